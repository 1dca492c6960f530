"""The lots and start times of a line's slots, as a Pyomo model. All amounts are in hours."""

from math import inf

import numpy as np
import pyomo.environ as pyo

from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.formulations.pyomo_table import Model, upper_bound

_CATCHING_UP = 2  # times the lots at which the line would only just keep up
_BELOW_FLOOR, _BELOW_ZERO = 10, 100  # how much worse than as much stock too many


def orders_model(problem: DatedProblem, slots: Slots) -> Model:
    """It has three aims, to be met in this order: `shortage`, `dip` and `departure`.

    `haste` is by how much the lots are too small for the line to gain on demand.
    """
    owner, size = slots.products.tolist(), len(problem.shares)
    on_hand, floor, share = (
        each.tolist() for each in (problem.on_hand, problem.floor, problem.shares)
    )
    earlier: list[int | None] = []  # each slot's product's slot before it
    latest: dict[int, int] = {}
    for slot, product in enumerate(owner):
        earlier.append(latest.get(product))
        latest[product] = slot

    model = pyo.ConcreteModel(name="dated_orders")
    model.slots, model.products = pyo.RangeSet(0, len(owner) - 1), pyo.RangeSet(0, size - 1)
    model.start = pyo.Var(model.slots, domain=pyo.NonNegativeReals)
    model.made = pyo.Var(model.slots, doc="of the slot's product, up to the end of this slot")
    model.deepest_shortage = pyo.Var(model.products, domain=pyo.NonNegativeReals)
    model.deepest_dip = pyo.Var(model.products, domain=pyo.NonNegativeReals)
    model.off_plan = pyo.Var(model.slots, ("stock", "lot"), domain=pyo.NonNegativeReals)
    model.too_small = pyo.Var(model.slots, domain=pyo.NonNegativeReals)
    model.rules = rules = pyo.ConstraintList()

    free_from, gaining = 0.0, min(_CATCHING_UP * problem.pace, (1 + problem.pace) / 2)
    for slot, product in enumerate(owner):
        before = 0.0 if earlier[slot] is None else model.made[earlier[slot]]
        lot, start = model.made[slot] - before, model.start[slot]
        stock = on_hand[product] + before - start  # at its lowest, as the run starts
        rules.add(start >= free_from + float(slots.setups[slot]))
        free_from = start + share[product] * lot

        planned = float(slots.lots[slot])
        rules.add((float(problem.least_lot[product]), lot, upper_bound(problem.most_lot[product])))
        if (most := float(problem.most_stock[product])) < inf:
            rules.add(stock + (1 - share[product]) * lot <= most)
        rules.add(stock + model.deepest_shortage[product] >= 0)
        rules.add(stock + model.deepest_dip[product] >= floor[product])

        off_stock, off_lot = model.off_plan[slot, "stock"], model.off_plan[slot, "lot"]
        rules.add(off_stock >= stock - floor[product])
        rules.add(off_stock >= _BELOW_FLOOR * (floor[product] - stock))
        rules.add(off_stock >= _BELOW_FLOOR * floor[product] - _BELOW_ZERO * stock)
        rules.add(off_lot >= lot - planned)
        rules.add(off_lot >= planned - lot)
        rules.add(model.too_small[slot] >= planned * gaining - lot)

    # The line goes on after the last slot, so each product must last until the loop gets to it.
    # A line that is never idle avoids a shortage. But the next mishap would then drag it down, so
    # the floor must be kept at the plan's own pace.
    for product, wait in enumerate(slots.next_runs.tolist()):
        made = model.made[latest[product]] if product in latest else 0.0
        stock = on_hand[product] + made - model.start[len(owner) - 1]
        rules.add(stock - wait * problem.pace + model.deepest_shortage[product] >= 0)
        rules.add(stock - wait + model.deepest_dip[product] >= floor[product])

    # A later departure weighs more, which brings the line back to its rhythm soon.
    weights = (problem.weight[slots.products] * np.linspace(1, 2, len(owner))).tolist()
    departures = (weights[slot] * each for (slot, _), each in model.off_plan.items())
    model.shortage = pyo.Expression(expr=sum(model.deepest_shortage.values()))
    model.dip = pyo.Expression(expr=sum(model.deepest_dip.values()))
    model.haste = pyo.Expression(expr=sum(model.too_small.values()))
    model.departure = pyo.Expression(expr=sum(departures) / len(owner))
    return model
