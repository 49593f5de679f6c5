"""A velocity-controlled vehicle's entry in the vehicles file."""

from dataclasses import dataclass

from agv_fleet.drivers.driver_settings import DriverSettings
from agv_fleet.drivers.frames import frame_name
from agv_fleet.errors import InputError
from agv_fleet.model.checked import setting


@dataclass(frozen=True, kw_only=True)
class Velocity(DriverSettings):
    """Topic and service names that do not start with `/` are in the AGV's namespace."""

    NODE = "velocity_driver"

    cmd_vel: str = setting("The topic for speeds.", default="cmd_vel")
    stamped: bool = setting("Send TwistStamped, not Twist.", default=False)
    cmd_vel_timeout: float = setting(
        "The age at which its base drops a TwistStamped. 0: none.", (0, 3600), default=0.5
    )
    tf: str = setting("The TF topic, and with `_static` the other. Empty: none.", default="tf")
    map_frame: str = setting("The frame in which the grid is laid out.", default="map")
    base_frame: str = setting("The frame that it turns about, with x ahead.", default="base_link")
    pose: str = setting("A topic of its pose, where TF has none. Empty: none.", default="odom")
    pose_type: str = setting(
        "Its type.", choices=("odometry", "pose", "pose_with_covariance"), default="odometry"
    )
    battery: str = setting("The BatteryState topic.", default="battery_state")
    lift: str = setting("The Trigger service that lifts.", default="lift")
    drop: str = setting("The Trigger service that drops.", default="drop")
    charge: str = setting("The Trigger service that starts charging. Empty: none.", default="")
    radius: float = setting(
        "Metres from its centre to its farthest point, loaded.", (0.01, 50), default=0.35
    )
    max_speed: float = setting("Metres a second.", (0.01, 10), default=0.8)
    max_acceleration: float = setting(
        "Metres a second squared, braking too.", (0.01, 20), default=0.8
    )
    max_turn_rate: float = setting("Radians a second.", (0.01, 20), default=1.2)
    max_turn_acceleration: float = setting("Radians a second squared.", (0.01, 100), default=2.0)
    lag: float = setting(
        "Most seconds from a command to the wheels following it.", (0.02, 2), default=0.2
    )
    pose_timeout: float = setting("Seconds after which a pose is stale.", (0.02, 5), default=0.4)
    correction_timeout: float = setting(
        "Seconds after which TF from the map to its odometry is stale.", (0.02, 3600), default=2.0
    )
    tolerance: float = setting(
        "Metres from a cell's centre that count as there.", (0.002, 5), default=0.04
    )
    action_timeout: float = setting(
        "Seconds after which a lift or drop with no answer is a fault.", (0.1, 3600), default=60.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.tf or self.pose):
            raise InputError("tf and pose are both empty, so it would have no pose")
        if len({frame_name(self.map_frame), frame_name(self.base_frame), ""}) < 3:
            raise InputError("map_frame and base_frame must name two frames")

    def check_fit(self, cell_size: float) -> None:
        if self.radius + 2 * self.tolerance > cell_size / 2:
            raise InputError(
                f"its radius and twice its tolerance must fit in half a cell, {cell_size / 2} m"
            )
