# The first Python on the path that distsb supports. Choose another with `make PYTHON=...`.
SUPPORTED = import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(SUPPORTED)' 2>/dev/null && echo $$python && break; done)
BIN = .venv/bin
# The pinned Numba has no wheel for Intel Macs.
PINS = $(if $(filter Darwin-x86_64,$(shell uname -s)-$(shell uname -m)),,-c constraints.txt)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)

# One more than a small machine has cores, since the tests of clusters often wait.
WORKERS ?= 3

# Tests start many processes, which would each compile every module that they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-thorough test-all test-lowest lowest-libraries neighbours lint

install: .venv/installed

demo: .venv/installed
	$(BIN)/distsb scenario=small_city out=results/demo

PYTEST = $(BIN)/python -m pytest -n $(WORKERS) --dist=loadgroup -ra --durations=10

test: .venv/installed-dev
	$(PYTEST) -m "not thorough"

# Clusters, real cases, browsers, figures and other tools.
test-thorough: .venv/installed-dev neighbours
	$(PYTEST) -m thorough

test-all: .venv/installed-dev neighbours
	$(PYTEST)

# Without Ray. The CURRENT libraries keep today's versions, so the compiled kernels are shared.
CURRENT ?= numba|llvmlite|numpy
LOWEST = .venv/lowest
LOWEST_TESTS = tests/install tests/formats/test_version_1.py tests/analysis/test_counts.py \
	tests/service/test_stops_and_lines.py tests/inputs/test_file_forms.py

test-lowest: lowest-libraries
	PYTHONPATH="$(CURDIR)" $(LOWEST)/bin/python -m pytest -n 2 --dist=loadgroup $(LOWEST_TESTS)

lowest-libraries: | $(BIN)/pip
	$(BIN)/python -m venv --without-pip $(LOWEST)
	{ grep -E '^($(CURRENT))==' constraints.txt; \
		grep -vE '^(ray|$(CURRENT))==' constraints-lowest.txt; } > $(LOWEST)/versions.txt
	$(BIN)/python -m pip --python $(LOWEST) install --quiet --disable-pip-version-check \
		--no-compile -r $(LOWEST)/versions.txt

# ActivitySim needs an older pandas. The kernels' libraries are today's, to share what is compiled.
NEIGHBOURS = .venv/neighbours

neighbours: $(if $(PINS),$(NEIGHBOURS)/installed)

$(NEIGHBOURS)/installed: tests/neighbours/requirements.txt constraints.txt | $(BIN)/pip
	$(BIN)/python -m venv --clear --without-pip $(NEIGHBOURS)
	$(BIN)/python -m pip --python $(NEIGHBOURS) install --quiet --disable-pip-version-check \
		--no-compile --no-deps -r $< $$(grep -E '^(numba|llvmlite|numpy)==' constraints.txt)
	@touch $@

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(if $(PYTHON),,$(error distsb needs Python 3.11, 3.12 or 3.13, and none is on the path))
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ .venv/installed
