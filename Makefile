PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := install --quiet --disable-pip-version-check
DEMO := out/demo

.PHONY: demo test lint package test-oldest catalogue

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip $(INSTALL) --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip $(INSTALL) --editable '.[dev]'
	touch $@

demo: $(VENV)/installed
	rm -rf $(DEMO)
	$(BIN)/stimsynth synth circuits/color_d3.toml -o $(DEMO)
	$(BIN)/stimsynth verify $(DEMO)/h_m.stim $(DEMO)/ed.stim --problem circuits/color_d3.toml
	tail -n +1 $(DEMO)/h_m.stim $(DEMO)/ed.stim
	for name in h_m ed; do \
	  $(BIN)/stimsynth draw $(DEMO)/$$name.stim --device circuits/color_d3.toml -o $(DEMO)/$$name.png \
	  || exit; done
	for L in 3 5 7; do \
	  $(BIN)/stimsynth gen merged --distance $$L --basis Z --noise code-capacity --p 0.05 \
	  -o $(DEMO)/L=$$L,p=0.05.stim || exit; done
	$(BIN)/sinter collect --circuits $(DEMO)/L=*.stim --metadata_func auto \
	  --custom_decoders_module_function stimsynth:sinter_decoders \
	  --decoders stimsynth stimsynth-restriction --max_shots 50000 --processes 2 \
	  --save_resume_filepath $(DEMO)/stats.csv --quiet
	$(BIN)/sinter combine $(DEMO)/stats.csv | cut -d, -f1,2,5,7-8

test:
	$(MAKE) -j 2 lint package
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
	$(BIN)/python -m experiments.regenerate_catalogue --fresh
