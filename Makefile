PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint requirements.lock

.PHONY: run test lint bench calibrate lock lowest

run: .venv/.run
	@$(BIN)/nyicap run

test: .venv/.dev
	$(BIN)/python -m compileall -q nyicap assets pipelines
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m benchmarks

calibrate: .venv/.dev
	$(BIN)/python -m calibration

lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml --output-file requirements.lock

# The tests, with each dependency at the lower bound that pyproject.toml gives it.
lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --python $(BIN)/python --resolution lowest-direct --extra dask pyproject.toml --output-file .venv/lowest/bounds.txt
	$(BIN)/uv pip install --quiet --python .venv/lowest --constraint .venv/lowest/bounds.txt --editable ".[dev]"
	.venv/lowest/bin/pytest $(TESTS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv

.venv/.run: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --editable ".[dev]"
	@touch $@ .venv/.run
