"""Good tours, quickly, for any table of weights. A forbidden pair's weight is infinite."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.solution import Clock

_CANDIDATES = 12  # new followers that are tried for a product


def length(weights: Floats, order: Ints) -> float:
    return float(weights[order, np.roll(order, -1)].sum())


def finite(weights: Floats) -> Floats:
    """With each forbidden pair dearer than any tour that has none."""
    largest = float(np.abs(weights[np.isfinite(weights)]).max(initial=0)) or 1.0
    return np.where(np.isfinite(weights), weights, 2 * len(weights) * largest)


def relax(weights: Floats) -> tuple[float, Floats]:
    """The assignment bound, which allows several loops, and each pair's regret.

    Any tour weighs that bound plus the regrets of its pairs, none of which is negative.
    """
    priced = finite(weights)
    rows, follower = linear_sum_assignment(priced)
    # The prices of the columns are shortest paths over the changes that one row could make.
    changes, prices = priced - priced[rows, follower][:, None], np.zeros(len(rows))
    for _ in rows:
        lower = (prices[follower][:, None] + changes).min(axis=0)
        if np.all(lower >= prices - 1e-13 * np.abs(prices)):
            break
        prices = lower
    own = (priced - prices).min(axis=1)
    return float(own.sum() + prices.sum()), weights - prices - own[:, None]


def patch(weights: Floats) -> Ints:
    """Karp's patching: take the best assignment, and join its loops where that costs least."""
    follower = linear_sum_assignment(weights)[1]
    loops, seen = [], np.zeros(len(follower), dtype=bool)
    for start in range(len(follower)):
        if not seen[start]:
            loops.append(_walk(follower, start))
            seen[loops[-1]] = True
    joined, *others = sorted(loops, key=len, reverse=True)
    for loop in others:
        kept = weights[joined, follower[joined]][:, None] + weights[loop, follower[loop]]
        crossed = (
            weights[np.ix_(joined, follower[loop])] + weights[np.ix_(loop, follower[joined])].T
        )
        here, there = np.unravel_index(np.argmin(crossed - kept), kept.shape)
        pair = [joined[here], loop[there]]
        follower[pair] = follower[pair[::-1]]
        joined = np.concatenate((joined, loop))
    return _walk(follower, 0)


def _walk(follower: Ints, start: int) -> Ints:
    order = [start]
    while (product := int(follower[order[-1]])) != start:
        order.append(product)
    return np.array(order)


def improve(regrets: Floats, order: Ints, unsettled: Iterable[int], clock: Clock) -> Ints:
    """Swap two neighbouring stretches of the tour, for as long as that makes it lighter.

    No stretch is reversed, since a changeover may be far dearer the other way.
    """
    waiting, places = dict.fromkeys(unsettled), np.arange(len(order))
    noise = 1e-12 * float(regrets[order[:-1], order[1:]].sum())
    while waiting and clock.left:
        start = int((order == waiting.popitem()[0]).argmax())
        turned = np.concatenate((order[start:], order[: start + 1]))
        saved = regrets[turned[0], turned[1]] - regrets[turned[0]].take(turned[:-1])
        saved[0] = 0
        # Some cut of any good swap gains by itself, so only those are tried first.
        seconds = np.flatnonzero(saved > noise)
        if len(seconds) > _CANDIDATES:
            seconds = seconds[np.argpartition(-saved[seconds], _CANDIDATES)[:_CANDIDATES]]
        if not len(seconds):
            continue
        links = regrets[turned[:-1], turned[1:]]
        gains = (
            links - regrets[turned[:-1], turned[1]] - regrets[turned[seconds - 1]][:, turned[1:]]
        )
        gains += (saved[seconds] + links[seconds - 1])[:, None]
        gains[places < seconds[:, None]] = 0
        best, last = divmod(int(gains.argmax()), len(order))
        if gains[best, last] > noise + 1e-12 * links[0]:
            second, third = int(seconds[best]), last + 1
            order = np.concatenate(
                (turned[:1], turned[second:third], turned[1:second], turned[third:-1])
            )
            waiting |= dict.fromkeys(turned[[second - 1, last, 0]].tolist())
    return order


def search(regrets: Floats, kicks: int, clock: Clock) -> Ints:
    """Patch and improve. Then, `kicks` times, shuffle four stretches and improve again."""
    regrets = finite(regrets)
    order = patch(regrets)
    order = improve(regrets, order, order.tolist(), clock)
    random, weight = np.random.default_rng(0), length(regrets, order)
    for _ in range(kicks if len(order) > 3 else 0):
        if weight == 0 or not clock.left:
            break
        # Cut mostly at the dear changeovers, which keeps a family's runs together.
        links = regrets[order, np.roll(order, -1)] + weight / len(order) / 4
        cuts = np.sort(np.argpartition(random.exponential(size=len(order)) / links, 3)[:4])
        head, one, two, three, tail = np.split(order, cuts + 1)
        trial = np.concatenate((head, three, two, one, tail))
        trial = improve(regrets, trial, order[cuts].tolist(), clock)
        if (trial_weight := length(regrets, trial)) <= weight:
            order, weight = trial, trial_weight
    return order
