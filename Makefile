PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --dist worksteal

# Without Python's cache, each process of the tests would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test validate compile lint bench docs

demo: .venv/product
	@n=1; while [ -e logs/demo-$$n ]; do n=$$((n + 1)); done; \
	$(BIN)/hybridring run lossy_coordinator --out logs/demo-$$n && \
	report=$$($(BIN)/hybridring report logs/demo-$$n) && echo && echo "Open this report in a browser: $$report"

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
