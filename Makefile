PYTHON ?= python3
VENV ?= .venv
PORT ?= 8050
BIN := $(VENV)/bin
BENCHMARKS := clearing mixed_lengths simulator importing year summaries caches pages briefing accuracy real_conduct

.PHONY: run test quick lint benchmarks

run: $(VENV)/.run
	$(BIN)/bidscope serve --port $(PORT) $(if $(STORE),--store "$(STORE)")

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadfile

quick: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/pytest --numprocesses 2 --dist loadfile --exitfirst -m "not slow"

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.test
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test]'
	touch $@ $(VENV)/.run
