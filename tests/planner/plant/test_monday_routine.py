"""Firm orders, the previous plan and its settings, case by case. Times are worked out by hand."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
from mondays import MONDAY, a_week_on, by_number, saved
from tables import HERE

import lotcycle
from lotcycle import InputError

pytestmark = pytest.mark.usefixtures("no_bound")
# Each takes an hour to set up, and 100 take 4 hours.
TABLE = pd.DataFrame({"product": [*"ABC"], "demand (units/week)": [500, 400, 300]}).assign(
    **{"production_rate (units/h)": 25, "setup_time (h)": 1, "setup_cost": 60},
    **{"holding_cost (per year)": 8, "on_hand": [250, 450, 600]},
)
OPTIONS = {
    "shifts": "Mon-Fri 06:00-22:00",
    "weeks": 3,
    "kind": "cycle",
    "sequence": "free",
    "steps": 5_000,
}


def plan(table=TABLE, **options):
    return lotcycle.plan_plant(table, **{"start": MONDAY} | OPTIONS | options)


def firm(*rows, columns="order product quantity start due"):
    return pd.DataFrame(rows, columns=columns.split())


@pytest.fixture(scope="module")
def first():
    return plan()


def test_a_firm_order_is_what_is_left_to_make_and_may_break_a_limit_with_a_warning():
    orders = firm(
        ("007", "B", 500, 125, "2027-01-05 10:00"), columns="order product quantity made start"
    )
    plant = plan(TABLE.assign(lot_multiple=50), firm_orders=orders)
    order = by_number(plant)["007"]
    assert (order["quantity"], order["start"]) == (375, datetime(2027, 1, 5, 10))
    assert order["end"] == datetime(2027, 1, 6, 9)  # 15 hours, with the night between
    assert any("'007'" in each and "multiples" in each for each in plant.warnings)
    assert (plant.orders.quantity[~plant.orders.firm] % 50 == 0).all()


def test_dates_with_no_times_may_overlap_as_in_an_erp_export(tmp_path):
    (tmp_path / "export.csv").write_text(
        "Sales Order,Order,Material Number,Order quantity (GMEIN),Basic start date,"
        "Basic finish date,Production Line,Total production Time\n"
        "51,9000001,A,600,2027-01-05,2027-01-08,L1,2.5\n"
        "52,9000002,B,200,2027-01-06,2027-01-08,L1,2.5\n"
        "53,9000003,C,100,2027-01-09,2027-01-12,L1,2.5\n"
    )
    plant = plan(firm_orders=tmp_path / "export.csv")
    starts = [by_number(plant)[9_000_000 + at]["start"] for at in (1, 2, 3)]
    assert starts == [datetime(2027, 1, 5, 6), datetime(2027, 1, 6, 15), datetime(2027, 1, 11, 6)]
    assert max(plant.orders.order[~plant.orders.firm]) < 100


def test_firm_orders_that_cannot_all_be_kept_are_named():
    orders = firm(
        ("W1", "A", 300, "2027-01-05 08:00", None),
        ("W2", "B", 100, "2027-01-05 20:30", None),
        ("W3", "C", 100, "2027-01-12 08:00", None),
    )
    with pytest.raises(InputError, match=r"'W1'.*'W2'.*cannot before Tue 05 Jan 21:00") as refusal:
        plan(firm_orders=orders)
    assert "W3" not in str(refusal.value)


def test_the_order_of_firm_orders_is_searched_for_when_the_most_urgent_must_not_come_first():
    """X could start as late as 14:30, but only before Y does it end in time."""
    orders = firm(
        ("X", "A", 100, None, "2027-01-04 18:30"), ("Y", "B", 150, "2027-01-04 13:00", None)
    )
    found = by_number(plan(firm_orders=orders))
    assert found["X"]["end"] <= datetime(2027, 1, 4, 12) < found["Y"]["start"]


def test_a_firm_order_with_no_line_takes_another_if_its_home_is_busy():
    routes = pd.DataFrame({"product": ["A"], "line": ["West"], "run_cost": [1]})
    orders = firm((1, "B", 300, "2027-01-05 07:00", None), (2, "A", 100, "2027-01-05 09:00", None))
    found = by_number(
        plan(TABLE.assign(line=["East", "East", "West"]), routes=routes, firm_orders=orders)
    )
    assert [found[number]["line"] for number in (1, 2)] == ["East", "West"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1, "A", -5, None, None)], "negative"),
        ([(1, "A", None, None, None), (2, "B", 5, None, None)], "blank"),
        ([(1, "A", 5, None, None), (1, "B", 5, None, None)], "several firm orders"),
        ([(1, "A", 5, "soon", None)], "not a date"),
        ([(1, "A", 900, None, "2027-01-05")], "cannot end before Wed 06 Jan 11:00"),
    ],
)
def test_a_faulty_firm_order_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        plan(firm_orders=firm(*rows))


def test_a_run_is_finished_even_if_only_its_changeover_had_begun(tmp_path):
    before = plan(firm_orders=firm((70, "C", 200, "2027-01-11 06:30", None)))
    after = lotcycle.plan_plant(a_week_on(TABLE, before, 1.3), previous=saved(before, tmp_path))
    order = after.orders.iloc[0]
    assert (order.order, order.quantity, order.firm_as) == (70, 200, "under way")
    assert (order.setup_start, order.start) == (
        datetime(2027, 1, 11, 6),
        datetime(2027, 1, 11, 6, 30),
    )
    saved(after, tmp_path)


def test_a_firm_order_corrects_the_run_under_way_under_any_number():
    before = plan(firm_orders=firm((70, "C", 400, "2027-01-08 14:00", None)))
    fresh = a_week_on(TABLE, before)
    assert lotcycle.plan_plant(fresh, previous=before).orders.quantity[0] == pytest.approx(200)
    erp = firm(("WO-9", "C", 400, 150), columns="order product quantity made")
    order = lotcycle.plan_plant(fresh, previous=before, firm_orders=erp).orders.iloc[0]
    assert (order.order, order.quantity, order.start) == ("WO-9", 250, datetime(2027, 1, 11, 6))
    done = firm((70, "C", 400, 400), columns="order product quantity made")
    assert 70 not in by_number(lotcycle.plan_plant(fresh, previous=before, firm_orders=done))


def test_a_shortage_that_a_freeze_causes_names_the_order_to_release():
    before = plan(firm_orders=firm((70, "C", 900, "2027-01-11 08:00", None)))
    fresh = a_week_on(TABLE, before).assign(on_hand=[60, 900, 300])
    frozen = lotcycle.plan_plant(fresh, previous=before, firm_orders=[], freeze=2)
    shortage = frozen.shortages.iloc[0]
    assert (shortage["product"], shortage.unavoidable) == ("A", False)
    assert "release order" in shortage.reason
    assert "70" in shortage.reason
    assert lotcycle.plan_plant(fresh, previous=before, firm_orders=[]).shortages.empty


def test_a_pin_lasts_until_a_table_of_firm_orders_leaves_it_out():
    before = plan(firm_orders=firm((70, "C", 111, "2027-01-20 08:00", None)))
    fresh = a_week_on(TABLE, before, 0.9)
    assert by_number(lotcycle.plan_plant(fresh, previous=before))[70]["firm"]
    assert not lotcycle.plan_plant(fresh, previous=before, firm_orders=[]).orders.firm[1:].any()


def test_a_frozen_order_slips_past_a_new_stop_with_a_warning(first):
    was = first.orders.iloc[0]
    after = plan(previous=first, freeze=14, stop=str(was.start.date()))
    frozen = first.orders[first.orders.start < MONDAY + timedelta(days=14)]
    assert after.orders.order[after.orders.firm].tolist() == frozen.order.tolist()
    assert by_number(after)[was.order]["start"].date() > was.start.date()
    assert any("start is later" in each for each in after.warnings)


def test_another_plant_a_later_plan_and_a_plan_of_one_table_are_refused(first, tmp_path):
    with pytest.raises(InputError, match="another plant"):
        plan(TABLE.assign(product=[*"XYC"]), previous=first)
    with pytest.raises(InputError, match="starts on 2027-01-04, which is after 2026-12-28"):
        plan(previous=first, start="2026-12-28")
    lotcycle.plan_cycle("paper-table3", solver="sweep").save(tmp_path / "cycle.json")
    with pytest.raises(InputError, match="plan of one table"):
        plan(previous=tmp_path / "cycle.json")


def test_what_has_come_or_gone_is_reported_and_the_rest_is_kept():
    table = TABLE.assign(line=["East", "East", "West"])
    before = plan(
        table, stop="West: 2027-01-13", shifts=[OPTIONS["shifts"], "West: Mon-Fri 06:00-14:00"]
    )
    fresh = a_week_on(table, before).assign(product=[*"ABD"], line=["East", "East", "North"])
    after = lotcycle.plan_plant(fresh, previous=before)
    said = " ".join(after.warnings)
    assert all(f"'{name}'" in said for name in ("West", "North", "C", "D"))
    late = after.changes[after.changes.start < MONDAY + timedelta(weeks=3)]
    assert {*zip(late["product"], late.change, strict=True)} == {("C", "dropped"), ("D", "added")}


@pytest.mark.parametrize("kind", ["cycle", "equal", "varying"])
def test_the_wheel_is_kept_after_a_small_change_even_with_the_rows_in_another_order(kind, tmp_path):
    table = TABLE.assign(setup_cost=[20, 60, 600])
    before = plan(table, kind=kind, time_limit=2)
    nudged = table.assign(**{"demand (units/week)": [505, 398, 301]}).iloc[::-1]
    after = lotcycle.plan_plant(nudged, previous=before)
    assert after.to_dict()["lines"][0]["kept_wheel"]
    assert sorted(after.plans[None].runs["product"]) == sorted(before.plans[None].runs["product"])
    saved(after, tmp_path)
    if kind != "cycle":
        other = lotcycle.plan_plant(table.assign(setup_cost=[600, 60, 20]), previous=before)
        assert not other.to_dict()["lines"][0]["kept_wheel"]


def workbook(path, table, **settings):
    with xlsxwriter.Workbook(path) as book:
        sheets = {
            "Products": [table.columns, *table.to_numpy().tolist()],
            "Settings": settings.items(),
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return path


def test_nothing_is_typed_again_and_a_sheet_that_has_changed_has_its_say(run):
    table = TABLE.rename(columns={"setup_cost": "K"})
    workbook("one.xlsx", table, weeks=8, seed=1, restart="free", kind="cycle")
    typed = [
        "--column",
        "K=setup_cost",
        "--weeks",
        2,
        "--seed",
        5,
        "--steps",
        999,
        "--shifts",
        "24/5",
    ]
    assert (
        run("plant", "one.xlsx", "--start", MONDAY.date(), *typed, "--out", "plan.json").status == 0
    )
    old = Path("plan.json").read_bytes()
    workbook("two.xlsx", table, weeks=8, seed=2, kind="cycle")
    ran = run("plant", "two.xlsx", "--previous", "plan.json", "--out", "plan.json", "--json")
    document = json.loads(ran.out)
    time, schedule = document["working_time"], document["schedule"]
    assert (time["start"], time["weeks"], time["shifts"]) == (
        "2027-01-11",
        2,
        ["Mon-Fri 00:00-24:00"],
    )
    assert (schedule["seed"], schedule["restart"]) == (2, "setup")
    assert Path("plan-2027-01-04.json").read_bytes() == old

    new = Path("plan.json").read_bytes()
    ran = run("plant", "two.xlsx", "--previous", "plan.json", "--out", "plan.json", "--weeks", 0)
    assert (ran.status, Path("plan.json").read_bytes()) == (2, new)


def test_a_table_that_was_forgotten_is_warned_of():
    rules = pd.DataFrame({"from": ["A"], "to": ["B"], "time (h)": [2]})
    after = lotcycle.plan_plant(TABLE, previous=plan(changeovers=rules))
    assert any("had a table of changeovers" in each for each in after.warnings)


def test_a_plant_that_was_saved_in_format_2_serves_as_the_previous_plan(tmp_path):
    path = HERE / "released" / "format-2" / "plant-with-orders.json"
    before = lotcycle.load_plan(path)
    table = pd.concat(each.inputs.table for each in before.plans.values())
    after = lotcycle.plan_plant(a_week_on(table, before), previous=path, freeze=5, steps=5_000)
    old, new = by_number(before), by_number(after)
    frozen = [each for each, row in old.items() if 7 <= (row["start"] - MONDAY).days < 12]
    assert frozen
    assert [new[each]["quantity"] for each in frozen] == [old[each]["quantity"] for each in frozen]
    assert after.to_dict()["working_time"]["closed"] == ["2027-01-13"]
    saved(after, tmp_path)


def test_the_bound_is_taken_over_only_for_the_very_same_problem(monkeypatch):
    monkeypatch.undo()
    table = TABLE.assign(lot_multiple=50)
    before = plan(table)

    def is_taken_over(table=table, **news):
        plants = before, plan(table, previous=before, **news)
        old, new = (each.to_dict()["schedule"]["bound"] for each in plants)
        return old == new

    assert is_taken_over(firm_orders=firm((70, "C", 100, None, None)))
    assert not is_taken_over(firm_orders=firm((70, "C", 110, None, None)))
    assert not is_taken_over(table.assign(on_hand=[250, 450, 600.4]))
    assert not is_taken_over(table.assign(setup_cost=59))
    assert not is_taken_over(stop="2027-01-26")
    assert not is_taken_over(restart="free")


def test_the_columns_for_the_floor_are_read_and_are_not_warned_of():
    plant = plan(TABLE.assign(description=["<Red>", "", "Blue"], unit="kg", pallet=[40, None, 8]))
    assert plant.warnings == []
    described = [tuple(each.values()) for each in plant.to_dict()["descriptions"]]
    assert described == [("A", "<Red>", "kg", 40), ("B", "", "kg", None), ("C", "Blue", "kg", 8)]


def test_the_summary_fits_on_a_screen_however_much_goes_wrong():
    table = pd.concat(
        [
            TABLE.assign(product=TABLE["product"] + str(at), line=f"L{at}", on_hand=0)
            for at in range(4)
        ]
    )
    orders = pd.DataFrame({"product": table["product"], "due": "2027-01-05", "quantity": 2_500})
    plant = plan(table, customer_orders=orders, steps=500)
    rows = str(plant).splitlines()
    assert len(rows) <= 23
    assert max(map(len, rows)) <= 80
    assert all(
        words in str(plant) for words in ("Shortages", "Late customer orders (12)", "Overloaded")
    )
    assert len(plant.summary(full=True).splitlines()) > 60


def test_the_list_of_orders_may_be_given_back_edited_or_as_it_was(tmp_path):
    before = plan(firm_orders=firm((70, "C", 400, "2027-01-08 14:00", None)))
    before.save(tmp_path / "orders.csv")
    after = lotcycle.plan_plant(
        a_week_on(TABLE, before), previous=before, firm_orders=tmp_path / "orders.csv"
    )
    assert {*after.changes.change} <= {"added"}
    assert by_number(after)[70]["quantity"] == pytest.approx(200)
    assert any("Taken as made" in each for each in after.warnings)
    edited = before.orders[before.orders.order == 70].assign(quantity=450)
    assert by_number(plan(previous=before, firm_orders=edited))[70]["quantity"] == 450


def test_what_a_new_week_leaves_out_is_warned_of():
    before = plan(stop="2027-01-19", firm_orders=firm(("W1", "C", 600, "2027-01-20", None)))
    export = pd.DataFrame(
        {"product": ["A", "B"], "quantity": 50, "System status": ["REL", "TECO CNF"], "Menge X": 1}
    )
    after = lotcycle.plan_plant(TABLE, previous=before, stop="2027-01-21", firm_orders=export)
    said = " ".join(after.warnings)
    assert all(words in said for words in ("a stop on 2027-01-19", "'Menge X'", "is 'TECO CNF'"))
    assert "W1" not in by_number(after)


def test_an_order_that_has_begun_needs_no_changeover():
    order = plan(
        firm_orders=firm(("X", "C", 300, 100), columns="order product quantity made")
    ).orders.iloc[0]
    assert (order.order, order.setup_start, order.start) == ("X", *[datetime(2027, 1, 4, 6)] * 2)


def test_last_weeks_stock_and_orders_in_two_tables_are_pointed_out():
    options = {"kind": "cycle", "steps": 1, "weeks": 4, "time_limit": 2}
    first = lotcycle.plan_plant("plant", start="2027-01-04", **options)
    fresh = pd.DataFrame(
        [("SO-1044", "Ketchup 500 ml", "2027-01-26", 20_000)],
        columns=["order", "product", "due", "quantity"],
    )
    both, alone = (
        lotcycle.plan_plant("plant", fresh, previous=first, **options),
        lotcycle.plan_plant("plant", customer_orders=fresh, previous=first, **options),
    )
    for plant in (both, alone):
        weeks = plant.weeks[plant.weeks["product"] == "Ketchup 500 ml"]
        assert weeks.demand.tolist()[2] == pytest.approx(20_000)  # it is more than the forecast
        assert any("same as on 2027-01-04" in each for each in plant.warnings)
    assert any("also has 'SO-1044'" in each for each in both.warnings)
    assert any("--customer-orders takes its place" in each for each in alone.warnings)
