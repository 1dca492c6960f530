"""Search for each line's orders, and give them their dates."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import compress
from threading import Event
from typing import TYPE_CHECKING, Any

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError
from lotcycle.formulations.dated.divided import divided
from lotcycle.formulations.dated.problem import GAP
from lotcycle.formulations.dated.ticks import on_ticks
from lotcycle.plant.orders.dates import dated
from lotcycle.plant.orders.records import GroupOrders
from lotcycle.plant.orders.releasing import with_releases
from lotcycle.plant.orders.replay import OrderReplay
from lotcycle.plant.orders.stating import Task
from lotcycle.solvers.solution import Clock

if TYPE_CHECKING:
    from lotcycle.solvers.dated.search import SearchSettings

MOST_RUNS = 15_000  # of one line's wheel, up to the horizon
_FOR_THE_SEARCH = 0.78  # of the time, at the most
_LEAST_FOR_THE_BOUND = 0.7  # in seconds
_SECONDS_A_RUN = 3e-5  # that are kept back, to date it and replay it


def sequence_of(options: Mapping[str, Any]) -> str:
    return str(
        options["sequence"]
        or ("free" if options["kind"] == "auto" and not options["round"] else "wheel")
    )


def settings_for(task: Task, options: Mapping[str, Any], tasks: int) -> "SearchSettings":
    """For one of so many tasks, which share the cores."""
    from lotcycle.solvers.dated.search import SearchSettings

    has_wheels = all(wheel.is_planned for _, wheel in task.problem.wheels)
    keeps_wheel_sequence = has_wheels and sequence_of(options) == "wheel"
    return SearchSettings(
        options["seed"], options["steps"], keeps_wheel_sequence, tasks, max(_cores() // tasks, 1)
    )


def date_lines(
    tasks: Sequence[Task], options: Mapping[str, Any], clock: Clock, tell: Callable[[int], None]
) -> list[GroupOrders | InputError]:
    """Tasks share nothing, so each takes a core. `tell` is given how many are done."""
    cores, stopped, count = _cores(), Event(), len(tasks)
    keeps_wheel_sequence = sequence_of(options) == "wheel"
    sizes = [min(sum(task.runs), MOST_RUNS) for task in tasks]
    kept_back = min(_SECONDS_A_RUN * sum(sizes), clock.left / 2)

    def watch() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt

    def work(number: int) -> GroupOrders:
        task = tasks[number]
        check_size(task)
        share = 1.0 if len(tasks) <= cores else min(cores * sizes[number] / sum(sizes[number:]), 1)
        seconds = max(clock.left - kept_back, 0) * share
        return _searched(task, settings_for(task, options, count), Clock(seconds), watch)

    with ThreadPoolExecutor(cores) as pool:
        try:
            futures = [pool.submit(work, number) for number in range(len(tasks))]
            while waiting := wait(futures, timeout=0.2).not_done:
                tell(len(futures) - len(waiting))
        finally:  # after Ctrl-C, the searches end at their next batch
            stopped.set()
            pool.shutdown(cancel_futures=True)
    outcomes = [*map(_outcome, futures)]
    # Two of SCIP's solves cannot share a process, so these come last, one at a time.
    for at, (task, orders) in enumerate(zip(tasks, outcomes, strict=True)):
        if isinstance(orders, GroupOrders):
            seconds = (clock.left - kept_back) * _FOR_THE_SEARCH / (count - at)
            outcomes[at] = _proved(task, orders, keeps_wheel_sequence, Clock(seconds))
    return outcomes


def best_orders(
    task: Task, settings: "SearchSettings", clock: Clock, watch: Callable[[], None] = lambda: None
) -> tuple[GroupOrders, int]:
    """The search's orders, and the steps that it took."""
    from lotcycle.solvers.dated.search import solve

    problems, found, steps = [*filter(None, (task.problem, divided(task.problem)))], [], 0
    for at, problem in enumerate(problems):
        solution = solve(problem, settings, Clock(clock.left / (len(problems) - at)), watch)
        found.append(dated(task, solution.runs, solution.cut_short))
        steps += solution.steps
    return min(found, key=_rank) if found[1:] else found[0], steps


def _searched(
    task: Task, settings: "SearchSettings", clock: Clock, watch: Callable[[], None]
) -> GroupOrders:
    """The search comes first, and the bound has the time that it leaves."""
    from lotcycle.solvers.dated_bound.bounding import lower_bound

    searching = Clock(clock.left * _FOR_THE_SEARCH)

    def search(asked: Task) -> GroupOrders:
        return best_orders(asked, settings, searching, watch)[0]

    best = search(task.standing or task)
    if task.standing:
        stood = OrderReplay(best)
        ranks_first = compress(task.problem.products.names, task.problem.shortage_ranks_first)
        short = {each.product for each in stood.shortages}.intersection(ranks_first)
        if stood.faults or short.difference(task.was_short):
            other = search(task)
            is_less_short = OrderReplay(other).parts["shortages"] < stood.parts["shortages"] * 0.99
            best = other if stood.faults or is_less_short else best
    best = with_releases(best, task, search)
    if any(line.commitments.is_same_day for line in task.problem.lines):  # the planner is waiting
        clock = Clock(min(clock.left, max(searching.elapsed, _LEAST_FOR_THE_BOUND)))
    return replace(best, bound=task.known_bound or lower_bound(task.problem, clock, watch))


def _proved(
    task: Task, orders: GroupOrders, keeps_wheel_sequence: bool, clock: Clock
) -> GroupOrders:
    """With the exact model's bound, and its orders if they are better."""
    if (ticks := on_ticks(task.problem)) is None:
        return orders
    from lotcycle.solvers.dated.scip import solve_exactly

    is_short, cost = _rank(orders)
    if (solved := solve_exactly(ticks, GAP * cost / 4, clock)) is None:
        return orders
    runs, bound = solved
    # The model knows nothing of the wheel's order, which may be left only to avoid a shortage.
    if runs and (is_short or not keeps_wheel_sequence):
        exact = dated(task, [runs], orders.lines[0].cut_short)
        if _rank(exact) < (is_short, cost * (1 - 1e-9)):
            orders, is_short = replace(exact, bound=orders.bound), False
    if is_short or bound <= (orders.bound or 0):
        return orders
    return replace(orders, bound=bound * (1 - 1e-7), bound_excludes_shortages=True)


def _rank(orders: GroupOrders) -> tuple[bool, float]:
    """Whether they have a shortage that ranks before any cost, and their cost with penalties."""
    replay = OrderReplay(orders)
    return replay.is_short, sum(replay.parts.values())


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _outcome(future: Future[GroupOrders]) -> GroupOrders | InputError:
    try:
        return future.result()
    except InputError as error:  # one line must not cost the others their orders
        return error


def check_size(task: Task) -> None:
    if (runs := max(task.runs)) > MOST_RUNS:
        raise InputError(
            f"The orders would have about {runs:,.0f} runs, and the limit is {MOST_RUNS:,}. "
            f"Give fewer {option('weeks')}, or check the setup costs."
        )
