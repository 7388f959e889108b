PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test validate lint bench docs

demo: .venv/product
	@n=1; while [ -e logs/demo-$$n ]; do n=$$((n + 1)); done; \
	$(BIN)/hybridring run lossy_coordinator --out logs/demo-$$n && \
	report=$$($(BIN)/hybridring report logs/demo-$$n) && echo && echo "Open this report in a browser: $$report"

test: .venv/dev
	$(BIN)/pytest -n auto -m "not validation"

validate: .venv/dev
	$(BIN)/pytest -n auto -m validation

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
