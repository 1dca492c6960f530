"""The best dated orders: time the most promising orders of the slots, and keep the best."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.dated import sequences
from lotcycle.solvers.dated.pruning import without_token_runs
from lotcycle.solvers.dated.sequences import Entry
from lotcycle.solvers.dated.timing import NOTICEABLE, SAME, Timed, Timer
from lotcycle.solvers.solution import Clock

MOST_SLOTS = 6_000
_FEW_SLOTS = 300  # so few that it costs little to look twice as far past the horizon
_SLOTS_TIMED = 1_000  # in all the orders that are timed, unless a shortage may yet be avoided
_PRUNINGS = 8  # each changes the lots, which can turn other runs into tokens


@dataclass(frozen=True, eq=False)
class Dated:
    """The slots whose setups start inside the horizon, in hours."""

    products: Ints
    setup_starts: Floats
    starts: Floats
    lots: Floats
    finished: bool  # False if the search was cut short, so that a better schedule may exist


def solve(problem: DatedProblem, clock: Clock) -> Dated:
    rhythm, horizon = problem.rhythm, problem.horizon
    # Solving past the horizon keeps the last week from running the stock down.
    longest, runs_an_hour = float(rhythm.lots.max()), len(rhythm.order) / rhythm.turn
    is_small = (horizon + 2 * longest) * runs_an_hour < _FEW_SLOTS
    ahead = horizon + longest * (2 if is_small else 1)
    while True:
        if ahead * runs_an_hour > MOST_SLOTS:
            raise InputError(
                f"The orders would be about {ahead * runs_an_hour:,.0f} runs, and the limit is "
                f"{MOST_SLOTS:,}. Lower {option('weeks')}, or make the runs longer with a min_lot "
                "or a cost for changeovers."
            )
        search = _Search(problem, clock)
        finished = search.run(sequences.entries(problem, ahead))
        assert search.best
        if (lacking := _lacking(problem, search.best[1])) <= 1:
            break
        ahead *= min(1.3 * lacking, 3)
    finished &= search.prune()
    timer, best = search.best
    best, rounded_well = timer.mend_rounding(best, Clock(clock.left / 2))
    setup_starts = np.maximum(best.starts - best.slots.setups, 0)
    inside = setup_starts < horizon - SAME
    products, starts, lots = best.slots.products[inside], best.starts[inside], best.lots[inside]
    return Dated(products, setup_starts[inside], starts, lots, finished and rounded_well)


def _lacking(problem: DatedProblem, timed: Timed) -> float:
    """By what factor the slots are too few, as they are if little stock makes the turns short."""
    made = np.bincount(timed.slots.products, timed.lots, len(problem.shares))
    stocked = float(np.min(problem.on_hand + made - problem.floor))
    reached = max(float(timed.starts[-1] + timed.slots.next_runs.min() * problem.pace), stocked)
    beyond = problem.rhythm.lots.max() * problem.pace
    return 1.0 if reached >= problem.horizon else float(problem.horizon + beyond) / reached


class _Search:
    def __init__(self, problem: DatedProblem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.best: tuple[Timer, Timed] | None = None
        self.spent, self.slowest = 0, 0.0  # slots timed, and the seconds that one order took

    def run(self, entries: list[Entry]) -> bool:
        """Whether every order that could avoid a shortage or a dip was timed."""
        if not entries:
            raise NoPlanError(
                "No run of the plan's loop may follow the product that is running. Allow one of "
                f"those changeovers, or leave out {option('running')}."
            )
        in_loop = self._attempt(entries[0].slots)
        if _lacking(self.problem, in_loop) > 1:
            return False
        finished = True
        for entry in entries[1:]:
            is_short = in_loop.is_short
            if sum(in_loop.aims) <= NOTICEABLE or (entry.shortage > 0 and not is_short):
                break
            # A short loop is quick to time from every run, and a shortage is worth that.
            budget = _SLOTS_TIMED * (5 if is_short and len(entries) <= 40 else 1)
            may_cure = is_short and entry.shortage == 0
            # A shortage that no entry can cure needs time for hurrying and pruning.
            reserve = self.slowest * (1 if may_cure or not is_short else 6)
            over_budget = self.spent + len(entry.slots.products) > budget
            if self.clock.left <= reserve or (over_budget and not may_cure):
                finished = not (is_short or in_loop.has_dips)
                break
            in_loop = self._attempt(entry.slots)
        if in_loop.is_short:  # only a shortage justifies leaving the loop's order
            before, clock = self.best, Clock((self.clock.left - self.slowest) / 2)
            hurried = sequences.with_urgent_first(self.problem, in_loop.slots, clock)
            finished &= bool(clock.left)
            if hurried is not in_loop.slots and not self._attempt(hurried).beats(in_loop, aims=1):
                self.best = before
        self._leave_out_more()
        return finished

    def _leave_out_more(self) -> None:
        """A line in a hurry comes round sooner than the plan, so more of its runs are needless."""
        assert self.best
        timed = self.best[1]
        fewer = sequences.without_needless(self.problem, timed.slots, timed.starts)
        if (
            fewer is not timed.slots
            and np.isfinite(fewer.setups).all()
            and self.clock.left > self.slowest
        ):
            self._attempt(fewer)

    def prune(self) -> bool:
        """Take out token runs while that costs no stock. False if the time ran out first."""
        at_any_cost = True
        for _ in range(_PRUNINGS):
            assert self.best
            best = self.best[1]
            if not (slots := without_token_runs(self.problem, best, at_any_cost=at_any_cost)):
                break
            if not self.clock.left:
                return False
            timer, pruned = self._timed(slots)
            if _lacking(self.problem, pruned) > 1:
                timer, pruned = self._timed(self.problem.with_another_turn(slots))
            if not best.beats(pruned, aims=2) and _lacking(self.problem, pruned) <= 1:
                self.best = timer, pruned
            elif at_any_cost:
                at_any_cost = False
            else:
                break
        return True

    def _timed(self, slots: Slots) -> tuple[Timer, Timed]:
        timer = Timer(self.problem, slots)
        free = timer.settle()
        assert free  # whatever the slots, the line can wait until there is room for them
        return timer, timer.in_multiples(free)

    def _attempt(self, slots: Slots) -> Timed:
        """Time these slots, and give the best so far."""
        began, timer = self.clock.elapsed, Timer(self.problem, slots)
        rival = self.best[1] if self.best else None
        if (free := timer.settle(rival)) and (timed := timer.in_multiples(free)).beats(rival):
            self.best = timer, timed
        # Handing a model to HiGHS takes as long as timing about 100 more slots.
        self.spent += len(slots.products) + 100
        self.slowest = max(self.slowest, self.clock.elapsed - began)
        assert self.best  # whatever the slots, the line can wait until there is room for them
        return self.best[1]
