"""The velocity driver's node, against robots that publish what Nav2 and ros2_control do."""

import re
import sys
import time
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger
from support.processes import PATIENCE
from support.simulated_clock import SimulatedClock
from tf2_msgs.msg import TFMessage

from agv_fleet import msg
from agv_fleet.nodes.launching.stack import module_of
from agv_fleet.nodes.transport.topics import fresh, latched
from agv_fleet.nodes.transport.wire import time_to_ros

# Generous, since the driver may hear the clock well before the poses on a busy machine.
TIMEOUTS = {"pose_timeout": 5, "correction_timeout": 6}


def start_driver(processes, vehicles, *arguments):
    path = processes.folder / "vehicles.yaml"
    entries = {agv: {"driver": "velocity", **TIMEOUTS, **more} for agv, more in vehicles.items()}
    path.write_text(yaml.safe_dump({"vehicles": entries}))
    command = sys.executable, "-m", module_of("velocity_driver"), "--ros-args"
    return processes.start(*command, "-p", f"vehicles:={path}", *arguments)


def tf(parent, child, x, stamp):
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id, transform.header.stamp = parent, stamp
    transform.transform.translation.x = float(x)
    return TFMessage(transforms=[transform])


def test_frames_clock_and_remappings(processes, client):
    node, clock, states = client.node, SimulatedClock(client.node, 0.1), {}
    vehicles = {
        "booted": {},
        "amcl": {"pose": "amcl_pose", "pose_type": "pose_with_covariance"},
        "shared": {"tf": "/tf", "base_frame": "r3/base_link"},
    }
    rules = "/agv_amcl/cmd_vel:=/elsewhere", "__node:=renamed", "__ns:=/north"
    rules = [rule.replace("/agv", "/north/agv") for rule in rules]
    arguments = [part for rule in rules for part in ("-r", rule)]
    driver = start_driver(processes, vehicles, "-p", "use_sim_time:=true", *arguments)
    node.create_subscription(
        msg.AgvState, "/north/fleet/agv_states", lambda s: states.update({s.agv: s}), fresh(10)
    )
    for agv in vehicles:
        for name in "lift", "drop":
            node.create_service(Trigger, f"/north/agv_{agv}/{name}", lambda _, answer: answer)
    speeds = []
    node.create_subscription(Twist, "/elsewhere", speeds.append, 1)
    node.create_subscription(Twist, "/north/agv_booted/cmd_vel", lambda _: None, 1)
    node.create_subscription(TwistStamped, "/north/agv_shared/cmd_vel", lambda _: None, 1)

    def send(topic, make, kind=TFMessage):
        publisher = node.create_publisher(kind, topic, 10)
        clock.actions.append(lambda: publisher.publish(make()))

    def odometry():
        message = Odometry()
        message.header.frame_id, message.header.stamp = "odom", clock.stamp()
        return message

    def comes_to(agv, x, fault):
        def holds():
            state = states.get(agv)
            is_there = state and state.cell.x == x and fault in state.fault
            return is_there and bool(fault) == bool(state.fault)

        assert client.wait_until(holds, PATIENCE), states

    send("/north/agv_booted/odom", odometry, Odometry)
    send("/north/agv_amcl/tf", lambda: tf("odom", "base_link", 1, clock.stamp()))
    send("/north/agv_amcl/tf", lambda: tf("map", "odom", 3, clock.stamp(ahead=1)))
    send("/tf", lambda: tf("map", "r3/base_footprint", 5, clock.stamp()))
    node.create_publisher(TFMessage, "/tf_static", latched()).publish(
        tf("r3/base_footprint", "r3/base_link", 2, clock.stamp())
    )
    clock.is_running = True
    comes_to("booted", -1, "its pose is in the frame odom")
    comes_to("amcl", 4, "")
    comes_to("shared", 7, "takes TwistStamped: set stamped to true")
    assert client.wait_until(lambda: speeds, PATIENCE)
    assert 0 < states["amcl"].stamp.sec <= clock.now

    send("/north/agv_booted/tf", lambda: tf("map", "odom", 2, clock.stamp(ahead=1)))
    comes_to("booted", 2, "")
    localiser = clock.actions.pop()
    comes_to("booted", 2, "TF from map to odom is stale")

    clock.now = 0.0  # the simulator is reset
    assert client.wait_until(lambda: "/clock went back" in processes.output(driver), PATIENCE)
    clock.actions.append(localiser)
    comes_to("booted", 2, "")
    clock.is_running = False
    assert client.wait_until(lambda: "/clock stands still" in processes.output(driver), PATIENCE)


def test_the_example_fits_the_stock_controller_and_a_wrong_clock_or_scale_is_named(
    processes, client
):
    """That controller sends on `/tf` in any namespace, and puts that before its frames."""
    page = (Path(__file__).parents[2] / "docs" / "robots.md").read_text()
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])["vehicles"]
    start_driver(processes, example)
    node, robot, states, notices = client.node, {"lead": 0.0, "battery": 0.5}, {}, {}
    frames = node.create_publisher(TFMessage, "/tf", 10)
    battery = node.create_publisher(BatteryState, "/agv_1/battery_state", 1)
    node.create_subscription(TwistStamped, "/agv_1/diff_drive_controller/cmd_vel", lambda _: 0, 1)
    for name in "lift", "drop":
        node.create_service(Trigger, f"/agv_1/{name}", lambda _, answer: answer)
    for kind, topic, heard in (
        (msg.AgvState, "states", states),
        (msg.AgvNotices, "notices", notices),
    ):
        node.create_subscription(
            kind, f"/fleet/agv_{topic}", lambda m, to=heard: to.update({m.agv: m}), latched(10)
        )

    def publish():
        now = time.time() + robot["lead"]
        frames.publish(tf("agv_1/odom", "agv_1/base_link", 1, time_to_ros(now)))
        frames.publish(tf("map", "agv_1/odom", 3, time_to_ros(now + 1)))
        battery.publish(BatteryState(percentage=robot["battery"]))

    def until(condition):
        assert client.wait_until(lambda: "1" in states and condition(states["1"]), PATIENCE), states

    node.create_timer(0.05, publish)
    until(lambda state: (state.cell.x, state.fault, state.battery) == (4, "", 0.5))
    robot.update(lead=2.0, battery=12.0)
    until(lambda state: "s ahead of the driver's" in state.fault)
    until(lambda state: state.battery == pytest.approx(0.12) and notices["1"].warnings)
    assert "percentage was given as 12, but its scale is 0 to 1" in notices["1"].warnings[0]
    robot.update(lead=0.0, battery=0.12)
    until(lambda state: not state.fault and not notices["1"].warnings)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [({"tf": "/tf"}, "a and b both use base_link on /tf"), ({"tf": "no good"}, "vehicle a: ")],
)
def test_names_that_cannot_work_are_refused(processes, entry, expected):
    driver = start_driver(processes, {"a": entry, "b": entry})
    assert driver.wait(PATIENCE) == 2
    assert expected in processes.output(driver)
