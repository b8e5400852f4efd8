"""Users' own words stay as they are, and stay text, in messages, tables and pictures."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import stochkernel as sk
from stochkernel._cli.messages import with_flags
from stochkernel._text import csv_cell, printable

SUBSET = "--kind quant --method subset"


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("python", "typed"),
    [
        ("use percent=True", "use --percent"),
        ("or prob=False;", "or --no-prob;"),
        ("with coords= and prob=", "with --coords and --prob"),
        ('size=20; use method="tukey-exact"', "--size 20; use --method tukey-exact"),
        ("time_limit=3 s; raise max_bytes", "--time-limit 3 s; raise --max-bytes"),
        ('missing="skip", or project=False', "--skip-missing, or --no-project"),
        ("value=3 and atol=1", "value=3 and atol=1"),
    ],
)
def test_our_options_become_flags(python, typed):
    assert with_flags(python) == typed


@pytest.mark.parametrize("name", ["eps=0.1", "squared=True", "time_limit", "a,size=3"])
def test_names_that_look_like_options_are_kept(run, name):
    Path(f"{name}.csv").write_text(f'x,y,"{name}"\n0,0,1\n1,1,50\n')
    error = run(f"hull {name}.csv --prob {name}", 2).err
    assert f"error: {name}.csv: line 3, column '{name}'" in error
    assert error.endswith("use --percent\n")
    assert f"probabilities from {name}," in run(f"hull {name}.csv --prob {name} --percent").out
    Path("ids.csv").write_text(f'x,p,id\n0,1,"{name}"\n1,1,"{name}"\n')
    error = run("hull ids.csv --coords x --owner id", 2).err
    assert name in error
    assert "--normalize" in error


def test_the_library_keeps_its_own_spelling_after_a_command(run):
    run("hull certain.csv --coords x --prob y", 2)
    with pytest.raises(sk.InputError, match="use percent=True"):
        sk.read_points("certain.csv", coords="x", prob="y")


def test_formulas_are_written_as_text_and_read_back(run):
    Path("f.csv").write_text("who,=1+1,@SUM(A1),p\n=2+2,0,0,1\n+cmd,4,0,1\n-7+1,0,3,1\n-7,5,5,1\n")
    run(f"kernel f.csv --coords 2,3 --owner who {SUBSET} --out k.csv")
    header, *rows = table("k.csv")
    assert header == ["'=1+1", "'@SUM(A1)", "p", "owner"]
    assert sorted(row[3] for row in rows) == ["'+cmd", "'-7+1", "'=2+2", "-7"]
    back = sk.read_points("k.csv", coords=["=1+1", "@SUM(A1)"], owner="owner")
    assert sorted(back.owners) == ["+cmd", "-7", "-7+1", "=2+2"]
    run("hull f.csv --coords 2,3 --by who --out groups.csv")
    assert not [cell for row in table("groups.csv") for cell in row if cell[:1] in tuple("=+@")]


@given(st.lists(st.text("=+-@' \t\r\n;,\"a1＝", min_size=1), unique=True))
def test_different_texts_make_different_cells_and_no_formula(texts):
    cells = [next(csv.reader([csv_cell(text)]))[0] for text in texts]
    assert len(set(cells)) == len(texts)
    for text, cell in zip(texts, cells, strict=True):
        assert cell in (text, f"'{text}")
        assert not cell.lstrip().startswith(tuple("=+-@＝")) or cell[1:].isdigit()


def test_no_two_columns_share_a_name(run):
    Path("a.csv").write_text("P,owner,w,id\n0,0,0.5,a\n4,0,0.25,a\n0,3,1,b\n")
    run(f"kernel a.csv --coords P,owner --prob w --owner id {SUBSET} --out k.csv")
    assert table("k.csv")[0] == ["P", "owner", "prob", "owner_2"]
    back = sk.read_points("k.csv", coords="P,owner", owner="owner_2")
    assert_array_equal(sorted(back.probs), [0.25, 0.5, 1])


@pytest.mark.parametrize("command", ["hull", "width", "hull --by g", "measure --samples 9"])
def test_control_characters_and_dollars_are_shown_as_text(run, command):
    Path("c.csv").write_text(
        "a\x1b[2J,$\\nope$ \u202e\x85,g\n0,0,$\\b{$\x07\n1,2,$\\b{$\x07\n3,1,$\\b{$\x07\n", "utf-8"
    )
    result = run(f"{command} c.csv --coords 1,2 --plot c.svg")
    assert (result.out + result.err).replace("\n", "").isprintable()
    assert "a\\x1b[2J" in result.out
    ElementTree.parse("c.svg")
    assert "a\\x1b[2J" in Path("c.svg").read_text("utf-8")
    assert run(f"{command} c.csv --coords no\x1bpe", 2).err[:-1].isprintable()


def test_ordinary_scripts_are_printable():
    assert printable("Ölbaum 金合欢 می‌شود ²") == "Ölbaum 金合欢 می‌شود ²"


@pytest.mark.parametrize(("failure", "code"), [(KeyboardInterrupt, 130), (OSError("full"), 1)])
def test_a_failed_plot_leaves_the_old_picture(run, monkeypatch, failure, code):
    def fail(*args, **options):
        raise failure

    Path("old.svg").write_text("the old picture")
    before = sorted(Path().iterdir())
    for step in "matplotlib.collections.Collection.draw", "os.fsync":
        with monkeypatch.context() as patch:
            patch.setattr(step, fail)
            run("hull square.csv --plot old.svg", code)
        assert Path("old.svg").read_text() == "the old picture"
        assert sorted(Path().iterdir()) == before
