"""A line's dated orders in Pyomo, tick by tick. `ticks` says which problems this is exact for.

The line's setup is one unit of flow. It passes from tick to tick, in a batch, in a changeover or
idle. The set `states` has the products, and then one more for how the line starts.
"""

from typing import Any

import pyomo.environ as pyo

from lotcycle.formulations.dated.ticks import Ticks
from lotcycle.formulations.pyomo_table import Model


def dated_orders(ticks: Ticks) -> Model:
    """Its cost leaves out the stock that does not depend on the orders."""
    model, setups, size = pyo.ConcreteModel("dated_orders"), ticks.line.setups, len(ticks.batch)
    model.products, model.states = pyo.RangeSet(0, size - 1), pyo.RangeSet(0, size)
    model.ticks = pyo.RangeSet(0, ticks.count - 1)
    model.changeovers = pyo.Set(
        initialize=[(i, k) for i in model.states for k in model.products if setups.allowed[i, k]]
    )

    model.makes = pyo.Var(model.products, model.ticks, domain=pyo.Binary, doc="a batch starts")
    model.changes = pyo.Var(model.changeovers, model.ticks, domain=pyo.Binary, doc="a setup ends")
    model.enters = pyo.Var(model.products, model.ticks, domain=pyo.Binary, doc="from another state")
    model.goes_on = pyo.Var(
        model.products, model.ticks, bounds=(0, 1), doc="a batch needs no setup"
    )
    model.idles = pyo.Var(model.states, model.ticks, bounds=(0, 1), doc="with this setup")
    _add_flow(model, ticks)
    _add_deadlines(model, ticks)

    costs = [ticks.batch_costs(k) for k in model.products]
    model.cost_of_changeovers = pyo.Expression(
        expr=sum(setups.cost[i, k] * model.changes[i, k, t] for i, k, t in model.changes)
    )
    model.cost_of_batches = pyo.Expression(
        expr=sum(costs[k][t] * model.makes[k, t] for k, t in model.makes)
    )
    model.cost = pyo.Objective(expr=model.cost_of_changeovers + model.cost_of_batches)
    return model


def _add_flow(model: Model, ticks: Ticks) -> None:
    first, running = len(ticks.batch), ticks.line.running

    def finished(m: Model, k: int, t: int) -> Any:
        """A batch of the state's product ends at this tick, or the line starts."""
        if k == first:
            return int(t == 0)
        return m.makes[k, t - ticks.batch[k]] if t >= ticks.batch[k] else 0

    def carried_on(m: Model, i: int, t: int) -> Any:
        """What goes on from the start takes the line out of its first state."""
        if i == first:
            return m.goes_on[running, 0] if t == 0 and running is not None else 0
        return m.goes_on[i, t] if t else 0

    def batch_has_its_setup(m: Model, k: int, t: int) -> Any:
        return m.makes[k, t] == m.enters[k, t] + m.changes[k, k, t] + m.goes_on[k, t]

    def enters_by_a_changeover(m: Model, k: int, t: int) -> Any:
        others = (i for i in m.states if i != k and (i, k) in m.changeovers)
        return m.enters[k, t] == sum(m.changes[i, k, t] for i in others)

    def goes_on_only_at_once(m: Model, k: int, t: int) -> Any:
        return m.goes_on[k, t] <= (finished(m, k, t) if t else int(k == running))

    def one_thing_at_a_time(m: Model, i: int, t: int) -> Any:
        ends = ((k, t + ticks.setups[i, k]) for k in m.products if (i, k) in m.changeovers)
        leaving = sum(m.changes[i, k, end] for k, end in ends if end in m.ticks)
        arriving = finished(m, i, t) + (m.idles[i, t - 1] if t else 0)
        return arriving == carried_on(m, i, t) + leaving + m.idles[i, t]

    model.batch_has_its_setup = pyo.Constraint(
        model.products, model.ticks, rule=batch_has_its_setup
    )
    model.enters_by_a_changeover = pyo.Constraint(
        model.products, model.ticks, rule=enters_by_a_changeover
    )
    model.goes_on_only_at_once = pyo.Constraint(
        model.products, model.ticks, rule=goes_on_only_at_once
    )
    model.one_thing_at_a_time = pyo.Constraint(model.states, model.ticks, rule=one_thing_at_a_time)
    for i, k, t in model.changes:
        if t < ticks.setups[i, k]:  # it would have begun before the start
            model.changes[i, k, t].fix(0)


def _add_deadlines(model: Model, ticks: Ticks) -> None:
    model.needs = pyo.Set(
        initialize=[(k, n) for k, own in enumerate(ticks.deadlines) for n in range(len(own))],
        dimen=2,
    )

    def made_before(m: Model, k: int, t: int) -> Any:
        return sum(m.makes[k, earlier] for earlier in range(t))

    def in_time(m: Model, k: int, n: int) -> Any:
        return made_before(m, k, ticks.deadlines[k][n] + 1) >= n + 1

    def stock_or_setup(m: Model, k: int, n: int, t: int) -> Any:
        """Each need is met before t, or else the product runs between t and its deadline.

        This follows from the rest, but makes the linear relaxation far tighter (Pochet and Wolsey).
        """
        if not 0 < t <= ticks.deadlines[k][n]:
            return pyo.Constraint.Skip
        # For that the line must be set up for it just before t, or change over to it afterwards.
        making = range(max(t - ticks.batch[k], 0), t)
        restarting = range(t, min(t + ticks.setups[k, k], ticks.count))
        set_up = m.idles[k, t - 1] + sum(m.makes[k, at] for at in making)
        set_up += sum(m.changes[k, k, at] for at in restarting)
        entries = [
            set_up + sum(m.enters[k, at] for at in range(t, deadline + 1))
            for deadline in ticks.deadlines[k][: n + 1]
            if deadline >= t
        ]
        return made_before(m, k, t) + sum(entries) >= n + 1

    model.in_time = pyo.Constraint(model.needs, rule=in_time)
    model.stock_or_setup = pyo.Constraint(model.needs, model.ticks, rule=stock_or_setup)
