"""The search for the orders. Its steps are counted, so a seed always gives the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil, inf

import numpy as np

from lotcycle.data.model.products import Mask
from lotcycle.formulations.dated.forced_shortages import ForcedShortages
from lotcycle.formulations.dated.line import Runs
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.dated.annealing_round import (
    PenaltyLevel,
    Round,
    cost_of,
    priced,
    shortage_in,
)
from lotcycle.solvers.dated.clock_tables import ClockTables
from lotcycle.solvers.dated.committed_start import committed_state, previous_output
from lotcycle.solvers.dated.compiled_calls import copy_of, reprice, take_steps
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS as CLOCK_PARAMETERS
from lotcycle.solvers.dated.kernel.state import UNUSED, State
from lotcycle.solvers.dated.line_split import LineSplit
from lotcycle.solvers.dated.state_conversion import priced_runs, state_of
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.dated.wheel_start import WheelStart, catch_up_start, first_lots, steady_starts
from lotcycle.solvers.solution import Clock, raise_if_cancelled
from lotcycle.solvers.threads import parallel_map

# The default steps come from an amount of work, since a step on a full line shifts many more runs.
# A unit of work is one run that is timed and priced.
_WORK_PER_RUN, _MIN_WORK, _MAX_WORK = 200_000, 2_000_000, 42_000_000
_WORK_PER_MOVE, _TRIAL_STEPS = 14, 2_000
_ROUND_STEPS_PER_RUN = 2_000  # a short list gains more from another start than from more steps
_MAX_ROUNDS, _SHORT_LIST_RUNS, _LONG_LIST_RUNS = 24, 30, 800
_LONG_LIST_WORK_PER_SECOND = 10_000_000
_HURRIED_STEPS_PER_RUN, _HURRIED_TEMPERATURE = 500, 0.06
# Where the rounds' costs differ widely, a plant gets extra rounds.
_EXTRA_ROUNDS, _MAX_WORK_PER_EXTRA_ROUND = 14, 13_000_000
# A longer list gains more from reheating. Each has its temperature and its share of the work.
_REHEATED_LIST_RUNS, _REHEAT_WORK_PER_SECOND, _MOST_REHEAT_SECONDS = 60, 8_000_000, 60
_REHEATS = (0.35, 0.35), (0.8, 0.2), (0.4, 0.2), (0.25, 0.15), (0.1, 0.1)

# Initial temperatures, as multiples of a typical run's cost. A high one destroys the starting
# sequence, which a long list seldom finds again, so the first rounds have the low ones.
_LOW_TEMPERATURE, _MEDIUM_TEMPERATURE, _HIGH_TEMPERATURE = 0.1, 0.35, 2.0
_ROUND_TEMPERATURES = (0.1, 0.35, 0.05, 0.7, 0.2, 2.0)
_REPLAN_TEMPERATURES = (0.1, 0.05, 0.35, 0.2)
_PARALLEL_TEMPERATURES, _PARALLEL_WORK = (0.1, 0.02), 20_000_000
# What it costs to leave the wheel's sequence in a shortage, in typical runs.
_RESEQUENCING_PENALTY, _STRICT_RESEQUENCING_PENALTY = 3, 100
# After one change to today's plan, most orders are right already, and the planner is waiting.
_SAME_DAY_TEMPERATURES, _SAME_DAY_WORK_SHARE = (0.1 / 20, 0.1 / 3), 0.15


@dataclass(frozen=True)
class SearchSettings:
    seed: int = 0
    steps: int | None = None  # by default they follow from the problem
    keeps_wheel_sequence: bool = False
    problems: int = 1  # that share the plant's extra rounds
    cores: int = 1  # for this problem. They change only how long it takes.
    in_clock_time: bool = False  # as a problem must be that `needs_clock_time`
    seconds: float = 10.0  # by which a long list, or one with stages, sets its steps
    may_add_rounds: bool = True  # where the first ones differ widely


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
) -> DatedSolution:
    search = _Search(problem, settings, clock)
    forced = ForcedShortages(search.tables.problem).exist()
    best = search.with_parallel_runs(
        search.anneal_from_wheel(PenaltyLevel.STATED if forced else PenaltyLevel.STRICT)
    )
    if search.shortage(best):
        best = search.with_parallel_runs(search.repair_shortages(best, forced))
    runs, cost = priced_runs(search.tables, best)
    steps = sum(round_.done for round_ in search.rounds)
    return DatedSolution(runs, cost, steps, any(round_.cut_short for round_ in search.rounds))


def first_solution(problem: DatedProblem, settings: SearchSettings) -> DatedSolution:
    """The orders that the search would start from."""
    search = _Search(problem, replace(settings, steps=1), Clock(0))
    return DatedSolution(*priced_runs(search.tables, search.trial_state), 0, False)


class _Search:
    def __init__(
        self,
        problem: DatedProblem,
        settings: SearchSettings,
        clock: Clock,
    ) -> None:
        self.settings, self.clock = settings, clock
        tables_of = ClockTables.of if settings.in_clock_time else Tables
        self.tables = tables = tables_of(problem)
        self.priced, self.shortage = partial(priced, tables), partial(shortage_in, tables)
        self.rounds: list[Round] = []
        self.wheel_starts = [
            steady_starts(line_tables, line_tables.line.wheel, planned)
            if line_tables.line.wheel
            else []
            for line_tables, planned in zip(tables.by_line, previous_output(tables), strict=True)
        ]
        self.first_state = self._start(0)
        lines = problem.lines
        runs = int(
            self.first_state.search["records_used"][0] - self.first_state.search["first_run"][0]
        )
        self.movable_runs = max(runs - sum(len(line.commitments.firm) for line in lines), 1)
        self.is_replan = any(line.commitments.previous for line in lines)
        is_same_day = self.is_replan and all(line.commitments.is_same_day for line in lines)
        self.temperatures = (
            _SAME_DAY_TEMPERATURES
            if is_same_day
            else _REPLAN_TEMPERATURES
            if self.is_replan
            else CLOCK_PARAMETERS.temperatures
            if settings.in_clock_time
            else _ROUND_TEMPERATURES
        )

        self.trial_state = trial = self.priced(self.first_state, PenaltyLevel.STATED)
        work: float = min(max(_WORK_PER_RUN * self.movable_runs, _MIN_WORK), _MAX_WORK)
        # A long list has only one round, so its lines are shared out among the cores instead.
        is_long = len(lines) > 1 and self.movable_runs > _LONG_LIST_RUNS
        self.split = LineSplit(problem, settings.cores) if is_long else None
        if is_long:
            work = max(2 * work, _LONG_LIST_WORK_PER_SECOND * settings.seconds)
            work = min(work, _WORK_PER_RUN * self.movable_runs)
        self.work_share = _SAME_DAY_WORK_SHARE if is_same_day else 1
        self.steps = settings.steps or self._steps_for(self.work_share * work, trial)

    @cached_property
    def may_need_more_time(self) -> bool:
        trial = self.trial_state
        return bool(self.shortage(trial) > 0 or self._parallel_routes(trial).any())

    def anneal_from_wheel(self, prices: PenaltyLevel) -> State:
        """The best of some rounds, each of which begins with another of the wheel's runs."""
        if self.split:
            return self._in_one_long_round(prices)
        count = min(max(self.steps // (_ROUND_STEPS_PER_RUN * self.movable_runs), 1), _MAX_ROUNDS)
        if self.temperatures is _SAME_DAY_TEMPERATURES and self.steps > 1:
            count = max(count, 2)
        rounds = [
            self._round(self.temperatures[number % len(self.temperatures)], self.steps // count)
            for number in range(count)
        ]
        # A shortage or parallel runs call for more work, so some of the time is kept back.
        found = self._annealed_in_parallel(rounds, prices, 0.6 if self.may_need_more_time else 1)
        is_final = self.settings.steps or self.rounds[-1].cut_short or self.is_replan
        best = min(found, key=cost_of)
        if is_final or not (self.settings.may_add_rounds and self._needs_more_rounds(found)):
            return best
        time_share = 0.7 if self.shortage(best) or self._parallel_routes(best).any() else 1
        if self.movable_runs >= _REHEATED_LIST_RUNS:
            return self._reheated(best, prices, Clock(self.clock.left * time_share))
        steps = min(self.steps, self._steps_for(_MAX_WORK_PER_EXTRA_ROUND, self.trial_state))
        count = _EXTRA_ROUNDS // self.settings.problems**2
        extra = [self._round(_MEDIUM_TEMPERATURE, steps) for _ in range(count)]
        return min([best, *self._annealed_in_parallel(extra, prices, time_share)], key=cost_of)

    def _in_one_long_round(self, prices: PenaltyLevel) -> State:
        """With few steps for each run, there is no time to recover from a high temperature."""
        is_hurried = self.steps < _HURRIED_STEPS_PER_RUN * self.movable_runs
        temperature = min(self.temperatures[0], _HURRIED_TEMPERATURE if is_hurried else inf)
        round_ = self._round(temperature, self.steps, relaxes_shortages=not is_hurried)
        clock = Clock(self.clock.left * (0.9 if self.may_need_more_time else 1))
        return round_.cool(self.priced(self.first_state, prices), clock)

    def _reheated(self, best: State, prices: PenaltyLevel, clock: Clock) -> State:
        """Pairs of longer rounds: the first from the wheel, and the others from the best so far."""
        work = _REHEAT_WORK_PER_SECOND * min(self.settings.seconds, _MOST_REHEAT_SECONDS)
        steps = self._steps_for(work / self.settings.problems, self.trial_state)
        for at, (temperature, share) in enumerate(_REHEATS):
            pair = [self._round(temperature, ceil(steps * share)) for _ in range(2)]
            seconds = clock.left * share / sum(later for _, later in _REHEATS[at:])
            time_share = seconds / self.clock.left if self.clock.left else 0
            found = self._annealed_in_parallel(pair, prices, time_share, best if at else None)
            best = min([best, *found], key=cost_of)
        return best

    def with_parallel_runs(self, state: State) -> State:
        """Improve the products that several lines make at once, now with their exact lateness."""
        if not (routes := self._parallel_routes(state)).any():
            return state
        state = copy_of(state)
        state.routes["runs_in_parallel"] |= routes
        state.search["favours_parallel_runs"] = True
        reprice(state, False)
        steps = self.settings.steps or self._steps_for(_PARALLEL_WORK * self.work_share, state)
        for number, temperature in enumerate(_PARALLEL_TEMPERATURES):
            round_ = self._round(temperature, steps // len(_PARALLEL_TEMPERATURES) + 1)
            clock = Clock(self.clock.left / (len(_PARALLEL_TEMPERATURES) + 1 - number))
            state = round_.cool(state, clock)
        state.search["favours_parallel_runs"] = False
        return state

    def repair_shortages(self, state: State, forced: bool) -> State:
        """Try ever stronger means, until one ends the shortage. Failing that, pay its price."""
        if not self.clock.left:
            self._round(_LOW_TEMPERATURE, 1).cut_short = True
            return state
        keeps_wheel_sequence = self.settings.keeps_wheel_sequence
        catching_up = self._start(None)
        if not forced:
            found = [
                state,
                self._annealed(
                    self.priced(catching_up, PenaltyLevel.STRICT), _LOW_TEMPERATURE / 2, 0.4
                ),
            ]
            for temperature, allows_token_orders in (
                (_MEDIUM_TEMPERATURE, False),
                (_HIGH_TEMPERATURE, True),
            ):
                if not self.shortage(found[-1]):
                    break
                resequenced = self.priced(
                    min(found[:2], key=cost_of),
                    PenaltyLevel.STRICT,
                    _STRICT_RESEQUENCING_PENALTY * keeps_wheel_sequence,
                )
                if allows_token_orders:
                    resequenced.routes["min_lot"] = self.tables.min_lots
                found.append(self._annealed(resequenced, temperature, 0.4))
            if not self.shortage(found[-1]):
                return found[-1]
        starts = [self.priced(start, PenaltyLevel.STATED) for start in (state, catching_up)]
        best = min((self._annealed(start, _LOW_TEMPERATURE, 0.5) for start in starts), key=cost_of)
        if keeps_wheel_sequence:
            resequenced = self._annealed(
                self.priced(best, PenaltyLevel.STATED, _RESEQUENCING_PENALTY),
                _MEDIUM_TEMPERATURE,
                1,
            )
            if self.shortage(resequenced) < self.shortage(best) * 0.99:
                return resequenced
        return best

    def _parallel_routes(self, state: State) -> Mask:
        runs = state.runs[state.search["first_run"][0] :]
        runs = runs[runs["route"] != UNUSED]
        return self.tables.run_in_parallel(runs["route"], runs["start"], runs["length"])

    def _steps_for(self, work: float, state: State) -> int:
        """How many steps take so much work, going by a trial from this state."""
        trial, temperature = copy_of(state), _LOW_TEMPERATURE / 2 * self.tables.problem.typical_cost
        trial.search["work"] = 0
        steps = take_steps(trial, _TRIAL_STEPS, temperature, 0, self.clock)
        return int(work / (_WORK_PER_MOVE + trial.search["work"][0] / steps))

    def _start(self, number: int | None) -> State:
        """Each line begins with its wheel start of this rank, or given None by catching up."""
        by_line, keeps_wheel_sequence = self.tables.by_line, self.settings.keeps_wheel_sequence
        wheel_starts: list[WheelStart | None] = [
            None
            if not line_tables.line.wheel
            else catch_up_start(line_tables, line_tables.line.wheel, steady, self.clock)
            if number is None
            else steady[number % len(steady)]
            for line_tables, steady in zip(by_line, self.wheel_starts, strict=True)
        ]
        if self.tables.has_commitments:
            return committed_state(
                self.tables, wheel_starts, keeps_wheel_sequence, ignores_previous=number is None
            )
        lots = [
            first_lots(line_tables, line_tables.line.wheel, wheel_start)
            if line_tables.line.wheel and wheel_start
            else []
            for line_tables, wheel_start in zip(by_line, wheel_starts, strict=True)
        ]
        return state_of(self.tables, lots, keeps_wheel_sequence)

    def _needs_more_rounds(self, found: Sequence[State]) -> bool:
        """Whether more rounds are likely to pay: no two agree, and the wheel is a poor guide."""
        problem, costs = self.tables.problem, sorted(map(cost_of, found))
        one_percent = 2 * self.movable_runs * problem.typical_cost / 100  # of the cost, roughly
        if len(costs) < 2 or (
            costs[1] < costs[0] + one_percent / 100 and self.movable_runs < _SHORT_LIST_RUNS
        ):
            return False
        curves = [flows.demand for flows in problem.flows]
        in_lumps = sum(np.diff(curve.values)[np.diff(curve.times) == 0].sum() for curve in curves)
        is_lumpy = in_lumps > sum(curve.values[-1] for curve in curves) / 2
        if self.settings.in_clock_time and self.movable_runs >= _SHORT_LIST_RUNS:
            return bool(is_lumpy)  # with pauses and cleans, a long list's rounds always differ
        return bool(is_lumpy or costs[len(costs) // 2] > costs[0] + one_percent)

    def _round(self, temperature: float, steps: int, relaxes_shortages: bool = True) -> Round:
        random = np.random.default_rng([self.settings.seed, len(self.rounds)])
        self.rounds.append(Round(temperature, steps, random, relaxes_shortages, self.split))
        return self.rounds[-1]

    def _annealed(self, state: State, temperature: float, time_share: float) -> State:
        short_round = self._round(temperature, self.steps // 4 + 1, relaxes_shortages=False)
        return short_round.cool(state, Clock(self.clock.left * time_share))

    def _annealed_in_parallel(
        self,
        rounds: Sequence[Round],
        prices: PenaltyLevel,
        time_share: float,
        start: State | None = None,
    ) -> list[State]:
        """From the wheel, unless given a `start`.

        Once the clock has cut one round short, the time that is left goes to one more.
        """
        clock, cores = Clock(self.clock.left * time_share), self.settings.cores
        first = len(self.rounds) - len(rounds)

        def run(number: int) -> State | None:
            raise_if_cancelled()
            cut_rounds = sum(round_.cut_short for round_ in rounds)
            if number and (cut_rounds > cores or not clock.left):
                rounds[number].cut_short = True
                return None
            state = start or (self._start(first + number) if first + number else self.first_state)
            turns = 1 if cut_rounds else ceil((len(rounds) - number) / cores)
            return rounds[number].cool(self.priced(state, prices), Clock(clock.left / turns))

        return [*filter(None, parallel_map(run, range(len(rounds)), cores))]
