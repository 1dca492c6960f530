"""Loops to start the search from."""

from collections.abc import Iterator
from itertools import pairwise, permutations, product
from math import inf, log

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.limits import conflicts
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.estimate import Candidate, Estimator

_TURNS, _MOST_LISTED = 240, 20_000
_MOST_IN_ROUNDS = 60_000


def spread_loops(estimator: Estimator, most: int) -> list[Ints]:
    """With no changeovers: for the most promising turns, each product's runs evenly spread."""
    form, found = estimator.canonical, {}
    options, cycles = np.arange(1.0, estimator.problem.most_runs + 1), form.cycles
    setups = form.time.diagonal(), form.money.diagonal()
    for turn in np.geomspace(cycles.min(), min(cycles.max(), cycles.min() * 300) * 4, _TURNS):
        spans = turn / options
        breach = np.maximum(spans / form.longest[:, None], form.shortest[:, None] / spans)
        ratios = spans / cycles[:, None]
        counts = options[np.argmin((ratios + 1 / ratios) * np.maximum(breach, 1) ** 4, axis=1)]
        counts /= np.gcd.reduce(counts.astype(np.intp))
        spans = estimator.turns(counts, *(counts @ each for each in setups)) / counts
        breach = np.maximum(spans / form.longest, form.shortest / spans).max()
        cost = np.sum(form.costs.least(spans) + setups[1] / spans) * max(breach, 1) ** 4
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
    form, slots = estimator.canonical, 1024
    turn = estimator.turns(counts, counts @ form.time.diagonal(), counts @ form.money.diagonal())
    lengths = form.time.diagonal() / turn + form.shares / counts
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


def closed_walk(estimator: Estimator, clock: Clock) -> Ints:
    """A light tour. Where the bans allow none, it passes through other products as it must."""
    from scipy.sparse import csgraph

    form = estimator.canonical
    if estimator.size < 3:
        return np.arange(estimator.size)
    weights = form.money + form.time / (form.time.mean() or 1) * (0.1 + 0.5 * (form.spare < 0.1))
    np.fill_diagonal(weights, inf)
    order = tours.search(tours.relax(weights)[1], 20 * (estimator.size <= 300), clock)
    if tours.length(weights, order) < inf:
        return order
    distances, before = csgraph.shortest_path(
        np.where(weights < inf, weights + 1, 0), return_predecessors=True
    )
    np.fill_diagonal(distances, inf)
    stops, walk = tours.search(tours.relax(distances)[1], 50, clock).tolist(), []
    for here, there in pairwise([*stops, stops[0]]):
        path = [there]
        while before[here, path[-1]] != here:
            path.append(before[here, path[-1]])
        walk += path[::-1]
    return np.array(walk)


def short_loops(estimator: Estimator) -> list[tuple[float, Candidate]]:
    """With few products: every loop of a few runs, each with a bound on its cost, lowest first.

    The bounds are variable costs, in the table's own units.
    """
    form, size = estimator.canonical, estimator.size
    listed = _in_rounds(estimator) if estimator.problem.round_length else _of_few_runs(size)
    candidates = [each for each in (estimator.priced(*loop) for loop in listed) if each.cost < inf]
    if not candidates:
        return []
    counts = np.array([np.bincount(each.order) for each in candidates])
    time, money = (
        np.array([table[np.roll(each.order, 1), each.order].sum() for each in candidates])
        for table in (form.time, form.money)
    )
    bounds = _even_bounds(estimator, counts, time, money) * form.money_unit / form.time_unit
    ranked = np.lexsort((np.array([each.cost for each in candidates]), bounds))
    return [(float(bounds[at]), candidates[at]) for at in ranked if bounds[at] < inf]


def _of_few_runs(size: int) -> Iterator[tuple[Ints, None]]:
    for length in range(size, 8):
        if size ** (length - 1) > _MOST_LISTED:
            break
        for row in ((0, *rest) for rest in product(range(size), repeat=length - 1)):
            if len({*row}) == size and all(row <= row[at:] + row[:at] for at in range(length)):
                yield np.array(row), None


def _in_rounds(estimator: Estimator) -> Iterator[tuple[Ints, Ints]]:
    """Every master order with every choice of rounds. The first product is in the first round."""
    size, count = estimator.size, estimator.problem.most_runs
    if size > 4 or (2 * count - 1) ** size > _MOST_IN_ROUNDS / 24:
        return
    multiples = [1 << power for power in range(count.bit_length())]
    patterns, seen = [(each, offset) for each in multiples for offset in range(each)], set()
    for chosen in product([(each, 0) for each in multiples], *[patterns] * (size - 1)):
        present = [
            (number, row)
            for number in range(count)
            for row in range(size)
            if number % chosen[row][0] == chosen[row][1]
        ]
        for places in permutations(range(size)):
            if (
                runs := tuple(sorted(present, key=lambda run: (run[0], places[run[1]])))
            ) not in seen:
                seen.add(runs)
                in_rounds, order = np.array(runs).T
                yield order, in_rounds


def _even_bounds(estimator: Estimator, counts: Ints, time: Floats, money: Floats) -> Floats:
    """Each loop's least cost if its runs were evenly spaced, and its raw orders any real number."""
    form = estimator.canonical
    low = np.maximum(time / form.spare, (counts * form.shortest).max(axis=1)) * (1 - 1e-5)
    high = (counts * form.longest).min(axis=1) * (1 + 1e-5)
    guess = estimator.turns(counts.astype(float), time, money)
    turns = np.clip(guess[:, None] * np.geomspace(1 / 3, 3, 81), low[:, None], high[:, None])
    if estimator.problem.round_length:
        turns = np.full((len(counts), 1), float(estimator.problem.most_runs))
        low, high = np.maximum(low, turns[:, 0]), np.minimum(high, turns[:, 0])
        high *= (form.shares * turns / counts).max(axis=1) < 1  # a run must fit in one round
    each = (
        form.costs.relaxed(turns[..., None] / counts[:, None]).sum(axis=2) + money[:, None] / turns
    )
    return np.where(
        conflicts(low, high), inf, each.min(axis=1) * (1 - (1e-4 if turns.shape[1] > 1 else 0))
    )


def one_turn(loop: Ints) -> Ints:
    """A loop that repeats itself, once."""
    loop = np.roll(loop, -int(loop.argmin()))
    lengths = (length for length in range(1, len(loop) + 1) if len(loop) % length == 0)
    return loop[: next(each for each in lengths if np.array_equal(loop, np.roll(loop, each)))]
