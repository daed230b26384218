# Needs Python 3.11 and WeasyPrint's system libraries. Everything else goes into .venv.
PYTHON ?= $(shell python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
PORT ?= 8000
BIN := .venv/bin
CATALOGUE := config/locale/en/LC_MESSAGES/django

# Or every test process would compile the project and the tests anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test install check lint translations bench soak

run: export PRORRATA_HOME ?= $(CURDIR)/.prorrata
run: .venv/runtime-installed
	@exec $(BIN)/prorrata demo --port $(PORT)

# The summary names each test that was skipped, and what it needs.
test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(TEST_OPTIONS)

install: .venv/tools-installed

check: lint test

lint: install
	.ci/lint

# Adds new texts to the English catalogue, and compiles it. Run it again after translating them.
translations: install
	$(BIN)/prorrata makemessages --locale en --no-obsolete --no-wrap --no-location --ignore tests --ignore docs --ignore static
	msgfmt --check-format --output-file $(CATALOGUE).mo $(CATALOGUE).po

bench: install
	$(BIN)/python -m tests.benchmarks $(BENCH_OPTIONS)

soak: install
	$(BIN)/python -m tests.faults.soak $(SOAK_OPTIONS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Prorrata needs Python 3.11: make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv .venv

.venv/runtime-installed: pyproject.toml requirements.txt | $(BIN)/pip
	@echo 'Installing into .venv. The first time takes a minute or two.'
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	@touch $@

.venv/tools-installed: .venv/runtime-installed
	$(BIN)/pip install --quiet --requirement requirements.txt --editable '.[dev]'
	@touch $@
