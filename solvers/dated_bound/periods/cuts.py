"""Rows that all orders meet, and that a solution of the programme breaks.

Each says that what is done within some periods needs the line to be in a set of routes as they
begin, or to enter that set within them.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.dated_bound.periods.programme import LineVariables

_LEAST_VIOLATION = 0.02
_MOST_ROUTES_IN_SETS = 10  # all of whose subsets are tried


class Cut(NamedTuple):
    """The sum of the `smaller` variables is at most that of the `larger` ones."""

    smaller: Ints
    larger: Ints


def violated_cuts(line: LineVariables, values: Floats) -> Iterator[Cut]:
    for route in range(len(line.shares)):
        yield from _start_up_cuts(line, route, values)
    for period in range(line.entered.shape[1]):
        yield from _connectivity_cuts(line, period, values)


def _start_up_cuts(line: LineVariables, route: int, values: Floats) -> Iterator[Cut]:
    """For each layer, the periods in which it is made most with the route never set up."""
    shares, entered, opening = line.shares[route], line.entered[route], line.opening[route, :-1]
    excess = np.cumsum(values[shares] - values[entered], axis=1)
    before = np.pad(excess[:, :-1], ((0, 0), (1, 0))) + values[opening]
    violations = excess - np.minimum.accumulate(before, axis=1)
    # Each peak of the violation gives a cut, since a layer may be made in several stretches.
    padded = np.pad(violations, ((0, 0), (1, 1)))
    is_peak = (violations > padded[:, :-2] + 1e-6) & (violations > padded[:, 2:] - 1e-6)
    for layer, last in np.argwhere(is_peak & (violations > _LEAST_VIOLATION)).tolist():
        first = last - int(before[layer, last::-1].argmin())
        periods = slice(first, last + 1)
        yield Cut(shares[layer, periods], np.append(entered[periods], opening[first]))


def _connectivity_cuts(line: LineVariables, period: int, values: Floats) -> Iterator[Cut]:
    """A route that is set up in a period is reached from the opening state, not by a subtour."""
    opening, entered = line.opening[:-1, period], line.entered[:, period]
    changeovers = line.changeovers[..., period]
    entries = values[changeovers].sum(axis=0)
    routes = np.argsort(-entries, kind="stable")[:_MOST_ROUTES_IN_SETS]
    if len(routes := routes[entries[routes] > _LEAST_VIOLATION]) < 2:
        return
    sets, within = _subsets(len(routes)), values[changeovers[np.ix_(routes, routes)]]
    inflows = sets @ (values[opening] + entries)[routes] - ((sets @ within) * sets).sum(axis=1)
    violations = sets * (values[opening] + values[entered])[routes] - inflows[:, None]
    for chosen in np.unique(violations.argmax(axis=0)).tolist():
        if violations[chosen].max() > _LEAST_VIOLATION:
            inside = routes[sets[chosen] > 0]
            route = routes[violations[chosen].argmax()]
            entering = np.delete(changeovers, inside, axis=0)[:, inside]
            yield Cut(entered[[route]], np.append(entering, opening[inside[inside != route]]))


@cache
def _subsets(size: int) -> Floats:
    """A row for each that is not empty, with a 1 for each member."""
    return np.asarray(np.arange(1, 2**size)[:, None] >> np.arange(size) & 1, dtype=float)
