"""Faults to plant in a run, each of which its checks must catch.

They act on what goes in and out of a controller, so they outlast a change of its insides.
"""

from dataclasses import replace
from functools import partial

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.traffic_manager.commands import operator, trip_commands
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.messages import (
    Activity,
    Assignment,
    DockVisits,
    FleetStatus,
    OrderSummary,
    PickResult,
    PickResults,
)
from agv_fleet.model.outlook import Outlook
from agv_fleet.model.reasons import Cause, Reason
from agv_fleet.model.vehicle import Action, AgvState, PathCommand, Step
from support.faults.computers import MANAGER, PLANNER

PLANTED = {}  # by name: how to plant it, the complaint that must follow, and the run's arguments


def planted(complaint, *events, **settings):
    def register(plant):
        PLANTED[plant.__name__] = plant, complaint, {"only": events or ["add_order"], **settings}

    return register


class _Wrap:
    """Puts `wrapper` around a controller's method, now and after each restart."""

    def __init__(self, run, node, method, wrapper):
        self._world, self._node, self._method, self._wrapper = run.world, node, method, wrapper
        self._world.watchers.append(self)
        self.note_start(node)

    def note_start(self, node):
        if node == self._node:
            controller = self._world.controllers[node]
            method = getattr(controller, self._method)
            setattr(controller, self._method, partial(self._wrapper, method))

    def note_receipt(self, node, message):
        pass


def _sends(run, node, kind, change):
    """`change` returns the message that is sent instead, or None."""

    def drain(method, now):
        return list(filter(None, (change(m) if isinstance(m, kind) else m for m in method(now))))

    _Wrap(run, node, "drain", drain)


def _hears(run, node, kind, change):
    def receive(method, message, now):
        if message := change(message) if isinstance(message, kind) else message:
            method(message, now)

    _Wrap(run, node, "receive", receive)


def _ignores(run, kind):
    _Wrap(run, MANAGER, "obey", lambda obey, command: isinstance(command, kind) or obey(command))


def _behind_the_operator(run, command):
    run.world.later(0, run.storm.do, run.world.obey, command)


@planted("another vehicle is in")
def cells_are_released_out_of_turn(run):
    def one_more(command):
        ahead = run.truth.floor.exits(command.steps[-1].cell) if command.steps else ()
        taken = [agv.feed.cell for name, agv in run.truth.agvs.items() if name != command.agv]
        more = [Step(Action.MOVE, cell) for cell in ahead if cell in taken]
        return replace(command, steps=[*command.steps, *more[:1]])

    _sends(run, MANAGER, PathCommand, one_more)


@planted("not released")
def an_agv_makes_up_a_step(run):
    def take(feed, method, command):
        method(command)
        feed.steps.extend(command.steps[-1:])

    for agv in run.truth.agvs.values():
        agv.feed.take = partial(take, agv.feed, agv.feed.take)


@planted("another vehicle is in", "twin", "add_order")
def a_twin_is_not_heard(run):
    sessions = {agv.feed.session for agv in run.truth.agvs.values()}
    _hears(run, MANAGER, AgvState, lambda report: report.session in sessions and report)


@planted("driven into a pallet|not where it is booked|the wrong thing", "power_cut")
def nothing_is_synced(run):
    disk = run.world.journals[MANAGER]
    disk.write_durably = disk.write


@planted("blocked cell is released", "block")
def blocks_are_ignored(run):
    _ignores(run, operator.SetBlocked)


@planted("picker's hands", pick_ticks=5)
def pallets_leave_unpicked(run):
    def as_if_picked(message):
        results = [PickResult(visit.job, visit.pallet, False, ()) for visit in message.visits]
        run.world.later(0, lambda: run.world.manager.receive(PickResults(results), run.world.now))
        return message

    _sends(run, MANAGER, DockVisits, as_if_picked)


@planted("restocker's hands", "call_pallet")
def a_pallet_is_taken_from_its_restocker(run):
    def store(status):
        for cell in run.truth.standing.keys() & run.truth.cells[CellKind.REPLENISHMENT]:
            _behind_the_operator(run, trip_commands.MovePallet(run.truth.standing[cell], NONE))
        return status

    _sends(run, MANAGER, FleetStatus, store)


@planted("more is picked|stock in the books", "change_stock")
def stock_is_miscounted(run):
    def one_more(change, pallet, quantities, **more):
        change(pallet, {sku: count + 1 for sku, count in quantities.items()}, **more)

    commands = run.world.planner.commands
    commands.change_stock = partial(one_more, commands.change_stock)


@planted("has no slot|is split", station_slots=1, confirm_picks=False)
def slots_are_not_counted(run):
    told, run.world.settings = run.world.settings, run.world.settings.changed(station_slots=9)
    run.world.start(PLANNER)
    run.world.settings = told


@planted("again and again", "break_agv", "add_order")
def failures_are_forgotten(run):
    def forget(status):
        if status.blocked:
            cells = tuple(closed.cell for closed in status.blocked)
            _behind_the_operator(run, operator.SetBlocked(cells, False))
            for agv in status.agvs:
                _behind_the_operator(run, operator.AddAgv(agv.agv))
        return status

    _sends(run, MANAGER, FleetStatus, forget)


@planted("could be served")
def the_fleet_closes_its_docks_unasked(run):
    """It names the closed cells as the cause, which is so, and is no excuse."""
    docks = tuple(run.truth.cells[CellKind.DOCK])
    _behind_the_operator(run, operator.SetBlocked(docks, True))
    _sends(run, MANAGER, FleetStatus, lambda status: replace(status, blocked=[]))


@planted("closed for no cause")
def the_fleet_closes_a_bay_unasked(run):
    _behind_the_operator(run, operator.SetBlocked((min(run.truth.chargers),), True))


@planted("could be served")
def work_stops_with_pallets_aboard(run):
    _sends(run, "dispatcher", Assignment, lambda tasks: not run.truth.carried() and tasks)


@planted("a pallet could be moved", "move_pallet")
def a_transfer_is_never_scheduled(run):
    _hears(run, "dispatcher", Outlook, lambda outlook: replace(outlook, transfers=()))


@planted("a sent AGV could go", "send_agv")
def a_sent_agv_stays(run):
    _ignores(run, trip_commands.SendAgv)


@planted("a low AGV could charge", "drain_battery")
def a_low_agv_never_charges(run):
    _hears(run, MANAGER, AgvState, lambda report: replace(report, battery=1.0))


@planted("slow once the faults are over", noise=0, delay_probability=0)
def each_command_dawdles(run):
    on_time = run.world.delays
    run.world.delays = lambda message: [5] if isinstance(message, PathCommand) else on_time(message)


@planted("no reason|does not say")
def orders_give_no_reason(run):
    _sends(run, PLANNER, OrderSummary, lambda summary: replace(summary, waiting=[]))


@planted("false reason")
def orders_give_a_wrong_reason(run):
    def blame_a_pause(summary):
        paused = [replace(order, why=Reason(Cause.WORK_PAUSED)) for order in summary.waiting]
        return replace(summary, waiting=paused)

    _sends(run, PLANNER, OrderSummary, blame_a_pause)


@planted("no alert names an id", "twin")
def a_twin_raises_no_alert(run):
    _sends(run, MANAGER, FleetStatus, lambda status: replace(status, alerts=[]))


@planted("stands still, and there is no alert", "block", "add_order")
def a_standstill_raises_no_alert(run):
    _sends(run, MANAGER, FleetStatus, lambda status: replace(status, alerts=[]))


@planted("jam on a clear floor")
def the_agvs_jam(run):
    def jam(status):
        jammed = [replace(agv, state=Activity.JAMMED) for agv in status.agvs]
        return replace(status, agvs=jammed) if run.truth.carried() else status

    _sends(run, MANAGER, FleetStatus, jam)


@planted("called lost", noise=0)
def an_agv_that_reports_is_called_lost(run):
    def blame(status):
        return replace(status, agvs=[replace(agv, state=Activity.LOST) for agv in status.agvs])

    _sends(run, MANAGER, FleetStatus, blame)


@planted("is not told")
def a_finished_order_is_told_as_cancelled(run):
    def events(listed, *arguments):
        told = listed(*arguments)
        return [replace(e, kind="order_cancelled") if e.kind == "order_done" else e for e in told]

    queries = run.world.planner.queries
    queries.events = partial(events, queries.events)
