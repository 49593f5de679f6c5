"""Holds what the fleet says of its AGVs, cells and orders against the truth."""

from agv_fleet.model.layout.floor import CellKind
from support.faults.survey import Excuse

_TROUBLED = "starting", "paused", "out of service", "stalled", "lost", "fault", "recalled"
_NEVER_AN_ALERT = "no_dispatcher", "no_task_planner", "routes_refused", "command_failed"
_ON_THE_FLOOR = "way_blocked", "way_held", "way_jammed", "pallet_held_up", "no_place"
_NEVER_A_REASON = "no_progress", "no_traffic_manager"


class Claims:
    def __init__(self, truth, survey):
        self._truth, self._survey, self._world = truth, survey, truth.world

    def falsehoods(self):
        """Yield a kind and a detail for each thing that is said and not so, or so and not said."""
        truth, fleet, label = self._truth, self._world.fleet, self._truth.floor.label
        for status in fleet.agvs:
            yield from ((kind, status.agv) for kind in self._of_agv(status))
        for closed in fleet.blocked:
            if not self._may_be_closed(closed):
                yield f"a cell is closed for no cause, {closed.why.cause.value}", label(closed.cell)
        for cell in truth.blocked - {closed.cell for closed in fleet.blocked}:
            yield "a blocked cell is shown as open", label(cell)
        for alert in fleet.alerts:
            if not self._is_borne_out(alert):
                yield f"a false alert, {alert.cause.value}", alert.agv
        is_held_up = any(order.why.cause in _ON_THE_FLOOR for order in self._world.orders.waiting)
        if is_held_up and not (fleet.alerts or truth.is_paused):
            yield "work stands still, and there is no alert", f"since {truth.moved_at:.0f}"
        named = {name for alert in fleet.alerts for name in (alert.agv, *alert.other_agvs)}
        for name in sorted(truth.links.unheard - named):
            yield "no alert names an AGV that has not answered since the start", name
        for name in sorted({name for name, agv in truth.agvs.items() if agv.twin} - named):
            yield "no alert names an id that two vehicles use", name

    def _of_agv(self, status):
        truth, survey, name, state = self._truth, self._survey, status.agv, status.state.value
        agv = truth.agvs.get(name)
        if (not agv or agv.silent_until > self._world.now) and state != "lost":
            yield f"a silent AGV is shown as {state}"
        if agv and agv.fault and state not in ("fault", "lost") and not agv.twin:
            yield f"an AGV with a fault is shown as {state}"
        has_cause = survey.standstill or name in survey.halted | truth.suspects | truth.retired
        if state in _TROUBLED and not has_cause:
            yield f"a sound AGV is shown as {state}"

    def _may_be_closed(self, closed):
        truth, cell = self._truth, closed.cell
        if closed.is_jam:
            return self._has_trouble()
        return truth.failures_at[cell] or cell in self._survey.closed

    def _has_trouble(self):
        truth, survey = self._truth, self._survey
        lacks_workers = len(survey.workers) < len(truth.agvs)
        return bool(survey.standstill or survey.closed or lacks_workers or truth.taken_away)

    def _is_borne_out(self, alert):
        truth, survey, world = self._truth, self._survey, self._world
        if alert.cause == "fleet_slow":
            return bool(world.settings.delay_probability or truth.was_slowed)
        if alert.cause == "no_charger":
            return alert.agv in truth.low and bool(survey.for_charging(alert.agv))
        if alert.cause == "journal_behind":
            return truth.has_lost_memory
        if alert.cause == "agv_not_found":
            return alert.agv in truth.links.unheard
        if alert.cause == "twin_id":
            return alert.agv in truth.immobile
        if alert.cause == "pallet_off_floor":
            return self._is_missing(alert.pallet)
        if alert.cause in _NEVER_AN_ALERT:
            return False
        return self._has_trouble() or any(
            excuse not in (None, Excuse.NO_STOCK) for excuse in survey.order_excuses.values()
        )

    def _is_missing(self, pallet):
        truth = self._truth
        is_astray = truth.cell_of(pallet) in truth.doubtful
        return is_astray or pallet in [*truth.taken_away, *truth.fallen.values()]

    def is_true(self, why, order=""):
        """Whether the reason of an order or a transfer that has an excuse is so."""
        truth, survey, station = self._truth, self._survey, why.station - 1
        is_there, storage = (
            truth.standing.get(why.cell) == why.pallet,
            truth.cells[CellKind.STORAGE],
        )
        wanted = sum(due[why.sku] for due in survey.orders.values())
        tests = {
            "no_stock": lambda: survey.stock[why.sku] < wanted,
            "stock_held": lambda: why.sku in truth.restocked & {*survey.orders.get(why.order, ())},
            "no_slot": lambda: why.order in survey.orders and self._world.settings.station_slots,
            "station_cut_off": lambda: truth.station_of.get(order, station) == station,
            "pallet_missing": lambda: self._is_missing(why.pallet),
            "pallet_held_up": lambda: self._is_held_up(why),
            "way_held": lambda: self._is_held_up(why),
            "way_blocked": lambda: why.cell in survey.closed or truth.failures_at[why.cell],
            "station_silent": lambda: is_there and why.cell in truth.unconfirmed,
            "station_closed": lambda: station in truth.closed_stations,
            "pallet_at_replenishment": lambda: is_there,
            "place_taken": lambda: is_there,
            "no_place": lambda: survey.closed or len(truth.stock) > len(storage),
            "work_paused": lambda: truth.is_paused,
        }
        if test := tests.get(why.cause.value):
            return bool(test())
        # The rest say that there is no way or no AGV, which the excuse bears out.
        return why.cause.value not in _NEVER_A_REASON

    def _is_held_up(self, why):
        truth, survey = self._truth, self._survey
        agv = truth.agvs.get(why.agv)
        if why.agv not in survey.workers or survey.standstill:
            return True
        has_it = why.cause == "way_held" or agv.feed.pallet == why.pallet
        return has_it and bool(survey.for_trip(why.agv, truth.cells[CellKind.DOCK]))
