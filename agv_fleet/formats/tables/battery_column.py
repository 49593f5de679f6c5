"""The AGVs' BATTERY column: the charge with which each starts a simulation."""

import re
from collections.abc import Mapping

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.tables.table_rows import Row
from agv_fleet.formats.tables.values import shown

_CHARGE = re.compile(r"(\d*[.,]?\d+(?:e-\d\d?)?)\s*(%?)", re.ASCII | re.IGNORECASE)


def read_batteries(rows: Mapping[str, Row], findings: Findings) -> dict[str, float]:
    """Return each AGV's charge from 0 to 1. One that cannot be read is left out, with a warning.

    Numbers without `%` are all percent if any of them is over 1, and otherwise all fractions.
    """
    percent, plain, problems = dict[str, float](), dict[str, float](), []
    for agv, row in rows.items():
        if not (text := row.values.get("BATTERY")):
            continue
        found = _CHARGE.fullmatch(text[:40].replace("\xa0", "").replace("\u202f", ""))
        if found and (number := float(found[1].replace(",", "."))) <= 100:
            (percent if found[2] else plain)[agv] = number
        else:
            problem = f"BATTERY {shown(text)} is not from 0 to 1 or to 100%, so the AGV starts full"
            problems.append((row.where, problem))
    if any(number > 1 for number in plain.values()):
        problems += [
            (rows[agv].where, f"BATTERY {number:g} is read as {number:g}%, as others are over 1")
            for agv, number in plain.items()
            if 0 < number <= 1
        ]
        percent, plain = percent | plain, {}
    findings.warn_each(problems)
    return plain | {agv: number / 100 for agv, number in percent.items()}
