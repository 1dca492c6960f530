"""Good tours, quickly, for any table of weights. A forbidden pair's weight is infinite."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.solution import Clock

_FEW = 50  # products, for which patching is start enough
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


def contracted(regrets: Floats) -> tuple[Ints, Floats]:
    """Label the sets within which a tour has no regret, and give the least regret between them."""
    from scipy.sparse import csgraph, csr_matrix

    noise = 1e-9 * float(np.abs(regrets[np.isfinite(regrets)]).max(initial=0))
    count, labels = csgraph.connected_components(csr_matrix(regrets <= noise), connection="strong")
    between = np.full((count, count), np.inf)
    np.minimum.at(between, np.ix_(labels, labels), np.maximum(regrets, 0))
    np.fill_diagonal(between, np.inf)
    return labels, between


def lower_bound(weights: Floats) -> float:
    """What each product takes in any tour, plus a bound on the regrets of a walk through the sets.

    The assignment's prices are the highest, but each row's or column's least keeps families whole.
    """
    priced = finite(weights)
    into, out_of = priced.min(axis=0), priced.min(axis=1, keepdims=True)
    reduced = (
        relax(weights),
        (float(into.sum()), weights - into),
        (float(out_of.sum()), weights - out_of),
    )
    return max(least + _through_the_sets(regrets) for least, regrets in reduced)


def _through_the_sets(regrets: Floats) -> float:
    from scipy.sparse import csgraph

    between = contracted(regrets)[1]
    if not 1 < len(between) <= len(regrets) / 2:
        return 0.0
    # A walk may pass through a set twice, so the way between two sets is the shortest one.
    shortest = csgraph.shortest_path(csgraph.csgraph_from_dense(between, null_value=np.inf))
    np.fill_diagonal(shortest, np.inf)
    return max(relax(shortest)[0], 0)


def _set_by_set(regrets: Floats, clock: Clock) -> Ints:
    """A tour of the sets, each of which is entered where that costs least."""
    labels, between = contracted(regrets)
    if not 3 < len(between) <= len(regrets) / 2:
        return np.arange(len(regrets))
    members = [np.flatnonzero(labels == each) for each in search(relax(between)[1], 0, clock)]
    for at, own in enumerate(members):
        members[at] = np.roll(own, -int(regrets[members[at - 1][-1], own].argmin()))
    return np.concatenate(members)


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
    starts = [patch(regrets), *([_set_by_set(regrets, clock)] if len(regrets) > _FEW else [])]
    order = min(starts, key=lambda each: length(regrets, each))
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
