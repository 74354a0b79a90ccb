PYTHON ?= python3
BIN := .venv/bin
# pip would compile everything afresh each time, so that is left to `build`.
INSTALL := TRICLIQUE_SKIP_COMPILE=1 $(BIN)/pip install --quiet -c requirements.lock --no-build-isolation -e

.PHONY: serve test lint build clean

serve: build
	$(BIN)/triclique serve $(ARGS)

# Slow tests lie together, so an idle worker takes over part of the other's list.
test: build .venv/dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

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
	$(INSTALL) .
	touch $@

# .venv/dev, .venv/bench, .venv/cluster: install that extra.
.venv/%: .venv/base
	$(INSTALL) '.[$*]'
	touch $@

clean:
	rm -rf build dist
	find parsers solver -name '*.so' -delete
