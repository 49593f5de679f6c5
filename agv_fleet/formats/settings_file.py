"""Settings in YAML: a ROS parameter file, or the same names and values with nothing around them."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import CONFIG
from agv_fleet.formats.yaml_file import problems_in, read_yaml
from agv_fleet.model.checked import plain_name
from agv_fleet.model.settings import Settings


def load_settings(path: str | PathLike[str] | None = None, **changes: Any) -> Settings:
    """Return the defaults, overridden by the file at `path`, and then by `changes`."""
    return layered_settings([path], changes)


def layered_settings(
    paths: Iterable[str | PathLike[str] | None], changes: Mapping[str, Any]
) -> Settings:
    """Values that must agree are compared only at the end, as a later layer may mend them."""
    values: dict[str, Any] = {}
    for path in filter(None, [CONFIG / "fleet.yaml", *paths]):
        layer = _read_values(Path(path))
        with problems_in(path):
            values |= Settings.check_each(layer)
    return Settings.of(values | Settings.check_each(changes))


def _read_values(path: Path) -> dict[str, Any]:
    values = read_yaml(path) or {}
    for wrapper in "/**", "ros__parameters":
        if isinstance(values, dict) and [plain_name(name) for name in values] == [wrapper]:
            values = next(iter(values.values())) or {}
    if not isinstance(values, dict) or any(isinstance(item, dict) for item in values.values()):
        raise InputError(f"{path}: expected 'name: value' lines, under '/**: ros__parameters:'")
    return values
