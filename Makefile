CONDA := $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))
YES := MAMBA_ALWAYS_YES=true CONDA_ALWAYS_YES=true
export PYTHONPATH := $(CURDIR):$(CURDIR)/tests
export MPLBACKEND := agg
# The tests run in one process for each core, so BLAS must not start threads of its own in each.
WORKERS := -n auto --dist worksteal
ONE_THREAD := OPENBLAS_NUM_THREADS=1

# Ask conda for builds that need no AVX-512, so that every processor gets the same environment.
ifeq ($(shell uname -m),x86_64)
export CONDA_OVERRIDE_ARCHSPEC ?= x86_64_v3
endif

# $(call create,PREFIX,FILE) makes a conda environment afresh.
create = rm -rf "$(1)" && $(YES) "$(CONDA)" env create --quiet --prefix "$(CURDIR)/$(1)" --file $(2)

ifneq ($(CONDA),)
PYTHON := .env/bin/python
export PATH := $(CURDIR)/.env/bin:$(PATH)
environment: .env/ready
else
PYTHON := $(shell for python in python3 /usr/bin/python3; do \
	$$python -c "import graph_tool" 2>/dev/null && echo $$python && break; done)
environment:
	@test -n "$(PYTHON)" || { echo "Install micromamba, mamba or conda, or graph-tool 2.68 or" \
		"later for your system's Python (see graph-tool.skewed.de), then try again."; exit 1; }
	@$(PYTHON) -c "import gt_levy, numba, pymetis" || { echo "$(PYTHON) has graph-tool but needs more:" \
		"install the other packages in environment.yml, or install micromamba."; exit 1; }
endif

.PHONY: demo test figures bench calibrate docs conda test-oldest environment have-conda
.DEFAULT_GOAL := test

.env/ready: environment.yml
	$(call create,.env,$<)
	touch $@

demo: environment
	mkdir -p build
	$(PYTHON) docs/examples/power_grid.py build/power_grid.png

test: environment
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy
	$(ONE_THREAD) $(PYTHON) -m pytest -q $(WORKERS)

figures: environment
	for n in 1 2 3; do $(PYTHON) docs/examples/figure$$n.py docs/images/figure$$n.png || exit 1; done

# NETWORK may name an .npz file, which then replaces the generated streets.
BENCH := exponents vitality accuracy small first_call cross dense models walks large small_worlds sweeps sparse traffic cities search laws pools budget scaling
bench: environment
	for name in $(BENCH); do $(PYTHON) tests/benchmarks/$$name.py $(NETWORK) || exit 1; done

DRAWS := 210
calibrate: environment
	$(PYTHON) tests/benchmarks/calibration.py 2000 $(DRAWS)

docs: environment
	$(PYTHON) -m sphinx -q -W --keep-going -E docs build/html
	@echo "The manual is in build/html/index.html"

have-conda:
	@test -n "$(CONDA)" || { echo "This target needs micromamba, mamba or conda."; exit 1; }

conda: have-conda environment
	CONDA="$(CONDA)" $(YES) bash conda-recipe/try.sh

test-oldest: have-conda environment
	mkdir -p build
	$(PYTHON) tests/oldest.py > build/oldest.yml
	$(call create,.env-oldest,build/oldest.yml)
	$(ONE_THREAD) .env-oldest/bin/python -m pytest -q $(WORKERS)
