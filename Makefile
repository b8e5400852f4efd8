# Needs Python 3.11 or later and Rust. Everything else goes into .venv.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := Cargo.toml Cargo.lock pyproject.toml $(shell find rust -name '*.rs' -o -name Cargo.toml)
# So that cargo builds the binding against the same Python each time.
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

# Cargo would otherwise keep to the two jobs of the make around it.
CARGO := MAKEFLAGS= cargo
RUST_TESTS := $(CARGO) test --locked -p stochkernel --all-features

# The Rust checks and the Python ones run side by side, since each leaves a core idle at times.
BOTH := -j2 $(if $(filter output-sync,$(.FEATURES)),--output-sync=line) --no-print-directory

.PHONY: demo test test-python test-rust build-rust-tests lint lint-python lint-rust install-test bench clean

demo: .venv/built
	mkdir -p build
	cd build && ../$(BIN)/python ../examples/make_detections.py
	$(BIN)/stochkernel hull build/detections.csv --percent --plot build/demo.png

test lint: .venv/tools
	$(MAKE) $(BOTH) $@-python $@-rust

# By file, so that the two processes do not each make a file's fixtures.
test-python: .venv/built .venv/dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

test-rust:
	$(RUST_TESTS)

build-rust-tests:
	$(RUST_TESTS) --no-run

# mypy goes last, since a test uses the cache that it leaves.
lint-python: .venv/built .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python -m mypy.stubtest stochkernel._native --allowlist tests/stubtest-allowlist.txt
	$(BIN)/mypy

lint-rust: .venv/tools
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --all-features --no-deps

# Builds the project several times over, so it is not part of `test`.
install-test: .venv/tools
	PYTHON=$(CURDIR)/$(BIN)/python bash tests/install.sh

bench: .venv/built .venv/dev
	$(BIN)/python -m pip install -q --no-deps --group bench
	$(BIN)/python benches/report.py

clean:
	rm -rf .venv build target python/stochkernel/_native*.so

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q "pip>=25.1" "maturin>=1.9,<2"
	touch $@

.venv/built: .venv/tools $(SOURCES)
	PATH="$(CURDIR)/$(BIN):$$PATH" MAKEFLAGS= $(BIN)/python -m pip install -q --no-build-isolation -e ".[geo,io,plot,progress]"
	touch $@

# After the build, so that two pips never run at once.
.venv/dev: .venv/tools pyproject.toml | .venv/built
	$(BIN)/python -m pip install -q --group dev
	touch $@
