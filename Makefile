# Every target sets up what it needs in .venv. Only Python 3.11 or later has to be there.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint docs constraints

demo: .venv/.runs
	@$(BIN)/buffercast demo --workspace demo-factory

# A file's tests stay on one worker, so that they can share a slow fixture.
test: .venv/.develops
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: .venv/.develops
	$(BIN)/pytest -m slow

lint: .venv/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports

docs: .venv/.runs
	$(BIN)/python -m buffercast.schema.reference docs

# Pins new dependencies and keeps the other pins. Add UPGRADE=--upgrade to move them all.
constraints: | $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 $(UPGRADE) \
		--quiet --no-annotate --custom-compile-command "make constraints" -o constraints.txt

# uv is much faster, but only pip knows a package mirror that is named in pip's settings.
PINNED := --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip install --disable-pip-version-check $(PINNED)
install = $(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(PINNED) -e '$1' \
	|| $(PIP) -e '$1'

.venv/.runs: pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing buffercast into .venv" >&2
	@$(call install,.)
	@touch $@

.venv/.develops: pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing buffercast and its development tools into .venv" >&2
	@$(call install,.[dev])
	@touch $@ .venv/.runs

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
		"Python 3.11 or later is needed. Name one like this: make demo PYTHON=python3.12")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) uv
