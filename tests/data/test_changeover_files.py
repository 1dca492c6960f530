"""Lists and matrices of changeovers, in the forms that plants keep them."""

import csv
from datetime import time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from tables import HERE

from lotcycle import InputError
from lotcycle.data.formats import open_file
from lotcycle.data.model.products import input_files
from lotcycle.data.options.values import Options
from lotcycle.data.reading import read_products
from lotcycle.data.sheets.changeovers.reader import RULE_CONTENT, holds_changeovers

TABLE = pd.DataFrame({"product": ["A", "Bé"], "demand": 1, "production_rate": 9, "holding_cost": 1})
HOURS = np.array([[0, 1.5], [30, 0]])


@pytest.fixture
def pairs(tmp_path):
    def pairs(content, table=TABLE, **options):
        path = tmp_path / "rules.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_products(table, changeovers=path, time_unit="hour", **options).changeovers

    return pairs


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        "from_sku,to_sku,changeover_min\nA,Bé,90\nBé,A,1800",
        "FromProduct,ToProduct,setup_time_s,valid from\nA,Bé,5400,2026\nBé,A,108000,2026",
        "Changeovers in hours\n\nFrom;To;Time\nA;Bé;1,5\nBé;A;30".encode("cp1252"),
        "from\tto\ttime\nA\tBé\t01:30\nBé\tA\t30:00:00".encode("utf-16"),
        "from,to,time\n,,min\nA,Bé,90\nBé,A,30 h",
        '[{"from": "A", "to": "Bé", "hours": 1.5}, {"from": "Bé", "to": "A", "hours": 30}]',
        "from/to (min),A,Bé\nA,x,90\nBé,1800,-",
        "Week 12: changeover hours\n;Bé;A\nA;1,5;\nBé;;30\n\nAsk the shift lead",
        "hours,,light,dark\n,,A,Bé\nlight,A,0,1.5\ndark,Bé,30,0",
        "hours,,101,102\n,,A,Bé\n101,A,0,1.5\n102,Bé,30,0",
        "hours,,A,Bé\n,,101,102\nA,101,0,1.5\nBé,102,30,0",
        "hours,Name,A,Bé\n,,Apple,Beet\nA,Apples,0,1.5\nBé,Beets,30,0",
        "hours,A,Bé,remark\nA,0,1.5,checked\nBé,30,0,",
        "from,to,hours\nA,Be\u0301,1.5\nbé,a,30",
        "hours,A,*\nA,,1.5\n*,30,",
    ],
)
def test_forms(pairs, content):
    assert pairs(content).time == pytest.approx(HOURS)


def test_the_option_gives_the_unit_only_where_the_source_does_not(pairs):
    body = ",A,Bé\nA,0,90\nBé,1800,0"
    assert pairs(body, changeover_unit="min").time == pytest.approx(HOURS)
    assert pairs(body, changeover_unit="cost").cost[0, 1] == 90
    assert pairs("hours" + body, changeover_unit="min").time[0, 1] == 90
    assert pairs("EUR" + body, changeover_unit="min").cost[0, 1] == 90


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,time\nA,Bé,1", "rules.csv: the times have no unit"),
        ("Min. times\n,A,Bé\nA,0,1\nBé,2,0", "the times have no unit"),
        ("hours,A,Bé\nA,0,soon\nBé,-2,0", r"(?s)2 faults.*cell C2: 'soon'.*cell B3: '-2'"),
        ("hours,A,Bé\nA,0,\nBé,2,0", "the time from 'A' to 'Bé'"),
        ("hours,A,Bé\nA,0,1,5\nBé,2,0", "row 2 has 4 cells"),
        ("from,to,minutes\nA,Bé,01:30", "or minutes and seconds"),
        ("from,to,hours\nA,,1", "row 2, column 'to': the cell is blank"),
        ("from,to,cost per hour\nA,Bé,1", "not understood"),
        ("from,to,time (shifts)\nA,Bé,1", "not understood"),
        ("from,to,cost\nA,Bé,€1\nBé,A,£1", "one currency"),
        ("from,to,wash\nA,Bé,1", "no time or cost column"),
        ("from,to,hours\nA,Bé,1\nBee,A,1", "Note: .* Left out, .* 'Bee'"),
        ("from,to,hours\n", "no rules"),
        ("", "no changeovers were found"),
    ],
)
def test_faults(pairs, content, message):
    with pytest.raises(InputError, match=message):
        pairs(content)


@pytest.mark.parametrize("names", [["A", "Bé"], [0, 1], [7, 3]])
def test_a_frame_as_a_matrix(names):
    frame = pd.DataFrame(HOURS, names, names)
    table = TABLE.assign(product=names)
    products = read_products(table, changeovers=frame, changeover_unit="h", time_unit="hour")
    assert products.changeovers.time.tolist() == HOURS.tolist()


def test_a_wide_sparse_matrix_whose_columns_are_in_another_order():
    names = [f"P{number}" for number in range(450)]
    table = pd.DataFrame({"product": names}).assign(**TABLE.iloc[0, 1:], setup_time=1)
    frame = pd.DataFrame(np.nan, names, names[::-1])
    frame.loc["P50", "P7"] = 3
    products = read_products(table, changeovers=frame, changeover_unit="h", time_unit="hour")
    assert np.argwhere(products.changeovers.time == 3).tolist() == [[50, 7]]


def test_a_workbook_with_time_cells_and_costs(tmp_path):
    path = workbook(
        tmp_path / "plant.xlsx",
        Notes=[["From", "Planning"], ["To", "Shift leads"], ["Week", 12]],
        Wash=[
            [],
            [None, None, "A", "Bé"],
            [None, "A", 0, time(1, 30)],
            [None, "Bé", timedelta(hours=30)],
        ],
        Products=[list(TABLE), *TABLE.to_numpy().tolist()],
        Costs=[[None, "A", "Bé"], ["A", 0, 7], ["Bé", 8, 0]],
    )
    sheets = open_file(path, RULE_CONTENT, None)
    assert [sheet.name for sheet in sheets if holds_changeovers(sheet, Options({}))] == [
        "Wash",
        "Costs",
    ]
    for source in (path, ["wash", "Costs"]):
        found = read_products(path, changeovers=source, time_unit="hour").changeovers
        assert (found.time.tolist(), found.cost.tolist()) == (HOURS.tolist(), [[0, 7], [8, 0]])
    with pytest.raises(InputError, match=r"(?s)no sheet 'Rinse'.*sheet 'Notes': no changeovers"):
        read_products(path, changeovers=["Rinse", "Notes"])


def test_the_unit_may_be_in_the_sheets_name():
    products = read_products(HERE / "files/unread-sheet.xlsx", changeovers="Changeover hours")
    assert products.changeovers.time[0] * 8760 == pytest.approx([0, 48, 24, 48])


@pytest.mark.parametrize("case", ["loose", "tight", "banned"])
def test_full_lists(case):
    table, rules = (HERE / f"cases/changeovers/{case}{end}.csv" for end in ("", "-changeovers"))
    products = read_products(table, changeovers=rules)
    found = products.changeovers
    assert input_files(products) == (table.resolve(), rules.resolve())
    for before, after, hours, cost in list(csv.reader(rules.read_text().splitlines()))[1:]:
        pair = products.names.index(before), products.names.index(after)
        expected = (0, 0, False) if hours == "no" else (float(hours) / 8760, float(cost), True)
        assert (found.time[pair], found.cost[pair], found.allowed[pair]) == expected
