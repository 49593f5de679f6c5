"""The columns of each table, and which of them a heading means."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

from agv_fleet.formats.tables import vocabulary as words


class Fit(IntEnum):
    """How surely a heading means a column. Of two headings, the surer gets it."""

    NAMED = 0  # by the user
    EXACT = 1
    USUAL = 2
    STAND_IN = 3  # an invoice's number is the order's, unless that has a column too
    VAGUE = 4  # beside ORDER_ID, a plain ID is the export's own row number


@dataclass(frozen=True)
class Layout:
    """`columns` are in the order of a file that has no header."""

    columns: tuple[str, ...]
    optional: tuple[str, ...] = ()
    key: str = ""  # the column that a plain ID means

    @property
    def required(self) -> list[str]:
        return [column for column in self.columns if column not in self.optional]

    def meaning(self, heading: str, *, further: bool) -> tuple[str, Fit] | None:
        first = _first_meanings(self).get(words.plain(heading))
        return (_further_meanings(self).get(words.bare(heading)) or first) if further else first


MAP = Layout(("TYPE", "X", "Y", "NEIGHBORS", "EMPTY_NEIGHBORS"), optional=("EMPTY_NEIGHBORS",))
PALLETS = Layout(("SKU_QUANTITY_LIST", "X", "Y", "PALLET_ID"), key="PALLET_ID")
STOCK_ROWS = Layout(("PALLET_ID", "X", "Y", "SKU", "AMOUNT"), key="PALLET_ID")
ORDERS = Layout(("ORDER_ID", "SKU", "AMOUNT"), key="ORDER_ID")
ORDER_TERMS = "ARRIVAL", "DUE", "PRIORITY"
# These are looked for only once a header is found, so they never change what the rest of it means.
EXTRAS = {"orders": (*ORDER_TERMS, "STATUS"), "agvs": ("HEADING", "BATTERY")}
AGVS = Layout(("AGV_ID", "X", "Y"), key="AGV_ID")
LAYOUTS = {"map": [MAP], "pallets": [PALLETS, STOCK_ROWS], "orders": [ORDERS], "agvs": [AGVS]}
LISTS = {"NEIGHBORS", "EMPTY_NEIGHBORS", "SKU_QUANTITY_LIST"}


def extra_meant_by(heading: str, table: str, order_heading: str) -> tuple[str, Fit] | None:
    """An invoice's date is the arrival only where `order_heading` makes invoices the orders."""
    name = words.bare(heading)
    if name in words.STAND_IN_DATES.split():
        is_ours = ORDERS.meaning(order_heading, further=True) == ("ORDER_ID", Fit.STAND_IN)
        return ("ARRIVAL", Fit.VAGUE) if is_ours else None
    for column in EXTRAS[table]:
        if name == column.lower():
            return column, Fit.EXACT
        for names, fit in (words.TERM_NAMES, Fit.USUAL), (words.VAGUE_TERM_NAMES, Fit.VAGUE):
            if name in names.get(column, "").split():
                return column, fit
    return None


def table_called(name: str) -> str | None:
    """Return the table that a sheet's title stands for, also where that is a file's name."""
    name = words.bare(name).removesuffix("csv")
    return next((table for table in LAYOUTS if name in words.SHEET_NAMES[table].split()), None)


@cache
def _first_meanings(layout: Layout) -> dict[str, tuple[str, Fit]]:
    meanings = _vague(layout, words.FIRST_ID_NAMES, words.FIRST_STOCK_NAMES)
    for column in layout.columns:
        names = [words.plain(column), *words.FIRST_NAMES[column].split()]
        meanings |= dict.fromkeys(names, (column, Fit.USUAL))
    return meanings


@cache
def _further_meanings(layout: Layout) -> dict[str, tuple[str, Fit]]:
    meanings = _vague(layout, words.FURTHER_ID_NAMES, words.FURTHER_STOCK_NAMES)
    for column in layout.columns:
        stand_ins = _spellings(column, words.STAND_INS.get(column, "").split())
        meanings |= dict.fromkeys(stand_ins, (column, Fit.STAND_IN))
        stems = [column.lower()] if column in ("X", "Y") else words.THINGS.get(column, "").split()
        names = words.FURTHER_NAMES.get(column, "").split() + _spellings(column, stems)
        meanings |= dict.fromkeys(names, (column, Fit.USUAL))
        meanings[words.plain(column)] = column, Fit.EXACT
    return meanings


def _spellings(column: str, stems: list[str]) -> list[str]:
    """Return each stem alone, and with a word such as `no` before or after it."""
    names = list(stems)
    for affix in (words.AXIS_WORDS if column in ("X", "Y") else words.NUMBER_WORDS).split():
        # A thing's name may be its description, which is no id of a SKU.
        if column != "SKU" or affix not in words.NAME_WORDS.split():
            names += [name for stem in stems for name in (stem + affix, affix + stem)]
    return names


def _vague(layout: Layout, ids: str, stock: str) -> dict[str, tuple[str, Fit]]:
    meanings = dict.fromkeys(ids.split(), (layout.key, Fit.VAGUE)) if layout.key else {}
    if layout == STOCK_ROWS:
        meanings |= dict.fromkeys(stock.split(), ("AMOUNT", Fit.VAGUE))
    return meanings
