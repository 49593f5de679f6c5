"""A velocity-controlled vehicle's entry in the vehicles file."""

from dataclasses import dataclass

from agv_fleet.checked import setting
from agv_fleet.drivers.driver_settings import DriverSettings
from agv_fleet.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Velocity(DriverSettings):
    """Topic and service names that do not start with `/` are in the AGV's namespace."""

    NODE = "velocity_driver"

    cmd_vel: str = setting("The topic for speeds.", default="cmd_vel")
    stamped: bool = setting("Send TwistStamped, not Twist.", default=False)
    pose: str = setting("The topic of its pose in the map frame.", default="odom")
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
    tolerance: float = setting(
        "Metres from a cell's centre that count as there.", (0.002, 5), default=0.04
    )
    action_timeout: float = setting(
        "Seconds after which a lift or drop with no answer is a fault.", (0.1, 3600), default=60.0
    )

    def check_fit(self, cell_size: float) -> None:
        if self.radius + 2 * self.tolerance > cell_size / 2:
            raise InputError(
                f"its radius and twice its tolerance must fit in half a cell, {cell_size / 2} m"
            )
