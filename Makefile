PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PANGO := libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0

.PHONY: atlas install test lint bench pango

atlas: .venv/installed pango
	$(BIN)/surge-atlas build $(ARGS)

install: .venv/installed pango

test: .venv/installed-test pango
	@$(BIN)/python -m compileall -q atlas
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-bench pango
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 14) else "Python 3.11 to 3.14 is needed: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e .
	@touch $@

.venv/installed-%: .venv/installed
	$(PIP) -e '.[$*,cluster]'
	@touch $@

# Without the right to install Pango this goes on; the build then says which command is needed.
pango: .venv/installed
	@$(BIN)/python -c 'import ctypes.util as u, sys; sys.exit(not u.find_library("pangoft2-1.0"))' || { \
	  if [ "$$(id -u)" = 0 ]; then as=; else as='sudo -n'; fi; \
	  if command -v apt-get >/dev/null && $$as true 2>/dev/null; then \
	    $$as apt-get update -qq; $$as apt-get install -y -qq $(PANGO) || true; fi; }
