"""Runs the benchmarks one at a time, and writes docs/performance.md.

``report.py hull fit`` runs only those, and takes the others from their last run in build/bench.
"""

import ast
import json
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).resolve().parent
SAVED = HERE.parent / "build" / "bench"
NAMES = ["hull", "scaling", "exact", "quantile", "depth", "fit", "files"]


def measure(name: str) -> None:
    command = [sys.executable, HERE / f"bench_{name}.py", "--json"]
    print(f"running {name}", flush=True)
    (SAVED / f"{name}.jsonl").write_bytes(subprocess.check_output(command))


def section(name: str) -> str:
    """The benchmark's docstring is its title and its method."""
    docstring = ast.get_docstring(ast.parse((HERE / f"bench_{name}.py").read_text("utf-8")))
    title, _, method = (docstring or name).partition("\n")
    lines = [f"## {title.rstrip('.')}", method, ""]
    lines += ["| work | measured | figure | target |", "|---|---|---|---|"]
    for row in map(json.loads, (SAVED / f"{name}.jsonl").read_text("utf-8").splitlines()):
        target = row["target"] + (": **missed**" if row["met"] is False else "")
        lines.append(f"| {row['work']} | {row['measured']} | {row['figure']} | {target} |")
    return "\n".join(lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    rust = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    return (
        f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {version('numpy')}, "
        f"SciPy {version('scipy')}, Rust {rust}"
    )


def main() -> None:
    SAVED.mkdir(parents=True, exist_ok=True)
    for name in NAMES:
        if name in (sys.argv[1:] or NAMES) or not (SAVED / f"{name}.jsonl").exists():
            measure(name)
    head = (
        "# Performance\n\n"
        "`make bench` writes this page. Each figure is a ratio to a peer timed in the same run, "
        "from the best of a few repeats, with all cores in use.\n\n"
        f"Machine: {machine()}."
    )
    parts = [head, *map(section, NAMES), (HERE / "causes.md").read_text("utf-8")]
    (HERE.parent / "docs" / "performance.md").write_text("\n\n".join(parts), "utf-8")


if __name__ == "__main__":
    main()
