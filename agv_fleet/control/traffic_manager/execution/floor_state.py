"""Holds and saves the traffic manager's vehicles, released steps, pallets and closed cells."""

import time
from collections.abc import Collection, Iterable
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.clock import Clock
from agv_fleet.control.traffic_manager.execution.ledger import PalletLedger
from agv_fleet.control.traffic_manager.execution.vehicle import KEPT, Vehicle
from agv_fleet.control.traffic_manager.replanning.conditions import Conditions
from agv_fleet.control.traffic_manager.reporting.outbox import EventOutbox
from agv_fleet.model.layout.connections import has_way
from agv_fleet.model.outlook import PalletPlace
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Task
from agv_fleet.solvers.routes.release import PassingOrder, PlannedStep
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.journal_rows import from_row, to_row
from agv_fleet.storage.request_log import RequestId, request_records


class FloorState:
    """Read from the journal, or from the scenario where the journal is new."""

    def __init__(self, scenario: Scenario, journal: Journal, clock: Clock) -> None:
        self.floor, self._journal, self.clock = scenario.floor, journal, clock
        self.vehicles: dict[str, Vehicle] = {}
        self.order = PassingOrder()
        self.jams: dict[int, Reason] = {}  # cells whose pallet no route was found for
        self.silent_docks: dict[int, Reason] = {}  # closed until their station answers
        self._saved_fleet: Any = journal.get("meta", "fleet")
        self._saved_agvs: dict[str, Any] = {}
        fleet = self._saved_fleet or {"revision": 0, "paused": False, "blocked": [], "passages": []}
        # The other nodes ignore a revision that falls, as it would from an older journal.
        self.revision: int = max(fleet["revision"] + 1, time.time_ns() // 1000)
        self.paused: bool = fleet["paused"]
        self.blocked = {cell: from_row(Reason, row) for cell, row in fleet["blocked"]}
        # The steps that have failed in each cell, since one last worked there.
        self.failures = {
            cell: tuple(from_row(Reason, row) for row in rows)
            for cell, rows in fleet.get("failures", ())
        }
        self.passages: frozenset[int] = frozenset(fleet["passages"])
        self.transfers: dict[str, int] = dict(fleet.get("transfers", ()))  # by pallet, its target
        self.closed_stations: tuple[int, ...] = tuple(fleet.get("closed_stations", ()))
        self.closed_by: dict[int, str] = dict(fleet.get("closed_by", ()))  # who did, by station
        # The alerts that stand until an operator deals with them, since nothing else would show it.
        self.notices = [from_row(Reason, row) for row in fleet.get("notices", ())]
        self.must_sync = False  # the next save waits for the disk
        self.outbox = EventOutbox(journal, self.floor, clock)
        # An operator's command that was acknowledged, and whose effect is not yet saved.
        self.unsaved_command: Any = journal.get("meta", "command")
        self.ledger = PalletLedger(
            {name: from_row(PalletPlace, row) for name, row in journal.items("pallet")}
        )
        if journal.bind_to(self.floor):
            for name, pallet in scenario.pallets.items():
                self.ledger.put(name, PalletPlace(pallet.cell))
            for agv, cell in scenario.agvs.items():
                self.vehicles[agv] = Vehicle()
                self.order.place(agv, cell)
                self.order.faces[agv] = cell, scenario.headings.get(agv, NONE)
        for agv, row in journal.items("agv"):
            self.vehicles[agv] = Vehicle.from_row(row)
            if row["cell"] != NONE:
                steps = [_step(agv, *step) for step in row["steps"]]
                self.order.place(agv, row["cell"], row["done"], steps)

    def cells_of(self, agv: str) -> set[int]:
        """Everywhere that the AGV may be."""
        itinerary, vehicle = self.order.itineraries.get(agv), self.vehicles[agv]
        on_route = itinerary.cells if itinerary else set()
        return (on_route | vehicle.off_route_cells | vehicle.may_reach) - {NONE}

    @property
    def missing(self) -> list[str]:
        """The AGVs that may be anywhere: the journal that we started from may not be the latest."""
        return [agv for agv, vehicle in self.vehicles.items() if not vehicle.is_found]

    @property
    def station_closers(self) -> tuple[str, ...]:
        return tuple(self.closed_by.get(station, "") for station in self.closed_stations)

    def add_notice(self, notice: Reason) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def take_off_floor(self, pallet: str, agv: str) -> None:
        self.ledger.put(pallet, None)
        self.add_notice(Reason(Cause.PALLET_OFF_FLOOR, agv, pallet))

    def clear_notices_of(self, pallet: str) -> None:
        """For no pallet, clear those that are about none."""
        self.notices = [notice for notice in self.notices if notice.pallet != pallet]

    def require_new(self, request: RequestId | None) -> None:
        request_records(self._journal, request)

    def agvs_in(self, cells: Collection[int]) -> list[str]:
        """Return the AGVs that may be in any of these cells."""
        on_floor = set(cells) - {NONE}
        holders = {agv for cell in on_floor for agv in self.order.holders_of(cell)}
        return [
            agv
            for agv, vehicle in self.vehicles.items()
            if agv in holders or (vehicle.recalled and vehicle.off_route_cells & on_floor)
        ]

    def will_carry(self, agv: str) -> bool:
        """Whether it has a pallet once the steps that cannot be taken back are done."""
        steps = self.binding_steps(agv) if agv in self.order.itineraries else []
        last = steps[-1].action if steps else None
        return last == Action.LIFT or (agv in self.ledger.carried and last != Action.DROP)

    def agv_bound_to(self, pallet: str) -> str:
        """Return any AGV with a lift or drop of the pallet that cannot be taken back."""
        steps = (step for agv in self.order.itineraries for step in self.binding_steps(agv))
        return next((step.agv for step in steps if step.task and step.task.pallet == pallet), "")

    def conditions(self) -> Conditions:
        halted = {agv for agv, vehicle in self.vehicles.items() if vehicle.halt}
        workers = {
            agv
            for agv, vehicle in self.vehicles.items()
            if agv not in halted and vehicle.defect != Action.DROP
            if not vehicle.retiring or self.will_carry(agv)
        }
        held = {
            cell: Reason(Cause.WAY_HELD, agv, cell=cell)
            for agv in sorted(halted)
            for cell in self.cells_of(agv)
        }
        # It may have done these lifts unheard, so their jobs are not given up at once.
        held |= {
            step.cell: Reason(Cause.WAY_HELD, agv, step.task.pallet, step.cell)
            for agv in sorted(halted & self.order.itineraries.keys())
            for step in self.order.itineraries[agv].released_steps
            if step.action == Action.LIFT and step.task
        }
        closed = held | self.closures()
        closed_cells = frozenset(closed)
        goals: dict[bool, dict[str, int]] = {False: {}, True: {}}
        for agv, vehicle in self.vehicles.items():
            if vehicle.sent_to != NONE and agv not in halted and not self.will_carry(agv):
                way = self.order.itineraries[agv]
                start = way.steps[way.released - 1] if way.released else way.here
                if has_way(self.floor, closed_cells, start.cell, vehicle.sent_to):
                    goals[vehicle.goes_on][agv] = vehicle.sent_to
        return Conditions(frozenset(halted), frozenset(workers), closed, goals[False], goals[True])

    def withdraw(self, agv: str) -> bool:
        """Take an AGV's steps out of the plan. Return whether others may have counted on them."""
        way = self.order.itineraries.get(agv)
        had_steps = bool(way and way.steps)
        self.order.remove(agv)
        return had_steps

    def closures(self) -> dict[int, Reason]:
        """Return the cells that are closed, other than by a halted AGV."""
        return self.jams | self.silent_docks | self.blocked

    def save(
        self, agvs: Iterable[str], command: Any = None, request: RequestId | None = None
    ) -> None:
        """Write what has changed, which among the AGVs may be these. Raises JournalError.

        With a `command` that is about to be applied, write that too, and wait for the disk.
        It waits for an event too, whose number must never be given out twice.
        """
        pallets = self.ledger.pallets
        rows = {agv: self._row(agv) for agv in agvs}
        changes: dict[tuple[str, str], Any] = {
            ("agv", agv): row
            for agv, row in rows.items()
            if row is None or row != self._saved_agvs.get(agv)
        }
        changes |= {("pallet", n): to_row(pallets.get(n)) for n in sorted(self.ledger.changed)}
        changes |= self.outbox.changes | request_records(self._journal, request)
        asked = self.paused, dict(self.blocked), dict(self.transfers), self.closed_stations
        fleet = (
            self.revision,
            dict(self.failures),
            self.passages,
            list(self.notices),
            asked,
            self.closed_by,
        )
        if fleet != self._saved_fleet:
            changes |= {
                ("meta", "fleet"): self._fleet_row(),
                ("meta", "floor"): self.floor.fingerprint,
            }
        if command or self.unsaved_command:
            changes["meta", "command"] = command
        if changes:
            must_last = command or self.outbox.has_unsaved_event or self.must_sync
            (self._journal.write_durably if must_last else self._journal.write)(changes)
        self.outbox.changes.clear()
        self._saved_fleet, self.unsaved_command, self.must_sync = fleet, command, False
        self._saved_agvs |= rows
        self.ledger.changed.clear()

    def binding_steps(self, agv: str) -> list[PlannedStep]:
        """Return those that cannot be taken back."""
        itinerary = self.order.itineraries[agv]
        held = itinerary.held_step
        is_bound = held and held.clears_passage(self.passages)
        return itinerary.released_steps + ([held] if held and is_bound else [])

    def _fleet_row(self) -> dict[str, Any]:
        return {
            "revision": self.revision,
            "paused": self.paused,
            "blocked": [(cell, to_row(reason)) for cell, reason in self.blocked.items()],
            "failures": [(cell, to_row(reasons)) for cell, reasons in self.failures.items()],
            "passages": sorted(self.passages),
            "transfers": list(self.transfers.items()),
            "closed_stations": self.closed_stations,
            "closed_by": list(self.closed_by.items()),
            "notices": to_row(self.notices),
        }

    def _row(self, agv: str) -> dict[str, Any] | None:
        if agv not in self.vehicles:
            return None
        row = {name: getattr(self.vehicles[agv], name) for name in KEPT} | {"cell": NONE}
        if itinerary := self.order.itineraries.get(agv):
            steps = self.binding_steps(agv)
            row |= {"cell": itinerary.here.cell, "done": itinerary.done}
            row["steps"] = [
                (s.action, s.cell, s.task and to_row(s.task), s.released) for s in steps
            ]
        return row


def _step(agv: str, action: int, cell: int, task: Any, released: bool) -> PlannedStep:
    return PlannedStep(agv, Action(action), cell, task and from_row(Task, task), released=released)
