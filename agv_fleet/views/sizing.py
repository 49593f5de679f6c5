"""Puts the runs of `agv-fleet size` into a table, into words, and into a report."""

from collections.abc import Sequence

from agv_fleet.model.layout.floor import Floor
from agv_fleet.runs.sizing.trial import Trial, smallest_good_fleet
from agv_fleet.runs.sizing.usage import Use
from agv_fleet.views import palette
from agv_fleet.views.figures import digits
from agv_fleet.views.pages import build_page

HEADINGS = "AGVs", "Served", "Orders an hour", "Mean wait", "Longest wait", "Late", "Bottleneck"
_COLOURS = {
    Use.DRIVING: "working",
    Use.PICKING: "picking",
    Use.QUEUE: "waiting",
    Use.TRAFFIC: "trouble",
    Use.IDLE: "idle",
}
_CLEARLY_SHORTER = 0.9  # of a mean wait
_MOST_UNSERVED = 3  # that are named for each size


def table_row(trial: Trial) -> list[str]:
    first = [str(trial.agvs), f"{trial.orders - len(trial.unserved)} of {trial.orders}"]
    if not (service := trial.service) or not trial.bottleneck:
        return first + ["-"] * (len(HEADINGS) - len(first))
    waits = (ticks * service.tick_seconds for ticks in (service.mean_wait, service.longest_wait))
    return [
        *first,
        digits(service.orders_an_hour),
        *(f"{digits(seconds)} s" for seconds in waits),
        f"{service.late} of {service.with_due}" if service.with_due else "-",
        trial.bottleneck.limit.value,
    ]


def bottlenecks_in_words(trials: Sequence[Trial]) -> list[str]:
    return [
        f"With {_agvs(trial)}, the bottleneck is {found.limit.value}: {found.evidence}.".replace(
            "the bottleneck is none", "there is no bottleneck"
        )
        for trial in trials
        if (found := trial.bottleneck)
    ]


def unserved_in_words(trials: Sequence[Trial]) -> list[str]:
    return [
        f"With {_agvs(trial)}, {len(trial.unserved)} of {trial.orders} orders were not served. "
        + " ".join(f"Order {o}: {why}." for o, why in list(trial.unserved.items())[:_MOST_UNSERVED])
        for trial in trials
        if trial.unserved
    ]


def advice(trials: Sequence[Trial]) -> str:
    if len(trials) < 2 or not (good := smallest_good_fleet(trials)):
        return ""
    if good.agvs == max(trial.agvs for trial in trials):
        return f"The largest fleet tried, {_agvs(good)}, does best."
    verdict = (
        f"No larger fleet serves clearly more orders an hour, or fewer late, than {_agvs(good)}."
    )
    waits = {t.agvs: t.service.mean_wait for t in trials if t.service and t.agvs >= good.agvs}
    quickest = min(waits, key=waits.__getitem__)
    if waits[quickest] > _CLEARLY_SHORTER * waits[good.agvs] or quickest == good.agvs:
        return verdict
    return (
        f"{verdict} With {quickest}, orders wait {1 - waits[quickest] / waits[good.agvs]:.0%} less."
    )


def sizing_page(floor: Floor, trials: Sequence[Trial], title: str) -> str:
    data = {
        "headings": HEADINGS,
        "rows": list(map(table_row, trials)),
        "advice": advice(trials),
        "bottlenecks": bottlenecks_in_words(trials),
        "unserved": unserved_in_words(trials),
        "uses": [[use.value, palette.STATES[_COLOURS[use]]] for use in Use],
        "trials": [
            {
                "agvs": trial.agvs,
                "service": vars(trial.service),
                "uses": [trial.usage.agvs[use] for use in Use],
                "picker": max(trial.usage.pickers),
                "docks": max(trial.usage.docks),
            }
            for trial in trials
            if trial.service
        ],
    }
    return build_page("sizing", floor, title, data, ("charts", "sizing"))


def _agvs(trial: Trial) -> str:
    return f"{trial.agvs} AGV{'' if trial.agvs == 1 else 's'}"
