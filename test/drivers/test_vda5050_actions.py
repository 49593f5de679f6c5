"""Instant actions, against a vehicle that lists them all and remembers the latest of a kind."""

import math

import pytest
from support.vda5050_models import Conforming
from support.vda5050_rig import Rig, along_x

from agv_fleet.model.vehicle import Action, Step

CHARGE = [Step(Action.CHARGE, 0)]


def test_a_vehicle_is_not_lost_after_hours_in_an_emergency_stop():
    rig = Rig(Conforming()).ready()
    rig.model.e_stop = "MANUAL"
    rig.run(600, step=1)
    assert len(rig.model.actions) < 5
    rig.run(4 * 3600, step=10)
    assert (rig.was_silent, rig.faults) == (False, {"emergency stop"})
    rig.model.e_stop = "NONE"
    rig.step()
    rig.faults.clear()
    rig.do(along_x(1))


@pytest.mark.parametrize("state", ["idle", "charging", "paused", "blocked"])
def test_the_list_of_actions_keeps_within_the_factsheet_s_limit(state):
    limits = {"protocolLimits": {"maxArrayLens": {"state.actionStates": 20}}}
    rig = Rig(Conforming(factsheet=limits, speed=0.0)).ready()
    rig.tell({"charging": CHARGE, "blocked": along_x(1)}.get(state, ()), paused=state == "paused")
    for _ in range(400):
        rig.step(0.5)
        assert len(rig.model.actions) <= 20
    assert (rig.was_silent, rig.faults) == (False, set())


def test_a_charging_vehicle_with_no_factsheet_is_asked_only_so_often():
    rig = Rig(Conforming(), state_timeout=2).ready()
    rig.tell(CHARGE)
    rig.run(400, step=0.5)
    assert (len(rig.model.actions), rig.was_silent) == (200, False)


@pytest.mark.parametrize(("e_stop", "seconds"), [("NONE", 5), ("MANUAL", 35)])
def test_silence_is_still_noticed_and_met_with_one_request(e_stop, seconds):
    rig = Rig(Conforming(e_stop=e_stop))
    rig.run(4)
    rig.model.advance, before = lambda now: None, len(rig.ids("stateRequest"))
    rig.run_until(lambda: rig.was_silent, seconds)
    rig.run(600, step=1)
    assert len(set(rig.ids("stateRequest")[before:])) == 1
    assert len(rig.ids("stateRequest")) < 75


def test_a_list_that_another_master_let_grow_is_read_and_cleared():
    listed = [{"actionId": f"{n:0100}", "actionStatus": "FINISHED"} for n in range(8000)]
    rig = Rig(Conforming(actions=listed))
    rig.run(3, step=1)
    assert len(rig.model.actions) < 5


@pytest.mark.parametrize("mode", ["MANUAL", "SERVICE", "TEACHIN"])
def test_nothing_is_sent_to_a_vehicle_that_a_person_controls(mode):
    rig = Rig(Conforming(speed=0.0)).ready()
    rig.is_lost = lambda topic, _: topic == "order"
    rig.tell(along_x(2))
    rig.run_until(rig.orders)
    rig.model.mode, rig.model.charging = mode, True
    rig.sent.clear()
    rig.tell(route=1, paused=True)
    rig.run(100, step=0.5)
    assert (rig.sent, rig.was_silent) == ([], False)
    rig.model.mode = "AUTOMATIC"
    rig.run_until(lambda: rig.model.paused and rig.report().route == 1)


def recalled(**traits):
    rig = Rig(Conforming(**traits)).ready()
    rig.tell(along_x(5))
    rig.run_until(lambda: rig.model.x > 1.2)
    rig.tell(route=1)
    return rig


def test_a_slow_cancel_is_sent_once():
    rig = recalled(seconds={"cancelOrder": 8.0})
    rig.run_until(lambda: rig.report().route == 1)
    assert len(rig.ids("cancelOrder")) == 1
    assert not rig.faults


def test_a_lost_cancel_goes_again_under_its_id():
    rig = recalled(speed=0.5)
    rig.is_lost = lambda _, m: "cancelOrder" in str(m) and len(rig.ids("cancelOrder")) == 1
    rig.run_until(lambda: rig.report().route == 1)
    first, second = rig.ids("cancelOrder")
    assert first == second


def test_a_cancel_from_before_our_restart_is_left_to_end():
    first = recalled(seconds={"cancelOrder": 8.0})
    first.run(1)
    rig = Rig(first.model)
    rig.now = first.now
    rig.run(12)
    assert (rig.ids("cancelOrder"), rig.model.is_busy(), rig.vehicle.fault) == ([], False, "")


def test_a_cancel_that_never_ends_is_a_fault():
    rig = recalled(seconds={"cancelOrder": math.inf})
    rig.run(35)
    assert rig.vehicle.fault == "has not carried out cancelOrder: RUNNING"


def test_a_pause_that_fails_is_tried_ever_more_seldom_and_shown():
    rig = Rig(Conforming(failing={"startPause": "not fitted"})).ready()
    rig.tell(paused=True)
    rig.run(120, step=0.5)
    assert 2 < len(set(rig.ids("startPause"))) < 9
    assert rig.vehicle.fault == "has not carried out startPause: not fitted"


@pytest.mark.parametrize("kind", ["startCharging", "stopCharging", "startPause", "stopPause"])
def test_any_slow_action_is_sent_once(kind):
    rig = Rig(Conforming(seconds={kind: 8.0})).ready()
    rig.tell(paused=True)
    rig.run_until(lambda: rig.model.paused)
    rig.do(CHARGE + along_x(1))
    assert len(rig.ids(kind)) == 1


def test_a_pause_that_is_still_coming_is_lifted_when_it_has_come():
    rig = Rig(Conforming(seconds={"startPause": 3.0})).ready()
    rig.tell(paused=True)
    rig.run(1)
    rig.tell()
    rig.run(10)
    assert (rig.model.paused, rig.faults) == (False, set())


def test_charging_that_never_starts_is_called_off():
    rig = Rig(Conforming(seconds={"startCharging": math.inf})).ready()
    rig.tell(CHARGE)
    rig.run_until(lambda: rig.report().step_failed)
    rig.tell(route=1)
    rig.run_until(lambda: rig.report().route == 1)
    rig.do(along_x(1))


@pytest.mark.parametrize(
    ("kind", "step"), [("startCharging", CHARGE[0]), ("pick", Step(Action.LIFT, 0, "p"))]
)
def test_the_reason_for_a_failed_action_is_logged(kind, step):
    rig = Rig(Conforming(failing={kind: "not aligned"})).ready()
    rig.tell([step])
    rig.run_until(lambda: rig.report().step_failed, 3)
    assert rig.vehicle.warnings == [f"{kind} failed: not aligned"]
