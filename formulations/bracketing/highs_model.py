"""A linear relaxation of eq. 14 or eq. 33 that tightens as the range of T is cut into cells.

Write the cost as A·T^p + B/T + c·T, with A = Σ a/n_k and B = Σ (b·n_k + g). The MILP picks the
integer n_k and one cell. Within a cell each term is replaced by lines that lie below it, whose
error falls with the square of the cell's width.

A is the coefficient of raw stock, and B is what is paid once a cycle, for orders and setups.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.formulations.bracketing.scaled import Scaled
from lotcycle.formulations.costs import Costs

Cell = tuple[float, float]


def cell_model(scaled: Scaled, cells: Sequence[Cell]) -> Any:
    bracket = scaled.bracket
    free, p = bracket.free, bracket.folded.power
    fewest, most = bracket.fewest, bracket.most
    base = bracket.merged(fewest)
    orders = [(free.best_orders(low), free.best_orders(high)) for low, high in cells]

    model = pyo.ConcreteModel(name="cells")
    model.products = pyo.Set(initialize=range(len(fewest)))
    model.cells = pyo.Set(initialize=range(len(cells)))
    # n_k is fewest + extra_orders. The extra orders lower the raw stock (A) by `saved` in all, and
    # each raises the ordering cost (B) by b.
    model.extra_orders = pyo.Var(
        model.products,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, k: (0, float(most[k] - fewest[k])),
    )
    model.saved = pyo.Var(model.products, domain=pyo.NonNegativeReals)
    model.chords = pyo.ConstraintList()
    met = np.array([n for pair in orders for n in pair])
    for k in model.products:
        a, first = float(free.raw_holding[k]), float(fewest[k])
        # The line through a/n at n and n + 1 is never above a/n at a whole n. It caps `saved`.
        for n in np.unique(np.clip([met[:, k] - 1, met[:, k]], first, most[k] - 1)).tolist():
            chord = a / n - a / (n * (n + 1)) * (first + model.extra_orders[k] - n)
            model.chords.add(model.saved[k] <= a / first - chord)

    model.chosen = pyo.Var(model.cells, domain=pyo.Binary)
    model.one_cell = pyo.Constraint(expr=sum(model.chosen.values()) == 1)
    # How far each of T, A and B has moved from its value at the cell's start (0) to its value at
    # the cell's end (1). All three are 0 in a cell that is not chosen.
    model.along = pyo.Var(model.cells, ("T", "A", "B"), bounds=(0, 1))
    model.cell_cost = pyo.Var(model.cells)
    model.under = pyo.ConstraintList()
    holding, per_cycle = [], []
    for j, (low, high) in enumerate(cells):
        chosen = model.chosen[j]
        t, along_a, along_b = (model.along[j, each] for each in "TAB")
        for share in (t, along_a, along_b):
            model.under.add(share <= chosen)
        # The best n rises with T, so within the cell it lies between the best n at the two ends.
        start, end = (bracket.merged(n) for n in orders[j])
        fall, rise = float(start.raw_holding - end.raw_holding), float(end.setup - start.setup)
        holding.append(float(start.raw_holding - base.raw_holding) * chosen - fall * along_a)
        per_cycle.append(float(start.setup - base.setup) * chosen + rise * along_b)
        # McCormick's two planes under A·T^p and B/T, from the least and the greatest A and B.
        least = replace(base, raw_holding=end.raw_holding, setup=start.setup)
        greatest = replace(base, raw_holding=start.raw_holding, setup=end.setup)
        for costs, correction in (
            (least, low**p * fall * (chosen - along_a) + rise / high * along_b),
            (greatest, -(high**p) * fall * along_a - rise / low * (chosen - along_b)),
        ):
            for at_low, at_high in _lines_below(costs, scaled.real_orders, low, high):
                line = at_low * chosen + (at_high - at_low) * t
                model.under.add(model.cell_cost[j] >= line + correction)

    if len(fewest):
        added = sum(float(free.ordering[k]) * model.extra_orders[k] for k in model.products)
        model.sum_of_a = pyo.Constraint(expr=sum(holding) >= -sum(model.saved.values()))
        model.sum_of_b = pyo.Constraint(expr=sum(per_cycle) >= added)
    model.cost = pyo.Objective(expr=sum(model.cell_cost.values()))
    return model


def _lines_below(costs: Costs, real_orders: float, low: float, high: float) -> list[Cell]:
    """Lines under the cost on [low, high], by their values at the two ends.

    A convex term gives its tangent. A concave one, B/T for B < 0 or a term in √T, gives its chord.
    """
    ends, p = np.array([low, high]), costs.power
    convex, concave = max(float(costs.setup), 0), min(float(costs.setup), 0)
    chords = concave / ends + real_orders * ends ** ((p - 1) / 2) + costs.holding * ends
    if costs.safety is not None:
        chords += costs.safety * np.sqrt(ends)
    lines = []
    for touch in {low, (low + high) / 2, high}:
        value = costs.raw_holding * touch**p + convex / touch
        slope = p * costs.raw_holding * touch ** (p - 1) - convex / touch**2
        at_low, at_high = (chords + value + slope * (ends - touch)).tolist()
        lines.append((at_low, at_high))
    return lines
