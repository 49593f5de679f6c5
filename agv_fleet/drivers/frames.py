"""A tree of frames that keeps the latest transform of each, as `/tf` and `/tf_static` give them.

`tf2` cannot be installed with pip, and steering needs none of its history.
"""

import math
from typing import NamedTuple

from agv_fleet.model.layout.geometry import Pose

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w
_UNIT_SLACK = 0.01  # of a quaternion's squared length


class Transform(NamedTuple):
    """In three dimensions, since a frame on the way may be tilted or upside down."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @property
    def is_valid(self) -> bool:
        is_unit = abs(sum(part * part for part in self.rotation) - 1) < _UNIT_SLACK
        return is_unit and math.isfinite(sum(self.translation))

    @property
    def pose(self) -> Pose:
        x, y, z, w = self.rotation
        yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        return Pose(self.translation[0], self.translation[1], yaw)

    def then(self, child: "Transform") -> "Transform":
        (x, y, z), (dx, dy, dz) = self.translation, _turned(child.translation, self.rotation)
        return Transform((x + dx, y + dy, z + dz), _product(self.rotation, child.rotation))

    def inverse(self) -> "Transform":
        back, (x, y, z) = _conjugate(self.rotation), self.translation
        return Transform(_turned((-x, -y, -z), back), back)


class Link(NamedTuple):
    parent: str
    child: str
    transform: Transform
    stamp: float | None  # None for a static one
    lead: float = 0.0  # seconds by which its own stamp was ahead of our clock when it came


class Chain(NamedTuple):
    transform: Transform
    moving: list[Link]  # those of its links that are not static, from the child's end


class FrameTree:
    def __init__(self) -> None:
        self._links: dict[str, Link] = {}  # by child

    def add(self, link: Link) -> None:
        """One that is late or malformed is dropped, so its frame goes stale if no other comes."""
        known = self._links.get(link.child)
        is_late = known and known.stamp and link.stamp is not None and link.stamp < known.stamp
        if link.transform.is_valid and link.parent != link.child and not is_late:
            self._links[link.child] = link

    def root_of(self, frame: str) -> str:
        links = self._ascent(frame)
        return links[-1].parent if links else frame

    def chain(self, target: str, frame: str) -> Chain | None:
        """Return where the frame lies in the target, if the two are in one tree."""
        if self.root_of(target) != self.root_of(frame):
            return None
        up, down = self._ascent(frame), self._ascent(target)
        while up and down and up[-1] is down[-1]:
            del up[-1], down[-1]
        transform = _joined(down).inverse().then(_joined(up)) if down else _joined(up)
        return Chain(transform, [link for link in up + down[::-1] if link.stamp is not None])

    def _ascent(self, frame: str) -> list[Link]:
        links: dict[str, Link] = {}
        while frame in self._links and frame not in links:  # a faulty tree may have a ring
            links[frame] = self._links[frame]
            frame = links[frame].parent
        return list(links.values())


def frame_name(text: str) -> str:
    """ROS 1 wrote a slash before it, which `tf2` drops too."""
    return text.removeprefix("/")


def _joined(ascent: list[Link]) -> Transform:
    transform = ascent[0].transform if ascent else Transform()
    for link in ascent[1:]:
        transform = link.transform.then(transform)
    return transform


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
        a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


def _conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


def _turned(vector: Vector, q: Quaternion) -> Vector:
    """A quaternion that was rounded is not quite of unit length, which must not scale the map."""
    x, y, z, _ = _product(_product(q, (*vector, 0.0)), _conjugate(q))
    length = sum(part * part for part in q)
    return x / length, y / length, z / length
