"""What an editor knows about the API."""

import inspect
import re
from pathlib import Path

from mypy import api

import stochkernel as sk
from stochkernel import plot

ROOT = Path(__file__).resolve().parents[2]


def test_a_users_program_has_true_types(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MYPYPATH", str(ROOT / "python"))
    # With no options of its own, it uses the cache that checking the package left.
    output, errors, code = api.run(["tests/typed/program.py"])
    assert code == 0, output + errors


def public_functions():
    for module in sk, sk.datasets, sk.reference, plot:
        for name, value in vars(module).items():
            if name.startswith("_") or not getattr(value, "__module__", "").startswith("stoch"):
                continue
            members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
            for key, member in members:
                function = getattr(member, "fget", member)
                if not key.startswith("_") and inspect.isroutine(function):
                    yield f"{name}.{key}", function


def test_no_public_function_returns_any():
    returns = {
        name: str(getattr(function, "__annotations__", {}).get("return"))
        for name, function in public_functions()
    }
    assert len(returns) > 100
    assert [name for name, text in returns.items() if re.fullmatch(r"(typing\.)?Any", text)] == []
