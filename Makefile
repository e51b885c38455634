PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint

demo: .venv/run
	$(BIN)/railnet demo --out out/demo

# Compiling once first spares each test process from doing it.
test: .venv/dev
	$(BIN)/python -c "from railnet.search.compiling import compile_kernel; compile_kernel()"
	$(BIN)/pytest -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/run
