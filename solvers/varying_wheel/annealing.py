"""Improve any loop by simulated annealing. Each step weighs a batch of changes of one kind."""

from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.estimate import Estimator

BATCH = 24
_SCREENED = 12  # with changeovers, this many moves are drawn for each one that is weighed


@dataclass
class State:
    estimator: Estimator
    random: np.random.Generator
    loop: Ints
    prices: Floats | None = None  # of the changeovers, if there are any


def anneal(
    estimator: Estimator,
    loop: Ints,
    steps: int,
    heat: float,
    random: np.random.Generator,
    clock: Clock,
) -> Ints:
    """`heat` is the share of one run's cost by which the first steps may readily go uphill."""
    state, best = State(estimator, random, loop), loop
    cost = least = estimator.cost(loop)
    for step in range(steps):
        if not clock.left:
            break
        if estimator.problem.has_order and step % 200 == 0:
            state.prices = estimator.setup_prices(state.loop)[0]
        turned = random.integers(len(state.loop))  # so that the ends are like any other place
        state.loop = np.concatenate((state.loop[turned:], state.loop[:turned]))
        if (trials := _MOVES[random.integers(len(_MOVES))](state)) is None:
            continue
        costs = estimator.costs(trials)
        temperature = heat * 0.02 ** (step / steps) * min(least, costs.min()) / len(state.loop)
        if temperature == inf:
            continue
        # The least of the costs, each blurred by this noise, is a draw at that temperature.
        noise = temperature * random.gumbel(size=len(costs) + 1)
        chosen = int(np.argmin(np.append(costs, cost) - noise))
        if chosen < len(costs):
            state.loop, cost = trials[chosen], float(costs[chosen])
            if cost < least:
                best, least = state.loop, cost
    return best


def _shift(state: State) -> Ints | None:
    """Swap two neighbouring stretches, of which one is short."""
    loop, random, prices = state.loop, state.random, state.prices
    length, count = len(loop), BATCH * (1 if prices is None else _SCREENED)
    if length < 3:
        return None
    short = random.geometric(0.75 if prices is None else 0.3, count)
    far = random.geometric(min(2.5 / state.estimator.size, 0.5), count)
    left, right = (short, far) if random.random() < 0.5 else (far, short)
    first = random.integers(length - 2, size=count) + 1
    middle = np.minimum(first + left, length - 1)
    last = np.minimum(middle + right, length)
    if prices is not None:
        a, b, c, d, e, f = (
            loop.take(at, mode="wrap") for cut in (first, middle, last) for at in (cut - 1, cut)
        )
        added = (
            prices[a, d] + prices[e, b] + prices[c, f] - prices[a, b] - prices[c, d] - prices[e, f]
        )
        first, middle, last = (cut[np.argsort(added)[:BATCH]] for cut in (first, middle, last))
    at, (first, middle, last) = np.arange(length), (cut[:, None] for cut in (first, middle, last))
    moved = np.where(at < first + last - middle, at + middle - first, at + middle - last)
    return loop[np.where((at >= first) & (at < last), moved, at)]


def _swap(state: State) -> Ints:
    length, rows = len(state.loop), np.arange(BATCH)
    one = state.random.integers(length, size=BATCH)
    other = (one + state.random.geometric(min(3 / state.estimator.size, 0.5), BATCH)) % length
    trials = np.tile(state.loop, (BATCH, 1))
    trials[rows, one], trials[rows, other] = state.loop[other], state.loop[one]
    return trials


def _drop(state: State) -> Ints | None:
    """Leave out one run, or with changeovers a stretch of them."""
    count = 1 if state.prices is None else int(state.random.geometric(0.5))
    if (length := len(state.loop) - count) < state.estimator.size:
        return None
    at = np.arange(length)
    return state.loop[at + count * (at >= state.random.integers(length + 1, size=(BATCH, 1)))]


def _respace(state: State) -> Ints | None:
    """Take a product out, and put it back evenly at other times, perhaps more or less often."""
    estimator, random, loop = state.estimator, state.random, state.loop
    row = loop[0] if random.random() < 0.5 else random.integers(estimator.size)
    starts, _, (turn,), _ = estimator.timed(loop[None], passes=1)
    rest, times = loop[loop != row], starts[0, loop != row] / turn
    count = len(loop) - len(rest)
    counts = count, count, count + 1, count + 1, count - 1, 2 * count, count // 2
    count = counts[random.integers(len(counts))]
    if not (len(rest) and 1 <= count <= estimator.problem.most_runs):
        return None
    phases, jitter = random.random((BATCH, 1)), random.normal(0, 0.03, (BATCH, count))
    aims = (phases + np.arange(count) + jitter) / count
    if (prices := state.prices) is None:
        places = np.searchsorted(times, aims % 1)
    else:  # near each aim, the place where the changeovers add least
        before = np.roll(rest, 1)
        added = prices[before, row] + prices[row, rest] - prices[before, rest]
        away = np.abs(aims[..., None] % 1 - times)
        uneven = 2 * estimator.weight[row] * turn**2 * np.minimum(away, 1 - away) ** 2
        places = np.argmin(added + uneven, axis=2)
    places = np.sort(places, axis=1) + np.arange(count)
    is_new = np.zeros((BATCH, len(rest) + count), dtype=bool)
    np.put_along_axis(is_new, places, True, axis=1)
    return np.where(is_new, row, rest[np.cumsum(~is_new, axis=1) - 1])


_MOVES = (_shift, _shift, _shift, _swap, _drop, _respace, _respace, _respace)
