"""The optional HEADING column of the AGVs' table."""

from dataclasses import replace

import pytest
from support.floors import small_warehouse

from agv_fleet import load_scenario, save_scenario
from agv_fleet.model.layout.compass import EAST, NORTH, SOUTH, WEST


def with_agvs(folder, text):
    save_scenario(small_warehouse(), folder)
    (folder / "agv.csv").write_text(text)
    return load_scenario(folder)


@pytest.mark.parametrize(
    ("text", "heading"),
    [("E", EAST), ("0", EAST), (" North", NORTH), ("90°", NORTH), ("180.0", WEST), ("-90", SOUTH)],
)
def test_a_heading_is_a_word_or_degrees(tmp_path, text, heading):
    scenario = with_agvs(tmp_path, f"AGV_ID,X,Y,Orientation\na,0,2,{text}\nb,1,2,\n")
    assert (scenario.headings, scenario.warnings) == ({"a": heading}, ())


@pytest.mark.parametrize("text", ["1.57", "3.14", "0.5", "1", "45", "up", "nan", "inf"])
def test_any_other_is_left_out_with_a_warning(tmp_path, text):
    scenario = with_agvs(tmp_path, f"AGV_ID,X,Y,HEADING\na,0,2,{text}\n")
    assert (list(scenario.agvs), scenario.headings) == (["a"], {})
    assert "agv.csv:2: HEADING" in scenario.warnings[0]


def test_headings_are_saved_and_need_no_header(tmp_path):
    save_scenario(replace(small_warehouse(), headings={"a2": WEST}), tmp_path)
    assert load_scenario(tmp_path).headings == {"a2": WEST}
    assert with_agvs(tmp_path, "7,0,2,south\n").headings == {"7": SOUTH}
