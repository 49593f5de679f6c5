"""The kernels keep their structures' invariants, and stay within their arrays."""

import inspect
import subprocess
import sys
from collections import Counter
from textwrap import dedent

import numpy as np
import pytest
from support import invariants
from support.judging import assert_valid

from agv_fleet import make_plan
from agv_fleet.compute import jit
from agv_fleet.model.generator import generate
from agv_fleet.model.layout.distances import measure
from agv_fleet.model.layout.floor import EMPTY
from agv_fleet.model.layout.roads import FORWARD, _spread, build_roads
from agv_fleet.model.shop import as_shop
from agv_fleet.solvers.pallets.horizon import moves
from agv_fleet.solvers.pallets.paper import moves as pallet_moves
from agv_fleet.solvers.routes.paper import apccdg as resolver
from agv_fleet.solvers.routes.search import planner
from agv_fleet.solvers.schedule.ns_sa import search

WAREHOUSE = generate(width=16, height=12, agvs=9, orders=25, seed=6)
DEMAND = sum(map(Counter, WAREHOUSE.orders.values()), Counter()).values()
ROADS = build_roads(WAREHOUSE.floor)
# The module that calls a kernel, its name there, and the check of its first argument.
KERNELS = {
    "pallets": (pallet_moves, "try_moves", lambda s: invariants.check_selection(s, DEMAND)),
    "schedule": (search, "try_moves", invariants.check_schedule),
    "search": (planner, "advance", invariants.check_solution),
    "layout": (resolver, "lay_all", lambda layout: invariants.check_layout(layout, ROADS)),
    "population": (resolver, "evolve", invariants.check_population),
}
SPOILED = {
    "pallets": lambda selection: selection.lots["take"],
    "schedule": lambda schedule: schedule.nodes["previous"],
    "search": lambda solution: solution.table.paths[:, 0],
    "layout": lambda layout: layout.paths["departure"],
    "population": lambda population: population.outcomes[-1]["vertex"],
}


ROLLING = {"allocation": (moves, "try_moves", invariants.check_allocation)}
SHOP = as_shop(WAREHOUSE, 30, 0.5, seed=0)


def check_after_each_call(monkeypatch, name, spoil=None):
    module, function, check = (KERNELS | ROLLING)[name]
    kernel, calls = getattr(module, function), []

    def checked(structure, *arguments):
        result = kernel(structure, *arguments)
        if spoil:
            spoil(structure)[:] += 1
        check(structure)
        calls.append(name)
        return result

    monkeypatch.setattr(module, function, checked)
    return calls


@pytest.mark.parametrize(
    "changes", [{}, {"objective": "distance", "pick_ticks": 0}, {"balance": 0.5, "spacing": 2}]
)
def test_every_call_of_a_kernel_keeps_the_invariants(monkeypatch, changes):
    calls = [check_after_each_call(monkeypatch, name) for name in KERNELS]
    plan = make_plan(WAREHOUSE, iterations=60, **changes)
    assert_valid(WAREHOUSE, plan, changes.get("pick_ticks", 5))
    assert all(calls)


def test_the_kernels_keep_them_for_vehicles_that_turn_and_brake(monkeypatch):
    calls = [check_after_each_call(monkeypatch, name) for name in ("schedule", "search")]
    figures = {"agv_speed": 1.5, "agv_acceleration": 1, "turn_seconds": 1.5, "lift_seconds": 3}
    assert_valid(WAREHOUSE, make_plan(WAREHOUSE, iterations=30, tick_seconds=2, **figures))
    assert all(calls)


@pytest.mark.parametrize("name", KERNELS)
def test_each_checker_notices_a_spoiled_structure(monkeypatch, name):
    check_after_each_call(monkeypatch, name, SPOILED[name])
    with pytest.raises(AssertionError):
        make_plan(WAREHOUSE, iterations=5)


@pytest.mark.parametrize("slots", [0, 2])
def test_the_kernels_keep_them_on_a_rolling_horizon_too(monkeypatch, slots):
    calls = [check_after_each_call(monkeypatch, name) for name in ("allocation", "schedule")]
    make_plan(SHOP, iterations=2, station_slots=slots, line_ticks=1)
    assert all(calls)
    check_after_each_call(monkeypatch, "allocation", lambda spoiled: spoiled.takes["quantity"])
    with pytest.raises(AssertionError):
        make_plan(SHOP, iterations=2)


def test_roads_and_distances_keep_their_invariants():
    roads = build_roads(WAREHOUSE.floor, closed=[WAREHOUSE.floor.cell((2, 2))])
    invariants.check_roads(roads)
    invariants.check_distances(measure(WAREHOUSE.floor, roads), roads)


def test_the_tests_run_the_kernels_with_their_indices_checked():
    too_short, queue = np.zeros(1, np.int16), np.full(1, 5, np.int32)
    with pytest.raises(IndexError):
        _spread(ROADS, FORWARD, EMPTY, too_short, queue, 1, 10)


@pytest.mark.parametrize("part", ["model", "solvers/pallets", "solvers/schedule", "solvers/routes"])
def test_the_cache_key_covers_every_module_that_a_kernel_reads_from(part):
    covered = {str(path) for path in jit.sources_of(part)}
    assert {
        inspect.getfile(sys.modules[f"agv_fleet.{name}"])
        for name in ("model.layout.floor", "compute.arrays")
    } <= covered
    for module in [m for m in sys.modules.values() if getattr(m, "__file__", None) in covered]:
        homes = {getattr(value, "__module__", "") or "" for value in vars(module).values()}
        assert {sys.modules[h].__file__ for h in homes if h.startswith("agv_fleet.")} <= covered


@pytest.mark.parametrize(
    "modules",
    [
        "nodes.driver nodes.vehicles.simulator nodes.vehicles.velocity_driver",
        "nodes.vehicles.vda5050_bridge nodes.driver_checks.contract_check nodes.transport.client",
        "cli.main cli.status cli.order cli.stock cli.pick cli.pause cli.resume cli.block",
        "cli.reopen cli.agv cli.fault cli.check_driver",
    ],
)
def test_drivers_and_an_operator_s_verbs_do_not_load_numba(modules):
    imports = "".join(f"import agv_fleet.{module}; " for module in modules.split())
    check = "import sys; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", imports + check]).returncode == 0


def test_warming_up_leaves_no_kernel_to_compile_within_a_time_limit():
    script = """
        import sys
        from agv_fleet.runs.warm_up import warm_up
        warm_up()
        modules = [module for name, module in sys.modules.items() if name.startswith("agv_fleet.")]
        values = [value for module in modules for value in vars(module).values()]
        compiled = [value for value in values if hasattr(type(value), "get_call_template")]
        kernels = [each for each in compiled if "no_cpython_wrapper" not in each.targetoptions]
        print(len(kernels), *sorted({k.__name__ for k in kernels if not k.signatures}))
    """
    output = subprocess.check_output([sys.executable, "-c", dedent(script)], text=True)
    count, *cold = output.split()
    assert (int(count) > 10, cold) == (True, [])
