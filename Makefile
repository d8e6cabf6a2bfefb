PYTHON ?= python3
BIN := .venv/bin

.PHONY: install pango demo test lint wheel-check docs bench accuracy

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	@touch $@

pango: install
	@sh scripts/ensure-pango.sh $(BIN)/python

demo: pango
	@$(BIN)/forecaster -w forecaster-demo demo

test: pango
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: pango
	sh scripts/check-wheel.sh $(BIN)/python

bench: pango
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps pystmomo
	$(BIN)/python -m benchmarks

accuracy: install
	$(BIN)/python -m scripts.accuracy --workers 2

docs: install
	$(BIN)/python scripts/make_reference.py
