PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TOOLS := import-linter mavsdk mypy pytest-xdist ruff types-openpyxl types-PyYAML types-tqdm
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# The ROS wheels set this in their own processes; a new venv must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# A ROS that is already sourced is used as it is, with the system's packages beside it.
SOURCED := $(if $(AMENT_PREFIX_PATH),$(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes))
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	$(if $(SOURCED),,--constraint constraints.txt)
# The typed interfaces need cmake, a compiler and Python's headers.
BUILDABLE = command -v cmake >/dev/null && command -v $(CXX) >/dev/null && $(BIN)/python -c \
	"import os, rclpy, sysconfig; os.stat(sysconfig.get_path('include') + '/Python.h')" 2>/dev/null

.PHONY: demo test quick lint bench interfaces clean

demo: $(VENV)/installed
	$(BIN)/cargouav demo

test: lint interfaces
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

quick: $(VENV)/installed-tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow" --ignore test/ros

lint: $(VENV)/installed-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: $(VENV)/installed-tools interfaces
	status=0; for name in speed safety flown risk learning terrain terrain_radio motion streaming logs towns people modems zones reach soak; do \
		$(BIN)/python -m benchmarks.$$name || status=1; echo; done; exit $$status

interfaces: $(VENV)/installed
ifeq ($(SOURCED),)
	@if $(BUILDABLE); then $(MAKE) --no-print-directory $(VENV)/built-interfaces; else \
		echo "cargouav_interfaces is left out: it needs ROS 2, cmake, $(CXX) and Python.h."; fi
else
	@echo "With a sourced ROS, colcon builds cargouav_interfaces: see docs/interfaces.md."
endif

clean:
	rm -rf $(VENV) build dist out *.egg-info

$(VENV)/installed: setup.py constraints.txt
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	@echo "Installing into $(VENV); this takes about a minute."
	$(if $(SOURCED),,$(INSTALL) --editable ".[ros]" ||) $(INSTALL) --editable .
	touch $@

$(VENV)/installed-tools: $(VENV)/installed
	$(INSTALL) --no-compile --editable ".[dask,gis,logs,mavlink,terrain,test]" $(TOOLS)
	touch $@

$(VENV)/built-interfaces: $(VENV)/installed $(wildcard interfaces/*.* interfaces/*/*.*)
	@echo "Building cargouav_interfaces into $(VENV); this takes about a minute."
	interfaces/build_on_wheels.sh $(VENV)
	touch $@
