"""The best dated orders: time the most promising orders of the slots, and keep the best."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.products import Floats, Ints
from lotcycle.data.spelling import option
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.dated import sequences
from lotcycle.solvers.dated.timing import SAME, Timed, Timer
from lotcycle.solvers.solution import Clock

MOST_SLOTS = 6_000
_SLOTS_TIMED = 1_000  # in all the orders that are timed, unless a shortage may yet be avoided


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
    ahead = horizon + longest * (2 if (horizon + 2 * longest) * runs_an_hour < 300 else 1)
    while True:
        if ahead * runs_an_hour > MOST_SLOTS:
            raise InputError(
                f"The orders would be about {ahead * runs_an_hour:,.0f} runs, and the limit is "
                f"{MOST_SLOTS:,}. Lower {option('weeks')}, or make the runs longer with a min_lot "
                "or a cost for changeovers."
            )
        timer, best, finished = _best_slots(problem, ahead, clock)
        # With little stock the turns are shorter, and more of them fill the horizon.
        reached = best.starts[-1] + best.slots.next_runs.min()
        if reached >= horizon or _lasts(problem, best, horizon):
            break
        ahead *= min(1.3 * (horizon + longest * problem.pace) / reached, 3)
    best, rounded_well = timer.mend_rounding(best, Clock(clock.left / 2))
    setup_starts = np.maximum(best.starts - best.slots.setups, 0)
    inside = setup_starts < horizon - SAME
    products, starts, lots = best.slots.products[inside], best.starts[inside], best.lots[inside]
    return Dated(products, setup_starts[inside], starts, lots, finished and rounded_well)


def _lasts(problem: DatedProblem, timed: Timed, until: float) -> bool:
    """Whether all that is made keeps every product at its floor until then."""
    made = np.bincount(timed.slots.products, timed.lots, len(problem.shares))
    return bool(np.all(problem.on_hand + made - problem.floor >= until))


def _best_slots(problem: DatedProblem, ahead: float, clock: Clock) -> tuple[Timer, Timed, bool]:
    """Also whether every order that could be better was timed."""
    best: tuple[Timer, Timed] | None = None

    def attempt(slots: Slots) -> None:
        nonlocal best
        timer, rival = Timer(problem, slots), best[1] if best else None
        if (free := timer.settle(rival)) and (timed := timer.in_multiples(free)).beats(rival):
            best = timer, timed

    entries, spent, finished = sequences.entries(problem, ahead), 0, True
    for shortage, _, _, slots in entries:
        if best:
            is_short, has_dips = (aim > 10 * SAME for aim in best[1].aims[:2])
            may_cure = is_short and shortage == 0
            if sum(best[1].aims) <= 10 * SAME or (shortage > 0 and not is_short):
                break
            # A short loop is quick to time from every run, and a shortage is worth that.
            budget = _SLOTS_TIMED * (5 if is_short and len(entries) <= 40 else 1)
            if not clock.left or (spent + len(slots.products) > budget and not may_cure):
                finished = not (is_short or has_dips)
                break
        # Handing a model to HiGHS takes as long as timing about this many more slots.
        spent += len(slots.products) + 100
        attempt(slots)
    if best is None:
        raise NoPlanError(
            "No run of the plan's loop may follow the product that is running. Allow one of those "
            f"changeovers, or leave out {option('running')}."
        )
    if best[1].aims[0] > 10 * SAME:  # only a shortage justifies leaving the loop's order
        in_loop = best
        hurried = sequences.with_urgent_first(
            problem, best[1].slots, Clock(max(clock.left / 2, 0.2))
        )
        if hurried is not best[1].slots:
            attempt(hurried)
        best = best if best[1].aims[0] < in_loop[1].aims[0] - 10 * SAME else in_loop
    return *best, finished
