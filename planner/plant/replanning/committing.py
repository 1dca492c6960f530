"""Add the firm and the previous orders to the task of a group of lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from math import isclose

from lotcycle.data.errors import InputError
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.values import blaming
from lotcycle.formulations.dated.commitments import Commitments, FirmRun, PreviousRun
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.records import FROZEN, GIVEN, UNDER_WAY, Order
from lotcycle.plant.orders.stating import Task
from lotcycle.plant.replanning.matching import Given
from lotcycle.plant.replanning.news import News
from lotcycle.plant.replanning.previous import Left
from lotcycle.plant.replanning.terms import Held, clash_in_words, given_terms, previous_terms
from lotcycle.solvers.dated.firm_sequence import (
    START_TOLERANCE_HOURS,
    FirmOrderConflict,
    FirmSequencer,
)

CALM = timedelta(days=7)
_PLAY = 0.5  # the hours by which a standing order may come forward, if a stock is a little off
_EXACTLY = 1e-7  # of what is overlooked in a stock


@dataclass(frozen=True, eq=False)
class Past:
    """What a line brings to the new plan."""

    planned: PlannedLine | None
    left: Left


@dataclass(frozen=True)
class Rules:
    freeze: timedelta
    keeps_pins: bool  # no table of firm orders was given, so the previous plan's hold
    sequence_is_new: bool


def committed(task: Task, pasts: Sequence[Past], firm: Sequence[Given], rules: Rules) -> Task:
    """`firm` may hold the orders of other groups too."""
    names = {*task.problem.products.names}
    firm = [each for each in firm if each.terms.product in names]
    if not (firm or any(past.planned for past in pasts)):
        return task
    lines = _with_firm_orders(task, pasts, firm, rules)
    short = {
        each.product
        for past in pasts
        for each in (past.planned.lists.get("shortages", ()) if past.planned else ())
        if each.end > task.times[0].beginning
    }
    task = replace(_task_with(task, [each.stated(stands=False) for each in lines]), was_short=short)
    if any(each.stands for each in lines):
        task = replace(
            task, standing=_task_with(task, [each.stated(each.stands) for each in lines])
        )
    replays = {past.planned and past.planned.replay for past in pasts}
    if len(replays) == 1 and (replay := replays.pop()) and len(replay.orders.lines) == len(lines):
        news = (each.news and replace(each.news, problem=task.problem) for each in lines)
        if not replay.orders.bound_excludes_shortages and all(
            each and each.is_the_same_problem for each in news
        ):
            return replace(task, known_bound=replay.bound)
    return task


def _with_firm_orders(
    task: Task, pasts: Sequence[Past], firm: Sequence[Given], rules: Rules
) -> list["_Line"]:
    """An order with no line takes its previous one, or its home. After a clash it tries another."""
    problem, choices = task.problem, {}
    for given in (each for each in firm if each.terms.quantity):
        row, was = list(problem.products.names).index(given.terms.product), given.was
        able = [
            at
            for at, line in enumerate(problem.lines)
            if problem.rates[at, row] and given.terms.line in (None, line.name)
        ]
        choices[given] = sorted(
            able,
            key=lambda at: (
                not was or problem.lines[at].name != was.line,
                at != problem.homes[row],
            ),
        )
    while True:
        lines = [
            _Line(task, at, past, firm, [each for each in choices if choices[each][0] == at], rules)
            for at, past in enumerate(pasts)
        ]
        for each in lines:
            try:
                each.stated(stands=False)
            except FirmOrderConflict as clash:
                terms = [held.given for held in reversed(clash.orders) if isinstance(held, Held)]
                movable = [
                    given
                    for one in terms
                    for given in choices
                    if given.terms is one and choices[given][1:]
                ]
                if not movable:
                    with blaming("firm_orders"):
                        raise InputError(clash_in_words(clash, each.line, each.time)) from None
                choices[movable[0]].pop(0)
                break
        else:
            return lines


Stated = tuple[DatedLine, list[Held]]


def _task_with(task: Task, stated: Sequence[Stated]) -> Task:
    problem = replace(task.problem, lines=[line for line, _ in stated])
    return replace(
        task,
        problem=problem,
        firm=[[(each.number, each.firm_as) for each in held] for _, held in stated],
    )


@dataclass(frozen=True, eq=False)
class _Line:
    task: Task
    number: int
    past: Past
    firm: Sequence[Given]  # of the whole group
    own: Sequence[Given]
    rules: Rules

    @property
    def line(self) -> DatedLine:
        return self.task.problem.lines[self.number]

    @property
    def time(self) -> WorkingTime:
        return self.task.times[self.number]

    @cached_property
    def news(self) -> News | None:
        if not ((planned := self.past.planned) and planned.dated):
            return None
        elapsed = (self.time.start - planned.dated.time.start) / timedelta(hours=1)
        return News(self.task.problem, self.line, planned, elapsed)

    @cached_property
    def is_same_day(self) -> bool:
        replay = self.past.planned and self.past.planned.replay
        return bool(
            self.news
            and not self.news.elapsed
            and replay
            and replay.problem.horizon == self.task.problem.horizon
        )

    @cached_property
    def previous(self) -> list[Order]:
        """Those near the previous horizon were cut to suit it, so they are left out."""
        left, until = self.past.left, max(self.time.end, self.time.beginning + 2 * CALM)
        later = (
            each
            for each in left.later_orders
            if self.is_same_day or each.start < until or self._firm_as(each)
        )
        names, horizon = {*self.line.routes.names}, self.time.at_clock(self.task.problem.horizon)
        return [
            each
            for each in (*left.orders, *later)
            if each.product in names and each.setup_start < horizon
        ]

    @cached_property
    def replaced(self) -> dict[int, Given]:
        """By the identity of the previous order, since two may be equal."""
        return {id(each.was.order): each for each in self.firm if each.was}

    def _firm_as(self, order: Order) -> str | None:
        if order.firm_as == UNDER_WAY and order.product == self._running:
            return UNDER_WAY
        if order.firm_as == GIVEN and self.rules.keeps_pins:
            return GIVEN
        is_soon = order.start < self.time.beginning + self.rules.freeze
        return FROZEN if is_soon and order.order and order.firm_as != UNDER_WAY else None

    @property
    def _running(self) -> str | None:
        return None if self.line.running is None else self.line.routes.names[self.line.running]

    @cached_property
    def stands(self) -> bool:
        """There is no news, and no order has become firm that was not just so, or ceased to be."""
        if (
            self.rules.sequence_is_new
            or not (self.news and self.news.is_none)
            or self._running != self.past.left.running
        ):
            return False
        is_released = any(
            each.firm and not (self._firm_as(each) or id(each) in self.replaced)
            for each in self.previous
        )
        own_products = {*self.line.routes.names}
        return not is_released and all(
            self._is_as_it_was(each) for each in self.firm if each.terms.product in own_products
        )

    def _is_as_it_was(self, given: Given) -> bool:
        if not (given.was and isclose(given.was.order.quantity, given.terms.quantity)):
            return False
        if given not in self.own:
            return given.was.line != self.line.name
        terms, start = (
            given_terms(given, self.line, self.time),
            self.time.hours_until(given.was.order.start),
        )
        last = (
            terms.latest
            if given.was.order.firm
            else min(max(terms.wanted_by, terms.earliest), terms.latest)
        )
        return (
            given.was.line == self.line.name
            and terms.earliest - START_TOLERANCE_HOURS <= start <= last + START_TOLERANCE_HOURS
        )

    def stated(self, stands: bool) -> Stated:
        line, time, held = self.line, self.time, list[Held]()
        standing = {*map(id, self.past.left.orders if stands else ())}
        play = _PLAY * bool(self.news and stands and self.news.stock_off > _EXACTLY)
        runs, left = [], list(self.own)
        for order in self.previous:
            given, why = self.replaced.get(id(order)), self._firm_as(order)
            if given and stands:
                left.remove(given)
                why = why if why == UNDER_WAY else GIVEN
                held.append(
                    replace(previous_terms(order, line, time, why), number=given.terms.order)
                )
            elif not given and (why or id(order) in standing):
                held.append(
                    replace(previous_terms(order, line, time, why), max_advance=0 if why else play)
                )
            route, is_firm = (
                list(line.routes.names).index(order.product),
                bool(given or why or id(order) in standing),
            )
            runs.append(PreviousRun(route, time.hours_until(order.start), order.quantity, is_firm))
        held += [given_terms(each, line, time) for each in left]
        lined_up = FirmSequencer(self.task.problem, line).sequence(held)
        if line.setup_left and not any(each.firm_as == UNDER_WAY for each, _ in lined_up[:1]):
            line = replace(line, setup_left=0)  # that changeover is given up
            lined_up = FirmSequencer(self.task.problem, line).sequence(held)
        kept = self._commitments([run for _, run in lined_up], runs)
        if stands:  # nothing is put in between them
            last = max((time.hours_until(each.start) for each in self.past.left.orders), default=0)
            kept = replace(kept, undisturbed_until=max(kept.undisturbed_until, last))
        return replace(line, commitments=kept), [each for each, _ in lined_up]

    def _commitments(self, firm: Sequence[FirmRun], previous: Sequence[PreviousRun]) -> Commitments:
        time, day = self.time, self.line.routes.calendar.hours_per_day
        if not (self.past.planned and (replay := self.past.planned.replay)):
            return Commitments(firm, hours_per_day=day)
        known_until = replay.orders.time.at_clock(replay.problem.horizon)
        calm, frozen = (
            time.hours_until(min(time.beginning + each, known_until))
            for each in (CALM, self.rules.freeze)
        )
        return Commitments(firm, previous, day, calm, frozen, self.is_same_day)
