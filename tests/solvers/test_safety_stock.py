"""With safety stock and lot multiples, every exact method equals its brute force."""

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from tables import assembled, one_row, pair_list, with_safety_stock

import lotcycle

SEEDS = range(4)


def check(plan, table, optimum, costs="physical", tolerance=1e-6):
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=tolerance))
    assert plan.bound <= optimum * (1 + 1e-8)
    rows = zip(oracle.rows_of(table), plan.table.lot_size, strict=True)
    assert plan.table.safety_stock.tolist() == pytest.approx(
        [oracle.safety_stock(*at) for at in rows]
    )
    if not plan.inputs.changeovers:
        oracle.check_plan(table, plan, costs)


@pytest.mark.parametrize("lots", ["shipments", "continuous"])
@pytest.mark.parametrize("seed", SEEDS)
def test_lots(exact, seed, lots):
    table = with_safety_stock(seed, 3)[0]
    plan = lotcycle.plan_lots(assembled(table), costs="physical", lots=lots, solver=exact)
    check(plan, table, sum(oracle.best_lots(table, "physical", lots)))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cycle(exact, seed):
    table = with_safety_stock(seed, 4)[0]
    plan = lotcycle.plan_cycle(assembled(table), costs="physical", solver=exact)
    check(plan, table, oracle.best_cycle(table, "physical"))


@pytest.mark.parametrize("name", ["hooke-jeeves", "forward-search"])
def test_the_heuristics_come_close(name):
    table = with_safety_stock(0, 4)[0]
    plan = lotcycle.plan_cycle(assembled(table), costs="physical", solver=name)
    oracle.check_plan(table, plan, "physical")
    assert -1e-9 < plan.cost / oracle.best_cycle(table, "physical") - 1 < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wheel(seed):
    table = with_safety_stock(seed, 3)[0]
    plan, optimum = (
        lotcycle.plan_wheel(assembled(table), max_multiple=4),
        oracle.best_wheel(table, 4),
    )
    check(plan, table, optimum, tolerance=1e-4)
    assert plan.capacity_bound <= optimum
    assert plan.replay(cycles=2).faults == ()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cycle_with_changeovers(seed):
    table, times, costs = with_safety_stock(seed, 6)
    plan = lotcycle.plan_cycle(assembled(table), changeovers=pair_list(table, times, costs))
    check(plan, table, oracle.best_order(table, times, costs))


@pytest.mark.parametrize("problem", ["lot", "cycle"])
def test_under_the_papers_costs_only_fixed_safety_stock_counts(problem):
    table = with_safety_stock(3, 3)[0]
    plan = (lotcycle.plan_lots if problem == "lot" else lotcycle.plan_cycle)(assembled(table))
    assert "demand_sd of 'P0' and 'P2' is left out" in plan.warnings[0]
    table = table.drop(columns="demand_sd")
    lots = oracle.best_lots(table, "paper", "shipments")
    check(
        plan, table, sum(lots) if problem == "lot" else oracle.best_cycle(table, "paper"), "paper"
    )


def test_an_extended_cycle():
    table = with_safety_stock(1, 3)[0]
    model = lotcycle.build_model(assembled(table), costs="physical")
    model.one_delivery = pyo.Constraint(model.products, rule=lambda m, k: m.raw_orders[k] <= 1)
    plan, rows = lotcycle.solve_model(model), oracle.rows_of(table)
    optimum = oracle.minimise(
        lambda T: sum(oracle.cost(row, "physical", T * row.demand, 1) for row in rows),
        oracle.shortest_cycle(table),
        10,
    )
    assert optimum > oracle.best_cycle(table, "physical") * 1.001
    check(plan, table, optimum)
    assert pyo.value(model.cost) == pytest.approx(plan.cost, rel=1e-12)


def test_extended_lots():
    table = with_safety_stock(3, 2)[0]
    model = lotcycle.build_model(assembled(table), "lot", costs="physical")
    model.small = pyo.Constraint(model.products, rule=lambda m, k: m.cycle_time[k] <= 0.035)
    capped = table.assign(max_lot=table.demand * 0.035)
    check(lotcycle.solve_model(model), capped, sum(oracle.best_lots(capped, "physical", "units")))


def test_a_model_names_safety_stock_only_if_its_table_has_some():
    assert not hasattr(lotcycle.build_model(one_row()), "cost_of_safety_stock")
    model = lotcycle.build_model(assembled(one_row(safety_stock=30)))
    model.safety_stock = pyo.Param(initialize=7)  # a user's own
    assert pyo.value(model.cost_of_safety_stock[1]) == 2 * 30
    assert lotcycle.solve_model(model).status == "optimal"


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_simulated_demand_meets_the_service_level(level):
    """Each run refills to a cycle's mean demand plus the safety stock. Demand comes in steps."""
    table, cycles, steps = one_row(demand_sd=150, service_level=level), 40_000, 25
    made = lotcycle.plan_cycle(assembled(table), costs="physical").table.iloc[0]
    step = made.cycle_time / steps
    sold = np.random.default_rng(0).normal(1000 * step, 150 * np.sqrt(step), (cycles, steps))
    served = np.mean(sold.sum(axis=1) <= made.lot_size + made.safety_stock)
    assert served == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / cycles))
