"""What any driver can tell an operator, and batteries on the wrong scale."""

import math

import pytest
from support.floors import small_warehouse
from support.world import World

from agv_fleet.model.battery_gauge import BatteryGauge
from agv_fleet.model.notices import AgvNotices


@pytest.mark.parametrize(
    ("readings", "level", "warning"),
    [
        ([0.5, math.nan], 0.5, ""),
        ([1.02], 1.0, ""),
        ([12.0], 0.12, "read as a percentage"),
        ([3.0, 2.0, 1.0, 0.5], 0.005, "was given as 3,"),  # it runs flat, and does not turn full
        ([12.0, 0.12], 0.12, ""),
        ([0.5, 4800.0], 0.5, "not known"),
        ([0.5, -1.0], 0.5, "not known"),
        ([math.inf, 0.5], 0.5, ""),
    ],
)
def test_a_gauge_reads_what_it_can_and_names_the_scale(readings, level, warning):
    gauge = BatteryGauge("it")
    assert [gauge.read(reading) for reading in readings][-1] == pytest.approx(level)
    assert warning in gauge.warning and bool(warning) == ("0 to 1" in gauge.warning)


def test_any_driver_that_reports_a_battery_of_5_gets_a_warning_and_is_sent_to_charge():
    world = World(small_warehouse([], agvs=[(0, 3)]))
    world.agvs["a1"].battery = 0.9
    world.run_for(3)
    report = world.agvs["a1"].feed.report
    world.agvs["a1"].feed.report = lambda now, battery: report(now, 5.0)
    world.run_until(lambda: world.status("a1").state == "charging", 20)
    (alert,) = world.fleet.alerts
    assert "AGV a1: its battery level was given as 5, but its scale is 0 to 1" in world.words(alert)
    assert world.status("a1").battery == 0.05


def test_notices_end_with_their_session():
    world = World(small_warehouse([], agvs=[(0, 3)]))
    world._publish(AgvNotices("a1", world.agvs["a1"].feed.session, warnings=["a worn wheel"]))
    world.run_for(3)
    assert [alert.note for alert in world.fleet.alerts] == ["a worn wheel"]
    world.vehicles.place("a1", world.status("a1").cell)
    world.run_for(3)
    assert not world.fleet.alerts
