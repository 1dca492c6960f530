"""A bound on any wheel with changeovers, from how often each changeover is made.

docs/wheels.md has the argument. All costs here are variable costs.
"""

from collections.abc import Callable
from math import inf, sqrt

import numpy as np
from scipy.sparse import csgraph, csr_matrix, vstack

from lotcycle.data.model.products import Floats, Ints, Mask, load_shares
from lotcycle.formulations.conic import Programme, sums, times
from lotcycle.formulations.varying_wheel.problem import VaryingProblem

# On large tables only some changeovers get a variable of their own, and the rest are pooled.
_MOST_PAIRS = 30_000  # within clusters
_NEIGHBOURS = 24  # into each product, from outside its cluster
_ROUNDS = 3
_MARGIN = 1e-6  # far above the solver's tolerance


def flow_bound(problem: VaryingProblem, cycle: float, seconds: Callable[[], float]) -> float:
    """`cycle` is a usual time between a product's runs, to scale by. -inf if time runs out."""
    pairs = problem.products.changeovers
    assert pairs
    allowed = pairs.allowed & ~np.eye(len(pairs.time), dtype=bool)
    effort = sum(each / (each.mean() or 1) for each in (pairs.time, pairs.cost))
    effort = np.where(allowed, effort, inf)
    partitions = [_clusters(effort)]
    # Keep every changeover within a cluster, and the easiest ones from outside it.
    inside = partitions[0][:, None] == partitions[0]
    inside &= allowed.sum(where=inside) <= _MOST_PAIRS
    neighbours = _NEIGHBOURS if allowed.sum() > _MOST_PAIRS / 10 else len(effort)
    ranks = np.where(inside, inf, effort).argsort(axis=0, kind="stable").argsort(axis=0)
    kept, best = allowed & (inside | (ranks < neighbours)), -inf
    for _ in range(_ROUNDS if len(effort) <= 100 else 1):
        bound, loops = _solve(problem, cycle, kept, allowed & ~kept, partitions, seconds())
        gain, best = bound - best, max(best, bound)
        if not (loops.any() and gain > 1e-4 * best and seconds()):
            break
        partitions.append(loops)  # the flow falls into these separate loops, and no wheel does
    return best * (1 - _MARGIN)


def _clusters(effort: Floats) -> Ints:
    """Label the sets within which changeovers are far easier than between them."""
    both_ways = np.maximum(effort, effort.T) + 1  # SciPy takes a 0 for no link
    links = np.sort(csgraph.minimum_spanning_tree(np.where(both_ways < inf, both_ways, 0)).data)
    # Cut the tree at its widest step. If bans have already split it, keep every link.
    steps = np.diff(links, append=links[-1:] + (inf if len(links) < len(effort) - 1 else 0))
    easy = both_ways <= (links[steps.argmax()] if len(links) else 0)
    return np.asarray(csgraph.connected_components(csr_matrix(easy), directed=False)[1])


def _solve(
    problem: VaryingProblem,
    cycle: float,
    kept: Mask,
    pooled: Mask,
    partitions: list[Ints],
    seconds: float,
) -> tuple[float, Ints]:
    """The bound, and a label for each of the separate loops that its flow makes.

    Time is counted in `cycle`s. The `pooled` changeovers all pass through one more node, and are
    charged the least of those into their product.
    """
    pairs, costs, eased = problem.products.changeovers, problem.costs, problem.eased
    size = len(kept)
    assert pairs
    linked = np.pad(kept, (0, 1))
    linked[-1, :-1], linked[:-1, -1] = pooled.any(axis=0), pooled.any(axis=1)
    origins, ends = np.nonzero(linked)

    def on_links(table: Floats) -> Floats:
        """Going into the pool is free, and coming out of it is charged."""
        from_pool = np.where(pooled, table, inf).min(axis=0)
        return np.asarray(np.pad(np.vstack([table, from_pool]), ((0, 0), (0, 1)))[linked])

    time, money = on_links(pairs.time), on_links(pairs.cost)
    extras = [each for labels in partitions for each in (labels.max() + 1, *[size] * 4)]
    programme = Programme(len(origins), *[size] * 5, *extras)
    # `flow` is how often each link is used. `stock`, `raw` and `safety` are the factors of each
    # product's c, a and s, and `deliveries` is how often its raw material is ordered.
    flow, stock, deliveries, raw, root, safety, *others = programme.variables
    one = programme.constant(np.ones(size))

    entering = sums(ends, size + 1, flow)
    runs, busy = entering[:size], sums(ends, size + 1, times(time / cycle, flow))[:size]
    balance = entering - sums(origins, size + 1, flow)
    programme.zero(balance[: size if pooled.any() else size - 1])  # the last node's then follows
    limited = np.flatnonzero(eased.shortest > 0)
    programme.not_negative(
        flow,
        programme.constant(np.array([eased.spare])) - sums(np.zeros(size, np.intp), 1, busy),
        runs - programme.constant(cycle / eased.longest),
        (one - times(eased.shortest / cycle, runs))[limited],
        deliveries - runs,
    )
    programme.product_covers_square(stock, runs, one)  # the mean span is 1/runs
    terms = [times(money / cycle, flow), times(costs.holding * cycle, stock)]
    with_raw = np.flatnonzero(costs.raw_holding > 0)
    programme.product_covers_square(raw[with_raw], deliveries[with_raw], one[with_raw])
    terms += [times(costs.raw_holding * cycle, raw), times(costs.ordering / cycle, deliveries)]
    if costs.safety is not None:  # safety ≥ 1/√runs
        programme.product_covers_square(runs, one, root)
        programme.product_covers_square(safety, root, one)
        terms.append(times(costs.safety * sqrt(cycle), safety))

    shares = load_shares(problem.products)
    for number, labels in enumerate(partitions):
        # In the docs' terms, these are each set's α, and each product's g and X.
        held, covering, covered, *stocks = others[5 * number : 5 * number + 5]
        count, around = held.shape[0], np.append(labels, -1)
        enters = np.flatnonzero((around[origins] != around[ends]) & (ends < size))
        visits = sums(around[ends[enters]], count, flow[enters])
        # A set holds the line for at least its runs and changeovers, and the shares fit in 1.
        programme.not_negative(
            held - sums(labels, count, programme.constant(shares) + busy),
            one[:1] - sums(np.zeros(count, np.intp), 1, held),
            visits[labels] - covering,
            times(1 - shares, covered) - (one - held[labels]),
            one - covered,
            stock - stocks[0] - stocks[1],
        )
        # The spans that cover the set's absences, and the others.
        programme.product_covers_square(stocks[0], covering, covered)
        programme.product_covers_square(stocks[1], runs - covering, one - covered)

    unit = float(np.sum(costs.holding * cycle + costs.raw_holding * cycle)) / size or 1.0
    least = programme.minimise(vstack(terms) / unit, seconds)
    used = (programme.value(flow) > 1e-3) & (origins < size) & (ends < size)
    links = csr_matrix((np.ones(used.sum()), (origins[used], ends[used])), (size, size))
    loops = csgraph.connected_components(links, directed=False)[1]
    return (-inf if least is None else least * unit), loops
