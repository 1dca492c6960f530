"""The choice of home lines for common cycles, in Pyomo.

It is for lines with no changeovers, and for products that cost something to hold.
Each term is eq. 33's physical counterpart, written so that it is 0 away from home. With x for
`at_home` and t for `own_cycle`, a setup costs C_s·x²/t, which is convex.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Floats
from lotcycle.formulations.homes.problem import HomeProblem
from lotcycle.formulations.pyomo_table import Model


def home_lines(problem: HomeProblem, ceiling: float, time_unit: float) -> Model:
    """Some choice is known to cost `ceiling`, and that is the model's unit of money.

    Its unit of time is `time_unit` of the table's. A typical cycle keeps the figures near 1.
    """
    model = pyo.ConcreteModel("home_lines")
    longest = _longest_cycles(problem, ceiling) / time_unit
    model.lines = pyo.RangeSet(0, len(problem.lines) - 1)
    model.products = pyo.RangeSet(0, problem.size - 1)
    model.routes = pyo.Set(initialize=[*map(tuple, np.argwhere(longest > 0).tolist())], dimen=2)
    _add_figures(model, problem, ceiling, time_unit)
    model.longest = pyo.Param(model.routes, initialize=lambda _, m, k: longest[m, k])
    model.longest_of_line = pyo.Param(model.lines, initialize=lambda _, m: longest[m].max())

    model.at_home = pyo.Var(model.routes, domain=pyo.Binary)
    model.cycle_time = pyo.Var(
        model.lines, bounds=lambda p, m: (0, p.longest_of_line[m]), doc="T_C"
    )
    model.own_cycle = pyo.Var(
        model.routes, bounds=lambda p, m, k: (0, p.longest[m, k]), doc="T_C at home, or else 0"
    )
    model.cost_of_setups = pyo.Var(model.routes, bounds=(0, 1))
    x, t, cycle = model.at_home, model.own_cycle, model.cycle_time

    @model.Constraint(model.products)  # type: ignore[untyped-decorator]
    def one_home(p: Model, k: int) -> Any:
        return sum(x[m, k] for m in p.lines if (m, k) in p.routes) == 1

    @model.Constraint(model.lines)  # type: ignore[untyped-decorator]
    def runs_and_setups_fit(p: Model, m: int) -> Any:
        own = [(m, k) for k in p.products if (m, k) in p.routes]
        return sum(p.load_share[r] * t[r] + p.setup_time[r] * x[r] for r in own) <= cycle[m]

    def for_each_route(name: str, rule: Any) -> None:
        model.add_component(
            name, pyo.Constraint(model.routes, rule=lambda p, m, k: rule(p, (m, k)))
        )

    for_each_route("within_upper_limits", lambda p, r: t[r] <= p.longest[r] * x[r])
    for_each_route("within_lower_limits", lambda p, r: t[r] >= p.shortest[r] * x[r])
    for_each_route("at_most_the_lines_cycle", lambda p, r: t[r] <= cycle[r[0]])
    for_each_route(
        "at_home_the_lines_cycle",
        lambda p, r: t[r] >= cycle[r[0]] - p.longest_of_line[r[0]] * (1 - x[r]),
    )
    for_each_route(
        "setups_are_paid", lambda p, r: p.cost_of_setups[r] * t[r] >= p.setup[r] * x[r] ** 2
    )
    raw_cost = _add_raw_material(model)
    model.cost = pyo.Objective(
        expr=raw_cost
        + sum(
            model.cost_of_setups[r]
            + model.holding[r] * t[r]
            + model.constant[r] * x[r]
            + (model.safety[r] * pyo.sqrt(t[r]) if model.safety[r] else 0)
            for r in model.routes
        )
    )
    return model


def _add_raw_material(model: Model) -> Any:
    """n_k raw orders a run, one in each `order_interval`. Return their cost, with their stock's."""
    model.with_raw = pyo.Set(initialize=[r for r in model.routes if model.ordering[r]], dimen=2)

    def most_orders(p: Model, m: int, k: int) -> tuple[int, int]:
        return 1, int(p.longest[m, k] * (p.raw_holding[m, k] / p.ordering[m, k]) ** 0.5) + 1

    model.raw_orders = pyo.Var(model.with_raw, domain=pyo.Integers, bounds=most_orders, doc="n_k")
    model.order_interval = pyo.Var(model.with_raw, bounds=lambda p, m, k: (0, p.longest[m, k]))
    model.cost_of_raw_orders = pyo.Var(model.with_raw, bounds=(0, 1))
    n, interval, paid = model.raw_orders, model.order_interval, model.cost_of_raw_orders
    model.orders_fill_the_cycle = pyo.Constraint(
        model.with_raw, rule=lambda p, m, k: n[m, k] * interval[m, k] == p.own_cycle[m, k]
    )
    model.raw_orders_are_paid = pyo.Constraint(
        model.with_raw,
        rule=lambda p, m, k: paid[m, k] * interval[m, k] >= p.ordering[m, k] * p.at_home[m, k] ** 2,
    )
    return sum(paid[r] + model.raw_holding[r] * interval[r] for r in model.with_raw)


def _add_figures(model: Model, problem: HomeProblem, money: float, time: float) -> None:
    def add(name: str, values: list[Any], factor: float) -> None:
        table = problem.by_line(values, 0) * factor
        model.add_component(name, pyo.Param(model.routes, initialize=lambda _, m, k: table[m, k]))

    lines = problem.lines
    powers = {
        "holding": 1,
        "raw_holding": 1,
        "safety": 0.5,
        "constant": 0,
        "setup": -1,
        "ordering": -1,
    }
    for name, power in powers.items():
        values = [getattr(line.costs, name) for line in lines]
        add(name, [0 if each is None else each for each in values], time**power / money)
    add("load_share", [problem.loads[at, line.rows] for at, line in enumerate(lines)], 1)
    add("setup_time", [line.routes.setup_time for line in lines], 1 / time)
    add("shortest", [line.shortest for line in lines], 1 / time)


def _longest_cycles(problem: HomeProblem, ceiling: float) -> Floats:
    """Past these a product's stock alone makes the choice dearer than `ceiling`. 0 is no route."""
    least = problem.least_costs.min(axis=0)
    allowance = ceiling * (1 + 1e-6) - (least.sum() - least)
    holding, constant = (
        problem.by_line((getattr(line.costs, name) for line in problem.lines), 0)
        for name in ("holding", "constant")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        longest = np.minimum(
            (allowance - constant) / holding,
            problem.by_line((line.longest for line in problem.lines), 0),
        )
    return np.where(problem.least_costs <= allowance, longest, 0)
