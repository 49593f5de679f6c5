"""Brings an older release's journal up to today's schema.

A migration takes the node's name and one record's kind, key and value, and returns the new value.
It must not use the package's classes, which move on while it stays as it is.
"""

from collections.abc import Callable
from typing import Any

Migration = Callable[[str, str, str, Any], Any]


def _from_schema_1(node: str, kind: str, key: str, value: Any) -> Any:
    """A pallet's place gets names for its fields, and a blocked cell a cause for its words."""
    if (node, kind) == ("traffic_manager", "pallet"):
        return dict(zip(("cell", "stage", "carrier", "last_job"), value, strict=True))
    if (node, kind, key) == ("traffic_manager", "meta", "fleet"):
        blocked = [[cell, {"cause": "blocked", "note": words}] for cell, words in value["blocked"]]
        return value | {"blocked": blocked}
    return value


MIGRATIONS: dict[int, Migration] = {1: _from_schema_1}  # by the schema that each starts from
SCHEMA_VERSION = len(MIGRATIONS) + 1
