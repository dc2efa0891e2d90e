PYTHON ?= python3
BIN := .venv/bin

# A strict editable install links each file, so it is repeated whenever the list of files changes.
SOURCES := $(shell find monitor plans storage -type f ! -name '*.pyc' | sort | cksum | cut -d' ' -f1)
INSTALLED := .venv/installed-$(SOURCES)
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict -e

.PHONY: install demo test lint test-lowest axe
install: $(INSTALLED)-dev

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(INSTALL) .
	rm -f .venv/installed-*
	touch $@

$(INSTALLED)-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	rm -f .venv/installed-*
	touch $(INSTALLED) $@

demo: $(INSTALLED)
	$(BIN)/seqmon demo

test: install
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto

# The accessibility checker that the browser tests use. It needs npm.
axe:
	npm install --silent --no-audit --no-fund --no-package-lock --prefix build/axe axe-core@4

# The tests, on the lowest version of each dependency that pyproject.toml allows. TESTS may name some.
test-lowest:
	rm -rf build/lowest build/lib
	$(PYTHON) -m venv build/lowest
	$(PYTHON) -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; print(*project["dependencies"], *project["optional-dependencies"]["postgres"], sep="\n")' \
		| sed 's/>=/==/; s/\[.*\]//' > build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins.txt '.[dev]'
	build/lowest/bin/seqmon demo
	build/lowest/bin/pytest -n auto $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
