"""Keeps orders, stock, jobs and slots, and journals each change whole or not at all."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.task_planner.put_wall import PutWall
from agv_fleet.errors import InputError, NotFoundError
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.messages import OrderState
from agv_fleet.model.plans.punctuality import is_late
from agv_fleet.model.scenario import Quantities, Scenario
from agv_fleet.model.work import Job, Pick
from agv_fleet.storage.event_rows import event_key, event_to_row
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row
from agv_fleet.storage.request_log import RequestId, request_records

_CLOCK_SLACK, _OTHER_CLOCK = 1.0, 10 * 365 * 86_400.0  # seconds back, and seconds on
EVENTS_KEPT = 1_000_000
DONE, CANCELLED = OrderState.DONE, OrderState.CANCELLED


@dataclass
class Order:
    lines: dict[str, int]
    due: Counter[str]  # not yet picked
    arrived_at: float = 0.0  # on the task planner's clock; 0 for the scenario's opening orders
    due_at: float = 0.0  # 0 for none
    priority: int = 0
    station: int = NONE  # that its picks have begun at
    restocked: dict[str, int] = field(default_factory=dict)  # the book's counts when it came
    picks: list[dict[str, Any]] = field(default_factory=list)  # the rows of their events
    picked_at: float = 0.0  # when its latest pick was complete


class OrderBook:
    """Closed orders are kept on disk only, so memory does not grow with the day.

    A job that loses all its picks stays until it is revoked: a picker may be at work on its pallet.
    """

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self._journal, self._floor = journal, scenario.floor
        self.now = 0.0  # at which changes count as made
        self.new_events: list[FleetEvent] = []  # that are in the journal, and yet to be sent
        self._unwritten_events: list[FleetEvent] = []
        self._request: dict[tuple[str, str], Any] = {}
        self._changes: dict[tuple[str, str], Any] = {}
        is_new = journal.bind_to(scenario.floor)
        self.upsets = 0  # rises when stock or orders change other than by arriving and picking
        self._load()
        if is_new:
            with self.transaction():
                self._changes["meta", "floor"] = scenario.floor.fingerprint
                for name, pallet in scenario.pallets.items():
                    self._set_stock(name, Counter(pallet.contents))
                for name, lines in scenario.orders.items():
                    self.add(name, lines)

    def _load(self) -> None:
        journal = self._journal
        self.counts: Counter[str] = Counter(journal.get("meta", "counts") or {})
        self.stock = {name: Counter[str](held) for name, held in journal.items("stock")}
        self.orders = {
            name: Order(**row | {"due": Counter(row["due"])})
            for name, row in journal.items("order")
        }
        self.begun = {name: o.station for name, o in self.orders.items() if o.station != NONE}
        restocks = journal.items("restocked")
        # By SKU: the units that people have added, less those that they found missing.
        self.restocked = Counter[str]({sku: units for sku, (units, _) in restocks})
        self.largest_restock = Counter[str]({sku: largest for sku, (_, largest) in restocks})
        self.upsets += 1
        self.jobs = {row["id"]: from_row(Job, row) for _, row in journal.items("job")}
        self.wall = PutWall.from_row(journal.get("meta", "slots"))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All changes go inside one. If it fails or cannot be written, memory is read in again."""
        try:
            yield
            if self._changes or self._request:
                self._journal.write(
                    self._changes | self._request | {("meta", "counts"): self.counts}
                )
                self.new_events += self._unwritten_events
                self._request = {}
        except Exception:
            if self._changes:
                self._load()
            raise
        finally:
            self._changes, self._unwritten_events = {}, []

    @contextmanager
    def once(self, request: RequestId | None) -> Iterator[None]:
        """Write the request's id with the next transaction. Raises for one that is known."""
        self._request = request_records(self._journal, request)
        try:
            yield
        finally:
            self._request = {}

    def record(self, event: FleetEvent) -> dict[str, Any]:
        """Number the event, and write it with this transaction. Return its row."""
        self.counts["events"] += 1
        event = replace(event, number=self.counts["events"], time=event.time or self.now)
        row = self._changes["event", event_key(event.number)] = event_to_row(event, self._floor)
        if event.number > EVENTS_KEPT:
            self._changes["event", event_key(event.number - EVENTS_KEPT)] = None
        self._unwritten_events.append(event)
        return row

    def closed(self, latest: int) -> dict[str, OrderState]:
        return {
            name: OrderState(row["state"]) for name, row in self._journal.items("closed", latest)
        }

    def knows(self, name: str) -> bool:
        return name in self.orders or self.closed_state(name) is not None

    def picks_for(self, name: str) -> list[dict[str, Any]]:
        """Return the rows of an order's pick events, whether it is open or closed."""
        if name in self.orders:
            return self.orders[name].picks
        return list((self._journal.get("closed", name) or {}).get("picks", ()))

    def closed_state(self, name: str) -> OrderState | None:
        row = self._journal.get("closed", name)
        return OrderState(row["state"]) if row else None

    def add(
        self, name: str, lines: Quantities, now: float = 0.0, due_at: float = 0.0, priority: int = 0
    ) -> bool:
        """Return False for an order that is already known."""
        known = (
            {"lines": self.orders[name].lines}
            if name in self.orders
            else self._journal.get("closed", name)
        )
        if known and known["lines"] != lines:
            raise InputError(f"order {name} already exists, with other lines")
        if known and known.get("state") == CANCELLED:
            raise InputError(f"order {name} is cancelled, and stays so: send it under a new id")
        if not known:
            restocked = {sku: self.restocked[sku] for sku in lines if sku in self.restocked}
            self.orders[name] = Order(
                dict(lines), Counter(lines), now, due_at, priority, NONE, restocked
            )
            self.counts["orders"] += 1
            self._save_order(name)
        return not known

    def change(self, name: str, **terms: Any) -> None:
        if name not in self.orders:
            state = self.closed_state(name)
            raise InputError(f"order {name} is {state.value}") if state else no_order(name)
        self.orders[name] = replace(self.orders[name], **terms)
        self._save_order(name)
        self.counts["revision"] += 1
        self.upsets += 1

    def set_clock(self, now: float) -> None:
        """Shift the orders' times if they are from another clock, as a virtual fleet's are."""
        latest = max((order.arrived_at for order in self.orders.values()), default=0.0)
        if latest and not 0 <= now + _CLOCK_SLACK - latest < _OTHER_CLOCK:
            for name, order in self.orders.items():
                order.arrived_at = order.arrived_at and order.arrived_at + now - latest
                order.due_at = order.due_at and order.due_at + now - latest
                order.picked_at = 0.0
                self._save_order(name)
            self.upsets += 1

    def cancel(self, name: str) -> None:
        """What was already picked for it stays picked."""
        if name in self.orders:
            self._close(name, CANCELLED)
            self.withdraw_picks(name)
        elif (state := self.closed_state(name)) != CANCELLED:
            raise InputError(f"order {name} is already done") if state else no_order(name)

    def withdraw_picks(self, order: str) -> None:
        self.keep_picks(
            {job.id: [p for p in job.picks if p.order != order] for job in self.jobs.values()}
        )

    def keep_picks(self, kept: Mapping[int, list[Pick]]) -> None:
        """Leave each of these jobs with only these of its picks."""
        self.upsets += 1
        for job, picks in kept.items():
            self._set_picks(self.jobs[job], picks)

    def set_quantity(self, pallet: str, sku: str, quantity: int) -> None:
        """The latest promises that the pallet can no longer keep go back to their orders."""
        held = self.stock[pallet].copy()
        if change := quantity - held[sku]:
            kind = EventKind.STOCK_CHANGED
            self.record(FleetEvent(kind, pallet=pallet, sku=sku, quantity=quantity, change=change))
        self.restocked[sku] += quantity - held[sku]
        self.largest_restock[sku] = max(self.largest_restock[sku], quantity - held[sku])
        self._changes["restocked", sku] = self.restocked[sku], self.largest_restock[sku]
        held[sku] = quantity
        self.upsets += 1
        self._set_stock(pallet, held)
        for job in [job for job in self.jobs.values() if job.pallet == pallet]:
            picks = []
            for pick in job.picks:
                kept = min(pick.quantity, quantity) if pick.sku == sku else pick.quantity
                quantity -= kept if pick.sku == sku else 0
                picks += [replace(pick, quantity=kept)] if kept else []
            self._set_picks(job, picks)
        self.counts["revision"] += 1

    def add_pallet(self, pallet: str) -> None:
        self._set_stock(pallet, self.stock.get(pallet, Counter()))

    def remove_pallet(self, pallet: str) -> None:
        for job in [job for job in self.jobs.values() if job.pallet == pallet]:
            self.revoke(job)
        del self.stock[pallet]
        self._changes["stock", pallet] = None

    def put_jobs(self, jobs: Iterable[Job]) -> None:
        """Add new jobs, in order of id, or change known ones."""
        for job in jobs:
            self.jobs[job.id], self._changes["job", str(job.id)] = job, to_row(job)
            if job.id > self.counts["jobs"]:
                self.counts["jobs"], self.counts["batches"] = job.id, job.batch
        self.counts["revision"] += 1

    def revoke(self, job: Job) -> None:
        self.upsets += bool(job.picks) and not job.tentative
        del self.jobs[job.id]
        self._changes["job", str(job.id)] = None
        self.counts["revision"] += 1

    def pick(self, job: Job, station: int, picked_at: Callable[[Pick], float]) -> None:
        """Take the job's picks off its pallet and give them to their orders."""
        held = self.stock[job.pallet].copy()
        for pick in job.picks:
            held[pick.sku] -= pick.quantity
            order = self.orders[pick.order]
            order.due[pick.sku] -= pick.quantity
            order.picked_at = max(order.picked_at, picked_at(pick))
            self.orders[pick.order].station = self.begun.setdefault(pick.order, station)
            self.counts["picked"] += pick.quantity
            event = FleetEvent(EventKind.PICK, pallet=job.pallet, station=station + 1, **vars(pick))
            self.orders[pick.order].picks.append(self.record(replace(event, change=-pick.quantity)))
            self._save_order(pick.order)
        self._set_stock(job.pallet, held)
        del self.jobs[job.id]
        self._changes["job", str(job.id)] = None

    def set_wall(self, wall: PutWall) -> None:
        if wall != self.wall:
            self.wall, self._changes["meta", "slots"] = wall, wall.to_row()

    def restate_jobs(self) -> None:
        """Have the job list sent again, which picking alone does not."""
        self.set_count("revision", self.counts["revision"] + 1)

    def set_count(self, name: str, count: int) -> None:
        self.counts[name] = count
        self._changes["meta", "counts"] = self.counts

    def note(self, kind: str, key: str, value: Any) -> None:
        """Write a record of the caller's with this transaction."""
        self._changes[kind, key] = value

    def unplanned(self, names: Iterable[str] | None = None) -> dict[str, Counter[str]]:
        """Return what each order, or each of these, still needs that no job will pick."""
        needs = {
            name: self.orders[name].due.copy() for name in (self.orders if names is None else names)
        }
        for job in self.jobs.values():
            for pick in job.picks:
                if pick.order in needs:
                    needs[pick.order][pick.sku] -= pick.quantity
        return {name: +need for name, need in needs.items() if need.total()}

    def free_stock(self, jobs: Collection[Job]) -> dict[str, Counter[str]]:
        """Return what each pallet holds that these will not pick. Do not change the counters."""
        free = self.stock | {job.pallet: self.stock[job.pallet].copy() for job in jobs}
        for job in jobs:
            for pick in job.picks:
                free[job.pallet][pick.sku] -= pick.quantity
        return free

    def current_jobs(self, *, keeps_empties: bool) -> list[Job]:
        """Return the jobs, each saying whether it empties its pallet as stock stands now."""
        left: dict[str, int] = {}
        jobs = []
        for job in self.jobs.values():
            held = left.get(job.pallet, self.stock[job.pallet].total())
            left[job.pallet] = held - sum(pick.quantity for pick in job.picks)
            empties = not left[job.pallet] and not keeps_empties
            jobs.append(job if job.empties == empties else replace(job, empties=empties))
        return jobs

    def _set_stock(self, pallet: str, held: Mapping[str, int]) -> None:
        self.stock[pallet] = self._changes["stock", pallet] = +Counter(held)

    def _set_picks(self, job: Job, picks: list[Pick]) -> None:
        if tuple(picks) != job.picks:
            self.jobs[job.id] = replace(job, picks=tuple(picks))
            self._changes["job", str(job.id)] = to_row(self.jobs[job.id])
            self.counts["revision"] += 1

    def _save_order(self, name: str) -> None:
        if self.orders[name].due.total():
            self._changes["order", name] = vars(self.orders[name])
        else:
            self._close(name, DONE)

    def _close(self, name: str, state: OrderState) -> None:
        self._changes["order", name] = None
        kind = EventKind.ORDER_DONE if state == DONE else EventKind.ORDER_CANCELLED
        order, station = self.orders[name], self.begun.pop(name, NONE) + 1
        arrived = order.arrived_at if state == DONE else 0.0
        self.record(FleetEvent(kind, order=name, station=station, arrived=arrived))
        if state == DONE and order.due_at:
            self.counts["done_with_due"] += 1
            self.counts["done_late"] += is_late(order.due_at, order.picked_at)
        self._changes["closed", name] = vars(self.orders.pop(name)) | {"state": state}
        self.counts[state.value] += 1


def no_order(name: str) -> NotFoundError:
    return NotFoundError(f"there is no order {name}")
