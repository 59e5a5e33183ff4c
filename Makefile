PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# pip compiles bytecode as it installs, which halves Prefect's first start.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test pytest lint soak bench docs constraints

demo: $(VENV)/.installed
	@$(BIN)/hazardline demo

test: $(VENV)/.installed-dev
	@$(MAKE) --no-print-directory --jobs 2 --keep-going lint pytest

# Some tests mostly wait for a server, so there are more workers than a small machine has cores.
# Many start the command, which should not have to compile itself each time.
pytest: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 3 --dist loadgroup

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	.ci/mypy

soak: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q tests/operations/soak.py

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(VENV)/.installed
	$(BIN)/python -m hazardline.data.table_docs > docs/tables.md

# Records the versions that are installed now. Run the tests on them first.
constraints: $(VENV)/.installed-dev
	{ echo "# The tested versions. Written by \`make constraints\`."; \
	  $(BIN)/python -m pip list --format freeze --exclude hazardline --exclude pip \
	    --exclude setuptools; } > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
	  "Hazardline needs Python 3.11 to 3.14. Name one, as in: make demo PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Hazardline into $(VENV). The first time takes a minute or two." >&2
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Hazardline and its test tools into $(VENV)." >&2
	@$(INSTALL) --editable '.[dev]'
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --no-deps \
	  --target $(VENV)/duckdb-1 duckdb==1.4.2
	@touch $@ $(VENV)/.installed
