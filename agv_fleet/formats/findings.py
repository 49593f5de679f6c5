"""Collects what is wrong with a scenario, so that a user hears all of it at once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from agv_fleet.model.layout.floor import Point

_MOST_ALIKE = 10
_PARTICULARS = re.compile(
    r"""'.*'|".*"|\S*\d\S*|(?<=pallet )\S+|(?<=AGV )\S+|(?<=SKU )\S+|(?<=of order )\S+"""
)


@dataclass
class Findings:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: dict[tuple[str, str], str] = field(default_factory=dict)  # (kind, id): file and line
    # What was refused, so that nothing which only follows from that is reported.
    partial: set[str] = field(default_factory=set)  # tables
    lost_cells: set[Point | None] = field(default_factory=set)  # None: it is not known which

    def error(self, where: str, problem: str) -> None:
        self.errors.append(f"{where}: {problem}")

    def error_each(self, problems: Iterable[tuple[str, str]]) -> None:
        self.errors += _summed_up(problems)

    def warn_each(self, problems: Iterable[tuple[str, str]]) -> None:
        self.warnings += _summed_up(problems)

    def warn(self, where: str, problem: str) -> None:
        self.warnings.append(f"{where}: {problem}")

    def may_be_lost(self, point: Point) -> bool:
        return point in self.lost_cells or None in self.lost_cells


def _summed_up(problems: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Many rows with one fault have one cause, so the first stands for them all."""
    alike = defaultdict(list)
    for where, problem in problems:
        alike[_PARTICULARS.sub("", problem)].append((where, problem))
    for (where, problem), *others in alike.values():
        if len(others) >= _MOST_ALIKE:
            last = others[-1][0].rpartition(":")[2]
            yield f"{where}: {problem} (and {len(others):,} more like it, to line {last})"
        else:
            yield from (f"{at}: {words}" for at, words in [(where, problem), *others])
