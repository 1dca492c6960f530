"""Search for each group of lines' orders and their bound. The replay chooses among rivals."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import partial
from itertools import takewhile
from math import ceil, isclose
from threading import Event
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import Order, OrderNumber, Status, Violation
from lotcycle.data.model.stages import Stages
from lotcycle.formulations.dated.commitments import Commitments, FirmRun, PreviousRun
from lotcycle.formulations.dated.divided import divided
from lotcycle.formulations.dated.forced import ForcedShortages
from lotcycle.formulations.dated.line import DatedLine, Runs
from lotcycle.formulations.dated.problem import GAP, DatedProblem
from lotcycle.formulations.dated.stages import without_components
from lotcycle.formulations.dated.ticks import on_ticks
from lotcycle.plant.orders.build_problem import SearchTask, build_problem
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.reasons import proof_of
from lotcycle.plant.orders.remedies import MOST_TRIALS, Remedy, remedies
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.rules import LINE_RULES, LOT_RULES, STOCK_RULES
from lotcycle.solvers.solution import Clock

if TYPE_CHECKING:
    from lotcycle.solvers.dated.search import SearchSettings

MOST_RUNS = 15_000  # of one line's wheel, up to the horizon
_SEARCH_SHARE = 0.78  # of the time, at the most. The bound has the rest.
_STAGE_SEARCH_SHARE = 0.86  # the same with stages, whose search gains more from time
_BRIEF_SHARE = 0.04  # of a search with stages, for one that goes on from known orders
_TRIAL_SHARE = 0.15  # the same, for one that only tries a promise or a remedy
_MOST_STAGE_SEARCHES = 4
_LEAST_BOUND_SECONDS = 0.7
_SECONDS_A_RUN = 3e-5  # that are kept back, to date it and replay it
_CLEARLY_CHEAPER = 0.99  # of a cost, below which other orders count as clearly cheaper


@dataclass(frozen=True)
class ShorterFreeze:
    """What other orders would save, which leave only the first `days` as they are."""

    days: int
    cost_saved: float
    penalty_saved: float


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What a search found out about a group of lines, besides their orders.

    Attributes:
        bound: no orders cost less, with their penalties.
        bound_excludes_shortages: it is the exact model's, and so only for orders with no shortage.
        cut_short: the clock ended the search before its steps did.
        releases: for each product that is short because of firm orders, the ones to release.
    """

    problem: DatedProblem
    bound: float | None = None
    bound_excludes_shortages: bool = False
    cut_short: bool = False
    releases: Mapping[str, Sequence[OrderNumber]] = field(default_factory=dict)
    shorter_freeze: ShorterFreeze | None = None
    remedies: Sequence[Remedy] = ()


class FoundOrders(NamedTuple):
    replay: ScheduleReplay
    result: SearchResult

    @property
    def rank(self) -> tuple[bool, float]:
        """A shortage of a product with no `shortage_cost` ranks before any cost."""
        return self.replay.is_short, self.replay.total

    def with_result(self, **changes: Any) -> "FoundOrders":
        return self._replace(result=replace(self.result, **changes))


Search = Callable[[SearchTask], FoundOrders]


def sequence_of(options: Mapping[str, Any]) -> str:
    """The option `sequence`, whose default depends on whether a kind of wheel was asked for."""
    is_any_kind = options["kind"] == "auto" and not options["round"]
    return str(options["sequence"] or ("free" if is_any_kind else "wheel"))


def settings_for(task: SearchTask, options: Mapping[str, Any], tasks: int) -> "SearchSettings":
    """For one of so many tasks, which share the cores."""
    from lotcycle.solvers.dated.search import SearchSettings

    has_wheels = all(wheel.is_planned for _, wheel in task.problem.wheels)
    keeps_wheel_sequence = has_wheels and sequence_of(options) == "wheel"
    cores = max(_cores() // tasks, 1)
    how = keeps_wheel_sequence, tasks, cores, task.needs_clock_time
    seconds = options["time_limit"] * min(_cores() / tasks / 2, 1) * _STAGE_SEARCH_SHARE
    return SearchSettings(options["seed"], options["steps"], *how, seconds)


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
) -> list[FoundOrders | InputError]:
    """Tasks share nothing, so each takes a core. One that fails does not stop the others."""
    cores, stopped, count = _cores(), Event(), len(tasks)
    sizes = [min(sum(task.expected_runs), MOST_RUNS) for task in tasks]
    kept_back = min(_SECONDS_A_RUN * sum(sizes), clock.left / 2)

    def watch() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt

    def work(number: int) -> FoundOrders:
        check_size(task := tasks[number])
        share = 1.0 if count <= cores else min(cores * sizes[number] / sum(sizes[number:]), 1)
        seconds = max(clock.left - kept_back, 0) * share
        settings = settings_for(task, options, count)
        if is_trial and task.problem.stages:
            settings = replace(settings, seconds=settings.seconds * _TRIAL_SHARE)
        return _search_and_bound(task, settings, Clock(seconds), watch, is_trial)

    with ThreadPoolExecutor(cores) as pool:
        try:
            futures = [pool.submit(work, number) for number in range(count)]
            while waiting := wait(futures, timeout=0.2).not_done:
                report_done(count - len(waiting))
        finally:  # after Ctrl-C, the searches end at their next batch
            stopped.set()
            pool.shutdown(cancel_futures=True)
    outcomes = [*map(_outcome, futures)]
    # Two of SCIP's solves cannot share a process, so these come last, one at a time.
    for at, (task, found) in enumerate(zip(tasks, outcomes, strict=True)):
        if isinstance(found, FoundOrders):
            allowed = Clock((clock.left - kept_back) * _SEARCH_SHARE / (count - at))
            outcomes[at] = _solved_exactly(task, found, sequence_of(options) == "wheel", allowed)
    return outcomes


def best_orders(
    task: SearchTask,
    settings: "SearchSettings",
    clock: Clock,
    watch: Callable[[], None] = lambda: None,
) -> tuple[FoundOrders, int]:
    """The search's orders, and the steps that it took."""
    if task.problem.stages:
        return _best_with_stages(task, settings, clock, watch)
    from lotcycle.solvers.dated.search import solve

    problems, rivals, steps = [*filter(None, (task.problem, divided(task.problem)))], [], 0
    for at, problem in enumerate(problems):
        solution = solve(problem, settings, Clock(clock.left / (len(problems) - at)), watch)
        result = SearchResult(task.problem, cut_short=solution.cut_short)
        runs = solution.runs
        if not settings.in_clock_time:  # where the longer changeover might not fit a stretch
            runs = [*map(partial(_without_unneeded_runs, task.problem), task.problem.lines, runs)]
        rivals.append(FoundOrders(replay_of(task, runs), result))
        steps += solution.steps
    return min(rivals, key=lambda found: found.rank) if rivals[1:] else rivals[0], steps


def _best_with_stages(
    task: SearchTask, settings: "SearchSettings", clock: Clock, watch: Callable[[], None]
) -> tuple[FoundOrders, int]:
    """The search's account of a stock is rougher than the replay's, and a few times in a thousand
    misses an overfull tank. It is then run again, briefly and with another seed.
    """
    from lotcycle.solvers.dated.stages.search import solve

    def overflows(found: FoundOrders) -> int:
        return sum(own.rule != "shelf_life" for own in avoidable_overstock(found.replay))

    tried, steps = list[FoundOrders](), 0
    while not tried or (overflows(tried[-1]) and len(tried) < _MOST_STAGE_SEARCHES):
        solution = solve(task.problem, settings, clock, watch)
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


def _search_and_bound(
    task: SearchTask,
    settings: "SearchSettings",
    clock: Clock,
    watch: Callable[[], None],
    is_trial: bool,
) -> FoundOrders:
    searching = Clock(clock.left * (_STAGE_SEARCH_SHARE if task.problem.stages else _SEARCH_SHARE))

    def search(asked: SearchTask) -> FoundOrders:
        return best_orders(asked, settings, searching, watch)[0]

    def search_briefly(asked: SearchTask) -> FoundOrders:
        """The first search takes all the time that it gets, so this comes out of the bound's."""
        brief = replace(
            settings,
            seconds=settings.seconds * _BRIEF_SHARE,
            steps=settings.steps and ceil(settings.steps * _BRIEF_SHARE),
        )
        return best_orders(asked, brief, Clock(clock.left / MOST_TRIALS), watch)[0]

    again = search_briefly if task.problem.stages else search
    best = _kept_or_replanned(task, search, again)
    if is_trial:
        return best
    if task.problem.stages:
        plan_with = partial(_with_stages, best, again)
        best = best.with_result(remedies=remedies(best.replay, plan_with, clock))
    releases, shorter_freeze = _orders_to_release(best, again), _shorter_freeze(task, best, again)
    best = best.with_result(releases=releases, shorter_freeze=shorter_freeze)
    if any(line.commitments.is_same_day for line in task.problem.lines):  # the planner is waiting
        clock = Clock(min(clock.left, max(searching.elapsed, _LEAST_BOUND_SECONDS)))
    return best.with_result(
        bound=task.known_bound or bound_of(task.model, task.problem, clock, watch)
    )


def bound_of(
    group: PlantModel, problem: DatedProblem, clock: Clock, watch: Callable[[], None] = lambda: None
) -> float | None:
    """Without its stages, a group falls into parts that each have a bound of their own."""
    from lotcycle.solvers.dated_bound.bounding import lower_bound

    if not problem.stages:
        return lower_bound(problem, clock, watch)
    lines, components = {line.name: line for line in problem.lines}, problem.stages.parents
    parts = [
        part
        for part in replace(group, stages=Stages()).groups
        if any(name not in components for name in part.products)
    ]
    total = 0.0
    for at, part in enumerate(parts):
        own = build_problem(part, {name: line.wheel for name, line in lines.items()})
        dated = [replace(line, commitments=lines[line.name].commitments) for line in own.lines]
        relaxed = without_components(replace(own, lines=dated, stages=problem.stages))
        if (bound := lower_bound(relaxed, Clock(clock.left / (len(parts) - at)), watch)) is None:
            return None
        total += bound
    return total


def _with_stages(found: FoundOrders, search: Search, stages: Stages) -> ScheduleReplay:
    """The same plant with other resources or deliveries, planned on from the orders found."""
    replay, problem = found.replay, found.result.problem
    lines, labels = [], []
    for line, own in zip(problem.lines, replay.lines.values(), strict=True):
        firm = [(order.number, order.status) for order in own.orders if order.is_firm]
        runs = _released(line, own).commitments.previous
        previous = [
            replace(run, is_firm=order.is_firm, has_high_change_penalty=False)
            for run, order in zip(runs, own.orders, strict=True)
        ]
        kept = [run for run in line.commitments.firm if _is_among_firm(run, own)][: len(firm)]
        commitments = replace(
            line.commitments,
            firm=kept,
            previous=previous,
            change_penalty_until=0,
            undisturbed_until=0,
            shifts_were_paid=own.shifts_were_paid,
        )
        lines.append(replace(line, commitments=commitments))
        labels.append(firm)
    model = replace(replay.model, stages=stages)
    return search(SearchTask(model, replace(problem, lines=lines, stages=stages), labels)).replay


def _is_among_firm(run: FirmRun, line: LineReplay) -> bool:
    """As opposed to one that was held in place only because nothing had changed."""
    return any(
        order.is_firm and route == run.route and order.quantity == run.quantity
        for order, route in zip(line.orders, line.routes.tolist(), strict=True)
    )


def _kept_or_replanned(task: SearchTask, search: Search, search_to_keep: Search) -> FoundOrders:
    """The previous orders stand, unless new ones are clearly less short."""
    if not task.keeping_previous:
        return search(task)
    kept = search_to_keep(task.keeping_previous)
    if any(self_check_failures(kept.replay, [task.problem])) or any(
        avoidable_overstock(kept.replay)
    ):
        return search(task)
    products = kept.replay.products
    short = {
        name
        for name, product in products.items()
        if product.shortage_ranks_first and product.shortages_to_horizon
    }
    if not short.difference(task.already_short):
        return kept
    new = search(task)
    is_better = new.replay.parts["shortages"] < kept.replay.parts["shortages"] * _CLEARLY_CHEAPER
    return new if is_better else kept


def _orders_to_release(found: FoundOrders, search: Search) -> dict[str, list[OrderNumber]]:
    """Firm orders are blamed only if a replay without them shows that the shortage ends."""
    replay, problem = found.replay, found.result.problem
    firm = [
        order
        for line, own in zip(problem.lines, replay.lines.values(), strict=True)
        for order in own.orders[_begun_orders(line, own) :]
        if order.status in (Status.PINNED, Status.FROZEN)
    ]
    forced = ForcedShortages(problem)
    short = {
        name
        for name, product in (replay.products.items() if firm else ())
        if not all(proof_of(forced, product, shortage)[1] for shortage in product.shortages)
    }
    if not short:
        return {}
    lines = [*map(_released, problem.lines, replay.lines.values())]
    labels = [[(None, Status.UNDER_WAY)] * len(line.commitments.firm) for line in lines]
    freed = search(SearchTask(replay.model, replace(problem, lines=lines), labels)).replay
    numbers = [
        order.number
        for order in sorted(firm, key=lambda order: order.start)
        if order.number and not is_kept(order, freed)
    ]
    spared = sorted(name for name in short if not freed.products[name].shortages)
    return dict.fromkeys(spared, numbers) if numbers else {}


def _shorter_freeze(task: SearchTask, found: FoundOrders, search: Search) -> ShorterFreeze | None:
    """It takes a second search, so it is sought only where the orders pay a penalty."""
    frozen = found.replay
    if not (task.without_freeze and frozen.penalty):
        return None
    free = _kept_or_replanned(task.without_freeze, search, search).replay
    changes = [
        order.setup_start
        for one, other in ((frozen, free), (free, frozen))
        for order in one.schedule.orders
        if not is_kept(order, other)
    ]
    if not (
        changes and free.total < frozen.total * _CLEARLY_CHEAPER and free.penalty < frozen.penalty
    ):
        return None
    days = (min(changes) - task.model.time.beginning).days
    return ShorterFreeze(days, frozen.cost - free.cost, frozen.penalty - free.penalty)


def _begun_orders(line: DatedLine, replay: LineReplay) -> int:
    """How many of the line's first orders are under way, or in the past."""
    is_under_way = any(order.status == Status.UNDER_WAY for order in replay.orders[:1])
    is_past = replay.worked[0] < line.commitments.past_until
    has_begun = (
        is_own and order.is_firm for is_own, order in zip(is_past, replay.orders, strict=True)
    )
    return max(sum(takewhile(bool, has_begun)), int(is_under_way))


def _released(line: DatedLine, replay: LineReplay) -> DatedLine:
    """Only the orders that have begun stay firm."""
    begun, before = _begun_orders(line, replay), line.commitments
    runs = [
        PreviousRun(
            replay.line.routes[order.product],
            replay.line.time.hours_until(order.start),
            order.quantity,
            is_firm=at < begun,
            has_high_change_penalty=order.is_firm,
            clean=order.clean,
        )
        for at, order in enumerate(replay.orders)
    ]
    commitments = Commitments(
        before.firm[:begun],
        runs,
        before.hours_per_day,
        is_same_day=before.is_same_day,
        frozen_until=before.past_until,
        shifts_were_paid=replay.shifts_were_paid,
    )
    return replace(line, commitments=commitments)


def is_kept(order: Order, replay: ScheduleReplay) -> bool:
    """Whether another schedule has the same order, to within a minute."""
    return any(
        other.line == order.line
        and abs(other.start - order.start) <= timedelta(minutes=1)
        and isclose(other.quantity, order.quantity)
        for other in replay.products[order.product].orders
    )


def _solved_exactly(
    task: SearchTask, found: FoundOrders, keeps_wheel_sequence: bool, clock: Clock
) -> FoundOrders:
    """With the exact model's bound, and its orders if they are better."""
    if (ticks := on_ticks(task.problem)) is None:
        return found
    from lotcycle.solvers.dated.scip import solve_exactly

    is_short, cost = found.rank
    if (solved := solve_exactly(ticks, GAP * cost / 4, clock)) is None:
        return found
    runs, bound = solved
    # The model knows nothing of the wheel's order, which may be left only to avoid a shortage.
    if runs and (is_short or not keeps_wheel_sequence):
        exact = found._replace(replay=replay_of(task, [runs]))
        if exact.rank < (is_short, cost * (1 - 1e-9)):
            found, is_short = exact.with_result(problem=task.problem, releases={}), False
    if is_short or bound <= (found.result.bound or 0):
        return found
    return found.with_result(bound=bound * (1 - 1e-7), bound_excludes_shortages=True)


def self_check_failures(replay: ScheduleReplay, problems: Sequence[DatedProblem]) -> Iterator[str]:
    """What orders of ours must never do. Too much stock is warned of, and a firm lot is kept."""
    firm = {(order.line, order.start) for order in replay.schedule.orders if order.is_firm}
    for violation in replay.violations:
        is_of_firm_order = (violation.line, violation.start) in firm
        is_firm_lot = is_of_firm_order and violation.rule in (*LOT_RULES, *LINE_RULES)
        # A firm order's component may expire before the order can run.
        is_firm_draw = violation.rule == "component" and bool(firm)
        if not (is_firm_lot or is_firm_draw or violation.rule in STOCK_RULES):
            yield violation.message
    # With stages, what no valid order can make is left short.
    for name in products_below_need(replay, [own for own in problems if not own.stages]):
        yield f"The orders of {quote(name)} never reach its target."


def avoidable_overstock(replay: ScheduleReplay) -> Iterator[Violation]:
    """Too much stock of a product that has no firm order to blame."""
    for violation in replay.violations:
        orders = (
            replay.products[str(violation.product)].orders
            if violation.rule in STOCK_RULES
            else None
        )
        if orders is not None and not any(order.is_firm for order in orders):
            yield violation


def products_below_need(replay: ScheduleReplay, problems: Sequence[DatedProblem]) -> list[str]:
    """A bound holds only for orders that make all that the horizon needs, if need be late."""
    return [
        name
        for problem in problems
        for name, need in zip(problem.products.names, problem.least_outputs.tolist(), strict=True)
        if replay.products[name].quantity < need
    ]


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _outcome(future: Future[FoundOrders]) -> FoundOrders | InputError:
    try:
        return future.result()
    except InputError as error:
        return error
