import pytest
from support.floors import CONTEST, draw, needs_contest

from agv_fleet import load_scenario
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.model.layout.passages import find_passages
from agv_fleet.model.layout.roads import FAR, FORWARD, build_roads, distance_field

DOCKS = (7, 0), (8, 0), (9, 0), (31, 14), (31, 15), (31, 16)
RECYCLING = (1, 0), (31, 20)
# The paper's tables 1 to 3. None stands for the six entries that it prints 2 too high.
TO_DOCKS = {
    (5, 5): (7, 8, 9, 37, 38, 39),
    (6, 5): (6, 7, 8, 36, 37, 38),
    (7, 5): (5, 6, 7, 35, 36, 37),
    (22, 16): (33, 32, 31, 13, 12, 11),
    (23, 16): (34, 33, 32, 12, 11, 10),
    (24, 16): (35, 34, 33, 11, 10, 9),
}
TO_RECYCLING = {
    **{(5 + n, 5): (9 + n, 43 - n) for n in range(3)},
    **{(22 + n, 16): (39 + n, None) for n in range(3)},
    **{(7 + n, 0): (8 + n, 44 - n) for n in range(3)},
    **{(19 + n, 21): (39 + n, None) for n in range(3)},
}


def length(floor, start, end, load, **roads):
    return distance_field(build_roads(floor, **roads), [floor.cell(start)], FORWARD, load)[
        floor.cell(end)
    ]


@needs_contest
def test_the_54_correct_distances_of_the_paper():
    floor = load_scenario(CONTEST).floor
    printed = {
        (start, end): value
        for table, ends in ((TO_DOCKS, DOCKS), (TO_RECYCLING, RECYCLING))
        for start, row in table.items()
        for end, value in zip(ends, row, strict=True)
        if value
    }
    assert len(printed) == 54
    assert {trip: length(floor, *trip, LOADED) for trip in printed} == printed


def test_only_an_empty_agv_drives_under_pallets():
    floor = draw("D.S.\n_...")
    assert length(floor, (1, 1), (3, 1), EMPTY) == 2
    assert length(floor, (1, 1), (3, 1), LOADED) == 4


def test_no_road_enters_a_closed_cell_or_a_trap():
    floor = draw("D..>.")
    assert length(floor, (0, 0), (2, 0), EMPTY) == 2
    assert length(floor, (0, 0), (2, 0), EMPTY, closed=[1]) == FAR
    assert length(floor, (0, 0), (4, 0), EMPTY) == FAR


@pytest.mark.parametrize(
    ("drawing", "occupied", "expected"),
    [("S..D", [0], set()), ("S.S.D", [0], {2}), ("S.S.D", [0, 2], set()), ("S.D.C", [0], {2})],
)
def test_a_passage_is_a_dock_or_free_storage_cell_that_is_the_only_way(drawing, occupied, expected):
    assert find_passages(draw(drawing), occupied) == expected


def test_docks_that_touch_form_one_station():
    assert draw("DD.D\n....").stations == [[4, 5], [7]]
