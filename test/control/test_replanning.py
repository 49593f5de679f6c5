import re
from pathlib import Path

from support.floors import scenario_of, small_warehouse
from support.world import World

from agv_fleet.control.traffic_manager.phases import TRANSITIONS, Phase, Trigger
from agv_fleet.control.traffic_manager.replanner import Replanner


def test_the_drawing_in_the_docs_is_the_state_machine():
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text()
    drawn = {
        (Phase[start], Trigger[trigger.upper().replace(" ", "_")]): Phase[end]
        for start, end, trigger in re.findall(r"^ +(\w+) --> (\w+): (.+)$", page, re.MULTILINE)
    }
    assert drawn == TRANSITIONS


def phases_entered(monkeypatch):
    fire, fired = Replanner._fire, []

    def noted(replanner, trigger):
        fire(replanner, trigger)
        fired.append(replanner.phase.name)

    monkeypatch.setattr(Replanner, "_fire", noted)
    return fired


def test_new_work_extends_the_plan_and_a_disturbance_rebuilds_it(monkeypatch):
    world = World(small_warehouse([]))
    world.run_until_done()
    phases = phases_entered(monkeypatch)
    world.planner.commands.add_order("new", {"B": 1})
    world.run_for(3)
    assert phases == ["EXTENDING", "FOLLOWING"]
    world.set_blocked([world.scenario.floor.cell((8, 4))], True)
    world.run_for(3)
    assert phases[2:] == ["AWAITING_TASKS", "REBUILDING", "FOLLOWING"]


def test_work_with_no_route_is_set_aside(monkeypatch):
    phases = phases_entered(monkeypatch)
    world = World(scenario_of("S...D", [(1, 0), (3, 0)], {(0, 0): {"A": 2}}, [{"A": 1}]))
    world.run_until(lambda: world.fleet and world.fleet.blocked, 10)
    assert phases[phases.index("RUNNING_OUT") + 1] == "AWAITING_TASKS"
    assert world.fleet.blocked[0].is_jam
