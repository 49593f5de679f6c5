"""How long a vehicle takes, and the ticks that plans count for it."""

import math

import pytest

from agv_fleet import InputError, load_settings
from agv_fleet.errors import FleetError
from agv_fleet.model.layout.compass import EAST, NORTH
from agv_fleet.model.motion.kinematics import AT_ONCE, Figures, Run
from agv_fleet.model.motion.measured_figures import fit_runs
from agv_fleet.model.motion.timing import Timing, cells_ahead, record_subticks

USUAL = Figures(1.5, 1.0, 1.5, 3.0)


def settings_of(speed, acceleration, turn, lift, **more):
    figures = {"agv_speed": speed, "agv_acceleration": acceleration}
    return load_settings(**figures, turn_seconds=turn, lift_seconds=lift, **more)


def test_a_run_takes_what_the_laws_of_motion_say():
    assert USUAL.run_seconds(1) == pytest.approx(2)
    assert USUAL.run_seconds(2) == pytest.approx(2 * math.sqrt(2))
    assert USUAL.run_seconds(6) == pytest.approx(5.5)
    # Six cells east, and one north, on a floor ten wide.
    assert USUAL.path_seconds([*range(7), 16], EAST) == pytest.approx(5.5 + 1.5 + 2)
    assert USUAL.path_seconds([1, 0], NORTH) == pytest.approx(1.5 + 2)


def test_a_run_whose_end_moves_on_before_it_brakes_loses_nothing():
    run, seconds = Run(USUAL, 1), 0.0
    while run.end < 6:
        seconds += (step := run.brakes_in)
        run.drive(step)
        run.end += 1
    assert seconds + run.seconds_to(6) == pytest.approx(5.5)


@pytest.mark.parametrize("figures", [(1.5, 1), (1, 4), (2, 0.5), (0.7, AT_ONCE)])
def test_speed_and_acceleration_follow_from_two_timed_runs(figures):
    times = Figures(*figures, 0, 0).run_seconds
    speed, acceleration, is_top = fit_runs(times(1), times(10), 10)
    assert (speed, acceleration or AT_ONCE) == pytest.approx(figures)
    assert is_top


def test_a_row_that_is_too_short_or_stamps_that_stand_still_are_noticed():
    times = Figures(2, 0.5, 0, 0).run_seconds
    assert not fit_runs(times(1), times(3) - 0.01, 3)[2]
    with pytest.raises(FleetError, match="stamps"):
        fit_runs(0, 0, 3)


@pytest.mark.parametrize("faster", [1, 6])
@pytest.mark.parametrize("figures", [(1.5, 1, 1.5, 3), (0.8, 0.8, 1.9, 4.2), (2, 0.5, 3, 6)])
def test_planning_ticks_add_up_to_the_time_of_a_trip(figures, faster):
    speed, acceleration, turn, lift = figures
    settings = settings_of(speed * faster, acceleration * faster**2, turn / faster, lift / faster)
    timing, exact = Timing.of(settings), Figures.of(settings)
    runs = 2, 9, 4
    ticks = sum(timing.drive_ticks(n) + timing.brake_ticks + timing.turn_ticks for n in runs)
    seconds = sum(exact.run_seconds(n) + exact.turn_seconds for n in runs) + exact.lift_seconds
    assert timing.seconds(ticks + timing.handling_ticks) == pytest.approx(seconds, rel=0.04)
    assert [*map(type, timing)] == [*map(type, Timing())], "other types would compile again"


def test_with_no_speed_a_move_takes_a_tick_and_turns_still_count():
    timing = Timing.of(settings := settings_of(0, 0, 1, 2, tick_seconds=1))
    assert timing == Timing(1.0, 5, 0, 1, 2, 1, 0, 0)
    assert record_subticks(settings) == 1
    with pytest.raises(InputError, match="needs agv_speed"):
        settings_of(0, 1, 0, 0)


def test_enough_cells_are_released_to_brake_in():
    assert cells_ahead(settings_of(1.5, 1, 0, 0)) == 4
    assert cells_ahead(settings_of(3, 0.5, 0, 0, cell_size=1.5)) == 8
