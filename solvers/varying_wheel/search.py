"""The search over loops. It counts its effort in steps, so it gives the same wheel every time."""

from contextlib import suppress
from math import ceil, inf

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import NoPlanError, NotFoundError
from lotcycle.data.model.products import Floats, Ints, load_shares, year
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.formulations.setups import setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.formulations.wheel import bounds
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.sequenced_cycle import scip
from lotcycle.solvers.solution import Clock, Effort, Solution
from lotcycle.solvers.varying_wheel import starts
from lotcycle.solvers.varying_wheel.annealing import BATCH, anneal
from lotcycle.solvers.varying_wheel.estimate import Estimator
from lotcycle.solvers.varying_wheel.loop import Loop, VaryingWheel
from lotcycle.solvers.varying_wheel.rounds import Rounds, anneal_rounds
from lotcycle.solvers.varying_wheel.timing import best_timing
from lotcycle.solvers.wheel.rounding import round_wheel

_AS_GOOD = 9e-4  # of two loops this near in cost, the shorter is taken
_FULL_EFFORT = 10.0  # seconds: a time limit below this gets fewer steps
_BOUND_SECONDS = 1e-6  # for each pair of products: the flow bound is not begun with less time


def solve(problem: VaryingProblem, clock: Clock) -> Solution[VaryingWheel]:
    search = _Search(problem, clock)
    cycle, equal = search.common_cycle(), search.equal_wheel()
    search.found += filter(None, (cycle, equal))
    if problem.has_order:
        search.with_changeovers(cycle)
    else:
        search.without_changeovers(equal or cycle)
    search.try_the_short_loops()
    search.try_other_raw_orders()
    if not search.found:
        raise NotFoundError(
            "No wheel was found, though one may exist: the search proves nothing, and the limits "
            f"or bans leave it little room. Relax one, or raise {option('max_multiple')}."
        )
    simpler = [each.cost if each else None for each in (cycle, equal)]
    best = search.shortest_as_good(min((each.cost for each in (cycle, equal) if each), default=inf))
    wheel = VaryingWheel(**vars(best), common_cycle_cost=simpler[0], equal_wheel_cost=simpler[1])
    return Solution(wheel, search.bound, Effort(search.evaluations))


def retimed(problem: VaryingProblem, order: Ints, clock: Clock) -> Solution[VaryingWheel]:
    """One loop's best timing, with no search and no bound."""
    loop = best_timing(_Search(problem, clock).estimator, order, clock)
    if loop is None:
        raise NotFoundError("This loop of runs does not keep to the limits.")
    return Solution(VaryingWheel(**vars(loop), common_cycle_cost=None, equal_wheel_cost=None))


class _Search:
    def __init__(self, problem: VaryingProblem, clock: Clock) -> None:
        self.problem, self.clock, self.size = problem, clock, len(problem.products)
        self.constant = float(np.sum(problem.costs.constant))
        least, self.priced, cycles = bounds.priced_cycles(problem.eased)
        self.bound = least + self.constant
        # A product that costs nothing to hold, or to set up, has no ideal cycle of its own.
        usual = cycles[(cycles > 1e-20) & (cycles < 1e20)]
        usual = usual if len(usual) else np.array([year(problem.products) / 12])
        self.cycles = np.clip(cycles, usual.min(), usual.max())
        self.estimator, self.random = Estimator(problem, self.cycles), np.random.default_rng(0)
        self.effort = min(clock.limit / _FULL_EFFORT, 1.0)
        self.found: list[Loop] = []
        self.seen: set[bytes] = set()
        self.evaluations = 0

    @property
    def cost(self) -> float:
        return min((each.cost for each in self.found), default=inf)

    @property
    def is_done(self) -> bool:
        return not self.clock.left or self.cost <= self.bound * (1 + 1e-5)

    def shortest_as_good(self, simplest: float) -> Loop:
        """Of the loops near the best, and no dearer than `simplest`, the one with fewest runs."""
        least = self.cost
        ceiling = min(least * (1 + _AS_GOOD), simplest)
        if least - self.bound <= 1e-4 * least:  # a shorter loop must not lose the proof
            ceiling = min(ceiling, max(least, self.bound * (1 + 1e-4)))
        near = (each for each in self.found if each.cost <= ceiling * (1 + 1e-12))
        # Costs that differ only by rounding are a tie, which goes to the loop found first.
        return min(near, key=lambda each: (len(each.order), round(each.cost / (least or 1), 9)))

    def common_cycle(self) -> Loop | None:
        products, clock = self.problem.products, Clock(min(self.clock.left / 4, 10))
        with suppress(NoPlanError):
            if products.changeovers:
                plan = scip.solve(SequencedProblem.of(products), clock).decisions
                return self._equal_lots([plan.order], plan.cycle_times)
            cycle = sweep.solve_cycle(CycleProblem.of(products, "physical"), clock).decisions
            return self._equal_lots([np.arange(self.size)], cycle.cycle_times)
        return None

    def equal_wheel(self) -> Loop | None:
        if self.problem.products.changeovers:
            return None
        wheel, _ = round_wheel(self.problem.eased, Clock(self.clock.left / 4))
        return self._equal_lots(list(wheel.periods()), wheel.cycle_times) if wheel else None

    def _equal_lots(self, periods: list[Ints], cycles: Floats) -> Loop:
        """Runs back to back from the start of each of these equal periods."""
        order, turn = np.concatenate(periods), float(cycles.max())
        lengths = load_shares(self.problem.products)[order] * cycles[order]
        busy = setups_along(self.problem.products, order)[0] + lengths
        parts = np.split(busy, np.cumsum([len(each) for each in periods])[:-1])
        ends = [at * turn / len(parts) + np.cumsum(each) for at, each in enumerate(parts)]
        return Loop.of(self.problem, order, np.concatenate(ends) - lengths, turn)

    def without_changeovers(self, simple: Loop | None) -> None:
        if self.is_done:
            return
        most = 5 if self.size <= 300 else 1
        loops = starts.spread_loops(self.estimator, self.priced, self.cycles, most)
        self._refine([*loops, *([simple.order] if simple else [])], heat=0.03, work=1.0)

    def with_changeovers(self, cycle: Loop | None) -> None:
        from lotcycle.formulations.varying_wheel.bound import flow_bound

        problem, share = self.problem, Clock(self.clock.left / 4)
        order = cycle.order if cycle else starts.closed_walk(problem, share)
        usual = cycle.turn if cycle else float(np.median(self.cycles))
        if share.left > _BOUND_SECONDS * self.size**2:  # once begun, it is slow to stop
            flow = flow_bound(problem, usual, lambda: share.left)
            self.bound = max(self.bound, flow + self.constant)
        loops = [np.tile(order, copies) for copies in (1, 2, 3) if copies <= problem.most_runs]
        rounds = Rounds(order, np.ones((1, len(order)), dtype=bool))
        has_master_order = len(order) == self.size > 3
        for heat, part in ((0.06, 0.25), (0.06, 0.5), (0.02, 0.25)):  # 2, 4 and 8 rounds
            if not has_master_order or 2 * len(rounds.runs) > problem.most_runs or self.is_done:
                break
            steps = round(part * self.effort * min(200 * self.size, 7_000, 1.5e6 / self.size))
            clock = Clock(self.clock.left / 2)
            rounds = anneal_rounds(
                self.estimator, rounds.doubled(), steps, heat, self.random, clock
            )
            self.evaluations += steps
            loops.append(rounds.loop)
        self._refine(loops, heat=0.05, work=0.7)

    def _refine(self, loops: list[Ints], heat: float, work: float) -> None:
        """Anneal each loop briefly, then the better half for longer, and so on."""
        loops = [_one_turn(loop) for loop in loops]
        for kept in (6, 3, 1):
            loops = sorted(loops, key=self.estimator.cost)[:kept]
            for at, loop in enumerate(loops):
                if at == 0:
                    self._keep(loop)
                # A step's time grows with the loop's runs, plus an overhead worth 60 runs.
                steps = min(3e5 / (len(loop) + 60), 60 * len(loop))
                steps = steps * work * self.effort / len(loops)
                if not self.is_done:
                    clock = Clock(self.clock.left * 0.8)
                    loop = anneal(self.estimator, loop, round(steps), heat, self.random, clock)
                    self.evaluations += round(steps) * BATCH
                    loops[at] = _one_turn(loop)
                    self._keep(loops[at])

    def try_the_short_loops(self) -> None:
        for bound, loop in starts.short_loops(self.estimator)[: round(400 * self.effort)]:
            if self.is_done or bound + self.constant > self.cost * (1 + _AS_GOOD):
                break
            # A loop that could only tie is worth its timing only if it is shorter than any so far.
            ties = [
                len(each.order) for each in self.found if each.cost <= self.cost * (1 + _AS_GOOD)
            ]
            if bound + self.constant < self.cost * (1 - 2e-4) or len(loop) < min(ties):
                self._keep(loop)

    def try_other_raw_orders(self) -> None:
        """For the best few loops, if they are short."""
        if not self.problem.costs.raw_holding.any():
            return
        for each in sorted(self.found, key=lambda each: each.cost)[: ceil(4 * self.effort)]:
            if len(each.order) <= 12 and not self.is_done:
                loop = best_timing(self.estimator, each.order, self.clock, thorough=True)
                self.found += filter(None, [loop])

    def _keep(self, order: Ints) -> None:
        """Time a loop exactly, unless that has been done, or its estimate is far off the best."""
        estimate = self.estimator.cost(order) + self.constant
        hopeless = estimate == inf or (len(order) > 150 and estimate > self.cost * 1.03)
        if hopeless or order.tobytes() in self.seen:
            return
        self.seen.add(order.tobytes())
        self.found += filter(None, [best_timing(self.estimator, order, self.clock)])
        if self.clock.progress and self.found:
            self.clock.progress(self.cost, self.bound)


def _one_turn(loop: Ints) -> Ints:
    """A loop that repeats itself, once. It starts with the table's first product."""
    loop = np.roll(loop, -int(loop.argmin()))
    lengths = (length for length in range(1, len(loop) + 1) if len(loop) % length == 0)
    return loop[: next(each for each in lengths if np.array_equal(loop, np.roll(loop, each)))]
