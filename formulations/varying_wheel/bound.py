"""A bound on any wheel, from how often each changeover is made. docs/maths/wheels.md derives it.

It is stated on the canonical problem, with each product's figures counted in a scale of its own.
"""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np
from scipy.sparse import csgraph, csr_matrix, vstack

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.conic import Programme, sums, times
from lotcycle.formulations.varying_wheel.canonical import Canonical
from lotcycle.formulations.varying_wheel.links import Links
from lotcycle.formulations.varying_wheel.problem import VaryingProblem

_TRIES, _LONG_RUNS = 3, 8
_WORTH_A_CUT = 0.35  # a run counts as long if it lasts this share of another product's span
_MARGIN = 2e-5  # for the rounding of the canonical problem
_LOOSER = 2e-6  # by which its limits and its time are eased, for the same reason


def flow_bound(problem: VaryingProblem, form: Canonical, seconds: Callable[[], float]) -> float:
    """On the variable cost. It is -inf if time runs out, or if the solver fails."""
    links, best = Links.of(form), -inf
    partitions, cycles = [links.clusters], form.cycles
    for _ in range(_TRIES if len(form.rows) <= 100 else 1):
        flow = _Flow(problem, form, links, cycles, partitions)
        is_solved = (bound := flow.solve(seconds)) > -inf
        gain, best, loops = bound - best, max(best, bound), flow.loops()
        if not seconds() or (is_solved and gain < 3e-3 * best):
            break
        cycles = flow.cycles()
        if is_solved and loops.any():
            partitions.append(loops)  # the flow falls into these separate loops, and no wheel does
        elif is_solved and (len(cycles) > 12 or {*_long_runs(form, cycles)} <= {*flow.long_runs}):
            break
    return best * (1 - _MARGIN) * form.money_unit / form.time_unit


def _long_runs(form: Canonical, cycles: Floats) -> list[int]:
    """The products whose runs keep another waiting for longest."""
    lengths = form.shares * cycles + form.time.min(axis=0)
    ranked = np.argsort(-lengths, kind="stable")[: _LONG_RUNS if len(cycles) <= 100 else 2]
    return [
        row
        for row in ranked.tolist()
        if len(cycles) <= 12 or lengths[row] > _WORTH_A_CUT * cycles.min()
    ]


class _Flow:
    """A product's frequencies are multiplied by its `scale`, and its spans divided by it."""

    def __init__(
        self,
        problem: VaryingProblem,
        form: Canonical,
        links: Links,
        scale: Floats,
        partitions: Sequence[Ints],
    ) -> None:
        self.form, self.links, self.scale, size = form, links, scale, len(scale)
        self.size, self.programme = (
            size,
            Programme(
                len(links.ends),
                *[size] * 7,
                spare=size * (6 * len(partitions) + 4 * _LONG_RUNS + 9),
            ),
        )
        programme, costs = self.programme, form.costs
        self.spare = 1 - form.shares * (1 - _LOOSER)  # 1 − ρ, even if ρ was rounded up
        # `stock`, `raw` and `safety` are the factors of each product's c, a and s. `deliveries` is
        # how often its raw material is ordered, and `held` is its α.
        used, restarts, self.stock, deliveries, raw, self.safety, self.root, self.held = (
            programme.variables
        )
        self.one = programme.constant(np.ones(size))
        nodes = np.append(scale, np.full(links.clusters.max() + 2, scale.min()))
        self.flow = times(1 / np.maximum(nodes[links.origins], nodes[links.ends]), used)
        entering = sums(links.ends, len(nodes), self.flow)
        balance = times(nodes, entering - sums(links.origins, len(nodes), self.flow))
        programme.zero(balance[np.unique(links.ends)[1:]])  # the first node's then follows
        self.visits = times(scale, entering[:size])
        may_restart = np.isfinite(form.money.diagonal())
        programme.zero(restarts[np.flatnonzero(~may_restart)])
        self.runs, self.restarts = self.visits + restarts, restarts
        entries = sums(links.ends, len(nodes), times(links.time, self.flow))[:size]
        busy = programme.constant(form.shares * (1 - _LOOSER)) + entries
        orders = costs.best_orders(scale)  # by which the deliveries are scaled too
        mean_limits = form.shortest, form.longest
        if problem.round_length:
            mean_limits = np.maximum(form.shortest, 1), np.minimum(form.longest, problem.most_runs)
        programme.not_negative(
            used,
            restarts,
            self.held - busy - times(form.time.diagonal() / scale, restarts),
            self.one[:1] * (1 + _LOOSER) - sums(np.zeros(size, np.intp), 1, self.held),
            self.runs - programme.constant(scale / mean_limits[1] * (1 - _LOOSER)),
            self.one - times(mean_limits[0] / scale * (1 - _LOOSER), self.runs),
            deliveries - times(1 / orders, self.runs),
        )
        programme.product_covers_square(self.stock, self.runs, self.one)  # the mean span is 1/runs
        programme.product_covers_square(raw, deliveries, self.one)
        programme.product_covers_square(self.runs, self.one, self.root)
        programme.product_covers_square(self.safety, self.root, self.one)  # safety ≥ 1/√runs
        self.terms = [
            times(links.money, self.flow),
            times(np.where(may_restart, form.money.diagonal(), 0) / scale, restarts),
            times(costs.holding * scale, self.stock),
            times(costs.raw_holding * scale / orders, raw),
            times(costs.ordering / scale * orders, deliveries),
            times(np.sqrt(scale) * (0 if costs.safety is None else costs.safety), self.safety),
        ]
        self.long_runs = _long_runs(form, scale) if size > 1 else []
        for labels in partitions if size > 1 else ():
            self._add_absences(labels)
        if self.long_runs:
            self._add_long_runs()

    def _add_absences(self, labels: Ints) -> None:
        """Each product's spans in which the line leaves its set, stays inside it, or only idles."""
        programme, links, count, one = self.programme, self.links, labels.max() + 1, self.one
        # A hub belongs to a set only if the sets are the clusters. Else its links count as entries.
        hubs = (
            np.arange(links.clusters.max() + 1)
            if labels is links.clusters
            else np.full(links.clusters.max() + 1, -1)
        )
        around = np.concatenate([labels, hubs, [-1]])
        enters = np.flatnonzero(
            (around[links.origins] != around[links.ends]) & (links.ends < self.size)
        )
        visits = times(
            self.scale, sums(around[links.ends[enters]], count, self.flow[enters])[labels]
        )
        leaving, outside, inside, *stocks = (programme.new(self.size) for _ in range(6))
        # Any idle time can be counted to a product, so the α of the products make up the sets'.
        held = sums(labels, count, self.held)[labels]
        programme.not_negative(
            visits - leaving,
            times(self.spare, outside) - (one - held),
            times(self.spare, outside + inside) - (one - self.held),
            inside,
            one - outside - inside,
            self.stock - stocks[0] - stocks[1] - stocks[2],
        )
        programme.product_covers_square(stocks[0], leaving, outside)
        programme.product_covers_square(stocks[1], self.visits - leaving, inside)
        programme.product_covers_square(stocks[2], self.restarts, one - outside - inside)

    def _add_long_runs(self) -> None:
        """Every other product waits for as long as one of these holds the line."""
        programme, form = self.programme, self.form
        places, others = np.nonzero(np.array(self.long_runs)[:, None] != np.arange(self.size))
        rows, one = np.array(self.long_runs)[places], self.one[others]
        waiting, waited, *stocks = (programme.new(len(others)) for _ in range(4))
        programme.not_negative(
            times(self.scale[others] / self.scale[rows], self.visits[rows]) - waiting,
            self.visits[others] - waiting,
            times(self.spare[others], waited) - self.held[rows],
            one - waited,
            self.stock[others] - stocks[0] - stocks[1],
        )
        programme.product_covers_square(stocks[0], waiting, waited)
        programme.product_covers_square(stocks[1], self.runs[others] - waiting, one - waited)
        if form.costs.safety is not None:  # the longest span holds a whole run, with its setup
            roots = programme.new(self.size)  # of each product's mean span
            programme.product_covers_square(roots, self.root, self.one)
            room = self.spare[others] * self.scale[others]
            setups = np.where(np.isfinite(form.money), form.time, inf).min(axis=0)[rows]
            runs = times(np.sqrt(form.shares[rows] * self.scale[rows] / room), roots[rows])
            programme.covers_length(
                self.safety[others], runs, programme.constant(np.sqrt(setups / room))
            )

    def solve(self, seconds: Callable[[], float]) -> float:
        unit = float(self.form.costs.least(self.scale).sum()) / self.size or 1.0
        return self.programme.lower_bound(vstack(self.terms) / unit, seconds) * unit

    def cycles(self) -> Floats:
        """The products' mean spans, as a better scale."""
        runs = np.nan_to_num(self.programme.value(self.runs), nan=1)
        return self.scale / np.clip(runs, 1e-2, 1e2)

    def loops(self) -> Ints:
        """A label for each of the separate loops that the flow makes."""
        links, nodes = self.links, self.size + self.links.clusters.max() + 2
        used = self.programme.value(self.flow) > 1e-3 / self.scale.max()
        graph = csr_matrix(
            (np.ones(used.sum()), (links.origins[used], links.ends[used])), (nodes, nodes)
        )
        labels = csgraph.connected_components(graph, directed=False)[1][: self.size]
        return np.unique(labels, return_inverse=True)[1]
