"""Leaves out the lines of a sales export that nobody is to pick: returns and cancellations."""

import re
from dataclasses import replace

from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_UNITS
from agv_fleet.formats.tables.table_rows import Row, Table
from agv_fleet.formats.tables.vocabulary import CANCELLED_WORDS, bare

# As in `-3`, and as accounts write it: `3-` and `(3)`.
_NEGATIVE = re.compile(r"[-\u2212] ?{0}|{0}-|\({0}\)".format(r"(?=[0.,]*[1-9])[\d.,' \xa0]{1,30}"))
_CANCELLED = frozenset(CANCELLED_WORDS.split())


def without_returns(orders: Table, findings: Findings) -> Table:
    """Say how many lines that is, and where the first one stands."""
    kept, returned, cancelled = list[Row](), list[Row](), list[Row]()
    for row in orders.rows:
        if _NEGATIVE.fullmatch(row.values["AMOUNT"]):
            returned.append(row)
        elif (status := row.values.get("STATUS")) and bare(status) in _CANCELLED:
            cancelled.append(row)
        else:
            kept.append(row)
    if returned and not (kept or cancelled):
        findings.error(
            returned[0].where,
            f"AMOUNT must be from 0 to {MOST_UNITS:,}, and every line's is negative: "
            "if these are goods that go out, remove the signs",
        )
        returned = []
    for rows, why in (returned, "AMOUNT is negative"), (cancelled, "STATUS says so"):
        if rows:
            findings.warn(
                rows[0].where,
                f"{len(rows):,} line(s) are left out as returns or cancellations, "
                f"since their {why}. This is the first",
            )
    return replace(orders, rows=kept)
