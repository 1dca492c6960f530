"""Choose the order of the slots: where to enter the loop, what to leave out, and what to hurry."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.dated.hurrying import hurry
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.loop import next_runs

_MOST_HURRIED = 25  # runs that are brought forward
_PLACES = 10  # that are tried for each


class Entry(NamedTuple):
    """A way into the loop, with rough figures to rank it by."""

    shortage: float  # above 0 only if these slots cannot avoid one
    dip: float
    off_plan: float
    slots: Slots


def entries(problem: DatedProblem, ahead: float) -> list[Entry]:
    """The loop from each first run, with and without its needless runs, most promising first."""
    found = (
        each for first in range(len(problem.rhythm.order)) for each in _from(problem, first, ahead)
    )
    return sorted(found, key=lambda entry: entry[:3])


def _from(problem: DatedProblem, first: int, ahead: float) -> Iterator[Entry]:
    rhythm, size = problem.rhythm, len(problem.rhythm.order)
    times = rhythm.start_of(first + np.arange(size * (int(ahead / rhythm.turn) + 2)))
    times -= times[0]
    whole = problem.slots(first, max(int(np.searchsorted(times, ahead)), size))
    # How long each product could wait past its first run. The line waits for the least.
    firsts = np.unique(whole.products, return_index=True)[1]
    early = problem.on_hand - problem.floor - times[firsts]
    wait = max(float(early.min()), whole.setups[0] if whole.setups[0] < inf else 0)
    trimmed = without_needless(problem, whole, times[: len(whole.products)] + wait, first)
    for slots in (whole,) if trimmed is whole else (trimmed, whole):
        if np.isfinite(slots.setups).all():
            excess = early - wait
            if slots is not whole:  # each run that is left out uses up one lot of the excess
                excess = np.fmod(excess, whole.lots[firsts])
            off_plan = float(problem.weight @ np.abs(excess))
            if problem.running is not None:  # the first changeover holds up every product
                off_plan += slots.setups[0] * len(early)
            dip = round(float(hurry(problem, slots, problem.floor).late.sum()), 3)
            shortage = dip  # with no dip there is no shortage, and with no floors they are one
            if dip and problem.floor.any():
                shortage = round(float(hurry(problem, slots).late.sum()), 3)
            yield Entry(shortage, dip, off_plan, slots)


def without_needless(problem: DatedProblem, slots: Slots, times: Floats, first: int = 0) -> Slots:
    """Leave out each run whose product's stock lasts until its next one, where the bans allow."""
    following = next_runs(slots.products[None])[0]
    is_last = following <= np.arange(len(times))
    until = np.where(is_last, times[-1] + slots.next_runs[slots.products], times[following])
    needless = (problem.on_hand - problem.floor)[slots.products] >= until
    if not needless.any():
        return slots
    kept: list[int] = []
    for slot in np.flatnonzero(~needless).tolist() or [len(times) - 1]:
        kept += _way_to(problem, slots.products, kept[-1] if kept else None, slot)
    products = slots.products[kept]
    waits = slots.next_runs + times[-1] - times[kept[-1]]
    return problem.in_order(products, slots.lots[kept], waits, first)


def _way_to(problem: DatedProblem, products: Ints, last: int | None, slot: int) -> list[int]:
    """`slot`, after as few of the slots since `last` as it takes to get round a ban."""
    before, start = (problem.running, 0) if last is None else (products[last], last + 1)
    way = [slot]
    while way[0] > start and before is not None:
        between = np.arange(start, way[0] + 1)
        follows = problem.changeover(np.full(len(between), before), products[between]) < inf
        follows |= (products[between] == before) & (last is None)  # it just goes on running
        if follows[-1]:
            break
        leads_on = problem.changeover(products[between], products[way[:1] * len(between)]) < inf
        leads_on[-1] = False
        bridges = between[follows & leads_on]
        if len(bridges):  # the one with the least stock has the most use for a run
            way.insert(0, int(bridges[np.argmin(problem.on_hand[products[bridges]])]))
        else:  # no single slot will do, so step back and look again
            way.insert(0, int(between[leads_on][0]))
    return way


def with_urgent_first(problem: DatedProblem, slots: Slots, clock: Clock) -> Slots:
    """Bring late products' runs forward, for as long as that lowers the shortage."""
    late = hurry(problem, slots).late
    for _ in range(_MOST_HURRIED):
        latest = np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), 3)].tolist()
        trials = [each for product in latest for each in _brought_forward(problem, slots, product)]
        lates = [hurry(problem, each).late for each in trials]
        sums = [each.sum() for each in lates]
        if not trials or min(sums) > late.sum() - 1e-3:
            break
        slots, late = trials[np.argmin(sums)], lates[np.argmin(sums)]
        if not clock.left:
            break
    return slots


def _brought_forward(problem: DatedProblem, slots: Slots, product: int) -> Iterator[Slots]:
    """With a product's first run at each of several earlier places."""
    if product not in slots.products:
        return
    every, own = np.arange(len(slots.products)), int(np.argmax(slots.products == product))
    for place in np.unique(np.linspace(0, own, _PLACES, endpoint=False).astype(int)):
        # The run moves. If its old neighbours may not meet, it stays, and an extra one is put in.
        for order in (np.insert(rest, place, own) for rest in (np.delete(every, own), every)):
            trial = problem.in_order(slots.products[order], slots.lots[order], slots.next_runs)
            if np.isfinite(trial.setups).all():
                yield trial
                break
