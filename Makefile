# PYTHON picks the interpreter (3.11 or later), and VENV where its environment lives.
PYTHON ?= python3
VENV ?= .venv
LONG ?= sweep or compiles
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-long test-lowest sweep lint docs benchmarks notebooks clean

demo: $(VENV)/installed
	$(BIN)/lifebayes compare aircraft-7912-scheme-1 --family power-lindley --report report.html
	@echo "Open report.html in a browser."

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal

test-long: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "$(LONG)"

# Every direct dependency at the lower bound that pyproject.toml gives it, on Python 3.11.
test-lowest:
	rm -rf .venv-lowest && $(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python tests/tools/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet -c .venv-lowest/lowest.txt -e ".[dev]"
	.venv-lowest/bin/pytest -n 2 --dist worksteal

# At the sizes of docs/validation.md, but for the last two, whose limits are set for their defaults.
sweep: test-long
	$(BIN)/python tests/tools/sweep.py --fits 180
	$(BIN)/python tests/tools/regression_sweep.py --fits 21
	$(BIN)/python tests/tools/population_sweep.py --fits 14
	$(BIN)/python tests/tools/calibration.py --replicates 60 --methods importance
	PYTHONPATH=tests/tools $(BIN)/python tests/estimators/results/test_shape_check.py
	$(BIN)/python tests/tools/wear_coverage.py 200
	$(BIN)/python tests/tools/plan_coverage.py 200
	$(BIN)/python tests/tools/coverage_study.py
	$(BIN)/python tests/tools/repair_coverage.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

docs: $(VENV)/installed
	$(INSTALL) -e ".[docs]"
	$(BIN)/mkdocs build --strict

benchmarks: $(VENV)/installed
	$(INSTALL) -e ".[peers]"
	$(BIN)/python benchmarks/run.py

notebooks: $(VENV)/installed-dev
	$(BIN)/python notebooks/execute.py

clean:
	rm -rf $(VENV) build dist site *.egg-info report.html

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time takes a few minutes."
	$(INSTALL) -e .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time takes a few minutes."
	$(INSTALL) -e ".[dev]"
	@touch $@ $(VENV)/installed
