# Builds, tests and installs acflux. `make help` lists the targets and settings.

VERSION := 0.1.0
BUILD ?= build
prefix ?= /usr/local
CFLAGS ?= -O2 -g
# An active conda environment with hypre is taken to hold all the libraries.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/include/HYPRE.h)),)
PYTHON3 ?= $(CONDA_PREFIX)/bin/python3
CC = mpicc
MPI_PACKAGE ?=
HDF5_PACKAGE ?= hdf5
HYPRE_CFLAGS ?= -I$(CONDA_PREFIX)/include
SYSTEM_PACKAGES ?= no
endif
PYTHON3 ?= $(if $(wildcard /etc/debian_version),/usr/bin/python3,python3)
PKG_CONFIG ?= pkg-config
MPI_PACKAGE ?= mpi-c
HDF5_PACKAGE ?= hdf5-openmpi
HYPRE_CFLAGS ?= -I/usr/include/hypre
HYPRE_LIBS ?= -lHYPRE
LAPACK_LIBS ?= -llapack
SYSTEM_PACKAGES ?= yes
JOBS ?= $(shell nproc)

VENV := .venv
PYTHON := $(VENV)/bin/python
PROGRAM := $(BUILD)/acflux
# Packages on it would hide those of the environment.
ifneq ($(wildcard $(VENV)),)
unexport PYTHONPATH
endif
export ACFLUX_BUILD := $(abspath $(BUILD))

# These are expanded inside recipes, which is after the system packages have been installed.
PACKAGES = $(MPI_PACKAGE) $(HDF5_PACKAGE) jansson liblzma zlib qhull_r
PACKAGE_CFLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES)) $(HYPRE_CFLAGS))
RUNTIME_LIBS = $(if $(MPI_PACKAGE),$(shell $(PKG_CONFIG) --libs $(MPI_PACKAGE))) $(HYPRE_LIBS) $(LAPACK_LIBS) -ldl -lm
# GNU libiconv's header, where it hides that of the C library, renames the functions.
ICONV_LIBS = $(if $(shell $(CC) $(PACKAGE_CFLAGS) $(CPPFLAGS) -include iconv.h -E -x c /dev/null | grep -m1 libiconv_open),-liconv)
PROGRAM_LIBS = $(shell $(PKG_CONFIG) --libs $(PACKAGES)) $(ICONV_LIBS) -lmetis $(HYPRE_LIBS) $(LAPACK_LIBS) -ldl -lm
SOURCE_FLAGS = -std=c11 -D_GNU_SOURCE -fopenmp -Wall -Wextra -Iruntime/include -Isrc/simulation/include -I. -I$(BUILD) $(PACKAGE_CFLAGS) \
  -DACF_VERSION='"$(VERSION)"' -DACF_SOURCE_DIR='"$(CURDIR)"' $(CPPFLAGS)
SANITIZERS = $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)
COMPILE = $(CC) $(SOURCE_FLAGS) $(CFLAGS) $(SANITIZERS) $(if $(WERROR),-Werror) -fPIC
LINK = $(CC) -fopenmp $(CFLAGS) $(SANITIZERS) $(LDFLAGS)

find = $(sort $(shell find $(wildcard $1) -name '$2'))
objects = $(1:%.c=$(BUILD)/objects/%.o)
RUNTIME_SOURCES := $(call find,runtime,*.c)
PUBLIC_HEADERS := $(wildcard runtime/include/acflux/*.h src/simulation/include/acflux/*.h)
MAIN_SOURCE := src/cli/main.c
PROGRAM_SOURCES := $(filter-out $(MAIN_SOURCE),$(call find,src,*.c))
COMMAND_SOURCES := $(filter src/cli/% src/commands/%,$(PROGRAM_SOURCES))
LIBRARY_SOURCES := $(RUNTIME_SOURCES) $(filter-out $(COMMAND_SOURCES),$(PROGRAM_SOURCES))
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))
UNIT_TESTS := $(UNIT_SOURCES:%.c=$(BUILD)/%)
PRODUCT_SOURCES := $(RUNTIME_SOURCES) $(PROGRAM_SOURCES) $(MAIN_SOURCE)
ARCHIVES := $(BUILD)/libprogram.a $(BUILD)/libacflux.a

# $(call needs,GROUP...) names the stamps of those groups' system packages and Python packages.
needs = $(foreach group,$1,$(BUILD)/stamps/$(group) $(VENV)/stamps/$(group))
brief = $(if $(V),,@echo '  $1 $@';)

.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all setup help clean unit-tests test-programs test test-quick test-full test-sanitize lint lint-format lint-tidy \
  lint-mpich lint-ruff lint-mypy format docs tools demo validate study bench gpu-check gpu-pack install install-library uninstall dist

all: $(PROGRAM) $(BUILD)/libacflux.so ## Build the program and the library; it installs nothing

help: ## List the targets and settings
	@awk -F ':.*## ' '/^[a-z-]+:.*## /{printf "  make %-17s%s\n", $$1, $$2}' $(filter-out %.d,$(MAKEFILE_LIST))
	@echo
	@echo '  BUILD=DIR             Build in another folder (build)'
	@echo '  ARGS=...              Arguments for the tests, validate or bench, such as ARGS="-k kovasznay"'
	@echo '  SINCE=COMMIT          Give clang-tidy and the matrix only what has changed since then'
	@echo '  prefix=DIR            Where to install (/usr/local); DESTDIR is honoured'
	@echo '  SYSTEM_PACKAGES=no    Never call apt-get; find libraries through MPI_PACKAGE, HDF5_PACKAGE,'
	@echo '                        HYPRE_CFLAGS, HYPRE_LIBS and LAPACK_LIBS'
	@echo '  CC=mpicc MPI_PACKAGE= Take MPI from its compiler wrapper, in place of pkg-config'
	@echo '  SANITIZE=1 WERROR=1 V=1, and CC, CFLAGS, CPPFLAGS, LDFLAGS, PYTHON3, JOBS'
	@echo
	@echo '  One C test: make $(BUILD)/tests/unit/test_NAME && $(BUILD)/tests/unit/test_NAME'

# Set-up

setup: | $(call needs,build convert) ## Install what the build needs: Debian packages, and Python packages in .venv

# A user without root is told of all that a target lacks at once.
demo validate: ALSO_NEEDED := build plot
test test-sanitize tools study bench gpu-check gpu-pack: ALSO_NEEDED := build plot test

$(BUILD)/stamps/%: .requirements/debian.txt
	$(if $(filter yes,$(SYSTEM_PACKAGES)),@.requirements/install-debian $* $(ALSO_NEEDED))
	@mkdir -p $(@D) && touch $@

$(VENV)/pyvenv.cfg: | $(BUILD)/stamps/build
	@$(PYTHON3) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("acflux needs Python 3.11 or later; name one with PYTHON3=")'
	$(PYTHON3) -m venv $(VENV)

$(VENV)/stamps/%: .requirements/%.txt .requirements/constraints.txt | $(VENV)/pyvenv.cfg
	flock $(VENV) $(PYTHON) -m pip install --quiet --disable-pip-version-check -r $<
	@mkdir -p $(@D) && touch $@

# Building alone only checks that everything is there. Any other goal installs it first.
BUILDING_ALONE := all clean help install-library $(BUILD)/%
SETS_UP := $(filter-out $(BUILDING_ALONE),$(MAKECMDGOALS))

# This file holds the path of a Python that can run the generator.
CHECKED := $(BUILD)/stamps/checked
$(CHECKED): .requirements/check-build | $(if $(SETS_UP),$(call needs,build))
	@mkdir -p $(@D)
	@CC='$(CC)' PKG_CONFIG='$(PKG_CONFIG)' MPI_PACKAGE='$(MPI_PACKAGE)' HDF5_PACKAGE='$(HDF5_PACKAGE)' \
	  LDFLAGS='$(LDFLAGS)' LAPACK_LIBS='$(LAPACK_LIBS)' \
	  $< $(PYTHON) '$(PYTHON3)' $(CPPFLAGS) $(HYPRE_CFLAGS) > $@

# Build

# C learns what kernels are passed, and the built-in models, from the generator.
GENERATED := $(BUILD)/generated/arguments.h $(BUILD)/generated/models.h
$(BUILD)/generated/arguments.h: MODULE := generator.planning.signatures
$(BUILD)/generated/arguments.h: generator/planning/signatures.py
$(BUILD)/generated/models.h: MODULE := generator.models.catalogue
$(BUILD)/generated/models.h: $(wildcard generator/models/*.py) \
  $(call find,templates/systems templates/riemann templates/boundaries templates/viscosity,*.mako)
$(GENERATED): | $(CHECKED)
	@mkdir -p $(@D)
	$(call brief,GEN)"$$(cat $(CHECKED))" -m $(MODULE) > $@

$(BUILD)/objects/%.o: %.c | $(GENERATED)
	@mkdir -p $(@D)
	$(call brief,CC)$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/libacflux.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libprogram.a: $(call objects,$(COMMAND_SOURCES))
$(BUILD)/libunit.a: $(call objects,$(UNIT_SUPPORT))
$(BUILD)/%.a:
	$(call brief,AR)rm -f $@ && $(AR) rcs $@ $^

# The shared library exports the functions that the public headers name, and nothing else.
$(BUILD)/libacflux.map: $(PUBLIC_HEADERS)
	@mkdir -p $(@D)
	$(call brief,GEN){ echo '{ global:'; grep -oh 'acf_[a-z0-9_]*(' $^ | sort -u | tr '(' ';'; echo 'local: *; };'; } > $@

$(BUILD)/libacflux.so: $(call objects,$(LIBRARY_SOURCES)) $(BUILD)/libacflux.map
	$(call brief,LD)$(LINK) -shared -Wl,--no-undefined,-soname,libacflux.so.0,--version-script,$(filter %.map,$^) \
	  $(filter %.o,$^) $(PROGRAM_LIBS) -o $@

$(PROGRAM): $(call objects,$(MAIN_SOURCE)) $(ARCHIVES)
	$(call brief,LD)$(LINK) $^ $(PROGRAM_LIBS) -o $@

$(BUILD)/tests/unit/%: $(BUILD)/objects/tests/unit/%.o $(BUILD)/libunit.a $(ARCHIVES)
	@mkdir -p $(@D)
	$(call brief,LD)$(LINK) $^ $(PROGRAM_LIBS) -lcmocka -o $@

$(call objects,$(UNIT_SOURCES) $(UNIT_SUPPORT)): | $(BUILD)/stamps/test

-include $(patsubst %.o,%.d,$(call objects,$(PRODUCT_SOURCES) $(UNIT_SOURCES) $(UNIT_SUPPORT)))

# A folder under tests/ may bring its own rules, and adds what they build to TEST_PROGRAMS.
-include $(wildcard tests/*/rules.mk)

clean: ## Remove the build folder
	rm -rf $(BUILD)

# Tests

PYTEST = $(PYTHON) -m pytest -c tests/pytest.ini --numprocesses $(JOBS) --dist worksteal
PARALLEL = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

unit-tests: $(UNIT_TESTS)
test-programs: all unit-tests $(TEST_PROGRAMS)

test: | $(call needs,build convert plot test) ## Set up, build and run the tests
	+@$(PARALLEL) test-programs
	$(PYTEST) --junitxml $(BUILD)/tests.xml tests $(ARGS)

test-quick: ## A part of the tests that touches every layer, in under two minutes with a warm cache
	+@$(MAKE) --no-print-directory test ARGS='--quick $(ARGS)'

test-full: ## The tests, with the slow repeats on every back end and rank count
	+@$(MAKE) --no-print-directory test ARGS='--full $(ARGS)'

test-sanitize: | $(call needs,build plot test) ## Run the C tests under ASan and UBSan
	+@$(PARALLEL) BUILD=$(BUILD)/sanitize SANITIZE=1 CFLAGS='-O1 -g' unit-tests
	ACFLUX_BUILD=$(ACFLUX_BUILD)/sanitize $(PYTEST) --junitxml $(BUILD)/sanitize.xml tests/unit/test_unit.py

# Linters

C_FILES = $(call find,runtime src tests bench docs,*.[ch])

lint: lint-format lint-tidy lint-mpich lint-ruff lint-mypy ## Run clang-format, clang-tidy, ruff and mypy, and compile for MPICH

lint-format: | $(call needs,lint)
	@clang-format --dry-run --Werror $(C_FILES)

TIDY_FILES ?= $(PRODUCT_SOURCES) $(UNIT_SOURCES) $(UNIT_SUPPORT) $(call find,bench docs tests/fuzz,*.c)
# The analyser follows paths through a function until it has taken so many steps. With SINCE, a change that affects
# more than TIDY_SHARES files divides as many steps among them.
TIDY_STEPS := 225000
TIDY_SHARES := 40
lint-tidy: | $(call needs,build test lint) $(GENERATED)
	@echo $(TIDY_FILES) | $(PYTHON) -P tests/support/changes.py $(CC) $(SOURCE_FLAGS) > $(BUILD)/tidy-files
	@files=$$(wc -l < $(BUILD)/tidy-files) && steps=$(TIDY_STEPS) && \
	  if [ -n "$(SINCE)" ] && [ $$files -gt $(TIDY_SHARES) ]; then steps=$$((steps * $(TIDY_SHARES) / files)); fi && \
	  echo "  clang-tidy on $$files of $(words $(TIDY_FILES)) files, with $$steps steps for a function" && \
	  xargs -a $(BUILD)/tidy-files -P $(JOBS) -I FILE clang-tidy --quiet FILE -- $(SOURCE_FLAGS) \
	    -Xclang -analyzer-config -Xclang max-nodes=$$steps

# MPICH's handles are integers, and its header includes less than Open MPI's. An -I comes before every -isystem.
lint-mpich: | $(call needs,build test lint) $(GENERATED)
	@mpich=$$($(PKG_CONFIG) --cflags-only-I mpich) && printf '%s\n' $(TIDY_FILES) | \
	  xargs -P $(JOBS) -n 16 $(CC) -fsyntax-only -Werror $$mpich $(SOURCE_FLAGS)

lint-ruff: | $(call needs,lint)
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .

lint-mypy: | $(call needs,build convert plot lint)
	$(PYTHON) -m mypy

format: | $(call needs,lint) ## Format the C and Python sources
	clang-format -i $(C_FILES)
	$(PYTHON) -m ruff format .

docs: all ## Write the manual's page of derived settings from the program's table
	$(PROGRAM) --derived-settings > docs/derived-settings.md

# Cases and benchmarks

tools: all | $(call needs,plot test) ## Also set up Gmsh and the Python packages that draw pictures

demo: | $(call needs,build plot) ## Run a small Taylor-Green vortex and plot its dissipation
	+@$(PARALLEL) all
	$(PYTHON) -m bench.studies.demo

validate: all | $(call needs,plot) ## Run the cases with known answers and print their errors
	$(PYTHON) -m bench.validation $(ARGS)

STUDY ?= taylor_green
study: all | $(call needs,plot test) ## Run or resume STUDY=taylor_green, turbulent_channel, recycled_channel, cylinder_re3900 or sd7003
	$(PYTHON) -m bench.studies.$(STUDY) $(ARGS)

$(BUILD)/bench-machine: bench/machine.c | $(CHECKED)
	$(call brief,CC)$(COMPILE) -O2 -march=native -ffp-contract=fast $< -lm -o $@

bench: all $(BUILD)/bench-machine | $(call needs,plot test) ## Run the benchmarks, beside PyFR if PYFR is set
	$(PYTHON) -m bench $(ARGS)

# The CUDA driver's test double counts the bytes that a stage moves.
gpu-check: all $(DOUBLE_LIBRARIES) | $(call needs,plot test) ## Check this machine's GPU against its CPU, and time it
	$(PYTHON) -m bench.gpu $(ARGS)

gpu-pack: all $(DOUBLE_LIBRARIES) | $(call needs,plot test) ## Pack that check for a node with no MPI, HDF5, Gmsh or network
	$(PYTHON) -m bench.gpu.pack $(ARGS)

# Installation. The program finds the generator from its own path, so the tree can be moved as a whole.

ROOT = $(DESTDIR)$(abspath $(prefix))
HOME_FOLDER = $(ROOT)/share/acflux
MAN_PAGE = $(ROOT)/share/man/man1/acflux.1
COMPLETION = $(ROOT)/share/bash-completion/completions/acflux
PKG_CONFIG_FILE = $(ROOT)/lib/pkgconfig/acflux.pc
COPY_TO = tar --create --exclude __pycache__ $2 | tar --extract --no-same-owner --no-same-permissions -C $1

install-library: $(BUILD)/libacflux.a $(BUILD)/libacflux.so ## Install only the library and its headers under prefix
	install -D -m 644 -t "$(ROOT)/include/acflux" $(PUBLIC_HEADERS)
	install -D -m 644 -t "$(ROOT)/lib" $(BUILD)/libacflux.a
	install $(BUILD)/libacflux.so "$(ROOT)/lib/libacflux.so.0"
	ln -sf libacflux.so.0 "$(ROOT)/lib/libacflux.so"
	sed 's|@prefix@|$(abspath $(prefix))|; s|@version@|$(VERSION)|; s|@mpi@|$(MPI_PACKAGE)|; s|@libraries@|$(PROGRAM_LIBS)|' \
	  runtime/acflux.pc.in | install -D -m 644 /dev/stdin "$(PKG_CONFIG_FILE)"

install: all install-library ## Install the program, its generator, the library and the manual under prefix
	rm -rf "$(HOME_FOLDER)"
	install -d "$(HOME_FOLDER)" "$(ROOT)/share/doc/acflux"
	$(call COPY_TO,"$(HOME_FOLDER)",generator templates src/python meshes cases)
	$(call COPY_TO,"$(ROOT)/share/doc/acflux",README.md LICENSE docs)
	$(PYTHON3) -m venv "$(HOME_FOLDER)/$(VENV)"
	"$(HOME_FOLDER)/$(PYTHON)" -m pip install --quiet --disable-pip-version-check -r .requirements/build.txt -r .requirements/convert.txt
	"$(HOME_FOLDER)/$(PYTHON)" -m compileall -q "$(HOME_FOLDER)/generator"
	chmod -R a+rX "$(HOME_FOLDER)" "$(ROOT)/share/doc/acflux"
	install -D -t "$(ROOT)/bin" $(PROGRAM)
	$(PROGRAM) --man-page > $(BUILD)/acflux.1
	$(PROGRAM) --completion > $(BUILD)/acflux.bash
	install -D -m 644 $(BUILD)/acflux.1 "$(MAN_PAGE)"
	install -D -m 644 $(BUILD)/acflux.bash "$(COMPLETION)"

uninstall: ## Remove what install put under prefix
	rm -rf "$(HOME_FOLDER)" "$(ROOT)/share/doc/acflux" "$(ROOT)/include/acflux"
	rm -f "$(ROOT)/bin/acflux" "$(ROOT)"/lib/libacflux.* "$(PKG_CONFIG_FILE)" "$(MAN_PAGE)" "$(COMPLETION)"

dist: ## Pack the last commit as a source archive in the build folder
	@mkdir -p $(BUILD)
	git archive --prefix acflux-$(VERSION)/ --output $(BUILD)/acflux-$(VERSION).tar.gz HEAD
