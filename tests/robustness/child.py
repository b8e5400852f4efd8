"""Runs a module of this folder in a fresh interpreter, which reports a line of JSON a case."""

import json
import os
import subprocess
import sys
from pathlib import Path


def report(name, outcome):
    print(json.dumps([name, outcome]), flush=True)


class Outcomes(dict):
    ending = ""

    def __missing__(self, name):
        raise AssertionError(f"the child did not finish {name!r}: {self.ending}")


def outcomes(module, *args, seconds=120, **variables):
    """What the child reported before it ended, or was killed for taking too long."""
    paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(Path(__file__).parents[1])]
    variables = os.environ | variables | {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, "-m", f"robustness.{module}", *args]
    try:
        ended = subprocess.run(command, env=variables, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired as late:
        ended = late
    found = Outcomes(map(json.loads, (ended.stdout or b"").splitlines()))
    found.ending = f"{getattr(ended, 'returncode', 'killed')} {(ended.stderr or b'').decode()}"
    return found
