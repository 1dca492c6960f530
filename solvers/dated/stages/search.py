"""Simulated annealing for a plant with stages.

Several chains cool side by side. Now and then they meet, and the worse half go on from copies of
the better. They become fewer as they cool.

A step is slow while orders are late, since it shifts all that follows. So a plant whose first list
is late begins with a head start: it may work for some weeks before its start, at a price for each
hour. That needs only the backward pass, and it ends as soon as no run takes any of the head start.
If that takes long, only each line's first run goes on paying, which aims at the bottleneck alone.
A plant that is late even then is also dispatched, and goes on from the best list.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from math import ceil

import numpy as np

from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.stages import with_head_start
from lotcycle.solvers.dated.kernel.clock.stages.annealing import anneal
from lotcycle.solvers.dated.kernel.clock.stages.state import State
from lotcycle.solvers.dated.search import DatedSolution, SearchSettings
from lotcycle.solvers.dated.stages.dispatching import RULES, dispatched
from lotcycle.solvers.dated.stages.first_lists import first_lists
from lotcycle.solvers.dated.stages.repair import breaches, repaired
from lotcycle.solvers.dated.stages.states import (
    HeadStart,
    campaigns_in,
    cheapest_state,
    copy_of,
    cost_of,
    runs_of,
)
from lotcycle.solvers.dated.stages.tables import StageTables
from lotcycle.solvers.solution import Clock, raise_if_cancelled

# A unit of work takes about as long as timing a plain run. These amounts are for each of two cores.
_CORES, _WORK_PER_SECOND, _WORK_PER_SQUARED_RUN, _LEAST_WORK = 2, 3_000_000, 16_000, 2_400_000
_WORK_PER_STEP, _WORK_PER_DISPATCH_STEP = 30, 450
_LEAST_WORK_PER_CALL, _MOST_WORK_PER_CALL = 8_000, 200_000
_ROUND_WORK_PER_SQUARED_RUN, _MOST_ROUNDS = 6_000, 8
_MOST_CHAINS, _CALLS, _MEETINGS = 8, 60, 10  # in one cooling
_LAG = 0.15  # of a cooling. If its work is further behind the clock, the clock sets the pace.

# Temperatures, as multiples of a typical run's cost. Rounds begin with those of `_HOT` in turn.
_HOT, _COLD, _QUENCH, _WARM_FOR_REPLAN = (0.7, 3.0, 0.3, 10.0), 0.08, 0.002, 0.15
# The same, as multiples of the price of a usual lot that is late by the length of its run.
_HOT_FOR_LATENESS, _COLD_FOR_LATENESS = 0.03, 0.003
_MOST_SHORT_LIVED_SHARE, _MOST_SHORT_RUN_SHARE = 0.3, 0.3  # for a head start to be of use
_HEAD_START_PRICE = 3.0  # typical costs, for a run that takes as much of it as its own length
# Each is a share of the work that is left of a round.
_HEAD_START_SHARE, _FIRST_RUNS_SHARE, _DISPATCH_SHARE = 0.3, 0.7, 0.4
_LATENESS_SHARE, _QUENCH_SHARE = 0.6, 0.04
_TIGHT_SHARE = 0.9  # of a round. A plant with less left once nothing is late is tight.


def solve(
    problem: DatedProblem,
    settings: SearchSettings,
    clock: Clock,
) -> DatedSolution:
    tables = StageTables(problem)
    start = repaired(tables, cheapest_state(tables, first_lists(tables)))
    size = max(int(start.runs["is_listed"].sum()), 1)
    enough = max(_WORK_PER_SQUARED_RUN * size**2, _LEAST_WORK)
    work = min(enough, _WORK_PER_SECOND * settings.seconds)
    work = settings.steps * _WORK_PER_STEP / _CORES if settings.steps else work
    is_replan = any(line.commitments.previous for line in problem.lines)
    rounds = int(np.clip(work // (_ROUND_WORK_PER_SQUARED_RUN * size**2), 1, _MOST_ROUNDS))
    with ThreadPoolExecutor(min(settings.cores, _MOST_CHAINS)) as pool:
        search = _Search(tables, start, start, np.random.default_rng(settings.seed), pool)
        for number in range(rounds):
            hottest = _WARM_FOR_REPLAN if is_replan else _HOT[number % len(_HOT)]
            search.run_round(work / rounds, hottest, Clock(clock.left / (rounds - number)))
    cost = cost_of(search.best) + problem.constant_cost
    return DatedSolution(runs_of(tables, search.best), cost, search.steps, search.cut_short)


def first_solution(problem: DatedProblem, settings: SearchSettings) -> DatedSolution:
    """The first of the lists that the search would choose its start from."""
    tables = StageTables(problem)
    start = repaired(tables, cheapest_state(tables, islice(first_lists(tables), 1)))
    return DatedSolution(runs_of(tables, start), cost_of(start) + problem.constant_cost, 0, False)


def _is_short(state: State) -> bool:
    return bool(state.runs["is_short"].any())


def _takes_head_start(state: State) -> bool:
    starts = state.runs["actual"]["setup_begins"][state.runs["is_listed"]]
    return bool(np.any(starts < state.search["head_start"] - 1e-6))


def _pricing_first_runs(state: State) -> State:
    state = copy_of(state)
    state.search["prices_first_runs"] = True
    anneal(state, 0, 0.0, 0)
    return state


def _rank(state: State) -> tuple[bool, bool, float]:
    is_late = _is_short(state) or _takes_head_start(state)
    return bool(breaches(state).size), is_late, cost_of(state)


def _after_meeting(chains: list[State], progress: float) -> list[State]:
    pairs = max(min(ceil(_MOST_CHAINS / 2 * (0.8 - progress) / 0.8), len(chains) // 2), 1)
    better = sorted(chains, key=cost_of)[:pairs]
    return [*better, *map(copy_of, better)]


@dataclass
class _Search:
    tables: StageTables
    start: State
    best: State
    random: np.random.Generator
    pool: ThreadPoolExecutor
    steps: int = 0
    cut_short: bool = False
    work_left: float = 0  # of the round

    def run_round(self, work: float, hottest: float, clock: Clock) -> None:
        state, typical, self.work_left = self.start, self.tables.typical_cost, work
        hot, cold, cooled = hottest * typical, _COLD * typical, partial(self._cooled, clock)
        if _is_short(state) and (early := self._with_head_start):
            early = cooled(early, _HEAD_START_SHARE, hot, cold, self._needs_head_start)
            if self._needs_head_start(early):
                early = _pricing_first_runs(early)
                early = cooled(early, _FIRST_RUNS_SHARE, hot, cold, self._needs_head_start)
            on_time = repaired(self.tables, self._without_head_start(early))
            state = self._noted(min(on_time, state, key=cost_of))
        if _is_short(state):
            state = self._noted(min(state, *self._dispatched(clock), key=_rank))
        if _is_short(state):
            lateness = self._price_of_lateness()
            hotter = max(lateness * _HOT_FOR_LATENESS, hot)
            warmer = max(lateness * _COLD_FOR_LATENESS, cold)
            state = self._noted(cooled(state, _LATENESS_SHARE, hotter, warmer, _is_short))
        # In a tight plant a step is slow, and there are too few of them to share out.
        chains = _CORES if self.work_left < _TIGHT_SHARE * work else _MOST_CHAINS
        state = copy_of(self._noted(cooled(state, 1 - _QUENCH_SHARE, hot, cold, count=chains)))
        state.search["may_scatter"] = True
        self._noted(cooled(state, 1, cold, _QUENCH * typical))

    def _noted(self, state: State) -> State:
        self.best = min(self.best, state, key=_rank)
        return state

    @cached_property
    def _with_head_start(self) -> State | None:
        """It is as long as the first list is late. Given orders or short lives rule one out."""
        problem, runs = self.tables.problem, self.start.runs[self.start.runs["is_listed"]]
        if any(line.commitments for line in problem.lines) or not len(runs):
            return None
        lateness = np.max(runs["actual"]["ends"] - runs["due_at"], initial=0)
        products = self.tables.products
        if np.mean(products["life"][products["is_sold"]] < lateness) >= _MOST_SHORT_LIVED_SHARE:
            return None
        weeks = ceil(min(1.5 * lateness, 2 * problem.horizon) / WEEK_HOURS) + 1
        tables = StageTables(with_head_start(problem, weeks))
        price = _HEAD_START_PRICE * tables.typical_cost / runs["length"].mean()
        state = cheapest_state(tables, first_lists(tables), HeadStart(weeks * WEEK_HOURS, price))
        is_short = state.runs["is_short"][state.runs["is_listed"]]
        # Where much is short even so, a head start is no help.
        return state if is_short.mean() < _MOST_SHORT_RUN_SHARE else None

    def _without_head_start(self, early: State) -> State:
        return cheapest_state(self.tables, [campaigns_in(early)])

    def _needs_head_start(self, early: State) -> bool:
        """The same list may be late once it is timed afresh, even if no run starts too soon."""
        is_late = _is_short(early) or _takes_head_start(early)
        return is_late or _is_short(self._without_head_start(early))

    def _dispatched(self, round_clock: Clock) -> Iterator[State]:
        """By each rule in turn, for as long as their share of the round lasts."""
        work = self.work_left * _DISPATCH_SHARE
        for rule in RULES:
            raise_if_cancelled()
            state = dispatched(self.tables, rule, round_clock)
            spent = _WORK_PER_DISPATCH_STEP * int(state.search["step"][0])
            work, self.work_left = work - spent, max(self.work_left - spent, 0)
            yield state
            if round_clock.left <= 0 or work < spent:
                self.cut_short |= bool(round_clock.left <= 0)
                return

    def _price_of_lateness(self) -> float:
        runs = self.best.runs[self.best.runs["is_listed"] & (self.best.runs["needed_at"] < np.inf)]
        prices = self.tables.routes["shortage_price"][runs["route"]] * runs["lot"] * runs["length"]
        return float(np.median(prices)) if len(prices) else 0.0

    def _cooled(
        self,
        round_clock: Clock,
        state: State,
        share: float,
        hottest: float,
        coldest: float,
        goes_on: Callable[[State], bool] = lambda _: True,
        count: int = _CORES,
    ) -> State:
        """The best state that a cooling sees, or the first for which it no longer `goes_on`.

        It takes this share of the work and the time that are left, with so many chains at first.
        """
        work, clock = max(self.work_left * share, 1), Clock(round_clock.left * share)
        per_call = int(np.clip(work / _CALLS, _LEAST_WORK_PER_CALL, _MOST_WORK_PER_CALL))
        chains, best = [copy_of(state) for _ in range(count)], state
        done, progress, meetings = 0.0, 0.0, 0
        while progress < 1:
            self._take_steps(chains, per_call, hottest * (coldest / hottest) ** progress)
            done += per_call / work
            if finished := [chain for chain in chains if not goes_on(chain)]:
                return min(finished, key=cost_of)
            if _rank(better := min(chains, key=_rank)) < _rank(best):
                best = copy_of(better)
            by_clock = clock.elapsed / clock.limit if clock.limit > 0 else 1
            self.cut_short |= bool(done < 1 and by_clock >= min(done + _LAG, 1))
            progress = max(done, by_clock if self.cut_short else 0)
            if int(progress * _MEETINGS) > meetings:
                meetings, chains = int(progress * _MEETINGS), _after_meeting(chains, progress)
        return best

    def _take_steps(self, chains: list[State], work: int, temperature: float) -> None:
        raise_if_cancelled()
        seeds, share = self.random.integers(2**31, size=len(chains)), work * _CORES // len(chains)
        calls = [
            self.pool.submit(anneal, chain, share, temperature, seed)
            for chain, seed in zip(chains, seeds.tolist(), strict=True)
        ]
        self.steps += sum(call.result() for call in calls)
        self.work_left -= work
