"""A simulator's `/clock`, which the test starts, pauses and resets."""

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from agv_fleet.nodes.runtime.clock import every_real


class SimulatedClock:
    """While it runs, each hundredth of a real second adds `step`, and calls `actions`."""

    def __init__(self, node, step):
        self.now, self.step, self.is_running, self.actions = 0.0, step, False, []
        self._publisher = node.create_publisher(Clock, "/clock", 1)
        every_real(node, 0.01, self._tick)

    def stamp(self, ahead=0.0):
        return Time(seconds=self.now + ahead).to_msg()

    def _tick(self):
        if self.is_running:
            self.now += self.step
            self._publisher.publish(Clock(clock=self.stamp()))
            for action in self.actions:
                action()
