"""Judges a plan by the floor rules. It uses nothing of the planners: it replays the plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, repeat

from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Floor, Point
from agv_fleet.model.plans.pick_rules import StationRules, check_picks
from agv_fleet.model.plans.plan import Plan, PlanPick, PlanTask
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.work import TaskKind

_TASK_ENDS = {
    TaskKind.OUTBOUND: (CellKind.STORAGE, CellKind.DOCK),
    TaskKind.RETURN: (CellKind.DOCK, CellKind.STORAGE),
    TaskKind.RECYCLE: (CellKind.DOCK, CellKind.RECYCLING),
}


@dataclass(frozen=True)
class Violation:
    rule: int
    problem: str
    agv: str | None = None
    cell: Point | None = None
    tick: int | None = None

    def __str__(self) -> str:
        where = [f"rule {self.rule}"]
        if self.agv is not None:
            where.append(f"AGV {self.agv}")
        if self.cell is not None:
            where.append("cell ({},{})".format(*self.cell))
        if self.tick is not None:
            where.append(f"tick {self.tick}")
        return f"{', '.join(where)}: {self.problem}"


def find_violations(scenario: Scenario, plan: Plan, rules: StationRules) -> list[Violation]:
    """Return the broken rules; none for a valid plan. The orders' times must be in ticks."""
    scenario, rules = scenario.in_subticks(plan.subticks), rules.in_subticks(plan.subticks)
    starts = {agv: [scenario.floor.point(cell)] for agv, cell in scenario.agvs.items()}
    plan = replace(plan, paths={**starts, **plan.paths})
    if unreadable := [*_check_references(scenario, plan)]:
        return unreadable
    violations = [*_check_collisions(plan), *_Replay(scenario, plan, rules.pick_ticks).run()]
    for fault in check_picks(scenario, plan, rules):
        task = plan.tasks[fault.pick.task]
        dock = plan.position(task.agv, task.drop)
        violations.append(Violation(fault.rule, fault.problem, cell=dock, tick=fault.tick))
    return violations


def _check_references(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    floor = scenario.floor
    strays = {
        point for point in set(chain.from_iterable(plan.paths.values())) if not floor.has(point)
    }
    for agv, path in plan.paths.items():
        if stray := next(filter(strays.__contains__, path), None):
            yield Violation(1, "is not on the map", agv, stray, path.index(stray))
        elif agv in scenario.agvs:
            if not path or floor.cell(path[0]) != scenario.agvs[agv]:
                yield Violation(1, f"must start on {floor.label(scenario.agvs[agv])}", agv, tick=0)
        elif len(set(path)) != 1 or floor.kind(floor.cell(path[0])) != CellKind.PILLAR:
            yield Violation(1, "is not one of the scenario's working AGVs", agv)
    for index, task in enumerate(plan.tasks):
        if task.agv not in scenario.agvs or task.pallet not in scenario.pallets:
            yield Violation(3, f"task {index} names an unknown AGV or pallet", task.agv)
        elif not 0 <= task.lift < task.drop:
            yield Violation(3, f"task {index} must lift before it drops", task.agv, tick=task.lift)
    for pick in plan.picks:
        if not 0 <= pick.task < len(plan.tasks) or plan.tasks[pick.task].kind != TaskKind.OUTBOUND:
            yield Violation(
                6, f"order {pick.order} picks from task {pick.task}, not an outbound task"
            )
        elif pick.quantity <= 0:
            yield Violation(6, f"order {pick.order} picks {pick.quantity} of SKU {pick.sku}")


def _check_collisions(plan: Plan) -> Iterator[Violation]:
    before: dict[Point, str] = {}
    ticks = max(map(len, plan.paths.values()), default=0)
    paths = (chain(path, repeat(path[-1], ticks - len(path))) for path in plan.paths.values())
    for tick, points in enumerate(zip(*paths, strict=True)):
        now: dict[Point, str] = {}
        for agv, point in zip(plan.paths, points, strict=True):
            if now.setdefault(point, agv) != agv:
                yield Violation(2, f"shares the cell with AGV {now[point]}", agv, point, tick)
        follows = {
            agv: before[point] for point, agv in now.items() if before.get(point, agv) != agv
        }
        while follows:
            first, ahead = follows.popitem()
            others = []
            while ahead in follows:
                others.append(ahead)
                ahead = follows.pop(ahead)
            if ahead == first:
                verb = "swaps cells" if len(others) == 1 else "rotates in a ring"
                problem = f"{verb} with AGV {', '.join(others)}"
                yield Violation(2, problem, first, plan.position(first, tick), tick)
        before = now


class _Replay:
    """Moves the pallets as the plan says, one tick at a time: moves, then drops, then lifts."""

    def __init__(self, scenario: Scenario, plan: Plan, pick_ticks: int) -> None:
        self.scenario, self.plan, self.pick_ticks = scenario, plan, pick_ticks
        self.floor: Floor = scenario.floor
        self.standing = {pallet.cell: name for name, pallet in scenario.pallets.items()}
        self.stock = {name: Counter(pallet.contents) for name, pallet in scenario.pallets.items()}
        self.dropped_at: dict[str, int] = {}
        self.carried: dict[str, PlanTask] = {}
        self.picks: dict[int, list[PlanPick]] = defaultdict(list)
        for pick in plan.picks:
            self.picks[pick.task].append(pick)

    def run(self) -> Iterator[Violation]:
        lifts, drops = defaultdict(list), defaultdict(list)
        for index, task in enumerate(self.plan.tasks):
            lifts[task.lift].append(task)
            drops[task.drop].append(index)
        moving = range(max(map(len, self.plan.paths.values()), default=0))
        exits, cell_at = self.floor.arcs.tolist(), cache(self.floor.cell)
        paths = {agv: list(map(cell_at, path)) for agv, path in self.plan.paths.items()}
        for tick in sorted({*moving, *lifts, *drops}):
            for agv, path in paths.items():
                if 0 < tick < len(path) and path[tick] != path[tick - 1]:
                    yield from self._move(agv, tick, path, exits)
            for index in drops[tick]:
                yield from self._drop(index)
            for task in lifts[tick]:
                yield from self._lift(task)
        for cell, pallet in self.standing.items():
            if self.floor.kind(cell) == CellKind.DOCK:
                yield Violation(
                    7, f"pallet {pallet} is left on a dock", cell=self.floor.point(cell)
                )
        yield from self._check_orders()

    def _cell(self, agv: str, tick: int) -> int:
        return self.floor.cell(self.plan.position(agv, tick))

    def _broken(self, rule: int, problem: str, agv: str, tick: int) -> Violation:
        return Violation(rule, problem, agv, self.plan.position(agv, tick), tick)

    def _move(
        self, agv: str, tick: int, path: list[int], exits: list[list[list[int]]]
    ) -> Iterator[Violation]:
        behind, cell = path[tick - 1], path[tick]
        load = LOADED if agv in self.carried else EMPTY
        if cell not in exits[load][behind]:
            arc = "an empty-only arc" if cell in exits[EMPTY][behind] else "no arc"
            yield self._broken(1, f"comes from {self.floor.label(behind)} by {arc}", agv, tick)
        if load == LOADED and cell in self.standing:
            yield self._broken(4, f"is loaded and meets pallet {self.standing[cell]}", agv, tick)

    def _lift(self, task: PlanTask) -> Iterator[Violation]:
        agv, tick, pallet = task.agv, task.lift, task.pallet
        source = self._cell(agv, tick)
        if agv in self.carried:
            yield self._broken(3, f"already carries pallet {self.carried[agv].pallet}", agv, tick)
        self.carried[agv] = task
        if self.standing.get(source) != pallet:
            yield self._broken(3, f"pallet {pallet} is not there to lift", agv, tick)
            return
        del self.standing[source]
        ends = self.floor.kind(source), self.floor.kind(self._cell(agv, task.drop))
        if ends != _TASK_ENDS.get(task.kind):
            way = " to ".join(kind.name.lower() for kind in ends)
            yield self._broken(3, f"a task of kind {task.kind.value} goes from {way}", agv, tick)
        if task.kind != TaskKind.OUTBOUND:
            if tick < self.dropped_at.get(pallet, 0) + self.pick_ticks:
                problem = f"pallet {pallet} leaves before {self.pick_ticks} ticks of picking"
                yield self._broken(5, problem, agv, tick)
            if (self.stock[pallet].total() == 0) != (task.kind == TaskKind.RECYCLE):
                problem = f"pallet {pallet} must be recycled if emptied, and returned if not"
                yield self._broken(7, problem, agv, tick)

    def _drop(self, index: int) -> Iterator[Violation]:
        task = self.plan.tasks[index]
        agv, tick, pallet = task.agv, task.drop, task.pallet
        self.carried.pop(agv, None)
        self.dropped_at[pallet] = tick
        if task.kind != TaskKind.RECYCLE:
            self.standing[self._cell(agv, tick)] = pallet
        if task.kind == TaskKind.OUTBOUND and not self.picks[index]:
            yield self._broken(6, f"nothing is picked from pallet {pallet}", agv, tick)
        for pick in self.picks[index]:
            self.stock[pallet][pick.sku] -= pick.quantity
            if self.stock[pallet][pick.sku] < 0:
                yield self._broken(6, f"pallet {pallet} runs out of SKU {pick.sku}", agv, tick)

    def _check_orders(self) -> Iterator[Violation]:
        got: Counter[tuple[str, str]] = Counter()
        for pick in self.plan.picks:
            got[pick.order, pick.sku] += pick.quantity
        due = {
            (order, sku): amount
            for order, lines in self.scenario.orders.items()
            if order not in self.plan.unserved
            for sku, amount in lines.items()
        }
        for order, sku in {**due, **got}:
            if (amount := due.get((order, sku), 0)) != got[order, sku]:
                yield Violation(
                    6, f"order {order} gets {got[order, sku]} of SKU {sku}, not {amount}"
                )
