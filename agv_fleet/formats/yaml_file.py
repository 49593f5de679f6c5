"""Reads YAML as people save it, with errors that name the file and line."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from agv_fleet.errors import InputError
from agv_fleet.formats.decoding import CODE_PAGES, evident_code_page, readings
from agv_fleet.formats.files import read_bytes
from agv_fleet.model.checked import WrittenFloat, WrittenInt

_MOST_BYTES = 4 * 2**20
_TAG = "tag:yaml.org,2002:"


@contextmanager
def problems_in(place: object) -> Iterator[None]:
    """Put the place before each problem that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


def read_yaml(path: Path, *, as_text: bool = False) -> Any:
    """With `as_text`, no value is taken for a number or a truth value: `No` stays so."""
    data = read_bytes(path, _MOST_BYTES)
    loader = _TextLoader if as_text else _StrictLoader
    first, *others = (_parsed(path, text, loader) for text in _texts(path, data))
    if any(_differs(first, other) for other in others):
        raise InputError(f"{path}: not UTF-8, and its code page is not certain: save it as UTF-8")
    return first


def _texts(path: Path, data: bytes) -> list[str]:
    """Where the code page is in doubt, return several: they agree if only comments are affected."""
    if not (texts := readings(data)):
        raise InputError(f"{path}: not text: save it as UTF-8")
    if texts.keys().isdisjoint(CODE_PAGES):
        return list(texts.values())
    if "windows-1252" in texts and evident_code_page(data) == "windows-1252":
        return [texts["windows-1252"]]
    return [*texts.values(), data.decode(errors="replace")]


def _differs(one: Any, other: Any) -> bool:
    try:
        return bool(one != other)
    except RecursionError:  # an anchor may hold itself
        return True


def _parsed(path: Path, text: str, loader: type[yaml.SafeLoader]) -> Any:
    try:
        return yaml.load(text, loader)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        strange = "'\\t'" in str(error.problem) or "\xa0" in text
        advice = ": YAML takes plain spaces, not tabs or no-break ones" if strange else ""
        raise InputError(f"{path}{line}: {error.problem}{advice}") from None
    except yaml.reader.ReaderError as error:
        at = len(text[: error.position].encode())
        raise InputError(f"{path}: byte {at} is not text: save it as UTF-8") from None
    # PyYAML's own constructors raise the last three, for such as `!!bool maybe` and `!!int ""`.
    except (yaml.YAMLError, RecursionError, ValueError, LookupError, AttributeError) as error:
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
                key.tag = key.tag if key.value == "<<" else _TAG + "str"
        return super().construct_mapping(node, deep)

    def construct_number(self, node: yaml.ScalarNode) -> WrittenInt | WrittenFloat:
        number = (
            WrittenInt(self.construct_yaml_int(node))
            if node.tag == _TAG + "int"
            else WrittenFloat(self.construct_yaml_float(node))
        )
        number.text = node.value
        return number


class _TextLoader(_StrictLoader):
    def construct_text(self, node: yaml.ScalarNode) -> str:
        return str(self.construct_scalar(node))


for _kind in "int", "float":
    _StrictLoader.add_constructor(_TAG + _kind, _StrictLoader.construct_number)
for _kind in "int", "float", "bool", "timestamp":
    _TextLoader.add_constructor(_TAG + _kind, _TextLoader.construct_text)
