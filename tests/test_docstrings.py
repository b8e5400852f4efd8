import doctest
import importlib
import pkgutil

import numpy as np
import pytest

import stochkernel as sk

FOUND = pkgutil.walk_packages(sk.__path__, "stochkernel.")
MODULES = ["stochkernel", *(m.name for m in FOUND if not m.name.endswith("__main__"))]
EXAMPLES = [
    example
    for name in MODULES
    for example in doctest.DocTestFinder().find(importlib.import_module(name))
    if example.examples
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_docstring_example(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example.globs.update(sk=sk, np=np)
    assert doctest.DocTestRunner().run(example).failed == 0
