"""Turns dataclasses into a journal's JSON and back, by field name.

A field that an older row lacks takes its default, so adding such a field needs no migration.
"""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Kept = TypeVar("Kept")


def to_row(value: Any) -> Any:
    if is_dataclass(value):
        return {name: to_row(item) for name, item in vars(value).items()}
    return list(map(to_row, value)) if isinstance(value, tuple | list) else value


def from_row(kind: type[Kept], row: Any) -> Kept:
    return _reader(kind)(row)  # type: ignore[arg-type, no-any-return]


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    if isinstance(kind, type) and is_dataclass(kind):
        readers = {name: _reader(hint) for name, hint in get_type_hints(kind).items()}
        return lambda row: kind(**{name: readers[name](item) for name, item in row.items()})
    if get_origin(kind) is Mapping:
        return dict
    if get_origin(kind):
        read = _reader(get_args(kind)[0])
        return lambda row: tuple(map(read, row))
    return kind if issubclass(kind, Enum) else lambda row: row
