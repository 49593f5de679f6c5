"""What the live page advises for each cause. It names its own buttons, and no terminal commands."""

import re

from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.reasons import DEFECTS, FAILURES, Cause, Reason
from agv_fleet.model.words import remedy_for

_BRING_AGV = "Wait for an AGV to charge, put one into service, or clear its way."
_CLEAR_AGV = "Get that AGV going, or switch it off, take it off the floor and remove it."
_PLACE = "Block a free storage cell, put the pallet in it, and place it there."
_MAKE_ROOM = "Make room: reopen cells, or take an AGV off the floor."
_STATE_PALLET = "Take the pallet off, or place the one that it really has in the AGV's cell."
_FREE_STORAGE = "Storage is full or cut off. Reopen a cell, or take a pallet out of storage."
_REOPEN = "Block the cell before anyone goes in. Clear it, then reopen it."
_REPAIR = "Repair it, then put it into service."
_SEE_ALERTS = "See the other alerts for halted AGVs and closed cells."
_ADVICE = {
    Cause.NO_STOCK: "Add stock, or cancel what waits for it.",
    Cause.STOCK_HELD: "Add stock, or cancel the order that the stock is held for.",
    Cause.NO_COMMON_STATION: "Open a station, or reopen the cells that lead to one.",
    Cause.STATION_CUT_OFF: "Clear the way to that station, or cancel what waits for it.",
    Cause.NO_SLOT: "Remove what those orders wait for, or cancel one.",
    Cause.SLOT_NOT_CLEARED: "Take its goods out, then clear the slot.",
    Cause.NO_ROUTE: "Open a way to the pallets that hold it, or add stock to another pallet.",
    Cause.NO_WAY_TO_RECYCLING: "Add stock, or give the floor a recycling cell.",
    Cause.NO_AGV: _BRING_AGV,
    Cause.NO_AGV_FOR_PALLET: _BRING_AGV,
    Cause.PALLET_HELD_UP: _CLEAR_AGV,
    Cause.PALLET_MISSING: _PLACE,
    Cause.PALLET_OFF_FLOOR: f"{_PLACE} If it is gone for good, write it off.",
    Cause.PALLET_AT_REPLENISHMENT: "When it is ready, have it stored.",
    Cause.STATION_CLOSED: "Open it when someone is there to pick.",
    Cause.NO_WAY_TO_CELL: f"{_SEE_ALERTS} Or choose another cell.",
    Cause.NO_PLACE: _FREE_STORAGE,
    Cause.AWAITING_PLACE: f"If it lasts: {_FREE_STORAGE}",
    Cause.WAY_BLOCKED: "Clear the cell, then reopen it.",
    Cause.WAY_HELD: _CLEAR_AGV,
    Cause.STATION_SILENT: "Confirm the pallet on the station's screen, or send it away.",
    Cause.STANDSTILL: _SEE_ALERTS,
    Cause.AGV_STANDS: _CLEAR_AGV,
    Cause.AGV_NOT_FOUND: (
        "Restore its link. Or see where it stands and locate it, "
        "or take it off the floor and remove it."
    ),
    Cause.JOURNAL_BEHIND: (
        "After a start from a copy, check the pallets that were moved since it was made."
    ),
    Cause.COMMAND_FAILED: "Check what it did, and see the log.",
    Cause.FLEET_SLOW: "Have the vehicles' speeds measured, and correct the settings.",
    Cause.BATTERY_FLAT: "Charge it where it stands, or take it off the floor and remove it.",
    Cause.NO_CHARGER: "Reopen a charger, or name one in the settings.",
    Cause.SILENT: "Restore its link, or take it off the floor and remove it.",
    Cause.NOT_DRIVING: "Clear what holds it, or block that cell so that it goes another way.",
    Cause.DOES_NOT_OBEY: f"See its driver's log. {_REPAIR}",
    Cause.RECALL_UNANSWERED: f"See its driver's log. {_CLEAR_AGV}",
    Cause.TWIN_ID: "Give one an id of its own, or take it off the floor. Then reopen its cell.",
    Cause.WRONG_PALLET: _STATE_PALLET,
    Cause.UNKNOWN_PALLET: _STATE_PALLET,
    Cause.SHARES_CELL: _CLEAR_AGV,
    Cause.PALLET_LOST: f"{_PLACE} Then reopen this cell.",
    Cause.PALLET_IN_DOUBT: "See that the cell is empty, then reopen it.",
    **dict.fromkeys([Cause.WAY_JAMMED, Cause.NO_WAY, Cause.WAY_NOT_CLEARED], _MAKE_ROOM),
    **dict.fromkeys(DEFECTS.values(), _REPAIR),
    **dict.fromkeys(FAILURES.values(), _REOPEN),
    Cause.LIFT_FAILED: f"{_REOPEN} If its pallet is gone, first write that off, under Cell.",
}


def advice_for(why: Reason, floor: Floor) -> str:
    """A cause that is not listed gets the terminal's remedy, but for its sentences on commands."""
    if why.cause in _ADVICE:
        return _ADVICE[why.cause]
    sentences = re.split(r"(?<=\.) ", remedy_for(why, floor))
    return " ".join(sentence for sentence in sentences if "`" not in sentence)
