"""Lets a resolver that knows no turns serve vehicles that make them.

It plans as if each move took a tick. Its routes then keep their cells and their passing order, and
each step gets the first tick that the vehicles' figures allow.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.outlook import AgvPlace
from agv_fleet.model.vehicle import Action
from agv_fleet.solvers.routes.problem import Routes, RoutingProblem
from agv_fleet.solvers.routes.release import PassingOrder, PlannedStep, steps_of
from agv_fleet.solvers.routes.stopwatch import Stopwatch


def needs_retiming(timing: Timing) -> bool:
    return timing.counts_turns() or timing.clear_ticks > 0


def without_turns(problem: RoutingProblem) -> RoutingProblem:
    """Return the problem in ticks of one usual move."""
    timing, pace = problem.timing, problem.timing.usual_ticks(1)

    def coarse(ticks: int) -> int:
        return -(-ticks // pace)

    return replace(
        problem,
        timing=Timing(pick_ticks=coarse(timing.pick_ticks)),
        tasks=[replace(task, dwell=coarse(task.dwell)) for task in problem.tasks],
        starts={agv: AgvPlace(at.cell, coarse(at.free_in)) for agv, at in problem.starts.items()},
        taken_until={cell: coarse(tick) for cell, tick in problem.taken_until.items()},
        picked_at={cell: coarse(tick) for cell, tick in problem.picked_at.items()},
    )


def retimed(problem: RoutingProblem, routes: Routes) -> Routes:
    """`routes` are for `without_turns(problem)`."""
    dwells = {(task.kind, task.job, task.pallet): task.dwell for task in problem.tasks}
    tasks = [replace(t, dwell=dwells[t.kind, t.job, t.pallet]) for t, _, _ in routes.tasks]
    timed = [(task, lift, drop) for task, (_, lift, drop) in zip(tasks, routes.tasks, strict=True)]
    replay = _Replay(problem)
    replay.order.extend(steps_of(Routes(routes.paths, timed), problem.starts))
    replay.run()
    return Routes(
        {agv: np.array(path, np.int32) for agv, path in replay.paths.items()},
        [(t, replay.lifts.get(n, 0), replay.ends.get(n, 0)) for n, t in enumerate(tasks, 1)],
    )


class _Replay:
    def __init__(self, problem: RoutingProblem) -> None:
        self._timing, self.order = problem.timing, PassingOrder()
        self._watches = {}
        self.paths: dict[str, list[int]] = {}
        for agv, at in problem.starts.items():
            self.order.place(agv, at.cell)
            stands = max(at.free_in, at.stands_in)
            self._watches[agv] = Stopwatch(self._timing, at.cell, at.heading, at.free_in, stands)
            self.paths[agv] = [at.cell] * (at.free_in + 1)
        self._free_at = {cell: tick + 1 for cell, tick in problem.taken_until.items()}
        self._picked_at = dict(problem.picked_at)
        self.lifts: dict[int, int] = {}  # ticks, by the task's serial
        self.ends: dict[int, int] = {}

    def run(self) -> None:
        ready = deque(self._watches)
        while ready:
            steps = self.order.itineraries[agv := ready.popleft()].steps
            while steps and not (steps[0].action == Action.MOVE and self.order.ahead_of(steps[0])):
                step, next_in_line = self.order.complete(agv)
                self._take(step)
                ready += [next_in_line] if next_in_line else []

    def _take(self, step: PlannedStep) -> None:
        watch, path = self._watches[step.agv], self.paths[step.agv]
        behind, tick = watch.cell, watch.earliest(step.action, step.cell)
        if step.action == Action.MOVE:
            tick = max(tick, self._free_at.get(step.cell, 0))
        elif step.action == Action.LIFT:
            picked_at = self._picked_at.pop(step.cell, NONE)
            tick = self.lifts[step.serial] = max(tick, picked_at + self._timing.handling_ticks)
        watch.take(step.action, step.cell, tick)
        path += [behind] * (tick - len(path))
        path += [step.cell] * (watch.tick + 1 - len(path))
        if step.action == Action.MOVE:
            self._free_at[behind] = watch.tick + self._timing.clear_ticks
        if step.task and step.ends_task:
            self.ends[step.serial] = watch.tick
            self._picked_at[step.cell] = watch.tick + self._timing.dwell_ticks(step.task)
