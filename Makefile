PYTHON ?= python3
BIN := .venv/bin

.PHONY: round test lint links benchmarks requirements

round: .venv/.installed
	$(BIN)/macrodesk round

test: lint
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed-dev links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	cd build/linked && ../../$(BIN)/lint-imports --config ../../pyproject.toml

# The source as it is installed, for tools and editors that read imports without running them.
links:
	rm -rf build/linked && mkdir -p build/linked/macrodesk
	cd build/linked/macrodesk && ln -s ../../../macrodesk/*.* ../../../data_ingest ../../../models ../../../pipelines ../../../reports .

benchmarks: .venv/.installed-dev
	$(BIN)/python -m benchmarks.run $(SERIES)

# Needs uv.
requirements:
	uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --no-annotate -o requirements.txt
	uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --extra dev -c requirements.txt -o requirements-dev.txt

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@
