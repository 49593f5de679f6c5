"""Sets up a router's arrays for a problem."""

from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.dice import Dice
from agv_fleet.compute.jit import NONE, Ints, Records, records
from agv_fleet.traffic.problem import HeadStart, RoutingProblem
from agv_fleet.traffic.search import reservations, router
from agv_fleet.traffic.search.guides import Guides
from agv_fleet.traffic.search.safe_intervals import new_search
from agv_fleet.traffic.search.sweep import begin
from agv_fleet.warehouse.floor import CellKind

_SIZES = 2, 4, 7, 12  # of neighbourhoods, in AGVs
_TEMPERATURE = 0.5  # in ticks or moves, whichever costs more
_PATIENCE = 12
_LANE_COST, _WORKPLACE_COST = 200, 400  # of resting there, in moves


@dataclass(frozen=True)
class Prices:
    tick: int
    move: int
    most_slip: int  # ticks by which polishing may delay a stop at one go
    urgency: float = 0  # a tick of an AGV that decides the makespan counts this many times more
    closeness: int = 0  # in moves, of entering a cell in the very tick that another leaves it


def new_router(
    problem: RoutingProblem,
    prices: Prices,
    guides: Guides,
    dice: Dice,
    room: int,
    head_start: HeadStart | None,
    *,
    in_place: bool = True,
) -> router.Router:
    """`room` scales the arrays that hold the plan: a sweep that overflows them is run with more.

    Unless `in_place`, an AGV that is not yet planned is in nobody's way.
    """
    stops, count = problem.stops.copy(), len(problem.agvs)
    if head_start:
        stops["tick"] = head_start.ticks
    agvs = _agvs(problem, stops)
    agvs["rests"] &= in_place
    last_busy = max(
        [agvs["firm"].max(), stops["earliest"].max(initial=0), *problem.taken_until.values()]
    )
    work = int((stops["length"] + stops["remaining"]).max(initial=0))
    horizon = int(last_busy) + room * (2 * work + 4 * (problem.floor.width + problem.floor.height))
    paths = np.empty((count, horizon), np.int32)
    for number, (agv, place) in enumerate(zip(agvs, problem.starts.values(), strict=True)):
        paths[number, : agv["end"] + 1] = (
            head_start.paths[number][: agv["end"] + 1] if head_start else place.cell
        )
    visits = 48 * room * (int(stops["length"].sum()) + problem.floor.size) + 8 * horizon
    table = reservations.Reservations(
        records(problem.floor.size, reservations.BLOCK),
        np.zeros(min(visits, 2**30), reservations.VISIT),
        paths,
        agvs,
        records(1, reservations.USAGE),
    )
    search = new_search(table, problem.roads, guides, _rest_costs(problem, stops), dice)
    search.query["tick_price"], search.query["move_price"] = prices.tick, prices.move
    search.query["closeness"] = prices.closeness
    made = router.Router(
        search=search,
        table=table,
        stops=stops,
        touches=records(count, router.TOUCH),
        touch_of=np.full(count, NONE, np.int32),
        saved_agvs=agvs.copy(),
        saved_paths=np.empty_like(paths),
        evicted=np.zeros(count, np.int32),
        order=np.zeros(count, np.int32),
        sizes=records(len(_SIZES), router.SIZE, agvs=_SIZES, work=1),
        progress=records(
            1,
            router.PROGRESS,
            most_slip=prices.most_slip,
            urgency=prices.urgency,
            temperature=_TEMPERATURE * max(prices.tick, prices.move),
            patience=_PATIENCE,
            most_labels=reservations.FOREVER,
            cursor=(stops["tick"] != NONE).sum(),
        ),
    )
    starts = {place.cell for place in problem.starts.values()}
    taken = [item for item in problem.taken_until.items() if item[0] not in starts]
    begin(made, np.array(taken, np.int32).reshape(-1, 2))
    return made


def _agvs(problem: RoutingProblem, stops: Records) -> Records:
    ready = [place.free_in for place in problem.starts.values()]
    agvs = records(
        len(ready), reservations.AGV, start=ready, firm=ready, last_stop=NONE, rests=True
    )
    agvs["holds_pallet"] = [agv in problem.loaded for agv in problem.agvs]
    agvs["holds_pallet"][stops["agv"]] = False
    for index in np.flatnonzero(stops["tick"] != NONE):
        agv = agvs[stops["agv"][index]]
        agv["last_stop"], agv["firm"] = index, stops["tick"][index]
    if (stops["tick"] != NONE).any():
        agvs["rests"] = False
    agvs["end"] = agvs["firm"]
    find_next_stops(agvs, stops)
    return agvs


def find_next_stops(agvs: Records, stops: Records) -> None:
    left = np.flatnonzero(stops["tick"] == NONE)
    numbers, firsts = np.unique(stops["agv"][left], return_index=True)
    agvs["next_stop"] = NONE
    agvs["next_stop"][numbers] = left[firsts]


def _rest_costs(problem: RoutingProblem, stops: Records) -> Ints:
    workplaces = np.isin(problem.floor.kinds, (CellKind.DOCK, CellKind.RECYCLING))
    costs = np.where(problem.roads.parking, 0, np.where(workplaces, _WORKPLACE_COST, _LANE_COST))
    np.add.at(
        costs, stops["cell"][(stops["after"] == NONE) & (stops["tick"] == NONE)], router.WANTED_COST
    )
    return costs.astype(np.int32)
