"""Limits of size, well above real sites. Past them a file is refused before anything is built."""

from agv_fleet.errors import InputError

MOST_SIDE = 2000
MOST_CELLS = 1_000_000
MOST_AGVS = 10_000
MOST_ROWS = 2_000_000
MOST_BYTES = 256 * 2**20
MOST_UNITS = 10**9
MOST_PRIORITY = 100  # either way
MOST_ID_LENGTH = 200
# Planning keeps a distance from each dock and recycling cell to every cell.
MOST_HUB_DISTANCES = 200_000_000


def require_size(size: tuple[int, int]) -> tuple[int, int]:
    if not 0 < min(size) <= max(size) <= MOST_SIDE or size[0] * size[1] > MOST_CELLS:
        limit = f"1 to {MOST_SIDE:,} cells a side, and {MOST_CELLS:,} in all"
        raise ValueError(f"a floor of {size[0]} by {size[1]} is past the limit of {limit}")
    return size


def require_room(units: int) -> int:
    """Refuse more of one SKU than a pallet can hold."""
    if units > MOST_UNITS:
        raise InputError(f"a pallet holds at most {MOST_UNITS:,} of one SKU")
    return units
