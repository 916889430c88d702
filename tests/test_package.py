"""The package as installed, and the processes it has to live in."""

import os
import shutil
import tarfile
import zipfile

import pytest

from .support import ROOT, python

EVALUATE = """
import symsph as ss
k, x = ss.TangentMatern(1, 1, 0.5, 3, 4, 2), ss.Sphere(2).random(300, rng=0)
total = k.gram(x).sum()
"""


def test_evaluation_loads_no_sympy_and_no_optional_package():
    loaded = python("-c", EVALUATE + "import sys; print(*sys.modules)").stdout.split()
    assert "numba" in loaded
    assert not {"sympy", "mpmath", "typer", "rich", "matplotlib", "pandas"} & set(loaded)


def test_every_public_name_loads_without_an_optional_package():
    script = "from symsph import *; import sys; print(draw.__name__, *sys.modules)"
    loaded = python("-c", script).stdout.split()
    assert loaded[0] == "draw"
    assert not {"matplotlib", "pandas", "xarray", "distributed", "ducc0"} & set(loaded)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_fork_after_a_call():
    script = """
import os
if (child := os.fork()) == 0:
    os._exit(7 if k.gram(x).sum() == total else 1)
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""
    assert python("-c", EVALUATE + script).stdout == "7\n"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel built by way of an sdist, and unpacked."""
    top = tmp_path_factory.mktemp("wheel")
    junk = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "*venv*")
    shutil.copytree(ROOT, top / "source", symlinks=True, ignore=junk)
    build = python("-m", "build", "--no-isolation", "--outdir", top, top / "source")
    assert build.returncode == 0, build.stdout + build.stderr
    with zipfile.ZipFile(next(top.glob("*.whl"))) as wheel:
        wheel.extractall(top / "site")
    return top / "site"


def test_the_wheel_holds_every_module(installed):
    def modules(top, folder):
        return {path.relative_to(top / folder).as_posix() for path in (top / folder).rglob("*.py")}

    expected = modules(ROOT, "symsph") | {f"generated/{m}" for m in modules(ROOT, "generated")}
    assert modules(installed, "symsph") == expected
    assert (installed / "symsph" / "py.typed").exists()


def test_the_sdist_holds_no_part_of_the_tests(installed):
    with tarfile.open(next(installed.parent.glob("*.tar.gz"))) as sdist:
        folders = {name.split("/")[1] for name in sdist.getnames() if "/" in name}
    assert "symsph" in folders
    assert "tests" not in folders


def test_an_installed_copy_is_not_written_to(installed):
    run = python("-B", "-m", "symsph", "generate", cwd=installed)
    assert run.returncode == 2
    assert "--output" in run.stderr


def test_without_anywhere_to_cache(installed, tmp_path):
    # Files in the place of the cache folders stop even a user whom permissions do not.
    site = shutil.copytree(installed, tmp_path / "site", ignore=lambda *_: ["__pycache__"])
    for blocked in [tmp_path / "home", *(p / "__pycache__" for p in site.glob("symsph/*/"))]:
        blocked.touch()
    home = str(tmp_path / "home")
    script = "import symsph as ss; print(ss.__file__, ss.Sphere(2).volume)"
    run = python("-c", script, cwd=site, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR="")
    assert run.stdout.startswith(str(site)), run.stderr
    assert float(run.stdout.split()[-1]) == pytest.approx(12.566370614359172)
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_checkout_without_symbolic_links(tmp_path):
    for folder in ("symsph", "generated"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=lambda *_: ["generated"])
    (tmp_path / "symsph" / "generated").write_text("../generated")
    run = python("-c", "import symsph.generated as g; print(g.__file__)", cwd=tmp_path)
    assert run.stdout.startswith(str(tmp_path / "generated")), run.stderr
