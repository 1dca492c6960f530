"""Changeovers as plants keep them: by priority, by pattern, by line, yes or no."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from tables import HERE

import lotcycle
from lotcycle import InputError
from lotcycle.data.reading import read_plant

FILES = HERE / "files" / "misread"
SHADES = pd.read_csv(FILES / "shades.csv")  # A is lightgreen, B darkgreen and C red


def plant(name, **options):
    return lotcycle.plan_plant(FILES / name, kind="cycle", **options)


def hours(rules, table=SHADES):
    """From each row's product to each column's, with -1 for a ban."""
    frame = pd.read_csv(io.StringIO(rules.replace(" / ", "\n")))
    pairs = lotcycle.read_products(table, changeovers=frame, time_unit="hour").changeovers
    return np.where(pairs.allowed, pairs.time, -1).tolist()


def order(plan):
    names = list(plan.runs["product"])
    return names[(at := names.index("Rye")) :] + names[:at]


def test_rows_of_codes_and_groups_are_no_changeovers():
    rules = FILES / "codes-and-groups.csv"
    named = plant("three.csv", changeovers=rules, changeover_rate=100)
    assert named.cost == pytest.approx(7424.45, abs=0.005)
    coded = pd.read_csv(FILES / "three.csv").assign(product=[4101, 4102, 4103])
    same = lotcycle.plan_plant(coded, kind="cycle", changeovers=rules, changeover_rate=100)
    assert same.cost == pytest.approx(named.cost)


def test_a_sheet_named_for_a_line_rules_that_line_alone():
    planned = plant("matrix-per-line.xlsx")
    assert [plan.cost for plan in planned.plans.values()] == pytest.approx(
        [17146.03] * 2, abs=0.005
    )
    minutes = [plan.inputs.changeovers.time[0, 1] * 525_600 for plan in planned.plans.values()]
    assert minutes == pytest.approx([30, 300])
    assert "'East' for 'East' alone" in str(planned)
    assert plant("matrix-per-line.xlsx", line="west").cost == pytest.approx(17146.03, abs=0.005)


@pytest.mark.parametrize(
    ("name", "title", "ruled"),
    [
        ("Changeovers line 1", "minutes", ["Line 1"]),
        ("LINE10 colours", "minutes", ["Line 10"]),
        ("Sheet2", "Changeover matrix for Line 10 (min)", ["Line 10"]),
        ("Colours", "minutes", ["Line 1", "Line 10"]),
    ],
)
def test_a_line_with_no_rules_keeps_its_own_setups(tmp_path, name, title, ruled):
    head = ["product", "line", "colour", "demand", "production_rate", "holding_cost"]
    lines = {"A": "Line 1", "B": "Line 1", "C": "Line 10", "D": "Line 10"}
    rows = [
        [each, line, "wb"[at % 2], 100, 900, 2, 50, 7]
        for at, (each, line) in enumerate(lines.items())
    ]
    sheets = {"P": [[*head, "setup_cost", "setup time (min)"], *rows]}
    sheets[name] = [[title, "w", "b"], ["w", 0, 30], ["b", 60, 0]]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for sheet_name, cells in sheets.items():
            sheet = book.add_worksheet(sheet_name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    for line, plan in lotcycle.plan_plant(tmp_path / "book.xlsx", kind="cycle").plans.items():
        minutes = (plan.runs.start - plan.runs.setup_start).sum() * 525_600
        assert minutes == pytest.approx(90 if line in ruled else 14)


@pytest.mark.parametrize("name", ["yes-no-matrix.xlsx", "one-zero-matrix.xlsx"])
def test_yes_allows_a_pair_at_the_products_own_setup(name):
    (plan,) = plant(name).plans.values()
    assert order(plan) == ["Rye", "Fig", "Oat"]
    assert plan.cost == pytest.approx(25719.05, abs=0.005)


def test_ones_and_zeros_with_no_title_are_refused_with_the_way_out():
    table = SHADES.assign(**{"setup time (h)": 2, "setup_cost": 5})
    body = ",A,B,C / A,1,0,1 / B,1,1,0 / C,0,1,1"
    with pytest.raises(InputError, match="If 1 allows a pair and 0 forbids it, write 'allowed'"):
        hours("From" + body, table)
    assert hours("allowed" + body, table) == [[2, -1, 2], [2, 2, -1], [-1, 2, 2]]
    with pytest.raises(InputError, match="could allow a pair or forbid it"):
        hours("forbidden" + body, table)


def test_a_list_may_say_yes_or_no_beside_its_times():
    rules = "from,to,time (h),allowed / *,*,2,yes / red,*,,no / red,darkgreen,5,yes"
    assert hours(rules) == [[0, 2, 2], [2, 0, 2], [-1, 5, 0]]


def test_the_first_match_wins():
    planned = plant("shades.csv", changeovers=FILES / "rule-priority.csv", changeover_rate=100)
    assert planned.cost == pytest.approx(25442.41, abs=0.005)
    rules = (
        "priority,from,to,time (h) / 20,lightgreen,red,1 / 3,*,red,8 / 30,*,*,2 / 1,red,*green,no"
    )
    assert hours(rules) == [[0, 2, 8], [2, 0, 8], [-1, -1, 0]]


def test_with_priorities_a_blank_is_anything():
    planned = plant("shades.csv", changeovers=FILES / "rule-blank.csv", changeover_rate=100)
    runs = planned.plans[None].runs
    assert (runs.start - runs.setup_start).sum() * 8760 == pytest.approx(5)


def test_a_pattern_is_closer_than_a_star_and_looser_than_a_name():
    rules = "from,to,time (h) / *,*,9 / *green,*,3 / *GREEN,*green,1 / darkgreen,lightgreen,2"
    assert hours(rules) == [[0, 1, 3], [2, 0, 3], [9, 9, 0]]


def test_patterns_that_overlap_must_agree():
    with pytest.raises(InputError, match=r"row 4 and .* row 3 match the same pair"):
        hours("from,to,time (h) / *,*,9 / *green,*,3 / dark*,*,4")


def test_a_pattern_that_fits_nothing_is_named():
    frame = pd.DataFrame({"from": ["*", "*blue"], "to": ["red", "*"], "time (h)": 1})
    table = SHADES.assign(**{"setup time (h)": 2})
    assert "'*blue'" in lotcycle.read_products(table, changeovers=frame).warnings[0]


def test_a_matrix_that_is_given_for_the_products_is_told_its_place():
    with pytest.raises(InputError, match="it holds changeovers, and no products"):
        lotcycle.plan_plant(FILES / "codes-and-groups.csv")


def test_a_product_table_of_small_numbers_with_no_demand_is_no_matrix():
    products = {"product": [*"ABC"], "holding_cost (per h)": [1, 1, 2], "lot_multiple": 1}
    products |= {"shortage_cost (per h)": [2, 10, 12], "on_hand": 0}
    routes = {"product": [*"ABC"], "line": "L", "rate (per h)": 1, "setup_cost": 5}
    orders = {"product": [*"ABC"], "due": "2027-01-06", "quantity": 1}
    tables = {"routes": pd.DataFrame(routes), "customer_orders": pd.DataFrame(orders)}
    reading = read_plant(pd.DataFrame(products), **tables, start="2027-01-04")
    assert [*reading.model.lines[0].products.names] == [*"ABC"]
