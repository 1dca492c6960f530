"""Add the firm and the previous orders to the search task of a group of lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from math import inf, isclose
from typing import Any

from lotcycle.data.errors import InputError
from lotcycle.data.model.directives import Directives
from lotcycle.data.model.plant import Line
from lotcycle.data.model.schedule import Order, OrderNumber, Status
from lotcycle.data.options.values import blaming
from lotcycle.formulations.dated.bound import Bound
from lotcycle.formulations.dated.commitments import Commitments, FirmRun, PreviousRun
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.replanning.firm_orders import (
    MatchedOrder,
    OrderRequest,
    conflict_text,
    request_for_firm,
    request_for_past,
    request_for_previous,
)
from lotcycle.plant.replanning.previous import InputChanges, UnfinishedOrders
from lotcycle.plant.view import ScheduleView
from lotcycle.solvers.dated.firm_sequence import (
    START_TOLERANCE_HOURS,
    FirmOrderConflict,
    FirmSequencer,
)

CHANGE_PENALTY_SPAN = timedelta(days=7)
_MAX_ADVANCE_HOURS = 0.5  # by which a kept order may come forward, if a stock is a little off
_NO_STOCK_ERROR = 1e-7  # of a stock's tolerance


@dataclass(frozen=True, eq=False)
class PreviousLinePlan:
    """What a line that had orders brings to the new plan."""

    view: ScheduleView  # of the whole previous plant
    name: str | None  # that the line had there
    unfinished: UnfinishedOrders


@dataclass(frozen=True)
class ReplanningRules:
    freeze: timedelta
    keeps_pins: bool  # no table of firm orders was given, so the previous plan's hold
    sequence_changed: bool  # the option `sequence`
    # For previous orders whose number a firm order of another product has taken.
    new_numbers: Mapping[tuple[OrderNumber | None, str], int]
    directives: Directives


def with_commitments(
    task: SearchTask,
    previous: Sequence[PreviousLinePlan | None],
    firm: Sequence[MatchedOrder],
    rules: ReplanningRules,
) -> SearchTask:
    """`previous` has an entry for each of the task's lines. `firm` may be the whole plant's."""
    firm = [match for match in firm if match.terms.product in task.model.products]
    if not (firm or any(previous)):
        return task
    lines = _assign_firm_orders(task, previous, firm, rules)
    short = {
        replay.product.name
        for line in lines
        if line.previous and line.is_same_day
        for replay in line.previous.view.home_products[line.previous.name]
        if replay.shortages_to_horizon
    }
    if rules.directives.holds_orders:
        return _task_with(task, [line.as_search_input(keeps_orders=True) for line in lines], rules)
    free = None
    if rules.freeze:
        free = with_commitments(task, previous, firm, replace(rules, freeze=timedelta()))
    committed = _task_with(task, [line.replanned for line in lines], rules)
    kept = None
    # With stages, one line's orders make no sense without the others'.
    if (all if task.problem.stages else any)(line.can_keep_previous_orders for line in lines):
        kept = _task_with(
            task, [line.as_search_input(line.can_keep_previous_orders) for line in lines], rules
        )
    bound = _previous_bound(committed, lines)
    return replace(
        committed,
        keeping_previous=kept,
        without_freeze=free,
        already_short=short,
        known_bound=bound,
    )


def _previous_bound(task: SearchTask, lines: Sequence["_CommittedLine"]) -> Bound | None:
    """If the previous plan had this very problem."""
    changes = [replace(line.changes, problem=task.problem) for line in lines if line.changes]
    if len(changes) < len(lines):
        return None
    view = changes[0].previous
    search, *others = {view.search_of[change.previous_name] for change in changes}
    if others or len(search.problem.lines) != len(lines) or not search.bound:
        return None
    is_same = all(change.is_same_problem for change in changes)
    cost = view.bound_of(search) if is_same and not search.bound.method.excludes_shortages else None
    return None if cost is None else Bound(cost, search.bound.method)


def _assign_firm_orders(
    task: SearchTask,
    previous: Sequence[PreviousLinePlan | None],
    firm: Sequence[MatchedOrder],
    rules: ReplanningRules,
) -> list["_CommittedLine"]:
    """An order with no line takes its previous one, or its home. After a clash it tries another."""
    choices: dict[MatchedOrder, list[Line]] = {}
    for match in (match for match in firm if match.terms.quantity):
        terms, was = match.terms, match.replaces
        home = task.model.products[terms.product].home_line
        able = [
            line
            for line in task.model.lines
            if terms.product in line.routes and terms.line in (None, line.name)
        ]
        choices[match] = sorted(
            able, key=lambda line: (not was or line.name != was.line, line.name != home)
        )
    while True:  # each turn takes one choice away
        lines = []
        for line, dated, plan in zip(task.model.lines, task.problem.lines, previous, strict=True):
            own_firm = [match for match, able in choices.items() if able[0] is line]
            lines.append(_CommittedLine(task, line, dated, plan, firm, own_firm, rules))
        try:
            for committed in lines:
                _ = committed.replanned
            return lines
        except FirmOrderConflict as conflict:
            movable = [
                able
                for request in reversed(conflict.orders)
                for match, able in choices.items()
                if isinstance(request, OrderRequest) and match.terms is request.terms and able[1:]
            ]
            if not movable:
                with blaming("firm_orders"):
                    raise InputError(conflict_text(conflict, committed.line)) from None
            movable[0].pop(0)


SearchInput = tuple[DatedLine, list[OrderRequest]]  # with the request behind each firm run


def _task_with(
    task: SearchTask, stated: Sequence[SearchInput], rules: ReplanningRules
) -> SearchTask:
    model, lines = task.model, [line for line, _ in stated]
    if any(new.setup_left != old.setup_left for new, old in zip(lines, model.lines, strict=True)):
        pairs = zip(lines, model.lines, strict=True)
        model = replace(
            model, lines=[replace(old, setup_left=new.setup_left) for new, old in pairs]
        )
    labels = [
        [
            (
                rules.new_numbers.get(
                    (request.number, line.routes.names[request.route]), request.number
                ),
                request.status,
            )
            for request in requests
        ]
        for line, requests in stated
    ]
    return SearchTask(model, replace(task.problem, lines=lines), labels)


@dataclass(frozen=True, eq=False)
class _CommittedLine:
    task: SearchTask
    line: Line
    dated: DatedLine
    previous: PreviousLinePlan | None
    firm: Sequence[MatchedOrder]  # of the whole group
    own_firm: Sequence[MatchedOrder]
    rules: ReplanningRules

    @property
    def unfinished(self) -> UnfinishedOrders:
        return self.previous.unfinished if self.previous else UnfinishedOrders()

    @cached_property
    def changes(self) -> InputChanges | None:
        if not (previous := self.previous):
            return None
        elapsed = (self.line.time.start - previous.view.model.time.start) / timedelta(hours=1)
        return InputChanges(self.task.problem, self.dated, previous.view, previous.name, elapsed)

    @cached_property
    def is_same_day(self) -> bool:
        changes, horizon = self.changes, self.task.model.horizon
        return bool(changes and not changes.elapsed and changes.previous.model.horizon == horizon)

    @cached_property
    def previous_orders(self) -> list[Order]:
        """Those near the previous horizon were cut to suit it, so they are left out."""
        time = self.line.time
        until = max(time.end, time.beginning + 2 * CHANGE_PENALTY_SPAN)
        later = (
            order
            for order in self.unfinished.later
            if self.is_same_day or order.start < until or self._status_now(order) != Status.PLANNED
        )
        return [
            order
            for order in (*self.unfinished.listed, *later)
            if order.product in self.line.routes and order.setup_start < self.task.model.until
        ]

    @cached_property
    def replacements(self) -> dict[Order, MatchedOrder]:
        return {match.replaces: match for match in self.firm if match.replaces}

    def _is_past(self, order: Order) -> bool:
        return order.setup_start < (self.rules.directives.now or datetime.min)

    @property
    def _past_until(self) -> float:
        return self.line.time.hours_until(self.rules.directives.now or self.line.time.beginning)

    def _status_now(self, order: Order) -> Status:
        """Of a previous order."""
        if order.status == Status.UNDER_WAY:
            return Status.UNDER_WAY if order.product == self.line.running else Status.PLANNED
        if self._is_past(order):
            return Status.FROZEN
        if order.status == Status.PINNED and self.rules.keeps_pins:
            return Status.PINNED
        is_soon = order.start < self.line.time.beginning + self.rules.freeze
        return Status.FROZEN if is_soon and order.number else Status.PLANNED

    @cached_property
    def can_keep_previous_orders(self) -> bool:
        """The inputs are unchanged, and no order has been pinned elsewhere, or been released."""
        if (
            self.rules.sequence_changed
            or any(
                own.name in self.rules.directives.lines_to_search for own in self.task.model.lines
            )
            or not (self.changes and self.changes.inputs_unchanged)
            or self.line.running != self.unfinished.running
        ):
            return False
        is_any_released = any(
            order.is_firm and self._status_now(order) == Status.PLANNED
            for order in self.previous_orders
            if order not in self.replacements
        )
        concerned = (match for match in self.firm if match.terms.product in self.line.routes)
        return not is_any_released and all(map(self._is_pinned_in_place, concerned))

    def _is_pinned_in_place(self, match: MatchedOrder) -> bool:
        if not ((was := match.replaces) and isclose(was.quantity, match.terms.quantity)):
            return False
        if match not in self.own_firm:
            return was.line != self.line.name
        request, start = self._request_for(match), self.line.time.hours_until(was.start)
        last = (
            request.latest
            if was.is_firm
            else min(max(request.wanted_by, request.earliest), request.latest)
        )
        is_in_time = (
            request.earliest - START_TOLERANCE_HOURS <= start <= last + START_TOLERANCE_HOURS
        )
        return was.line == self.line.name and is_in_time

    def _request_for(self, match: MatchedOrder) -> OrderRequest:
        request = request_for_firm(match, self.line, self.dated.working_hours)
        if request.wanted_by < 0 or not (now := self._past_until):
            return request
        times = ("earliest", "preferred_start", "wanted_by", "latest")
        later: dict[str, Any] = {name: max(getattr(request, name), now) for name in times}
        return replace(request, setup_from=now, **later)

    @cached_property
    def replanned(self) -> SearchInput:
        return self.as_search_input(keeps_orders=False)

    def as_search_input(self, keeps_orders: bool) -> SearchInput:
        """With `keeps_orders`, the listed orders are held in place like firm ones."""
        line, time, requests, runs = self.line, self.line.time, list[OrderRequest](), []
        kept, unplaced = {*self.unfinished.listed} if keeps_orders else set(), list(self.own_firm)
        is_stock_off = keeps_orders and self.changes and self.changes.stock_error > _NO_STOCK_ERROR
        for order in self.previous_orders:
            match, status = self.replacements.get(order), self._status_now(order)
            is_fixed = bool(match or status != Status.PLANNED or order in kept)
            if match and keeps_orders and not self.rules.directives.holds_orders:
                unplaced.remove(match)
                status = status if status == Status.UNDER_WAY else Status.PINNED
                request = request_for_previous(order, line, status)
                requests.append(replace(request, number=match.terms.order))
            elif status == Status.FROZEN and self._is_past(order) and not match:
                requests.append(request_for_past(order, line))
            elif is_fixed and not match:
                advance = _MAX_ADVANCE_HOURS if is_stock_off and status == Status.PLANNED else 0
                request = request_for_previous(order, line, status)
                now = self._past_until * (status != Status.UNDER_WAY)
                requests.append(replace(request, max_advance=advance, setup_from=now))
            start = time.hours_until(order.start)
            runs.append(
                PreviousRun(
                    line.routes[order.product], start, order.quantity, is_fixed, clean=order.clean
                )
            )
        requests += map(self._request_for, unplaced)

        commitments = self._commitments(runs)
        dated = replace(self.dated, commitments=commitments)
        placed = self._sequenced(dated, requests)
        if dated.setup_left and not any(
            request.status == Status.UNDER_WAY for request, _ in placed[:1]
        ):
            dated = replace(dated, setup_left=0)  # that changeover is given up
            placed = self._sequenced(dated, requests)
        commitments = replace(commitments, firm=[run for _, run in placed])
        if keeps_orders:  # nothing is put in between them
            last = max((time.hours_until(order.start) for order in kept), default=0)
            until = max(commitments.undisturbed_until, last)
            commitments = replace(commitments, undisturbed_until=until)
        return replace(dated, commitments=commitments), [request for request, _ in placed]

    def _sequenced(
        self, dated: DatedLine, requests: Sequence[OrderRequest]
    ) -> list[tuple[OrderRequest, FirmRun]]:
        """Firm orders that clash only because of a stop slip. Any other clash is raised."""
        sequencer = FirmSequencer(self.task.problem, dated)
        try:
            return sequencer.sequence(requests)
        except FirmOrderConflict:
            if self.rules.directives.firm_orders_may_slip:
                return sequencer.sequence([replace(request, latest=inf) for request in requests])
            if not self.line.time.stops:
                raise
        line = replace(self.line, working_time=replace(self.line.time, stops=()))
        hours = line.time.hours_until(self.task.model.until)
        sequencer.sequence([request_for_firm(match, line, hours) for match in self.own_firm])
        return sequencer.sequence([replace(request, latest=inf) for request in requests])

    def _commitments(self, previous: Sequence[PreviousRun]) -> Commitments:
        """All but the firm runs."""
        time, day = self.line.time, self.line.products.calendar.hours_per_day
        if not self.previous:
            return Commitments(hours_per_day=day)
        known = self.previous.view.model
        penalty_until = time.hours_until(min(time.beginning + CHANGE_PENALTY_SPAN, known.until))
        # An order that runs only after the frozen days is free, even if its setup starts in them.
        freeze_end = time.beginning + self.rules.freeze
        free = (order.setup_start for order in self.previous_orders if order.start >= freeze_end)
        frozen_until = time.hours_until(min(freeze_end, known.time.end, *free))
        frozen_until = max(frozen_until, self._past_until)
        return Commitments(
            previous=previous,
            hours_per_day=day,
            change_penalty_until=penalty_until,
            undisturbed_until=frozen_until,
            is_same_day=self.is_same_day,
            frozen_until=frozen_until,
            shifts_were_paid=self.previous.view.replay.lines[self.previous.name].shifts_were_paid,
            past_until=self._past_until,
        )
