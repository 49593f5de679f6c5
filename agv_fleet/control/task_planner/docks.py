"""Books the picks from the pallets on docks, when their time is up or their station confirms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.controller import NotReadyError
from agv_fleet.control.task_planner.ended_visits import EndedVisits
from agv_fleet.control.task_planner.order_book import OrderBook
from agv_fleet.control.task_planner.order_queue import OrderQueue
from agv_fleet.control.task_planner.pickers import Pickers, Stay
from agv_fleet.control.task_planner.put_backs import PutBacks, units, unwanted
from agv_fleet.control.task_planner.slot_keeper import SlotKeeper
from agv_fleet.control.task_planner.slots import Slots
from agv_fleet.errors import InputError
from agv_fleet.model.deadlines import Deadlines
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import DockVisits, PickResult
from agv_fleet.model.scenario import Quantities
from agv_fleet.model.settings import Settings
from agv_fleet.model.work import Job, Pick
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row


@dataclass(frozen=True)
class Confirmation:
    """A station's word that it is done with a pallet. `ConfirmPick.srv` explains each field."""

    pallet: str
    found: Quantities = field(default_factory=dict)
    skipped: bool = False
    job: int = 0
    station: int = NONE
    shown: Sequence[Pick] | None = None  # None where the caller does not say
    keep_slots: bool = False


class Docks:
    def __init__(
        self, floor: Floor, settings: Settings, book: OrderBook, queue: OrderQueue, journal: Journal
    ) -> None:
        self._floor, self._settings, self._book = floor, settings, book
        self._pickers, self._slots = (
            Pickers(floor, settings, queue.pressure, queue.pressure_beside),
            Slots(floor, settings, book),
        )
        self.results = {row["job"]: from_row(PickResult, row) for _, row in journal.items("result")}
        self.slot_keeper = SlotKeeper(settings, book)
        self.ended = EndedVisits(floor, book, journal)
        self.put_backs = PutBacks(book, journal)
        self._visit_lists = 0
        self._has_empty_jobs = True
        self._booked: list[PickResult] = []

    @property
    def stays(self) -> dict[int, Stay]:
        """By job."""
        return self._pickers.stays

    @property
    def has_heard_visits(self) -> bool:
        return bool(self._visit_lists)

    @property
    def has_picker_at_work(self) -> bool:
        """Whether a simulated picker takes time over the lines, which may be long."""
        is_timed = self._settings.line_ticks and not self._settings.confirm_picks
        return bool(is_timed) and not self.stays.keys() <= self.results.keys()

    def full_jobs(self, now: float) -> set[int]:
        """Return those that get no more lines, so that the person at them can finish."""
        patience = Deadlines.of(self._settings).station / 2
        stays = self.stays.items() if self._settings.confirm_picks else ()
        return {job for job, stay in stays if now > stay.since + patience}

    def hear(self, visits: DockVisits, now: float) -> bool:
        """Return False for a list that is not the latest."""
        if visits.sequence <= self._visit_lists:
            return False
        self._visit_lists = visits.sequence
        self._pickers.hear(visits.visits, self._book.jobs, now)
        return True

    def note_new_lines(self, now: float) -> None:
        self._pickers.note_lines(self._book.jobs, now)
        self.number_slots()

    def take_booked(self) -> list[PickResult]:
        """Return the results since the last call."""
        booked, self._booked = self._booked, []
        return booked

    def poll(self, now: float, closed_stations: Collection[int]) -> None:
        book = self._book
        if self._has_empty_jobs:
            with book.transaction():
                self.tidy_jobs()
        for job, stay in self.stays.items():
            is_closed = self.station_of(stay) in closed_stations
            if job not in self.results and (is_closed or job not in book.jobs):
                self._finish(stay, Confirmation(stay.visit.pallet, skipped=is_closed), now)
        for stay in () if self._settings.confirm_picks else self._pickers.finished(book.jobs, now):
            self._finish(stay, Confirmation(stay.visit.pallet), now)
        self.number_slots()

    def station_of(self, stay: Stay) -> int:
        return int(self._floor.station_of[stay.visit.dock])

    def number_slots(self, shown_at: int = NONE) -> None:
        """`shown_at` is a station whose picker is about to read its lines."""
        if self._visit_lists if self._settings.confirm_picks else self._book.wall.taken:
            jobs, stays = self._book.jobs, self.stays.items()
            on_docks = {
                (self.station_of(stay), pick.order): job
                for job, stay in stays
                if job in jobs
                for pick in jobs[job].picks
            }
            self.slot_keeper.number(on_docks, shown_at)

    def confirm(self, said: Confirmation, now: float) -> list[Pick]:
        """Return what was shown but is no longer wanted, which must go back on the pallet."""
        pallet, stay = said.pallet, self._stay_for(said)
        if (job := stay.visit.job) not in self.results:
            _check_short_pick(pallet, self._book.stock.get(pallet, {}), said.found)
            self._finish(stay, said, now, is_confirmed=True)
            return self.put_backs.of(pallet)
        if said.found or said.skipped:
            raise InputError(
                f"the picks from pallet {pallet} are already booked: correct its stock"
            )
        if not self.results[job].picks and (
            said.shown or self.ended.was_skipped(self.station_of(stay), job)
        ):
            raise InputError(f"pallet {pallet} was sent away with nothing picked")
        return self.put_backs.of(pallet)

    def _stay_for(self, said: Confirmation) -> Stay:
        if not self._visit_lists:
            raise NotReadyError("the traffic manager has yet to say which pallets are on the docks")
        stay = next((s for s in self.stays.values() if s.visit.pallet == said.pallet), None)
        if stay is None:
            raise InputError(f"pallet {said.pallet} is not on a dock")
        if said.job not in (0, stay.visit.job):
            raise InputError(f"pallet {said.pallet} is on visit {stay.visit.job}, not {said.job}")
        if said.station not in (NONE, self.station_of(stay)):
            raise InputError(f"pallet {said.pallet} is not at station {said.station + 1}")
        return stay

    def tidy_jobs(self) -> None:
        """Revoke the jobs with no picks. One on a dock stays, so that it waits for its picker.

        Call this in a transaction that has taken picks away.
        """
        self._has_empty_jobs = False
        self._slots.free_unplaced()
        self._slots.evict_overbooked()
        for job in [job for job in self._book.jobs.values() if not job.picks]:
            if job.tentative or (self._visit_lists and job.id not in self.stays):
                self._book.revoke(job)
            else:
                self._has_empty_jobs = True

    def _picks_made(self, stay: Stay, job: Job, said: Confirmation, now: float) -> list[Pick]:
        if said.shown is not None:
            both = units(job.picks) & units(said.shown)
            return [Pick(*line, quantity) for line, quantity in both.items()]
        if self._settings.confirm_picks:
            return self._pickers.seen_by(stay, job.picks, now)
        made = [pick for pick in job.picks if (pick.order, pick.sku) in stay.picked_at]
        return made if stay.is_sent_on else list(job.picks)

    def _book_picks(self, stay: Stay, said: Confirmation, now: float) -> list[Pick]:
        """Call this in a transaction. Return the picks in the order that they were made."""
        book, visit, upsets = self._book, stay.visit, self._book.upsets
        picked_at = partial(stay.time_of, now=now)
        if (job := book.jobs.get(visit.job)) and not said.skipped:
            if (made := self._picks_made(stay, job, said, now)) != list(job.picks):
                book.keep_picks({job.id: made})
        for sku, quantity in said.found.items() if visit.pallet in book.stock else ():
            book.set_quantity(visit.pallet, sku, quantity)
        if (job := book.jobs.get(visit.job)) and said.skipped:
            book.revoke(job)
        elif job:
            book.pick(job, self.station_of(stay), picked_at)
        if book.upsets != upsets:
            self.tidy_jobs()
        return sorted(job.picks if job and not said.skipped else (), key=picked_at)

    def _finish(
        self, stay: Stay, said: Confirmation, now: float, *, is_confirmed: bool = False
    ) -> None:
        """Book the picks and their result together, so that no restart repeats them."""
        book, visit, pallet = self._book, stay.visit, stay.visit.pallet
        found, skipped, station = said.found, said.skipped, self.station_of(stay)
        with book.transaction():
            picks = self._book_picks(stay, said, now)
            if self._settings.confirm_picks or said.shown:
                shown = () if skipped else said.shown or ()
                self.put_backs.note(pallet, unwanted(shown, picks, found))
            if is_confirmed:
                places = {(station, pick.order) for pick in picks}
                self.slot_keeper.note_confirmation(visit.job, places, keeps_slots=said.keep_slots)
            is_empty = not book.stock.get(pallet)
            if is_empty and (picks or found):
                book.record(FleetEvent(EventKind.PALLET_EMPTIED, pallet=pallet))
            is_spent = is_empty and not self._settings.keep_empty_pallets
            times = [stay.time_of(pick, now) for pick in picks]
            result = PickResult(visit.job, pallet, is_spent, tuple(picks), times)
            if result.emptied and pallet in book.stock:
                book.remove_pallet(pallet)
            book.note("result", str(visit.job), to_row(result))
            if self._settings.confirm_picks or skipped:
                self.ended.note(station, result, skipped=skipped)
            for left in self.results.keys() - self.stays.keys():
                book.note("result", str(left), None)
        self.results = {job: kept for job, kept in self.results.items() if job in self.stays}
        self.results[visit.job] = result
        self._booked.append(result)


def _check_short_pick(pallet: str, held: Quantities, found: Quantities) -> None:
    """A short pick can only lower stock, so a typing slip cannot invent any."""
    for sku, quantity in found.items():
        if sku not in held:
            known = ", ".join(held) or "nothing"
            raise InputError(f"pallet {pallet} holds no SKU {sku}: it holds {known}")
        if quantity > held[sku]:
            raise InputError(
                f"{quantity} of SKU {sku} is not short: pallet {pallet} should hold {held[sku]}. "
                "To raise a count, use `stock set`"
            )
