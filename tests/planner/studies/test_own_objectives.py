"""The paper's future work, each against brute force, and changes that must not pass in silence."""

from math import ceil

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest

import lotcycle
from lotcycle import InputError

TABLE = lotcycle.read_products("paper-table3").table
ROWS, SHORTEST = oracle.rows_of(TABLE), oracle.shortest_cycle(TABLE)


def model_of(**options):
    model = lotcycle.build_model(TABLE, costs="physical", **options)
    model.cycle_time.setub(1)
    return model


def table_cost(times, rows=ROWS):
    return sum(oracle.least_over_orders(row, "physical", times * row.demand) for row in rows)


def assert_proved(plan, least):
    assert (plan.status, plan.bound) == ("optimal", None)
    assert plan.objective == pytest.approx(least, rel=2e-6)
    assert plan.objective_bound <= min(least * (1 + 1e-7), plan.objective)
    assert f"Your objective is {plan.objective:,.3f}"[:24] in str(plan)


def test_transport_by_whole_trucks(tmp_path):
    model = model_of()
    model.trucks = pyo.Var(model.products, domain=pyo.PositiveIntegers, bounds=(1, 20))
    model.fits = pyo.Constraint(
        model.products, rule=lambda m, k: m.lot_size[k] <= 400 * m.trucks[k]
    )
    model.cost.expr += 900 * sum(model.trucks.values()) / model.cycle_time
    full = [400 * trucks / row.demand for row in ROWS for trucks in range(1, 9)]
    times = np.array(
        [time for time in (*np.linspace(SHORTEST, 1, 20_000), *full) if time >= SHORTEST]
    )
    trips = [sum(ceil(time * row.demand / 400 - 1e-9) for row in ROWS) for time in times]
    plan = lotcycle.solve_model(model)
    assert_proved(plan, (table_cost(times) + 900 * np.array(trips) / times).min())
    assert plan.cost == pytest.approx(table_cost(np.array([plan.cycle_time]))[0])
    plan.save(tmp_path / "plan.json")
    assert lotcycle.load_plan(tmp_path / "plan.json").to_dict() == plan.to_dict()


@pytest.mark.parametrize("price", [0.4, 0.5, 0.6])
def test_a_variable_rate(price):
    model = model_of(free=["production_rate"])
    model.cycle_time.setlb(0.01)
    model.production_rate.fix()
    model.production_rate[1].unfix()
    model.production_rate[1].setub(100_000)
    model.cost.expr += price * model.production_rate[1]

    def cost_at(rate):
        table = TABLE.assign(production_rate=[rate, *TABLE.production_rate[1:]])
        return oracle.best_cycle(table, "physical") + price * rate

    coarse = min(np.linspace(11_000, 30_000, 39), key=cost_at)
    rate = min(np.linspace(coarse - 500, coarse + 500, 101), key=cost_at)
    plan = lotcycle.solve_model(model)
    assert_proved(plan, cost_at(rate))
    assert plan.inputs.production_rate[0] == pytest.approx(rate, rel=0.01)
    assert plan.replay().ok


def test_two_stages():
    model = model_of()
    model.mixes = pyo.Var(model.products, domain=pyo.PositiveIntegers, bounds=(1, 12))
    for k, runs in model.mixes.items():
        model.cost.expr += 900 / (runs * model.cycle_time) + 4 * (runs - 1) * model.lot_size[k] / 2
    times, runs = np.linspace(SHORTEST, 1, 20_000), np.arange(1, 13)[:, None]
    mixing = sum(
        (900 / (runs * times) + 2 * (runs - 1) * times * row.demand).min(0) for row in ROWS
    )
    assert_proved(lotcycle.solve_model(model), (table_cost(times) + mixing).min())


def test_a_free_rate_keeps_the_tables_limits():
    table = TABLE.iloc[:1].assign(max_stock=300.0, setup_cost=9000.0)
    model = lotcycle.build_model(
        table, "lot", costs="physical", lots="units", free="production_rate"
    )
    model.production_rate[1].bounds = (4000, 9000)
    model.cycle_time[1].bounds = (0.01, 1)
    plan = lotcycle.solve_model(model)
    # The slowest rate holds the least stock, and so allows the largest lot.
    (least,) = oracle.best_lots(table.assign(production_rate=4000.0), "physical", "units")
    assert (plan.status, plan.cost, plan.objective) == ("optimal", *[pytest.approx(least)] * 2)


def test_an_objective_to_maximise_has_a_bound_above_it():
    model = model_of()
    model.cost.deactivate()
    model.longest = pyo.Objective(expr=model.cycle_time, sense=pyo.maximize)
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.objective, plan.objective_bound) == ("optimal", 1, pytest.approx(1))


def rate_as_variable(model):
    model.production_rate = pyo.Var(model.products, bounds=(1e4, 1e5))


def other_lots(model):
    model.lot_size[1].expr = 2 * model.lot_size[1].expr


def other_cycle(model):
    model.del_component("cycle_time")
    model.cycle_time = pyo.Var(bounds=(0.5, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (rate_as_variable, r"free=\['production_rate'\]"),
        (other_lots, "lot_size was changed"),
        (lambda model: model.del_component("cost_of_setups"), "cost_of_setups was replaced"),
        (other_cycle, "cycle_time"),
        (lambda model: model.del_component("raw_orders"), "raw_orders"),
    ],
)
def test_a_change_that_a_plan_would_not_show_is_refused(change, message):
    change(model := model_of())
    with pytest.raises(InputError, match=message):
        lotcycle.solve_model(model)


@pytest.mark.parametrize("factor", [1e-12, 1e7, 1e12])
def test_an_objective_of_any_size_has_a_true_bound(factor):
    table = lotcycle.generate("raw-heavy", 4).table
    model = lotcycle.build_model(table)
    model.cost.expr *= factor
    plan, least = lotcycle.solve_model(model, time_limit=5), oracle.best_cycle(table, "paper")
    assert plan.objective / factor == pytest.approx(least, rel=1e-6)
    assert plan.objective_bound / factor <= least * (1 + 1e-7)
