"""Runs the benchmarks one at a time, and writes docs/performance.md.

``report.py hull fit`` runs only those, and keeps the other sections as they are.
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
PAGE = HERE.parent / "docs" / "performance.md"
NAMES = "hull sweep queries quantile noisy measure groups fit scaling exact depth files interrupt"
HEAD = """# Performance

`make bench` writes this page. Each figure is a ratio to a peer timed in the same run, with all
cores in use, from the best of a few repeats unless its section says otherwise. The machines are
shared, so runs vary by 10 to 50%."""


def description(name: str) -> tuple[str, str]:
    """A benchmark's docstring is its title and its method."""
    docstring = ast.get_docstring(ast.parse((HERE / f"bench_{name}.py").read_text("utf-8")))
    title, _, method = (docstring or name).partition("\n")
    return f"## {title.rstrip('.')}", method


def measure(name: str) -> str:
    print(f"running {name}", flush=True)
    output = subprocess.check_output([sys.executable, HERE / f"bench_{name}.py", "--json"])
    lines = [*description(name), "", f"`benches/bench_{name}.py`, on {machine()}.", ""]
    lines += ["| work | measured | figure |", "|---|---|---|"]
    for row in map(json.loads, output.splitlines()):
        lines.append(f"| {row['work']} | {row['measured']} | {row['figure']} |")
        if row["met"] is False:
            print(f"  not {row['target']}: {row['work']}, {row['figure']}", flush=True)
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
    parts = re.split(r"\n\n(?=## )", PAGE.read_text("utf-8").strip())
    sections = {part.partition("\n")[0]: part for part in parts}
    for name in sys.argv[1:] or NAMES.split():
        sections[description(name)[0]] = measure(name)
        titles = [description(name)[0] for name in NAMES.split()]
        kept = [sections[title] for title in titles if title in sections]
        causes = (HERE / "causes.md").read_text("utf-8")
        PAGE.write_text("\n\n".join([HEAD, *kept, causes]), "utf-8")


if __name__ == "__main__":
    main()
