PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --dist worksteal

# Without Python's cache, each process of the tests would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test validate compile lint bench docs

# The README's three commands, in the first of logs/demo, logs/demo-2, ... that does not exist.
demo: RUN := $(shell run=logs/demo; n=1; while [ -e $$run ]; do n=$$((n + 1)); run=logs/demo-$$n; done; echo $$run)
demo: .venv/product
	$(BIN)/hybridring run lost_beacons --out $(RUN)
	$(BIN)/hybridring explain $(RUN) --vehicle 2 --at 3.3
	$(BIN)/hybridring plot $(RUN) --kind timeline
	@echo
	@echo "The run is in $(RUN), and its picture is $(RUN)/figures/timeline.png."
	@echo "For an interactive page of it, run: $(BIN)/hybridring report $(RUN)"

test: compile
	$(PYTEST) -m "not validation"

validate: compile
	$(PYTEST) -m validation

# Once, here, or each of pytest's workers would compile the event loop for itself.
compile: .venv/dev
	$(BIN)/python -c 'import hybridring as h; h.simulate({"duration": 1, "integrator": "compiled"})'

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench
	$(BIN)/python -m benchmarks

docs: .venv/product
	$(BIN)/python docs/generate.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/dev .venv/bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$(@F)]"
	@touch $@ .venv/product
