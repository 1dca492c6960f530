"""The rules of the floor: how they are read, kept, judged, shown and carried to the next Monday."""

import json
from datetime import datetime, timedelta
from io import StringIO
from math import inf

import numpy as np
import openpyxl
import pandas as pd
import pytest
from floor_trials import floor_trial, tiny_trial
from tables import seeds
from tiny_floors import COMBINATIONS

import lotcycle
from lotcycle.data.tables import bundled_csv

MONDAY, MORNINGS = datetime(2027, 1, 4), "Mon-Fri 06:00-14:00"
HEADER = "product,line,demand (units/week),rate (units/h),setup time (h),setup cost"
HEADER += ",holding cost (per year),on hand"
# With these, the search and the bound take a tenth of a second.
QUICK = {"start": MONDAY, "weeks": 2, "kind": "cycle", "sequence": "free", "steps": 20_000}


def table(text):
    return pd.read_csv(StringIO(text), skipinitialspace=True)


def at(day, hour=0):
    return MONDAY + timedelta(days=day, hours=hour)


def products(*rows, **columns):
    return table("\n".join([HEADER, *rows])).assign(**columns)


def orders(*rows):
    return pd.DataFrame(rows, columns=["product", "due", "quantity"])


def lines(**rules):
    return pd.DataFrame([{"line": "L"} | rules]).rename(columns=lambda name: _UNITS.get(name, name))


_UNITS = {name: f"{name} (h)" for name in ("max_pause", "clean_every", "clean_time")}
SATURDAY = table("days,start,end,cost\nSat,06:00,14:00,300")


def plan(sheets, **options):
    sheets = sheets if isinstance(sheets, dict) else {"Products": sheets}
    return lotcycle.plan_plant(sheets, **QUICK | options)


def judged(sheets, rows, **options):
    given = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows)
    return lotcycle.evaluate(sheets, "orders", given, **QUICK | {"shifts": MORNINGS} | options)


def every_order(plant):
    return pd.concat([plant.orders, plant.later_orders], ignore_index=True)


def reloaded(plant, folder):
    plant.save(folder / "plant.json")
    opened = lotcycle.load_plan(folder / "plant.json")
    assert opened.to_dict() == plant.to_dict()
    return opened


@pytest.mark.parametrize("seed", range(len(COMBINATIONS)))
def test_a_tiny_line_is_as_cheap_as_by_enumeration(seed):
    result = tiny_trial(seed)
    assert result.excess <= 0.005
    assert not result.is_short or result.least == inf
    assert result.bound <= result.least
    assert result.broken_rules <= {"shelf_life"}


@pytest.mark.parametrize("seed", [*seeds(2, 6), 8, 20, 97, 216])
def test_a_random_plant_keeps_every_rule_on_two_mondays(seed):
    assert floor_trial(seed) == []


# What the floor could not run


def seasonal_rye(on_hand):
    rye = table(
        "product,rate (units/h),setup time (h),setup cost,holding cost (per year)\nRye,10,1,20,20"
    )
    months = pd.date_range("2027-01-01", periods=12, freq="MS").strftime("%b %y")
    forecast = pd.DataFrame(
        [["Rye", 600, 600, 600, 4500, *[600] * 8]], columns=["product", *months]
    )
    return {"Products": rye.assign(on_hand=on_hand), "Forecast": forecast}


def test_stock_is_built_for_a_season_past_the_horizon(tmp_path):
    """April takes 4,500 and can make 1,760. March can spare 1,240 of the rest."""
    plant = lotcycle.plan_plant(seasonal_rye(200), start=MONDAY, shifts=MORNINGS)
    assert plant.schedule.until < datetime(2027, 4, 1)
    assert 1_500 <= plant.weeks.stock.iloc[-1] <= 1_520
    assert "For later demand that cannot be made in time" in plant.summary(full=True)
    assert reloaded(plant, tmp_path).to_dict()["format"] == 4


def test_that_season_is_never_short_if_it_is_planned_each_monday():
    plant, stock = None, 200
    for week in range(18):
        options = {"start": at(7 * week), "weeks": 8, "previous": plant, "steps": 3_000}
        plant = plan(seasonal_rye(stock), shifts=MORNINGS, **options)
        assert plant.schedule.parts["shortages"] == 0
        stock = plant.weeks.stock[0]


def cream(on_hand, life):
    cream = table(
        "product,rate (units/h),setup time (h),setup cost,holding_cost\nCream,100,1,500,2"
    )
    return cream.assign(on_hand=on_hand, **{"shelf_life (days)": life})


def test_a_low_season_gets_lots_that_last_no_longer_than_their_life():
    forecast = table("product,Jan 27,Feb 27,Mar 27,Apr 27,May 27\nCream,310,280,310,3000,9300")
    plant = plan({"Products": cream(20, 7), "Forecast": forecast}, weeks=4)
    assert plant.orders.quantity.between(60, 70.5).all()
    assert plant.shortages.empty
    assert plant.expiries.empty


def test_customer_orders_that_are_far_apart_each_get_a_fresh_run():
    due = orders(("Cream", at(2), 100), ("Cream", at(16), 100), ("Cream", at(25), 3000))
    plant = plan(cream(0, 5), customer_orders=due, weeks=4)
    assert plant.orders.quantity.tolist() == pytest.approx([100, 100, 3000])
    assert plant.shortages.empty
    assert plant.violations.empty


DOUGH = table("""product,batch time (h),setup cost,holding_cost,on hand,batch_size,yield
    Dough,5,2000,20,0,500,90%""")


@pytest.mark.parametrize(("least", "quantity"), [(0, 1350), (100, 1000), (400, 1260)])
def test_a_run_takes_whole_batches(least, quantity):
    """Each batch yields 450. The third is full, or as small as is needed or allowed."""
    plant = plan(DOUGH.assign(min_batch=least), customer_orders=orders(("Dough", at(4), 1000)))
    (order,) = every_order(plant).itertuples()
    assert order.quantity == pytest.approx(quantity)
    assert (order.end - order.start).total_seconds() == pytest.approx(15 * 3600, abs=1)


@pytest.mark.parametrize(("unit", "is_whole"), [("pcs", True), ("Cases", True), ("kg", False)])
def test_counted_units_come_in_whole_lots(unit, is_whole):
    pumps = products("Pump,L,3.3,0.5,1,200,900,1", "Valve,L,2,0.5,1,200,700,1", unit=unit)
    lots = every_order(plan(pumps, shifts=MORNINGS)).quantity
    assert (lots % 1 == 0).all() == is_whole


def test_the_good_share_of_a_counted_batch_is_rounded_down():
    dough = DOUGH.assign(unit="pcs", **{"yield": 0.985})
    (order,) = plan(dough, customer_orders=orders(("Dough", at(4), 900))).orders.itertuples()
    assert order.quantity == 2 * 492
    assert (order.end - order.start).total_seconds() == pytest.approx(10 * 3600, abs=1)


def test_the_orders_serve_the_papers_shipments():
    paper = table(bundled_csv("paper-table3"))
    paper["on_hand"] = paper.filter(like="demand").iloc[:, 0] / 4
    sizes = paper.set_index(paper["product"].astype(str)).filter(like="shipment_size").iloc[:, 0]
    plant = plan(paper, weeks=20)
    yearly = paper.set_index(sizes.index).filter(like="demand").iloc[:, 0]
    for name, shipments in plant.shipments.groupby("product"):
        days = (shipments.due - MONDAY) / timedelta(1)
        assert (shipments.quantity == sizes[name]).all()
        assert days.tolist() == pytest.approx(
            365 * sizes[name] / yearly[name] * np.arange(1, len(days) + 1), abs=1e-4
        )
    assert plant.weeks.demand.sum() == pytest.approx(plant.shipments.quantity.sum())
    smooth = plan(paper.drop(columns=sizes.name), weeks=20)
    assert plant.shortages.empty
    assert plant.schedule.cost != pytest.approx(smooth.schedule.cost, 0.01)


def test_what_has_added_up_toward_a_shipment_is_carried_on():
    rye = products("Rye,L,700,100,1,50,20,5000", shipment_size=1000)
    first = plan(rye, weeks=4)
    second = plan(rye, start=at(7), weeks=4, previous=first)
    assert second.shipments.due[0] == first.shipments.due[0] == at(10)


# Judging anyone's orders

RYE = products("Rye,L,400,10,1,50,36.5,2000")


def rye_orders(*rows, **columns):
    return pd.DataFrame(rows, columns=["start", "quantity"]).assign(product="Rye", **columns)


def test_an_order_that_stands_over_a_weekend_is_named():
    sheets = {"Products": RYE, "Lines": lines(max_pause=16)}
    assert judged(sheets, rye_orders((at(3, 12), 100))).violations.empty
    for start, quantity in ((at(4, 12), 30), (at(7, 6.5), 10)):  # its run, or only its changeover
        (broken,) = judged(sheets, rye_orders((start, quantity))).violations.itertuples()
        assert (broken.rule, broken.amount) == ("max_pause", 64 - 16)


def test_a_clean_is_taken_to_be_in_the_last_idle_time_that_has_room():
    sheets = {"Products": RYE, "Lines": lines(clean_every=10, clean_time=3, clean_cost=70)}
    rows = (at(0, 7), 40), (at(1, 9), 40), (at(2, 6), 40)
    plant = judged(sheets, rye_orders(*rows))
    assert plant.orders.clean.tolist() == [False, True, False]
    assert plant.violations.empty
    assert plant.schedule.parts["cleans"] == 70
    said_dirty = judged(sheets, rye_orders(*rows, clean="no"))
    assert said_dirty.violations[["rule", "amount"]].values.tolist() == [["clean_every", 2]]


def test_a_long_changeover_is_a_clean_at_no_more_cost():
    sheets = {"Products": RYE, "Lines": lines(clean_every=5, clean_time=1, clean_cost=70)}
    plant = judged(sheets, rye_orders((at(0, 7), 50), (at(1, 7), 50)))
    assert plant.orders.clean.all()
    assert plant.violations.empty
    assert plant.schedule.parts["cleans"] == 0


def test_a_given_order_pays_for_the_shifts_that_it_needs():
    sheets = {"Products": RYE, "Shifts": SATURDAY}
    friday = rye_orders((at(4, 12), 120))
    pauses, works = (judged(sheets, friday.assign(end=end)) for end in (at(8, 8), at(7, 8)))
    assert pauses.paid_shifts.empty
    assert pauses.schedule.parts["shifts"] == 0
    assert works.paid_shifts[["start", "cost", "hours_used"]].values.tolist() == [
        [at(5, 6), 300, 8]
    ]
    assert pauses.violations.empty
    assert works.violations.empty


def test_output_is_usable_only_after_its_wait_and_in_whole_multiples():
    rye = products("Rye,L,0,10,1,50,36.5,0", lot_multiple=20, **{"wait (h)": 24})
    due = orders(("Rye", at(1, 10), 30))
    plant = judged(rye, rye_orders((at(0, 7), 40)), customer_orders=due)
    (shortage,) = plant.shortages.itertuples()
    assert (shortage.start, shortage.quantity) == (at(1, 10), 10)
    assert abs(shortage.end - at(1, 11)) <= timedelta(seconds=1)


def test_what_is_too_old_is_lost_and_listed():
    rye = products("Rye,L,0,10,1,50,36.5,30", **{"shelf_life (days)": 5, "min_life (days)": 2})
    due = orders(("Rye", at(1), 10), ("Rye", at(4), 15), ("Rye", at(6), 5))
    plant = judged(rye, rye_orders((at(1, 7), 40)), customer_orders=due)
    assert plant.expiries.quantity.tolist() == pytest.approx([20, 25])
    assert plant.expiries.is_output.tolist() == [False, True]
    assert plant.schedule.parts["waste"] == pytest.approx(25 * 4 * 36.5)
    assert plant.violations.rule.tolist() == ["shelf_life"]
    assert plant.shortages.quantity.tolist() == pytest.approx([5])


def test_min_life_comes_off_the_dates_of_the_stock():
    rye = products("Rye,L,70,10,1,50,36.5,", **{"min_life (days)": 4}).drop(columns="on hand")
    stock = pd.DataFrame({"product": ["Rye"], "on_hand": [100], "expiry": [at(7)]})
    (expiry,) = plan(rye, stock=stock).expiries.itertuples()
    assert (expiry.when, expiry.quantity) == (at(3), pytest.approx(70))


# Planning

FULL = {
    "Products": products("Rye,L,350,10,1,50,20,200", "Oat,L,90,10,1,50,20,90"),
    "Lines": lines(max_pause=16, clean_every=20, clean_time=2, clean_cost=30),
    "Shifts": SATURDAY,
}


@pytest.fixture(scope="module")
def full_plant():
    return plan(FULL, shifts=MORNINGS)


def test_overtime_is_bought_only_where_it_is_needed(full_plant):
    assert not full_plant.reasons
    assert full_plant.shortages.empty
    assert {*full_plant.paid_shifts.start.dt.day_name()} == {"Saturday"}
    assert full_plant.schedule.parts["shifts"] == 300 * len(full_plant.paid_shifts)
    assert "would be short from" in full_plant.paid_shifts.buys[0]
    light = plan(FULL | {"Products": products("Rye,L,100,10,1,50,20,200")}, shifts=MORNINGS)
    assert light.paid_shifts.empty
    assert light.weeks.demand.tolist() == pytest.approx([100, 100])


def test_a_line_that_pays_for_every_shift_fills_those_that_it_works():
    shifts = table("days,start,end,cost\nMon-Fri,06:00,14:00,500")
    due = orders(*(("Rye", at(day), 30) for day in (3, 5, 8, 11, 12)))
    plant = plan(
        {"Products": products("Rye,L,0,10,0.5,5,1,0"), "Shifts": shifts}, customer_orders=due
    )
    assert len(plant.paid_shifts) == 2  # 15 hours of running, and a changeover
    assert 15 * 500 / 8 <= plant.schedule.bound <= plant.schedule.cost


def test_our_own_orders_are_judged_as_they_were_planned(full_plant, tmp_path):
    every_order(full_plant).to_csv(tmp_path / "orders.csv", index=False)
    plant = lotcycle.evaluate(FULL, "orders", tmp_path / "orders.csv", **QUICK, shifts=MORNINGS)
    assert plant.violations.empty
    assert plant.schedule.parts == pytest.approx(full_plant.schedule.parts)
    reloaded(plant, tmp_path)


def test_every_report_shows_the_cleans_and_the_paid_shifts(full_plant, tmp_path):
    for name in ("week.html", "week.xlsx"):
        full_plant.save(tmp_path / name)
    page, book = (
        (tmp_path / "week.html").read_text(),
        openpyxl.load_workbook(tmp_path / "week.xlsx"),
    )
    for words in ("Shifts to pay for", ", with a clean", "works the paid shift of Sat"):
        assert words in page
    assert book["Paid shifts"].max_row == len(full_plant.paid_shifts) + 1
    assert "Shifts to pay for" in full_plant.summary()
    assert "can be bought for 300" in " ".join(full_plant.summary(full=True).split())
    assert reloaded(full_plant, tmp_path).to_dict()["format"] == 4


@pytest.mark.parametrize("edit", ["paid_shifts", "clean"])
def test_a_saved_plant_that_drops_a_shift_or_a_clean_is_refused(edit, full_plant, tmp_path):
    document = full_plant.to_dict()
    if edit == "clean":
        next(order for order in document["lines"][0]["orders"] if order["clean"])["clean"] = False
    else:
        del document["paid_shifts"][0]
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError):
        lotcycle.load_plan(tmp_path / "edited.json")


def test_a_calm_monday_keeps_its_orders_cleans_and_shifts(full_plant):
    stock = full_plant.weeks.query("week == @MONDAY.date()").stock.tolist()
    sheets = FULL | {"Products": FULL["Products"].assign(**{"on hand": stock})}
    second = plan(sheets, start=at(7), previous=full_plant)
    kept = [
        own.orders[own.orders.start.between(at(7), at(14))][["order", "start", "end", "clean"]]
        for own in (full_plant, second)
    ]
    assert kept[0].values.tolist() == kept[1].values.tolist()
    assert second.to_dict()["lines"][0]["hours_since_clean"] > 0


def test_a_least_lot_that_cannot_all_be_used_is_made_again_and_not_run_short():
    due = orders(("Cream", at(2), 100), ("Cream", at(12), 100))
    plant = plan(cream(0, 3).assign(min_lot=250), customer_orders=due)
    assert plant.orders.quantity.tolist() == pytest.approx([250, 250])
    assert plant.shortages.empty
    assert any("outlast their shelf_life" in warning for warning in plant.warnings)


def test_batches_may_differ_between_a_products_lines():
    routes = table("product,line,batch time (h),batch_size\nRye,A,1,50\nRye,B,1,70")
    rye = products("Rye,A,3500,0,1,50,20,900").drop(columns=["line", "rate (units/h)"])
    made = every_order(plan({"Products": rye, "Routes": routes}, shifts=MORNINGS))
    assert (made.quantity % made.line.map({"A": 50, "B": 70}) == 0).all()
    assert {*made.line} == {"A", "B"}


@pytest.mark.parametrize("rules", [{}, {"max_pause": 16}])
def test_a_firm_order_that_a_stop_makes_late_slips(rules):
    firm = pd.DataFrame({"order": ["WO-1"], "product": "Rye", "quantity": 60, "due": "2027-01-05"})
    sheets = {"Products": RYE} | ({"Lines": lines(**rules)} if rules else {})
    plant = plan(
        sheets, shifts=MORNINGS, firm_orders=firm, stop="2027-01-04 08:00..2027-01-06 06:00"
    )
    assert plant.orders.query("firm").end.tolist() == [at(2, 13 if rules else 11)]
    assert any("'WO-1': it ends after its due date" in warning for warning in plant.warnings)


def test_a_firm_order_that_is_too_long_for_a_rule_is_kept_and_listed():
    firm = pd.DataFrame({"order": ["WO-1"], "product": "Rye", "quantity": 450})
    sheets = {"Products": RYE, "Lines": lines(max_pause=16)}
    plant = plan(sheets, shifts=MORNINGS, firm_orders=firm)
    assert plant.violations[["rule", "order"]].values.tolist() == [["max_pause", "WO-1"]]
    assert any("too long to run within max_pause" in warning for warning in plant.warnings)


def test_an_overloaded_line_still_gets_orders_that_keep_the_rules():
    sheets = FULL | {"Products": products("Rye,L,700,10,1,50,20,200")}
    plant = plan(sheets, shifts=MORNINGS)
    assert plant.violations.empty
    assert plant.shortages.unavoidable.all()
    assert plant.weeks.made.min() > 0.8 * 48 * 10


def test_the_rules_hold_with_stock_that_is_charged_by_the_week():
    sheets = FULL | {"Products": FULL["Products"].assign(**{"wait (h)": 12})}
    plant = plan(sheets, shifts=MORNINGS, charge_every="1 week")
    assert plant.violations.empty
    assert plant.shortages.empty
    assert plant.schedule.bound <= plant.schedule.cost


def test_the_example_stands_over_no_weekend():
    plant = lotcycle.plan_plant("plant", **QUICK)
    made = every_order(plant)
    assert (made.setup_start.dt.isocalendar().week == made.end.dt.isocalendar().week).all()
    assert made.clean.any()
    assert plant.violations.empty


# Bad input


@pytest.mark.parametrize(
    ("columns", "rules", "message"),
    [
        ({"min_lot": 300}, {"clean_every": 20, "clean_time": 1}, "its min_lot.*clean_every is 20"),
        ({"lot_multiple": 75}, {"max_pause": 8}, "its lot_multiple.*max_pause of 8 hours"),
        ({}, {"max_pause": 8, "clean_every": 20, "clean_time": 9}, "clean_time of 9.*max_pause"),
        ({"shelf_life (days)": 2, "wait (h)": 48}, {"max_pause": 8}, "shelf_life.*than its wait"),
        ({"batch_size": 97, "lot_multiple": 100}, {"max_pause": 8}, "batch_size.*lot_multiple"),
        ({}, {"clean_every": 20}, "row 2.*needs a clean_time"),
        ({}, {"max_pause": -1}, "row 2.*out of range"),
    ],
)
def test_rules_that_cannot_hold_are_refused_by_name(columns, rules, message):
    with pytest.raises(lotcycle.InputError, match=message):
        plan({"Products": RYE.assign(**columns), "Lines": lines(**rules)}, shifts=MORNINGS)


def test_an_erps_headers_for_cleans_are_read():
    centres = table(
        "Work Center,Shifts,Max hours between CIP,CIP (min)\nL,Mon-Fri 06:00-22:00,36,120"
    )
    (line,) = plan({"Products": RYE, "Work centers": centres}).to_dict()["lines"]
    assert [line["floor_rules"][f"clean_{name}_hours"] for name in ("every", "time")] == [36, 2]
    assert line["read_back"]["products"][0]["setup_minutes"] == pytest.approx(60)


def test_one_lines_overtime_comes_on_top_of_the_shifts_of_all():
    shifts = table("line,days,start,end,cost\n,Mon-Fri,06:00,14:00,\nL,Sat,06:00,14:00,$300")
    both = products("Rye,L,100,10,1,50,20,200", "Oat,M,100,10,1,50,20,200")
    document = plan({"Products": both, "Shifts": shifts}).to_dict()
    assert [line["working_time"]["shifts"] for line in document["lines"]] == [
        ["Mon-Sat 06:00-14:00"],
        [MORNINGS],
    ]
    assert document["working_time"]["shifts"] == [MORNINGS]


def test_a_running_product_goes_on_though_its_restart_would_not_fit_a_shift():
    sheets = {
        "Products": products("A,L,0,100,6,100,1,0", "B,L,0,100,1,100,1,0", min_lot=400),
        "Changeovers": table("from,to,time (h),cost\nA,B,1,100\nB,A,1,100"),
        "Lines": lines(max_pause=1),
        "Orders": orders(("A", at(1), 400), ("B", at(3), 400)),
    }
    by_hand = {"product": ["A", "B"], "start": [at(0, 6), at(2, 7)], "quantity": 400}
    given = judged(sheets, by_hand, running="A")
    ours = plan(sheets, running="A", shifts=MORNINGS)
    assert len(given.violations) == len(ours.violations) == len(ours.shortages) == 0
    assert ours.schedule.bound <= ours.schedule.cost <= given.schedule.cost


@pytest.mark.parametrize(
    ("on_hand", "quantity", "loss"),
    [
        (1000, 1000, ""),  # it has nothing left on Monday at 06:00, when the next run starts
        (900, 200, "the shortage of 'A' from Fri 08 Jan 10:00 would be worse."),
    ],
)
def test_a_paid_shift_claims_only_a_shortage_that_its_output_prevents(on_hand, quantity, loss):
    sheets = {"Products": products(f"A,L,1000,100,0,1,4,{on_hand}"), "Shifts": SATURDAY}
    runs = {"product": "A", "start": [at(5, 12), at(7, 6)], "quantity": [200, 8 * quantity]}
    (buys,) = judged(sheets, runs).paid_shifts.buys
    assert buys.endswith(loss or "It makes 200 of 'A'.")


def test_a_saved_file_of_orders_names_the_optional_shifts_that_each_works_in(tmp_path):
    shifts = table("days,start,end,cost\nMon-Fri,06:00,14:00,500\nMon-Fri,14:00,22:00,600")
    sheets = {"Products": products("A,L,1000,50,1,4000,4,300"), "Shifts": shifts}
    ours = plan(sheets, weeks=6)
    ours.save(tmp_path / "orders.csv")
    again = lotcycle.evaluate(sheets, "orders", tmp_path / "orders.csv", **QUICK | {"weeks": 6})
    assert [*again.paid_shifts.start] == [*ours.paid_shifts.start]
    assert again.schedule.parts["shifts"] == ours.schedule.parts["shifts"]
    # Some order stands through an unpaid shift, or the column would not be needed.
    evenings = pd.bdate_range(MONDAY, periods=30) + pd.Timedelta(hours=14)
    assert any(
        order.start < evening < order.end
        for order in ours.orders.itertuples()
        for evening in evenings.difference(ours.paid_shifts.start)
    )


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("days,start,end,Cost (EUR/h)\nSat,06:00,14:00,50", 400),
        ("days,start,end,cost\nSat,06:00,06:30,50", 50),
    ],
)
def test_a_shift_may_be_short_or_paid_by_the_hour(text, cost):
    sheets = {"Products": products("A,L,1000,100,0,1,4,9000"), "Shifts": table(text)}
    run = {"product": "A", "start": [at(5, 6)], "quantity": 10}
    assert [*judged(sheets, run).paid_shifts.cost] == [cost]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("line,days,start,end,cost\nL,Fri,13:00,18:00,300", "overlap others"),
        ("days,start,end,Bonus\nMon-Fri,06:00,14:00,300", "If one is what a shift costs"),
    ],
)
def test_a_cost_that_is_not_used_is_named_and_the_calendar_stays(text, warning):
    sheets = {"Products": products("A,L,1000,100,0,1,4,9000"), "Shifts": table(text)}
    plant = plan(sheets, shifts=MORNINGS)
    assert any(warning in own for own in plant.warnings)
    assert plant.to_dict()["lines"][0]["load_by_week"][0]["hours_available"] == 40


def far_plant(rows, *due, **columns):
    sheets = {"Products": products(*rows, **columns), "Orders": orders(*due)}
    plant = plan(sheets, shifts=MORNINGS)
    closing = plant.to_dict()["schedule"]["closing_stock"]
    stock = {own["product"]: own["quantity"] for own in closing}
    return stock, any("cannot all be made in time" in own for own in plant.warnings)


def test_far_demand_builds_what_is_needed_first_on_the_lines_that_can_make_it():
    a, b, soon = "A,L,100,100,0.5,1,50,200", "B,L,100,100,0.5,1,10,200", at(23)
    # The horizon is on day 21, and the line makes at most 1,600 from then until day 23.
    stock, is_lacking = far_plant([a, b], ("A", soon, 5_000), ("B", at(39), 12_000))
    assert stock["A"] >= 3_400
    assert not is_lacking
    stock, is_lacking = far_plant([a, "A,Slow,100,5,0.5,1,50,200"], ("A", soon, 8_000))
    assert stock["A"] >= 8_000 - 1_680
    assert not is_lacking
    stock, is_lacking = far_plant([a, b, b.replace(",L,", ",M,")], ("A", soon, 20_000))
    assert stock["A"] <= 12_000
    assert is_lacking


def test_far_demand_keeps_to_the_room_and_the_wait():
    a = "A,L,100,100,0.5,1,50,500"
    assert far_plant([a], ("A", at(130), 20_000), max_stock=2_000)[1]
    assert far_plant([a], ("A", at(23), 700), **{"wait (h)": 120})[0]["A"] >= 700


@pytest.mark.parametrize("life", [30, 45])
def test_stock_is_kept_within_a_life_that_ends_after_the_horizon(life):
    """Runs are so dear that each would last for years, and nothing could expire in time to tell."""
    sheet = products("A,L,100,100,1,90000,0.01,150", **{"shelf_life (days)": life})
    plant = plan(sheet, shifts=MORNINGS)
    assert plant.violations.empty
    assert every_order(plant).quantity.max() <= 100 / 7 * life + 40
