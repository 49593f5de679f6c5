"""What a plan file says of how it came about: zones, and each solver's progress."""

from collections.abc import Iterable, Sequence
from typing import Any

from agv_fleet.model.layout.floor import Floor
from agv_fleet.model.messages import SolverReport, Zoning
from agv_fleet.model.plans.conflicts import ConflictKind
from agv_fleet.model.plans.plan import JUDGED_BY, PlanZone
from agv_fleet.model.settings import Settings

_MOST_POINTS = 200


def plan_zones(floor: Floor, zonings: Iterable[Zoning]) -> list[PlanZone]:
    return [
        PlanZone(zoning.batch, [*map(floor.point, zone.docks)], [*map(floor.point, zone.cells)])
        for zoning in zonings
        for zone in zoning.zones
    ]


def plan_statistics(reports: Iterable[SolverReport]) -> dict[str, Any]:
    """Each stage is described by its first run."""
    statistics: dict[str, Any] = {}
    for report in reports:
        entry: dict[str, Any] = {"method": report.method, "history": _thinned(report.history)}
        if report.makespan:
            entry["makespan"] = report.makespan
        if len(report.conflicts_by_kind):
            kinds = [kind.name.lower() for kind in ConflictKind]
            entry["conflicts"] = dict(zip(kinds, report.conflicts_by_kind, strict=True))
        statistics.setdefault(report.stage, entry)
    return statistics


def _thinned(history: Sequence[float]) -> list[float]:
    step = max(1, len(history) // _MOST_POINTS)
    return [round(value, 1) for value in [*history[:-1:step], *history[-1:]]]


def judged_by(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in JUDGED_BY}
