"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from importlib import import_module

import matplotlib
import pytest

from .support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), flags=re.M | re.S)


def commands(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), flags=re.M | re.S)
    return re.findall(r"^symsph (.*)", "".join(blocks), flags=re.M)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    exec(compile("\n".join(examples(page)), page.name, "exec"), {})


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_commands_run(page, symsph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in map(shlex.split, commands(page)):
        run = symsph(*arguments)
        assert run.status == 0, run.err
        outputs = [name for name in arguments if re.search(r"\.(csv|json|nc|png|py|html)$", name)]
        assert all((tmp_path / name).stat().st_size for name in outputs)


@pytest.mark.parametrize(
    "module",
    ["", ".plot", ".euclidean", ".symbolic", ".generated", ".portable", ".testing", ".verify"],
)
def test_the_reference_lists_every_public_name(module):
    listed = set(re.findall(r"[`.](\w+)`", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert set(import_module(f"symsph{module}").__all__) <= listed


def test_the_errata_page_lists_every_claim():
    listed = re.findall(r"`(errata:.*?)`", (ROOT / "docs" / "errata.md").read_text("utf-8"))
    assert listed == [claim.id for claim in import_module("symsph.verify").claims("errata")]


def test_links_resolve_and_the_readme_lists_every_page():
    links = {
        page: {
            (page.parent / link).resolve()
            for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
        }
        for page in PAGES
    }
    assert not [link for found in links.values() for link in found if not link.exists()]
    assert {page.resolve() for page in PAGES[1:]} <= links[PAGES[0]]
