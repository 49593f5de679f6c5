"""The optional BATTERY column of the AGVs' table."""

from dataclasses import replace

import pytest
from support.floors import small_warehouse

from agv_fleet import load_scenario, load_settings, save_scenario
from agv_fleet.drivers.simulated_fleet import SimulatedFleet
from agv_fleet.runs.sizing.fleets import with_fleet
from agv_fleet.storage.journal import node_journal


def with_charges(folder, a, b):
    save_scenario(small_warehouse(), folder)
    (folder / "agv.csv").write_text(f"AGV_ID;X;Y;Battery (%)\na;0;2;{a}\nb;1;2;{b}\nc;2;2;")
    return load_scenario(folder)


@pytest.mark.parametrize(
    "texts", [("0.85", "1"), ("0,85", "1,0"), ("85%", "100 %"), ("85", "100"), (".85", "100%")]
)
def test_a_charge_is_a_fraction_or_percent(tmp_path, texts):
    scenario = with_charges(tmp_path, *texts)
    assert (scenario.batteries, scenario.warnings) == ({"a": 0.85, "b": 1}, ())


@pytest.mark.parametrize("text", ["850", "101%", "-1", "nan", "low", "24V"])
def test_any_other_is_left_out_with_a_warning_and_sets_no_scale(tmp_path, text):
    scenario = with_charges(tmp_path, text, "0.5")
    assert scenario.batteries == {"b": 0.5}
    assert "agv.csv:2: BATTERY" in scenario.warnings[0]


def test_a_fraction_among_percent_gets_a_warning(tmp_path):
    scenario = with_charges(tmp_path, "0.5", "85")
    assert scenario.batteries == {"a": 0.005, "b": 0.85}
    assert "agv.csv:2: BATTERY 0.5 is read as 0.5%" in scenario.warnings[0]


def test_charges_are_saved_and_kept_in_a_smaller_fleet(tmp_path):
    save_scenario(replace(small_warehouse(), batteries={"a1": 0.0, "a3": 0.3}), tmp_path)
    scenario = load_scenario(tmp_path)
    assert (scenario.batteries, scenario.warnings) == ({"a1": 0, "a3": 0.3}, ())
    assert with_fleet(scenario, 2).batteries == {"a1": 0}


def test_a_simulation_starts_with_them_unless_it_goes_on_from_its_journal():
    journal = node_journal(None, "simulator", durable=False)
    for charge in 0.3, 0.9:
        scenario = replace(small_warehouse(), batteries={"a2": charge})
        fleet = SimulatedFleet(scenario, load_settings(), journal, scenario.agvs)
        assert [agv.battery for agv in fleet.agvs.values()] == [1, 0.3, 1]
