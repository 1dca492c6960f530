"""Nothing is said of a shortage, a saving or a remedy that the replay has not shown."""

import io
import re
from datetime import datetime, timedelta
from math import inf

import pandas as pd
import pytest

import lotcycle
from lotcycle.data.plant_generator import filling_line

MONDAY = datetime(2027, 1, 4)
QUICK = {"start": MONDAY.date(), "kind": "cycle", "sequence": "free", "steps": 5_000}
MORNINGS = "Mon-Fri 06:00-14:00"


def table(text):
    return pd.read_csv(io.StringIO(text))


def products(*rows, more=""):
    header = "product,demand (per week),rate (per h),setup time (h),setup cost,holding cost,on hand"
    return table("\n".join([header + more, *rows]))


DIPS = products(
    *("Houmous,5000,200,1,300,3,3000,L1", "Salsa,5000,200,1,300,3,4000,L1"),
    *("Mayo,5000,200,1,300,3,3000,L2", "Aioli,5000,200,1,300,3,4000,L2"),
    more=",line",
)
ROUND_THE_CLOCK = {"shifts": "Mon 06:00-Sat 06:00", "weeks": 2}


def plan(*tables, **options):
    return lotcycle.plan_plant(*tables, **QUICK | options)


def said(plant):
    return " ".join(str(plant).split())


def reloaded(plant, tmp_path):
    plant.save(tmp_path / "plant.json")
    loaded = lotcycle.load_plan(tmp_path / "plant.json")
    assert loaded.to_dict() == plant.to_dict()
    return loaded


def page(plant, tmp_path):
    plant.save(tmp_path / "plant.html")
    return (tmp_path / "plant.html").read_text()


def test_demand_that_no_line_serves_is_short(tmp_path):
    rows = "Rye,700,100,1,200,2,100,900,1100,400", "Oat,700,100,1,200,2,100,,,"
    firm = table("order,product,quantity\nWO-1,Oat,50")
    plant = plan(products(*rows, more=",min lot,max lot,lot multiple"), firm_orders=firm)
    assert plant.orders.empty
    assert plant.shortages.start.tolist() == [MONDAY + timedelta(1)] * 2
    assert plant.shortages.quantity.tolist() == pytest.approx([8 * 700 - 100] * 2)
    assert "no shortage" not in said(plant)
    assert "Lines with no orders" in page(plant, tmp_path)
    assert any("Not planned" in warning and "WO-1" in warning for warning in plant.warnings)
    assert (plant.to_dict()["format"], plant.schedule.status) == (4, "feasible")
    next_week = plan(products(*(row[:23] for row in rows)), previous=reloaded(plant, tmp_path))
    assert not next_week.orders.empty


def test_a_line_that_loses_its_shifts_is_short_and_saves_nothing(tmp_path):
    before = plan(DIPS, **ROUND_THE_CLOCK)
    plant = plan(DIPS, previous=before, shifts="L2: Sat 06:00-14:00")
    assert {*plant.shortages["product"]} == {"Mayo", "Aioli"}
    assert not re.search(r"no shortage|They cost \S+ less\.", said(plant))
    assert plant.schedule.penalty > before.schedule.cost
    assert plant.schedule.bound < plant.schedule.cost
    reloaded(plant, tmp_path)


def test_a_line_with_orders_but_no_wheel_is_called_so(tmp_path):
    shown = page(plan(products("Rye,5000,100,1,200,2,9000"), shifts=MORNINGS), tmp_path)
    assert "Lines with orders, but no wheel" in shown
    assert "Lines with no " not in shown


def test_expiry_is_a_decision_and_the_grid_adds_up(tmp_path):
    stock = table("product,batch,on hand,expiry\nHoumous,A,9000,2027-01-06")
    plant = plan(DIPS, stock=stock, **ROUND_THE_CLOCK)
    lost = 9000 - 5000 * 42 / 120  # 42 of the week's 120 hours come before Wednesday
    assert f"{lost:,.0f} of Houmous expire unsold on Wed 06 Jan" in said(plant)
    shown = page(plant, tmp_path)
    assert "Nothing needs a decision" not in shown
    labels, cell = re.search(r'class="labels">(.*?)</td>\s*<td.*?>(.*?)</td>', shown).groups()
    texts = (re.sub("</?b>|,", "", text).split("<br>") for text in (labels, cell))
    week = {label: float(figure) for label, figure in zip(*texts, strict=True)}
    closing = 9000 - week["Demand"] + week["Output"] - week["Expired"]
    assert (week["Expired"], week["Stock"]) == (lost, pytest.approx(closing, abs=1))


def test_the_bounds_sentence_names_the_penalties_and_the_closing_stock():
    rye = products("Rye,1000,100,1,200,20,1500")
    plant, bare = (plan(rye.assign(safety_stock=own), shifts=MORNINGS) for own in (1000, 0))
    assert bare.shortages.empty
    assert bare.schedule.cost < plant.schedule.bound  # these meet all demand, yet cost less
    assert re.search(r"closing stock targets cost less than \S+ penalties included", said(plant))


def test_a_missing_bound_is_not_blamed_on_the_plants_size(no_bound):
    assert "None was found within the time limit" in said(plan(DIPS))


def test_all_the_missing_hours_are_named():
    """Four orders take five hours each, and the line has eight."""
    rows = products(*(f"{name},1,100,1,200,20,0" for name in "ABCD"))
    orders = pd.DataFrame({"product": [*"ABCD"], "due": "2027-01-05", "quantity": 400})
    rows = rows.drop(columns="demand (per week)")
    plant = plan(rows, customer_orders=orders, shifts=MORNINGS)
    assert plant.shortages.unavoidable.all()
    assert plant.shortages.reason.str.contains("At least 12 hours are missing").all()
    assert plan(rows, customer_orders=orders, shifts="Mon-Fri 00:00-20:00").shortages.empty


def test_the_hours_that_are_missing_as_a_stop_ends_are_proved():
    """By Friday 4,800 are drawn. Of those 3,800 must be made, in the 24 hours before the stop."""
    plant = plan(
        products("Rye,8400,100,1,200,20,1000"), shifts="24/7", stop="2027-01-05..2027-01-07"
    )
    assert "needs 39 hours of running and changeovers, and the line has 24" in said(plant)


def test_an_order_that_consumes_the_forecast_is_not_put_back():
    orders = table("order,product,due,quantity\nC1,A,2027-01-08 13:00,2000")
    rows = products("A,5000,100,1,200,20,500")
    plant = plan(rows, customer_orders=orders, shifts=MORNINGS, weeks=1)
    assert len(plant.shortages) == 1
    assert "back" not in plant.shortages.reason[0]


def test_an_order_that_is_to_be_put_back_does_end_the_shortage():
    rows, orders = products("A,100,100,1,200,20,0"), "order,product,due,quantity\nC1,A,{},2000"
    options = QUICK | {"shifts": MORNINGS, "consume": "no", "running": "A"}
    plant = plan(rows, customer_orders=table(orders.format("2027-01-05")), **options)
    assert "Putting back order 'C1' from Tue 05 Jan to Thu 07 Jan ends it" in said(plant)
    later = table(orders.format("2027-01-07"))
    judged = lotcycle.evaluate(rows, "orders", plant.orders, customer_orders=later, **options)
    assert plant.shortages.start[0] == MONDAY + timedelta(1)
    assert judged.shortages.start.tolist() == plant.shortages.start[1:].tolist()


def test_orders_do_not_stand_on_a_shortage_after_the_last_week(tmp_path):
    """The line makes 400 a week. April's peak comes within the horizon on the third Monday."""
    rye = products("Rye,150,10,1,20,20,100")
    peak = table("product,Jan 27,Feb 27,Mar 27,Apr 27,May 27\nRye,600,600,600,40000,600")
    options = {"forecast": peak, "shifts": MORNINGS, "weeks": 8}
    first = plan(rye, **options, start="2027-01-18")
    assert "no shortage" in said(first)
    assert any("cannot all be made in time" in warning for warning in first.warnings)
    stock = first.weeks.stock[0]
    second = plan(rye.assign(**{"on hand": stock}), **options, start="2027-01-25", previous=first)
    third = plan(
        rye.assign(**{"on hand": second.weeks.stock[0]}),
        **options,
        start="2027-02-01",
        previous=second,
    )
    assert third.shortages.empty
    assert third.weeks.made.sum() > 0.97 * 8 * 400
    assert "Shortages after the last week (1)" in said(third)
    assert "no shortage" not in said(third) + page(third, tmp_path)
    assert len(reloaded(third, tmp_path).to_dict()["lines"][0]["later_shortages"]) == 1


def test_nothing_new_starts_in_frozen_days_and_a_shorter_freeze_is_priced():
    before = plan(DIPS, **ROUND_THE_CLOCK)
    frozen_until, stop = MONDAY + timedelta(2), "L1: 2027-01-06 06:00..2027-01-08 22:00"
    frozen, free = (plan(DIPS, previous=before, stop=stop, freeze=days) for days in (2, 0))
    assert before.orders.setup_start.min() > frozen_until > free.orders.setup_start.min()
    assert frozen.orders.setup_start.min() >= frozen_until
    assert (len(frozen.shortages) > 0, len(free.shortages)) == (True, 0)
    (warning,) = (warning for warning in frozen.warnings if "--freeze" in warning)
    days, saved = re.search(r"--freeze (\d), .* save ([\d,.]+) in penalties", warning).groups()
    assert float(saved.replace(",", "")) == pytest.approx(frozen.schedule.penalty, abs=0.01)
    assert plan(DIPS, previous=before, stop=stop, freeze=int(days)).shortages.empty


def test_an_order_that_the_export_closes_is_not_resumed():
    rye = products("Rye,3000,100,1,2000,2,2500")
    before = plan(rye, shifts=MORNINGS)
    first, monday = before.orders.iloc[0], MONDAY + timedelta(weeks=1)
    options = {"previous": before, "start": monday.date()}
    assert first.start < monday < first.end
    assert plan(rye, **options).orders.firm_as[0] == "under way"
    export = table(f"order,product,quantity,made,status\n1,Rye,{first.quantity},450,TECO")
    plant = plan(rye, firm_orders=export, **options)
    assert not plant.orders.firm.any()
    assert 1 not in plant.orders.order.tolist()


def test_a_closed_date_keeps_the_night_shift_that_runs_into_it(tmp_path):
    """Of the 80 hours that some line works, Friday loses only its morning."""
    rows = products(
        "Rye,1000,100,1,200,20,800,East", "Oat,1000,100,1,200,20,800,West", more=",line"
    )
    shifts = [f"East: {MORNINGS}", "West: Sun-Thu 22:00-06:00"]
    plant = reloaded(plan(rows, shifts=shifts, closed="2027-01-08", weeks=2), tmp_path)
    assert plant.weeks.demand.tolist() == pytest.approx([900, 1000] * 2)
    assert "Closed on 1 date" in plant.summary(full=True)


def test_with_free_restarts_the_first_changeover_is_free_unless_something_is_running():
    rows = products("A,1,100,3,200,20,0", "B,1,100,3,200,20,900")
    first = [{"product": "A", "start": MONDAY + timedelta(hours=6), "quantity": 800}]
    free, from_b = (
        lotcycle.evaluate(rows, "orders", first, **QUICK, shifts=MORNINGS, restart="free", **own)
        for own in ({}, {"running": "B"})
    )
    assert (free.schedule.parts["changeovers"], free.violations.empty) == (0, True)
    assert (from_b.schedule.parts["changeovers"], *from_b.violations.rule) == (200, "changeover")


def test_the_horizon_does_not_depend_on_the_time_limit(no_bound):
    options = filling_line(12, 0.6, seed=3) | {"steps": 1, "weeks": 1}
    hurried, unhurried = (lotcycle.plan_plant(**options, time_limit=own) for own in (0.001, 2))
    assert hurried.cost != unhurried.cost  # the wheels differ
    assert hurried.schedule.until == unhurried.schedule.until


@pytest.mark.parametrize(("setup_cost", "weeks"), [(1, 1), (200, 4), (1800, 10), (1e6, 104)])
def test_the_horizon_is_an_economic_cycle_past_the_last_week(no_bound, setup_cost, weeks):
    """The textbook's cycle is √(2K / (h·D·(1 − D/P))), which for K = 200 is 3.2 weeks."""
    rye = products(f"Rye,1000,1e6,0,{setup_cost},2,0")
    plant = plan(rye, weeks=1, steps=1, time_limit=inf)
    assert plant.schedule.until == MONDAY + timedelta(weeks=1 + weeks)
