"""Each change against brute force, or against a table that was edited by hand."""

import json
from pathlib import Path

import oracle
import pandas as pd
import pytest

import lotcycle
from lotcycle import InputError

TABLE = lotcycle.generate("limits", 4).table
PLANT = pd.DataFrame(
    {
        "product": ["Rye", "Oat"],
        "demand (per week)": [4000, 3000],
        "rate (per h)": 120,
        "setup time (h)": 3,
        "holding_cost (per year)": 4,
        "on_hand": 9000,
    }
)
WHEELS = {"kind": "cycle", "changeover_rate": 90, "shifts": "Mon-Fri 06:00-22:00"}


@pytest.mark.parametrize("problem", ["lot", "cycle"])
def test_every_input_agrees_with_brute_force(problem):
    study = lotcycle.sensitivity(TABLE, problem, costs="physical")
    assert {*study.table.parameter} == {*TABLE} - {"product"}
    for row in study.table.dropna(subset="cost").itertuples():
        table = TABLE.assign(**{row.parameter: TABLE[row.parameter] * row.factor})
        best = (
            oracle.best_cycle(table, "physical")
            if problem == "cycle"
            else sum(oracle.best_lots(table, "physical", "shipments"))
        )
        parts = zip(oracle.rows_of(table), row.lot_size, row.raw_orders, strict=True)
        assert row.cost == pytest.approx(best, rel=1e-6)
        assert row.cost == pytest.approx(
            sum(oracle.cost(own, "physical", *rest) for own, *rest in parts)
        )
    assert study.table.cost.count() > 20


def test_a_change_that_leaves_no_plan_is_a_row_with_its_reason():
    study = lotcycle.sensitivity(TABLE, vary={"demand": [0, 2, 1]})
    assert study.table.status.tolist() == ["refused", "no plan", "optimal"]
    assert (study.table.change[2], [*study.plans]) == (0, [("demand", 1)])
    assert "demand × 2:" in str(study)


def test_an_option_keeps_its_unit():
    table = TABLE.iloc[:, :11].rename(columns={"holding_cost": "unit_cost"})
    options = {"holding_rate": "2%/month", "cycle_time": "10 weeks"}
    study = lotcycle.sensitivity(table, vary={"holding_rate": 2, "cycle_time": 1.5}, **options)
    changes = {"holding_rate": "4%/month"}, {"cycle_time": "15 weeks"}
    costs = [lotcycle.plan_cycle(table, **options | change).cost for change in changes]
    assert study.table.cost.tolist() == pytest.approx(costs)


def test_a_plants_changeovers_demand_and_hours_in_two_processes():
    vary = {"changeover time": 0.5, "changeovers": 0.5, "demand": 1.1, "hours": 1.5}
    study = lotcycle.sensitivity(PLANT, "plant", vary=vary, jobs=2, **WHEELS)
    quicker = lotcycle.plan_plant(PLANT.assign(**{"setup time (h)": 1.5}), **WHEELS)
    busier = lotcycle.plan_plant(PLANT.assign(**{"demand (per week)": [4400, 3300]}), **WHEELS)
    longer = lotcycle.plan_plant(PLANT, **WHEELS | {"shifts": "Mon-Fri 00:00-24:00"})
    costs = [own.cost for own in (quicker, quicker, busier, longer)]
    assert study.table.cost.tolist() == pytest.approx(costs)


def test_demand_includes_the_dated_tables(no_bound):
    orders = pd.DataFrame({"product": ["Rye"], "due": "2027-01-13", "quantity": 9000})
    options = WHEELS | {"start": "2027-01-04", "weeks": 2, "steps": 200, "customer_orders": orders}
    study = lotcycle.sensitivity(PLANT, "orders", vary={"demand": 0.5}, **options)
    halved = study.plans["demand", 0.5]
    assert halved.weeks.demand.tolist() == pytest.approx((study.base.weeks.demand / 2).tolist())
    assert study.table.cost[0] == halved.schedule.cost + halved.schedule.penalty


def test_the_command_writes_every_form(run):
    names = [f"study.{kind}" for kind in ("csv", "xlsx", "html", "tex", "svg", "pdf")]
    outs = (part for name in names for part in ("--out", name))
    ran = run("sensitivity", "cycle", "paper-table3", "--vary", "setup_cost=0.5,2", "--json", *outs)
    costs = [own["cost"] for own in json.loads(ran.out)["results"]]
    assert pd.read_csv("study.csv").cost.tolist() == pytest.approx(costs)
    assert "Command: lotcycle sensitivity cycle paper-table3" in Path("study.tex").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    "vary", [{"colour": 2}, {"demand": []}, {"demand": [-1]}, {"demand": "x"}, {}]
)
def test_what_cannot_be_varied_is_refused(vary):
    with pytest.raises(InputError, match="vary"):
        lotcycle.sensitivity(TABLE, vary=vary)


def test_a_table_keeps_its_unit_of_time_when_it_is_edited_and_given_back():
    table = lotcycle.read_products("bomberger").table
    edited = table.assign(setup_cost=table.setup_cost * 1.0)[table.demand > 0]
    plan = lotcycle.plan_cycle(edited, costs="physical", solver="sweep")
    assert (plan.time_unit, round(plan.cost, 2), plan.inputs.calendar.days_per_year) == (
        "day",
        41.16,
        240,
    )
    assert round(lotcycle.plan_cycle(edited, solver="sweep").cost, 2) == 40.56


def test_a_plant_takes_a_dict_of_sheets_and_shows_in_a_notebook(no_bound):
    forecast = pd.DataFrame({"product": ["Rye"], "2027-W01": 10, "2027-W02": 20})
    sheets = {"Products": PLANT, "Forecast": forecast}
    plant = lotcycle.plan_plant(sheets, **WHEELS, start="2027-01-04", weeks=2, steps=1)
    assert plant.weeks.demand.tolist() == pytest.approx([10, 20, 3000, 3000])
    for shown in (plant, plant.plans[None], lotcycle.compare(TABLE, solvers="sweep")):
        assert all(tag in shown._repr_html_() for tag in ("<table", "<svg"))


@pytest.mark.parametrize("has_rules", [False, True])
def test_a_changeovers_pay_goes_with_its_time_and_not_with_its_cost(has_rules):
    def stated(hours, cost):
        table = PLANT.assign(**{"setup time (h)": hours, "setup_cost": cost})
        rules = pd.DataFrame({"from": ["Rye"], "to": "Oat", "time (h)": 2 * hours, "cost": cost})
        options = {"changeovers": rules if has_rules else None, "changeover_rate": 90}
        return {"table": table, "costs": "physical", **options}

    study = lotcycle.sensitivity(**stated(3, 50), vary={"setup_time": 0.5, "setup_cost": 2})
    costs = [lotcycle.plan_cycle(**stated(*own)).cost for own in ((1.5, 50), (3, 100))]
    assert study.table.cost.tolist() == pytest.approx(costs)
