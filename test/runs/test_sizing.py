"""`agv-fleet size`: each floor here is built to have one bottleneck."""

import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest
from support.floors import draw
from support.processes import CLI, PATIENCE, is_alive, wait_for
from support.sizing import ROOMY, warehouse

from agv_fleet import InputError, load_settings
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.runs.sizing.bottleneck import Limit
from agv_fleet.runs.sizing.fleets import with_fleet
from agv_fleet.runs.sizing.trial import run_trial, smallest_good_fleet

ONE_DOCK = ROOMY.replace("_DDD_rCr_DDD__", "_r___rCr_D____")
CORRIDOR = """
    SSSSSS__________
    ......_______..D
    ......_______..D
    ...............C
    ......_______..D
    ......_______..D
    SSSSSS__________
"""


def trial(scenario, **changes):
    settings = {"tick_seconds": 1.0, "iterations": 20, "resolver": "search", "pick_ticks": 2}
    return run_trial(scenario, load_settings(**settings | changes))


def test_too_few_agvs_are_the_bottleneck_and_more_serve_more():
    few, more = (trial(warehouse(ROOMY, agvs)) for agvs in (2, 4))
    assert (few.bottleneck.limit, more.bottleneck.limit) == (Limit.AGVS, Limit.AGVS)
    assert more.service.orders_an_hour > 1.6 * few.service.orders_an_hour
    assert smallest_good_fleet([few, more]) is more


def test_slow_pickers_are_the_bottleneck_and_more_agvs_gain_nothing():
    few, more = (trial(warehouse(ROOMY, agvs), line_ticks=20) for agvs in (5, 8))
    for run in few, more:
        assert (run.bottleneck.limit, run.bottleneck.stations) == (Limit.PICKERS, (0, 1))
    assert smallest_good_fleet([few, more]) is few


@pytest.mark.parametrize("line_ticks", [0, 1])
def test_a_single_dock_is_the_bottleneck_and_more_docks_serve_more(line_ticks):
    one, six = (
        trial(warehouse(drawing, 5), pick_ticks=12, line_ticks=line_ticks)
        for drawing in (ONE_DOCK, ROOMY)
    )
    assert (one.bottleneck.limit, one.bottleneck.stations) == (Limit.DOCKS, (0,))
    assert six.service.orders_an_hour > 2 * one.service.orders_an_hour


def test_a_single_corridor_is_the_bottleneck_and_its_cells_are_named():
    narrow, wide = (
        trial(warehouse(d, 8, 24)) for d in (CORRIDOR, CORRIDOR.replace("._______.", "." * 9))
    )
    points = [draw(CORRIDOR).point(cell) for cell in narrow.bottleneck.cells]
    assert narrow.bottleneck.limit == Limit.AISLE
    assert points[0] in [(x, 3) for x in range(5, 14)]
    assert wide.bottleneck.limit == Limit.AGVS
    assert wide.service.orders_an_hour > 1.1 * narrow.service.orders_an_hour


def test_there_is_no_bottleneck_only_while_orders_come_slowly():
    slow, quick = (trial(warehouse(ROOMY, 2, 16, every)) for every in (25, 2))
    assert (slow.bottleneck.limit, quick.bottleneck.limit) == (Limit.NONE, Limit.AGVS)


def test_extra_agvs_are_parked_out_of_the_aisles_as_long_as_there_is_room():
    scenario = replace(warehouse(ROOMY, 1), agvs={"3": 15, "b": 16}, headings={"b": 1})
    assert with_fleet(scenario, 1) == replace(scenario, agvs={"3": 15}, headings={})
    full = with_fleet(scenario, 16)
    kinds = [full.floor.kind(cell) for cell in full.agvs.values()]
    assert kinds == [CellKind.PATH] * 2 + [CellKind.RESERVED] * 2 + [CellKind.STORAGE] * 12
    assert len(set(full.agvs.values())) == 16
    with pytest.raises(InputError, match="17 AGVs do not fit: there is room for 16"):
        with_fleet(scenario, 17)


def test_ctrl_c_ends_the_workers(processes):
    folder = processes.saved(warehouse(ROOMY, 2, 5000, every=20))
    command = *CLI, "size", folder, "--fleet", "1,2,3"
    size = processes.start(*command, start_new_session=True)
    wait_for(lambda: "orders done" in processes.output(size))
    workers = Path(f"/proc/{size.pid}/task/{size.pid}/children").read_text().split()
    os.killpg(size.pid, signal.SIGINT)  # as a terminal does
    assert size.wait(PATIENCE) == 130
    assert workers
    assert not any(map(is_alive, workers))
    assert "Traceback" not in processes.output(size)
