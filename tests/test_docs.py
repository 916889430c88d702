"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import re
import runpy
import shlex
from importlib import import_module

import matplotlib
import numpy as np
import pytest

import symsph as ss

from .support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES.remove(ROOT / "docs" / "index.md")  # the README, with the site's menu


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


MODULES = ["", ".plot", ".euclidean", ".symbolic", ".generated", ".portable", ".testing", ".verify"]


def public(suffix):
    module = import_module(f"symsph{suffix}")
    return {name: getattr(module, name) for name in module.__all__}


def assert_prints(text, name, names):
    test = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    assert not doctest.DocTestRunner().run(test).failed
    return len(test.examples)


@pytest.mark.parametrize("module", ["", ".generated"])
def test_docstrings_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = public(module)
    counts = [assert_prints(o.__doc__, n, names | {"ss": ss, "np": np}) for n, o in names.items()]
    assert sum(map(bool, counts)) >= 18


def test_the_readme_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```pycon\n(.*?)^```", PAGES[0].read_text("utf-8"), flags=re.M | re.S)
    assert assert_prints("".join(blocks).replace("\n\n", "\n<BLANKLINE>\n"), "README", {})


@pytest.mark.parametrize("module", MODULES)
def test_signatures_are_readable(module):
    for own in filter(callable, public(module).values()):
        for _, member in [("", own), *inspect.getmembers(own, inspect.isfunction)]:
            assert "numpy." not in str(inspect.signature(member)), member


def test_the_theory_pages_are_current_and_lead_somewhere():
    script = runpy.run_path(str(ROOT / "scripts" / "theory.py"))
    formulas, names = script["printed"](), {n: o for m in MODULES for n, o in public(m).items()}
    assert len(script["PAGES"]) == 4
    for text in (page.read_text("utf-8") for page in script["PAGES"]):
        assert script["renewed"](text, formulas) == text
        for name in re.findall("`(.*?)`", text.partition("## Results")[2]):
            first, _, member = name.partition(".")
            assert (
                ss.verify.claims(name)
                if ":" in name
                else hasattr(names[first], member or "__doc__")
            )


@pytest.mark.parametrize("module", MODULES)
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
