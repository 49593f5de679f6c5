"""Dataclasses of settings whose fields carry their meaning and range, and check themselves."""

import difflib
import math
import re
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
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WHOLE = re.compile(r"([+-]?\d{1,30})([.,]0+)?", re.ASCII)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class WrittenInt(int):
    """A number from a file, with its spelling: as a serial, `0042` is not YAML's octal 34."""

    text: str


class WrittenFloat(float):
    """The same: as a count, `1.000` need not be 1."""

    text: str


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
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        for name, value in self.check_each(given).items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls: type[Self], values: Mapping[Any, Any]) -> Self:
        values = cls.check_each(values)
        required = [item.name for item in fields(cls) if item.default_factory is MISSING]
        if problems := [f"{name} is missing" for name in required if name not in values]:
            raise InputError(*problems)
        return cls(**values)

    @classmethod
    def check_each(cls, values: Mapping[Any, Any]) -> dict[str, Any]:
        """Return these values, each in its field's type and checked by itself alone."""
        known = {item.name: item for item in fields(cls)}
        checked, problems = {}, []
        for name, value in with_plain_names(values).items():
            if not (item := known.get(name)):
                problems.append(unknown_name("setting", name, known))
                continue
            kind: Any = getattr(item.type, "__origin__", item.type)
            value = _understood(kind, item.metadata["rule"], value)
            if fault := _fault(name, kind, item.metadata["rule"], value):
                problems.append(fault)
            else:
                checked[name] = kind(value)
        if problems:
            raise InputError(*problems)
        return checked


def plain_name(name: object) -> str:
    """`Time-Limit` is `time_limit`."""
    return re.sub(r"[-\s]", "_", str(name).strip().lower())


def with_plain_names(values: Mapping[Any, Any]) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for name, value in values.items():
        if plain_name(name) in plain:
            raise InputError(f"'{plain_name(name)}' is given twice")
        plain[plain_name(name)] = value
    return plain


def unknown_name(what: str, name: object, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(str(name), known, n=1, cutoff=0)
    return f"unknown {what} '{name}'" + "".join(f": did you mean '{word}'?" for word in nearest)


def _understood(kind: type, rule: Rule, value: Any) -> Any:
    """Return what a value plainly means, whatever its case or quotes; else the value itself."""
    if isinstance(value, WrittenInt | WrittenFloat):
        doubtful = kind is int and isinstance(value, float) and _GROUPED.fullmatch(value.text)
        value = value.text if kind is str or doubtful else _bare(value)
    if isinstance(value, str):
        return _from_text(kind, rule, value)
    if kind is int and type(value) is float and value.is_integer() and abs(value) < 2**53:
        return int(value)
    if isinstance(value, dict):
        return {name: _bare(item) for name, item in value.items()}
    return value


def _bare(value: Any) -> Any:
    if isinstance(value, WrittenInt):
        return int(value)
    return float(value) if isinstance(value, WrittenFloat) else value


def _from_text(kind: type, rule: Rule, text: str) -> Any:
    word = text.strip().lower()
    if rule.choices:
        return next((c for c in rule.choices if plain_name(c) == plain_name(word)), text)
    if kind is bool:
        return _TRUTHS.get(word, text)
    if _GROUPED.fullmatch(word) and (kind is int or "," in word):
        return text
    if kind is int and (whole := _WHOLE.fullmatch(word)):
        return int(whole[1])
    if kind in (int, float) and _NUMBER.fullmatch(word):
        return _understood(kind, rule, float(word.replace(",", ".")))
    return text


def _fault(name: str, kind: type, rule: Rule, value: Any) -> str | None:
    if value is None:
        return f"{name} has no value"
    if kind in (int, float) and isinstance(value, str) and _GROUPED.fullmatch(value.strip()):
        return f"{name} {value!r} may be thousands or a fraction: write it as 1500 or 1.5"
    if type(value) not in ((int, float) if kind is float else (kind,)):
        shown = repr(value)[:60] if isinstance(value, str | int | float) else type(value).__name__
        return f"{name} must be {_TYPE_WORDS[kind]}, not {shown}"
    low, high = rule.bounds or (-math.inf, math.inf)
    if rule.bounds and not low <= value <= high:
        return f"{name} must be from {low} to {high}, not {value}"
    if rule.choices and value not in rule.choices:
        return f"{name} must be one of {', '.join(rule.choices)}, not {value!r}"
    return None
