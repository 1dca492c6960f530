"""A plant's own columns, and headers as plants write them."""

from math import sqrt

import pandas as pd
import pytest

from lotcycle import InputError
from lotcycle.data.model.products import goes_beyond_the_paper
from lotcycle.data.options.values import Options
from lotcycle.data.reading import open_draft, plant_from_draft, read_plant, read_products

pytestmark = pytest.mark.usefixtures("flags")

STANDARD_GLOSSARY = {
    "product": ["A", "B"],
    "demand": 1000,
    "production_rate": 400000,
    "setup_cost": 100,
    "holding_cost": 2,
}
CALENDAR = {"days_per_year": 250, "days_per_week": 5, "hours_per_day": 16}  # 4,000 hours


def table(columns, without=None):
    return pd.DataFrame(
        {key: STANDARD_GLOSSARY[key] for key in STANDARD_GLOSSARY if key != without} | columns
    )


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("prod_rate_kg_hr", 6, "production_rate", 24000),
        ("Units per hour", 6, "production_rate", 24000),
        ("Output per shift", 6, "production_rate", 3000),
        ("run rate (pcs/10-hour shift)", 6, "production_rate", 2400),
        ("rate per 2.5h shift", 6, "production_rate", 9600),
        ("cycle time (min)", 6, "production_rate", 40000),
        ("Run rate (s/unit)", 6, "production_rate", 2400000),
        ("Run time (min/unit)", 6, "production_rate", 40000),
        ("Minutes per unit", 6, "production_rate", 40000),
        ("cycle time (mm:ss)", "01:30", "production_rate", 160000),
        ("Avg weekly demand", 6, "demand", 300),
        ("demand_wk", 6, "demand", 300),
        ("Setup time (hh:mm)", "01:30", "setup_time", 1.5 / 4000),
        ("Setup time (min)", "0:45:00", "setup_time", 0.75 / 4000),
        ("Setup time", pd.Timedelta(hours=30), "setup_time", 30 / 4000),
        ("MHDHB", 73, "shelf_life", 0.2),
        ("shelf life (h)", 876, "shelf_life", 0.1),
        ("shelf life (calendar days)", 73, "shelf_life", 0.2),
        ("shelf life (working days)", 50, "shelf_life", 0.2),
        ("OEE", 85, "efficiency", 0.85),
        ("OEE (%)", 0.85, "efficiency", 0.85),
        ("Yield", "90%", "yield", 0.9),
        ("Scrap %", 0.5, "yield", 0.995),
        ("scrap rate", 0.02, "yield", 0.98),
        ("scrap", 1, "yield", 0.99),
        ("Std dev of weekly demand", 6, "demand_sd", 6 * sqrt(50)),
        ("demand_std", 6, "demand_sd", 6),
        ("EISBE", 6, "safety_stock", 6),
        ("BSTRF", 6, "lot_multiple", 6),
        ("LABST", 0, "on_hand", 0),
    ],
)
def test_headers_and_their_units(header, cell, column, value):
    products = read_products(table({header: cell}, column), **CALENDAR)
    assert products.table[column][0] == pytest.approx(value)


def test_a_deviation_has_the_period_of_demand_and_the_option_fills_blank_levels():
    columns = {"monthly demand": 5, "demand_sd": 3, "service level": ["99%", None]}
    read = read_products(table(columns, "demand"), service_level="90%").table
    assert read.demand_sd[0] == pytest.approx(3 * sqrt(12))
    assert list(read.service_level) == [0.99, 0.9]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"OEE": [0.8, "tbd"]}, "row 3, column 'OEE', product 'B': 'tbd' is not a number"),
        ({"OEE": [0.8, 85]}, "percentage or a fraction"),
        ({"yield": "105%"}, "at most 100%"),
        ({"service_level": 1}, "below 100%"),
        ({"safety stock (EUR)": 3}, "not understood"),
        ({"safety stock": "1,500"}, "could be 1500 or 1.5"),
        ({"safty stock": 3}, "looks like safety_stock"),
        ({"yield": 0.9, "scrap": 0.1}, "both mean yield"),
        ({"line": ["L1", None]}, "row 3, column 'line': the cell is blank"),
        ({"BSTMI": -1}, "is negative"),
    ],
)
def test_a_new_column_that_cannot_be_read_is_left_out_or_strictly_refused(columns, words):
    products = read_products(table(columns))
    (warning,) = products.warnings
    assert words in warning
    assert products.table.equals(read_products(table({})).table)
    with pytest.raises(InputError, match=words):
        read_plant(table(columns))


@pytest.mark.parametrize("header", ["MATNR", "cycle time (s)", "Avg demand", "STPRS (per 100)"])
def test_an_old_header_wins(header):
    products = read_products(table({header: 7}))
    assert products.table.equals(read_products(table({})).table)
    assert products.warnings[0].startswith("Ignored, as")


@pytest.mark.parametrize("header", ["Capacity (hours)", "Run time (hr)", "Units per week"])
def test_headers_that_are_no_rate(header):
    with pytest.raises(InputError, match="there is no production_rate column"):
        read_products(table({header: 7}, "production_rate"))


def test_columns_that_change_nothing_are_not_held():
    idle = {"OEE": "100%", "scrap": 0, "safety stock": 0, "demand_sd": 0, "on hand": None}
    products = read_products(table(idle))
    assert (goes_beyond_the_paper(products), products.warnings) == (False, ())


def test_the_user_says_what_headers_mean(read):
    text = "Title\nNr;Menge (kg/month);v;Kr;Kl;Y\n7;10;2;5;1;x\n"
    columns = {"Nr": "product", "menge": "demand", "v": "production_rate (kg/h)"}
    columns |= {"Kr": "setup_cost", "Kl": "holding_cost (per year)", "Y": "ignore"}
    products = read(text, columns=columns)
    assert (products.names, products.demand[0], products.production_rate[0]) == (("7",), 120, 17520)
    assert products.warnings == ()
    with pytest.raises(InputError, match="no column 'Z' to read as yield"):
        read(text, columns=columns | {"Z": "yield"})
    with pytest.raises(InputError, match="'speed' is no column"):
        read(text, columns={"v": "speed"})


def test_a_refusal_lists_every_unknown_header_and_keeps_a_period():
    with pytest.raises(InputError, match="'k1', 'k2', 'k3', 'k4' and 'k5'"):
        read_products(table({f"k{n}": 1 for n in range(1, 6)}, "demand"))
    with pytest.raises(InputError, match=r"Name it demand \(weekly\)"):
        read_products(table({"Firm weekly demand": 1}, "demand"))


def test_a_line_has_its_own_rows_and_rules():
    products = table({"product": [*"ABC"], "ARBPL": ["L1", "l1", "L2"]})
    rules = pd.DataFrame({"line": ["L1", "L2"], "from": "*", "to": "*", "time (h)": [2, 5]})
    chosen = read_products(products, line="l1", changeovers=rules)
    assert (chosen.names, chosen.lines) == (("A", "B"), ("L1", "L1"))
    assert chosen.changeovers.time[0, 1] == pytest.approx(2 / 8760)
    with pytest.raises(InputError, match="one line is planned"):
        read_products(products, changeovers=rules)
    with pytest.raises(InputError, match="may be 'L1' or 'L2'"):
        read_products(products, line="L3")


def test_a_product_on_two_lines():
    twice = table({"product": ["A", "A"], "line": ["L1", "L2"]})
    with pytest.raises(InputError, match="also the name in row 2"):
        read_products(twice)
    assert [[*line.products.names] for line in read_plant(twice).model.lines] == [["A"], ["A"]]


@pytest.mark.parametrize("by", ["line", "lot multiple"])
def test_new_columns_serve_as_attributes(by):
    rules = pd.DataFrame({"by": by, "from": [5, 9], "to": [9, 5], "cost": [30, 70]})
    pairs = read_products(table({by: [5, 9]}), changeovers=rules).changeovers
    assert (pairs.cost[0, 1], pairs.cost[1, 0]) == (30, 70)


def test_headings_between_rows(read):
    text = "product,D,P,C_s,h_M\n{}\nA,1,9,1,1\nB,1,9,1,1\n\n{}\nC,1,9,1,1\n"
    rules = pd.DataFrame({"by": "family", "from": ["Milk"], "to": "Soy", "cost": 30})
    products = read(text.format("Milk", "Soy"), changeovers=rules)
    assert list(products.changeovers.cost[:, 2]) == [30, 30, 1]
    assert read(text.format("Line 1", "Line 2")).lines == ("Line 1", "Line 1", "Line 2")
    with pytest.raises(InputError, match="product 'Soy': the cell is blank"):
        read(text.format("", "Soy"))


def test_absent_costs():
    timed = table({"setup time (h)": 2}, "setup_cost")
    assert "no setup_cost column" in read_products(timed).warnings[0]
    free = timed.drop(columns="holding_cost")
    assert list(read_products(read_products(free), time_unit="day").holding_cost) == [1, 1]
    with pytest.raises(InputError, match="no holding_cost to weigh it against"):
        read_products(free, changeover_rate=50)
    with pytest.raises(InputError, match="Not known: 'Cost of keeping'"):
        read_products(free.assign(**{"Cost of keeping": 2}))


def test_a_shift_is_noted():
    notes = dict(read_products(table({"pcs/shift": 5}, "production_rate")).origin.notes)
    assert notes["Shift"].startswith("8 hours in 'pcs/shift'")


def test_a_faulty_table_is_described():
    draft = open_draft(table({"OEE (%)": [80, "x"], "colour": "red"}), Options({}), True)
    with pytest.raises(InputError):
        plant_from_draft(draft)
    assert draft.columns[-2:] == [("OEE (%)", "efficiency", "%"), ("colour", None, "")]
    assert [fault[:2] for fault in draft.cells.faults] == [(3, "OEE (%)")]
