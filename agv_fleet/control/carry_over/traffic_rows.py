"""Rewrites the journals of the traffic manager and the drivers for the edited floor."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.floor_edit import FloorEdit
from agv_fleet.control.carry_over.misfits import STORES
from agv_fleet.control.carry_over.saved_state import Row, SavedState
from agv_fleet.model.fleet_events import EventKind, FleetEvent
from agv_fleet.model.outlook import PalletPlace
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.vehicle import Action
from agv_fleet.storage.event_rows import event_key, event_to_row
from agv_fleet.storage.journal_rows import to_row


@dataclass
class TrafficRows:
    saved: SavedState
    edit: FloorEdit
    by_hand: ByHand
    notes: list[str] = field(default_factory=list)  # of what does not carry over

    def write(self) -> None:
        saved, manager = self.saved, self.saved.manager
        manager.write({("pallet", n): self._pallet(n, row) for n, row in saved.pallets.items()})
        manager.write({("agv", n): self._agv(n, row) for n, row in saved.agvs.items()})
        if fleet := manager.get("meta", "fleet"):
            manager.write({("meta", "fleet"): self._fleet(fleet)})
        for node, journal in saved.journals.items():
            if node == "simulator":
                journal.write({("agv", n): self._simulated(n) for n in saved.simulated})
            elif node != "traffic_manager":  # a driver remembers its vehicle's pallet
                emptied = (agv for agv in saved.carried if not self._load_of(agv))
                journal.write({("pallet", agv): None for agv in emptied})

    def _load_of(self, agv: str) -> str:
        pallet = self.saved.carried.get(agv, "")
        is_off = pallet in self.by_hand.pallets or self.by_hand.agvs.get(agv, ()) is None
        return "" if is_off else pallet

    def _cell_of(self, agv: str) -> int:
        if point := self.by_hand.agvs.get(agv):
            return self.edit.new.cell(point)
        return self.edit.cell(next(iter(self.saved.standing_cells(agv)), NONE))

    def _pallet(self, name: str, row: Row) -> Any:
        if point := self.by_hand.pallets.get(name):
            return to_row(PalletPlace(self.edit.new.cell(point)))
        if name in self.by_hand.pallets or (row["carrier"] and not self._load_of(row["carrier"])):
            self.notes.append(f"pallet {name} is off the floor: `stock place` brings it back")
            return None
        cells = self.edit.cell(row["cell"]), self._cell_of(row["carrier"]), 0
        return row | {"cell": next(cell for cell in cells if cell != NONE)}

    def _agv(self, agv: str, row: Row) -> Row | None:
        edit, sent_to = self.edit, row.get("sent_to", NONE)
        if self.by_hand.agvs.get(agv, ()) is None:
            return None
        if sent_to != NONE and edit.cell(sent_to) == NONE:
            self.notes.append(f"AGV {agv} is no longer sent to {edit.fate(sent_to)}")
        row = row | {"sent_to": edit.cell(sent_to)}
        failed = ((action, edit.cell(cell)) for action, cell in row.get("failed_steps", ()))
        row["failed_steps"] = [(action, cell) for action, cell in failed if cell != NONE]
        if agv in self.by_hand.agvs:  # recalled, so that the vehicle drops its old steps too
            recall = {"recalled": True, "route": row["route"] + 1, "charging": False}
            place = {"cell": self._cell_of(agv), "done": 0, "steps": [], "stray_cell": NONE}
            return row | recall | place
        steps = [
            (action, edit.cell(cell), task and self._task(task, cell), is_released)
            for action, cell, task, is_released in self.saved.steps(agv)
        ]
        return (
            row | {name: edit.cell(row[name]) for name in ("cell", "stray_cell")} | {"steps": steps}
        )

    def _task(self, task: Row, step_cell: int) -> Row:
        """An end that is not released is assigned afresh at the start, so any cell will do."""
        edit = self.edit
        target = edit.stand_in(task["target"])
        return task | {
            "source": edit.cell(task["source"]),
            "target": edit.cell(step_cell) if target == NONE else target,
            "stations": edit.stations(task.get("stations", ())),
        }

    def _simulated(self, agv: str) -> Any:
        _, pallet, battery = self.saved.simulated[agv]
        if agv not in self.by_hand.agvs:
            return self._cell_of(agv), pallet, battery
        return self.by_hand.agvs[agv] and (self._cell_of(agv), self._load_of(agv), battery)

    def _fleet(self, fleet: Row) -> Row:
        edit, closed = self.edit, fleet.get("closed_stations", ())
        blocked = {cell: self._reason(why) for cell, why in self._kept(fleet["blocked"])}
        failures = self._kept(fleet.get("failures", ()))
        return fleet | {
            "blocked": list((self._drops_in_doubt() | blocked).items()),
            "failures": [(cell, list(map(self._reason, whys))) for cell, whys in failures],
            "passages": [edit.cell(cell) for cell in fleet["passages"] if edit.keeps_kind(cell)],
            "transfers": self._transfers(fleet.get("transfers", ())),
            "closed_stations": sorted({part for at in closed for part in edit.station_parts[at]}),
            "closed_by": [
                (part, by)
                for at, by in fleet.get("closed_by", ())
                for part in edit.station_parts[at]
            ],
        }

    def _kept(self, by_cell: Iterable[tuple[int, Any]]) -> list[tuple[int, Any]]:
        return [(new, value) for cell, value in by_cell if (new := self.edit.cell(cell)) != NONE]

    def _reason(self, why: Row) -> Row:
        edit = self.edit
        return why | {
            "cell": edit.cell(why.get("cell", NONE)),
            "target": edit.cell(why.get("target", NONE)),
            "other_cells": list(map(edit.cell, why.get("other_cells", ()))),
            "station": edit.station(why.get("station", 0) - 1) + 1,
        }

    def _drops_in_doubt(self) -> dict[int, Row]:
        """A real vehicle may have made a drop after the fleet stopped. No load may go there."""
        doubts = {}
        for agv in sorted(self.by_hand.agvs.keys() - self.saved.simulated.keys()):
            for action, cell, task, _ in self.saved.steps(agv):
                if action == Action.DROP and task["pallet"] not in self.by_hand.pallets:
                    if self.edit.cell(cell) != NONE:
                        note = f"AGV {agv} may have left pallet {task['pallet']} here"
                        doubts[self.edit.cell(cell)] = to_row(Reason(Cause.BLOCKED, note=note))
                        self.notes.append(f"{self.edit.old.label(cell)} is blocked: {note}")
        return doubts

    def _transfers(self, transfers: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
        edit, manager, kept = self.edit, self.saved.manager, []
        for pallet, target in transfers:
            if target == NONE or edit.kind(target) in STORES:
                kept.append((pallet, edit.cell(target)))
                continue
            self.notes.append(f"pallet {pallet} is no longer to go to {edit.fate(target)}")
            number = (manager.get("meta", "events") or 0) + 1
            event = FleetEvent(EventKind.TRANSFER_DROPPED, number, pallet=pallet, cell=target)
            row = event_to_row(event, edit.old)
            manager.write({("event", event_key(number)): row, ("meta", "events"): number})
        return kept
