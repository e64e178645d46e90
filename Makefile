PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint wheel-check docs bench clean

demo: $(VENV)/.demo
	sh scripts/system-packages.sh pango
	$(BIN)/reportgen demo --output output

test: $(VENV)/.dev
	sh scripts/system-packages.sh pango tests
	$(BIN)/python -m compileall -q reportgen
	$(BIN)/pytest -n auto --dist loadfile -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/.dev
	sh scripts/check-install.sh

docs: $(VENV)/.dev
	$(BIN)/python scripts/make_docs.py

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) output/data output/package output/study.yaml

$(VENV)/.made:
	sh scripts/system-packages.sh python "$(PYTHON)"
	$(PYTHON) -m venv $(VENV)
	touch $@

EXTRAS_demo := demo
EXTRAS_dev := demo,cluster,dev
EXTRAS_bench := demo,bench

$(VENV)/.demo $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(VENV)/.made
	$(PIP) --editable ".[$(EXTRAS_$*)]"
	touch $@
