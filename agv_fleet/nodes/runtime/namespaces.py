"""A fleet's ROS namespace, which lets several fleets share a domain."""

import re

from agv_fleet.errors import InputError

_VALID = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)*")
_LONGEST = 100  # which leaves room for any AGV's topics within ROS's limit


def fleet_namespace(text: str) -> str:
    """Return it as the start of a name: `/north` for `north`, and nothing for `/` or nothing."""
    namespace = f"/{text.strip('/')}".rstrip("/")
    if not _VALID.fullmatch(namespace) or len(namespace) > _LONGEST:
        raise InputError(
            f"{text!r} is not a namespace: use up to {_LONGEST} letters, digits, _ and /, "
            "with no digit at the start of a part"
        )
    return namespace
