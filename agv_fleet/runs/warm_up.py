"""Compiles or loads each stage's kernels on a tiny warehouse, before any clock is running."""

from collections.abc import Callable
from functools import cache

from agv_fleet.compute.arrays import NONE
from agv_fleet.compute.budget import Budget
from agv_fleet.compute.compiling import compile_once
from agv_fleet.formats.settings_file import load_settings
from agv_fleet.model.layout.distances import measure
from agv_fleet.model.layout.floor import CellKind, Floor
from agv_fleet.model.layout.roads import build_roads
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.scenario import Pallet, Scenario
from agv_fleet.model.work import Job, Task, TaskKind, Urgency
from agv_fleet.solvers.pallets.horizon.plan import plan_window
from agv_fleet.solvers.pallets.horizon.window import OpenOrder, SlotUse, Window
from agv_fleet.solvers.pallets.paper.plan import Backlog, plan_pallets
from agv_fleet.solvers.routes.insertion import Inserter
from agv_fleet.solvers.routes.kept_plan import KeptPlan
from agv_fleet.solvers.routes.paper.apccdg import Coevolution
from agv_fleet.solvers.routes.paper.paths import shortest_paths
from agv_fleet.solvers.routes.problem import RoutingProblem
from agv_fleet.solvers.routes.search.planner import SearchPlanner
from agv_fleet.solvers.routes.search.workspace import Prices
from agv_fleet.solvers.schedule.paper.batches import schedule_jobs

_STORAGE, _DOCK = 0, 3
_ONCE = Budget(0, iterations=1)


def warm_up(*parts: str, announce: Callable[[str], None] = lambda text: None) -> None:
    """`parts` are among planning, dispatch and traffic; all of them by default.

    If any has to be compiled, all are, so that of a fleet's nodes only one compiles.
    """
    needed = [run for part in parts or _RUNS for run in _RUNS[part].values()]
    compile_once(needed, {w: run for runs in _RUNS.values() for w, run in runs.items()}, announce)


def _lane() -> Scenario:
    """One lane with a side pocket. The second AGV is on the dock, so the first has to wait."""
    kinds = {(x, 0): CellKind.PATH for x in (1, 2)} | {
        (0, 0): CellKind.STORAGE,
        (3, 0): CellKind.DOCK,
    }
    arcs = [((x, 0), (x + 1, 0)) for x in range(3)] + [((1, 0), (1, 1))]
    floor = Floor.from_arcs(
        (4, 2), kinds | {(1, 1): CellKind.RESERVED}, arcs + [(b, a) for a, b in arcs]
    )
    return Scenario(floor, {"p": Pallet(_STORAGE, {"s": 2})}, {"o": {"s": 1}}, {"a": 1, "b": _DOCK})


@cache
def _travel_times() -> None:
    floor = _lane().floor
    measure(floor, build_roads(floor), [_STORAGE], Timing(turn_ticks=1))


@cache
def _pallets() -> None:
    _travel_times()
    lane = _lane()
    backlog = Backlog(lane.orders, {"p": lane.pallets["p"].contents})
    plan_pallets(lane.floor, Outlook.at_start(lane), backlog, load_settings(), _ONCE)
    order = OpenOrder(Urgency("o", 1.0, 1.0), lane.orders["o"])
    window = Window({"o": order}, backlog.stock, (), [SlotUse()])
    plan_window(lane.floor, Outlook.at_start(lane), window, load_settings(station_slots=1), _ONCE)


@cache
def _schedule() -> None:
    _travel_times()
    lane, job = _lane(), Job(1, 1, "p", _DOCK, _STORAGE, False, ())
    schedule_jobs(lane.floor, Outlook.at_start(lane), [job], load_settings(), _ONCE)


def _problem() -> RoutingProblem:
    lane = _lane()
    tasks = [Task(TaskKind.OUTBOUND, 1, "p", "a", _STORAGE, _DOCK)]
    return RoutingProblem(lane.floor, Outlook.at_start(lane).agvs, tasks, Timing(pick_ticks=1))


@cache
def _search() -> None:
    _travel_times()
    SearchPlanner(problem := _problem(), Prices(1, 1, 1), 0).warm_up()
    passing = [Task(TaskKind.GO_VIA, 0, "", "a", NONE, _STORAGE)]
    Inserter(load_settings()).insert(problem, KeptPlan.of([]), [], passing, (), _ONCE)


@cache
def _coevolution() -> None:
    if layout := shortest_paths(problem := _problem()):
        Coevolution(problem, layout, "apccdg", 0).resolve(Budget(0, iterations=2))


_RUNS = {
    "pallets": {"choosing pallets": _pallets},
    "schedule": {"assigning tasks": _schedule},
    "routes": {"finding routes": _search, "resolving conflicts": _coevolution},
}
