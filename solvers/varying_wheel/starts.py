"""Loops to start the search from."""

from itertools import pairwise, product
from math import inf, log

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.limits import conflicts
from lotcycle.formulations.setups import setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.estimate import Estimator

_TURNS, _MOST_LISTED = 240, 20_000


def spread_loops(estimator: Estimator, priced: Costs, cycles: Floats, most: int) -> list[Ints]:
    """With no changeovers: for the most promising turns, each product's runs evenly spread.

    `priced` are the costs with the price of setup time in them, and `cycles` their best times.
    """
    problem, found = estimator.problem, {}
    options = np.arange(1.0, problem.most_runs + 1)
    setups = problem.products.setup_time, problem.products.setup_cost
    for turn in np.geomspace(cycles.min(), min(cycles.max(), cycles.min() * 300) * 4, _TURNS):
        spans = turn / options
        breach = np.maximum(spans / estimator.longest[:, None], estimator.shortest[:, None] / spans)
        counts = options[
            np.argmin(priced[:, None].least(spans) * np.maximum(breach, 1) ** 4, axis=1)
        ]
        counts /= np.gcd.reduce(counts.astype(np.intp))
        spans = estimator.turns(counts, *(counts @ each for each in setups)) / counts
        breach = np.maximum(spans / estimator.longest, estimator.shortest / spans).max()
        cost = np.sum(problem.eased.costs.least(spans)) * max(breach, 1) ** 4
        found[tuple(counts)] = cost * (1 + 1e-3 * log(counts.sum()))
    best = sorted(found, key=found.__getitem__)
    # Neighbouring turns give nearly the same loop, so take lengths that differ.
    chosen: list[tuple[float, ...]] = []
    for each in best:
        if len(chosen) < most and all(abs(log(sum(each) / sum(other))) > 0.12 for other in chosen):
            chosen.append(each)
    return [_spread(estimator, np.array(counts)) for counts in chosen]


def _spread(estimator: Estimator, counts: Floats) -> Ints:
    """Longest runs first, give each product the phase at which the line is least busy."""
    products, slots = estimator.problem.products, 1024
    turn = estimator.turns(counts, counts @ products.setup_time, counts @ products.setup_cost)
    lengths = products.setup_time / turn + estimator.shares / counts
    busy, middles, owners = np.zeros(slots), [], []
    grid, phases = np.arange(slots) / slots, np.arange(48)[:, None] / 48
    for row in np.argsort(-lengths, kind="stable").tolist():
        places = (phases + np.arange(counts[row])) / counts[row]
        chosen = places[busy[(places * slots).astype(np.intp)].sum(axis=1).argmin()]
        # A run crowds the time around it too, since its neighbours have to make way.
        away = np.abs((grid - chosen[:, None] + 0.5) % 1 - 0.5)
        busy += lengths[row] * np.exp(-away * 2 * counts.max()).sum(axis=0)
        middles += chosen.tolist()
        owners += [row] * len(chosen)
    return np.array(owners)[np.argsort(middles, kind="stable")]


def closed_walk(problem: VaryingProblem, clock: Clock) -> Ints:
    """Where the bans allow no cycle: a tour that passes through other products where it must."""
    from scipy.sparse import csgraph

    pairs = problem.products.changeovers
    assert pairs
    steps = np.where(pairs.allowed, 1 + pairs.time / (pairs.time.mean() or 1), 0)
    distances, before = csgraph.shortest_path(steps, return_predecessors=True)
    np.fill_diagonal(distances, inf)
    order, walk = tours.search(tours.relax(distances)[1], 50, clock).tolist(), []
    for here, there in pairwise([*order, order[0]]):
        path = [there]
        while before[here, path[-1]] != here:
            path.append(before[here, path[-1]])
        walk += path[::-1]
    return np.array(walk)


def short_loops(estimator: Estimator) -> list[tuple[float, Ints]]:
    """With few products: every loop of a few runs, each with a bound on its cost, lowest first."""
    problem, size, found = estimator.problem, estimator.size, list[tuple[float, Ints]]()
    for length in range(size, 8):
        if size ** (length - 1) > _MOST_LISTED:
            break
        rows = ((0, *rest) for rest in product(range(size), repeat=length - 1))
        turned = (row for row in rows if all(row <= row[at:] + row[:at] for at in range(length)))
        loops = np.array(list(turned))
        loops = loops[estimator.costs(loops) < inf]
        if len(loops):
            totals = (each.sum(axis=1) for each in setups_along(problem.products, loops))
            found += zip(
                _even_bounds(estimator, estimator.counts(loops), *totals), loops, strict=True
            )
    return sorted((each for each in found if each[0] < inf), key=lambda each: each[0])


def _even_bounds(estimator: Estimator, counts: Ints, time: Floats, money: Floats) -> Floats:
    """Each loop's least cost if its runs were evenly spaced, and its raw orders any real number."""
    costs = estimator.problem.costs
    low = np.maximum(time / estimator.spare, (counts * estimator.shortest).max(axis=1))
    high = (counts * estimator.longest).min(axis=1)
    guess = estimator.turns(counts.astype(float), time, money)
    turns = np.clip(guess[:, None] * np.geomspace(1 / 3, 3, 81), low[:, None], high[:, None])
    each = costs.relaxed(turns[..., None] / counts[:, None]).sum(axis=2) + money[:, None] / turns
    return np.where(conflicts(low, high), inf, each.min(axis=1) * (1 - 1e-4))
