"""Eq. 14 or eq. 33 inside a bracket: the MINLP that SCIP proves."""

from typing import Any

import pyomo.environ as pyo

from lotcycle.formulations.bracketing.scaled import Scaled

# A grid whose step is under this share of T is too fine for SCIP's tolerances, and is left out.
# The bound stays valid, and rounding T afterwards adds only about this share squared to the cost.
_FINEST_STEP = 1e-5


def bracketed_model(scaled: Scaled) -> Any:
    """Minimise T^p·Σ a/n_k + (Σ b·n_k + Σ g)/T + T·Σ c + √T·Σ s, folded products included."""
    bracket = scaled.bracket
    folded, free, p = bracket.folded, bracket.free, bracket.folded.power
    a, b = free.raw_holding.tolist(), free.ordering.tolist()
    fewest, most = bracket.fewest.tolist(), bracket.most.tolist()

    model = pyo.ConcreteModel(name="bracketed")
    model.products = pyo.Set(initialize=range(len(a)))
    model.cycle_time = T = pyo.Var(bounds=(bracket.shortest, bracket.longest))
    model.raw_orders = n = pyo.Var(
        model.products, domain=pyo.PositiveIntegers, bounds=lambda _, k: (fewest[k], most[k])
    )
    if (
        grid_step := float(bracket.grid.step)
    ) >= _FINEST_STEP:  # Q = m·y + I_0, with m counted from the least lot
        count = round((bracket.longest - bracket.shortest) / grid_step)
        model.steps = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, count))
        model.whole_lot = pyo.Constraint(expr=(T - bracket.shortest) / grid_step == model.steps)

    # Each sum is a variable, so T multiplies or divides just these two, and not every n_k.
    low, high = bracket.merged(bracket.fewest), bracket.merged(bracket.most)
    model.raw_holding = pyo.Var(bounds=(float(high.raw_holding), float(low.raw_holding)))
    model.per_cycle = pyo.Var(bounds=(float(low.setup), float(high.setup)))

    def holding(k: int) -> Any:
        if most[k] > fewest[k] + 1:
            return a[k] / n[k]
        # This n has only two possible values, so the line through them gives a/n exactly.
        return a[k] * (2 * fewest[k] + 1 - n[k]) / (fewest[k] * (fewest[k] + 1))

    model.sum_of_raw_holding = pyo.Constraint(
        expr=model.raw_holding >= float(folded.raw_holding) + sum(map(holding, model.products))
    )
    model.sum_per_cycle = pyo.Constraint(
        expr=model.per_cycle == float(folded.setup) + sum(b[k] * n[k] for k in model.products)
    )
    # Eq. 37, for each n with two possible values: the smaller is best up to the T of its step, and
    # the larger from there on. Branching on one n then splits the range of T, and settles others.
    model.eq37 = pyo.ConstraintList()
    step = free.step_time(bracket.fewest).clip(bracket.shortest, bracket.longest).tolist()
    for k in model.products:
        if most[k] == fewest[k] + 1:
            stepped = n[k] - fewest[k]
            model.eq37.add(bracket.shortest + (step[k] - bracket.shortest) * stepped <= T)
            model.eq37.add(step[k] + (bracket.longest - step[k]) * stepped >= T)
    model.cost = pyo.Objective(
        expr=model.raw_holding * T**p
        + model.per_cycle / T
        + float(folded.holding) * T
        + scaled.real_orders * T ** ((p - 1) / 2)
    )
    if folded.safety:
        model.cost.expr += float(folded.safety) * pyo.sqrt(T)
    return model
