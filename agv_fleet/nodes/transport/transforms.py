"""Listens to TF, and reads the poses and stamps of ROS's messages."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_topic_name import validate_topic_name
from tf2_msgs.msg import TFMessage

from agv_fleet.drivers.frames import FrameTree, Link, Transform, frame_name
from agv_fleet.nodes.runtime.clock import ros_time, steady_time
from agv_fleet.nodes.transport.topics import latched

_DEPTH = 100  # as in `tf2_ros`
# Best effort hears publishers of either reliability, and waits for no lost packet.
_MOVING = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)


class TfListeners:
    """Vehicles that share a topic share its tree, so that each message is read once."""

    def __init__(self) -> None:
        self._trees: dict[tuple[str, str], FrameTree] = {}

    def tree(self, node: Node, topic: str) -> FrameTree:
        """With no topic, it stays empty."""
        if not topic:
            return FrameTree()
        validate_topic_name(topic)
        static = f"{topic}_static"
        key = node.resolve_topic_name(topic), node.resolve_topic_name(static)
        if key not in self._trees:
            tree = self._trees[key] = FrameTree()
            node.create_subscription(TFMessage, topic, lambda m: _add(tree, m, False), _MOVING)
            node.create_subscription(
                TFMessage, static, lambda m: _add(tree, m, True), latched(_DEPTH)
            )
        return self._trees[key]


def transform_of(place: Any, q: Any) -> Transform:
    return Transform((place.x, place.y, place.z), (q.x, q.y, q.z, q.w))


def timing_of(stamp: Any) -> tuple[float, float]:
    """Return a `Link`'s stamp and lead. With no stamp, or one ahead as AMCL's is, it is new."""
    seconds = stamp.sec + stamp.nanosec / 1e9
    lead = seconds - ros_time() if seconds else 0.0
    return steady_time() + min(0.0, lead), lead


def _add(tree: FrameTree, message: Any, is_static: bool) -> None:
    for each in message.transforms:
        frames = frame_name(each.header.frame_id), frame_name(each.child_frame_id)
        transform = transform_of(each.transform.translation, each.transform.rotation)
        stamp, lead = (None, 0.0) if is_static else timing_of(each.header.stamp)
        tree.add(Link(*frames, transform, stamp, lead))
