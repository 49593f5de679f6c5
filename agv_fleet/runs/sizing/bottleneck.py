"""Names what holds a fleet back, from where its time went. `docs/sizing.md` gives the rules."""

from dataclasses import dataclass
from enum import Enum

from agv_fleet.model.layout.floor import Floor
from agv_fleet.runs.sizing.usage import Usage, Use

# Shares of the time
_SATURATED = 0.85
_FULL_DOCK, _BUSY_DOCK = 0.75, 0.6  # much of the rest goes on one pallet making way for the next
_MUCH = 0.25  # for AGVs to lose
_AS_FULL = 0.1  # less than the fullest station's
_CELLS_NAMED = 4


class Limit(str, Enum):
    AGVS = "AGVs"
    PICKERS = "pickers"
    DOCKS = "docks"
    AISLE = "an aisle"
    NONE = "none"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class Bottleneck:
    limit: Limit
    evidence: str
    stations: tuple[int, ...] = ()
    cells: tuple[int, ...] = ()


def find_bottleneck(floor: Floor, usage: Usage, *, keeps_up: bool) -> Bottleneck:
    """`keeps_up` says that orders came over time, and none were piled up at the end."""
    agvs = usage.agvs
    queue, traffic, idle = agvs[Use.QUEUE], agvs[Use.TRAFFIC], agvs[Use.IDLE]
    is_time_lost = queue + traffic + idle >= _MUCH
    # One full station limits nothing while the AGVs have all they can do at the others.
    fullest = max if is_time_lost else min
    if fullest(usage.pickers) >= _SATURATED or fullest(usage.docks) >= _FULL_DOCK:
        return _at_stations(usage)
    if queue + traffic >= _MUCH:
        if max(usage.docks) >= _BUSY_DOCK or queue > traffic:
            return _at_stations(usage)
        return _in_an_aisle(floor, usage)
    if keeps_up and idle > 1 - _SATURATED:
        words = "the orders arrive more slowly than the fleet can serve them"
        return Bottleneck(Limit.NONE, f"{words}, and the AGVs have no work {idle:.0%} of the time")
    if idle < _MUCH:
        work = agvs[Use.DRIVING] + agvs[Use.PICKING]
        words = f"they are at work {work:.0%} of the time, and stations and aisles have room"
        return Bottleneck(Limit.AGVS, words)
    return Bottleneck(
        Limit.UNCLEAR,
        f"the AGVs have no work {idle:.0%} of the time, though orders are open and no station or "
        "aisle is full: there may be too few orders, slots, or pallets with what is wanted",
    )


def _at_stations(usage: Usage) -> Bottleneck:
    """Docks also fill up behind a picker who has no time to spare."""
    is_picker = max(usage.pickers) >= min(_SATURATED, max(usage.docks))
    limit, shares = (Limit.PICKERS, usage.pickers) if is_picker else (Limit.DOCKS, usage.docks)
    full = tuple(at for at, share in enumerate(shares) if share >= max(shares) - _AS_FULL)
    busy = ", ".join(f"{shares[at]:.0%} at station {at + 1}" for at in full)
    lost = 1 - usage.agvs[Use.DRIVING]
    words = f"their load is {busy}, and the AGVs wait or have no work {lost:.0%} of the time"
    return Bottleneck(limit, words, stations=full)


def _in_an_aisle(floor: Floor, usage: Usage) -> Bottleneck:
    worst = max(usage.waits.values())
    cells = tuple(cell for cell, share in usage.waits.items() if share >= worst / 3)[:_CELLS_NAMED]
    words = (
        f"AGVs are held up in traffic {usage.agvs[Use.TRAFFIC]:.0%} of the time, "
        f"most of all for {', '.join(map(floor.label, cells))}"
    )
    return Bottleneck(Limit.AISLE, words, cells=cells)
