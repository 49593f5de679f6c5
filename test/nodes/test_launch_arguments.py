"""How the launch files read their arguments. This needs no `launch`."""

import pytest
from support.floors import small_warehouse

from agv_fleet import InputError, save_scenario
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.nodes.launching import launch_arguments as arguments
from agv_fleet.nodes.launching.stack import NO_SCENARIO, load_site

KNOWN = arguments.descriptions(simulated=False)
OTHERS = (
    "use_sim_time use_namespace use_rviz params_file autostart slam world log_level rviz_config "
    "robot_name headless x_pose ros_namespace ros_remaps global_params launch-prefix emulate_tty"
)


@pytest.mark.parametrize("slip", ["scenaro", "Scenario", "senario", "scneario", "scenario_folder"])
def test_a_slip_for_scenario_is_an_error_unless_that_is_given_too(slip):
    words = f"unknown argument '{slip}': did you mean 'scenario'?"
    assert arguments.near_misses({slip: "x", "scenario": "y"}, KNOWN) == [words]
    with pytest.raises(InputError, match=slip):
        arguments.near_misses({slip: "x", "scenario": ""}, KNOWN)


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("vehicle", "vehicles"), ("tick-seconds", "tick_seconds"), ("mpa", "map"), ("stat", "state")],
)
def test_any_other_slip_is_named(slip, meant):
    (warning,) = arguments.near_misses({slip: "x", "scenario": ""}, KNOWN)
    assert warning == f"unknown argument '{slip}': did you mean '{meant}'?"


def test_the_arguments_of_other_files_are_no_slips():
    assert arguments.near_misses(dict.fromkeys([*OTHERS.split(), "scenario"], ""), KNOWN) == []


def test_only_a_table_or_a_drawing_is_our_map(tmp_path):
    for name in "depot.yaml", "depot.PGM", "drawing":
        (tmp_path / name).touch()
    names = "depot.yaml", "depot.PGM", "depot", "drawing", "missing.csv", "Floor.XLSX"
    assert [name for name in names if arguments.is_our_map(str(tmp_path / name))] == [*names[3:]]


@pytest.mark.parametrize(
    ("pushed", "named", "expected"),
    [("", "", ""), ("/", "", ""), ("/a", "", "/a"), ("/a", "a", "/a"), ("/ba", "a", "/ba/a")],
)
def test_a_namespace_is_pushed_or_named_or_both(pushed, named, expected):
    assert arguments.namespace_in({"ros_namespace": pushed, "namespace": named}) == expected


def test_the_demo_s_orders_come_only_when_asked_for(tmp_path):
    save_scenario(small_warehouse(), tmp_path)
    unasked = load_site({"scenario": ""})
    assert (unasked.orders, unasked.warnings) == ({}, (NO_SCENARIO,))
    assert len(load_site({"scenario": "", "orders": tmp_path / "orders.csv"}).orders) == 3
    assert len(load_site({"scenario": BUNDLED_SCENARIO}).orders) == 400
