"""A tiny plant with stages as an integer program over hours, which proves its best orders.

Route r makes a batch of b_r units in d_r hours, and a run of batches follows a setup of s_r hours.

    makes[r, t]    a batch of route r begins at hour t
    sets_up[r, t]  it is the first of its run, so the setup ends at t

    minimise   Σ k_r·sets_up[r, t] + Σ h_p·(the stock of p, summed over the hours)
    so that    makes[r, t] ≤ makes[r, t − d_r] + sets_up[r, t]     a run goes on, or is set up
               Σ running[r, t] + setting_up[r, t] ≤ 1              on each line
               Σ u_r·running[r, t] + v_r·setting_up[r, t] ≤ count  of each resource
               on_hand + usable_p(t) ≥ demand_p(t)                 nothing is late
               on_hand + usable_c(t) ≥ drawn_c(t + 1)              a component is there when drawn

For the plants that `hourly_plant` accepts, every rule says that one run begins a whole number of
hours after another or after a due time. Some best orders then begin on whole hours.
"""

from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.data.model.stages import NeedPhase
from lotcycle.formulations.dated.problem import DatedProblem

if TYPE_CHECKING:
    from lotcycle.formulations.pyomo_table import Model

_MOST_ROUTE_HOURS = 1_500


@dataclass(frozen=True, eq=False)
class HourlyPlant:
    """Arrays have one entry a product, which has one route."""

    problem: DatedProblem
    hours: int  # up to the end of a batch that starts just before the last due time
    lines: Ints
    batch: Floats  # b
    batch_hours: Ints  # d
    setup_hours: Ints  # s
    setup_cost: Floats  # k
    draws: Floats  # of the column's component, in each hour that the row's product runs


def hourly_plant(problem: DatedProblem) -> HourlyPlant | None:
    """None unless lines that never close make whole batches for customer orders, in whole hours."""
    stages, names = problem.stages, [*problem.products.names]
    if not _has_only_batches(problem):
        return None
    batch, rates, setup_hours, setup_cost = (
        problem.by_line(map(figure, problem.lines)).sum(axis=0)
        for figure in (
            lambda line: line.batches.multiple,
            lambda line: line.rates,
            lambda line: line.setups.hours[-1],
            lambda line: line.setups.cost[-1],
        )
    )
    bill = np.array(
        [[stages.bill.get(row, {}).get(column, 0) for column in names] for row in names]
    )
    draws, dues = (
        bill * rates[:, None],
        [own.times[1:][np.diff(own.values) > 0] for own in problem.shortfalls],
    )
    hours, hourly_draw = max(own.max(initial=0) for own in dues), draws.max(axis=0)
    is_component = hourly_draw > 0
    if hours <= setup_hours.min():
        return None
    hours += np.ceil((batch / rates)[~is_component].max() - 1e-6) - 1
    whole = [batch / rates, setup_hours, problem.waits, *dues]
    whole += [own[is_component] / hourly_draw[is_component] for own in (batch, problem.on_hand)]
    whole += [problem.shortfalls[row].values / rates[row] for row in np.flatnonzero(~is_component)]
    for row in np.flatnonzero(is_component):
        # Draws that differ, or that two lines make at once, could meet a release between two hours.
        parents = draws[:, row] > 0
        if len(dues[row]) or np.ptp(draws[parents, row]) > 1e-9 or np.ptp(problem.homes[parents]):
            return None
    if (
        not all(np.allclose(own, np.rint(own), rtol=0, atol=1e-6) for own in whole)
        or hours * len(names) > _MOST_ROUTE_HOURS
        or any(line.calendar.at(hours) < hours for line in problem.lines)
        or np.any(problem.holding < bill @ problem.holding)  # or making more might save stock
    ):
        return None
    batch_hours, setups = (np.rint(own).astype(np.intp) for own in whole[:2])
    return HourlyPlant(
        problem, round(hours), problem.homes, batch, batch_hours, setups, setup_cost, draws
    )


def _has_only_batches(problem: DatedProblem) -> bool:
    stages = problem.stages
    return bool(
        stages
        and not (stages.materials or problem.charge_every)
        and problem.shortage_ranks_first.all()
        and sum(len(line.rows) for line in problem.lines) == len(problem.products)
        and not any(need.during == NeedPhase.STOCK or need.on_change_of for need in stages.needs)
        and not any(supply.shifts for own in stages.resources.values() for supply in own.supplies)
        and not any(target.values.any() for target in problem.targets)
        and all(
            np.all(np.diff(own.values) >= 0)
            and not np.diff(own.values)[np.diff(own.times) > 0].any()
            for own in problem.shortfalls
        )
        and not any(
            line.commitments
            or line.rules
            or line.free_restarts
            or line.running is not None
            or line.routes.changeovers
            or line.routes.limits
            or line.routes.order_cost.any()
            or line.batches.size.any()
            or not line.batches.multiple.all()
            or column_or_default(line.routes, "run_cost").any()
            or np.any(column_or_default(line.routes, "yield") != 1)
            for line in problem.lines
        )
    )


def staged_orders(plant: HourlyPlant) -> "Model":
    """Its objective leaves out the problem's `constant_cost`."""
    import pyomo.environ as pyo

    problem, stages = plant.problem, plant.problem.stages
    products, hours = range(len(plant.batch)), range(plant.hours)
    b, d, s, wait = plant.batch, plant.batch_hours, plant.setup_hours, np.rint(problem.waits)
    is_released = plant.draws.any(axis=0) | (wait > 0)
    model = pyo.ConcreteModel()
    starts = [(r, t) for r in products for t in range(s[r], plant.hours)]
    model.makes = makes = pyo.Var(starts, within=pyo.Binary)
    model.sets_up = sets_up = pyo.Var(starts, within=pyo.Binary)

    def total(variables: "Model", r: int, since: float, until: float) -> "Model":
        return sum(variables[r, t] for t in hours if since <= t <= until and t >= s[r])

    def running(r: int, t: int) -> "Model":
        return total(makes, r, t - d[r] + 1, t)

    def setting_up(r: int, t: int) -> "Model":
        return total(sets_up, r, t + 1, t + s[r])

    def hours_run(r: int, t: int) -> "Model":
        return sum(
            min(t - start, d[r]) * makes[r, start] for start in range(s[r], min(t, plant.hours))
        )

    def usable(p: int, t: int) -> "Model":
        made = (
            b[p] * total(makes, p, 0, t - wait[p] - d[p])
            if is_released[p]
            else b[p] / d[p] * hours_run(p, t)
        )
        return problem.on_hand[p] + made

    def use(resource: str, r: int, t: int) -> "Model":
        needs = stages.needs_of(problem.lines[plant.lines[r]].name, problem.products.names[r])
        return sum(
            need.count * phase(r, t)
            for need in needs
            for phase, exempt in ((running, NeedPhase.CHANGEOVER), (setting_up, NeedPhase.RUN))
            if need.resource == resource and need.during != exempt
        )

    rules = [makes[r, t] <= total(makes, r, t - d[r], t - d[r]) + sets_up[r, t] for r, t in starts]
    rules += [sets_up[start] <= makes[start] for start in starts]
    for t in hours:
        rules += [
            sum(running(r, t) + setting_up(r, t) for r in products if plant.lines[r] == line) <= 1
            for line in {*plant.lines}
        ]
        rules += [
            sum(use(name, r, t) for r in products) <= own.most
            for name, own in stages.resources.items()
        ]
    for p in products:
        for t in range(plant.hours + 1):
            demand = float(problem.flows[p].taken.at(t))
            drawn = sum(
                plant.draws[r, p] * hours_run(r, t + 1) for r in products if plant.draws[r, p]
            )
            rules.append(usable(p, t) >= demand + drawn - 1e-9)
        # A batch that would end after the last hour meets no demand, but must have its components.
        rules.append(
            usable(p, plant.hours)
            >= sum(
                plant.draws[r, p] * d[r] * total(makes, r, 0, inf)
                for r in products
                if plant.draws[r, p]
            )
        )
    model.rules = pyo.ConstraintList()
    for rule in rules:
        if not isinstance(rule, bool | np.bool_):
            model.rules.add(rule)
        elif not rule:
            model.rules.add(sum(makes.values()) <= -1)

    echelon = problem.holding - plant.draws @ problem.holding * d / b
    model.cost = pyo.Objective(
        expr=sum(
            plant.setup_cost[r] * sets_up[r, t]
            + echelon[r] * b[r] * (problem.horizon - t - d[r] / 2) * makes[r, t]
            for r, t in starts
        )
    )
    return model
