"""Dataclasses of settings whose fields carry their meaning and range, and check themselves."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

from agv_fleet.errors import InputError

Self = TypeVar("Self", bound="Checked")
_TYPE_WORDS = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text (quote it)",
    dict: "a mapping",
}


@dataclass(frozen=True)
class Rule:
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()


def setting(
    description: str,
    bounds: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    default: Any = MISSING,
) -> Any:
    factory: Any = MISSING if default is MISSING else lambda: default
    return field(default_factory=factory, metadata={"rule": Rule(description, bounds, choices)})


@dataclass(frozen=True, kw_only=True)
class Checked:
    def __post_init__(self) -> None:
        faults = (
            _fault(item.name, item.type, item.metadata["rule"], getattr(self, item.name))
            for item in fields(self)
        )
        if problems := [fault for fault in faults if fault]:
            raise InputError(*problems)
        for item in fields(self):
            if item.type is float:
                object.__setattr__(self, item.name, float(getattr(self, item.name)))

    @classmethod
    def of(cls: type[Self], values: Mapping[Any, Any]) -> Self:
        known = [item.name for item in fields(cls)]
        problems = [unknown_name("setting", name, known) for name in values if name not in known]
        required = [item.name for item in fields(cls) if item.default_factory is MISSING]
        if problems := problems or [
            f"{name} is missing" for name in required if name not in values
        ]:
            raise InputError(*problems)
        return cls(**values)


def unknown_name(what: str, name: object, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(str(name), known, n=1, cutoff=0)
    return f"unknown {what} '{name}'" + "".join(f": did you mean '{word}'?" for word in nearest)


def _fault(name: str, kind: Any, rule: Rule, value: Any) -> str | None:
    kind = getattr(kind, "__origin__", kind)
    if type(value) is not kind and not (kind is float and type(value) is int):
        shown = (
            repr(value)[:60]
            if isinstance(value, str | int | float | None)
            else type(value).__name__
        )
        return f"{name} must be {_TYPE_WORDS[kind]}, not {shown}"
    low, high = rule.bounds or (-math.inf, math.inf)
    if rule.bounds and not low <= value <= high:
        return f"{name} must be from {low} to {high}, not {value}"
    if rule.choices and value not in rule.choices:
        return f"{name} must be one of {', '.join(rule.choices)}, not {value!r}"
    return None
