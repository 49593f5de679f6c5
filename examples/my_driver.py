"""A driver for your own vehicle. Put your vehicle's calls in place of the prints and sleeps.

Try it: `python examples/my_driver.py 7 3 2`, and then `agv-fleet check-driver 7 3,2 4,2 5,2`.
"""

import contextlib
import sys
import time

import rclpy
from rclpy.executors import ExternalShutdownException

from agv_fleet.nodes.driver import Driver, Pose


class MyVehicle(Driver):
    def drive_to(self, pose: Pose) -> None:
        print(f"driving to {pose.x:.2f} m, {pose.y:.2f} m")
        time.sleep(0.1)  # return only once the vehicle is clear of the cell behind

    def lift(self, pallet: str) -> None:
        print(f"lifting {pallet}")
        time.sleep(0.1)  # raise if it fails

    def drop(self, pallet: str) -> None:
        print(f"dropping {pallet}")
        time.sleep(0.1)


def main() -> None:
    name, x, y = sys.argv[1:4]
    rclpy.init()
    vehicle = MyVehicle(name, (int(x), int(y)), cell_size=1.0, origin=(0.0, 0.0), origin_yaw=0.0)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(vehicle.node)


if __name__ == "__main__":
    main()
