"""The time by which a controller judges others. It leaves out the controller's own pauses."""


class Clock:
    """A node that was stopped or starved has heard nothing meanwhile, which is no AGV's fault."""

    def __init__(self, start: float, longest_gap: float) -> None:
        self._longest_gap = longest_gap
        self.now = start  # in seconds
        self.stamp = start  # the same moment on the clock that all nodes share

    def advance(self, stamp: float) -> float:
        """Return `now`."""
        self.now += min(stamp - self.stamp, self._longest_gap)
        self.stamp = stamp
        return self.now
