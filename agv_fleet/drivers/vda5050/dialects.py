"""Where the vehicles' software departs from the standard. Each vehicle is sent one dialect."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """The defaults are the standard's text."""

    actions_key: str = "actions"  # of an instantActions message
    deviation_key: str = "allowedDeviationXY"
    needs_theta: bool = False
    orients_by_map: bool = False  # or else an edge's orientation is relative to that edge
    needs_text_parameters: bool = False
    takes_updates: bool = True
    ignored_actions: tuple[str, ...] = ()  # it would list these as waiting for ever
    fills_in_state: bool = True  # or else it leaves the header, the map and the loads empty
    resets_state: bool = True  # or else `driving`, and a cancelled order's nodes, stay as they were


STANDARD = Dialect()
LIBRARY = Dialect(
    actions_key="instantActions", deviation_key="allowedDeviationXy", orients_by_map=True
)
DIALECTS = {
    "auto": STANDARD,  # until a vehicle of version 2.0 turns out to answer only to LIBRARY
    "standard": STANDARD,
    "vda-5050-lib": LIBRARY,
    "inorbit": Dialect(needs_theta=True, orients_by_map=True),
    "isaac": Dialect(
        actions_key="instantActions",
        needs_theta=True,
        needs_text_parameters=True,
        takes_updates=False,
        ignored_actions=(
            "stateRequest",
            "startPause",
            "stopPause",
            "startCharging",
            "stopCharging",
        ),
        fills_in_state=False,
        resets_state=False,
    ),
}
