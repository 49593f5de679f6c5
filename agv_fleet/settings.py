"""Every setting, with its meaning and range. The defaults are in `config/fleet.yaml`."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from agv_fleet.compute.budget import Budget
from agv_fleet.errors import InputError


@dataclass(frozen=True)
class Rule:
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()


def _setting(
    description: str, bounds: tuple[float, float] | None = None, choices: tuple[str, ...] = ()
) -> Any:
    return field(metadata={"rule": Rule(description, bounds, choices)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    time_limit: float = _setting("Seconds for all planning stages together.", (0.01, 86_400))
    iterations: int = _setting(
        "Work to do in place of a time limit, which makes a seed's plan repeatable. 0: off.",
        (0, 10**9),
    )
    seed: int = _setting("Seed of all random choices.", (0, 2**63 - 1))
    pick_ticks: int = _setting("Ticks that a pallet stays on its dock.", (0, 10_000))
    objective: str = _setting("What to minimise.", choices=("makespan", "distance"))
    batch_orders: int = _setting("Orders in each batch. 0: all in one.", (0, 10**9))
    balance: float = _setting("Weight of even station loads against travel.", (0, 1))
    resolver: str = _setting(
        "How conflicts are resolved.", choices=("auto", "apccdg", "ccrg", "ga", "search")
    )
    spacing: int = _setting(
        "Moves of detour worth making to not follow right behind an AGV.", (0, 20)
    )
    tick_seconds: float = _setting("Seconds that one move takes.", (0.005, 600))
    release_ahead: int = _setting("Most cells released ahead of an AGV.", (1, 100))
    live_time_limit: float = _setting(
        "Seconds for planning work that comes while the fleet runs.", (0.01, 86_400)
    )
    confirm_picks: bool = _setting("Stations confirm their picks, in place of pick_ticks.")
    lost_after: float = _setting("Seconds of silence after which an AGV is lost.", (0.1, 3600))
    stall_after: float = _setting(
        "Seconds without progress after which others are routed around an AGV.", (0.1, 3600)
    )
    give_up_after: float = _setting(
        "Seconds that orders wait for a pallet on a halted AGV, before they take another.",
        (0, 86_400),
    )
    chargers: str = _setting("Charging cells, as x:y;x:y. Empty: all reserved cells.")
    low_battery: float = _setting("Charge at which an AGV stops work, at the latest.", (0, 0.9))
    full_battery: float = _setting("Charge at which an AGV works again.", (0.1, 1))
    battery_per_move: float = _setting("Charge that one move is expected to take.", (0, 0.1))
    delay_probability: float = _setting(
        "Simulation: odds that a move takes a tick more.", (0, 0.99)
    )
    battery_drain: float = _setting("Simulation: drain as a multiple of the expected.", (0, 10))

    def __post_init__(self) -> None:
        if problems := [p for name in RULES if (p := _fault(name, getattr(self, name)))]:
            raise InputError(*problems)
        for name, kind in TYPES.items():
            object.__setattr__(self, name, kind(getattr(self, name)))

    def changed(self, **changes: Any) -> "Settings":
        """Return a copy with these values."""
        require_known(changes)
        return replace(self, **changes)

    def budget(self, share: float = 1.0, *, live: bool = False) -> Budget:
        """Return this share of the time for planning, starting now."""
        seconds = min(self.live_time_limit, self.time_limit) if live else self.time_limit
        return Budget(share * seconds, self.iterations)


RULES: dict[str, Rule] = {item.name: item.metadata["rule"] for item in fields(Settings)}
TYPES: dict[str, Any] = {item.name: item.type for item in fields(Settings)}
_TYPE_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def require_known(values: Mapping[str, Any]) -> None:
    if problems := [unknown_name("setting", name, RULES) for name in values if name not in RULES]:
        raise InputError(*problems)


def unknown_name(what: str, name: object, known: Mapping[str, Any]) -> str:
    nearest = difflib.get_close_matches(str(name), known, n=1, cutoff=0)
    return f"unknown {what} '{name}': did you mean '{nearest[0]}'?"


def _fault(name: str, value: Any) -> str | None:
    rule, kind = RULES[name], TYPES[name]
    if type(value) is not kind and not (kind is float and type(value) is int):
        return f"{name} must be {_TYPE_WORDS[kind]}, not {value!r}"
    low, high = rule.bounds or (-math.inf, math.inf)
    if rule.bounds and not low <= value <= high:
        return f"{name} must be from {low} to {high}, not {value}"
    if rule.choices and value not in rule.choices:
        return f"{name} must be one of {', '.join(rule.choices)}, not {value!r}"
    return None
