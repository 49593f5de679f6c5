"""One virtual run with a fleet of one size, and what came of it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from agv_fleet.model.motion.timing import Timing
from agv_fleet.model.plans.service import Service, measure_service
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings
from agv_fleet.runs.recorder import Recorder
from agv_fleet.runs.sizing.bottleneck import Bottleneck, find_bottleneck
from agv_fleet.runs.sizing.usage import Usage, UsageMeter
from agv_fleet.runs.virtual import VirtualFleet

_TRIPS_BEHIND, _SHARE_BEHIND = 3, 0.1  # by which a fleet that keeps up may end after the last order
_NEAR_THE_BEST = 0.95


@dataclass(frozen=True)
class Trial:
    agvs: int
    orders: int
    unserved: Mapping[str, str]  # by order, why
    service: Service | None  # None where no order was served
    usage: Usage
    bottleneck: Bottleneck | None  # likewise


def run_trial(
    scenario: Scenario, settings: Settings, on_progress: Callable[[int], None] = lambda done: None
) -> Trial:
    """`on_progress` is told after each tick how many orders are done."""
    recorder = Recorder(scenario, settings)
    with closing(VirtualFleet(scenario, settings)) as fleet:
        fleet.listeners.append(recorder.receive)
        meter = UsageMeter(fleet)
        while not fleet.is_over():
            fleet.tick()
            meter.sample()
            on_progress(fleet.progress.orders.done if fleet.progress.orders else 0)
    plan, usage = recorder.plan(), meter.usage()
    service, bottleneck = measure_service(scenario, plan, settings), None
    if service:
        end = max(plan.completions(settings.pick_ticks * plan.subticks).values()) / plan.subticks
        keeps_up = _keeps_up(scenario, settings, end)
        bottleneck = find_bottleneck(scenario.floor, usage, keeps_up=keeps_up)
    return Trial(
        len(scenario.agvs), len(scenario.orders), plan.unserved, service, usage, bottleneck
    )


def _keeps_up(scenario: Scenario, settings: Settings, end: float) -> bool:
    terms, timing = scenario.in_ticks(settings.tick_seconds).terms, Timing.of(settings)
    last = max((given.arrival for given in terms.values()), default=0)
    trip = timing.in_set_ticks(timing.trip_ticks(scenario.floor), settings)
    return bool(last) and end - last <= max(_TRIPS_BEHIND * trip, _SHARE_BEHIND * last)


def smallest_good_fleet(trials: Sequence[Trial]) -> Trial | None:
    """Return the smallest that is about as good as any, in orders served, rate and lateness."""
    fewest = min(len(trial.unserved) for trial in trials)
    served = [(t, t.service) for t in trials if t.service and len(t.unserved) == fewest]
    least_late = min((service.late for _, service in served), default=0)
    punctual = [(t, s) for t, s in served if s.late <= least_late + s.with_due // 100]
    best = max((service.orders_an_hour for _, service in punctual), default=0)
    good = (t for t, service in punctual if service.orders_an_hour >= _NEAR_THE_BEST * best)
    return min(good, key=lambda trial: trial.agvs, default=None)
