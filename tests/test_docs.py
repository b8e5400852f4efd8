"""Runs the manual's examples, and holds what it says against the code."""

import inspect
import re
import runpy
import shlex
import sys
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stochkernel as sk
from stochkernel._cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.fixture
def records(capsys):
    """The generated records.csv that the manual's examples read."""
    runpy.run_path(str(ROOT / "examples/make_records.py"))
    capsys.readouterr()


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks(page, records):
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)
    assert "sk" in namespace or "stochkernel" in "".join(blocks(page, "python"))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_example_scripts(script, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or any(tmp_path.iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)", page.read_text("utf-8")
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def commands():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    return sorted(set(re.findall(r"^stochkernel ((?!=).*)", text, re.M)))


@pytest.mark.parametrize("command", commands())
def test_commands(command, capsys, records):
    x, y = np.random.default_rng(0).normal(size=(2, 50))
    pd.DataFrame({"longitude": x, "latitude": y, "confidence": 80}).to_csv("fires.csv", index=False)
    Path("sightings").mkdir()
    pd.DataFrame({"x": x, "y": y, "p": 0.5}).to_parquet("sightings/first.parquet")
    assert main(shlex.split(command, comments=True)) == 0
    assert capsys.readouterr().out


def words_and_numbers(line):
    number = r"\d[\d,.]*"
    values = [float(text.replace(",", "")) for text in re.findall(number, line)]
    return tuple(re.sub(number, "", line).split()), values


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_the_output_shown_is_what_the_command_prints(page, capsys, records):
    for block in blocks(page, "console"):
        command, *shown = block.splitlines()
        assert main(shlex.split(command.removeprefix("$ stochkernel "))) == 0
        printed = dict(map(words_and_numbers, capsys.readouterr().out.splitlines()))
        for words, numbers in (words_and_numbers(line) for line in shown if line != "..."):
            # Another sampler may draw other samples.
            assert printed[words] == pytest.approx(numbers, rel=0.1)


def test_the_rust_example_is_the_crates_doctest():
    (shown,), (tested,) = blocks(PAGES[0], "rust"), blocks(ROOT / "rust/core/README.md", "rust")
    assert shown == re.sub(r"^# .*\n", "", tested, flags=re.M)


def test_the_api_page_has_every_name_and_true_signatures():
    page = ROOT / "docs/api.md"
    words = set(re.findall(r"\w+", page.read_text("utf-8")))
    assert set(sk.__all__) - words == {"__version__"}
    for line in "".join(blocks(page, "text")).splitlines():
        name = line.partition("(")[0]
        parameters = inspect.signature(attrgetter(name)(sk)).parameters.values()
        assert line == name + str(
            inspect.Signature(p.replace(annotation=p.empty) for p in parameters)
        )


def test_each_theorem_names_a_test_that_exists():
    named = re.findall(r"`(\S+)::(\w+)`", (ROOT / "docs/paper.md").read_text("utf-8"))
    assert named
    assert [
        name for path, name in named if f" {name}(" not in (ROOT / path).read_text("utf-8")
    ] == []
