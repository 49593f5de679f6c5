"""Builds a plan of what a fleet did, from its messages alone: it may have begun in any state."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import (
    Arrivals,
    FleetEvents,
    FleetStatus,
    OrderSummary,
    PalletStates,
    PickResults,
    SolverReport,
    Zoning,
)
from agv_fleet.model.motion.kinematics import Figures
from agv_fleet.model.motion.timing import record_subticks
from agv_fleet.model.plans.plan import HELD_UP, OFF_FLOOR, Plan, PlanTask, PlanTurn
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.model.vehicle import AgvState
from agv_fleet.model.words import in_words
from agv_fleet.runs.order_log import OrderLog
from agv_fleet.runs.pallet_trails import PalletTrails
from agv_fleet.runs.pick_log import PickLog
from agv_fleet.runs.statistics import judged_by, plan_statistics, plan_zones
from agv_fleet.runs.tracks import Load, Track, counted_from, path_of
from agv_fleet.runs.turns import turns_of

ORDER_SUBJECTS = Arrivals, FleetEvents, OrderSummary
SUBJECTS = AgvState, FleetStatus, PalletStates, PickResults, SolverReport, Zoning, *ORDER_SUBJECTS
MOST_PLACES = 20_000_000  # a plan has a place for each AGV at each tick, and must fit in memory
_OTHER_CLOCK_SECONDS = 60.0  # a report that is stamped so far from now is timed as it is heard
_LAG_SECONDS = 5.0  # by which the traffic manager's word of a step may differ from the AGV's


class Recorder:
    """Tick 0 is that of the orders' arrivals, or else the one before anything happens.

    `clock` is the fleet's. Without it, the AGVs' stamps are trusted to tell the time.
    """

    def __init__(
        self, scenario: Scenario, settings: Settings, clock: Callable[[], float] | None = None
    ) -> None:
        self._floor, self._headings = scenario.floor, scenario.headings
        self._figures, self._subticks = Figures.of(settings), record_subticks(settings)
        self._tick_seconds = settings.tick_seconds / self._subticks
        self._pick_ticks = settings.pick_ticks * self._subticks
        self._judged_by, self._clock = judged_by(settings), clock
        self._started_at = clock() if clock else 0.0  # drivers may have run before the fleet
        self._latest_stamp = 0.0
        self._tracks: dict[str, Track] = {}
        self._states: dict[str, list[tuple[int, str]]] = {}
        self._pallets = PalletTrails(self._floor, self._tick_at(_LAG_SECONDS))
        self._orders = OrderLog(scenario, settings, self._subticks)
        self._picks = PickLog(self._tick_seconds, self._pick_ticks)
        self._zonings: dict[int, Zoning] = {}
        self._reports: dict[str, SolverReport] = {}  # each stage's first

    def receive(self, message: object) -> None:
        if isinstance(message, AgvState):
            self._follow(message)
        elif isinstance(message, FleetStatus):
            self._note_states(message)
        elif isinstance(message, PalletStates):
            self._pallets.hear(message, self._tick_at(self._now()))
        elif isinstance(message, PickResults):
            self._picks.hear(message)
        elif isinstance(message, Zoning):
            self._zonings[message.batch] = message
        elif isinstance(message, SolverReport):
            makespan = message.makespan * self._subticks
            self._reports.setdefault(message.stage, replace(message, makespan=makespan))
        elif isinstance(message, ORDER_SUBJECTS):
            self._orders.hear(message)

    def plan(self, *, is_cut_short: bool = False) -> Plan:
        """Unless the run `is_cut_short`, the orders that are open will never be served."""
        floor, tracks = self._floor, self._tracks
        loads = [load for track in tracks.values() for load in track.loads]
        loads.sort(key=lambda load: (load.lift is not None, load.lift))
        first = self._first_tick(loads)
        last = max((track.moves[-1][0] for track in tracks.values() if track.moves), default=first)
        zero = max(first, last - MOST_PLACES // max(1, len(tracks)))
        moves = {agv: track.moves_from(zero) for agv, track in tracks.items()}
        tasks = [
            PlanTask(load.kind(floor), load.pallet, load.agv, lift, load.end - zero)
            for load in loads
            if load.end is not None and load.end > zero and load.target != NONE
            for lift in [0 if load.lift is None else max(0, load.lift - zero)]
        ]
        leavings = [
            (load.pallet, load.lift - zero)
            for load in loads
            if load.lift is not None and floor.kind(load.source) == CellKind.DOCK
        ]
        picks = sorted(self._picks.picks(tasks, leavings, zero), key=lambda pick: pick.task)
        statistics = plan_statistics(self._reports.values()) | self._judged_by
        plan = Plan(
            paths={agv: path_of(own, floor) for agv, own in moves.items()},
            tasks=tasks,
            picks=picks,
            unserved={s.order: in_words(s.why, floor) for s in self._orders.waiting},
            zones=plan_zones(floor, self._zonings.values()),
            statistics=statistics | ({"left_out": zero - first} if zero > first else {}),
            turns=self._turns(moves),
            subticks=self._subticks,
            stays=self._pallets.stays(loads, zero),
            states={
                agv: counted_from(zero, states[0][1], states)
                for agv in tracks
                if (states := self._states.get(agv))
            },
        )
        done = plan.completions(self._pick_ticks)
        orders = self._orders.tally(done, self._started_at, zero, is_cut_short=is_cut_short)
        return replace(plan, orders=orders)

    def _now(self) -> float:
        return self._clock() if self._clock else self._latest_stamp

    def _tick_at(self, time: float) -> int:
        return int(time / self._tick_seconds)

    def _follow(self, report: AgvState) -> None:
        self._latest_stamp = max(self._latest_stamp, report.stamp)
        now = self._now()
        self._started_at = self._started_at or now
        if report.cell == NONE:
            return
        if (track := self._tracks.get(report.agv)) is None:
            self._tracks[report.agv] = Track.starting_at(report)
            return
        # A driver keeps its latest reports for us, which may tell of `check-driver`'s trips.
        if self._clock and track.last.stamp < self._started_at <= report.stamp:
            track = self._tracks[report.agv] = Track.starting_at(track.last)
        is_trusted = abs(report.stamp - now) < _OTHER_CLOCK_SECONDS
        track.follow(report, self._tick_at(report.stamp if is_trusted else now), self._floor)

    def _note_states(self, fleet: FleetStatus) -> None:
        tick, is_first = self._tick_at(self._now()), not self._states
        states = dict.fromkeys([*self._states, *self._tracks], OFF_FLOOR)
        for agv in fleet.agvs:
            # One with no task only waits to step aside, which holds up no work.
            states[agv.agv] = HELD_UP if agv.waits_for and agv.goal != NONE else agv.state.value
        for name, state in states.items():
            own = self._states.setdefault(name, [(0, state if is_first else OFF_FLOOR)])
            if own[-1][1] != state:
                own.append((tick, state))

    def _first_tick(self, loads: Sequence[Load]) -> int:
        firsts = [track.moves[0][0] - 1 for track in self._tracks.values() if track.moves]
        # One that starts under its pallet, or on its way down, does that before any move.
        handling = round(self._figures.lift_seconds / self._tick_seconds)
        firsts += [load.lift - handling for load in loads if load.lift is not None and handling]
        firsts += [load.end - 1 for load in loads if load.end is not None]
        return min([*firsts, *self._orders.first_ticks(self._started_at)], default=0)

    def _turns(self, moves: dict[str, list[tuple[int, int]]]) -> dict[str, list[PlanTurn]]:
        return {
            agv: turns_of(
                own[0][1], self._headings.get(agv, NONE), own[1:], self._figures, self._tick_seconds
            )
            for agv, own in moves.items()
            if self._figures.turn_seconds
        }
