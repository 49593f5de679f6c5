"""Each dialect, against a vehicle that reads no other."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from support.mqtt import assert_fits_schema
from support.vda5050_models import Conforming, InOrbit, Isaac
from support.vda5050_rig import GRID, Rig, along_x, moves

from agv_fleet import InputError
from agv_fleet.drivers.description import load_description
from agv_fleet.drivers.vda5050.wire import topic_of
from agv_fleet.model.vehicle import Action, Step

RELEASED = Path(__file__).parents[1] / "released" / "3c49469" / "vehicles.yaml"
LIBRARY = {"actions_key": "instantActions", "deviation_key": "allowedDeviationXy"}


@pytest.mark.parametrize(
    ("dialect", "model", "traits"),
    [
        ("standard", Conforming, {}),
        ("vda-5050-lib", Conforming, LIBRARY),
        ("inorbit", InOrbit, {}),
        ("isaac", Isaac, {}),
        ("auto", Conforming, {}),
        ("auto", Conforming, LIBRARY),
    ],
)
def test_a_vehicle_carries_a_pallet_and_answers_a_recall(dialect, model, traits):
    vehicle = model(version="2.0.0", **traits)
    rig = Rig(vehicle, dialect=dialect, action_parameters={"height": 0.1}).ready()
    rig.do([*along_x(2), Step(Action.LIFT, 2, "p")])
    rig.tell(moves((2, 1)), first=3)
    rig.run(0.5)
    rig.tell(moves((2, 2), (2, 3), (2, 4)), first=4)
    rig.run_until(lambda: vehicle.y > 2.2)
    rig.tell(route=1)
    rig.run_until(lambda: rig.report().route == 1)
    assert (GRID.point(rig.report().cell), rig.report().pallet) == ((2, 2), "p")
    rig.tell(paused=True)
    rig.run(2)
    rig.do([*moves((1, 2)), Step(Action.DROP, GRID.cell((1, 2)), "p")])
    assert (vehicle.loads, vehicle.errors, rig.was_silent) == ([], [], False)
    if vehicle.actions_key == "actions":
        for _, topic, message in rig.sent:
            assert_fits_schema(topic, message)
            assert "instantActions" not in message


def test_theta_is_the_heading_of_arrival_and_asks_for_no_turn_at_the_start():
    rig = Rig(InOrbit(theta=1.0), dialect="inorbit").ready()
    rig.do(moves((1, 0), (1, 1)))
    rig.do(moves((0, 1), (0, 0)))
    first, update = ([node["nodePosition"] for node in o["nodes"]] for o in rig.orders())
    assert [node["theta"] for node in first] == [1.0, 0.0, math.pi / 2]
    assert [node["theta"] for node in update] == [math.pi / 2, math.pi, -math.pi / 2]
    assert update[0] == first[-1]


def test_the_wrong_dialect_is_a_fault_that_says_so():
    rig = Rig(InOrbit()).ready()
    rig.tell(along_x(1))
    rig.run_until(lambda: rig.faults)
    assert rig.faults == {"does not take up an order: check its dialect"}
    with pytest.raises(ValueError, match="set its dialect to isaac"):
        Rig(Isaac()).step()


def test_a_dialect_that_has_been_found_outlasts_an_outage():
    rig = Rig(Conforming(version="2.0.0")).ready()
    rig.is_lost = lambda *_: True
    rig.run(60, step=1)
    assert "instantActions" not in json.dumps([message for _, _, message in rig.sent])


def test_a_released_entry_speaks_the_standard_on_its_old_topics():
    settings = load_description(RELEASED, 1.0).vehicles["2"]
    assert topic_of("uagv", settings, "order") == "uagv/v2/acme/0042/order"
    assert topic_of("x", replace(settings, topic_version="v1"), "state") == "x/v1/acme/0042/state"
    assert settings.dialect == "auto"
    with pytest.raises(InputError, match="dialect must be one of"):
        replace(settings, dialect="klingon")
    with pytest.raises(InputError, match="must fit in half a cell"):
        replace(settings, radius=0.45).check_fit(1.0)
