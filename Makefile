PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SOURCE := data formulations solvers planner

# A strict editable install links file by file, so it is redone when the list of files changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALLED := $(VENV)/installed-$(FILES)
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

# Each requirement of a user's install, pinned to the lowest version that pyproject.toml allows.
FLOORS := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	needs = project["dependencies"] + project["optional-dependencies"]["dask"]; \
	print("\n".join(needs).replace(">=", "=="))
LOWEST := $(VENV)/lowest
ANNEALER := $(VENV)/annealer
JOB_SHOP := $(VENV)/job-shop

RECORD := $(BIN)/python benchmarks/record.py
BENCHMARKS := run agreement wide_scales rugged verifying wheel_checks first_plan plants \
	large_plants homes bounds year dated_tables random_plants floor_rules stages two_searches \
	workspace fuzz_readers

.PHONY: demo serve test thorough floors check scripts docs format bench public picture install clean

demo: install
	$(BIN)/lotcycle compare cycle paper-table3
	@echo
	$(BIN)/lotcycle plant plant --start 2027-01-04 --weeks 4

serve: install
	$(BIN)/lotcycle serve plant.lotcycle

test: $(VENV)/dev install
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

thorough:
	HYPOTHESIS_PROFILE=thorough $(MAKE) test

# Only files with the marker are collected, since others need more of the dev tools.
floors: | $(BIN)/python
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/python -c '$(FLOORS)' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --requirement $(LOWEST)/floors.txt \
		hypothesis openpyxl pytest --config-settings editable_mode=strict --editable .
	$(LOWEST)/bin/python -m pytest -m floors $$(grep -rl --include='*.py' mark.floors tests)

check: $(VENV)/dev install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p lotcycle
	$(BIN)/lint-imports

scripts:
	npx --yes @biomejs/biome@2.2.4 lint --error-on-warnings planner/web/static/*.js planner/reports/templates/*.js

docs: $(VENV)/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

format: $(VENV)/dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(VENV)/dev $(VENV)/peers install
	for name in $(BENCHMARKS); do $(RECORD) $$name || exit; done

# The folder's files say which public benchmark it is.
public: $(VENV)/peers install
ifneq ($(wildcard $(FOLDER)/*.atsp*),)
	$(RECORD) tours $(FOLDER)
else ifneq ($(wildcard $(FOLDER)/*.psp),)
	$(MAKE) $(ANNEALER)/installed
	$(RECORD) pigment $(FOLDER) $(ANNEALER)/bin/python
else ifneq ($(wildcard $(FOLDER)/P1.txt),)
	$(RECORD) personal_care $(FOLDER)
else ifneq ($(wildcard $(FOLDER)/values.csv),)
	$(MAKE) $(JOB_SHOP)/installed
	$(RECORD) flow_shop $(FOLDER) $(JOB_SHOP)/bin/python
else
	$(error Give FOLDER=path, with TSPLIB's .atsp files, CSPLib's .psp files, P1.txt to P8.txt, or flow shops and values.csv)
endif

$(JOB_SHOP)/installed:
	$(PYTHON) -m venv $(JOB_SHOP)
	$(JOB_SHOP)/bin/pip install --quiet pyjobshop==0.0.9
	touch $@

# The peer for the pigment problems needs another OR-Tools than ours, so it is kept apart.
$(ANNEALER)/installed:
	$(PYTHON) -m venv $(ANNEALER)
	$(ANNEALER)/bin/pip install --quiet discrete-optimization==0.9.1 gurobipy numba
	touch $@

picture: $(VENV)/dev install
	REDRAW=1 OPENBLAS_CORETYPE=Haswell $(BIN)/python -m pytest --quiet tests/test_docs.py -k 'picture or tutorial'

install: $(INSTALLED)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(INSTALL) .
	rm -f $(VENV)/installed-*
	touch $@

$(VENV)/dev $(VENV)/docs $(VENV)/peers: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[$(notdir $@)]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
