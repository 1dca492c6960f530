"""A bound on what a run's raw material costs, which is linear in its lot."""

from collections.abc import Sequence
from math import sqrt

from lotcycle.formulations.dated.line import DatedLine


def linear_raw_material_cost(
    routes: Sequence[tuple[DatedLine, int]], usual_lot: float
) -> tuple[float, float]:
    """A cost for each run and one for each unit, which a run's raw material never costs less than.

    A lot Q with n ≥ 1 raw orders costs b·n + a·Q²/n, where b and a are the least of these routes'.
    For any θ from 0 to 1 that is at least θ·b + 2·√((1 − θ)·a·b)·Q. The θ that is taken makes this
    exact for the usual lot, if one order serves it.
    """
    order_cost = min(line.raw.ordering[route] for line, route in routes)
    holding_factor = min(
        line.raw.raw_holding[route] / line.routes.demand[route] ** 2 for line, route in routes
    )
    share = min(holding_factor * usual_lot**2 / order_cost, 1) if order_cost else 1  # 1 − θ
    return (1 - share) * order_cost, 2 * sqrt(share * holding_factor * order_cost)
