# Each target does its own set-up, in .venv. Pass options on with ARGS, as in
# make demo ARGS="dispatch --no-browser".
RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(RECENT)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --quiet -c constraints.txt
# Without its bytecode cache, every process that starts would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint docs bench constraints

demo: .venv/installed
	@exec $(BIN)/indm2 demo $(ARGS)

# In the order of the folders, so that a folder's browser or server is started once per worker.
test: .venv/installed-for-tests
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# The library's own tests. Left out are the server, the commands, Spark, the browser, the manual, its
# examples, and the few tests that are marked as slow.
OUTSIDE := cli client service streaming web examples experiments/test_commands.py \
	reports/test_page.py test_docs.py test_installation.py
quick: .venv/installed-for-tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m "not slow" \
		$(OUTSIDE:%=--ignore=tests/%) $(ARGS)

lint: .venv/installed-for-tests node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent check

docs: .venv/installed-for-tests
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build $(ARGS)

bench: .venv/installed-for-tests
	$(BIN)/python -m benchmarks $(ARGS)

# Pins what .venv holds now.
constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@test -n "$(PYTHON)" || { echo "InDM2 needs Python 3.11 or later on PATH."; exit 1; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing InDM2 into .venv. Spark is large, so the first time takes a few minutes."
	$(INSTALL) -e .
	@touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing InDM2 and its test tools into .venv. The first time takes a few minutes."
	$(INSTALL) --no-compile -e '.[test,docs]'
	@touch .venv/installed $@

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund
	@touch $@
