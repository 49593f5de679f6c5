"""Builds the report of a planned or recorded run."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from agv_fleet.formats.settings_file import load_settings
from agv_fleet.model.layout.compass import EAST, QUARTER_DEGREES
from agv_fleet.model.messages import Activity
from agv_fleet.model.plans.plan import HELD_UP, OFF_FLOOR, Plan
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.views.figures import Durations, gap_in_words, left_out_in_words, run_figures
from agv_fleet.views.pages import FLOOR_SCRIPTS, build_page
from agv_fleet.views.palette import state_group
from agv_fleet.views.replay import agv_states, pallet_stays, traffic_waits

_TITLES = {"Orders": "Orders served", "Late": "Late orders"}
_GROUPS = {state.value: state_group(state) for state in Activity} | {
    HELD_UP: "waiting",
    OFF_FLOOR: "",
}
_MOST_NAMED = 20  # of the orders that wait for one reason


def report_page(
    scenario: Scenario, plan: Plan, title: str, settings: Settings | None = None
) -> str:
    """Without `settings`, those that the plan states hold."""
    floor, settings = scenario.floor, settings or load_settings().changed(**plan.settings)
    durations, left_out = Durations(plan, settings), left_out_in_words(plan, settings)
    data = {
        **_replay(scenario, plan, settings),
        "unit": {"inSeconds": durations.in_seconds, "ofOneTick": durations.of_one_tick},
        "zones": [
            [zone.batch, [*map(floor.cell, zone.docks)], [*map(floor.cell, zone.cells)]]
            for zone in plan.zones
        ],
        "figures": _cards(scenario, plan, settings),
        "leftOut": left_out and f"Note that {left_out}.",
        "unserved": _unserved(plan),
        "makespan": plan.makespan,
        "stationLoads": plan.station_loads(floor),
        "statistics": plan.statistics,
    }
    return build_page("report", floor, title, data, (*FLOOR_SCRIPTS, "charts", "replay", "report"))


def _cards(scenario: Scenario, plan: Plan, settings: Settings) -> list[tuple[str, str, str]]:
    figures, cards = run_figures(scenario, plan, settings), []
    bounds = plan.statistics.get("bounds") or [{}]
    reached = {"Makespan": plan.makespan, "Distance": plan.distance}
    for name, (value, note) in figures.items():
        least = bounds[-1].get(name.lower())
        gap = f"{gap_in_words(reached[name], least)} over the bound" if least else ""
        cards.append((_TITLES.get(name, name), value, "; ".join(filter(None, [note, gap]))))
    return cards


def _unserved(plan: Plan) -> list[str]:
    by_reason = defaultdict(list)
    for order, reason in plan.unserved.items():
        by_reason[reason].append(order)
    return [
        f"Order{'s' * (len(orders) > 1)} {', '.join(orders[:_MOST_NAMED])}{more}: {reason}"
        for reason, orders in by_reason.items()
        for more in [f" and {len(orders) - _MOST_NAMED} more" if len(orders) > _MOST_NAMED else ""]
    ]


def _replay(scenario: Scenario, plan: Plan, settings: Settings) -> dict[str, Any]:
    floor, agvs = scenario.floor, {name: number for number, name in enumerate(plan.paths)}
    stays, states = pallet_stays(scenario, plan), agv_states(plan, settings)
    names = [Activity.IDLE.value, *sorted({name for own in states.values() for _, name in own})]
    picks = Counter(pick.task for pick in plan.picks)
    ends = [len(path) - 1 for path in plan.paths.values()]
    return {
        "agvs": list(agvs),
        # As the first cell and then differences, which are nearly all one digit.
        "paths": [
            np.diff(np.array(path) @ (1, floor.width), prepend=0).tolist()
            for path in plan.paths.values()
        ],
        "lastTick": max([plan.makespan, *ends, *(s.until or s.since for s in stays)]),
        "tasks": [
            [task.kind.value, task.pallet, agvs[task.agv], task.lift, task.drop, picks[index]]
            for index, task in enumerate(plan.tasks)
        ],
        "standing": [
            [pallet, floor.cell(at), *span] for pallet, at, *span in stays if isinstance(at, tuple)
        ],
        "loads": [[pallet, agvs[at], *span] for pallet, at, *span in stays if isinstance(at, str)],
        "stateNames": [[name, _GROUPS[name]] for name in names],
        "states": [[[t, names.index(name)] for t, name in states.get(agv, ())] for agv in agvs],
        "waits": [[floor.cell(at), ticks] for at, ticks in traffic_waits(plan, states).items()],
        "turns": [plan.turns.get(name, ()) for name in agvs],
        "headings": [scenario.headings.get(name, EAST) * QUARTER_DEGREES for name in agvs],
        "subticks": plan.subticks,
    }
