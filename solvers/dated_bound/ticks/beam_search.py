"""Orders on ticks, built from the last batch back to the first.

Each batch is put as late as it can be. A partial schedule is ranked by its own cost, plus the bound
that the prices give on all that must come before it.
"""

from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.dated.line import Runs
from lotcycle.solvers.dated_bound.ticks.prices import TickPrices
from lotcycle.solvers.dated_bound.ticks.shortest_paths import Network
from lotcycle.solvers.solution import Clock

_MOST_WIDTH, _WORK_PER_SECOND = 3_000, 1.5e7  # a unit is one batch that is tried
_NARROWING = 10  # the beam is so many times narrower while it is behind the clock
_DEADLINE_SHARE = 0.9  # it aims to end early, since a beam that is cut off has no orders at all


class _Beam(NamedTuple):
    """Partial schedules, with an entry for each."""

    left: Ints  # by schedule and product, the batches that are still to be placed
    product: Ints  # of its earliest batch
    start: Ints  # of that batch
    cost: Floats
    parent: Ints  # the schedule that it extends, in the beam before

    def only(self, chosen: Ints) -> "_Beam":
        return _Beam(**{name: column[chosen] for name, column in self._asdict().items()})


def beam_search(prices: TickPrices, seconds: float, clock: Clock) -> tuple[Runs, bool] | None:
    """Any orders that were found in time, and whether the clock narrowed the beam.

    `seconds` sets its width.
    """
    ticks, network = prices.ticks, prices.network
    needed = network.products["batches"]
    width = int(np.clip(_WORK_PER_SECOND * seconds / needed.sum() / len(needed), 1, _MOST_WIDTH))
    extender, nothing, cut_short = _Extender(prices), np.full(1, -1), False
    beams = [_Beam(needed[None], nothing, nothing, np.zeros(1), nothing)]
    for placed in range(needed.sum()):
        is_behind = bool(clock.least_progress > _DEADLINE_SHARE * placed / needed.sum())
        cut_short |= is_behind
        beams.append(extender.extended(beams[-1], width // _NARROWING + 1 if is_behind else width))
        if not (len(beams[-1].cost) and clock.left):
            return None

    last, first_setups = beams[-1], network.setups[-1, beams[-1].product]
    first_costs = np.where(last.start >= first_setups["ticks"], first_setups["cost"], np.inf)
    first_costs[(last.start == 0) & network.products["is_running"][last.product]] = 0
    if first_costs[at := np.argmin(last.cost + first_costs)] == np.inf:
        return None
    batches = []
    for beam in reversed(beams[1:]):
        batches.append((beam.start[at], beam.product[at]))
        at = beam.parent[at]
    starts, products = np.transpose(batches)
    continues_run = (np.diff(products) == 0) & (np.diff(starts) == ticks.batch[products[1:]])
    return ticks.runs(starts, products, np.append(False, continues_run)), cut_short


class _Extender:
    def __init__(self, prices: TickPrices) -> None:
        self.network = prices.network
        # By count of batches left: the latest start of the last of them. With none, it is -1.
        self.deadlines = np.concatenate([np.append(-1, own) for own in prices.ticks.deadlines])
        self.keys = np.random.default_rng(0).integers(2**40, size=len(prices.ticks.batch) + 2)
        self.costs_before = _CostsBefore(prices.network)

    def extended(self, beam: _Beam, width: int) -> _Beam:
        """The most promising ways to put one more batch in front."""
        network, products = self.network, self.network.products
        starts = self.deadlines[products["first_count"] + beam.left]
        setup_costs = np.zeros(starts.shape)
        if beam.product[0] >= 0:
            setups = network.setups[:-1, beam.product].T
            adjoining = beam.start[:, None] - products["batch_ticks"]
            continues_run = (np.arange(len(products)) == beam.product[:, None]) & (
                adjoining <= starts
            )
            starts = np.minimum(starts, adjoining - setups["ticks"] * ~continues_run)
            setup_costs = np.where(continues_run, 0, setups["cost"])
        work_left = (beam.left @ products["batch_ticks"])[:, None] - products["batch_ticks"]
        parent, product = np.nonzero((starts >= work_left.clip(0)) & (setup_costs < np.inf))

        start, left = starts[parent, product], beam.left[parent]
        left[np.arange(len(left)), product] -= 1
        cost = beam.cost[parent] + setup_costs[parent, product]
        cost += network.cells["batch_cost"][start, product]
        keys = left @ self.keys[2:] + start * self.keys[0] + product * self.keys[1]
        by_key = np.lexsort((cost, keys))
        distinct = by_key[np.diff(keys[by_key], prepend=-1) != 0]
        longer = _Beam(left, product, start, cost, parent).only(distinct)
        ranks = longer.cost + self.costs_before.of(longer)
        best = np.argsort(ranks, kind="stable")[:width]
        return longer.only(best[ranks[best] < np.inf])


class _CostsBefore:
    """A bound on all that comes before a schedule's earliest batch, with that batch's setup."""

    def __init__(self, network: Network) -> None:
        self.network, products, labels = network, network.products, network.labels
        restart_costs = products["restart_cost"].repeat(products["batches"] + 1)
        self.absent = labels["absent"].copy()
        self.set_up = np.minimum(labels["running"], labels["idle"] + restart_costs)
        self.in_any_state = np.minimum(self.absent, np.minimum(labels["running"], labels["idle"]))

    def of(self, beam: _Beam) -> Floats:
        """The batch is either an entry, or its product was set up in the tick before."""
        cells, own = self.network.cells, (np.arange(len(beam.cost)), beam.product)
        places = self.network.products["first_count"] + beam.left
        places += self.absent.shape[1] * beam.start[:, None]
        entering, staying = self.in_any_state.take(places), self.absent.take(places)
        entering[own], staying[own] = staying[own], self.set_up.take(places[own])
        line_costs = cells["line_cost"][beam.start - 1, beam.product]
        return np.asarray(
            np.minimum(
                entering.sum(axis=1) + cells["entry_cost"][beam.start, beam.product],
                staying.sum(axis=1) + np.where(beam.start > 0, line_costs, np.inf),
            )
        )
