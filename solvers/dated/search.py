"""The search for the orders. Its steps are counted, so a seed always gives the same ones."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from lotcycle.formulations.dated.forced import ForcedShortages
from lotcycle.formulations.dated.line import Runs
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import seconds_compiling
from lotcycle.solvers.dated.committed_start import committed_state, planned_grains
from lotcycle.solvers.dated.cooling import Prices, Round, cost_of, priced, shortage_in
from lotcycle.solvers.dated.first_lots import first_lots
from lotcycle.solvers.dated.kernel.annealing import anneal, reprice
from lotcycle.solvers.dated.kernel.state import State
from lotcycle.solvers.dated.openings import Opening, hurried_opening, steady_openings
from lotcycle.solvers.dated.results import priced_runs
from lotcycle.solvers.dated.start import empty_state, state_of
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.solution import Clock

# The default steps come from an amount of work, since a step on a full line shifts many more runs.
# A unit of work is one run that is timed and priced.
_WORK_A_RUN, _LEAST_WORK, _MOST_WORK = 200_000, 2_000_000, 42_000_000
_WORK_OF_A_MOVE, _TRIAL_STEPS = 14, 2_000
_STEPS_A_RUN_AND_ROUND = 2_000  # a short list gains more from another start than from more steps
_MOST_ROUNDS, _SHORT_LIST = 24, 30
# Where rounds end far apart, a plant may have so many more, each with up to so much work.
_EXTRA_ROUNDS, _WORK_OF_AN_EXTRA = 14, 13_000_000

# Much heat melts the wheel's order, which a long list seldom finds again. So it comes later.
_WARM, _HOT, _MELTING = 0.1, 0.35, 2.0
_HEATS = (_WARM, _HOT, _WARM / 2, _HOT * 2, _WARM * 2, _MELTING)
_REPLAN_HEATS = (_WARM, _WARM / 2, _HOT, _WARM * 2)
# After one change to today's plan, most orders are right already, and the planner is waiting.
_SAME_DAY_HEATS, _SAME_DAY_WORK = (_WARM / 20, _WARM / 3), 0.15


@dataclass(frozen=True)
class SearchSettings:
    seed: int = 0
    steps: int | None = None  # by default they follow from the problem
    keeps_wheel_sequence: bool = False
    problems: int = 1  # that share the plant's extra rounds
    cores: int = 1  # for this problem. They change only how long it takes.


@dataclass(frozen=True, eq=False)
class DatedSolution:
    runs: Sequence[Runs]  # of each line
    cost: float  # with the penalties
    steps: int
    cut_short: bool  # the clock ended the search before its steps did


def solve(
    problem: DatedProblem,
    settings: SearchSettings,
    clock: Clock,
    watch: Callable[[], None] = lambda: None,
) -> DatedSolution:
    """`watch` is called many times a second, and may raise to end the search."""
    search = _Search(Tables(problem), settings, clock, watch)
    forced = ForcedShortages(problem).exist()
    best = search.from_the_wheel(Prices.STATED if forced else Prices.STRICT)
    if search.shortage(best):
        best = search.out_of_shortage(best, forced)
    runs, cost = priced_runs(search.tables, best)
    steps, cut_short = (
        sum(vars(each)[name] for each in search.rounds) for name in ("done", "cut_short")
    )
    return DatedSolution(runs, cost, steps, bool(cut_short))


def load(on_compiling: Callable[[], None]) -> float:
    """Have the compiled code ready. Return the seconds that it took to compile, if it had to."""
    state = empty_state()
    return seconds_compiling(
        on_compiling, lambda: anneal(state, 0, 0.0, 0), lambda: reprice(state, False)
    )


class _Search:
    def __init__(
        self, tables: Tables, settings: SearchSettings, clock: Clock, watch: Callable[[], None]
    ) -> None:
        self.tables, self.settings, self.clock, self.watch = tables, settings, clock, watch
        self.priced, self.shortage = partial(priced, tables), partial(shortage_in, tables)
        self.rounds: list[Round] = []
        self.openings = [
            steady_openings(part, part.line.wheel, planned) if part.line.wheel else []
            for part, planned in zip(tables.parts, planned_grains(tables), strict=True)
        ]
        self.first = self._start(0)
        kept = [line.commitments for line in tables.problem.lines]
        runs = int(self.first.search["used"][0] - self.first.search["first_run"][0])
        self.size = max(runs - sum(len(each.firm) for each in kept), 1)
        self.is_replan = any(each.previous for each in kept)
        is_same_day = self.is_replan and all(each.is_same_day for each in kept)
        self.heats = _SAME_DAY_HEATS if is_same_day else _REPLAN_HEATS if self.is_replan else _HEATS

        trial = self.priced(self.first, Prices.STATED)
        self.starts_short = self.shortage(trial) > 0
        anneal(trial, _TRIAL_STEPS, _WARM / 2 * tables.problem.typical_cost, 0)
        self.work_a_step = _WORK_OF_A_MOVE + trial.search["work"][0] / _TRIAL_STEPS
        work = min(max(_WORK_A_RUN * self.size, _LEAST_WORK), _MOST_WORK)
        share = _SAME_DAY_WORK if is_same_day else 1
        self.steps = settings.steps or int(share * work / self.work_a_step)

    def from_the_wheel(self, prices: Prices) -> State:
        """The best of some rounds, each of which begins with another of the wheel's runs."""
        count = min(max(self.steps // (_STEPS_A_RUN_AND_ROUND * self.size), 1), _MOST_ROUNDS)
        count = max(count, 2) if self.heats is _SAME_DAY_HEATS and self.steps > 1 else count
        rounds = [
            self._round(self.heats[at % len(self.heats)], self.steps // count)
            for at in range(count)
        ]
        # A shortage may call for more work, so some of the time is kept back.
        found = self._in_parallel(rounds, prices, 0.6 if self.starts_short else 1)
        if not (
            self.settings.steps or self.rounds[-1].cut_short or self.is_replan
        ) and self._is_rugged(found):
            steps = min(self.steps, int(_WORK_OF_AN_EXTRA / self.work_a_step))
            extra = [
                self._round(_HOT, steps) for _ in range(_EXTRA_ROUNDS // self.settings.problems**2)
            ]
            found += self._in_parallel(
                extra, prices, 0.7 if self.shortage(min(found, key=cost_of)) else 1
            )
        return min(found, key=cost_of)

    def out_of_shortage(self, state: State, forced: bool) -> State:
        """Try ever stronger means, until one ends the shortage. Failing that, pay its price."""
        if not self.clock.left:
            self._round(_WARM, 1).cut_short = True
            return state
        keeps_wheel_sequence = self.settings.keeps_wheel_sequence
        hurried = self._start(None)
        if not forced:
            found = [state, self._cooled(self.priced(hurried, Prices.STRICT), _WARM / 2, 0.4)]
            for heat, makes_tokens in ((_HOT, False), (_MELTING, True)):
                if not self.shortage(found[-1]):
                    break
                freed = self.priced(
                    min(found[:2], key=cost_of), Prices.STRICT, 100 * keeps_wheel_sequence
                )
                if makes_tokens:
                    freed.routes["least"] = self.tables.smallest
                found.append(self._cooled(freed, heat, 0.4))
            if not self.shortage(found[-1]):
                return found[-1]
        starts = [self.priced(each, Prices.STATED) for each in (state, hurried)]
        best = min((self._cooled(each, _WARM, 0.5) for each in starts), key=cost_of)
        if keeps_wheel_sequence:
            freed = self._cooled(self.priced(best, Prices.STATED, 3), _HOT, 1)
            if self.shortage(freed) < self.shortage(best) * 0.99:
                return freed
        return best

    def _start(self, number: int | None) -> State:
        """Each line begins with its opening of this rank, or given None with a hurried one."""
        parts, keeps_wheel_sequence = self.tables.parts, self.settings.keeps_wheel_sequence
        openings: list[Opening | None] = [
            None
            if not part.line.wheel
            else hurried_opening(part, part.line.wheel, steady)
            if number is None
            else steady[number % len(steady)]
            for part, steady in zip(parts, self.openings, strict=True)
        ]
        if self.tables.has_commitments:
            return committed_state(
                self.tables, openings, keeps_wheel_sequence, is_afresh=number is None
            )
        lots = [
            first_lots(part, part.line.wheel, opening) if part.line.wheel and opening else []
            for part, opening in zip(parts, openings, strict=True)
        ]
        return state_of(self.tables, lots, keeps_wheel_sequence)

    def _is_rugged(self, found: Sequence[State]) -> bool:
        """Whether more rounds are likely to pay: no two agree, and the wheel is a poor guide."""
        problem, costs = self.tables.problem, sorted(map(cost_of, found))
        percent = 2 * self.size * problem.typical_cost / 100  # of the cost, roughly
        if len(costs) < 2 or (costs[1] < costs[0] + percent / 100 and self.size < _SHORT_LIST):
            return False
        curves = [flows.demand for flows in problem.flows]
        in_lumps = sum(np.diff(each.values)[np.diff(each.times) == 0].sum() for each in curves)
        is_lumpy = in_lumps > sum(each.values[-1] for each in curves) / 2
        return bool(is_lumpy or costs[len(costs) // 2] > costs[0] + percent)

    def _round(self, heat: float, steps: int, eases: bool = True) -> Round:
        random = np.random.default_rng([self.settings.seed, len(self.rounds)])
        self.rounds.append(Round(heat, steps, random, eases))
        return self.rounds[-1]

    def _cooled(self, state: State, heat: float, time_share: float) -> State:
        short_round = self._round(heat, self.steps // 4 + 1, eases=False)
        return short_round.cool(state, Clock(self.clock.left * time_share), self.watch)

    def _in_parallel(
        self, rounds: Sequence[Round], prices: Prices, time_share: float
    ) -> list[State]:
        """Once the clock has hurried one round, the time that is left goes to one more."""
        clock, cores = Clock(self.clock.left * time_share), self.settings.cores
        first = len(self.rounds) - len(rounds)

        def run(at: int) -> State | None:
            hurried = sum(each.cut_short for each in rounds)
            if at and (hurried > cores or not clock.left):
                rounds[at].cut_short = True
                return None
            state = self._start(first + at) if first + at else self.first
            turns = 1 if hurried else ceil((len(rounds) - at) / cores)
            return rounds[at].cool(
                self.priced(state, prices), Clock(clock.left / turns), self.watch
            )

        with ThreadPoolExecutor(cores) as pool:
            return [*filter(None, pool.map(run, range(len(rounds))))]
