import json
from types import SimpleNamespace

import numpy as np
import pytest

from stochkernel._cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Small tables in a scratch working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.csv").write_text("x,y,p\n0,0,0.5\n1,0,0.5\n1,1,0.5\n0,1,0.5\n")
    (tmp_path / "certain.csv").write_text("x,y\n0,0\n4,0\n4,3\n0,3\n2,1\n")
    rng = np.random.default_rng(0)
    for name, header in ("cloud", "x,y,p"), ("cloud3", "x,y,z,p"):
        rows = np.column_stack(
            [rng.normal(9, 1, size=(60, header.count(","))), rng.uniform(0.2, 1, 60)]
        )
        np.savetxt(f"{name}.csv", rows, delimiter=",", header=header, comments="")


@pytest.fixture
def run(capsys):
    """Run a command line, given as one string. It must end with the exit code `code`."""

    def run(line, code=0):
        status = main(line.split())
        out, err = capsys.readouterr()
        assert status == code, err
        if code:
            assert out == ""
            assert err.startswith("stochkernel: error: ")
            assert err.count("\n") == 1
        fields = json.loads(out) if "--json" in line and not code else None
        return SimpleNamespace(out=out, err=err, json=fields)

    return run
