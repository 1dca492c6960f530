"""The MILP that chooses each product's multiple and offset so that every basic period fits."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.model.products import Ints, Mask
from lotcycle.formulations.wheel.bounds import MultipleOffers


def open_offers(offers: MultipleOffers, ceiling: float) -> Mask:
    """Which multiples each product can have in a wheel that costs at most `ceiling`."""
    return np.isfinite(offers.costs) & (offers.regrets <= ceiling - offers.bound)


def packing_model(
    offers: MultipleOffers, multiples: Ints, ceiling: float, scale: float, needs_every_period: bool
) -> Any:
    """The cheapest wheel of those that cost at most `ceiling`. Costs are divided by `scale`.

    runs[k, j, o] is 1 if product k runs every multiples[j] periods from period o.
    """
    open_to = open_offers(offers, ceiling)
    pairs = np.argwhere(open_to).tolist()
    turn = int(multiples[max(j for _, j in pairs)])
    # Many wheels differ only in how their periods are numbered. To search fewer copies, rank the
    # products that may skip periods, largest first. The first can be held to offset 0, and the
    # second to 0 or a power of two.
    skipping = np.flatnonzero(open_to[:, 1:].any(axis=1))
    least = np.where(open_to, offers.sizes, np.inf).min(axis=1)
    ranked = skipping[np.argsort(-least[skipping], kind="stable")].tolist()

    def offsets(k: int, multiple: int) -> list[int]:
        if k in ranked[:2]:
            return [0] if k == ranked[0] else [o for o in range(multiple) if o & (o - 1) == 0]
        return list(range(multiple))

    index = [(k, j, o) for k, j in pairs for o in offsets(k, int(multiples[j]))]
    model = pyo.ConcreteModel(name="wheel")
    model.runs = pyo.Var(index, domain=pyo.Binary)
    costs, sizes = (offers.costs / scale).tolist(), offers.sizes.tolist()
    choices, loads = defaultdict(list), defaultdict(list)
    for (k, j, o), runs in model.runs.items():
        choices[k].append(runs)
        for period in range(o, turn, multiples[j]):
            loads[period].append(sizes[k][j] * runs)
    model.one_choice = pyo.Constraint(list(choices), rule=lambda _, k: sum(choices[k]) == 1)
    model.fits = pyo.Constraint(list(loads), rule=lambda _, period: sum(loads[period]) <= 1)
    if needs_every_period:
        every = [runs for (_, j, _), runs in model.runs.items() if j == 0]
        model.some_every_period = pyo.Constraint(expr=sum(every) >= 1)
    cost = sum(costs[k][j] * runs for (k, j, _), runs in model.runs.items())
    model.cost = pyo.Objective(expr=cost)
    if ceiling < np.inf and any(costs[k][j] for k, j in pairs):
        model.cheap_enough = pyo.Constraint(expr=cost <= ceiling / scale)
    return model
