PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test lint build clean

serve: build
	$(BIN)/triclique serve $(ARGS)

test: build .venv/dev
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Recompiles only the modules that changed.
build: .venv/base
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q app parsers solver triclique

# The build tools live in .venv, so that `build` can run without pip.
.venv/base: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c requirements.lock setuptools Cython
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/pip install --quiet -c requirements.lock --no-build-isolation -e .
	touch $@

# .venv/dev, .venv/bench, .venv/cluster: install that extra.
.venv/%: .venv/base
	$(BIN)/pip install --quiet -c requirements.lock --no-build-isolation -e '.[$*]'
	touch $@

clean:
	rm -rf build dist
	find solver -name '*.so' -delete
