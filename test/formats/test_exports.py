"""Orders as a shop's system exports them, and workbooks as scripts and spreadsheets write them."""

import re
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from support.floors import small_warehouse

from agv_fleet import InputError, load_scenario, save_scenario

RETAIL = Path(__file__).parents[3] / "shared/data/online-retail/2011-06-15.csv"
HEADER = ["ORDER_ID", "SKU", "AMOUNT", "ARRIVAL", "DUE"]
ELEVEN_AT_NIGHT = datetime(2026, 3, 4, 23)


@pytest.fixture
def read(tmp_path):
    save_scenario(small_warehouse(), tmp_path)

    def read(*lines):
        (tmp_path / "orders.csv").write_text("\n".join(lines), "utf-8")
        return load_scenario(tmp_path)

    return read


@pytest.fixture
def read_book(tmp_path):
    """`stored` and `kind` are put in each formula's cell. `from_script` keeps openpyxl's mark."""
    save_scenario(small_warehouse(), tmp_path)

    def read(*rows, formats=(), epoch=WINDOWS_EPOCH, stored="", kind="n", from_script=True):
        book, path = openpyxl.Workbook(), tmp_path / "mine.xlsx"
        book.epoch, book.calculation.fullCalcOnLoad = epoch, from_script
        for row in rows:
            book.active.append(row)
        for cell, code in formats:
            book.active[cell].number_format = code
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                cell = rf' t="{kind}">\1<v>{stored}</v></c>'
                archive.writestr(name, re.sub(">(<f>.*?</f>).*?</c>", cell, text))
        return load_scenario(tmp_path, orders=path)

    return read


def test_invoices_are_orders_and_their_returns_are_counted(read):
    scenario = read(
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate",
        '71,A,"BOLT, M6",2,2026-03-04 08:00:00',
        "C72,A,BOLT,-1,2026-03-04 07:00:00",
        "73,,lost,-40,2026-03-04 08:01:00",
        "74,B,NUT,3,2026-03-04 08:02:00",
    )
    assert scenario.orders == {"71": {"A": 2}, "74": {"B": 3}}
    assert [scenario.terms_of(order).arrival for order in scenario.orders] == [0, 120]
    assert "orders.csv:3: 2 line(s) are left out as returns" in scenario.warnings[-1]


@pytest.mark.parametrize("line", ["-2;", "2-;", "(2);", "\u22122;", "-1.200;", "2;Cancelled"])
def test_each_way_of_writing_a_return(read, line):
    scenario = read("Order;SKU;Qty;Status", "1;A;1;paid", f"2;B;{line}")
    assert scenario.orders == {"1": {"A": 1}}
    assert "1 line(s) are left out" in scenario.warnings[0]


def test_an_invoice_never_takes_the_place_of_the_order_s_own_number(read):
    scenario = read("Rechnung;Auftrag;EAN;Artikel;Menge;Rechnungsdatum", "9;1;400;A;2;04.03.2026")
    assert (scenario.orders, scenario.terms) == ({"1": {"A": 2}}, {})
    assert "ignoring columns 'Rechnung', 'EAN', 'Rechnungsdatum'" in scenario.warnings[0]


@pytest.mark.skipif(not RETAIL.exists(), reason="the Online Retail data is absent")
def test_a_real_day_s_sales(read):
    scenario = read(RETAIL.read_text())
    units = sum(sum(lines.values()) for lines in scenario.orders.values())
    assert (len(scenario.orders), units) == (70, 30_720)
    assert "35 line(s) are left out" in scenario.warnings[-1]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize(
    "shown", ["yyyy-mm-dd", "mm-dd-yy", "DD.MM.YYYY", "[$-x-sysdate]dddd\\, d mmm", 'd "hs" mmm']
)
def test_a_due_date_in_a_workbook_is_the_end_of_that_day(read_book, epoch, shown):
    row = ["o", "A", 1, ELEVEN_AT_NIGHT, date(2026, 3, 4)]
    scenario = read_book(HEADER, row, formats=[("E2", shown)], epoch=epoch)
    assert (scenario.terms_of("o").due, scenario.warnings) == (3599, ())


def test_a_midnight_that_is_shown_is_kept_with_a_warning(read_book):
    scenario = read_book(HEADER, ["o", "A", 1, ELEVEN_AT_NIGHT, datetime(2026, 3, 5)])
    assert scenario.terms_of("o").due == 3600
    assert "is at the start of its day, as every DUE is" in scenario.warnings[0]


@pytest.mark.parametrize("hours", [6, 24, 31, 1440])
def test_a_duration_and_a_padded_number_are_no_dates(read_book, hours):
    row = ["o", timedelta(hours=hours, minutes=12), 3]
    scenario = read_book(HEADER, row, formats=[("C2", "#,##0\\ _D_M")])
    assert scenario.orders == {"o": {f"{hours}:12": 3}}


@pytest.mark.parametrize("written", [{}, {"stored": "0"}, {"from_script": False}])
@pytest.mark.parametrize("column", ["AMOUNT", "DUE"])
def test_a_formula_that_nobody_has_calculated_is_an_error(read_book, written, column):
    row = dict(zip(HEADER, ["o", "A", 1, 0, 9], strict=True)) | {column: "=1+1"}
    with pytest.raises(InputError, match=f"xlsx:2: {column} is a formula .* open .* and save it"):
        read_book(HEADER, list(row.values()), **written)


def test_formulas_that_are_calculated_or_not_read_are_no_error(read_book):
    rows = [*HEADER[:3], "Price"], ["o", "A", 2, "=C2*9", "=1"], [None, None, None, "=SUM(D2)"]
    assert read_book(*rows).orders == {"o": {"A": 2}}
    row = "o", "A", 1, 0, "=IF(D2, 7, D2)"
    for stored, kind, due in ("7", "n", 7), ("0", "n", 0), ("", "str", None):
        scenario = read_book(HEADER, row, stored=stored, kind=kind, from_script=False)
        assert scenario.terms_of("o").due == due


def test_a_failed_lookup_is_no_sku(read):
    with pytest.raises(InputError, match="SKU #N/A is a spreadsheet's error"):
        read("Order,SKU,Qty", "1,#N/A,2")
