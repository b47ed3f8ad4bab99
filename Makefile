PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TOOLS := import-linter mavsdk mypy pymavlink pytest-xdist ruff types-openpyxl types-PyYAML types-tqdm
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# The ROS wheels set this in their own processes; a new venv must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# A ROS that is already sourced is used as it is, with the system's packages beside it.
SOURCED := $(if $(AMENT_PREFIX_PATH),$(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes))
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	$(if $(SOURCED),,--constraint constraints.txt)

.PHONY: demo test quick lint bench clean

demo: $(VENV)/installed
	$(BIN)/cargouav demo

test: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

quick: $(VENV)/installed-tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow" --ignore test/ros

lint: $(VENV)/installed-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: $(VENV)/installed-tools
	status=0; for name in speed flown motion streaming soak; do \
		$(BIN)/python -m benchmarks.$$name || status=1; echo; done; exit $$status

clean:
	rm -rf $(VENV) build dist out *.egg-info

$(VENV)/installed: setup.py constraints.txt
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	@echo "Installing into $(VENV); this takes about a minute."
	$(if $(SOURCED),,$(INSTALL) --editable ".[ros]" ||) $(INSTALL) --editable .
	touch $@

$(VENV)/installed-tools: $(VENV)/installed
	$(INSTALL) --no-compile --editable ".[dask,test]" $(TOOLS)
	touch $@
