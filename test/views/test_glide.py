import math

import pytest

from agv_fleet.model.layout.geometry import Pose
from agv_fleet.views.glide import Glide


def test_an_agv_is_drawn_turning_on_the_spot_and_then_sliding():
    glide = Glide(Pose(0, 0), 0.0, move_seconds=1, turn_seconds=2)
    assert glide.advance(1, released=(0, 1)) == pytest.approx((0, 0, math.pi / 4))
    glide.add((0, 1), 1)
    assert glide.advance(2.5) == pytest.approx((0, 0.5, math.pi / 2))
    assert glide.advance(9) == pytest.approx((0, 1, math.pi / 2))
