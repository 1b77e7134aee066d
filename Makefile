# The virtual environment sees the system's packages, so each system Python needs its own.
VENV ?= .venv-$(shell . /etc/os-release 2>/dev/null && echo $$ID$$VERSION_ID)
PYTHON = $(abspath $(VENV))/bin/python
# laspy's and GDAL's own notices, which do not concern Forestline.
QUIET = -W "ignore:Valid PROJ data" -W "ignore:Neither osr"
# The checkout's folder may have any name, so the package is linked under its own.
PACKAGE = build/path/forestline
# The tools follow the system's language, and the reference and the models are English.
ENVIRONMENT = LC_ALL=C.UTF-8 PYTHONPATH=$(CURDIR)/build/path QT_QPA_PLATFORM=offscreen PROJ_NETWORK=OFF
RUN = $(ENVIRONMENT) $(PYTHON)
PDAL_QGIS ?= build/qgis-pdal
# In the order of the files, since the longest come first there.
IN_PARALLEL = -n 2 --dist loadfile --no-loadscope-reorder

# These run whole workflows or start processes, which takes minutes.
SLOW_CORE = stages tiling workflows test_windows_os.py

SUITES ?= bookworm trixie

.PHONY: demo test test-oldest test-windows test-debian lint zip bench accuracy reference models
.PHONY: quick test-pdal translations
.PHONY: run-tools test-tools oldest-tools windows-tools

demo: run-tools
	$(PYTHON) $(QUIET) scripts/demo.py "$(INPUT)"

# Without mypy, whose first run alone takes most of a minute.
quick: test-tools
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) scripts/check_imports.py
	$(RUN) -m pytest tests/core $(SLOW_CORE:%=--ignore tests/core/%) -m "not qgis" -q $(ARGS)

ifdef TESTS
test: test-tools
	PYTHONDONTWRITEBYTECODE= $(RUN) -m pytest $(TESTS) $(ARGS)
else
# Each start of QGIS would compile the plugin again where bytecode is switched off.
test: lint
	PYTHONDONTWRITEBYTECODE= $(RUN) -m pytest tests --ignore tests/pdal $(IN_PARALLEL) $(ARGS)
endif

# The tests that need a QGIS with PDAL. TESTS=tests runs the whole suite in that QGIS.
test-pdal: TESTS ?= tests/pdal
ifeq ($(shell command -v micromamba),)
test-pdal:
	@echo "Skipped: the QGIS with PDAL is installed with micromamba, which was not found."
else
test-pdal: test-tools
	@sh scripts/install_pdal_qgis.sh $(abspath $(PDAL_QGIS))
	PYTHONDONTWRITEBYTECODE= $(ENVIRONMENT) micromamba run --prefix $(abspath $(PDAL_QGIS)) \
		python -m pytest $(TESTS) $(IN_PARALLEL) $(ARGS)
endif

# The core alone, on the oldest libraries. It needs Python 3.9: use test-debian SUITES=bullseye.
test-oldest: oldest-tools
	$(RUN) -m pytest tests/core -m "not qgis" $(IN_PARALLEL) $(ARGS)

# The core alone, on Windows's Python under Wine.
test-windows: windows-tools
	$(PYTHON) scripts/windows_python.py -m pytest tests/core -m "not qgis" $(IN_PARALLEL) $(ARGS)

# ARGS reaches the script through the environment, which keeps its quotes.
test-debian:
	for suite in $(SUITES); do sh scripts/test_in_debian.sh $$suite || exit 1; done

lint: test-tools
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	cd build/path && MYPYPATH=scripts $(PYTHON) -m mypy \
		--config-file ../../pyproject.toml forestline scripts
	$(PYTHON) scripts/check_imports.py

zip:
	python3 scripts/make_zip.py "$(REPOSITORY)" "$(EMAIL)"

bench: run-tools
	$(PYTHON) $(QUIET) scripts/bench.py "$(INPUT)" $(ARGS)

accuracy: run-tools
	$(RUN) scripts/accuracy.py "$(DATA)" $(ARGS)

reference: run-tools
	$(RUN) scripts/make_reference.py

models: run-tools
	$(RUN) scripts/make_models.py

translations: test-tools
	$(RUN) scripts/make_catalogues.py

run-tools test-tools oldest-tools windows-tools: %-tools:
	@sh scripts/install.sh $(VENV) $*
	@mkdir -p $(PACKAGE) && ln -sfn ../../scripts build/path/scripts
	@for entry in __init__.py plugin.py py.typed metadata.txt algorithms core i18n icons; do \
		ln -sfn ../../../$$entry $(PACKAGE)/$$entry; done
