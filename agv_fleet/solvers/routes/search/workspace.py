"""Sets up a solution's arrays for a problem."""

from dataclasses import dataclass

import numpy as np

from agv_fleet.compute.arrays import NONE, Ints, Records, records
from agv_fleet.compute.rng import Rng
from agv_fleet.model.layout.floor import EMPTY, CellKind
from agv_fleet.model.layout.roads import BACKWARD, distance_field
from agv_fleet.solvers.routes.problem import HeadStart, RoutingProblem, Stop
from agv_fleet.solvers.routes.search import reservations
from agv_fleet.solvers.routes.search.heuristics import Heuristics
from agv_fleet.solvers.routes.search.safe_intervals import new_search
from agv_fleet.solvers.routes.search.solution import WANTED_COST, Progress, Size, Solution, Touch
from agv_fleet.solvers.routes.search.sweep import begin

_SIZES = 2, 4, 7, 12  # of neighbourhoods, in AGVs
_TEMPERATURE = 0.5  # in ticks or moves, whichever costs more
_PATIENCE = 12
_LANE_COST, _WORKPLACE_COST = 200, 400  # of resting there, in moves
# Of resting a cell farther from likely work: just more than driving that cell.
_AWAY_COST, _NEAR_ENOUGH, _FARTHEST = 6, 3, 40


class OutOfRoomError(Exception):
    """A solution's arrays were too small."""


@dataclass(frozen=True)
class Prices:
    tick: int
    move: int
    most_slip: int  # ticks by which polishing may delay a stop at one go
    urgency: float = 0  # a tick of an AGV that decides the makespan counts this many times more
    closeness: int = 0  # in moves, of entering a cell in the very tick that another leaves it


def new_solution(
    problem: RoutingProblem,
    prices: Prices,
    heuristics: Heuristics,
    rng: Rng,
    room: int,
    head_start: HeadStart | None,
    *,
    in_place: bool = True,
) -> Solution:
    """`room` scales the arrays that hold the plan: a sweep that overflows them is run with more.

    Unless `in_place`, an AGV that is not yet planned is in nobody's way.
    """
    stops, count = problem.stops.copy(), len(problem.agvs)
    if head_start:
        stops["tick"] = head_start.ticks
    agvs = _agvs(problem, stops)
    agvs["rests"] &= in_place
    last_busy = max(
        [agvs["committed"].max(), stops["earliest"].max(initial=0), *problem.taken_until.values()]
    )
    work = int((stops["duration"] + stops["remaining"]).max(initial=0))
    timing = problem.timing
    crossing = timing.usual_ticks(problem.floor.width + problem.floor.height)
    horizon = int(last_busy) + room * (2 * work + 4 * crossing)
    paths = np.empty((count, horizon), np.int32)
    for number, (agv, place) in enumerate(zip(agvs, problem.starts.values(), strict=True)):
        paths[number, : agv["end"] + 1] = (
            head_start.paths[number][: agv["end"] + 1] if head_start else place.cell
        )
    visits = 48 * room * (int(stops["length"].sum()) + problem.floor.size) + 8 * horizon
    table = reservations.Reservations(
        records(problem.floor.size, reservations.Block),
        records(min(visits, 2**30), reservations.Visit),
        paths,
        agvs,
        records(1, reservations.Usage),
        timing,
    )
    search = new_search(
        table, problem.roads, problem.timing, heuristics, _rest_costs(problem, stops), rng
    )
    pace = timing.usual_ticks(1)  # the prices are for a move that takes a tick
    search.query["tick_price"], search.query["move_price"] = prices.tick, prices.move * pace
    search.query["closeness"] = 0 if timing.clear_ticks else prices.closeness
    made = Solution(
        search=search,
        table=table,
        stops=stops,
        touches=records(count, Touch),
        touch_of=np.full(count, NONE, np.int32),
        saved_agvs=agvs.copy(),
        saved_paths=np.empty_like(paths),
        evicted=np.zeros(count, np.int32),
        order=np.zeros(count, np.int32),
        sizes=records(len(_SIZES), Size, agvs=_SIZES, work=1),
        progress=records(
            1,
            Progress,
            most_slip=prices.most_slip * pace,
            urgency=prices.urgency,
            temperature=_TEMPERATURE * max(prices.tick, prices.move) * pace,
            patience=_PATIENCE,
            most_labels=reservations.FOREVER,
            cursor=(stops["tick"] != NONE).sum(),
        ),
    )
    starts = {place.cell for place in problem.starts.values()}
    taken = [item for item in problem.taken_until.items() if item[0] not in starts]
    begin(made, np.array(taken, np.int32).reshape(-1, 2))
    return made


def paths_of(solution: Solution) -> list[Ints]:
    ends = solution.table.agvs["end"]
    return [path[: end + 1].copy() for path, end in zip(solution.table.paths, ends, strict=True)]


def _agvs(problem: RoutingProblem, stops: Records[Stop]) -> Records[reservations.Agv]:
    ready = [place.free_in for place in problem.starts.values()]
    agvs = records(
        len(ready), reservations.Agv, start=ready, committed=ready, last_stop=NONE, rests=True
    )
    agvs["first_stands"] = [place.stands_in for place in problem.starts.values()]
    agvs["first_heading"] = [place.heading for place in problem.starts.values()]
    agvs["settled"] = [agv in problem.staying for agv in problem.agvs]
    agvs["holds_pallet"] = [agv in problem.loaded for agv in problem.agvs]
    agvs["holds_pallet"][stops["agv"]] = False
    for index in np.flatnonzero(stops["tick"] != NONE):
        agv = agvs[stops["agv"][index]]
        agv["last_stop"], agv["committed"] = index, stops["tick"][index]
    if (stops["tick"] != NONE).any():
        agvs["rests"] = agvs["settled"]
    agvs["end"] = agvs["committed"]
    find_next_stops(agvs, stops)
    return agvs


def find_next_stops(agvs: Records[reservations.Agv], stops: Records[Stop]) -> None:
    left = np.flatnonzero(stops["tick"] == NONE)
    numbers, firsts = np.unique(stops["agv"][left], return_index=True)
    agvs["next_stop"] = NONE
    agvs["next_stop"][numbers] = left[firsts]


def _rest_costs(problem: RoutingProblem, stops: Records[Stop]) -> Ints:
    kinds = CellKind.DOCK, CellKind.RECYCLING, CellKind.REPLENISHMENT
    workplaces = np.isin(problem.floor.kinds, kinds)
    costs = np.where(problem.roads.parking, 0, np.where(workplaces, _WORKPLACE_COST, _LANE_COST))
    if problem.wait_near:
        away = distance_field(problem.roads, problem.wait_near, BACKWARD, EMPTY).astype(int)
        away = np.where(problem.roads.parking, away - _NEAR_ENOUGH, _FARTHEST).clip(0, _FARTHEST)
        costs += _AWAY_COST * away
    np.add.at(costs, stops["cell"][(stops["after"] == NONE) & (stops["tick"] == NONE)], WANTED_COST)
    return costs.astype(np.int32)
