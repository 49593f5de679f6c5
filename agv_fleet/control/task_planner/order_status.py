"""Says what each open order is waiting for, and notices the work that stands still."""

from collections.abc import Collection, Mapping

from agv_fleet.control.task_planner.held_loads import held_up_by, shut_in_by
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.pickers import Stay
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import OrderState, OrderStatus
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import NO_REASON, Cause, Reason, station_silent
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job

_PLANNED = OrderState.PLANNED, NO_REASON


class OrderWatch:
    def __init__(self, floor: Floor, settings: Settings, book: OrderBook) -> None:
        self._floor, self._settings, self._book = floor, settings, book
        self._deadlines = Deadlines.of(settings)
        self._outlook: Outlook | None = None
        self._now = self._progress_at = self._unpaused_at = 0.0
        self._unassigned: dict[int, float] = {}  # the jobs that no AGV has, and since when
        self.refused: dict[str, Reason] = {}  # by order, from the latest pallet plan

    def hear(self, outlook: Outlook, now: float) -> None:
        before = self._outlook
        is_resumed = before is not None and before.paused and not outlook.paused
        is_resumed |= before is not None and bool(before.missing) and not outlook.missing
        if before is None or is_resumed or outlook.steps_done != before.steps_done:
            self._progress_at = now
        if is_resumed:
            self._unassigned = {}
        self._outlook = outlook
        if outlook.provisional:  # in a rolling plan, jobs rightly wait their turn
            self._unassigned = {}
            return
        self._unassigned = {
            job.id: self._unassigned.get(job.id, now)
            for job in self._book.jobs.values()
            if (place := outlook.pallets.get(job.pallet)) and outlook.is_pending(job)
            if not place.carrier or place.carrier in outlook.agvs
        }

    def note_time(self, now: float, is_work_due: bool) -> None:
        self._now = now
        if not (self._outlook and self._outlook.paused):
            self._unpaused_at = now
        if not is_work_due:
            self._progress_at = now

    def note_progress(self) -> None:
        self._progress_at = self._now

    def statuses(
        self, stays: Mapping[int, Stay], stranded: Collection[int], names: Collection[str]
    ) -> list[OrderStatus]:
        """Return these open orders'. `stays` are by job, and `stranded` are jobs on halted AGVs."""
        unplanned = self._book.unplanned(names)
        states = self._of_jobs(stays, stranded)
        for name in unplanned:
            why = self.refused.get(name) or states.get(name, _PLANNED)[1] or self._of_all()
            states[name] = OrderState.WAITING, why
        return [self._status(name, *states.get(name, _PLANNED)) for name in names]

    def waiting(self, stays: Mapping[int, Stay], stranded: Collection[int]) -> list[OrderStatus]:
        """Return those with a reason, without going through a long queue that has none."""
        if self._of_all():
            return [s for s in self.statuses(stays, stranded, self._book.orders) if s.why]
        states = self._of_jobs(stays, stranded)
        states |= {name: (OrderState.WAITING, why) for name, why in self.refused.items() if why}
        return [
            self._status(name, state, why)
            for name, (state, why) in states.items()
            if why and name in self._book.orders
        ]

    def _status(self, name: str, state: OrderState, why: Reason) -> OrderStatus:
        order = self._book.orders[name]
        station = order.station + 1 if self._settings.station_slots else 0
        return OrderStatus(name, state, why, order.due_at, order.priority, station)

    def _of_all(self) -> Reason:
        return self._standstill() if self._outlook else Reason(Cause.NO_TRAFFIC_MANAGER)

    def _of_jobs(
        self, stays: Mapping[int, Stay], stranded: Collection[int]
    ) -> dict[str, tuple[OrderState, Reason]]:
        """Return the state of each order that has a pallet at a station, or held up."""
        standstill, states = self._standstill(), dict[str, tuple[OrderState, Reason]]()
        jobs, notable = self._book.jobs, {*stays, *stranded, *self._unassigned}
        for job in (
            jobs.values() if standstill else map(jobs.__getitem__, sorted(notable & jobs.keys()))
        ):
            if job.id in stays:
                state, why = OrderState.PICKING, self._at_station(stays[job.id])
            elif why := self._held_up(job, job.id in stranded) or standstill:
                state = OrderState.WAITING
            else:
                continue
            for pick in job.picks:
                known = states.get(pick.order, _PLANNED)[1]
                if not known or (why and known == standstill):
                    states[pick.order] = state, why
        return states

    @property
    def _patience(self) -> float:
        has_begun = self._outlook is not None and self._outlook.steps_done
        return self._deadlines.progress if has_begun else self._deadlines.opening

    def _standstill(self) -> Reason:
        if self._now > self._unpaused_at + self._deadlines.retry:
            return Reason(Cause.WORK_PAUSED)
        if (
            not self._outlook
            or self._outlook.paused
            or self._now <= self._progress_at + self._patience
        ):
            return NO_REASON
        return _why_nothing_moves(self._outlook)

    def _at_station(self, stay: Stay) -> Reason:
        visit, since = stay.visit, stay.since
        is_overdue = self._settings.confirm_picks and self._now >= since + self._deadlines.station
        return station_silent(self._floor, visit.pallet, visit.dock) if is_overdue else NO_REASON

    def _held_up(self, job: Job, is_stranded: bool) -> Reason:
        if self._outlook is None:
            return NO_REASON
        if is_stranded:
            return held_up_by(job, self._outlook) or shut_in_by(self._floor, job, self._outlook)
        is_overdue = self._now > self._unassigned.get(job.id, self._now) + self._patience
        is_overdue &= not self._outlook.paused
        return _why_nothing_moves(self._outlook) if is_overdue else NO_REASON


def _why_nothing_moves(outlook: Outlook) -> Reason:
    missing = outlook.missing
    return Reason(Cause.AGV_NOT_FOUND, missing[0]) if missing else Reason(Cause.NO_PROGRESS)
