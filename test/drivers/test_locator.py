import math
import random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from agv_fleet import InputError
from agv_fleet.drivers.frames import FrameTree, Link, Transform
from agv_fleet.drivers.velocity_locator import Locator
from agv_fleet.drivers.velocity_settings import Velocity

NOW, STATIC = 10_000.0, None


def flat(x, y, yaw=0.0):
    return Transform((x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))


def odometry(age=0.0):
    return Link("odom", "base_link", flat(1, 0), NOW - age)


def correction(age=0.0):
    return Link("map", "odom", flat(5, 5, math.pi / 2), age if age is STATIC else NOW - age)


def fix(*links, heard=None, **settings):
    tree = FrameTree()
    locator = Locator(tree, Velocity(**settings))
    for link in links:
        tree.add(link)
    if heard:
        locator.hear(heard[0], flat(2, 0), NOW - heard[1])
    return locator.fix(NOW)


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_through_a_common_ancestor_agrees_with_matrices(seed):
    chance, tree, in_earth = random.Random(seed), FrameTree(), {"earth": np.eye(4)}
    for link in "earth map", "earth site", "site odom", "odom footprint", "footprint base":
        (parent, child), matrix = link.split(), np.eye(4)
        turn = Rotation.from_quat([chance.gauss(0, 1) for _ in range(4)])
        matrix[:3, :3], matrix[:3, 3] = turn.as_matrix(), [chance.uniform(-9, 9) for _ in "xyz"]
        in_earth[child] = in_earth[parent] @ matrix
        tree.add(Link(parent, child, Transform(tuple(matrix[:3, 3]), tuple(turn.as_quat())), NOW))
    m = np.linalg.inv(in_earth["map"]) @ in_earth["base"]
    expected = m[0, 3], m[1, 3], math.atan2(m[1, 0], m[0, 0])
    assert tree.chain("map", "base").transform.pose == pytest.approx(expected)


@pytest.mark.parametrize(
    ("links", "heard", "expected"),
    [
        ([odometry(), correction(1.5)], None, (5, 6)),
        ([odometry(), correction(STATIC)], None, (5, 6)),
        ([odometry(), correction()], ("map", 60), (5, 6)),  # AMCL's topic, while it stands
        ([odometry(), correction(STATIC)], ("odom", 60), (5, 6)),
        ([correction()], ("odom", 0), (5, 7)),
        ([odometry(), correction(STATIC)], ("map", 0), (2, 0)),
        ([], ("/map", 0), (2, 0)),
        ([], ("", 0), (2, 0)),
        ([odometry(), correction(), odometry(0.1)._replace(transform=flat(9, 9))], None, (5, 6)),
    ],
)
def test_it_takes_the_best_pose_in_the_map_frame(links, heard, expected):
    assert fix(*links, heard=heard).pose[:2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("links", "heard", "expected"),
    [
        ([], None, "no pose yet: it needs base_link on tf, or a pose on odom"),
        ([], ("odom", 0), "in the frame odom, and TF does not link that to map"),
        ([odometry()], None, "in the frame odom, and TF does not link that to map"),
        ([odometry(0.5), correction()], None, "its pose is stale"),
        ([odometry(), correction(2.1)], None, "TF from map to odom is stale"),
        ([odometry(), correction(2.1)], ("odom", 0), "TF from map to odom is stale"),
        ([odometry(), correction(STATIC)], ("map", 0.5), "its pose is stale"),
        ([odometry(NOW - 5), correction()], None, "use_sim_time"),
        ([odometry()._replace(stamp=STATIC), correction(STATIC)], None, "all static"),
        ([odometry(), correction()._replace(transform=flat(math.nan, 0))], None, "does not link"),
        ([odometry()._replace(transform=Transform(rotation=(0, 0, 0, 0)))], None, "no pose yet"),
        ([odometry(), Link("base_link", "odom", flat(0, 0), NOW)], None, "no pose yet"),
    ],
)
def test_with_none_to_steer_by_it_says_why(links, heard, expected):
    assert expected in fix(*links, heard=heard)


def test_odometry_that_does_not_drift_may_be_named_as_the_map():
    assert fix(heard=("odom", 0), map_frame="odom").pose == (2, 0, 0)


@pytest.mark.parametrize("settings", [{"tf": "", "pose": ""}, {"map_frame": "/base_link"}])
def test_settings_that_can_give_no_pose_are_refused(settings):
    with pytest.raises(InputError):
        Velocity(**settings)


def test_frozen_odometry_is_stale_though_a_link_below_it_moves():
    frames = FrameTree()
    frames.add(Link("map", "odom", Transform(), 101.9))
    frames.add(Link("odom", "base_footprint", Transform(), 100.0))
    frames.add(Link("base_footprint", "base_link", Transform(), 101.9))
    assert Locator(frames, Velocity()).fix(101.9) == "its pose is stale"


@pytest.mark.parametrize(
    ("lead", "settings", "expected"),
    [
        (0.6, {"stamped": True}, "its clock is 0.6 s ahead of the driver's"),
        (0.45, {"stamped": True}, "s ahead of the driver's"),  # a command would not last
        (0.3, {"stamped": True}, None),
        (0.6, {}, None),
        (0.6, {"stamped": True, "cmd_vel_timeout": 0}, None),
        (0.6, {"stamped": True, "cmd_vel_timeout": 1}, None),
        (-0.6, {}, "its clock is behind the driver's"),
    ],
)
def test_a_clock_that_is_too_far_out_is_named_until_it_is_set(lead, settings, expected):
    frames = FrameTree()
    locator = Locator(frames, Velocity(**settings))

    def after_two_seconds(start, lead):
        for now in np.arange(start, start + 2, 0.1):
            frames.add(Link("map", "odom", Transform(), now, 1.0 + lead))  # as AMCL dates it
            frames.add(Link("odom", "base_link", Transform(), now + min(0, lead), lead))
            found = locator.fix(now)
        return found

    found = after_two_seconds(NOW, lead)
    assert expected in found if expected else found.pose == (0, 0, 0)
    assert after_two_seconds(NOW + 2, 0.0).pose == (0, 0, 0)
