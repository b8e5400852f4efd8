"""What the benchmarks share. Each ``bench_*.py`` has ``run(quick)``, which yields `Result` rows."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass
class Result:
    """One measured figure, which is a ratio to a peer in the same run wherever there is one."""

    work: str
    #: What was measured, ours and the peer's, such as "31 ms; SciPy's hull 1.1 s".
    measured: str
    #: Such as "35× faster".
    figure: str
    #: Such as "at least 8×"; empty if there is none.
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


class TooSlowError(Exception):
    pass


def patience(limit: float) -> Callable[[float], None]:
    """A ``progress=`` that stops its call after so many seconds."""
    end = time.perf_counter() + limit

    def watch(_: float) -> None:
        if time.perf_counter() > end:
            raise TooSlowError

    return watch


def duration(value: float) -> str:
    for unit, size in ("s", 1), ("ms", 1e-3):
        if value >= size:
            return f"{value / size:.3g} {unit}"
    return f"{value * 1e6:.3g} µs"


def faster(work: str, ours: float, peer: str, theirs: float, at_least: float = 0) -> Result:
    """A time that should be ``at_least`` times shorter than the peer's, if that is given."""
    measured = f"{duration(ours)}; {peer} {duration(theirs)}"
    ratio = theirs / ours
    figure = f"{ratio:,.{0 if ratio >= 20 else 1}f}× faster"
    if ratio < 1:
        figure = f"{1 / ratio:.1f}× as long"
    if not at_least:
        return Result(work, measured, figure)
    return Result(work, measured, figure, f"at least {at_least:,g}×", ratio >= at_least)


def within(work: str, ours: float, peer: str, theirs: float, at_most: float = 0) -> Result:
    """A time that should be ``at_most`` times the peer's, if that is given."""
    measured = f"{duration(ours)}; {peer} {duration(theirs)}"
    ratio = ours / theirs
    figure = f"{ratio:.2f}× as long"
    if not at_most:
        return Result(work, measured, figure)
    return Result(work, measured, figure, f"at most {at_most:g}×", ratio <= at_most)


def peak_bytes(setup: str, work: str) -> int:
    """How far ``work`` raises the resident memory of a fresh Python after ``setup``. Linux only."""
    script = f"""
def status(name):
    return next(int(l.split()[1]) for l in open("/proc/self/status") if l.startswith(name))
{setup}
with open("/proc/self/clear_refs", "w") as file:
    file.write("5")
before = status("VmRSS")
{work}
print(1024 * (status("VmHWM") - before))
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    return int(output.split()[-1])


def main(run: Callable[[bool], Iterable[Result]]) -> None:
    """Runs one benchmark. ``--quick`` shrinks its input; ``--json`` prints an object a row."""
    for result in run("--quick" in sys.argv):
        verdict = {True: "met", False: "MISSED", None: ""}[result.met and bool(result.met)]
        row = [result.work, result.measured, result.figure, result.target, verdict]
        text = json.dumps(asdict(result), default=bool) if "--json" in sys.argv else " | ".join(row)
        print(text, flush=True)
