PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := install --quiet --disable-pip-version-check
DEMO := out/demo

.PHONY: api demo test pytest lint package test-oldest catalogue

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip $(INSTALL) --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip $(INSTALL) --editable '.[dev]'
	touch $@

demo: $(VENV)/installed
	rm -rf $(DEMO)
	$(BIN)/stimsynth design --code steane --device grid:5x5 --timeout 30 -o $(DEMO)/designed
	$(BIN)/stimsynth design --code steane --device grid:5x5 --steps 0 -o $(DEMO)/plain
	$(BIN)/python examples/plot_designs.py $(DEMO)/rates.png $(DEMO)/designed $(DEMO)/plain
	@echo "See $(DEMO)/rates.png and $(DEMO)/designed/design.svg"

# The package check uses one core at most, so the rest runs beside it.
test:
	$(MAKE) -j 2 package pytest

pytest: lint
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

package:
	.ci/check-package $(PYTHON)

# The tests again, with every dependency at the lower bound that pyproject.toml states.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -n 's/.*"\([a-z][a-z0-9-]*\)\(\[[a-z]*\]\)*>=\([0-9][0-9a-z.]*\)[",].*/\1==\3/p' pyproject.toml \
	  | grep -v hatchling > .venv-oldest/bounds.txt
	.venv-oldest/bin/pip $(INSTALL) --constraint .venv-oldest/bounds.txt --editable '.[dev]'
	.venv-oldest/bin/pytest -q -n 2

catalogue: $(VENV)/installed
	$(BIN)/python -m experiments.regenerate_catalogue

api: $(VENV)/installed-dev
	$(BIN)/python -m tools.api_page
