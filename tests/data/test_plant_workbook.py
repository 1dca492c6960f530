"""A whole plant from one workbook: its sheets, its settings, its lines, and the example."""

import csv
import json
import zipfile
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from lotcycle import InputError
from lotcycle.data.example_plant import write_example_plant
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.products import load_shares
from lotcycle.data.reading import read_plant, read_products, read_settings

PRODUCTS = [
    ["line", "product", "family", "demand (units/week)", "run rate (units/h)", "h (per year)"],
    ["L2", "Chalk", "white", 900, 62.5, 2.25],
    ["L1", "Oak", "wood", 500, 40, 1.5],
    ["L2", "Coal", "black", 400, 50, 2],
    ["L1", "Ash", "wood", 300, 40, 1.5],
]
COLOURS = [["hours", "white", "black"], ["white", 0.25, 0.5], ["black", 4, 0.25]]
WOODS = [["from", "to", "time (min)"], ["Oak", "Ash", 30], ["Ash", "Oak", 90]]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workbook(**sheets):
    with xlsxwriter.Workbook("book.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return "book.xlsx"


def by_line(plant):
    return {line.name: line.products for line in plant.model.lines}


def running(plant):
    return {line.name: line.running for line in plant.model.lines}


def plant_with(*settings, **others):
    return workbook(A=settings, B=PRODUCTS, C=COLOURS, D=WOODS, **others)


def csv_file(name, rows):
    with open(name, "w", newline="") as file:  # noqa: PTH123
        csv.writer(file).writerows(rows)
    return name


def in_german(title, rows):
    shown = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    return [[title], ["Stand: Januar"], [], *shown]


def test_a_german_workbook_and_csv_files_are_the_same_plant():
    headers = ["Linie", "Artikel", "Familie", "Bedarf (units/Woche)", "Leistung (units/Std)"]
    settings = [
        ["Einstellung", "Wert", "Bemerkung"],
        ["Schichten", "Mo-Fr 6-22", "zwei Schichten"],
        ["Rüststundensatz (EUR/h)", 150.5],
        ["Wochen", 4],
    ]
    book = workbook(
        Einstellungen=[*in_german("Werk Nord", settings), ["Startdatum", "04.01.2027"]],
        Farben=in_german("Farbwechsel", COLOURS),
        Artikel=in_german("Artikelstamm", [[*headers, "Lagerkosten (€/Jahr)"], *PRODUCTS[1:]]),
        Hölzer=in_german("Holzwechsel", [["von", "nach", "Rüstzeit (min)"], *WOODS[1:]]),
    )
    german = read_plant(book)
    plain = read_plant(
        csv_file("products.csv", PRODUCTS),
        changeovers=[csv_file("colours.csv", COLOURS), csv_file("woods.csv", WOODS)],
        changeover_rate=150.5,
        shifts="Mon-Fri 06:00-22:00",
        start="2027-01-04",
        weeks=4,
    )
    assert german.warnings == plain.warnings == ()
    assert german.model.lines[0].working_time == plain.model.lines[0].working_time
    assert list(by_line(german)) == list(by_line(plain)) == ["L2", "L1"]
    for line, hours in {"L2": [[0, 0.5], [4, 0]], "L1": [[0, 0.5], [1.5, 0]]}.items():
        pd.testing.assert_frame_equal(by_line(german)[line].table, by_line(plain)[line].table)
        for each in (german, plain):
            assert by_line(each)[line].changeovers.cost == pytest.approx(150.5 * np.array(hours))
    assert load_shares(by_line(german)["L1"]) == pytest.approx([500 / 40 / 80, 300 / 40 / 80])
    assert [file.name for file in plain.files] == ["products.csv", "colours.csv", "woods.csv"]
    assert dict(german.notes)["Sheets"] == (
        "'Artikel' as products; 'Farben' and 'Hölzer' as changeovers; 'Einstellungen' as settings"
    )


def test_settings_are_named_as_flags_keywords_or_words_and_can_be_given_back():
    book = plant_with(
        ["--time-limit", 5],
        ["max_multiple", "8"],
        ["Hours per day:", "7,5", "one shift"],
        ["Days per week", 5],
        ["Kind", "Cycle"],
        ["Start date", date(2027, 1, 4)],
        ["Closed", date(2027, 1, 6)],
        ["", "2027-01-11 to 2027-01-12"],
        ["Running", "coal"],
        ["Running", "Oak"],
        ["Weeks", None, "left blank"],
        ["column", "run rate=production_rate (units/h)"],
    )
    saved = json.loads(json.dumps(read_settings(book)))
    assert saved["closed"] == ["2027-01-06", "2027-01-11 to 2027-01-12"]
    for plant in (read_plant(book), read_plant(book, **saved)):
        assert (
            plant.options["kind"],
            plant.options["time_limit"],
            plant.options["max_multiple"],
        ) == ("cycle", 5, 8)
        assert running(plant) == {"L2": "Coal", "L1": "Oak"}
        assert by_line(plant)["L1"].calendar == Calendar(365 / 7 * 5, 7.5, 5)
        assert plant.model.lines[0].working_time.to_dict() == {
            "start": "2027-01-04",
            "weeks": 8,
            "shifts": ["Mon-Fri 06:00-13:30"],
            "closed": ["2027-01-06", "2027-01-11", "2027-01-12"],
        }
    assert running(read_plant(book, line="L1")) == {"L1": "Oak"}
    other = read_plant(book, kind="auto", shifts="24/7", closed=[], weeks=1)
    assert other.options["kind"] == "auto"
    assert other.model.lines[0].working_time.hours_until(datetime(2027, 1, 11)) == 168
    assert "hours per day" in dict(other.notes)["Replaced"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Shfits", "24/7"], "cell A3: 'Shfits' is not a setting. Did you mean shifts"),
        (["Colour", "red"], "cell A3: 'Colour' is not a setting"),
        (["out", "plan.html"], "cell A3: a sheet may not name a file"),
        (["changeovers", "colours.csv"], "cell B3: .* must be a sheet of this workbook"),
        (["sheet", "colours.csv"], "cell B3: .* must be a sheet of this workbook"),
        (["weeks", 105], "cell B3: .* from 1 to 104"),
        (["start", "04/01/2027"], "cell B3: .* 4 January 2027 or 1 April 2027"),
        (["changeover rate", "1,500"], "could be 1500 or 1.5"),
        (["changeover rate ($/min)", 3], "cannot be given in"),
        (["closed", "2027-01-04", "2027-01-08"], "stands beside the value"),
        (["kind", "equal"], "Keep one"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cell(row, message):
    csv_file("colours.csv", COLOURS)
    with pytest.raises(InputError, match=message):
        read_plant(plant_with(["kind", "cycle"], ["time limit", 5], row))


def test_a_sheet_is_never_taken_for_the_file_of_its_name():
    csv_file("C", [["hours", "white", "black"], ["white", 9, 9], ["black", 9, 9]])
    book = plant_with(["changeovers", "C"], ["changeovers", "D"], ["time unit", "hour"])
    for options in ({}, read_settings(book)):
        assert by_line(read_plant(book, **options))["L2"].changeovers.time[1, 0] == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shifts": "Mon-Fri 6-22", "hours_per_day": 8}, "hours_per_day is 8, but the shifts"),
        ({"weeks": 4}, "weeks needs start"),
        ({"closed": "2027-01-04"}, "closed needs start"),
        ({"start": "today", "running": "Teak"}, "no product with a demand has that name"),
        ({"start": "today", "running": ["Oak", "Ash"]}, "are on one line"),
        ({"kind": "best"}, "auto, cycle, equal or varying"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_plant(plant_with(), **options)


def test_nothing_is_passed_over_in_silence():
    stray = [["line", "from", "to", "time (min)"], ["L3", "Oak", "Ash", 30]]
    notes = [["Line", "Floor"], ["L1", 4], ["L2", 5]]
    plant = read_plant(workbook(P=PRODUCTS, C=COLOURS, D=stray, N=notes, S=[["weeks", 4]]))
    assert plant.model.lines[0].working_time is None
    assert dict(plant.notes)["Unused"] == "the sheet's weeks, as there is no start date"
    assert by_line(plant)["L1"].changeovers is None
    for part in ("Sheets not read: 'N'", "the rules for 'L3'", "Line 'L1': No changeover rule"):
        assert sum(part in warning for warning in plant.warnings) == 1
    assert not any(products.warnings for products in by_line(plant).values())


def test_frames_and_products_are_plants_too():
    frame = pd.DataFrame(PRODUCTS[1:], columns=PRODUCTS[0]).assign(setup_cost=10)
    rules = csv_file("woods.csv", WOODS)
    for source in (frame, read_products(frame)):
        lines = by_line(read_plant(source, changeovers=rules, changeover_rate=60))
        assert lines["L1"].changeovers.cost[1, 0] == pytest.approx(10 + 90)
        assert lines["L2"].changeovers is None
    with pytest.raises(InputError, match="read already"):
        read_plant(read_products(frame), shifts="Mon-Fri 6-22")
    assert list(by_line(read_plant("bomberger"))) == [None]


def test_the_example_reads_cleanly_and_explains_every_header():
    write_example_plant("plant.xlsx")
    written, bundled = read_plant("plant.xlsx"), read_plant("plant")
    assert written.warnings == bundled.warnings == ()
    assert [*map(len, by_line(written).values())] == [16, 13]
    for line, products in by_line(written).items():
        pd.testing.assert_frame_equal(products.table, by_line(bundled)[line].table)
        assert 0.7 < load_shares(products).sum() < 0.9  # with all that it can make
        assert not products.changeovers.allowed.all()
    with zipfile.ZipFile("plant.xlsx") as book:
        notes = [book.read(f"xl/comments{n}.xml").count(b"<comment ") for n in range(1, 10)]
    assert notes == [16, 4, 14, 5, 6, 4, 5, 4, 3]


def test_a_fault_that_two_checks_find_is_told_once():
    table = pd.DataFrame({"product": ["A"], "demand (t/week)": 9, "production rate (kg/h)": 500})
    with pytest.raises(InputError) as refusal:
        read_plant(table.assign(setup_cost=100, holding_cost=2, on_hand=3))
    assert str(refusal.value).count("one measure") == 1
