PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

# The ROS wheels set this in each process; inherited from another venv, it hides our libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Many container images set this. Each of the tests' many processes would then compile every import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint install
.DELETE_ON_ERROR:

demo: .venv/installed
	$(BIN)/agv-fleet sim --time-limit 5 --tick-seconds 0.08 --web --report demo-report.html

# Many tests wait on vehicles in real time, so four at once keep two cores busy.
test: .venv/installed .venv/dev-tools $(if $(shell command -v npm),test/vda5050/node_modules)
	$(BIN)/python -m pytest -n 4 --dist worksteal $(ARGS)

lint: .venv/installed .venv/dev-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: .venv/installed

.venv/requirements.txt: setup.cfg pyproject.toml
	@$(PYTHON) tools/preflight.py
	@echo "Installing ROS 2 and the other libraries into .venv ..."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PYTHON) tools/requirements.py > $@
	@$(PIP) -r $@ 2> .venv/pip.log || { tail -n 20 .venv/pip.log; false; }

.venv/installed: .venv/requirements.txt setup.py CMakeLists.txt \
		$(wildcard cmake/* cmake/*/* config/* launch/*.py msg/* srv/* agv_fleet/nodes/vehicles/*.py)
	@echo "Generating the ROS messages ..."
	@$(PIP) --no-build-isolation --no-deps --editable .
	@touch $@

test/vda5050/node_modules: test/vda5050/package.json
	cd test/vda5050 && npm install --no-package-lock --no-audit --no-fund --ignore-scripts --silent
	@touch $@

.venv/dev-tools: .venv/requirements.txt
	@echo "Installing the test tools ..."
	@$(PYTHON) tools/requirements.py dev > $@
	@$(PIP) -r $@ 2> .venv/pip.log || { tail -n 20 .venv/pip.log; false; }
