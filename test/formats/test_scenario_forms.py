"""Workbooks, foreign headers, named columns, and refusals that give their cause alone."""

import csv
import io
import zipfile

import openpyxl
import pytest
from support.floors import small_warehouse

from agv_fleet import InputError, load_scenario, load_settings, save_scenario
from agv_fleet.formats.findings import Findings
from agv_fleet.formats.limits import MOST_ROWS
from agv_fleet.formats.scenario_files import TABLES, read_scenario
from agv_fleet.formats.tables import reading as tables
from agv_fleet.formats.tables import vocabulary
from agv_fleet.model.layout.floor import EMPTY, LOADED
from agv_fleet.solvers.inspection import Inspection

FILES = "map", "pallets", "orders", "agv"


@pytest.fixture
def folder(tmp_path):
    save_scenario(small_warehouse([{"A": 1}, {"B": 2}]), tmp_path / "site")
    return tmp_path / "site"


def meaning(scenario):
    floor = scenario.floor
    return (
        (floor.kinds.tolist(), floor.arcs.tolist()),
        (scenario.pallets, scenario.orders, scenario.agvs, scenario.warnings),
    )


def rows_of(folder, name):
    return list(csv.reader((folder / f"{name}.csv").read_text().splitlines()))


def write_rows(folder, name, rows, delimiter=",", encoding="utf-8"):
    with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def write_book(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(cell) if cell.isdecimal() else cell for cell in row])
    book.save(path)
    return path


def book_of(folder, titles=FILES, **changed):
    sheets = {title: rows_of(folder, name) for title, name in zip(titles, FILES, strict=False)}
    return write_book(folder.parent / "site.xlsx", {"Notes": [["By Ann"]], **sheets, **changed})


def only_problem(scenario, **overrides):
    with pytest.raises(InputError) as caught:
        load_scenario(scenario, **overrides)
    (problem,) = caught.value.problems
    return problem


def follow_advice(problem):
    path, line = problem.split("say which in ")[1].split(", with a line such as  ")
    with open(path, "a", encoding="utf-8") as file:
        file.write(line + "\n")


def inspected(folder):
    findings = Findings()
    scenario = read_scenario(folder, {}, findings)
    return findings.errors + (
        Inspection(scenario, findings, load_settings()).problems if scenario else []
    )


@pytest.mark.parametrize(
    "titles",
    [
        FILES,
        ("Map", "PALLETS", "orders.csv", "AGVs"),
        ("Karte", "Paletten", "Aufträge", "Fahrzeuge"),
        ("Sheet1", "Sheet2", "Sheet3", "Sheet4"),
    ],
)
def test_a_workbook_is_a_scenario_and_gives_any_one_table(folder, titles):
    book, expected = book_of(folder, titles), meaning(load_scenario(folder))
    assert meaning(load_scenario(book)) == expected
    for path in folder.iterdir():
        path.unlink()
    assert meaning(load_scenario(folder, **dict.fromkeys(TABLES, book))) == expected


def test_a_file_stands_in_for_a_sheet(folder):
    book = book_of(folder)
    (folder / "orders.csv").write_text("order,sku,qty\nnew,A,1")
    assert load_scenario(book, orders=folder / "orders.csv").orders == {"new": {"A": 1}}


def test_a_fault_in_a_workbook_names_its_sheet(folder):
    book = book_of(folder, orders=[["order", "sku", "qty"], ["1", "A", "x"]])
    assert only_problem(book).startswith(f"{book}[orders]:2: AMOUNT must be")
    book.write_bytes(book.read_bytes()[:500])
    assert "not a readable .xlsx workbook" in only_problem(book)


@pytest.mark.parametrize("titles", [FILES[:3], ("one", "two", "three")])
def test_pallets_never_pass_for_a_missing_sheet_of_agvs(folder, titles):
    write_rows(folder, "pallets", [["contents", "x", "y", "id"], *rows_of(folder, "pallets")[1:]])
    assert "no sheet for agvs among" in only_problem(book_of(folder, titles))


def test_a_table_is_found_under_another_s_title_with_a_note(folder):
    sheets = {"orders": [["to", "come"]], "map": [["order", "sku", "qty"], ["7", "A", "1"]]}
    scenario = load_scenario(folder, orders=write_book(folder.parent / "odd.xlsx", sheets))
    assert scenario.orders == {"7": {"A": 1}}
    assert "odd.xlsx[map]: read as the orders" in scenario.warnings[0]


def test_of_two_sheets_that_fit_the_user_names_one(folder):
    sheets = {day: [["order", "sku", "qty"], [day, "A", "1"]] for day in ("Mon", "Tue")}
    book = write_book(folder.parent / "week.xlsx", sheets)
    assert "sheets Mon and Tue could hold this table" in only_problem(folder, orders=book)
    (folder.parent / "columns.yaml").write_text("orders: {sheet: tue}")
    assert list(load_scenario(folder, orders=book).orders) == ["Tue"]


def test_a_folder_with_no_tables_points_to_its_workbook(folder):
    assert only_problem(folder.parent).endswith("or a workbook of four sheets")
    assert only_problem(book_of(folder).parent).endswith("site.xlsx?")


@pytest.mark.parametrize(
    ("encoding", "headers"),
    [
        (
            "cp1252",
            "Typ,X,Y,Nachbarn Inhalt,X-Koordinate,Y-Koordinate,Palettennummer "
            "Auftrag,Artikel,Menge Fahrzeug,Spalte,Zeile",
        ),
        (
            "cp1252",
            "Tipo,X,Y,Vecinos Contenido,Columna,Fila,Palé "
            "Nº_de_pedido,Código_de_artículo,Cantidad Vehículo,X,Y",
        ),
        (
            "utf-8",
            "Type,X,Y,Voisins Contenu,X,Y,N°_palette Commande,Code_d'article,Quantité Robot,X,Y",
        ),
        (
            "utf-8",
            "TYPE,X,Y,All_Car Inventory,x,y,pod_id Auftrags-Nr.,Artikelnr,Stück[St] car_id,x,y",
        ),
        ("utf-8", "Тип,X,Y,Соседи Содержимое,X,Y,Поддон Номер_заказа,Артикул,Количество Робот,X,Y"),
    ],
    ids=["German", "Spanish", "French", "mixed", "Russian"],
)
def test_usual_headers_of_other_languages_are_read(folder, encoding, headers):
    expected = meaning(load_scenario(folder))
    for name, header in zip(FILES, headers.split(), strict=True):
        rows = [header.split(","), *rows_of(folder, name)[1:]]
        write_rows(folder, name, [row[1:3] + row[:1] + row[3:] for row in rows], ";", encoding)
    assert meaning(load_scenario(folder)) == expected


def test_every_further_name_is_written_as_a_heading_is_compared():
    lists = *vocabulary.FURTHER_NAMES.values(), *vocabulary.THINGS.values()
    names = " ".join([*lists, *vocabulary.SHEET_NAMES.values(), vocabulary.NUMBER_WORDS]).split()
    assert [name for name in names if vocabulary.bare(name) != name] == []


def test_all_car_and_free_car_are_the_two_lists_of_arcs(folder):
    (folder / "map.csv").write_text("#TYPE,X,Y,Free_Car,All_Car\n1,0,0,0:1,1:0\n5,1,0,,\n2,0,1,,")
    (folder / "pallets.csv").write_text("contents,x,y,id")
    (folder / "agv.csv").write_text("car_id,x,y")
    floor = load_scenario(folder).floor
    assert (floor.exits(0, LOADED), sorted(floor.exits(0, EMPTY))) == ([1], [1, 2])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("order,sku,qty,Menge\n1,A,2,9", "ignoring columns 'Menge'"),
        ("id,Auftrag,sku,qty\n1,9,A,2", "not reading 'Auftrag' as ORDER_ID"),
        ("#Artikel,Auftrag,Menge\n1,A,2", "not reading 'Artikel' as SKU and 'Auftrag' as ORDER_ID"),
    ],
)
def test_a_further_name_never_changes_a_file_that_is_read_without_it(folder, text, note):
    (folder / "orders.csv").write_text(text)
    scenario = load_scenario(folder)
    assert scenario.orders == {"1": {"A": 2}}
    assert note in scenario.warnings[-1]


@pytest.mark.parametrize(
    "text",
    [
        "Beleg;Teil;Soll\n7;A;2",
        "Export of Monday\n\nBeleg;Teil;Soll;Datum\n7;A;2;1.1.",
        "Auftrag;Artikel;Größe: Soll\n7;A;2",
        "order,sku,qty,amount\n7,A,2,9.99",
        "Wert;Wert;Wert\n7;A;2",
        "order,,qty\n7,A,2",
        "7,A,2,rush",
    ],
)
def test_the_line_that_a_refusal_shows_names_the_columns(folder, text):
    (folder / "orders.csv").write_text(text, "cp1252")
    follow_advice(only_problem(folder))
    assert load_scenario(folder).orders == {"7": {"A": 2}}


def test_names_beside_a_table_go_before_the_scenario_s_and_before_the_usual(folder):
    orders = folder.parent / "export.csv"
    orders.write_text("order,No,Ja,sku,qty\n1,2,3,A,4")
    (folder / "columns.yaml").write_text("orders:\n  order_id: No")
    assert list(load_scenario(folder, orders=orders).orders) == ["2"]
    assert "names 'No' as ORDER_ID, but no such column" in load_scenario(folder).warnings[0]
    (folder.parent / "columns.yaml").write_text("Orders: {ORDER_ID: ja}")
    assert list(load_scenario(folder, orders=orders).orders) == ["3"]


def test_columns_of_a_workbook_are_named_beside_it(folder):
    book = book_of(folder, orders=[["Beleg", "Teil", "Soll"], ["7", "A", "2"]])
    follow_advice(only_problem(book))
    assert load_scenario(book).orders == {"7": {"A": 2}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ordrs: {SKU: a}", "unknown table 'ordrs': did you mean 'orders'?"),
        (
            "orders: {Teil: SKU}",
            "orders: 'teil' is not one of ORDER_ID, SKU, AMOUNT, ARRIVAL, DUE, PRIORITY, STATUS",
        ),
        ("orders: {SKU: [a]}", "orders: SKU must be a heading in quotes"),
        ("orders: {SKU: a, AMOUNT: A}", "orders: two columns have the same heading"),
        ("orders: a", "orders: expected lines such as"),
    ],
)
def test_a_bad_file_of_names_is_refused_once(folder, text, expected):
    (folder / "columns.yaml").write_text(text)
    assert f"columns.yaml: {expected}" in only_problem(folder)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda rows: [], "found no header"),
        (lambda rows: [["a", "b", "c"], *rows[1:]], ":1: no column for"),
        (
            lambda rows: [rows[0], *(["", *row] for row in rows[1:])],
            ":2: every row starts with an empty field that the header lacks",
        ),
        (
            lambda rows: [["", *rows[0]], *rows[1:]],
            ":2: the header starts with an empty field that every row lacks",
        ),
    ],
    ids=["empty", "unknown header", "rows shifted", "header shifted"],
)
def test_a_refused_table_gives_its_cause_alone(folder, name, change, expected):
    write_rows(folder, name, change(rows_of(folder, name)))
    (problem,) = inspected(folder)
    assert problem.startswith(f"{folder / name}.csv")
    assert expected in problem


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("column", [0, 2])
def test_nothing_is_reported_that_only_follows_from_a_refused_row(folder, name, column):
    rows = rows_of(folder, name)
    for line in range(1, len(rows)):
        spoilt = [*rows[line][:column], "1.2E+11", *rows[line][column + 1 :]]
        write_rows(folder, name, [*rows[:line], spoilt, *rows[line + 1 :]])
        (problem,) = inspected(folder)
        assert f"{name}.csv:{line + 1}: " in problem


def test_a_strange_mark_in_a_drawing_is_the_only_problem(folder):
    (folder / "map.csv").unlink()
    (folder / "map.txt").write_text("..X..\n..D..")
    assert "map.txt:1: 'X' is not a kind of cell" in only_problem(folder)


def test_many_rows_with_one_fault_are_one_problem(folder):
    rows = [[n, f"S{n}", f"{n} pcs"] for n in range(50)]
    write_rows(folder, "orders", [["order", "sku", "qty"], *rows])
    assert only_problem(folder).endswith("not '0 pcs' (and 49 more like it, to line 51)")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("orders", "order,sku,qty\n1,A,1\n,2,A,1", ":3: 4 values for 3 columns: it starts with an"),
        ("orders", "order,sku,qty,note\n,1,A,1,\n,2,A,1,", ":2: every row starts with an empty"),
        ("orders", "order,sku,qty\n1,2,A,1", ":2: 4 values for 3 columns: the header lacks a name"),
        ("pallets", "contents,x,y,id\nA:1,B:1,2,1,p", ":2: 5 values for 4 columns: quote any list"),
    ],
)
def test_a_row_with_too_many_values_is_told_its_likely_cause(folder, name, text, expected):
    (folder / f"{name}.csv").write_text(text)
    assert expected in only_problem(folder)


def test_an_empty_first_column_is_read_where_the_header_has_it(folder):
    (folder / "orders.csv").write_text(",order,sku,qty\n,1,A,2")
    (folder / "pallets.csv").write_text("contents,x,y,id\n,2,1,p")
    scenario = load_scenario(folder)
    assert (scenario.orders, scenario.pallets["p"].contents) == ({"1": {"A": 2}}, {})


@pytest.mark.parametrize(
    ("end", "encoding"), [("\n", "utf-8"), ("\r", "utf-8"), ("\r\n", "utf-16"), ("\n", "utf-16-be")]
)
def test_too_many_rows_are_refused_before_the_file_is_loaded(folder, monkeypatch, end, encoding):
    path = folder / "orders.csv"
    path.write_bytes((f"#{end}" * MOST_ROWS).encode(encoding))
    assert tables.table_bytes(path) == path.read_bytes()
    path.write_bytes((f"#{end}" * MOST_ROWS + "#").encode(encoding))
    monkeypatch.delattr(tables, "read_bytes")
    with pytest.raises(InputError, match=r"orders\.csv: more than the limit of 2,000,000 rows"):
        tables.table_bytes(path)


def test_too_many_rows_are_refused_before_the_workbook_is_parsed(folder):
    data = io.BytesIO()  # with none of a workbook's other parts, so parsing it would fail
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        rows = b"<x:row></x:row>" * (MOST_ROWS + 1)
        archive.writestr("xl/worksheets/sheet1.xml", b"<x:sheetData>" + rows)
    (folder / "orders.csv").write_bytes(data.getvalue())
    assert only_problem(folder).endswith("a sheet has more than the limit of 2,000,000 rows")
