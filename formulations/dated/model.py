"""One line's dated orders as a time-indexed MILP in Pyomo. `ticks` says when it is exact.

The line's setup state is one unit of flow, which passes from tick to tick through a batch, a
changeover or idle time. There is a state for each product, and a last one for how the line starts.
"""

from typing import Any

import pyomo.environ as pyo

from lotcycle.formulations.dated.ticks import Ticks
from lotcycle.formulations.pyomo_table import Model


def dated_orders(ticks: Ticks) -> Model:
    """The model. Its cost leaves out that of the stock which does not depend on the orders."""
    model, setups = pyo.ConcreteModel("dated_orders"), ticks.line.setups
    model.products = pyo.RangeSet(0, len(ticks.batch) - 1)
    model.states = pyo.RangeSet(0, len(ticks.batch))
    model.ticks = pyo.RangeSet(0, ticks.count - 1)
    model.changeovers = pyo.Set(
        initialize=[
            (state, product)
            for state in model.states
            for product in model.products
            if setups.allowed[state, product]
        ]
    )

    model.makes = pyo.Var(model.products, model.ticks, domain=pyo.Binary, doc="a batch starts")
    model.changes_over = pyo.Var(
        model.changeovers, model.ticks, domain=pyo.Binary, doc="a changeover or a restart ends"
    )
    model.enters = pyo.Var(
        model.products, model.ticks, domain=pyo.Binary, doc="a changeover from another state ends"
    )
    model.goes_on = pyo.Var(
        model.products, model.ticks, bounds=(0, 1), doc="a batch continues a run, with no setup"
    )
    model.idles = pyo.Var(
        model.states, model.ticks, bounds=(0, 1), doc="the line waits in this state"
    )
    _add_setup_flow(model, ticks)
    _add_deadlines(model, ticks)

    batch_costs = [ticks.batch_costs(product) for product in model.products]
    model.cost_of_changeovers = pyo.Expression(
        expr=sum(
            setups.cost[state, product] * model.changes_over[state, product, tick]
            for state, product, tick in model.changes_over
        )
    )
    model.cost_of_batches = pyo.Expression(
        expr=sum(
            batch_costs[product][tick] * model.makes[product, tick] for product, tick in model.makes
        )
    )
    model.cost = pyo.Objective(expr=model.cost_of_changeovers + model.cost_of_batches)
    return model


def _add_setup_flow(model: Model, ticks: Ticks) -> None:
    initial_state, running = len(ticks.batch), ticks.line.running

    def becomes_free(state: int, tick: int) -> Any:
        """1 if a batch of the state's product ends at this tick, or if the line starts."""
        if state == initial_state:
            return int(tick == 0)
        start = tick - ticks.batch[state]
        return model.makes[state, start] if start >= 0 else 0

    def continues_run(state: int, tick: int) -> Any:
        """At tick 0, the product that is already running takes the flow from the initial state."""
        if state == initial_state:
            return model.goes_on[running, 0] if tick == 0 and running is not None else 0
        return model.goes_on[state, tick] if tick else 0

    def batch_has_its_setup(_: Model, product: int, tick: int) -> Any:
        restarts = model.changes_over[product, product, tick]
        is_set_up = model.enters[product, tick] + restarts + model.goes_on[product, tick]
        return model.makes[product, tick] == is_set_up

    def enters_by_a_changeover(_: Model, product: int, tick: int) -> Any:
        return model.enters[product, tick] == sum(
            model.changes_over[state, product, tick]
            for state in model.states
            if state != product and (state, product) in model.changeovers
        )

    def run_has_no_break(_: Model, product: int, tick: int) -> Any:
        has_just_run = becomes_free(product, tick) if tick else int(product == running)
        return model.goes_on[product, tick] <= has_just_run

    def flow_balance(_: Model, state: int, tick: int) -> Any:
        starts_changeover = sum(
            model.changes_over[state, product, end]
            for product in model.products
            if (state, product) in model.changeovers
            and (end := tick + ticks.setups[state, product]) in model.ticks
        )
        inflow = becomes_free(state, tick) + (model.idles[state, tick - 1] if tick else 0)
        return inflow == continues_run(state, tick) + starts_changeover + model.idles[state, tick]

    model.batch_has_its_setup = pyo.Constraint(
        model.products, model.ticks, rule=batch_has_its_setup
    )
    model.enters_by_a_changeover = pyo.Constraint(
        model.products, model.ticks, rule=enters_by_a_changeover
    )
    model.run_has_no_break = pyo.Constraint(model.products, model.ticks, rule=run_has_no_break)
    model.flow_balance = pyo.Constraint(model.states, model.ticks, rule=flow_balance)
    for state, product, tick in model.changes_over:
        if tick < ticks.setups[state, product]:  # it would have begun before the start
            model.changes_over[state, product, tick].fix(0)


def _add_deadlines(model: Model, ticks: Ticks) -> None:
    model.needed_batches = pyo.Set(
        initialize=[
            (product, batch)
            for product, deadlines in enumerate(ticks.deadlines)
            for batch in range(len(deadlines))
        ],
        dimen=2,
    )

    def batches_started_before(product: int, tick: int) -> Any:
        return sum(model.makes[product, earlier] for earlier in range(tick))

    def meets_deadline(_: Model, product: int, batch: int) -> Any:
        return batches_started_before(product, ticks.deadlines[product][batch] + 1) >= batch + 1

    def stock_or_setup(_: Model, product: int, batch: int, tick: int) -> Any:
        """Each batch starts before this tick, or its product runs between then and its deadline.

        This follows from the rest, but makes the linear relaxation far tighter (Pochet and Wolsey).
        """
        if not 0 < tick <= ticks.deadlines[product][batch]:
            return pyo.Constraint.Skip
        # To run, the product must be set up just before this tick, or be changed over to later.
        batch_starts = range(max(tick - ticks.batch[product], 0), tick)
        restart_ends = range(tick, min(tick + ticks.setups[product, product], ticks.count))
        is_set_up = model.idles[product, tick - 1]
        is_set_up = is_set_up + sum(model.makes[product, start] for start in batch_starts)
        is_set_up += sum(model.changes_over[product, product, end] for end in restart_ends)
        can_run_in_time = [
            is_set_up + sum(model.enters[product, later] for later in range(tick, deadline + 1))
            for deadline in ticks.deadlines[product][: batch + 1]
            if deadline >= tick
        ]
        return batches_started_before(product, tick) + sum(can_run_in_time) >= batch + 1

    model.meets_deadline = pyo.Constraint(model.needed_batches, rule=meets_deadline)
    model.stock_or_setup = pyo.Constraint(model.needed_batches, model.ticks, rule=stock_or_setup)
