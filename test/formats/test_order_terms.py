"""The orders' ARRIVAL, DUE and PRIORITY, as people and spreadsheets write them."""

from dataclasses import astuple
from datetime import datetime, time

import openpyxl
import pytest
from support.floors import small_warehouse

from agv_fleet import InputError, load_scenario, save_scenario
from agv_fleet.cli.due_times import read_due

HEADER = "ORDER_ID;SKU;AMOUNT;ARRIVAL;DUE;PRIORITY"


@pytest.fixture
def read(tmp_path):
    save_scenario(small_warehouse(), tmp_path)

    def read(*rows, header=HEADER):
        lines = [header, *(f"o{n};A;1;{row}" for n, row in enumerate(rows, 1))]
        (tmp_path / "orders.csv").write_text("\n".join(lines), "utf-8")
        return load_scenario(tmp_path)

    return read


def terms(scenario):
    return [astuple(scenario.terms_of(order)) for order in scenario.orders]


def test_ticks_and_priorities(read):
    scenario = read("0;;", "5.0;1 200;high", "9;N/A;-3")
    assert terms(scenario) == [(0, None, 0), (5, 1200, 1), (9, None, -3)]
    assert (scenario.terms_in_seconds, scenario.warnings) == (False, ())


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("2026-03-04 08:00", "2026-03-04 08:01:30"),
        ("2026-03-04T08:00:00Z", "2026-03-04T09:01:30+01:00"),
        ("2026/3/4 8:00", "2026/3/4 8:01:30"),
        ("04.03.2026 23:59:00", "05.03.2026 00:00:30"),
        ("31/03/2026 23:59", "01/04/2026 00:00:30"),
        ("3/31/26 11:59 PM", "4/1/26 12:00:30 AM"),
        ("03/04/2026 08:00", "03/04/2026 08:01:30"),
        ("4 Mar 2026 08:00", "March 4, 2026 8:01:30 am"),
        ("2026年3月4日 08:00", "2026年3月4日 08:01:30"),
        ("8:00", "08:01:30"),
        ("2026-03-04 09:00 GMT+0100", "2026-03-04 08:01:30 UTC"),
        ("31/03/2026 9h30", "31/03/2026 9:31:30"),
        ("31.03.2026 08.30", "31.03.2026 08:31:30"),
        ("2026-03-04 23:58:30", "2026-03-04 24:00"),
        ("2026/3/4 下午2:00", "2026/3/4 14:01:30"),
        ("31 Dec 23:59", "1 Jan 00:00:30"),
        ("46085", "46085,00104167"),
        ("1772611200", "1772611290"),
        ("1772611200000", "1772611290000"),
        ("202603040800", "20260304080130"),
    ],
)
def test_dates_and_times_count_in_seconds_from_the_first_arrival(read, first, later):
    scenario = read(f"{later};", f"{first};{later}")
    assert (terms(scenario), scenario.warnings) == ([(90, None, 0), (0, 90, 0)], ())
    assert terms(scenario.in_ticks(0.7)) == [(129, None, 0), (0, 128, 0)]


def test_a_due_date_means_the_end_of_that_day(read):
    assert terms(read("2026-03-04 23:00;2026-03-04")) == [(0, 3599, 0)]
    assert terms(read("46085,5;46085")) == [(0, 43_199, 0)]
    assert (scenario := read("2026-03-04T23:00+01:00;2026-03-04")).warnings == ()
    assert terms(scenario) == [(0, 3599, 0)]


def test_a_due_time_without_its_day_or_year_is_the_next_after_the_arrival(read):
    assert terms(read("2026-03-04 20:01;09:00")) == [(0, 13 * 3600 - 60, 0)]
    assert terms(read("2026-12-31 23:00;1 Jan 09:00")) == [(0, 10 * 3600, 0)]


def test_dates_too_far_apart_for_the_tick_are_named(read):
    with pytest.raises(InputError, match=r"order o2 arrives 30\.0 days after the first"):
        read("2026-03-04", "2026-04-03").in_ticks(0.1)


@pytest.mark.parametrize(
    ("rows", "cause", "expected"),
    [
        (["soon"], "ARRIVAL 'soon' is not a tick, a date or a time", [(0, None, 0)]),
        (["1,000"], "may be thousands or a fraction", [(0, None, 0)]),
        (["0830"], "write a time of day with a colon", [(830, None, 0)]),
        (["-4"], "is not a tick from 0", [(0, None, 0)]),
        (["2026-02-30 08:00"], "is not a date or a time that exists", [(0, None, 0)]),
        (["8:00 XYZ"], "names a time zone", [(0, None, 0)]),
        (["3;2026-03-04"], "needs such an ARRIVAL to count from", [(3, None, 0)]),
        (["8:00;120"], "is a tick, where the arrivals are dates", [(0, None, 0)]),
        (["9;4"], "is before the order's arrival", [(9, 4, 0)]),
        (["1;;soonish"], "PRIORITY must be a whole number", [(1, None, 0)]),
        (["1;;101"], "is not from -100 to 100", [(1, None, 0)]),
        (["23:59", "0:01"], "is taken to be past midnight", [(0, None, 0), (120, None, 0)]),
        (["3/4/26", "3/5/26"], "is ambiguous", [(0, None, 0), (86_400, None, 0)]),
        (
            ["2026-03-04 8:00Z", "2026-03-04 8:01"],
            "has no time zone",
            [(0, None, 0), (60, None, 0)],
        ),
        (["1;;\no1;B;1;2"], "differs from an earlier line's", [(1, None, 0)]),
        (
            ["2016-03-04", "2026-03-04", "2026-03-05"],
            "days from most arrivals",
            [(0, None, 0), (0, None, 0), (86_400, None, 0)],
        ),
    ],
)
def test_a_doubtful_value_gets_one_warning_that_names_the_cause(read, rows, cause, expected):
    scenario = read(*rows)
    (warning,) = scenario.warnings
    assert cause in warning
    assert "orders.csv:" in warning
    assert terms(scenario) == expected


def test_a_column_of_unreadable_values_is_one_warning(read):
    (warning,) = read(*(f"week {n}" for n in range(50))).warnings
    assert "and 49 more like it" in warning


@pytest.mark.parametrize(
    "header",
    ["Auftrag;Artikel;Menge;Eingang;Frist;Priorität", "Order;SKU;Qty;Received;Due date;Prio"],
)
def test_the_usual_headings(read, header):
    assert terms(read("1;2;3", header=header)) == [(1, 2, 3)]


def test_two_headings_for_one_term_do_not_refuse_the_file(read):
    scenario = read("7;8", header="ORDER_ID;SKU;AMOUNT;Deadline;Due date")
    assert terms(scenario) == [(0, 7, 0)]
    assert "ignoring columns 'Due date'" in scenario.warnings[0]


def test_no_header_or_one_s_own_names(read, tmp_path):
    assert terms(read("1;2", header="")) == [(1, 2, 0)]
    (tmp_path / "columns.yaml").write_text("orders: {DUE: LKW}")
    assert terms(read("6", header="ORDER_ID;SKU;AMOUNT;LKW")) == [(0, 6, 0)]


def test_a_workbook_s_own_dates_and_times(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(";"))
    book.active.append(["o1", "A", 1, datetime(2026, 3, 4, 8), time(8, 5)])
    book.save(tmp_path / "mine.xlsx")
    assert terms(load_scenario(tmp_path, orders=tmp_path / "mine.xlsx")) == [(0, 300, 0)]


@pytest.mark.parametrize("rows", [("0;9;", "4;;2"), ("8:00;9:00;", "8:10;;-1")])
def test_they_are_saved(read, tmp_path, rows):
    save_scenario(scenario := read(*rows), tmp_path / "again")
    again = load_scenario(tmp_path / "again")
    assert (again.terms, again.terms_in_seconds) == (scenario.terms, scenario.terms_in_seconds)


def test_a_due_time_on_the_command_line():
    now = datetime(2026, 3, 4, 12)
    texts = "90", "15m", "+2h", "12:30", "11:00", "2026-03-05T12:00", "5 Mar 12:00"
    seconds = [read_due(text, now) - now.timestamp() for text in texts]
    assert seconds == [90, 900, 7200, 1800, 23 * 3600, 86_400, 86_400]
    assert read_due("None", now) == 0
    for text, cause in ("03/04/2026", "day or the month"), ("soon", "is not a tick"):
        with pytest.raises(InputError, match=cause):
            read_due(text, now)
