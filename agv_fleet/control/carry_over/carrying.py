"""Decides whether a state folder must and may be carried over, and has that done."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.carry_over.by_hand import NOTHING_BY_HAND, ByHand
from agv_fleet.control.carry_over.floor_edit import FloorEdit
from agv_fleet.control.carry_over.misfits import false_statements, misfits, unfit_step
from agv_fleet.control.carry_over.order_rows import OrderRows
from agv_fleet.control.carry_over.saved_state import SavedState
from agv_fleet.control.carry_over.traffic_rows import TrafficRows
from agv_fleet.errors import InputError
from agv_fleet.formats.files import write_text
from agv_fleet.formats.maps.drawing import drawing_text
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.scenario import Scenario
from agv_fleet.storage.floor_rows import floor_to_row, is_same_floor
from agv_fleet.storage.journal import Journal
from agv_fleet.storage.state_change import changing
from agv_fleet.storage.state_folder import floors_in, prepare_state_folder

_MOST_CHANGED, _MOST_CHANGED_WITH_ALL_STATIONS = 1 / 3, 1 / 10  # of the cells, in a usual edit
_MOST_NAMED = 10


def carry_over(
    state: Path,
    scenario: Scenario,
    by_hand: ByHand = NOTHING_BY_HAND,
    *,
    old_floor: Floor | None = None,
    is_same_warehouse: bool = False,
    check_only: bool = False,
) -> list[str]:
    """Make the folder ready for the scenario's floor. Return what to tell, if that was edited.

    Raises InputError, having changed nothing, with all that stands in the way.
    """
    prepare_state_folder(state)
    if _floor_left(state, scenario.floor, old_floor) is None:
        return []
    with changing(state) as change:
        # Another start may have done it, before this one had the locks.
        if (old := _floor_left(state, scenario.floor, old_floor)) is None:
            return []
        edit = FloorEdit(old, scenario.floor)
        with ExitStack() as opened:
            journals = {
                path.stem: opened.enter_context(closing(Journal(path, durable=False)))
                for path in change.folder.glob("*.sqlite")
            }
            saved = SavedState(journals, old)
            if old is scenario.floor:  # its arcs may be edited, which only a step can show
                if not (by_hand or any(unfit_step(agv, saved, edit) for agv in saved.agvs)):
                    return []
            elif not is_same_warehouse:
                _require_same_warehouse(state, saved, edit, scenario)
            _require_fit(state, saved, edit, by_hand)
            notes = [
                *_station_notes(edit),
                *_newcomers(saved, scenario),
                *_rewrite(saved, edit, by_hand),
            ]
        if check_only:
            return [f"{state} can be carried over to the edited floor", *notes]
        write_text(change.folder.parent / "map.txt", drawing_text(old))
        copy = change.commit()
    return [
        f"the floor was edited, and {state} is carried over. As it was, it is in {copy}",
        *notes,
    ]


def _floor_left(state: Path, new: Floor, stated: Floor | None) -> Floor | None:
    """Return the floor that the journals were written for, unless it is known to be the new one."""
    fingerprints, floors = floors_in(state)
    if len(fingerprints) > 1:
        raise InputError(f"{state}: its journals are for different floors: restore them together")
    if not fingerprints:
        return None
    if floors:
        return next((floor for floor in floors if not is_same_floor(floor, new)), None)
    known = [floor for floor in (stated, new) if floor and floor.fingerprint in fingerprints]
    if not known:
        raise InputError(
            f"{state}: was written for another floor"
            + (" than that of --from" if stated else "")
            + ", by a release that kept no copy of it. If that floor was edited, start once on "
            f"it as it was, or run `agv-fleet carry-over SCENARIO --state {state} --from OLD_MAP`. "
            "For another warehouse, use a new state folder"
        )
    return known[0]


def _require_same_warehouse(
    state: Path, saved: SavedState, edit: FloorEdit, scenario: Scenario
) -> None:
    ours, theirs = {*saved.pallets, *saved.all_agvs}, {*scenario.pallets, *scenario.agvs}
    most = _MOST_CHANGED if any(edit.station_parts) else _MOST_CHANGED_WITH_ALL_STATIONS
    if edit.share_changed > most:
        sign = f"{edit.share_changed:.0%} of its cells are gone or of another kind"
    elif ours and theirs and ours.isdisjoint(theirs):
        sign = "the scenario has none of its pallets and AGVs"
    else:
        return
    raise InputError(
        f"{state}: was written for another floor, and this one looks like another warehouse: "
        f"{sign}. Nothing was changed. Use a new state folder, or if it is the same warehouse, "
        f"run `agv-fleet carry-over SCENARIO --state {state} --same-warehouse`"
    )


def _require_fit(state: Path, saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> None:
    if problems := [*false_statements(saved, edit, by_hand), *misfits(saved, edit, by_hand)]:
        raise InputError(
            f"{state}: does not fit the edited floor, and nothing was changed. Start on the old "
            "floor and clear what is named below. Or do that by hand, and say so with these "
            f"options of `agv-fleet carry-over SCENARIO --state {state}`:"
            + "".join(f"\n  {problem}" for problem in problems)  # as one, so that all are printed
        )


def _rewrite(saved: SavedState, edit: FloorEdit, by_hand: ByHand) -> list[str]:
    traffic = TrafficRows(saved, edit, by_hand)
    traffic.write()
    OrderRows(saved, edit, by_hand).write()
    rows = {("meta", "floor"): edit.new.fingerprint, ("meta", "layout"): floor_to_row(edit.new)}
    for journal in saved.journals.values():
        if journal.get("meta", "floor"):
            journal.write(rows)
    return traffic.notes


def _station_notes(edit: FloorEdit) -> Iterator[str]:
    """Pickers' screens and warehouse systems know a station by its number."""
    for before in range(len(edit.old.stations)):
        if (now := edit.station(before)) != before:
            yield f"station {before + 1} is " + (
                "gone" if now == NONE else f"now station {now + 1}: give its tablet that link"
            )


def _newcomers(saved: SavedState, scenario: Scenario) -> Iterator[str]:
    """The journals alone say what is on the floor, so the fleet would drive through these."""
    if pallets := [name for name in scenario.pallets if name not in saved.pallets]:
        yield (
            f"the fleet takes pallet {_listed(pallets)} of the scenario to be off the floor: "
            "`stock place` each that stands there"
        )
    if agvs := [name for name in scenario.agvs if name not in saved.all_agvs]:
        yield f"AGV {_listed(agvs)} of the scenario is not in the fleet: `agv add` it if wanted"


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
