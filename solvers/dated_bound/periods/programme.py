"""The linear programme that any orders meet once they are counted by period.

A period ends when stock is charged, and a last one has all the time after that. A product's need is
cut into layers, within which every unit is due at the same time. See docs/maths/bounds.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats, Ints, column_or_default
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.net_requirements import NetRequirements
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.raw_material import linear_raw_material_cost

_SPARE_HOURS = 1 / 360  # in each period, since orders are dated to the second
_THINNEST_LAYER = 1e-7  # of a product's need. A thinner one is left out.

Term = tuple[Ints, Any]  # variables, and their coefficients


@dataclass
class LinearProgramme:
    """Each variable lies between 0 and a finite limit, and each row is a sum between two limits."""

    costs: list[Floats] = field(default_factory=list)
    limits: list[Floats] = field(default_factory=list)
    row_limits: list[Floats] = field(default_factory=list)  # in blocks, with two columns
    _entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    variable_count: int = 0
    row_count: int = 0

    def add_variables(self, costs: Floats, limits: Floats | float) -> Ints:
        """Return their numbers, in the shape of `costs`."""
        self.costs.append(costs.ravel())
        self.limits.append(np.broadcast_to(limits, costs.shape).ravel())
        self.variable_count += costs.size
        return np.arange(self.variable_count - costs.size, self.variable_count).reshape(costs.shape)

    def add_rows(self, shape: tuple[int, ...], lower: Any, upper: Any, *terms: Term) -> Ints:
        """Return their numbers, in this shape."""
        count = int(np.prod(shape))
        rows = np.arange(self.row_count, self.row_count + count).reshape(shape)
        limits = (np.broadcast_to(limit, shape).ravel() for limit in (lower, upper))
        self.row_limits.append(np.column_stack([*limits]))
        self.row_count += count
        for term in terms:
            self.add_term(rows, term)
        return rows

    def add_term(self, rows: Ints, term: Term) -> None:
        """The rows, the variables and their coefficients are broadcast against one another."""
        at, variables, values = (own.ravel() for own in np.broadcast_arrays(rows, *term))
        self._entries.append((at, variables, values))

    @property
    def matrix(self) -> sparse.csr_array:
        rows, variables, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array(
            (values, (rows, variables)), (self.row_count, self.variable_count)
        )
        matrix.eliminate_zeros()
        return matrix


class LineVariables(NamedTuple):
    """The numbers of a line's variables. The last axis of each is the period.

    A line's states are its routes, and a last one for how it starts.
    """

    opening: Ints  # by state: it was that of the last run to start before the period
    entered: Ints  # by route: a run of it starts in the period, and it was not the opening state
    changeovers: Ints  # from a state to a route, whose run starts in the period
    shares: list[Ints]  # for each route, by layer: how much of it is made


class _Layers(NamedTuple):
    sizes: Floats
    unit_costs: Floats  # of stock and lateness, by layer and the period in which it is made
    rows: Ints  # in which each one's shares add up
    surplus_costs: Floats  # by period, of holding a unit beyond them all


def period_programme(problem: DatedProblem) -> tuple[LinearProgramme, list[LineVariables]]:
    """Its cost leaves out that of the opening stock."""
    programme = LinearProgramme()
    layers = [
        _layers(programme, NetRequirements(problem, row)) for row in range(len(problem.flows))
    ]
    return programme, [_add_line(programme, problem, line, layers) for line in problem.lines]


def size_of(problem: DatedProblem) -> int:
    """About how many variables the programme would have."""
    periods = len(problem.period_ends) + 1
    return periods * sum(len(line.rows) * (len(line.rows) + periods) for line in problem.lines)


def _layers(programme: LinearProgramme, needs: NetRequirements) -> _Layers:
    """Those beyond the total that must be made are optional."""
    problem, row, total = needs.problem, needs.row, needs.total
    levels = [
        own[row].at(problem.period_ends) for own in (problem.shortfalls, problem.requirements)
    ]
    edges = np.unique(np.concatenate([*levels, [0, total]]).clip(0))
    is_kept = np.diff(edges) > _THINNEST_LAYER * edges[-1]
    sizes, middles = np.diff(edges)[is_kept], (edges[:-1] + edges[1:])[is_kept, None] / 2

    made_at = np.append(problem.period_ends, problem.charged_horizon)
    dip, shortage = problem.dip_price[row], problem.shortage_price[row]
    costs = problem.holding[row] * (needs.held_until(middles) - made_at).clip(0)
    lateness = dip * (made_at - needs.dip_from(middles)).clip(0)
    lateness += (shortage - dip) * (made_at - needs.short_from(middles)).clip(0)
    is_needed = middles < total
    rows = programme.add_rows(sizes.shape, 1.0 * is_needed.ravel(), 1)
    # Where a layer was left out, its units are surplus too, and might be drawn at once.
    surplus_costs = problem.holding[row] * (problem.charged_horizon - made_at) * is_kept.all()
    return _Layers(sizes, costs + lateness * is_needed, rows, surplus_costs)


def _add_line(
    programme: LinearProgramme, problem: DatedProblem, line: DatedLine, layers: Sequence[_Layers]
) -> LineVariables:
    hours = np.diff(line.calendar.at(problem.period_ends), prepend=0) + _SPARE_HOURS
    routes, periods = len(line.rows), len(hours) + 1
    # A product with no need may stand for a component, which is drawn and priced elsewhere.
    has_need = np.array([len(layers[row].sizes) > 0 for row in line.rows])
    run_fees, unit_costs = (costs * has_need for costs in _costs_of_making(problem, line))
    is_changeover = line.setups.allowed & ~np.eye(routes + 1, routes, dtype=bool)
    setup_costs, setup_hours = line.setups.cost + run_fees, line.setups.hours * is_changeover
    if line.running is not None:  # it may go on with no setup
        is_changeover[-1, line.running] = True
        setup_costs[-1, line.running], setup_hours[-1, line.running] = run_fees[line.running], 0

    def by_period(figures: Floats) -> Floats:
        return np.repeat(figures[..., None], periods, axis=-1)

    changeovers = programme.add_variables(
        by_period(setup_costs), by_period(np.where(is_changeover, routes, 0.0))
    )
    opening = programme.add_variables(np.zeros((routes + 1, periods + 1)), 1)
    entered = programme.add_variables(np.zeros((routes, periods)), 1)
    _add_flow_of_states(programme, opening, entered, changeovers)

    # The last period has no limit on its hours, so these are for the others alone.
    running = programme.add_variables(np.zeros((routes, periods - 1)), hours)
    surplus_costs = np.array([layers[row].surplus_costs[:-1] for row in line.rows])
    surplus_costs = (surplus_costs + unit_costs[:, None]) * (line.rates * has_need)[:, None]
    surplus = programme.add_variables(surplus_costs, hours)
    running_rows = programme.add_rows(running.shape, 0, 0, (running, -1), (surplus, 1))
    shares = []
    for route, row in enumerate(line.rows.tolist()):
        sizes, costs, rows, _ = layers[row]
        shares.append(programme.add_variables((costs + unit_costs[route]) * sizes[:, None], 1))
        programme.add_term(rows[:, None], (shares[-1], 1))
        hours_taken = sizes[:, None] / line.rates[route]
        programme.add_term(running_rows[route], (shares[-1][:, :-1], hours_taken))
    is_set_up = (opening[:-1, :-2], -hours), (entered[:, :-1], -hours)
    programme.add_rows(running.shape, -np.inf, 0, (running, 1), *is_set_up)

    # The changeover for a period's first run may have begun in an earlier one.
    done_ahead = programme.add_variables(np.zeros(periods - 1), setup_hours.max())
    changing = changeovers[..., :-1], setup_hours[..., None]
    rows = programme.add_rows(hours.shape, -np.inf, hours, (running, 1), changing, (done_ahead, 1))
    programme.add_term(rows[1:], (done_ahead[:-1], -1))
    _add_minimum_lot_rows(programme, line, running, opening, changeovers)
    return LineVariables(opening, entered, changeovers, shares)


def _costs_of_making(problem: DatedProblem, line: DatedLine) -> tuple[Floats, Floats]:
    """By route, what a run and a unit cost at least, with their raw material."""
    usual_lots = problem.usual_lots[line.rows]
    raw = [linear_raw_material_cost([(line, route)], lot) for route, lot in enumerate(usual_lots)]
    run_fees, unit_costs = np.transpose(raw)
    return run_fees, unit_costs + column_or_default(line.routes, "run_cost")


def _add_flow_of_states(
    programme: LinearProgramme, opening: Ints, entered: Ints, changeovers: Ints
) -> None:
    is_start = 1.0 * (np.arange(len(opening)) == len(entered))
    programme.add_rows(is_start.shape, is_start, is_start, (opening[:, 0], 1))
    carried = (opening[:, :-1], 1), (opening[:, 1:], -1), (changeovers.swapaxes(0, 1), -1)
    rows = programme.add_rows(opening[:, 1:].shape, 0, 0, *carried)
    programme.add_term(rows[:-1], (changeovers, 1))

    is_set_up = (opening[:-1, :-1], 1), (entered, 1)
    programme.add_rows(entered.shape, -np.inf, 1, *is_set_up)
    programme.add_rows(entered.shape, 0, np.inf, *is_set_up, (opening[:-1, 1:], -1))
    programme.add_rows(entered.shape, 0, np.inf, (changeovers, 1), (entered, -1))


def _add_minimum_lot_rows(
    programme: LinearProgramme, line: DatedLine, running: Ints, opening: Ints, changeovers: Ints
) -> None:
    """Each changeover leads to a least lot, of which a part may be owed to later periods."""
    least_lots = line.least_lots.copy()
    for run in line.commitments.firm:
        least_lots[run.route] = min(least_lots[run.route], run.quantity)
    routes = np.flatnonzero(least_lots)
    least_hours = (least_lots / line.rates)[routes, None]
    owed = programme.add_variables(np.zeros(running[routes].shape), least_hours)
    programme.add_rows(owed.shape, -np.inf, 0, (owed, 1), (opening[routes, 1:-1], -least_hours))
    terms = (running[routes], 1), (owed, 1), (changeovers[:, routes, :-1], -least_hours)
    rows = programme.add_rows(owed.shape, -_SPARE_HOURS, np.inf, *terms)
    programme.add_term(rows[:, 1:], (owed[:, :-1], -1))
