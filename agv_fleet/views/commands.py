"""The commands that the live page offers as buttons, and which of them remedy each cause."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.reasons import Cause, Reason


@dataclass(frozen=True)
class Command:
    """A POST to the HTTP API."""

    label: str
    path: str
    body: Mapping[str, Any] | None = None
    question: str = ""  # that the operator answers first
    fields: tuple[str, ...] = ()  # that are typed in with the answer: see `live_commands.js`


RESUME_FLEET = Command("Resume the fleet", "fleet/resume")


def resume_agv(agv: str) -> Command:
    return Command(f"Resume AGV {agv}", _path("agvs", agv, "resume"))


def add_agv(agv: str) -> Command:
    return Command(f"Put AGV {agv} into service", _path("agvs", agv, "add"))


def call_off_trip(agv: str) -> Command:
    return Command(f"Call off the trip of AGV {agv}", _path("agvs", agv, "add"))


def reroute_agv(agv: str) -> Command:
    return Command(f"Reroute AGV {agv}", _path("agvs", agv, "add"))


def remove_agv(agv: str) -> Command:
    question = f"Is AGV {agv} off the floor? Other AGVs will drive through its cells."
    return Command(f"Remove AGV {agv}", _path("agvs", agv, "remove"), question=question)


def locate_agv(agv: str) -> Command:
    question = f"In which cell does AGV {agv} stand? Other AGVs will drive through the rest."
    return Command(f"Locate AGV {agv}", _path("agvs", agv, "locate"), {}, question, ("cell",))


def block(floor: Floor, *cells: int) -> Command:
    return Command(f"Block {_named(floor, cells)}", "cells/block", _points(floor, cells))


def reopen(floor: Floor, *cells: int) -> Command:
    named, is_one = _named(floor, cells), len(cells) == 1
    clear = (
        f"Is {named} clear, with nobody in it?" if is_one else f"Are all {named} clear of people?"
    )
    question = f"{clear} AGVs will drive there again."
    return Command(f"Reopen {named}", "cells/reopen", _points(floor, cells), question)


def open_station(station: int) -> Command:
    return Command(f"Open station {station}", f"stations/{station}/open")


def cancel_order(order: str) -> Command:
    question = f"Cancel order {order}? This cannot be undone."
    return Command(f"Cancel order {order}", _path("orders", order, "cancel"), question=question)


def cancel_move(pallet: str) -> Command:
    return Command("Cancel the move", _path("pallets", pallet, "cancel-move"))


def remedies_for(why: Reason, floor: Floor) -> list[Command]:
    """Return nothing where only work on the floor or on a computer helps."""
    return list(_REMEDIES[why.cause](why, floor)) if why.cause in _REMEDIES else []


def _restock(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"Which pallet has been given more of SKU {why.sku}, and how many?"
    body = {"lines": [{"sku": why.sku}]}
    yield Command("Add stock", "pallets/{pallet}/add-stock", body, question, ("pallet", "quantity"))
    if why.order:
        yield cancel_order(why.order)


def _place(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"In which blocked storage cell does pallet {why.pallet} stand?"
    path = _path("pallets", why.pallet, "place")
    yield Command(f"Place pallet {why.pallet}", path, {}, question, ("cell",))


def _write_off(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"Is pallet {why.pallet} gone for good? No order will get its stock."
    path = _path("pallets", why.pallet, "remove")
    yield Command(f"Write off pallet {why.pallet}", path, question=question)


def _state_load(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"If the AGV really has pallet {why.note} aboard: in which cell does it stand?"
    path = _path("pallets", why.note, "place")
    yield Command(f"Place pallet {why.note}", path, {}, question, ("cell",))


def _clear_slot(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"Have the goods of order {why.order} been taken out? Another order gets the slot."
    label, path = f"Clear the slot of order {why.order}", f"stations/{why.station}/clear"
    yield Command(label, path, {"order": why.order}, question)


def _dismiss(*_: object) -> Iterable[Command]:
    question = "Has this been checked? The alert goes, and a paused fleet drives on."
    yield Command("Dismiss", RESUME_FLEET.path, question=question)


def _store(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"Is pallet {why.pallet} ready, and is everyone clear of it? An AGV will lift it."
    path = _path("pallets", why.pallet, "store")
    yield Command(f"Store pallet {why.pallet}", path, question=question)


def _skip(why: Reason, _: Floor) -> Iterable[Command]:
    question = f"Has nothing been taken from pallet {why.pallet}? It leaves with no pick booked."
    path = _path("pallets", why.pallet, "send-away")
    yield Command(f"Send pallet {why.pallet} away", path, question=question)


def _path(kind: str, name: str, verb: str) -> str:
    return f"{kind}/{quote(name, safe='')}/{verb}"


def _named(floor: Floor, cells: Sequence[int]) -> str:
    return floor.label(cells[0]) if len(cells) == 1 else f"{len(cells)} cells"


def _points(floor: Floor, cells: Sequence[int]) -> dict[str, Any]:
    return {"cells": [dict(zip("xy", floor.point(cell), strict=True)) for cell in cells]}


_REMEDIES: dict[Cause, Callable[[Reason, Floor], Iterable[Command]]] = {
    Cause.NO_STOCK: _restock,
    Cause.STOCK_HELD: _restock,
    Cause.NO_ROUTE: _restock,
    Cause.NO_WAY_TO_RECYCLING: _restock,
    Cause.PALLET_MISSING: _place,
    Cause.PALLET_LOST: _place,
    Cause.PALLET_OFF_FLOOR: lambda *about: [*_place(*about), *_write_off(*about)],
    Cause.WRONG_PALLET: _state_load,
    Cause.UNKNOWN_PALLET: _state_load,
    Cause.SLOT_NOT_CLEARED: _clear_slot,
    Cause.AGV_NOT_FOUND: lambda why, _: [locate_agv(why.agv), remove_agv(why.agv)],
    Cause.JOURNAL_BEHIND: _dismiss,
    Cause.COMMAND_FAILED: _dismiss,
    Cause.PALLET_AT_REPLENISHMENT: _store,
    Cause.STATION_SILENT: _skip,
    Cause.STATION_CLOSED: lambda why, _: [open_station(why.station)],
    Cause.NO_SLOT: lambda why, _: [cancel_order(why.order)] if why.order else [],
    Cause.WAY_BLOCKED: lambda why, floor: [reopen(floor, why.cell)] if why.cell != NONE else [],
    Cause.WORK_PAUSED: lambda *_: [RESUME_FLEET],
}
