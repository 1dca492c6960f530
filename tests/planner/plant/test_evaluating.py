"""`evaluate` prices anyone's orders as they stand, and names each rule that they break."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented_plants import first_monday, options_of, tables_of
from tables import seeds

import lotcycle
from lotcycle import InputError

MONDAY = datetime(2027, 1, 4)
QUICK = {"start": MONDAY.date(), "kind": "cycle", "sequence": "free", "steps": 500, "weeks": 2}
COLUMNS = ["product", "line", "start", "quantity"]
PRODUCTS = pd.DataFrame(
    {
        "product": ["Rye", "Oat", "Spelt", "Corn"],
        "line": ["East", "East", "East", "West"],
        "demand (per week)": 400,
        "rate (per h)": 100,
        "setup_time (h)": 1,
        "setup_cost": 50,
        "holding_cost (per year)": 36.5,  # a tenth for a unit and a day
        "on_hand": 600,
        "min_lot": [200, None, None, None],
        "max_lot": [None, 700, None, None],
        "lot_multiple": [None, None, 50, None],
        "max_stock": [None, None, None, 1500],
        "shelf_life (days)": [28, None, None, None],
    }
)
PLANT = QUICK | {
    "shifts": "Mon-Fri 06:00-22:00",
    "closed": "2027-01-15",
    "stop": "West: 2027-01-07 06:00..22:00",
    "changeovers": pd.DataFrame({"from": ["Spelt"], "to": ["Oat"], "time (h)": ["no"]}),
    "firm_orders": pd.DataFrame({"order": ["F"], "product": ["Corn"], "quantity": [300]}),
}
# Each has a day to itself, so an edit breaks one rule and no other.
SOUND = [
    ("Rye", "East", MONDAY + timedelta(days=0, hours=8), 400),
    ("Oat", "East", MONDAY + timedelta(days=1, hours=8), 400),
    ("Spelt", "East", MONDAY + timedelta(days=2, hours=8), 400),
    ("Corn", "West", MONDAY + timedelta(days=0, hours=8), 300),
    ("Corn", "West", MONDAY + timedelta(days=2, hours=8), 200),
]
RYE, OAT, SPELT, FIRM, CORN = range(5)


def judged(rows, table=PRODUCTS, **options):
    plan = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, columns=COLUMNS)
    return lotcycle.evaluate(table, "orders", plan, **PLANT | options)


def edited(row, **changes):
    rows = [dict(zip(COLUMNS, order, strict=True)) for order in SOUND]
    rows[row] |= changes
    return pd.DataFrame(rows)


def at(day, hours):
    return MONDAY + timedelta(days=day, minutes=round(60 * hours))


# For each rule: from a share between 0 and 1, the edit and by how much it breaks the rule.
EDITS = {
    "overlap": lambda x: (edited(OAT, start=at(0, 8.1 + 3 * x)), 3.9 - 3 * x),
    "changeover": lambda x: (edited(OAT, start=at(0, 12 + 0.9 * x)), 1 - 0.9 * x),
    "forbidden_changeover": lambda x: (edited(OAT, start=at(3, 8 + 9 * x)), None),
    "closed": lambda x: (edited(OAT, start=at(1, 5.9 - 7 * x)), 0.1 + 7 * x),
    "stop": lambda x: (edited(CORN, start=at(3, 7 + 14 * x)), 23 - 14 * x),
    "before_start": lambda x: (edited(FIRM, start=at(0, -1 - 60 * x)), 7 + 60 * x),
    "min_lot": lambda x: (edited(RYE, quantity=199 - 190 * x), 1 + 190 * x),
    "max_lot": lambda x: (edited(OAT, quantity=701 + 400 * x), 1 + 400 * x),
    "lot_multiple": lambda x: (edited(SPELT, quantity=401 + 20 * x), 1 + 20 * x),
    # Two days and two hours draw 170 of the 900. The run adds 95 an hour.
    "max_stock": lambda x: (edited(CORN, quantity=900 + 300 * x), 730 + 855 + 285 * x - 1500),
    # Four weeks draw 1,600, and 590 are left when the run starts.
    "shelf_life": lambda x: (edited(RYE, quantity=1100 + 300 * x), 590 + 1045 + 285 * x - 1600),
    "route": lambda x: (edited(CORN, line="East", quantity=1 + 99 * x), 1 + 99 * x),
    "firm_order": lambda x: (edited(FIRM, quantity=299 - 90 * x), 300),
}


def test_sound_orders_break_nothing():
    plant = judged(SOUND)
    assert (plant.violations.empty, plant.schedule.status) == (True, "feasible")
    assert [*plant.violations] == [
        "rule",
        "product",
        "line",
        "order",
        "start",
        "end",
        "amount",
        "message",
    ]
    assert plant.orders[COLUMNS].to_records(index=False).tolist()[0][3] == 400


@pytest.mark.usefixtures("no_bound")
@pytest.mark.parametrize("rule", EDITS)
@given(share=st.floats(0, 1))
def test_an_edit_that_breaks_a_rule_is_named_by_it(rule, share):
    plan, amount = EDITS[rule](share)
    plant = judged(plan, running="West: Corn")
    (violation,) = plant.violations.to_dict("records")
    assert (violation["rule"], plant.schedule.status) == (rule, "infeasible")
    assert violation["amount"] == (amount and pytest.approx(amount, abs=0.02))
    assert violation["product"] in violation["message"]
    kept = plant.orders.sort_values("order")[COLUMNS]
    assert kept.to_numpy().tolist() == plan.to_numpy().tolist()


def test_a_cost_that_was_worked_out_by_hand():
    """100 a day are drawn round the clock. The run turns a stock of 300 into 950 in half a day."""
    table = PRODUCTS[:1].iloc[:, :8].assign(**{"demand (per week)": 700, "on_hand": 400})
    table["rate (per h)"] = 700 / 12
    plan = [{"product": "Rye", "start": "2027-01-05 00:00:00", "quantity": 700}]
    plant = lotcycle.evaluate(table, "orders", plan, **QUICK, shifts="24/7")
    unit_days = (400 + 300) / 2 + (300 + 950) / 4 + (950 + 400) / 2 * 5.5
    assert plant.schedule.until == MONDAY + timedelta(weeks=1)
    assert plant.schedule.cost == pytest.approx(50 + unit_days / 10)
    assert (plant.schedule.penalty, plant.violations.empty) == (0, True)
    assert plant.shortages.start.tolist() == [MONDAY + timedelta(days=11)]
    assert "It covers only 1 week" in " ".join(str(plant).split())

    # The stock is below 350 for half a day, and then until the run has gained 50 at 1,300 a day.
    dipping = lotcycle.evaluate(
        table.assign(safety_stock=350), "orders", plan, **QUICK, shifts="24/7"
    )
    assert dipping.schedule.parts["dips"] == pytest.approx(30 / 10 * 50 * (0.5 + 50 / 1300) / 2)

    more = [plan[0] | {"quantity": 750}]
    by_day = lotcycle.evaluate(table, "orders", more, **QUICK, shifts="24/7", charge_every="1 day")
    stocks_at_midnight = 300, 950, 850, 750, 650, 550, 450
    assert by_day.schedule.cost == pytest.approx(50 + sum(stocks_at_midnight) / 10)


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_our_own_orders_cost_the_same_and_break_nothing(seed, tmp_path):
    invented, files = first_monday(seed), []
    for name, table in tables_of(invented).items():
        files.append(tmp_path / f"{name}.csv")
        table.to_csv(files[-1], index=False)
    options = options_of(invented) | {"kind": "cycle", "steps": 500, "time_limit": 20}
    ours = lotcycle.plan_plant(*files, **options)
    ours.save(tmp_path / "ours.csv")
    every = pd.concat([ours.orders, ours.later_orders])
    rounded = every[COLUMNS].assign(start=pd.to_datetime(every.start).dt.round("min"))
    whole, listed, to_the_minute = (
        lotcycle.evaluate(files[0], "orders", plan, *files[1:], **options)
        for plan in (every, tmp_path / "ours.csv", rounded)
    )
    if ours.to_dict()["format"] != 4:  # every line has orders
        assert whole.schedule.parts == pytest.approx(ours.schedule.parts, rel=1e-9)
        assert whole.schedule.bound == pytest.approx(ours.schedule.bound)
        evaluation = listed.to_dict()["evaluation"]
        assert evaluation["given"] == pytest.approx(evaluation["ours"], rel=1e-9)
    for plant in (whole, to_the_minute) if ours.to_dict()["format"] != 4 else ():
        assert plant.violations.rule.tolist() == ours.violations.rule.tolist()
    pd.testing.assert_frame_equal(whole.weeks, ours.weeks)
    assert len(to_the_minute.shortages) == len(listed.shortages) == len(ours.shortages)


def one_product(plan, **options):
    """Ten are drawn in each hour, round the clock."""
    table = (
        PRODUCTS[:1].iloc[:, :8].assign(**{"demand (per week)": 1680} | options.pop("table", {}))
    )
    plan = pd.DataFrame(plan, columns=["start", "quantity"]).assign(product="Rye")
    return lotcycle.evaluate(table, "orders", plan, **QUICK | {"shifts": "24/7"} | options)


def test_the_minutes_allowance_hides_no_real_shortage():
    plant = one_product([(at(0, 2), 500)], weeks=1)
    assert plant.shortages.quantity.tolist() == pytest.approx([1680 - 1100])
    # The run cannot have started before the line opened.
    due = pd.DataFrame({"product": ["Rye"], "due": [at(0, 10)], "quantity": [240_900]})
    fast = {"rate (per h)": 60_000, "on_hand": 0, "demand (per week)": 0}
    options = {"customer_orders": due, "shifts": "Mon-Fri 06:00-14:00", "running": "Rye"}
    plant = one_product([(at(0, 6), 240_900)], table=fast, **options)
    assert plant.shortages.quantity.tolist() == pytest.approx([900])


def test_a_shelf_life_holds_with_dated_demand_up_to_the_horizon():
    due = pd.DataFrame({"product": ["Rye"], "due": [at(3, 0)], "quantity": [10]})
    table = {"shelf_life (days)": 20, "rate (per h)": 1000}
    plant = one_product([(at(1, 0.5), 30_000)], table=table, customer_orders=due, weeks=1)
    assert plant.violations.rule.tolist() == ["shelf_life"]


def test_each_firm_order_finds_the_order_that_keeps_it():
    firm = pd.DataFrame({"product": "Rye", "quantity": 500, "due": ["2027-01-15", "2027-01-06"]})
    assert one_product([(at(0, 8), 500), (at(7, 8), 500)], firm_orders=firm).violations.empty
    late = one_product([(at(4, 8), 500), (at(7, 8), 500)], firm_orders=firm)
    assert late.violations.end.tolist() == [at(2, 0)]

    firm = firm.drop(columns="due").assign(start="2027-01-04", quantity=2400)
    assert one_product([(at(0, 1), 2400), (at(1, 2), 2400)], firm_orders=firm).violations.empty
    assert len(one_product([(at(0, 1), 2400), (at(1, 3), 2400)], firm_orders=firm).violations) == 1


def test_an_overdue_order_costs_what_it_would_at_the_first_opening():
    late, at_once = (one_product([(start, 900)], running="Rye") for start in (at(-300, 8), MONDAY))
    assert late.schedule.parts == pytest.approx(at_once.schedule.parts)
    assert late.violations.rule.tolist() == ["before_start"]


def test_an_order_that_is_under_way_needs_no_changeover_and_no_whole_lot():
    plan = pd.DataFrame({"product": ["Rye"], "Kickoff": ["2027-01-01 08:00"], "quantity": [500]})
    plan, options = plan.assign(made=450), PLANT | {"columns": {"Kickoff": "start"}}
    plant = lotcycle.evaluate(PRODUCTS, "orders", plan, **options | {"firm_orders": plan})
    assert (plant.violations.empty, plant.schedule.parts["changeovers"]) == (True, 0)
    assert plant.orders[["start", "quantity"]].to_numpy().tolist() == [[at(0, 6), 50]]


def test_orders_on_several_lines_are_not_put_on_one():
    with pytest.raises(InputError, match="'East' and 'West', but the plant has only one line"):
        judged(SOUND, PRODUCTS.drop(columns="line"), stop=None)


def test_a_small_forced_shortage_does_not_excuse_a_large_one():
    plant = one_product([(at(10, 8), 4000)], table={"on_hand": 5})
    assert plant.shortages.unavoidable.tolist() == [False]
    assert "make too little" in plant.shortages.reason[0]


def test_orders_of_a_day_with_no_time_follow_one_another():
    day = "2027-01-05"
    rows = [("Rye", "East", day, 700), ("Oat", "East", day, 700), ("Spelt", "East", day, 200)]
    plant = judged(rows, firm_orders=None)
    assert plant.orders.start.tolist()[:2] == [at(1, 6), at(1, 14)]
    assert plant.violations[["rule", "product"]].to_numpy().tolist() == [["changeover", "Spelt"]]


def test_an_export_is_read_with_its_numbers_and_without_its_closed_orders(tmp_path):
    (tmp_path / "erp.csv").write_text(
        "Production order;Material;Work center;Start date;Start time;Target qty;Finish date;"
        "Finish time;Status\n"
        "0071;rye;east;2027-01-04;08:00;400;2027-01-04;09:00;REL\n"
        "0072;Oat;East;2027-01-04;09:00;400;2027-01-04;13:00;TECO\n"
    )
    plant = lotcycle.evaluate(PRODUCTS, "orders", tmp_path / "erp.csv", **PLANT)
    (order,) = plant.orders.to_dict("records")
    assert (order["order"], order["product"], order["line"]) == ("0071", "Rye", "East")
    assert (order["setup_start"], order["end"]) == (at(0, 7), at(0, 12))
    warnings = " ".join(plant.warnings)
    assert "Left out 1 row, whose 'Status' is" in warnings
    assert "stated end of order '0071' does not fit" in warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"product": "Rice"}, r"row \d.*'Rice' is not in the product table"),
        ({"line": "North"}, r"row \d.*'North' is no line of the plant"),
        ({"start": None}, r"row \d.*is blank"),
        ({"quantity": -1}, r"row \d.*is negative"),
        ({"quantity": 1e12}, "Check the unit of their quantities"),
        ({"start": datetime(2072, 1, 4, 8)}, "Correct its date"),
    ],
)
def test_a_row_that_cannot_be_judged_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        judged(edited(OAT, **changes))


def test_what_an_evaluation_cannot_be_combined_with_is_refused():
    plant = judged(SOUND)
    with pytest.raises(InputError, match="is an evaluation"):
        lotcycle.plan_plant(PRODUCTS, previous=plant)
    with pytest.raises(InputError, match="leave out previous"):
        judged(SOUND, previous=plant)
    with pytest.raises(InputError, match="Give start"):
        lotcycle.evaluate(PRODUCTS, "orders", [])


def test_no_orders_are_judged_over_all_the_weeks():
    plant = judged([], firm_orders=None)
    assert plant.schedule.until == MONDAY + timedelta(weeks=2)
    assert np.allclose(plant.shortages.quantity, [400 + 320 - 600] * 4)


def test_orders_past_the_horizon_are_checked_but_not_priced():
    ours = lotcycle.plan_plant(PRODUCTS, **PLANT)
    far = pd.DataFrame([("Rye", "East", at(700, 8), 10)], columns=COLUMNS)
    plant = judged(pd.concat([ours.orders, ours.later_orders, far]))
    assert plant.schedule.cost == pytest.approx(ours.schedule.cost)
    assert plant.violations.rule.tolist() == ["min_lot"]
    assert "more orders after those weeks" in " ".join(str(plant).split())
    assert any("neither priced nor held" in warning for warning in plant.warnings)


def test_orders_that_make_too_little_are_neither_called_optimal_nor_put_under_the_bound():
    plant = one_product([], table={"shortage_cost": 0.01, "setup_cost": 9000})
    assert plant.schedule.cost + plant.schedule.penalty < 9000
    assert (plant.schedule.status, plant.schedule.bound) == ("feasible", None)
    assert "None holds for these orders" in str(plant)


def test_the_command_and_every_report(run):
    PRODUCTS.to_csv("products.csv", index=False)
    edited(CORN, line="East", quantity=7).to_csv("wrong.csv", index=False)
    flags = ["--start", "2027-01-04", "--weeks", 2, "--kind", "cycle", "--steps", 500]
    outputs = [part for suffix in ("json", "html", "xlsx") for part in ("--out", f"e.{suffix}")]
    ran = run("evaluate", "orders", "products.csv", "--plan", "wrong.csv", *flags, *outputs)
    assert (ran.status, ran.out.startswith("Broken rules (1):")) == (3, True)
    assert all(f"\n{label} " in ran.out for label in ("Cost", "Bound", "Ours", "Compared"))
    assert pd.read_excel("e.xlsx", "Violations", engine="calamine").rule.tolist() == ["route"]
    assert "on a line that cannot make it" in Path("e.html").read_text()
    assert lotcycle.load_plan("e.json").to_dict() == json.loads(Path("e.json").read_text())
    assert run("report", "e.json").out == ran.out

    assert run("plant", "products.csv", *flags, "--out", "ours.xlsx").status == 0
    ran = run("evaluate", "orders", "products.csv", "--plan", "ours.xlsx", *flags)
    assert (ran.status, "the same as yours" in ran.out) == (0, True)
    ran = run("evaluate", "orders", "products.csv", "--plan", "wrong.csv", "--out", "wrong.csv")
    assert (ran.status, "input file" in ran.err) == (2, True)
