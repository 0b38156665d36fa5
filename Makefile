PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench faults interop screenshots always

demo: .venv/installed
	$(BIN)/tribes demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m compileall -q tribes_tui
	$(BIN)/python -m tests.bench $(ONLY)

faults: .venv/installed-dev
	$(BIN)/python -m tests.faults $(if $(MESSAGES),--messages $(MESSAGES)) $(if $(FAULTS),--faults $(FAULTS))

interop: .venv/installed-dev
	$(BIN)/python -m tests.interop $(RELAY) $(if $(KEY),--key $(KEY)) $(if $(SIGNER),--signer '$(SIGNER)')

screenshots: .venv/installed-dev
	$(BIN)/python -m tests.ui.pictures

# Checked at each run. The file is new only when .venv is, and then all is installed again.
.venv/pyvenv.cfg: always
	@sh .ci/make-venv "$(PYTHON)"

.venv/installed: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q tribes_tui
	touch $@

.venv/installed-dev: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q tribes_tui
	touch $@ .venv/installed
