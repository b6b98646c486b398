PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs wheel

demo: .venv/has-metaro
	$(BIN)/metaro solve ropcc example4 --budget 1400

# Where Python saves no bytecode, each process that a test starts would compile the source again.
test: .venv/has-test
	$(BIN)/python -m compileall -q metaro plugins problems
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning is an error. The variable turns off the theme's notice about another MkDocs series.
docs: .venv/has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --config-file docs/_site/mkdocs.yml
	@echo "Open dist/manual/index.html in a browser."

wheel: $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-metaro: pyproject.toml | $(BIN)/python
	@echo "Installing metaro into .venv. This takes a minute."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# One extra of pyproject.toml: .venv/has-test, has-lint, has-docs or has-bench.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ .venv/has-metaro
