"""Gives a scenario more or fewer AGVs than it has."""

from dataclasses import replace
from itertools import count

import numpy as np

from agv_fleet.errors import InputError
from agv_fleet.formats.limits import MOST_AGVS
from agv_fleet.model.layout.floor import EMPTY, CellKind
from agv_fleet.model.layout.roads import BACKWARD, FAR, FORWARD, build_roads, distance_field
from agv_fleet.model.scenario import Scenario

_PARKING = CellKind.RESERVED, CellKind.STORAGE  # an empty AGV fits under a pallet


def with_fleet(scenario: Scenario, size: int) -> Scenario:
    """Keep its first AGVs, and park any more out of the aisles, spread over the floor."""
    floor, roads = scenario.floor, build_roads(scenario.floor)
    docks = floor.cells_of(CellKind.DOCK)
    there, back = (distance_field(roads, docks, way, EMPTY) for way in (BACKWARD, FORWARD))
    own = sorted(scenario.agvs.items(), key=lambda item: bool(there[item[1]] >= FAR))
    agvs = dict(own[:size])
    names = (name for n in count(len(agvs) + 1) if (name := str(n)) not in scenario.agvs)
    for kind in _PARKING:
        taken = set(agvs.values())
        free = [c for c in floor.cells_of(kind) if max(there[c], back[c]) < FAR and c not in taken]
        spread = np.linspace(0, len(free) - 1, min(len(free), size - len(agvs)))
        agvs |= {next(names): free[int(index)] for index in spread}
    if size > (room := min(len(agvs), MOST_AGVS)):
        raise InputError(
            f"{size} AGVs do not fit: there is room for {room}. Beyond the scenario's own, each "
            "needs a reserved or storage cell with a way to a dock and back"
        )
    headings = {agv: heading for agv, heading in scenario.headings.items() if agv in agvs}
    batteries = {agv: charge for agv, charge in scenario.batteries.items() if agv in agvs}
    return replace(scenario, agvs=agvs, headings=headings, batteries=batteries)
