"""The ways to anneal a loop, and the fixed list in which the search tries them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count
from math import inf

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel import starts
from lotcycle.solvers.varying_wheel.estimate import Candidate, Estimator, Pattern

# Temperatures, as shares of one run's cost.
_HOT, _WARM, _COOL, _COLD = 0.15, 0.035, 0.012, 0.001
_LARGE = 40  # products, from which one long attempt does better than many short ones

Way = Callable[[int, float], Candidate]  # from a seed and an amount of work


class Attempts:
    def __init__(self, estimator: Estimator, clock: Clock) -> None:
        self.estimator, self.problem, self.clock = estimator, estimator.problem, clock
        self.leader = Candidate(inf, np.zeros(0, np.intp), np.zeros(0, np.intp))
        self._costs: dict[Way, float] = {}

    def within(self, work: float, unit: float) -> Iterator[Candidate]:
        """The first attempt is always made. `unit` is the usual work of one."""
        for seed, (way, share) in enumerate(self._listed()):
            if seed and (work := work - share * unit) < 0:
                return
            found = way(seed, share * unit)
            self._costs[way] = found.cost
            yield found
            self.leader = min(self.leader, found, key=lambda each: each.cost)

    def _listed(self) -> Iterator[tuple[Way, float]]:
        ways: list[Way] = [self._freely, self._by_rounds]
        if self.problem.round_length:
            ways = [self._in_fixed_rounds] * 2
        elif not self.problem.has_order:
            ways = [self._from_an_even_spread] * 2
        reheated = ways[0] if self.problem.round_length else self._reheated
        yield from ((ways[0], 0.05), (ways[0], 0.4), (ways[1], 0.4))
        if self.estimator.size < _LARGE:
            for _ in count():
                yield from ((ways[0], 1), (ways[1], 1), (reheated, 1))
        # Families gain most from a master order, and a full matrix from being free of it.
        better = min(ways, key=self._costs.__getitem__)
        yield better, 1.3
        for _ in count():
            yield from ((better, 5), (reheated, 1))

    @cached_property
    def _tour(self) -> Ints:
        return starts.closed_walk(self.estimator, Clock(self.clock.left / 3))

    @cached_property
    def _spread_loops(self) -> list[Ints]:
        loops = starts.spread_loops(self.estimator, 5 if self.estimator.size <= 300 else 1)
        return sorted(loops, key=lambda each: self.estimator.priced(each).cost)

    def _from_an_even_spread(self, seed: int, work: float) -> Candidate:
        rank = seed * (self.estimator.size < _LARGE) + (seed == 2)
        heat = _HOT if self.estimator.is_limited and seed % 2 else _WARM
        return self._cooled(self._spread_loops[rank % len(self._spread_loops)], seed, work, heat)

    def _reheated(self, seed: int, work: float) -> Candidate:
        if self.leader.cost == inf:
            return self.leader
        heat = _WARM * (1, 0.4, 2)[seed // 3 % 3] * (3 if self.estimator.is_limited else 1)
        return self._cooled(self.leader.order, seed, work, heat)

    def _freely(self, seed: int, work: float) -> Candidate:
        tour, size = self._tour, self.estimator.size
        if len(tour) > size or (size < _LARGE and seed % 2 == 0):
            copies = min(1 + seed // 2 % 4, self.problem.most_runs // np.bincount(tour).max())
            return self._cooled(np.tile(tour, max(copies, 1)), seed, work, _HOT * 1.3)
        start = self._in_stages([(4, _HOT, _COOL, 0.1)], seed, work)
        return self._cooled(start, seed, 0.9 * work, _HOT)

    def _by_rounds(self, seed: int, work: float) -> Candidate:
        if len(self._tour) > self.estimator.size:  # the bans allow no master order
            return self._freely(seed, work)
        stages = [(2, 2 * _HOT, _WARM, 0.2), (4, 0.8 * _HOT, _COOL / 2, 0.45)]
        stages += [(8, _COOL, _COLD, 0.1)] * (self.estimator.size < 2 * _LARGE and seed % 2 == 0)
        return self._cooled(self._in_stages(stages, seed, work), seed, 0.3 * work, _WARM * 1.3)

    def _in_stages(
        self, stages: list[tuple[int, float, float, float]], seed: int, work: float
    ) -> Ints:
        """Each stage has its rounds, its first and last heat, and its share of the work."""
        pattern, loop = Pattern(self._tour, np.ones(len(self._tour), np.intp), 1), self._tour
        for rounds, hottest, coldest, share in stages:
            while pattern.rounds < min(rounds, self.problem.most_runs):
                pattern = pattern.doubled()
            pattern, found = self.estimator.annealed_rounds(
                pattern, work * share, (hottest, coldest), seed, self.clock
            )
            loop = found.order if found.cost < inf else loop
        return starts.one_turn(loop)

    def _in_fixed_rounds(self, seed: int, work: float) -> Candidate:
        order, rounds = np.array([*dict.fromkeys(self._tour.tolist())]), self.problem.most_runs
        pattern = Pattern(order, np.full(len(order), (1 << rounds) - 1), rounds)
        heats = _HOT * (1, 0.4, 3)[seed % 3], _COLD
        return self.estimator.annealed_rounds(pattern, work, heats, seed, self.clock)[1]

    def _cooled(self, loop: Ints, seed: int, work: float, heat: float) -> Candidate:
        """Below a tenth of the first heat, a loop only settles."""
        found = self.estimator.annealed(loop, 0.85 * work, (heat, heat / 10), seed, self.clock)
        return self.estimator.annealed(
            found.order, 0.15 * work, (heat / 10, _COLD), seed, self.clock
        )
