"""`agv-fleet size` runs a scenario with fleets of several sizes, and names the bottlenecks."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import DONE, FAILED, complain, notes, out, print_table, progress_bar
from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import title_of
from agv_fleet.formats.files import write_text
from agv_fleet.formats.fit import require_fit
from agv_fleet.formats.limits import MOST_AGVS
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import RULES, Settings
from agv_fleet.runs.sizing.fleets import with_fleet
from agv_fleet.runs.sizing.trial import Trial
from agv_fleet.runs.sizing.workers import run_trials
from agv_fleet.runs.virtual import require_unattended
from agv_fleet.runs.warm_up import warm_up
from agv_fleet.views import sizing


def _sizes(context: click.Context, option: click.Parameter, text: str) -> list[int]:
    sizes = {click.INT(part, option, context) for part in text.split(",")}
    return sorted(click.IntRange(1, MOST_AGVS).convert(size, option, context) for size in sizes)


@click.command("size")
@shared.scenario_options
@click.option(
    "--fleet", required=True, callback=_sizes, metavar="N,N,...", help="The numbers of AGVs to try."
)
@shared.output_option("--report", "Write a report with charts to this HTML file.")
@shared.setting_options(*RULES)
def command(fleet: list[int], **options: Any) -> int:
    """Run a scenario with fleets of several sizes, on a virtual clock, and compare them."""
    settings, scenario = shared.planning_settings_from(options), shared.scenario_from(options)
    require_unattended(settings)
    require_fit(scenario, settings)
    if not scenario.orders:
        raise InputError("the scenario has no orders to size a fleet for")
    scenarios = [with_fleet(scenario, size) for size in fleet]
    warm_up(announce=notes.print)
    trials = sorted(_run(scenarios, settings), key=lambda trial: trial.agvs)
    print_table(sizing.HEADINGS, map(sizing.table_row, trials))
    for line in "", *sizing.bottlenecks_in_words(trials), *filter(None, [sizing.advice(trials)]):
        out.print(line)
    for line in (unserved := sizing.unserved_in_words(trials)):
        complain("unserved", line)
    if report := options["report"]:
        write_text(
            report, sizing.sizing_page(scenario.floor, trials, title_of(options["scenario"]))
        )
        out.print(f"Report    {report}")
    return FAILED if unserved else DONE


def _run(scenarios: Sequence[Scenario], settings: Settings) -> list[Trial]:
    """Where there is no terminal for the bars, each quarter of a run gets a line."""
    progress, total = progress_bar(), len(scenarios[0].orders)
    progress.live.auto_refresh = False  # a thread's locks would be forked into the workers
    sizes = [len(scenario.agvs) for scenario in scenarios]
    bars = {n: progress.add_task(f"Fleet of {n}: queued", total=total, start=False) for n in sizes}
    quarters: dict[int, int] = {}

    def show(size: int, done: int) -> None:
        words = f"Fleet of {size}: {done} of {total} orders done"
        progress.start_task(bars[size])
        progress.update(bars[size], description=words, completed=done, refresh=True)
        if progress.disable and quarters.get(size) != (quarter := 4 * done // total):
            quarters[size] = quarter
            notes.print(words)

    trials = []
    with progress, closing(run_trials(scenarios, settings, show)) as ended:
        for trial in ended:
            show(trial.agvs, total - len(trial.unserved))
            progress.stop_task(bars[trial.agvs])
            trials.append(trial)
    return trials
