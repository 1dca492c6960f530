"""The search for a line's orders. Its steps are counted, so a seed always gives the same ones."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lotcycle.formulations.dated.forced import ForcedShortages
from lotcycle.formulations.dated.problem import DatedProblem, Runs
from lotcycle.solvers.compiling import watching_compiler
from lotcycle.solvers.dated.annealing import anneal, reprice
from lotcycle.solvers.dated.openings import hurried_opening, steady_openings
from lotcycle.solvers.dated.results import priced_runs
from lotcycle.solvers.dated.start import empty_state, state_of, wheel_lots
from lotcycle.solvers.dated.state import State
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.solution import Clock

# The default steps come from an amount of work, since a step on a full line shifts many more runs.
# A unit of work is one run that is timed and priced.
_WORK_A_RUN, _LEAST_WORK, _MOST_WORK = 200_000, 2_000_000, 45_000_000
_WORK_OF_A_MOVE, _TRIAL_STEPS = 14, 2_000
_STEPS_A_RUN_AND_ROUND = 2_000  # a short list gains more from another start than from more steps
_MOST_ROUNDS = 24
_BATCH = 10_000  # steps between two looks at the clock

# Temperatures, as multiples of what a run costs in the wheel. Much heat melts the wheel's order,
# which a long list seldom finds again, so only later rounds are hot.
_HEATS = (0.1, 0.2, 0.05, 0.6, 0.1, 2.0)
_WARM, _COLD, _FROZEN = 0.05, 0.005, 1e-4
_FREEZING_FROM, _FULL_PRICE_FROM = 0.9, 0.8  # shares of a round


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    steps: int | None = None  # by default, so many for each run
    keeps_wheel: bool = False


@dataclass(frozen=True, eq=False)
class DatedSolution:
    runs: Runs
    cost: float  # with the penalties
    steps: int
    cut_short: bool  # the clock ended the search before its steps did


class Prices(Enum):
    STATED = auto()
    # At the stated price a small shortage often pays, so it takes a far higher one to end them all.
    STRICT = auto()


def solve(
    problem: DatedProblem,
    settings: Settings,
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
    return DatedSolution(runs, cost, search.steps_taken, search.cut_short)


def load(on_compiling: Callable[[], None]) -> float:
    """Have the compiled code ready. Return the seconds that it took to compile, if it had to."""
    state = empty_state()
    with watching_compiler(on_compiling) as timer:
        anneal(state, 0, 0.0, 0)
        reprice(state, False)
    return timer.duration if timer.done else 0.0


class _Search:
    def __init__(
        self, tables: Tables, settings: Settings, clock: Clock, watch: Callable[[], None]
    ) -> None:
        self.tables, self.settings, self.clock, self.watch = tables, settings, clock, watch
        self.random = np.random.default_rng(settings.seed)
        self.run_cost = tables.problem.wheel.run_cost
        self.openings = steady_openings(tables)
        self.lots = wheel_lots(tables, self.openings[0])
        self.steps = settings.steps or self._usual_steps()
        self.steps_taken, self.cut_short = 0, False

    def _usual_steps(self) -> int:
        trial = self._priced(
            state_of(self.tables, self.lots, self.settings.keeps_wheel), Prices.STATED
        )
        anneal(trial, _TRIAL_STEPS, _WARM * self.run_cost, 0)
        work = min(max(_WORK_A_RUN * len(self.lots), _LEAST_WORK), _MOST_WORK)
        return int(work / (_WORK_OF_A_MOVE + trial.line["work"][0] / _TRIAL_STEPS))

    def from_the_wheel(self, prices: Prices) -> State:
        """The best of some rounds, each of which begins with another of the wheel's runs."""
        rounds = self.steps // (_STEPS_A_RUN_AND_ROUND * max(len(self.lots), 1))
        rounds = min(max(rounds, 1), _MOST_ROUNDS)
        steps, found = self.steps // rounds, list[State]()
        while len(found) < rounds:
            opening = self.openings[len(found) % len(self.openings)]
            lots = wheel_lots(self.tables, opening) if found else self.lots
            state = self._priced(state_of(self.tables, lots, self.settings.keeps_wheel), prices)
            if self.cut_short:  # the time that is left goes to one last round
                rounds = len(found) + 1
            # A shortage may call for more work, so some of the time is kept back.
            share = (0.6 if self.shortage(found[-1] if found else state) else 1) / (
                rounds - len(found)
            )
            found.append(self._cooled(state, _HEATS[len(found) % len(_HEATS)], steps, share))
        return min(found, key=_cost)

    def out_of_shortage(self, state: State, forced: bool) -> State:
        """Try ever stronger means, until one ends the shortage. Failing that, pay its price."""
        steps, found = self.steps // 4 + 1, [state]
        if not self.clock.left:
            self.cut_short = True
            return state
        lots = wheel_lots(self.tables, hurried_opening(self.tables, self.openings))
        hurried = state_of(self.tables, lots, self.settings.keeps_wheel)
        if not forced:
            found.append(
                self._cooled(self._priced(hurried, Prices.STRICT), _WARM, steps, 0.4, False)
            )
            for heat, makes_tokens in ((_HEATS[1], False), (max(_HEATS), True)):
                if not self.shortage(found[-1]):
                    break
                freed = self._priced(min(found[:2], key=_cost), Prices.STRICT, departs=True)
                if makes_tokens:
                    freed.products["least"] = self.tables.smallest
                found.append(self._cooled(freed, heat, steps, 0.4, eases=False))
            if not self.shortage(found[-1]):
                return found[-1]
        starts = [self._priced(each, Prices.STATED) for each in (state, hurried)]
        best = min((self._cooled(each, _HEATS[0], steps, 0.5, False) for each in starts), key=_cost)
        if self.settings.keeps_wheel:
            freed = self._cooled(
                self._priced(best, Prices.STATED, departs=True), _HEATS[1], steps, 1
            )
            if self.shortage(freed) < self.shortage(best) * 0.99:
                return freed
        return best

    def shortage(self, state: State) -> float:
        """The unit-hours that are short, of the products whose shortage ranks first."""
        meter = _copy(state)
        costs = []
        for price in (0, 1):
            meter.products["shortage_price"] = price * self.tables.problem.shortage_ranks_first
            meter.products["shortage_fee"] = 0
            reprice(meter, False)
            costs.append(_cost(meter))
        return costs[1] - costs[0]

    def _priced(self, state: State, prices: Prices, departs: bool = False) -> State:
        """A copy, with the prices and the fees that steer the next stage."""
        state, stated = _copy(state), self.tables.products
        ranks_first, strict = self.tables.problem.shortage_ranks_first, prices is Prices.STRICT
        # A product that costs nothing to hold must not run out either.
        least = self.run_cost * stated["pace"] / self.tables.problem.wheel.turn**2
        high = 1_000 * np.maximum(stated["shortage_price"], 1_000 * least)
        state.products["shortage_price"] = np.where(
            ranks_first & strict, high, stated["shortage_price"]
        )
        # Even at the stated price, one more shortage must save about 0.2% of the line's cost.
        fee = 1_000 if strict else min(0.004 * len(self.lots), 2)
        state.products["shortage_fee"] = ranks_first * fee * self.run_cost
        if not strict:  # lateness is then a matter of price, but safety stock is never spent on it
            state.products["may_wait"] |= [
                not each.values.any() for each in self.tables.problem.targets
            ]
        state.line["order_fee"] = 1e-4 * self.run_cost  # of two equal lists, the shorter is better
        state.line["token_fee"] = 300 * self.run_cost
        if self.settings.keeps_wheel and departs:
            state.line["may_depart"] = True
            state.line["departure_fee"] = self.run_cost * (100 if strict else 3)
        reprice(state, True)
        return state

    def _cooled(
        self, state: State, heat: float, steps: int, time_share: float, eases: bool = True
    ) -> State:
        """Anneal a state, and return the cheapest that it was at first or after a batch."""
        clock, best, done = Clock(self.clock.left * time_share), _copy(state), 0
        batch, progress = min(_BATCH, steps // 30 + 1), 0.0
        while progress < 1 and clock.left:
            self.watch()
            marks = np.log([heat, _COLD, _FROZEN])
            temperature = np.exp(np.interp(progress, [0, _FREEZING_FROM, 1], marks)) * self.run_cost
            _ease_shortages(state, best, min(progress / _FULL_PRICE_FROM, 1) if eases else 1)
            count = min(batch, steps - done)
            anneal(state, count, temperature, int(self.random.integers(2**32)))
            done += count
            if progress >= _FULL_PRICE_FROM:
                reprice(state, False)  # the running total drifts when prices are far apart
                best = _copy(state) if _cost(state) < _cost(best) else best
            # The clock takes over the cooling only once it is well ahead of the steps.
            hurry = (clock.elapsed / clock.limit - 0.3) / 0.7
            self.cut_short |= bool(hurry > done / steps)
            progress = max(done / steps, hurry)
        self.steps_taken += done
        self.cut_short |= done < steps
        _ease_shortages(state, best, 1)
        return min(best, state, key=_cost)


def _ease_shortages(state: State, full: State, share: float) -> None:
    """Price a shortage between a dip and its full price, so that the search can cross one."""
    price, fee = full.products["shortage_price"], full.products["shortage_fee"]
    state.products["shortage_price"] = full.products["dip_price"] ** (1 - share) * price**share
    state.products["shortage_fee"] = fee * 1e-5 ** (1 - share)
    reprice(state, False)


def _cost(state: State) -> float:
    return float(state.line["cost"][0])


def _copy(state: State) -> State:
    changing = ("line", "products", "runs", "free")
    return state._replace(**{name: getattr(state, name).copy() for name in changing})
