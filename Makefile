PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark small-benchmarks requirements

demo: $(VENV)/installed
	$(BIN)/pdgrade demo --out demo-out

# The tests start pdgrade hundreds of times, so they keep its bytecode even where the shell forbids that.
test: $(VENV)/installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed-dev
	$(BIN)/pytest --benchmark

# Every benchmark once, at a small size and with no target.
small-benchmarks: $(VENV)/installed-dev
	$(BIN)/pip install --quiet --editable ".[peer]"
	PDGRADE_SMALL_BENCHMARKS=1 $(BIN)/pytest --benchmark-long

requirements:
	@test "$$(uname)" = Linux || { echo "pdgrade needs Linux."; exit 1; }
	@command -v g++ >/dev/null || { echo "g++ is missing. On Debian or Ubuntu: apt install g++"; exit 1; }
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || \
		{ echo "Python 3.11 or later is missing. If it has another name: make PYTHON=python3.12"; exit 1; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || \
		{ echo "Python's venv module is missing. On Debian or Ubuntu: apt install python3-venv"; exit 1; }

$(BIN)/pip: | requirements
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ $(VENV)/installed
