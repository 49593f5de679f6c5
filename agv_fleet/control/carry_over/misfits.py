"""Names all that does not fit the edited floor, each with the option that says it is dealt with."""

import shlex
from collections.abc import Iterator

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.floor_edit import NO_FLOOR, FloorEdit
from agv_fleet.control.carry_over.saved_state import SavedState
from agv_fleet.model.layout.floor import EMPTY, LOADED, CellKind, Point
from agv_fleet.model.vehicle import Action
from agv_fleet.model.work import Stage

STORES = CellKind.STORAGE, CellKind.REPLENISHMENT


def misfits(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> list[str]:
    return [
        *_pallets(saved, edit, by_hand),
        *_agvs(saved, edit, by_hand),
        *_orders(saved, edit, by_hand),
    ]


def _pallets(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> Iterator[str]:
    for name, row in saved.pallets.items():
        kinds = STORES if row["stage"] == Stage.STORED else (CellKind.DOCK,)
        if not (name in by_hand.pallets or row["carrier"] or edit.kind(row["cell"]) in kinds):
            yield f"pallet {name} stands on {edit.fate(row['cell'])}: {_options('pallet', name)}"


def _agvs(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> Iterator[str]:
    for agv in saved.all_agvs:
        if agv not in by_hand.agvs and (trouble := _trouble_of(agv, saved, edit, by_hand)):
            load = f", with pallet {saved.carried[agv]}," if agv in saved.carried else ""
            yield f"AGV {agv}{load} {trouble}: {_options('agv', agv)}"


def _trouble_of(agv: str, saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> str:
    for cell in saved.standing_cells(agv):
        if edit.cell(cell) == NONE:
            return f"stands on {edit.fate(cell)}"
    pallets = saved.carried.get(agv), *(task["pallet"] for by, task in saved.tasks() if by == agv)
    if moved := next((pallet for pallet in pallets if pallet in by_hand.pallets), None):
        return f"has pallet {moved} or may be lifting it, so see that it has stopped"
    step = unfit_step(agv, saved, edit)
    return step and f"may still be {step}, so see that it has stopped"


def unfit_step(agv: str, saved: SavedState, edit: FloorEdit) -> str:
    """Describe its first released step that the new floor does not allow, if there is one."""
    here, is_loaded = saved.agvs.get(agv, {}).get("cell", NONE), agv in saved.carried
    for action, cell, _, _ in saved.steps(agv):
        if action != Action.MOVE:
            if not edit.keeps_kind(cell):
                return f"about to {Action(action).name.lower()} on {edit.fate(cell)}"
            is_loaded = action == Action.LIFT
        elif edit.cell(cell) == NONE:
            return f"driving to {edit.fate(cell)}"
        elif edit.cell(cell) not in edit.new.exits(edit.cell(here), LOADED if is_loaded else EMPTY):
            way = f"from {edit.old.label(here)} to {edit.old.label(cell)}"
            return f"driving {way}, which the floor no longer allows"
        here = cell
    return ""


def _orders(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> Iterator[str]:
    for name, row in saved.orders.items():
        used = {row.get("station", NONE), *(pick["station"] - 1 for pick in row.get("picks", ()))}
        for station in sorted(used - {NONE} - by_hand.stations.keys()):
            if edit.station(station) == NONE:
                dock = edit.old.label(edit.old.stations[station][0])
                yield (
                    f"order {name} is begun at station {station + 1}, at {dock}, which is gone: "
                    f"carry its goods to another, and give --move-station {station + 1} NEW"
                )


def _options(kind: str, name: str) -> str:
    return f"--move-{kind} {shlex.quote(name)} X,Y or --remove-{kind} {shlex.quote(name)}"


def false_statements(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> Iterator[str]:
    """Yield what cannot be so, of what a person says was done by hand."""
    for gone, station in by_hand.stations.items():
        if not 0 <= gone < len(edit.old.stations) or edit.station(gone) != NONE:
            yield f"the old floor has no station {gone + 1} that is gone"
        if not 0 <= station < len(edit.new.stations):
            yield f"the new floor has no station {station + 1}"
    yield from (f"there is no pallet {n}" for n in by_hand.pallets if n not in saved.pallets)
    yield from (f"there is no AGV {n}" for n in by_hand.agvs if n not in saved.all_agvs)
    yield from _bad_places(saved, edit, by_hand)


def _bad_places(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> Iterator[str]:
    def kind(point: Point) -> CellKind:
        return edit.new.kind(edit.new.cell(point)) if edit.new.has(point) else CellKind.VOID

    pallets = {
        edit.old.point(row["cell"]): f"pallet {name} stands there"
        for name, row in saved.pallets.items()
        if not row["carrier"] and name not in by_hand.pallets
    }
    agvs: dict[Point, str] = {}
    loads: dict[Point, str] = {}  # where a loaded AGV may be
    for agv in (agv for agv in saved.all_agvs if agv not in by_hand.agvs):
        steps = saved.steps(agv)
        cells = *saved.standing_cells(agv), *(cell for _, cell, _, _ in steps)
        way = dict.fromkeys(map(edit.old.point, cells), f"AGV {agv} may be there")
        agvs |= way
        loads |= way if agv in saved.carried or any(task for _, _, task, _ in steps) else {}
    for name, point in by_hand.pallets.items():
        if point:
            why = pallets.get(point) or loads.get(point)
            if why := why if kind(point) == CellKind.STORAGE else "it is not a storage cell":
                yield f"pallet {name} cannot be on ({point[0]},{point[1]}): {why}"
            pallets[point] = f"pallet {name} stands there"
    for agv, point in by_hand.agvs.items():
        if point:
            is_loaded = agv in saved.carried and saved.carried[agv] not in by_hand.pallets
            why = agvs.get(point) or (pallets.get(point) if is_loaded else None)
            if why := "it is not a cell to drive in" if kind(point) in NO_FLOOR else why:
                yield f"AGV {agv} cannot be on ({point[0]},{point[1]}): {why}"
            agvs[point] = f"AGV {agv} may be there"
