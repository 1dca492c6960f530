"""Wheels whose rounds have a fixed length: what that costs, and what to say if nothing fits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import ceil, floor, log10, sqrt

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, NotFoundError
from lotcycle.data.model.products import days, span
from lotcycle.formulations.problem import Problem
from lotcycle.plans.details import AnyPlan
from lotcycle.solvers.solution import Clock

USUAL_MULTIPLE = 4  # people can remember every round, and every second or fourth
# Other lengths are tried at these multiples of the round, and at their inverses.
_FACTORS = (1.2, 1.44, 1.7, 2, 2.8, 4, 8, 16, 32, 64, 128, 256)
_TRIAL_SECONDS, _ALL_TRIALS_SECONDS = 0.2, 20

Solve = Callable[[Problem, float], AnyPlan]  # within a time limit


def in_rounds(problem: Problem, solve: Solve, time_limit: float) -> AnyPlan:
    """With the cost of the free wheel of the same kind. Each gets half of the time."""
    clock = Clock(time_limit)
    try:
        plan = solve(problem, time_limit / 2)
    except NoPlanError as error:
        trials = Clock(min(clock.left, _ALL_TRIALS_SECONDS))
        why = _nothing_fits(problem, solve, isinstance(error, NotFoundError), trials)
        raise type(error)(why) from None
    multiple = max(problem.options["max_multiple"], 16)
    with suppress(InputError, NoPlanError):
        free = solve(_with(problem, round=None, max_multiple=multiple), time_limit / 2)
        return replace(plan, free_cost=min(free.cost, plan.cost))
    return plan


def _with(problem: Problem, **changes: float | None) -> Problem:
    options = {key: each for key, each in problem.options.items() if key != "basic_period"}
    return type(problem).of(problem.products, **options | changes)


def _nothing_fits(problem: Problem, solve: Solve, is_unproved: bool, clock: Clock) -> str:
    products, asked, scale = problem.products, problem.options["round"], days(problem.products)
    verb = "was found to fit" if is_unproved else "fits"
    said = f"No wheel {verb} in rounds of {span(products, asked)}."

    def fits(length: float) -> bool:
        with suppress(InputError, NoPlanError):
            return bool(clock.left and solve(_with(problem, round=length), _TRIAL_SECONDS))
        return False

    for nearer, factor in pairwise((1, *_FACTORS)):
        for sign, rounded, which in ((1, ceil, "shortest"), (-1, floor, "longest")):
            good, bad = asked * factor**sign, asked * nearer**sign
            if not fits(good):
                continue
            for _ in range(8):
                good, bad = (middle, bad) if fits(middle := sqrt(good * bad)) else (good, middle)
            unit = 10.0 ** (floor(log10(good * scale)) - 2)
            shown = f"{rounded(good * scale / unit) * unit:g} days"
            return f"{said} The {which} that was found to do is {option('round', shown)}."
    if not clock.left:
        return f"{said} Time ran out before another length was found. Leave out {option('round')}."
    return f"{said} Nor was any other length found. Relax a limit, or leave out {option('round')}."
