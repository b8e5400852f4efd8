"""The crate's imports run one way, in the order that docs/architecture.md gives."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "rust/core/src"


def layers():
    table = (ROOT / "docs/architecture.md").read_text("utf-8").partition("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", table, re.M)
    return {name: rank for rank, row in enumerate(rows) for name in re.findall(r"\w+", row)}


def homes():
    """The layer of each name at the crate's root."""
    found = {name: name for name in layers()}
    for layer, names in re.findall(r"use (\w+)::([^;]*);", (SOURCE / "lib.rs").read_text("utf-8")):
        for name in re.findall(r"(\w+)(?!\w|::)", names):
            found.setdefault(name, found.get(layer, "base"))
    return found


def test_no_layer_imports_from_a_later_one():
    rank, home = layers(), homes()
    assert set(rank) == {path.name for path in SOURCE.iterdir() if path.is_dir()}
    upward = []
    for path in SOURCE.glob("*/**/*.rs"):
        code = re.sub(r"//.*", "", path.read_text("utf-8")).partition("#[cfg(test)]\nmod tests {")[
            0
        ]
        for one, several in re.findall(r"crate::(?:(\w+)|\{([^}]*)\})", code):
            layer = path.relative_to(SOURCE).parts[0]
            later = [n for n in re.findall(r"\w+", one + several) if rank[home[n]] > rank[layer]]
            upward += [(path, later)] if later and path.name != "tests.rs" else []
    assert upward == []
