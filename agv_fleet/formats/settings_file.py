"""Settings in YAML: a ROS parameter file, or the same names and values with nothing around them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import CONFIG
from agv_fleet.formats.files import read_bytes
from agv_fleet.settings import Settings

_MOST_BYTES = 4 * 2**20


def load_settings(path: str | PathLike[str] | None = None, **changes: Any) -> Settings:
    """Return the defaults, overridden by the file at `path`, and then by `changes`."""
    return layered_settings([path], changes)


def layered_settings(
    paths: Iterable[str | PathLike[str] | None], changes: Mapping[str, Any]
) -> Settings:
    values: dict[str, Any] = {}
    for path in filter(None, [CONFIG / "fleet.yaml", *paths]):
        values |= _read_values(Path(path))
        with problems_in(path):
            Settings.of(values)
    return Settings.of({**values, **changes})


@contextmanager
def problems_in(place: object) -> Iterator[None]:
    """Put the place before each problem that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(read_bytes(path, _MOST_BYTES), _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path}: byte {error.position} is not text: save it as UTF-8") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not readable as YAML: {error}") from None


class _StrictLoader(yaml.SafeLoader):
    """Refuses a key given twice, where PyYAML keeps the last. Keys are text: `007` stays so."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = key.tag if key.value == "<<" else "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def _read_values(path: Path) -> dict[str, Any]:
    values = read_yaml(path) or {}
    for wrapper in "/**", "ros__parameters":
        if isinstance(values, dict) and list(values) == [wrapper]:
            values = values[wrapper] or {}
    if not isinstance(values, dict) or any(isinstance(item, dict) for item in values.values()):
        raise InputError(f"{path}: expected 'name: value' lines, under '/**: ros__parameters:'")
    return {str(name): value for name, value in values.items()}
