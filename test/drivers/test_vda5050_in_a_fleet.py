"""Model VDA 5050 vehicles under the real controllers, on the virtual clock."""

import pytest
from support.floors import small_warehouse
from support.vda5050_models import Conforming, Deaf, error
from support.vda5050_rig import RigInWorld
from support.world import World

from agv_fleet.model.messages import Activity


def fleet_of(*kinds, traits=None, vehicle=None, **settings):
    """The first is the nearer to the one order's pallet."""
    scenario = small_warehouse([{"B": 1}], agvs=[(3, 2), (8, 3)][: len(kinds)])
    world = World(scenario, records=False, **settings)
    rigs = [
        RigInWorld(world, agv, kind, traits, **vehicle or {})
        for agv, kind in zip(scenario.agvs, kinds, strict=True)
    ]
    world.run_until(lambda: world.fleet and world.orders, 20)
    return world, *(rig.model for rig in rigs)


def alerts(world):
    return [world.words(alert) for alert in world.fleet.alerts]


def test_one_that_ignores_every_order_is_taken_out_of_service_and_the_other_serves():
    world, _, other = fleet_of(Deaf, Conforming)
    world.run_until(lambda: other.loads, 120)
    world.run_until(lambda: world.orders.done == 1, 60)
    first = world.status("a1")
    assert (first.state, first.why.cause) == (Activity.OUT_OF_SERVICE, "does_not_obey")


@pytest.mark.parametrize(
    ("trait", "value", "words"),
    [
        ("field_violation", True, "something is in its protective field"),
        ("e_stop", "AUTOACK", "its safety stop is on, and clears by itself"),
    ],
)
def test_a_wait_is_named_and_clears_by_itself_however_often_it_comes(trait, value, words):
    world, model = fleet_of(Conforming, traits={"speed": 0.3})
    world.run_until(lambda: model.driving, 30)
    usual, revision = getattr(model, trait), world.fleet.revision

    def shown_after(seconds):
        world.run_for(seconds)
        return world.status("a1").state, world.words(world.status("a1").why)

    setattr(model, trait, value)
    assert shown_after(5) == (Activity.WAITING, words)
    assert world.fleet.revision == revision  # nothing is planned anew for a short one
    for _ in range(4):
        setattr(model, trait, value)
        assert shown_after(100) == (Activity.STALLED, words)
        setattr(model, trait, usual)
        world.run_for(1)
    world.run_until(lambda: world.orders.done == 1, 200)
    assert not world.fleet.blocked


def test_a_warning_is_shown_once_for_all_that_have_it_and_stops_nothing():
    world, *models = fleet_of(Conforming, Conforming)
    world.run_until(lambda: world.orders.done == 1 and world.fleet.idle, 100)
    for model in models:
        model.errors = [error("maintenance", "due in 5 hours")]
    world.run_for(3)
    assert alerts(world) == ["AGV a1, a2: maintenance: due in 5 hours"]
    assert {agv.state for agv in world.fleet.agvs} == {Activity.IDLE}
    for model in models:
        model.errors = []
    world.run_for(3)
    assert alerts(world) == []


@pytest.mark.parametrize("low_battery", [0.05, 0.2])
def test_one_that_knows_only_good_and_bad_charges_and_goes_back_to_work(low_battery):
    world, model = fleet_of(Conforming, traits={"battery": 20}, low_battery=low_battery)
    world.run_until(lambda: model.charging, 60)
    world.run_for(600)
    assert (world.status("a1").state, world.fleet.blocked) == (Activity.CHARGING, [])
    model.battery = 80
    world.run_until(lambda: world.orders.done == 1, 200, always=lambda: not world.fleet.blocked)


def test_a_charger_that_stops_before_the_battery_is_good_is_still_blamed():
    world, model = fleet_of(Conforming, traits={"battery": 20}, low_battery=0.05)
    world.run_until(lambda: world.status("a1").state == Activity.CHARGING, 60)
    model.charging = False
    world.run_until(lambda: world.fleet.blocked, 150)
    assert world.fleet.blocked[0].why.cause == "charge_failed"


def test_a_fraction_gets_a_warning_that_names_the_scale_and_the_charger_is_not_blamed():
    world, _ = fleet_of(Conforming, traits={"battery": 0.85})
    world.run_for(300)
    assert any("0 to 100" in text and "full_charge to 1" in text for text in alerts(world))
    assert not world.fleet.blocked

    world, _ = fleet_of(Conforming, traits={"battery": 0.85}, vehicle={"full_charge": 1})
    world.run_until(lambda: world.orders.done == 1, 100, always=lambda: not alerts(world))
    assert world.status("a1").battery == 0.85
