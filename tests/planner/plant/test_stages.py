"""Plants with stages: what is made and bought, resources, causes, reports and the next Monday."""

import json
from dataclasses import replace
from datetime import date, datetime, timedelta
from io import StringIO

import openpyxl
import pandas as pd
import pytest
from stage_trials import stage_trial, tiny_trial
from tables import seeds

import lotcycle

MONDAY = datetime(2027, 1, 4)
QUICK = {"start": MONDAY, "weeks": 2, "kind": "cycle", "sequence": "free", "steps": 20_000}
COLUMNS = [
    "product",
    "line",
    "rate (per h)",
    "setup time (h)",
    "setup cost",
    "holding cost (per year)",
]


def table(text):
    return pd.read_csv(StringIO(text), skipinitialspace=True)


def at(day, hour=0):
    return MONDAY + timedelta(days=day, hours=hour)


def made(name, line, rate=10, setup_hours=0, **others):
    return (
        dict(zip(COLUMNS, (name, line, rate, setup_hours, 50, 5), strict=True))
        | {"on_hand": 0}
        | others
    )


def bought(name, **others):
    return {"product": name, "holding cost (per year)": 1} | others


def plant(products, bill=(), orders=(), **others):
    sheets = {
        "products": pd.DataFrame(products),
        "bom": pd.DataFrame(bill, columns=["product", "component", "quantity"]),
        "customer orders": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
    }
    sheets |= {name.replace("_", " "): table(text) for name, text in others.items()}
    return {name: sheet for name, sheet in sheets.items() if len(sheet)}


def plan(sheets, **options):
    return lotcycle.plan_plant(sheets, **QUICK | options)


def every_order(planned):
    return pd.concat([planned.orders, planned.later_orders], ignore_index=True)


def totals(frame):
    return frame.groupby("product").quantity.sum().to_dict()


def broken(sheets, *rows):
    given = pd.DataFrame(rows, columns=["product", "line", "start", "quantity"])
    return lotcycle.evaluate(sheets, "orders", given, **QUICK).violations


@pytest.mark.parametrize("seed", seeds(4, 6))
def test_two_mondays_of_a_random_plant_pass_the_check_on_minutes(seed):
    assert stage_trial(seed).faults == []


@pytest.mark.parametrize("seed", [2066, 2819])
def test_orders_that_overfill_a_tank_are_searched_for_again(seed):
    trial = stage_trial(seed, mondays=1)
    assert [text for text in (*trial.faults, *trial.owned) if "shelf_life" not in text] == []


@pytest.mark.parametrize("seed", [0, 1009, 1030])
def test_a_tiny_plant_is_searched_to_its_proved_optimum_and_bounded_below_it(seed):
    least, found, bound = tiny_trial(seed)
    assert bound <= least * (1 + 1e-9)
    assert least * (1 - 1e-6) <= found <= least * 1.01


def test_the_proof_lets_a_last_batch_draw_its_bulk_after_the_due_time():
    products = [
        made("Pack", "Filler", setup_hours=1, lot_multiple=40),
        made("Bulk", "Mixer", setup_hours=1, lot_multiple=10),
    ]
    sheets = plant(products, [("Pack", "Bulk", 1)], [("Pack", at(0, 3), 10)])
    comparison = lotcycle.compare(sheets, "orders", solvers=["scip"], start=MONDAY, weeks=1)
    rows = [("Bulk", "Mixer", at(0, 1), 40), ("Pack", "Filler", at(0, 2), 40)]
    assert broken(sheets, *rows).empty
    assert comparison.table.status.tolist() == ["optimal"]


def test_no_bound_is_set_against_orders_that_cannot_make_what_is_needed():
    pack = made("Pack", "Filler", run_cost=1_000, **{"holding cost (per year)": 0.5})
    products = [pack, bought("Cap", **{"lead time (days)": 300})]
    sheets = plant(products, [("Pack", "Cap", 1)], [("Pack", at(2, 12), 100)])
    solvers = ["local-search", "relaxation"]
    comparison = lotcycle.compare(sheets, "orders", solvers=solvers, **QUICK)
    assert comparison.table.bound.max() > comparison.table.cost.max()
    assert not comparison.disagreements


def test_two_rows_for_one_wire_add_up():
    products = [made("Coil", "L"), bought("Wire", on_hand=50)]
    planned = plan(
        plant(products, [("Coil", "Wire", 1), ("Coil", "Wire", 6)], [("Coil", at(8), 10)])
    )
    assert totals(planned.purchases) == {"Wire": pytest.approx(20)}


def test_a_component_is_needed_at_every_level_that_takes_it():
    products = [made("A", "L1"), made("B", "L2"), made("C", "L3"), bought("D")]
    bill = [("A", "B", 1), ("A", "C", 1), ("A", "D", 1), ("B", "C", 2), ("C", "D", 3)]
    planned = plan(plant(products, bill, [("A", at(8), 1)]))
    assert totals(every_order(planned)) == pytest.approx({"A": 1, "B": 1, "C": 3})
    assert totals(planned.purchases) == {"D": pytest.approx(10)}


def test_a_bill_may_be_for_a_hundred_units():
    sheets = plant([made("Bar", "L"), bought("Cocoa")], orders=[("Bar", at(8), 250)])
    sheets["bom"] = table("product,component,quantity,unit,per\nBar,Cocoa,4,kg,100")
    assert totals(plan(sheets).purchases) == {"Cocoa": pytest.approx(10)}


def test_a_piece_is_a_twelfth_of_a_stock_in_dozens():
    products = [made("Cake", "L", unit="pcs"), bought("Egg", unit="dozen", on_hand=9)]
    sheets = plant(products, orders=[("Cake", at(8), 30)])
    sheets["bom"] = table("product,component,quantity,unit\nCake,Egg,1,pcs")
    drawn = plan(sheets).pegging.query("product == 'Egg' and serves == 'order'")
    assert drawn.quantity.sum() == pytest.approx(2.5)


def test_parents_consume_none_of_a_components_forecast():
    sheets = plant(
        [made("Pump", "L1"), made("Seal", "L2")],
        [("Pump", "Seal", 1)],
        [("Pump", at(10), 60), ("Seal", at(9), 30)],
        forecast="product,week,forecast\n"
        + "\n".join(f"Seal,{at(7 * week):%F},{100 * (week == 1)}" for week in range(30)),
    )
    assert totals(every_order(plan(sheets))) == pytest.approx({"Pump": 60, "Seal": 160})


def test_stock_of_a_shared_component_counts_once():
    products = [made("A", "L1"), made("B", "L1"), made("Part", "L2", on_hand=25)]
    bill, orders = [("A", "Part", 1), ("B", "Part", 2)], [("A", at(8), 30), ("B", at(9), 20)]
    assert totals(every_order(plan(plant(products, bill, orders))))["Part"] == pytest.approx(45)


def test_a_lead_time_in_working_days_skips_the_closed_ones():
    products = [made("Pie", "L"), bought("Tin", **{"lead time (working days)": 3})]
    sheets = plant(products, [("Pie", "Tin", 1)], [("Pie", datetime(2027, 3, 30, 14), 10)])
    closed = ["2027-03-26", "2027-03-29"]
    planned = plan(sheets, start="2027-03-22", shifts="Mon-Fri 06:00-14:00", closed=closed)
    (purchase,) = planned.purchases.itertuples()
    days = [pd.Timestamp(own).date() for own in (purchase.order_by, purchase.due)]
    assert days == [date(2027, 3, 23), date(2027, 3, 30)]


def test_a_counted_component_is_bought_in_whole_units():
    products = [made("Pie", "L"), bought("Tin", unit="pcs")]
    planned = plan(plant(products, [("Pie", "Tin", 0.25)], [("Pie", at(8), 10)]))
    assert planned.purchases.quantity.tolist() == [3]


def test_a_purchase_meets_its_minimum_in_whole_sacks():
    products = [made("Loaf", "L"), bought("Salt", min_lot=100, lot_multiple=30)]
    planned = plan(plant(products, [("Loaf", "Salt", 1)], [("Loaf", at(8), 20)]))
    assert planned.purchases.quantity.tolist() == [120]


@pytest.mark.parametrize(("order_cost", "purchases"), [(0.01, 2), (500, 1)])
def test_purchases_are_joined_where_ordering_costs_more_than_holding(order_cost, purchases):
    products = [made("Loaf", "L", **{"setup cost": 0.01}), bought("Salt", order_cost=order_cost)]
    orders = [("Loaf", at(2, 12), 100), ("Loaf", at(11, 12), 100)]
    assert len(plan(plant(products, [("Loaf", "Salt", 1)], orders)).purchases) == purchases


MOULD = plant(
    [made("A", "Press 1"), made("B", "Press 2")],
    orders=[("A", at(0, 8), 40), ("B", at(0, 8), 40)],
    resources="resource,count\nmould,1",
    needs="resource,product,during\nmould,A,run\nmould,B,run",
)


def test_two_jobs_with_one_mould_run_one_after_the_other():
    planned = plan(MOULD)
    assert planned.orders.end.max() - planned.orders.start.min() == timedelta(hours=8)
    assert planned.shortages.empty
    assert planned.resource_use.used.max() == 1


def test_claims_that_overlap_by_a_rounded_second_are_not_drawn_as_two():
    mould = plan(MOULD)._details.view.replay.resources["mould"]
    first, second = sorted(mould.claims)
    touching = replace(mould)
    vars(touching)["claims"] = [first, second._replace(start=first.end - 1 / 3600)]
    assert (touching.used.values.max(), touching.used_beyond_rounding.values.max()) == (2, 1)


def test_a_job_runs_on_the_machine_whose_shift_has_the_operator():
    sheets = plant(
        [{"product": "Shaft", "on_hand": 0, "setup cost": 50, "holding cost (per year)": 5}],
        orders=[("Shaft", at(3), 40)],
        routes="product,line,rate (per h)\nShaft,Early,20\nShaft,Late,10",
        lines="line,shifts\nEarly,Mon-Fri 06:00-14:00\nLate,Mon-Fri 14:00-22:00",
        resources="resource,count,shifts\noperator,1,Mon-Fri 14:00-22:00",
        needs="resource,during\noperator,run",
    )
    planned = plan(sheets)
    assert every_order(planned).line.tolist() == ["Late"]
    assert planned.shortages.empty


def test_an_order_under_way_takes_parts_only_for_its_rest(tmp_path):
    products = [made("Gear", "L", rate=1, on_hand=20), bought("Blank")]
    under_way = f"order,product,start,quantity,made\nWO-1,Gear,{at(-1, 4)},50,20"
    sheets = plant(products, [("Gear", "Blank", 2)], [("Gear", at(8), 50)], firm_orders=under_way)
    previous = None
    for _ in range(3):
        planned = plan(sheets, previous=previous)
        assert totals(planned.purchases) == {"Blank": pytest.approx(60)}
        planned.save(previous := tmp_path / "plan.json")


CAPS = plant(
    [made("Jar", "Filler", rate=100), bought("Cap", **{"lead time (days)": 28})],
    [("Jar", "Cap", 1)],
    [("Jar", at(3), 500)],
    purchase_orders=f"order,product,due,quantity\nPO-1,Cap,{at(4):%F},800",
)
CREWS = plant(
    [made("A", "L1"), made("B", "L2")],
    orders=[("A", at(0, 20), 150), ("B", at(0, 20), 150)],
    resources="resource,count\ncrew,1",
    needs="resource,during\ncrew,run",
)


@pytest.mark.parametrize(
    ("sheets", "cause", "remedy"),
    [
        (CAPS, "the component 'Cap'", "Having the delivery of 'Cap' on"),
        (CREWS, "the resource 'crew'", "One more 'crew' on Mon 04 Jan"),
    ],
)
def test_a_shortage_has_its_cause_and_a_remedy_that_works(sheets, cause, remedy):
    (shortage,) = plan(sheets).shortages.itertuples()
    assert (shortage.cause, shortage.remedy[: len(remedy)]) == (cause, remedy)


def test_an_idle_line_that_had_no_crew_is_not_blamed_for_a_shortage():
    """B starts half an hour after the crew is free, so nothing holds it back at that moment."""
    given = pd.DataFrame({"product": [*"AB"], "start": [at(0), at(0, 15.5)], "quantity": 150})
    (cause,) = lotcycle.evaluate(CREWS, "orders", given, **QUICK).shortages.cause
    assert cause == "the resource 'crew'"


def test_no_remedy_is_named_where_none_would_do():
    orders = pd.DataFrame({"product": ["A", "B"], "due": at(0, 10), "quantity": 150})
    shortages = plan(CREWS | {"customer orders": orders}).shortages
    assert len(shortages) == 2
    assert not any(shortages.remedy.fillna(""))


def test_the_components_on_hand_are_used_in_time_for_a_part_of_an_order():
    products = [made("Jar", "L", rate=100), bought("Lid", on_hand=500, **{"lead time (days)": 10})]
    planned = plan(plant(products, [("Jar", "Lid", 1)], [("Jar", at(3), 800)]))
    (shortage,) = planned.shortages.itertuples()
    assert (shortage.quantity, shortage.cause) == (pytest.approx(300), "the component 'Lid'")


def test_orders_wait_for_a_bought_component_until_it_can_arrive():
    planned = plan(CAPS)
    assert planned.orders.start.min() >= at(4)
    assert planned.purchases.empty


SOUP = plant(
    [
        made("Cup", "Filler", rate=100, setup_hours=1, format="small"),
        made("Mug", "Filler", rate=100, setup_hours=1, format="small"),
        made("Pail", "Bagger", rate=100, setup_hours=1, format="large"),
        made("Leek", "Kettle", rate=200, lot_multiple=200, **{"wait (h)": 2}),
        made("Pea", "Kettle", rate=200, lot_multiple=200, **{"wait (h)": 2}),
    ],
    [("Cup", "Leek", 1), ("Mug", "Leek", 1), ("Pail", "Pea", 2)],
    [("Cup", at(3), 400), ("Pail", at(3), 300), ("Mug", at(10), 200), ("Pail", at(11), 100)],
    resources="resource,count,capacity\ntank,1,1000\nmechanic,1,",
    needs="resource,line,during\ntank,Kettle,stock\nmechanic,Filler,change of format\n"
    "mechanic,Bagger,change of format",
)
LEEK, PEA = ("Leek", "Kettle", at(1), 400), ("Pea", "Kettle", at(1, 12), 200)


@pytest.mark.parametrize(
    ("rows", "rules"),
    [
        ([LEEK, ("Cup", "Filler", at(1, 3), 400), PEA, ("Pail", "Bagger", at(1, 15), 100)], []),
        ([LEEK, ("Cup", "Filler", at(1, 2), 400)], ["component"]),
        ([LEEK, ("Cup", "Filler", at(1, 3), 500)], ["component"]),
        (
            [LEEK, ("Cup", "Filler", at(1, 3), 300), PEA, ("Pail", "Bagger", at(1, 15), 100)],
            ["tank"],
        ),
        ([("Leek", "Kettle", at(1), 1200), ("Cup", "Filler", at(1, 9), 1200)], ["tank"]),
    ],
    ids=["valid", "not rested", "too little", "not emptied", "overfull"],
)
def test_given_orders_are_judged_at_every_stage(rows, rules):
    assert [*dict.fromkeys(broken(SOUP, *rows).rule)] == rules


@pytest.mark.parametrize(("follows_cups", "rules"), [(True, []), (False, ["resource"])])
def test_a_changeover_within_a_format_needs_no_mechanic(follows_cups, rules):
    sheets = SOUP | {"products": SOUP["products"].assign(on_hand=[0, 0, 0, 200, 200])}
    sheets |= {"needs": SOUP["needs"].iloc[1:]}
    rows = [("Mug", "Filler", at(1, 5), 100), ("Pail", "Bagger", at(1, 5), 100)]
    rows += [("Cup", "Filler", at(0, 5), 100)] * follows_cups
    assert broken(sheets, *rows).rule.tolist() == rules


@pytest.fixture(scope="module")
def soup():
    return plan(SOUP)


def test_our_own_orders_cost_the_same_when_they_are_judged(soup, tmp_path):
    soup.save(tmp_path / "soup.xlsx")
    judged = lotcycle.evaluate(SOUP, "orders", every_order(soup), **QUICK)
    assert (len(soup.shortages), len(soup.violations), len(judged.violations)) == (0, 0, 0)
    assert judged.schedule.cost == pytest.approx(soup.schedule.cost, rel=1e-4)
    assert {"Resource use", "Pegging"} <= {
        *openpyxl.load_workbook(tmp_path / "soup.xlsx").sheetnames
    }


def test_pegging_leads_from_each_bulk_to_its_packs_and_on_to_the_customers(soup):
    pegs, orders = soup.pegging, soup.orders.set_index("order")
    served = pegs.groupby("order").quantity.sum()
    assert served.to_dict() == pytest.approx(orders.quantity.to_dict())
    feeding = pegs[pegs.serves == "order"].groupby("for_order").quantity.sum()
    packs = orders[orders.line != "Kettle"]
    draws = packs.quantity * packs["product"].map({"Cup": 1, "Mug": 1, "Pail": 2})
    assert feeding.to_dict() == pytest.approx(draws.to_dict())
    sold = totals(pegs[pegs.serves == "customer order"])
    assert sold == pytest.approx({"Cup": 400, "Mug": 200, "Pail": 400})


def test_a_saved_plant_opens_with_its_stages(soup, tmp_path):
    soup.save(tmp_path / "soup.json")
    opened = lotcycle.load_plan(tmp_path / "soup.json")
    assert opened.to_dict() == soup.to_dict()
    pd.testing.assert_frame_equal(opened.resource_use, soup.resource_use)
    document = json.loads((tmp_path / "soup.json").read_text())
    document["stages"]["bom"].append({"product": "Leek", "component": "Cup", "quantity": 1})
    (tmp_path / "soup.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match=r"soup\.json"):
        lotcycle.load_plan(tmp_path / "soup.json")


def test_a_pinned_bulk_keeps_its_time_and_its_packs_follow_it():
    pinned = table(f"product,line,start,quantity\nPea,Kettle,{at(0, 6)},600")
    planned = plan(SOUP | {"firm orders": pinned})
    first = planned.orders.sort_values("start").groupby("product").first()
    assert (first.start["Pea"], first.quantity["Pea"]) == (at(0, 6), 600)
    assert (len(planned.violations), len(planned.shortages)) == (0, 0)


def test_planning_again_with_no_news_keeps_every_order(soup, tmp_path):
    soup.save(tmp_path / "soup.json")
    again, columns = plan(SOUP, previous=tmp_path / "soup.json"), ["order", "start", "quantity"]
    pd.testing.assert_frame_equal(again.orders[columns], soup.orders[columns])


def test_a_users_solver_is_given_the_stages_and_judged_by_them():
    def packs_only(instance):
        assert instance.bom.quantity.sum() == 4
        assert {*instance.resource_needs.resource} == {"tank", "mechanic"}
        rows = [("Cup", at(1), 400), ("Mug", at(2), 200), ("Pail", at(1, 12), 400)]
        return pd.DataFrame(rows, columns=["product", "start", "quantity"])

    rows = lotcycle.compare(SOUP, "orders", solvers=["local-search", packs_only], **QUICK).table
    assert rows.status.tolist() == ["feasible", "infeasible"]
    assert "Leek" in rows.message[1]


def test_the_example_is_planned_from_its_own_template(run, tmp_path):
    book, page, purchases = (tmp_path / name for name in ("in.xlsx", "week.html", "buy.csv"))
    assert run("example", "stages", "--out", book).status == 0
    planned = run("plant", book, "--steps", "200000", "--out", page, "--purchases-out", purchases)
    assert planned.status == 0
    assert "with no shortage" in planned.out
    assert [*pd.read_csv(purchases).columns] == ["product", "quantity", "order_by", "due", "unit"]
    assert "tank" in page.read_text()
