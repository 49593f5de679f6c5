"""Why an order waits, an AGV stands or a cell is closed, as data. `words.py` puts it into words."""

from dataclasses import dataclass
from enum import Enum

from agv_fleet.compute.arrays import NONE
from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.vehicle import Action


class Cause(str, Enum):
    """The values are published in `Reason.msg`, so they never change."""

    NONE = ""

    # Of an order
    NO_STOCK = "no_stock"
    STOCK_HELD = "stock_held"
    NO_ROUTE = "no_route"
    NO_COMMON_STATION = "no_common_station"
    STATION_CUT_OFF = "station_cut_off"
    NO_SLOT = "no_slot"
    SLOT_NOT_CLEARED = "slot_not_cleared"
    NO_WAY_TO_RECYCLING = "no_way_to_recycling"
    NO_AGV = "no_agv"
    NO_AGV_FOR_PALLET = "no_agv_for_pallet"
    PALLET_HELD_UP = "pallet_held_up"
    PALLET_MISSING = "pallet_missing"
    PALLET_AT_REPLENISHMENT = "pallet_at_replenishment"
    NO_PLACE = "no_place"
    WAY_BLOCKED = "way_blocked"
    WAY_HELD = "way_held"
    WAY_JAMMED = "way_jammed"
    STATION_SILENT = "station_silent"
    STATION_SKIPPED = "station_skipped"
    STATION_CLOSED = "station_closed"
    WORK_PAUSED = "work_paused"
    NO_TRAFFIC_MANAGER = "no_traffic_manager"

    # Of a transfer, or of an AGV that is sent to a cell
    PALLET_IN_USE = "pallet_in_use"
    PLACE_TAKEN = "place_taken"
    NO_WAY_TO_CELL = "no_way_to_cell"

    # Of the whole fleet
    NO_PROGRESS = "no_progress"
    STANDSTILL = "standstill"
    AGV_STANDS = "agv_stands"
    FLEET_SLOW = "fleet_slow"
    AGV_WARNS = "agv_warns"
    NO_DISPATCHER = "no_dispatcher"
    NO_TASK_PLANNER = "no_task_planner"
    AGV_NOT_FOUND = "agv_not_found"
    JOURNAL_BEHIND = "journal_behind"
    COMMAND_FAILED = "command_failed"
    ROUTES_REFUSED = "routes_refused"
    PALLET_OFF_FLOOR = "pallet_off_floor"

    # Of an AGV
    GOING_TO_LIFT = "going_to_lift"
    GOING_TO_DROP = "going_to_drop"
    GOING_TO_CHARGE = "going_to_charge"
    GOING_TO_CELL = "going_to_cell"
    GOING_TO_PARK = "going_to_park"
    GIVING_WAY = "giving_way"
    AWAITING_PICKS = "awaiting_picks"
    AWAITING_PLAN = "awaiting_plan"
    AWAITING_PLACE = "awaiting_place"
    AWAITING_CHARGER = "awaiting_charger"
    FLEET_PAUSED = "fleet_paused"
    NOT_YET_HEARD = "not_yet_heard"
    SILENT = "silent"
    REPORTS_FAULT = "reports_fault"
    BATTERY_FLAT = "battery_flat"
    NO_CHARGER = "no_charger"
    RESTARTED = "restarted"
    OFF_ROUTE = "off_route"
    STEP_FAILED = "step_failed"
    ENDANGERED = "endangered"
    ROUTE_BLOCKED = "route_blocked"
    REROUTED = "rerouted"
    WRONG_LOAD = "wrong_load"
    WRONG_PALLET = "wrong_pallet"
    UNKNOWN_PALLET = "unknown_pallet"
    SHARES_CELL = "shares_cell"
    OFF_THE_MAP = "off_the_map"
    CANNOT_MOVE = "cannot_move"
    CANNOT_LIFT = "cannot_lift"
    CANNOT_DROP = "cannot_drop"
    CANNOT_CHARGE = "cannot_charge"
    NOT_DRIVING = "not_driving"
    DOES_NOT_OBEY = "does_not_obey"
    RECALL_UNANSWERED = "recall_unanswered"
    TWIN_ID = "twin_id"
    AWAITING_ROLL_CALL = "awaiting_roll_call"
    WILL_TOP_UP = "will_top_up"
    MAKING_WAY = "making_way"
    HELD = "held"
    HELD_LONG = "held_long"

    # Of a cell, or of the AGV in it
    BLOCKED = "blocked"
    MOVE_FAILED = "move_failed"
    LIFT_FAILED = "lift_failed"
    DROP_FAILED = "drop_failed"
    CHARGE_FAILED = "charge_failed"
    PALLET_LOST = "pallet_lost"
    PALLET_IN_DOUBT = "pallet_in_doubt"
    NO_WAY = "no_way"
    WAY_NOT_CLEARED = "way_not_cleared"


FAILURES = {
    Action.MOVE: Cause.MOVE_FAILED,
    Action.LIFT: Cause.LIFT_FAILED,
    Action.DROP: Cause.DROP_FAILED,
    Action.CHARGE: Cause.CHARGE_FAILED,
}
DEFECTS = {
    Action.MOVE: Cause.CANNOT_MOVE,
    Action.LIFT: Cause.CANNOT_LIFT,
    Action.DROP: Cause.CANNOT_DROP,
    Action.CHARGE: Cause.CANNOT_CHARGE,
}
STANDSTILLS = (  # the alerts under which no work gets done
    Cause.NO_PROGRESS,
    Cause.STANDSTILL,
    Cause.NO_DISPATCHER,
    Cause.NO_TASK_PLANNER,
    Cause.AGV_NOT_FOUND,
    Cause.AGV_STANDS,
    Cause.ROUTES_REFUSED,
)
JAMS = Cause.NO_WAY, Cause.WAY_NOT_CLEARED  # no route was found; these are tried again


@dataclass(frozen=True)
class Reason:
    """A cause, and those of the other fields that it is about."""

    cause: Cause = Cause.NONE
    agv: str = ""
    pallet: str = ""
    cell: int = NONE
    target: int = NONE
    sku: str = ""
    ordered: int = 0
    available: int = 0
    other_agvs: tuple[str, ...] = ()
    other_cells: tuple[int, ...] = ()  # where each of those stands
    note: str = ""  # an operator's or a vehicle's own words
    station: int = 0  # counted from 1, as in a pick list
    order: str = ""  # another order, which this one waits for
    percent: int = 0

    def __bool__(self) -> bool:
        return self.cause != Cause.NONE


NO_REASON = Reason()


def station_silent(floor: Floor, pallet: str, dock: int) -> Reason:
    station = int(floor.station_of[dock]) + 1
    return Reason(Cause.STATION_SILENT, pallet=pallet, cell=dock, station=station)
