"""Search for each group of lines' orders and their bound. The replay chooses among rivals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError
from lotcycle.formulations.dated.divided import divided
from lotcycle.formulations.dated.line import DatedLine, Runs
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plant.orders.alternatives import (
    kept_or_replanned,
    orders_to_release,
    replanned_with,
    shorter_freeze,
)
from lotcycle.plant.orders.bounds import solve_tick_relaxation, solved_exactly, with_bound
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.remedies import MOST_TRIALS, remedies
from lotcycle.plant.orders.results import FoundOrders, SearchResult
from lotcycle.plant.orders.self_check import (
    avoidable_overstock,
)
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.threads import cores, parallel_map

if TYPE_CHECKING:
    from lotcycle.solvers.dated.search import SearchSettings

MOST_RUNS = 15_000  # of one line's wheel, up to the horizon
_STEPS_SHARE = 0.86  # of the time limit, by which a search sets its steps
_EXACT_SHARE = 0.78  # of the time that is left, for SCIP
_BRIEF_SHARE = 0.04  # of a search with stages, for one that goes on from known orders
_TRIAL_SHARE = 0.15  # the same, for one that only tries a promise or a remedy
_ADVICE_SHARE = 0.12  # on top of a search's time
_TICKS_SHARE = 0.8  # of a search's time, for the prices on ticks and their beam search
_MOST_STAGE_SEARCHES = 4
_SECONDS_A_RUN = 3e-5  # that are kept back, to date it and replay it


Outcome = FoundOrders | InputError  # of one task


def sequence_of(options: Mapping[str, Any]) -> str:
    """The option `sequence`, whose default depends on whether a kind of wheel was asked for."""
    is_any_kind = options["kind"] == "auto" and not options["round"]
    return str(options["sequence"] or ("free" if is_any_kind else "wheel"))


def settings_for(task: SearchTask, options: Mapping[str, Any], tasks: int) -> "SearchSettings":
    """For one of so many tasks, which share the cores."""
    from lotcycle.solvers.dated.search import SearchSettings

    has_wheels = all(wheel.is_planned for _, wheel in task.problem.wheels)
    return SearchSettings(
        seed=options["seed"],
        steps=options["steps"],
        keeps_wheel_sequence=has_wheels and sequence_of(options) == "wheel",
        problems=tasks,
        cores=max(cores() // tasks, 1),
        in_clock_time=task.needs_clock_time,
        seconds=options["time_limit"] * min(cores() / tasks / 2, 1) * _STEPS_SHARE,
    )


def check_size(task: SearchTask) -> None:
    if (runs := max(task.expected_runs)) > MOST_RUNS:
        raise InputError(
            f"The orders would have about {runs:,.0f} runs, and the limit is {MOST_RUNS:,}. "
            f"Give fewer {option('weeks')}, or check the setup costs."
        )


def search_all(
    tasks: Sequence[SearchTask],
    options: Mapping[str, Any],
    clock: Clock,
    report_done: Callable[[int], None],
    is_trial: bool = False,
    on_orders: Callable[[Sequence[Outcome]], None] | None = None,
) -> list[Outcome]:
    """Tasks share nothing, so each takes a core. One that fails does not stop the others.

    `on_orders` is given all the orders as soon as they are found, if a bound is still being sought.
    """
    sizes = [sum(min(runs, MOST_RUNS) for runs in task.expected_runs) for task in tasks]
    clock = Clock(max(clock.left - _SECONDS_A_RUN * sum(sizes), clock.left / 2))
    without_bounds, listeners = dict[int, Outcome](), [on_orders] if on_orders else []

    def search(number: int, allowed: Clock) -> FoundOrders:
        settings = settings_for(task := tasks[number], options, len(tasks))
        if is_trial and task.problem.stages:
            settings = replace(settings, seconds=settings.seconds * _TRIAL_SHARE)
        without_bounds[number] = found = _search_and_advise(task, settings, allowed, is_trial)
        return found

    def work(number: int) -> Outcome:
        share = 1 if len(tasks) <= cores() else cores() * sizes[number] / sum(sizes[number:])
        allowed, task = Clock(clock.left * min(share, 1)), tasks[number]
        try:
            check_size(task)
            if is_trial:
                return search(number, allowed)
            return with_bound(task, partial(search, number), allowed, len(tasks) < cores())
        except InputError as error:
            without_bounds[number] = error
            return error

    def while_waiting(done: int) -> None:
        report_done(done)
        if listeners and len(without_bounds) == len(tasks):
            listeners.pop()([without_bounds[number] for number in range(len(tasks))])

    outcomes = parallel_map(work, range(len(tasks)), cores(), while_waiting)
    # Two of SCIP's solves cannot share a process, so these come last, one at a time.
    for at, (task, found) in enumerate(zip(tasks, outcomes, strict=True)):
        if isinstance(found, FoundOrders):
            allowed = Clock(clock.left * _EXACT_SHARE / (len(tasks) - at))
            outcomes[at] = solved_exactly(task, found, sequence_of(options) == "wheel", allowed)
    return outcomes


def first_orders(task: SearchTask, options: Mapping[str, Any]) -> Outcome:
    """Those that the search would start from."""
    from lotcycle.solvers.dated import search
    from lotcycle.solvers.dated.stages import search as search_with_stages

    first_solution = (search_with_stages if task.problem.stages else search).first_solution
    try:
        check_size(start := task.keeping_previous or task)
        runs = first_solution(start.problem, settings_for(task, options, 1)).runs
        return FoundOrders(replay_of(start, runs), SearchResult(task.problem))
    except InputError as error:
        return error


def best_orders(
    task: SearchTask, settings: "SearchSettings", clock: Clock
) -> tuple[FoundOrders, int]:
    """The search's orders, and the steps that it took."""
    if task.problem.stages:
        return _best_with_stages(task, settings, clock)
    from lotcycle.solvers.dated.search import solve

    on_ticks, bound = solve_tick_relaxation(
        task, settings.seconds, Clock(clock.left * _TICKS_SHARE)
    )
    if on_ticks and not settings.keeps_wheel_sequence and on_ticks.with_bound(bound).is_proved:
        return on_ticks.with_bound(bound), 0
    if on_ticks and not settings.keeps_wheel_sequence:  # more rounds would seldom beat the beam
        settings = replace(settings, may_add_rounds=False)
    problems, candidates, steps = [*filter(None, (task.problem, divided(task.problem)))], [], 0
    settings = replace(settings, seconds=settings.seconds / len(problems))
    for at, problem in enumerate(problems):
        solution = solve(problem, settings, Clock(clock.left / (len(problems) - at)))
        result = SearchResult(task.problem, cut_short=solution.cut_short)
        runs = solution.runs
        if not settings.in_clock_time:  # where the longer changeover might not fit a stretch
            runs = [*map(partial(_without_unneeded_runs, task.problem), task.problem.lines, runs)]
        candidates.append(FoundOrders(replay_of(task, runs), result))
        steps += solution.steps
    # The beam knows nothing of the wheel's order, which may be left only to avoid a shortage.
    if on_ticks and (candidates[0].replay.is_short or not settings.keeps_wheel_sequence):
        candidates.append(on_ticks)
    best = min(candidates, key=lambda found: found.rank) if candidates[1:] else candidates[0]
    return best.with_bound(bound), steps


def _best_with_stages(
    task: SearchTask, settings: "SearchSettings", clock: Clock
) -> tuple[FoundOrders, int]:
    """The search's account of a stock is rougher than the replay's, and a few times in a thousand
    misses an overfull tank. It is then run again, briefly and with another seed.
    """
    from lotcycle.solvers.dated.stages.search import solve

    def overflows(found: FoundOrders) -> int:
        return sum(own.rule != "shelf_life" for own in avoidable_overstock(found.replay))

    tried, steps = list[FoundOrders](), 0
    while not tried or (overflows(tried[-1]) and len(tried) < _MOST_STAGE_SEARCHES):
        solution = solve(task.problem, settings, clock)
        result = SearchResult(task.problem, cut_short=solution.cut_short)
        tried.append(FoundOrders(replay_of(task, solution.runs), result))
        clock, steps = Clock(max(clock.left, clock.limit / 4)), steps + solution.steps
        settings = replace(settings, seed=settings.seed + 1, seconds=clock.limit)
    return min(tried, key=overflows), steps


def _without_unneeded_runs(problem: DatedProblem, line: DatedLine, runs: Runs) -> Runs:
    """Two changeovers may cost less than one, but that is no reason to make an unneeded product.

    Its run stays only where the direct changeover is forbidden, or would not fit.
    """
    is_needed = np.array([problem.requirements[row].values.max() > 0 for row in line.rows])
    kept, setup_start = [*range(len(runs.route))], runs.setup_start.copy()
    for run in np.flatnonzero(~is_needed[runs.route] & (runs.firm < 0)).tolist():
        at = kept.index(run)
        for after in kept[at + 1 : at + 2]:
            # The last row of the setups is for a line's first run.
            pair = runs.route[kept[at - 1]] if at else -1, runs.route[after]
            begins = runs.start[after] - line.setups.hours[pair]
            frozen_until = line.commitments.frozen_until * (runs.firm[after] < 0)
            free_from = max(runs.end[kept[at - 1]] if at else 0, frozen_until)
            if (
                line.setups.allowed[pair]
                and begins >= free_from
                and not (line.setup_left and not at)
            ):
                setup_start[after] = begins
                kept.remove(run)
    times = setup_start[kept], runs.start[kept], runs.end[kept]
    return Runs(runs.route[kept], *times, runs.quantity[kept], runs.firm[kept])


def _search_and_advise(
    task: SearchTask, settings: "SearchSettings", clock: Clock, is_trial: bool
) -> FoundOrders:
    """A search with stages takes all the time that it gets, so its second searches have more."""
    advising = Clock(clock.left * (1 + _ADVICE_SHARE))

    def search(asked: SearchTask) -> FoundOrders:
        return best_orders(asked, settings, clock)[0]

    def search_briefly(asked: SearchTask) -> FoundOrders:
        brief = replace(
            settings,
            seconds=settings.seconds * _BRIEF_SHARE,
            steps=settings.steps and ceil(settings.steps * _BRIEF_SHARE),
        )
        return best_orders(asked, brief, Clock(advising.left / MOST_TRIALS))[0]

    again = search_briefly if task.problem.stages else search
    best = kept_or_replanned(task, search, again)
    if is_trial:
        return best
    if task.problem.stages:
        plan_with = partial(replanned_with, best, again)
        best = best.with_result(remedies=remedies(best.replay, plan_with, advising))
    return best.with_result(
        releases=orders_to_release(best, again), shorter_freeze=shorter_freeze(task, best, again)
    )
