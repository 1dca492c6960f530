"""`solve_model` honours all that a user adds, or refuses it."""

from itertools import product

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from tables import if_thorough, one_row

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.solvers import backends


@pytest.fixture
def model():
    return lotcycle.build_model("paper-table3")


def cost_at(table, time):
    return oracle.cycle_cost(oracle.rows_of(table), "eq16")(np.array(time))


def test_a_disjunction_is_honoured(model):
    model.either = Disjunction(expr=[[model.cycle_time == 0.25], [model.cycle_time == 0.5]])
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.cycle_time, round(plan.cost, 2)) == ("optimal", 0.25, 49_997.83)
    assert [each.indicator_var.value for each in model.either.disjuncts] == [True, False]
    assert (model.either.active, model.cycle_time.value) == (True, 0.25)


@pytest.mark.parametrize(
    ("logic", "time"),
    [
        (lambda a, b, c: ~a, 0.3),
        (lambda a, b, c: a.implies(c), 0.4),
        (lambda a, b, c: pyo.atleast(2, a, b, c), 0.3),
        (lambda a, b, c: pyo.exactly(3, a, b, c), 0.4),
    ],
)
def test_a_logical_constraint_is_honoured(model, table3, logic, time):
    model.floors = Disjunct([0.25, 0.3, 0.4])
    for least, floor in model.floors.items():
        floor.rule = pyo.Constraint(expr=model.cycle_time >= least)
    model.some = Disjunction(expr=list(model.floors.values()), xor=False)
    chosen = [floor.indicator_var for floor in model.floors.values()]
    model.logic = pyo.LogicalConstraint(expr=logic(*chosen))
    if time == 0.4:
        model.wants_a = pyo.LogicalConstraint(expr=chosen[0])
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost_at(table3, time), rel=1e-7))


def test_a_disjunction_inside_a_disjunct_binds_only_with_it(model, table3):
    model.long, model.short = Disjunct(), Disjunct()
    model.long.which = Disjunction(expr=[[model.cycle_time == 0.5], [model.cycle_time == 0.6]])
    model.short.rule = pyo.Constraint(expr=model.cycle_time == 0.3)
    model.either = Disjunction(expr=[model.long, model.short])
    assert lotcycle.solve_model(model).cost == pytest.approx(cost_at(table3, 0.3))
    model.short.deactivate()
    assert lotcycle.solve_model(model).cost == pytest.approx(cost_at(table3, 0.5))


def test_a_disjunction_on_lots():
    model = lotcycle.build_model("paper-table1", "lot")
    model.either = Disjunction(expr=[[model.lot_size[1] <= 300], [model.lot_size[1] >= 900]])
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.table.lot_size.tolist()) == (
        "optimal",
        [925, 330, 500, 480, 390, 450],
    )


def add(model, **components):
    for name, component in components.items():
        model.add_component(name, component)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.cycle_time.fix(0.1), r"'cycle_time' is fixed at 0.1, but must be from 0.2089"),
        (lambda m: m.raw_orders[2].fix(1.5), r"'raw_orders\[2\]' is fixed at 1.5.* whole number"),
        (lambda m: m.cost.set_sense(pyo.maximize), "no best value"),
        (lambda m: m.cost.set_value(-m.cycle_time), "no best value"),
        (lambda m: add(m, c=pyo.Constraint(expr=pyo.floor(m.cycle_time) >= 1)), "'c' uses 'floor'"),
        (
            lambda m: add(m, c=pyo.Constraint(expr=pyo.Expr_if(m.cycle_time >= 1, 1, 0) >= 1)),
            "'c' uses 'Expr_if'",
        ),
        (
            lambda m: add(
                m, c=Complementarity(expr=complements(m.cycle_time >= 1, m.raw_orders[1] >= 2))
            ),
            "'c' is a Complementarity",
        ),
        (lambda m: m.demand[1].set_value(10), "parameter demand was changed"),
        (
            lambda m: add(m, c=pyo.Constraint(expr=m.raw_orders[1] + 1e-10 * m.cycle_time >= 2)),
            "would take it for 0",
        ),
        (lambda m: add(m, d=Disjunct()), "'d' is in no active Disjunction"),
        (
            lambda m: add(
                m, d=Disjunction(expr=[[pyo.log(m.cycle_time - 1) >= 0], [m.cycle_time <= 1]])
            ),
            "no value in part",
        ),
        (
            lambda m: add(
                m, c=pyo.Constraint(expr=lotcycle.build_model("bomberger").cycle_time >= 1)
            ),
            "another model",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused(model, change, words):
    change(model)
    with pytest.raises(InputError, match=words):
        lotcycle.solve_model(model)


def test_a_plan_that_breaks_a_rule_is_never_returned(model, monkeypatch):
    model.long = pyo.Constraint(expr=model.cycle_time >= 0.5)
    monkeypatch.setattr(backends.ScipDirect, "_add_constraints", lambda self, rules: [
        self._add_constraint(rule) for rule in rules if "cycle_time" not in str(rule.expr)
    ])  # fmt: skip
    with pytest.raises(NoPlanError, match="breaks 'long'"):
        lotcycle.solve_model(model)


@pytest.mark.parametrize("shift", [-0.1, 0.1])
def test_a_range_with_a_constant_keeps_its_lower_end(model, shift):
    model.range = pyo.Constraint(expr=(0.4, model.cycle_time + shift, 0.9))
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.cycle_time) == ("optimal", pytest.approx(0.4 - shift))


@pytest.mark.parametrize(
    ("rule", "orders"),
    [
        (lambda n: n[1] + 1 == n[2], [1, 2]),
        (lambda n: abs(n[1] - 1) >= 2, [3, 1]),
        (lambda n: 1e-8 / n[1] <= 2e-9, [5, 1]),
    ],
)
def test_rules_that_are_easily_lost_on_the_way_to_scip(model, rule, orders):
    model.rule = pyo.Constraint(expr=rule(model.raw_orders))
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.table.raw_orders.tolist()[:2]) == ("optimal", orders)


def test_a_constraint_of_tiny_numbers_still_binds(model):
    model.tiny = pyo.Constraint(expr=1e-10 * model.cycle_time >= 3e-11)
    assert lotcycle.solve_model(model).cycle_time == pytest.approx(0.3)


def test_the_tables_own_bounds_are_kept_with_a_warning(model):
    model.cycle_time.setlb(0)
    plan = lotcycle.solve_model(model)
    assert (plan.status, round(plan.cost, 2)) == ("optimal", 47_659.05)
    assert "loosens 'cycle_time'" in plan.warnings[0]


RULES = ["cap", "rate", "equal", "square"]


@pytest.mark.parametrize(
    ("costs", "rule"),
    [
        *zip(["paper", "physical"] * 2, RULES, strict=True),
        *if_thorough(*zip(["physical", "paper"] * 2, RULES, strict=True)),
    ],
)
def test_an_extended_cycle_equals_brute_force(costs, rule):
    table = lotcycle.generate("raw-heavy", 3, seed=len(rule)).table
    free = lotcycle.plan_cycle(table, costs=costs)
    total, rows = int(free.table.raw_orders.sum()), oracle.rows_of(table)
    rate = 0.6 * total / free.cycle_time
    model = lotcycle.build_model(table, costs=costs)
    holds = {
        "cap": lambda n, T: sum(n) <= total // 2 + 1,
        "rate": lambda n, T: sum(n) <= rate * T,
        "equal": lambda n, T: n[0] == n[1] + 2,
        "square": lambda n, T: n[0] * n[2] <= 3,
    }[rule]
    model.rule = pyo.Constraint(expr=holds(list(model.raw_orders.values()), model.cycle_time))

    def least(orders):
        def cost(time):
            pairs, name = zip(rows, orders, strict=True), oracle.formula("cycle", costs)
            return sum(oracle.cost(row, name, time * row.demand, n) for row, n in pairs)

        shortest = max(oracle.shortest_cycle(table), sum(orders) / rate * (rule == "rate"))
        return oracle.minimise(cost, shortest, 5, 60) if holds(orders, 1e9) else np.inf

    optimum = min(map(least, product(range(1, 10), repeat=3)))
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    assert plan.bound <= optimum * (1 + 1e-8)
    assert plan.cost > free.cost


def test_fifty_products_with_a_cap_are_proved():
    model = lotcycle.build_model(lotcycle.generate("raw-heavy", 50))
    model.cap = pyo.Constraint(expr=sum(model.raw_orders.values()) <= 106)
    plan = lotcycle.solve_model(model, time_limit=30)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(1_894_308.813, rel=1e-6))


def test_lots_of_very_many_units_keep_their_raw_stock_cost():
    table = one_row(demand=68_708, production_rate=457_149, setup_cost=18_682, holding_cost=0.01)
    table = table.assign(order_cost=48.65, raw_holding_cost=0.5313, conversion=2.747)
    model = lotcycle.build_model(table, "lot", lots="units")
    model.cap = pyo.Constraint(expr=model.raw_orders[1] <= 20)
    (row,) = oracle.rows_of(lotcycle.read_products(table).table)
    lots = np.arange(1, 600_000)
    optimum = min(oracle.cost(row, "eq12", lots, orders).min() for orders in range(1, 21))
    assert lotcycle.solve_model(model).cost == pytest.approx(optimum, rel=1e-6)
