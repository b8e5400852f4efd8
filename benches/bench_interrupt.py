"""Ctrl-C

The longest wait from a signal to its handler, over three signals early in each long call of
tests/robustness/interrupts.py. It has no peer.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import Result, duration, main

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from robustness.interrupts import CASES, interrupt


def run(quick: bool) -> Iterator[Result]:
    waits = {name: interrupt(*CASES[name])["seconds"] for name in list(CASES)[:: 1 + 9 * quick]}
    worst = max(waits, key=lambda name: waits[name])
    yield Result(
        f"{len(waits)} long calls",
        f"median {duration(median(waits.values()))}",
        f"at worst {duration(waits[worst])} ({worst})",
    )


if __name__ == "__main__":
    main(run)
