"""`agv-fleet inspect` shows what was read from a scenario, and its problems."""

from typing import Any

import click

from agv_fleet.cli import options as shared
from agv_fleet.cli.console import BAD_INPUT, DONE, FAILED, out
from agv_fleet.errors import InputError
from agv_fleet.formats.bundled import BUNDLED_SCENARIO
from agv_fleet.formats.chargers import charger_cells
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.fit import require_fit
from agv_fleet.formats.maps.drawing import LEGEND, draw_floor
from agv_fleet.formats.scenario_files import TABLES, read_scenario
from agv_fleet.model.layout.floor import CellKind
from agv_fleet.model.scenario import Scenario
from agv_fleet.model.settings import Settings


@click.command("inspect")
@shared.scenario_options
@shared.setting_options(
    "chargers", "station_slots", "line_ticks", "keep_empty_pallets", "tick_seconds"
)
def command(**options: Any) -> int:
    """Show what was read from a scenario, and every problem with it.

    Errors stop a plan (exit status 2). Problems leave some of the floor or the orders out (1).
    """
    findings = Findings()
    folder = options["scenario"] or BUNDLED_SCENARIO
    scenario = read_scenario(folder, {table: options[table] for table in TABLES}, findings)
    problems: list[str] = []
    if scenario:
        from agv_fleet.solvers.inspection import Inspection  # a refusal need not wait for Numba

        settings = shared.settings_from(options)
        _describe(scenario)
        _describe_orders(scenario, settings)
        inspection = Inspection(scenario, findings, settings)
        problems = inspection.problems
        _check_fit(scenario, settings, findings)
        findings.warnings += [f"bottleneck: {text}" for text in inspection.bottlenecks]
    levels = {"error": findings.errors, "problem": problems, "warning": findings.warnings}
    for level, lines in levels.items():
        for line in lines:
            out.print(f"{level}: {line}")
    out.print(", ".join(f"{len(lines)} {level}(s)" for level, lines in levels.items()))
    return BAD_INPUT if findings.errors else FAILED if problems else DONE


def _check_fit(scenario: Scenario, settings: Settings, findings: Findings) -> None:
    try:
        require_fit(scenario, settings)
    except InputError as error:
        findings.errors += error.problems
        return
    if not charger_cells(scenario.floor, settings.chargers):
        findings.warnings.append(
            "the floor has no charger, so an AGV that runs low stops work for good: "
            "add a reserved cell, or name cells in the setting `chargers`"
        )


def _describe(scenario: Scenario) -> None:
    floor, pallets = scenario.floor, scenario.pallets.values()
    storage = floor.cells_of(CellKind.STORAGE)
    overlay = dict.fromkeys(set(storage) - {pallet.cell for pallet in pallets}, "s")
    for y, row in enumerate(
        draw_floor(floor, overlay | dict.fromkeys(scenario.agvs.values(), "A"))
    ):
        out.print(f"{floor.height - 1 - y:4} {row}")
    out.print("     " + "".join(f"{x:<10}" for x in range(0, floor.width, 10)).rstrip())
    out.print(f"{LEGEND}, s free storage, A AGV\n")
    skus = {sku for pallet in pallets for sku in pallet.contents}
    held = sum(sum(pallet.contents.values()) for pallet in pallets)
    wanted = [amount for lines in scenario.orders.values() for amount in lines.values()]
    docks = sum(map(len, floor.stations))
    out.print(
        f"Floor    {floor.width} by {floor.height}: {len(storage)} storage cells, "
        f"{docks} docks in {len(floor.stations)} stations"
    )
    out.print(f"Pallets  {len(pallets)}, holding {held} units of {len(skus)} SKUs")
    out.print(f"Orders   {len(scenario.orders)}, with {len(wanted)} lines for {sum(wanted)} units")
    out.print(f"AGVs     {len(scenario.agvs)}")


def _describe_orders(scenario: Scenario, settings: Settings) -> None:
    terms = scenario.terms.values()
    if terms:
        last = max(given.arrival for given in terms)
        out.print(
            f"Arrivals over {last} {'s' if scenario.terms_in_seconds else 'ticks'}; "
            f"{sum(given.due is not None for given in terms)} orders have a due time, and "
            f"{sum(bool(given.priority) for given in terms)} a priority"
        )
    several = sum(len(lines) > 1 for lines in scenario.orders.values())
    if settings.station_slots:
        out.print(f"Slots    {settings.station_slots} at each station; no order is split")
    elif several and len(scenario.floor.stations) > 1:
        out.print(
            f"Slots    none, as in the paper: orders of several lines ({several} here) may be "
            "split over stations, and must then be brought together to be packed. "
            "Set station_slots to keep each at one station"
        )
    if settings.line_ticks:
        out.print(f"Pickers  one at each station, who takes {settings.line_ticks} ticks a pick")
    elif several:
        out.print(
            "Pickers  take no time for a line, as in the paper: a pallet stays pick_ticks however "
            "many it serves. Set line_ticks to count each"
        )
    out.print()
