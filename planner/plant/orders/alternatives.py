"""Second searches: whether the previous orders should stand, and what would end a shortage."""

from dataclasses import replace
from datetime import timedelta
from itertools import takewhile
from math import isclose

from lotcycle.data.model.schedule import Order, OrderNumber, Status
from lotcycle.data.model.stages import Stages
from lotcycle.formulations.dated.commitments import Commitments, FirmRun, PreviousRun
from lotcycle.formulations.dated.forced_shortages import ForcedShortages
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.reasons import proof_of
from lotcycle.plant.orders.results import FoundOrders, Search, ShorterFreeze
from lotcycle.plant.orders.self_check import (
    avoidable_overstock,
    self_check_failures,
)
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import LineReplay

_CLEARLY_CHEAPER = 0.99  # of a cost, below which other orders count as clearly cheaper


def replanned_with(found: FoundOrders, search: Search, stages: Stages) -> ScheduleReplay:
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


def kept_or_replanned(task: SearchTask, search: Search, search_to_keep: Search) -> FoundOrders:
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


def orders_to_release(found: FoundOrders, search: Search) -> dict[str, list[OrderNumber]]:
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
    no_longer_short = sorted(name for name in short if not freed.products[name].shortages)
    return dict.fromkeys(no_longer_short, numbers) if numbers else {}


def shorter_freeze(task: SearchTask, found: FoundOrders, search: Search) -> ShorterFreeze | None:
    """It takes a second search, so it is sought only where the orders pay a penalty."""
    frozen = found.replay
    if not (task.without_freeze and frozen.penalty):
        return None
    free = kept_or_replanned(task.without_freeze, search, search).replay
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
        starts_in_past and order.is_firm
        for starts_in_past, order in zip(is_past, replay.orders, strict=True)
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
