"""The ways in which two paths can conflict (§5.2)."""

from enum import IntEnum


class ConflictKind(IntEnum):
    VERTEX = 0  # two want one cell at one tick
    HEAD_ON = 1  # opposite ways along a lane, with room beside it
    HEAD_ON_DEADLOCK = 2  # the same, with no room
    DEADLOCK = 3  # at the mouth of a dead end, or in a ring
