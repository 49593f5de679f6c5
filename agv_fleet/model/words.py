"""Puts a reason into words. Only what faces a person calls this: messages, pages and files."""

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.geometry import Grid
from agv_fleet.model.reasons import DEFECTS, FAILURES, Cause, Reason

_SHORT = "SKU {sku}: {ordered} ordered, {available}"
_STUCK = "AGV {agv} cannot {trip}"
_WORDS = {
    Cause.NONE: "",
    Cause.NO_STOCK: f"no stock: {_SHORT} in stock",
    Cause.STOCK_HELD: f"no stock: {_SHORT} beyond what is held for order {{order}}",
    Cause.NO_COMMON_STATION: "no route: no open station can be reached by all of its pallets",
    Cause.STATION_CUT_OFF: "no route: its pallets are cut off from its station, {station}",
    Cause.NO_SLOT: "no slot: station {station} is full of orders that wait, such as {order}",
    Cause.SLOT_NOT_CLEARED: (
        "no slot: station {station} waits for the slot of order {order} to be cleared"
    ),
    Cause.STANDSTILL: "no progress: no AGV moves, and work waits for something on the floor",
    Cause.NO_ROUTE: f"no route: {_SHORT} on pallets that can reach a dock",
    Cause.NO_WAY_TO_RECYCLING: (
        f"no route: {_SHORT} without emptying a pallet, which has no way to recycling"
    ),
    Cause.NO_AGV: f"no AGV: {_SHORT} on pallets that a working AGV can reach",
    Cause.NO_AGV_FOR_PALLET: "no AGV: none that works can get to pallet {pallet}",
    Cause.PALLET_HELD_UP: "no AGV: pallet {pallet} is held up on AGV {agv}",
    Cause.PALLET_MISSING: "no stock: SKU {sku} is on pallet {pallet}, which is not on the floor",
    Cause.PALLET_AT_REPLENISHMENT: "no stock: pallet {pallet} is on the replenishment cell {cell}",
    Cause.STATION_CLOSED: "closed: station {station} is closed",
    Cause.PALLET_IN_USE: "pallet {pallet} first finishes its visit to a station",
    Cause.PLACE_TAKEN: "no route: {cell} is taken by pallet {pallet}",
    Cause.NO_WAY_TO_CELL: "no route: no way to {cell} is open",
    Cause.NO_PLACE: "no route: pallet {pallet} at {cell} has no place to go",
    Cause.WAY_BLOCKED: "no route: pallet {pallet} is cut off by the blocked cell {cell}",
    Cause.WAY_HELD: "no route: pallet {pallet} is cut off at {cell} by AGV {agv}, which is halted",
    Cause.WAY_JAMMED: "no route: the AGVs cannot make way for pallet {pallet} at {cell}",
    Cause.STATION_SILENT: (
        "no answer: station {station} has not confirmed pallet {pallet} at {cell}"
    ),
    Cause.STATION_SKIPPED: "no answer: station {station} left pallet {pallet} unpicked",
    Cause.WORK_PAUSED: "paused: the whole fleet is paused",
    Cause.NO_PROGRESS: "no progress: work is not getting done, for no known reason",
    Cause.AGV_STANDS: "no progress: AGV {agv} does not drive its released cells",
    Cause.FLEET_SLOW: "slow: trips with nothing in the way take {percent}% longer than was set",
    Cause.AGV_WARNS: "AGV {agvs}: {note}",
    Cause.NO_DISPATCHER: "no progress: the dispatcher does not answer",
    Cause.NO_TASK_PLANNER: "no progress: the task planner does not book the picks",
    Cause.NO_TRAFFIC_MANAGER: "no AGV: the traffic manager has not reported",
    Cause.AGV_NOT_FOUND: (
        "nothing moves until AGV {agv} is found: it has not said where it is since the restart"
    ),
    Cause.JOURNAL_BEHIND: (
        "AGV {agv} had driven further than the journal knew, as after a power cut or from a copy"
    ),
    Cause.COMMAND_FAILED: "a command failed, and was set aside: {note}",
    Cause.ROUTES_REFUSED: "no progress: an assignment was refused: {note}",
    Cause.PALLET_OFF_FLOOR: "pallet {pallet} is off the floor: AGV {agv} had it last",
    Cause.GOING_TO_LIFT: "going for pallet {pallet} at {cell}",
    Cause.GOING_TO_DROP: "taking pallet {pallet} to {cell}",
    Cause.GOING_TO_CHARGE: "going to charge at {cell}",
    Cause.GOING_TO_CELL: "going to {cell}",
    Cause.GOING_TO_PARK: "going to park",
    Cause.GIVING_WAY: "for AGV {agv} to pass {cell}",
    Cause.AWAITING_PICKS: "pallet {pallet}",
    Cause.AWAITING_PLAN: "for a new plan",
    Cause.AWAITING_PLACE: "for a place to put its pallet",
    Cause.AWAITING_CHARGER: "for a free charger",
    Cause.FLEET_PAUSED: "with the whole fleet",
    Cause.NOT_YET_HEARD: "not yet heard",
    Cause.SILENT: "silent",
    Cause.REPORTS_FAULT: "{note}",
    Cause.BATTERY_FLAT: "its battery is flat",
    Cause.NO_CHARGER: "AGV {agv} must charge, but there is no charger that it can reach",
    Cause.RESTARTED: "has started, or started again",
    Cause.OFF_ROUTE: "reported a cell that is not on its route",
    Cause.STEP_FAILED: "failed a step",
    Cause.ENDANGERED: "AGV {agv} has strayed into its cells",
    Cause.ROUTE_BLOCKED: "{cell} was blocked after it was released",
    Cause.REROUTED: "is given a new route",
    Cause.WRONG_LOAD: "reported a load that it should not have",
    Cause.WRONG_PALLET: "reports carrying pallet {note} in place of {pallet}",
    Cause.UNKNOWN_PALLET: "reports carrying pallet {note}, which is not known to be here",
    Cause.SHARES_CELL: "stands in {cell}, where AGV {agv} may be",
    Cause.OFF_THE_MAP: "reports no cell that is on the map",
    Cause.CANNOT_MOVE: "keeps failing to move",
    Cause.CANNOT_LIFT: "keeps failing to lift",
    Cause.CANNOT_DROP: "keeps failing to drop",
    Cause.CANNOT_CHARGE: "keeps failing to charge",
    Cause.NOT_DRIVING: "does not drive its released cells",
    Cause.DOES_NOT_OBEY: "reports, but makes none of the steps that it is given",
    Cause.RECALL_UNANSWERED: "reports, but does not confirm that it has stopped",
    Cause.TWIN_ID: "a second vehicle has reported as AGV {agv}, from {cell}",
    Cause.AWAITING_ROLL_CALL: "for AGV {agv} to be found",
    Cause.WILL_TOP_UP: "will top up its battery, if no work comes",
    Cause.MAKING_WAY: "making way for other AGVs",
    Cause.HELD: "{note}",
    Cause.HELD_LONG: "{note}",
    Cause.BLOCKED: "{note}",
    Cause.MOVE_FAILED: "AGV {agv} failed to move here",
    Cause.LIFT_FAILED: "AGV {agv} failed to lift here",
    Cause.DROP_FAILED: "AGV {agv} failed to drop here",
    Cause.CHARGE_FAILED: "AGV {agv} failed to charge here",
    Cause.PALLET_LOST: "AGV {agv} lost pallet {pallet}, which may stand here",
    Cause.PALLET_IN_DOUBT: "AGV {agv} turned up with pallet {pallet}, which stood here",
    Cause.NO_WAY: f"{_STUCK}: no way there is open",
    Cause.WAY_NOT_CLEARED: f"{_STUCK}: {{others}} cannot make way",
}
_REOPEN = "Block the cell before anyone goes in. Clear it, then `reopen {cell}`."
_BRING_AGV = "See `status`. Wait for an AGV to charge, `agv add` or `resume` one, or clear its way."
_REPAIR = "Repair it, then `agv add` it."
_CLEAR_AGV = (
    "See `status` for AGV {agv}. Get it going, or take it off the floor and `agv remove` it."
)
_PLACE = "Put pallet {pallet} in a blocked storage cell, and book it with `stock place`."
_MAKE_ROOM = "Make room: `reopen` cells, or take an AGV off the floor."
_STATE_PALLET = (
    "Take the pallet off, or say that it is {note} with `stock place` in the AGV's cell."
)
_FREE_STORAGE = (
    "Storage is full or cut off. `reopen` a cell, or take a pallet out with `stock remove`: "
    "`stock list --empty` finds the empty ones."
)
_RESTART = "See the nodes' logs. Restarting them loses nothing."
_REMEDIES = {
    Cause.NO_STOCK: "Restock with `stock add`, or `order cancel`.",
    Cause.STOCK_HELD: "Restock with `stock add`, raise its priority, or `order cancel {order}`.",
    Cause.NO_COMMON_STATION: "See `status` for closed cells, and `inspect` for the map's faults.",
    Cause.STATION_CUT_OFF: "See `status` for what closes it or the way, or `order cancel`.",
    Cause.NO_SLOT: "Remove what order {order} waits for, or `order cancel {order}`.",
    Cause.SLOT_NOT_CLEARED: (
        "Take its goods out. Clear the slot on the station's screen, "
        "or with `station clear {station} --order {order}`."
    ),
    Cause.STANDSTILL: "See `status` for the halted AGVs, the closed cells and the waiting orders.",
    Cause.NO_ROUTE: "See `inspect` for what the map cuts off, or restock another pallet.",
    Cause.NO_WAY_TO_RECYCLING: "Restock with `stock add`, or give the floor a recycling cell.",
    Cause.NO_AGV: _BRING_AGV,
    Cause.NO_AGV_FOR_PALLET: _BRING_AGV,
    Cause.PALLET_HELD_UP: _CLEAR_AGV,
    Cause.PALLET_MISSING: _PLACE,
    Cause.PALLET_AT_REPLENISHMENT: "When it is ready, `stock store {pallet}`.",
    Cause.STATION_CLOSED: "`station open {station}`.",
    Cause.PLACE_TAKEN: "Move pallet {pallet} away, or choose another cell.",
    Cause.NO_WAY_TO_CELL: "See `status` for closed cells and halted AGVs, or choose another cell.",
    Cause.NO_PLACE: _FREE_STORAGE,
    Cause.WAY_BLOCKED: "Clear the cell, then `reopen {cell}`.",
    Cause.WAY_HELD: _CLEAR_AGV,
    Cause.WAY_JAMMED: _MAKE_ROOM,
    Cause.STATION_SILENT: "Confirm with `pick {pallet}`, or send it away by adding `--skip`.",
    Cause.STATION_SKIPPED: "Nothing: the station is soon tried again.",
    Cause.AGV_STANDS: _CLEAR_AGV,
    Cause.FLEET_SLOW: "Measure a vehicle with `check-driver`, and use the settings it prints.",
    Cause.BATTERY_FLAT: "Charge it where it stands, or take it off the floor and `agv remove` it.",
    Cause.WORK_PAUSED: "`resume`.",
    Cause.NO_TRAFFIC_MANAGER: "Start the traffic manager, or see its log.",
    Cause.NO_PROGRESS: _RESTART,
    Cause.ROUTES_REFUSED: "See the traffic manager's log, and what publishes the assignments.",
    Cause.AGV_NOT_FOUND: (
        "Restore its link. Or see where it stands and `agv locate {agv} X,Y`, "
        "or take it off the floor and `agv remove {agv}`."
    ),
    Cause.JOURNAL_BEHIND: (
        "After a start from a copy, check the pallets that were moved since it was made. "
        "`resume` clears this alert."
    ),
    Cause.COMMAND_FAILED: "See `status` for what it did, and the log. `resume` clears this alert.",
    Cause.PALLET_OFF_FLOOR: f"{_PLACE} If it is gone for good, `stock remove {{pallet}}`.",
    Cause.DOES_NOT_OBEY: f"See its driver's log. {_REPAIR}",
    Cause.RECALL_UNANSWERED: "See its driver's log, or take it off the floor and `agv remove` it.",
    Cause.TWIN_ID: "Give one an id of its own, or take it off the floor. Then `reopen` its cell.",
    Cause.NO_DISPATCHER: "Start the dispatcher, or see its log.",
    Cause.NO_TASK_PLANNER: "Start the task planner, or see its log.",
    Cause.AWAITING_PLACE: f"If it lasts: {_FREE_STORAGE}",
    Cause.NO_CHARGER: "`reopen` a charger, or name one in the setting `chargers`.",
    Cause.SILENT: "Restore its link, or take it off the floor and `agv remove` it.",
    Cause.REPORTS_FAULT: "Clear the fault on the vehicle.",
    Cause.NOT_DRIVING: "Clear what holds it, or `block` that cell so that it goes another way.",
    Cause.HELD_LONG: "Clear what holds it. It then goes on by itself.",
    Cause.WRONG_PALLET: _STATE_PALLET,
    Cause.UNKNOWN_PALLET: _STATE_PALLET,
    Cause.SHARES_CELL: _CLEAR_AGV,
    Cause.OFF_THE_MAP: "Bring it onto a cell's centre.",
    Cause.PALLET_LOST: f"{_PLACE} Then `reopen` this cell.",
    Cause.PALLET_IN_DOUBT: "See that the cell is empty, then `reopen` it.",
    Cause.NO_WAY: _MAKE_ROOM,
    Cause.WAY_NOT_CLEARED: _MAKE_ROOM,
    **dict.fromkeys(DEFECTS.values(), _REPAIR),
    **dict.fromkeys(FAILURES.values(), _REOPEN),
    Cause.LIFT_FAILED: f"{_REOPEN} If its pallet is gone, `stock remove` that first.",
}


def in_words(reason: Reason, grid: Grid) -> str:
    return _filled(_WORDS[reason.cause], reason, grid)


def needs_operator(reason: Reason) -> bool:
    return reason.cause in _REMEDIES


def remedy_for(reason: Reason, grid: Grid) -> str:
    """Return what an operator can do; nothing where all is well, or will be by itself."""
    template = _REMEDIES.get(reason.cause, "")
    if reason.cell != NONE:  # as a shell takes it
        template = template.replace("{cell}", "{},{}".format(*grid.point(reason.cell)))
    return _filled(template, reason, grid)


def _filled(template: str, reason: Reason, grid: Grid) -> str:
    def label(cell: int) -> str:
        return "" if cell == NONE else "({},{})".format(*grid.point(cell))

    source = "" if reason.cell == NONE else f" from {label(reason.cell)}"
    load = f"bring pallet {reason.pallet}{source}" if reason.pallet else "get"
    others = zip(reason.other_agvs, reason.other_cells, strict=False)
    parts = vars(reason) | {
        "cell": label(reason.cell),
        "trip": f"{load} to {label(reason.target)}",
        "agvs": ", ".join((reason.agv, *reason.other_agvs)),
        "others": ", ".join(f"AGV {agv} at {label(cell)}" for agv, cell in others),
        "note": reason.note or ("blocked by an operator" if reason.cause == Cause.BLOCKED else ""),
    }
    return template.format_map(parts)
