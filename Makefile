PYTHON ?= python3
BIN := .venv/bin
# Two pips must not write to one venv at once.
PIP := flock .venv/pip.lock $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

# The ROS wheels set this in each process; inherited from another venv, it hides our libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Many container images set this. Each of the tests' many processes would then compile every import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test ready-to-test lint install
.DELETE_ON_ERROR:

demo: .venv/installed
	$(BIN)/agv-fleet sim --time-limit 5 --tick-seconds 0.08 --web --report demo-report.html

# Many tests wait on vehicles in real time, so four at once keep two cores busy.
test:
	@$(MAKE) --no-print-directory --jobs 4 ready-to-test
	$(BIN)/python -m pytest -n 4 --dist worksteal $(ARGS)

# Each of these keeps at most one core busy for most of its time, so they are made side by side.
ready-to-test: .venv/installed .venv/dev-tools .venv/kernels \
		$(if $(shell command -v npm),test/vda5050/node_modules)
	@:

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
		$(wildcard cmake/* cmake/*/* config/*.yaml config/*.rviz launch/*.py \
		msg/* srv/* agv_fleet/nodes/vehicles/*.py)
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

# Only a head start, while the messages are built: pytest compiles whatever is missing or stale.
.venv/kernels: .venv/requirements.txt
	@echo "Compiling the planner ..."
	@PYTHONPATH=test $(BIN)/python -m support.kernels
	@touch $@
