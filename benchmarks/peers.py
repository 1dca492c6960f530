"""Eq. 33 typed as the paper prints it, with loose bounds, in other people's solvers."""

from dataclasses import dataclass
from importlib.util import find_spec
from time import perf_counter
from typing import Any

import numpy as np
import pyscipopt

import lotcycle

LONGEST, MOST_ORDERS = 10.0, 1000  # years, and raw orders a run
GAP = 1e-6


@dataclass(frozen=True)
class Outcome:
    cost: float
    proved: bool
    seconds: float


def eq33(p: Any, T: Any, n: Any) -> Any:
    """Each product's cost. `p` is a whole table or one row, and T and n may be variables."""
    D, P, h, y, I0 = p.demand, p.production_rate, p.holding_cost, p.shipment_size, p.leftover
    return (
        T * T * (D * D * p.raw_holding_cost / (2 * p.conversion * P)) / n
        + n * p.order_cost / T
        + (p.setup_cost - I0 * h / (2 * D) * (I0 + y - 2 * D * p.setup_time)) / T
        + T * (D * h / 2 * (1 - D / P))
        + h / 2 * (4 * I0 + y + D * (I0 / P - 2 * p.setup_time))
    )


def _shortest(products: lotcycle.Products) -> float:
    return float(
        products.setup_time.sum() / (1 - (products.demand / products.production_rate).sum())
    )


def _outcome(products: lotcycle.Products, point: Any, proved: bool, start: float) -> Outcome:
    """The cost is recomputed from the point, as lotcycle's is."""
    seconds = perf_counter() - start
    if point is None:
        return Outcome(np.inf, False, seconds)
    time = max(point[0], _shortest(products))
    return Outcome(float(eq33(products, time, np.rint(point[1:])).sum()), proved, seconds)


def printed_in_scip(products: lotcycle.Products, limit: float) -> Outcome:
    rows, start = list(products.table.itertuples()), perf_counter()
    model = pyscipopt.Model()
    model.hideOutput()
    T = model.addVar(lb=_shortest(products), ub=LONGEST)
    orders = [model.addVar(vtype="I", lb=1, ub=MOST_ORDERS) for _ in rows]
    cost = model.addVar(lb=None)
    model.addCons(sum(eq33(row, T, n) for row, n in zip(rows, orders, strict=True)) <= cost)
    model.setObjective(cost)
    model.setParams({"limits/time": limit, "limits/gap": GAP})
    model.optimize()
    point = [model.getVal(each) for each in (T, *orders)] if model.getNSols() else None
    return _outcome(products, point, model.getStatus() in ("optimal", "gaplimit"), start)


def pyomo_in_scip(products: lotcycle.Products, model: Any, limit: float) -> Outcome:
    """A model from `build_model`, handed to SCIP whole, with its objective scaled to suit."""
    from lotcycle.solvers.backends import run_scip

    start = perf_counter()
    model.cost.expr = model.cost.expr * 1e3 / lotcycle.plan_cycle(products, solver="sweep").cost
    ended = run_scip(model, limit, 0, {"limits/gap": GAP})
    point = [each.value for each in (model.cycle_time, *model.raw_orders.values())]
    return _outcome(products, point if ended.found else None, not ended.stopped, start)


def printed_in_gurobi(products: lotcycle.Products, limit: float) -> Outcome | None:
    """None without gurobipy, or where its licence does not cover a model of this size."""
    if not find_spec("gurobipy"):
        return None
    import gurobipy

    rows = list(products.table.itertuples())
    settings = {"OutputFlag": 0, "TimeLimit": limit, "MIPGap": GAP, "Threads": 1}
    try:
        with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as model:
            start = perf_counter()
            T = model.addVar(lb=_shortest(products), ub=LONGEST)
            orders = [model.addVar(vtype="I", lb=1, ub=MOST_ORDERS) for _ in rows]
            cost = model.addVar(lb=-np.inf, obj=1)
            model.addConstr(
                cost == sum(eq33(row, T, n) for row, n in zip(rows, orders, strict=True))
            )
            model.optimize()
            point = [each.X for each in (T, *orders)] if model.SolCount else None
            return _outcome(products, point, model.Status == gurobipy.GRB.OPTIMAL, start)
    except gurobipy.GurobiError:
        return None


def differential_evolution(products: lotcycle.Products, limit: float) -> Outcome:
    from scipy import optimize

    start = perf_counter()
    found = optimize.differential_evolution(
        lambda points: eq33(products, points[0, :, None], points[1:].T).sum(axis=1),
        [(_shortest(products), LONGEST)] + [(1, MOST_ORDERS)] * len(products),
        integrality=[False] + [True] * len(products),
        callback=lambda *_: perf_counter() - start > limit,
        maxiter=10**6,
        tol=GAP,
        seed=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return _outcome(products, found.x, False, start)
