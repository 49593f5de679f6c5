"""Follows a run, live or virtual: shows its progress, and sums it up."""

import signal
import time
from collections import Counter
from collections.abc import Callable

from agv_fleet.cli.console import DONE, FAILED, INTERRUPTED, complain, notes, out, progress_bar
from agv_fleet.cli.options import Options
from agv_fleet.cli.results import write_results
from agv_fleet.cli.summary import print_figures, print_summary
from agv_fleet.model.messages import Activity
from agv_fleet.model.plans.plan import Plan
from agv_fleet.model.plans.service import is_whole_scenario
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.runs.order_log import order_counts
from agv_fleet.runs.progress import RunProgress
from agv_fleet.runs.recorder import Recorder
from agv_fleet.solvers.pallets.paper.plan import suits_the_paper
from agv_fleet.views.figures import Durations, left_out_in_words, order_figures
from agv_fleet.views.live_floor import LiveFloor

REFRESH_SECONDS = 0.2
_LOG_SECONDS = 5.0


class Follower:
    """Give it the fleet's messages. `progress` hears them too, and is told the time by `clock`."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        options: Options,
        progress: RunProgress,
        clock: Callable[[], float],
        *,
        until_done: bool,
    ) -> None:
        self._scenario, self._settings, self._options = scenario, settings, options
        self._progress, self._clock, self._until_done = progress, clock, until_done
        self._live = LiveFloor(scenario, settings)
        self._recorder: Recorder | None = None
        self.wants_record = until_done or any(options[n] for n in ("record", "report", "picks"))
        self.is_interrupted = False
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, self._interrupt)

    def begin_record(self, fleet_clock: Callable[[], float]) -> None:
        """Call this before the fleet starts."""
        if self.wants_record:
            self._recorder = Recorder(self._scenario, self._settings, fleet_clock)

    def receive(self, message: object) -> None:
        if self._recorder:
            self._recorder.receive(message)

    def has_ended(self) -> bool:
        return self.is_interrupted or (self._until_done and self._progress.is_over(self._clock()))

    def follow(self, advance: Callable[[], None]) -> None:
        """`advance` lets the fleet run for about REFRESH_SECONDS of real time."""
        logged, logged_at = "", 0.0
        with progress_bar() as bar:
            line = bar.add_task("", total=None)
            while not self.has_ended():
                advance()
                words, orders = self._describe(), self._progress.orders
                total, done = (self._progress.total, orders.done) if orders else (None, 0)
                bar.update(line, description=words, total=total, completed=done)
                is_due = words != logged and time.monotonic() > logged_at + _LOG_SECONDS
                if is_due and not notes.is_terminal:
                    logged, logged_at = words, time.monotonic()
                    notes.print(words)

    def conclude(self) -> int:
        """Print the summary, write the files that were asked for, and return the exit status."""
        scenario, words, progress = self._scenario, self._live.words, self._progress
        if self._recorder:
            self._sum_up(self._recorder.plan(is_cut_short=self.is_interrupted))
        elif orders := progress.orders:
            counts = order_counts(orders, progress.arrivals, is_cut_short=True)
            unserved = {s.order: words(s.why) for s in orders.waiting}
            print_figures(order_figures(counts), unserved)
        if progress.fleet and progress.fleet.paused:
            complain("warning", "the fleet is paused, and stays so until `resume` in a live run")
        for alert in progress.fleet.alerts if progress.fleet else ():
            complain("warning", self._live.advice(alert))
        for cell in progress.fleet.blocked if progress.fleet else ():
            complain("blocked", f"{scenario.floor.label(cell.cell)}: {words(cell.why)}")
        if self.is_interrupted and self._until_done:
            return INTERRUPTED
        return DONE if not self._until_done or progress.is_served else FAILED

    def _sum_up(self, plan: Plan) -> None:
        scenario, settings, options = self._scenario, self._settings, self._options
        durations = Durations(plan, settings)
        print_summary(scenario, plan, settings)
        planned = plan.statistics.get("routes", {}).get("makespan")
        is_planned_whole = suits_the_paper(settings) and not scenario.terms
        if planned and is_planned_whole and is_whole_scenario(scenario, plan):
            out.print(f"Planned   {durations.of(planned)} at the start")
        if words := left_out_in_words(plan, settings):
            complain("note", words)
        write_results(scenario, plan, options["record"], options, settings)

    def _interrupt(self, *_: object) -> None:
        self.is_interrupted = True

    def _describe(self) -> str:
        orders, fleet = self._progress.orders, self._progress.fleet
        if orders is None or fleet is None or (self._scenario.orders and not self._progress.total):
            return "Starting the nodes"
        states = Counter(agv.state for agv in fleet.agvs)
        if set(states) == {Activity.IDLE} and (orders.open_jobs or not orders.settled_at):
            return "Planning"
        agvs = ", ".join(f"{count} {state.value}" for state, count in sorted(states.items()))
        return f"{orders.done} of {self._progress.total} orders done; AGVs: {agvs}"
