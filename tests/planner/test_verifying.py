"""`verify` confirms true claims and refutes false ones. Optima come from the oracle."""

import json
from fractions import Fraction
from math import inf
from pathlib import Path

import numpy as np
import oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tables import any_table, one_row, with_safety_stock

import lotcycle
from lotcycle.verifying import problems, proving, rational

RELEASED = Path(__file__).parents[1] / "released"
LOTS = st.sampled_from(["shipments", "units", "continuous"])


def planned(plan_with, table, **options):
    try:
        return plan_with(table, solver="sweep", **options)
    except (lotcycle.NoPlanError, lotcycle.InputError):
        assume(False)


def check_both_ways(plan, optimum):
    verdict = lotcycle.verify(plan)
    assert verdict.ok, verdict.reason
    assert optimum - 1.1e-6 * abs(optimum) <= verdict.bound <= optimum + 1e-12 * abs(optimum)
    raised = lotcycle.verify(plan.to_dict() | {"bound": optimum + 1.1e-6 * abs(optimum)})
    assert (raised.status, raised.bound) == ("refuted", None)


@pytest.fixture
def cycle():
    return lotcycle.plan_cycle("paper-table3", solver="sweep").to_dict()


@settings(max_examples=30)
@given(any_table(most=3), st.sampled_from(["paper", "physical"]))
def test_a_cycles_bound_is_the_optimum_of_brute_force(table, costs):
    plan = planned(lotcycle.plan_cycle, table, costs=costs)
    check_both_ways(plan, oracle.best_cycle(table, costs))


@settings(max_examples=30)
@given(any_table(most=2), st.sampled_from(["paper", "idle", "physical"]), LOTS)
def test_the_lots_bound_is_the_optimum_of_brute_force(table, costs, lots):
    plan = planned(lotcycle.plan_lots, table, costs=costs, lots=lots)
    check_both_ways(plan, sum(oracle.best_lots(table, costs, lots)))


@pytest.mark.parametrize("seed", range(4))
def test_with_safety_stock_multiples_and_limits(seed):
    table = with_safety_stock(seed, 3)[0]
    options = {"costs": "physical", "solver": "sweep"}
    check_both_ways(lotcycle.plan_cycle(table, **options), oracle.best_cycle(table, "physical"))
    best = sum(oracle.best_lots(table, "physical", "shipments"))
    check_both_ways(lotcycle.plan_lots(table, **options), best)


@pytest.mark.parametrize("unit", ["month", "week", "day", "hour"])
def test_with_other_units_efficiency_and_yield(table3, unit):
    table = table3.assign(efficiency=0.99, **{"yield": 0.995})
    calendar = {"days_per_year": 250, "days_per_week": 5, "hours_per_day": 16}
    assert lotcycle.verify(lotcycle.plan_cycle(table, solver="sweep", time_unit=unit, **calendar))


def test_a_table_with_no_costs(table3):
    table = table3[["product", "demand", "production_rate", "setup_time"]]
    assert lotcycle.verify(lotcycle.plan_cycle(table, solver="sweep")).bound > 0


@settings(max_examples=30)
@given(any_table(most=2), st.floats(1e-3, 3), st.floats(1, 4), st.floats(0, 1))
def test_no_range_has_a_bound_above_the_cost_within_it(table, low, ratio, place):
    document = planned(lotcycle.plan_cycle, table).to_dict()
    low, high = Fraction(low), Fraction(low * ratio)
    time, products = low + Fraction(place) * (high - low), problems.products_of(document)
    cost = oracle.cycle_cost(oracle.rows_of(table), "eq16")(np.array([float(time)]))[0]
    for ends in ((low, high), (Fraction(), high), (low, inf)):
        bound = proving.Search(products, problems.Times(*ends), low).bound
        assert bound <= cost + 1e-9 * abs(cost)


@given(st.fractions(min_value=0))
def test_roundings_go_the_right_way(value):
    below, above = rational.root(value)
    assert below**2 <= value <= above**2
    assert rational.down(value) <= value <= rational.sum_up([value])


@pytest.mark.parametrize("name", ["cycle", "fixed-cycle", "lot"])
def test_the_first_releases_plans_are_confirmed(name):
    assert lotcycle.verify(RELEASED / "format-1" / f"{name}.json").ok


def test_a_dearer_plan_that_is_called_optimal_is_refuted_with_a_cheaper_one(table3):
    document = lotcycle.plan_cycle(table3, cycle_time=0.3, solver="sweep").to_dict()
    assert "with this fixed cycle" in lotcycle.verify(document).reason
    document["options"] = {"costs": "paper", "cycle_time": None}
    unproved = lotcycle.verify(document | {"status": "feasible", "bound": None})
    assert (unproved.ok, unproved.bound) == (True, None)
    assert "claims no bound" in unproved.reason

    cheaper = lotcycle.verify(document | {"bound": None}).cheaper
    rows = zip(oracle.rows_of(table3), cheaper, strict=True)
    cost = sum(oracle.cost(row, "eq16", made["lot_size"], made["raw_orders"]) for row, made in rows)
    assert cost < document["cost"] * (1 - 1e-6)
    assert cheaper[0]["cycle_time"] >= oracle.shortest_cycle(table3) * (1 - 1e-12)


def test_a_plan_is_refuted_from_far_outside_any_bracket():
    table = one_row(max_lot=1)
    document = lotcycle.plan_lots(table, solver="sweep").to_dict()
    del document["inputs"][0]["max_lot"]
    assert lotcycle.verify(document).cheaper[0]["lot_size"] > 1


@pytest.mark.parametrize(
    ("table", "field", "value", "said"),
    [
        ("inputs", "max_lot", 400, "the limits need"),
        ("inputs", "min_lot", 500, "the limits need"),
        ("inputs", "max_stock", 300, "the limits need"),
        ("inputs", "shelf_life", 0.1, "the limits need"),
        ("inputs", "setup_time", 0.002, "the limits need"),
        ("inputs", "setup_cost", 51, "but it says"),
        ("products", "raw_orders", 1.5, "raw orders"),
        ("products", "raw_orders", 2, "but it says"),
        ("products", "lot_size", 400, "is not its demand"),
        ("products", "cycle_time", 0.3, "not on the common cycle"),
    ],
)
def test_an_edited_plan_is_refuted(cycle, table, field, value, said):
    cycle[table][0][field] = value
    verdict = lotcycle.verify(cycle)
    assert verdict.status == "refuted"
    assert said in verdict.reason


def test_a_lot_off_its_grid_is_refuted():
    document = lotcycle.plan_lots("paper-table1", lots="continuous", solver="sweep").to_dict()
    document["options"]["lots"] = "shipments"
    assert "whole shipments" in lotcycle.verify(document).reason


@pytest.mark.parametrize("name", ["1/wheel", "2/sequenced-cycle", "2/plant", "2/varying-wheel"])
def test_other_kinds_are_never_passed(run, name):
    ran = run("verify", RELEASED / f"format-{name}.json")
    assert (ran.status, ran.out[:10]) == (2, "Unchecked:")


def test_added_constraints_are_never_passed(cycle):
    verdict = lotcycle.verify(cycle | {"extended": True})
    assert (verdict.ok, verdict.status) == (False, "unchecked")


def test_the_command(run, cycle):
    Path("true.json").write_text(json.dumps(cycle))
    Path("dear.json").write_text(json.dumps(cycle | {"cost": 47_000}))
    Path("high.json").write_text(json.dumps(cycle | {"bound": 48_000}))
    Path("cut.json").write_text(json.dumps(cycle)[:500])
    bound = Fraction(json.loads(run("verify", "true.json", "--json").out)["bound"])
    assert 47_659 < bound < 47_659.05
    assert run("verify", "dear.json").status == 3
    ran = run("verify", "high.json")
    assert ran.status == 3
    assert "Product 1: a lot of 417.80" in ran.out
    for name in ("cut.json", "missing.json"):
        ran = run("verify", name)
        assert (ran.status, name in ran.err) == (2, True)


def test_a_converted_shelf_life_keeps_the_lot_that_just_fits(read):
    head = "product,demand,production_rate,setup_cost,holding_cost,shelf_life (days),"
    table = read(f"{head}safety_stock,lot_multiple\nA,730000,1460000,5000,2,5,9990,5\n")
    plan = lotcycle.plan_lots(table, costs="physical", solver="sweep")
    assert plan.table.lot_size[0] == pytest.approx(20)  # half of it fills the last 10 of 10,000
    assert lotcycle.verify(plan).ok


@pytest.mark.parametrize("setup_cost", [10, 10.00000001])
def test_terms_that_cancel_to_nothing(setup_cost):
    table = one_row(setup_cost=setup_cost, setup_time=0.2)
    plan = lotcycle.plan_lots(table, lots="continuous", solver="sweep")
    assert abs(lotcycle.verify(plan).bound) < 1e-6


def test_a_dear_plan_does_not_widen_the_tolerance_of_its_bound():
    table = one_row()  # its optimum is √(2·100·1000·2·0.75) = 547.7
    plan = lotcycle.plan_cycle(table, costs="physical", cycle_time=50, solver="sweep").to_dict()
    plan["options"] = {"costs": "physical"}
    plan |= {"status": "feasible", "gap": None}
    assert [lotcycle.verify(plan | {"bound": b}).ok for b in (547.72, 547.73)] == [True, False]
