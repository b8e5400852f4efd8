#!/usr/bin/env bash
# Installs the committed project outside the checkout, in each way that users do, and runs it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR="$root/target"
unset PYTHONPATH PYO3_PYTHON

main_job() { # a name, and what to install
    "$python" -m venv "$scratch/$1"
    "$scratch/$1/bin/python" -m pip install -q "$2"
    (cd "$scratch" && "$1/bin/python" "$root/examples/make_detections.py")
    "$scratch/$1/bin/stochkernel" hull "$scratch/detections.csv" --percent --json | grep -q '"proved"'
    echo "$1: ok"
}

cd "$root"
"$python" -m maturin build -q --release --locked --out "$scratch/dist"
"$python" -m maturin sdist --out "$scratch/dist"
main_job wheel "$scratch"/dist/*.whl
main_job sdist "$scratch"/dist/*.tar.gz
main_job git "git+file://$root"

cargo package -q --locked -p stochkernel
cargo new -q "$scratch/user"
cd "$scratch/user"
cargo add -q --path "$root/rust/core"
cp "$root/rust/core/examples/expected_hull.rs" src/main.rs
if cargo tree | grep -i pyo3; then exit 1; fi
PYO3_PYTHON=/nonexistent cargo run -q
echo "crate: ok"
