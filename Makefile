# Every target sets up what it needs in .venv, at the versions in constraints.txt.
#   make serve DATA=~/scenes    also offers the scenes in that folder
#   make test ARGS="-k water"   passes ARGS on
#   make serve PYTHON=python3.13

# The first Python that runs and is new enough. Being on the PATH is not enough: pyenv puts
# commands there for versions that are not selected.
PYTHON ?= $(shell for python in python3 python python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2> /dev/null \
	&& echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: serve test lint notebooks pictures

serve: .venv/for-use
	$(BIN)/landsharp-dashboard $(if $(DATA),--data-root "$(DATA)") $(ARGS)

test: .venv/for-development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile \
		--no-loadscope-reorder $(ARGS)

lint: .venv/for-development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: .venv/for-development
	$(BIN)/jupyter lab notebooks

# Redraws the manual's pictures, and stores fresh outputs in the notebooks.
pictures: .venv/for-development
	$(BIN)/python docs/make_pictures.py
	$(BIN)/python docs/run_notebooks.py

$(BIN)/python:
	$(if $(PYTHON),,$(error Landsharp needs Python 3.11 or later. Install it, or give PYTHON=PATH))
	$(PYTHON) -m venv .venv

# The two commands compile the kernels of sharpening and of a series, side by side.
.venv/for-use: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing, and compiling the kernels. This takes a few minutes, once."
	$(INSTALL) .
	$(BIN)/python -m compileall -q core dashboard
	@echo "Running two small jobs, which compile the kernels."
	$(BIN)/landsharp compare sample:chart > /dev/null & comparing=$$!; \
		$(BIN)/landsharp series sample:season --region docs/sample-fields.geojson --end 2023-05-13 \
			--every 5d --method cubic -o .venv/warm-up.csv --overwrite > /dev/null && wait $$comparing
	touch $@

.venv/for-development: .venv/for-use
	@echo "Installing JupyterLab and the tools for development. This takes a few minutes, once."
	$(INSTALL) ".[notebooks,dev]"
	touch $@
