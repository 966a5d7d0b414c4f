PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-deps
# A release that is only days old may not have reached a user's mirror.
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate --upgrade \
	--exclude-newer '1 week' --excludes locks/not-needed.txt --custom-compile-command 'make lock'
LOOPS := $(shell grep -rl --include='*.py' '^@compiled' planner)
# Each worker takes a run of neighbouring tests, so that they share their fixtures, and the browser tests one server.
# Bytecode is kept, or each worker and each process that a test starts would compile the source again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick lint bench screenshots lock
.NOTPARALLEL:

run: $(VENV)/.run $(VENV)/.compiled
	$(BIN)/cable-planner dashboard $(ARGS)

test: $(VENV)/.dev $(VENV)/.compiled
	$(PYTEST) $(ARGS)

quick: $(VENV)/.dev $(VENV)/.compiled
	$(PYTEST) -m "not slow and not browser" $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.dev $(VENV)/.compiled
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: $(VENV)/.dev $(VENV)/.compiled
	$(BIN)/python -m benchmarks.screenshots

lock:
	$(LOCK) --output-file locks/run.txt
	$(LOCK) --extra dev --output-file locks/dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Cable Planner needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml locks/run.txt | $(BIN)/python
	$(INSTALL) --requirement locks/run.txt --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml locks/dev.txt | $(BIN)/python
	$(INSTALL) --requirement locks/dev.txt --editable .
	@touch $@ $(VENV)/.run

# Numba compiles a loop at its first use and keeps the result. These runs use every loop, so that nobody waits later.
$(VENV)/.compiled: $(LOOPS) locks/run.txt locks/dev.txt
	$(BIN)/cable-planner plan urban94 --set limits.crew_length=1 --no-cache >/dev/null
	$(BIN)/cable-planner evaluate town >/dev/null
	$(BIN)/cable-planner plan teaching --method mcdp --no-cache >/dev/null
	@touch $@
