PYTHON ?= python3
BIN := .venv/bin
# The pinned versions were tested on Linux, and older Macs have no wheels for some.
VERSIONS := $(if $(filter Linux,$(shell uname -s)),-c constraints.txt,--prefer-binary)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(VERSIONS)

.PHONY: demo test pytest setup lint bench docs

demo: .venv/.base
	$(BIN)/semgnet train

test: .venv/.extras
	$(MAKE) --no-print-directory --jobs=2 lint pytest

# Many tests start Python anew, and each core has a test of its own, so threads would only wait.
pytest: .venv/.extras
	$(BIN)/python -m compileall -q semgnet
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder

setup: .venv/.extras

lint: .venv/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.extras
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.waiting
	$(BIN)/python -m benchmarks.app --speed 20

docs: .venv/.extras
	rm -rf build/pages && mkdir -p build/pages
	cp -R README.md CONTRIBUTING.md CITATION.cff conf datasets docs examples build/pages
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --quiet --strict
	@echo Open build/site/index.html

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[formats,joblib,lsl,serial,slurm,tensorboard,bench,docs,dev]'
	touch $@ .venv/.base
