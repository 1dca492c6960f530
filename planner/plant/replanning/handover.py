"""Carry the previous plan and the firm orders into the search, and out of it again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from datetime import timedelta
from itertools import count, tee
from typing import Self

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import listing, quote
from lotcycle.data.model.plant import FirmOrder, Line, PlantModel
from lotcycle.data.model.schedule import OrderNumber, Schedule, Status
from lotcycle.data.model.working_time import span_of
from lotcycle.data.reading import PlantReading
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails, PreviousPlan
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.search import sequence_of
from lotcycle.plant.replanning.commitments import (
    PreviousLinePlan,
    ReplanningRules,
    with_commitments,
)
from lotcycle.plant.replanning.firm_orders import MatchedOrder, firm_warnings, has_begun, matched
from lotcycle.plant.replanning.numbering import changes_between, first_free_number, numbered
from lotcycle.plant.replanning.previous import as_directed, previous_lines, unfinished_orders
from lotcycle.plant.view import ScheduleView


class Handover:
    """The `reading`'s model has its horizon.

    Attributes:
        lines: the model's, each set up as the previous orders left it.
        listed, later: the previous orders that were not finished at the new start.
        firm: the user's firm orders, each with a number and the previous order that it replaces.
    """

    def __init__(self, reading: PlantReading, previous: PlantDetails | None) -> None:
        self.model, self.previous, self.warnings = reading.model, previous, list[Diagnostic]()
        self.directives = reading.directives
        self.line_plans = dict(self._previous_line_plans())
        unfinished = [plan.unfinished for plan in self.line_plans.values()]
        self.listed = [order for orders in unfinished for order in orders.listed]
        self.later = [order for orders in unfinished for order in orders.later]

        given = self.model.firm_orders or ()
        self.first_new_number = previous.next_order if previous else 1
        self.numbers: Iterator[int] = count(
            first_free_number(self.first_new_number, [terms.order for terms in given])
        )
        firm = [*self._brought_up_to_date(self._within_horizon(given))]
        matches = matched(firm, [*self.listed, *self.later], self.model.time.start, self.numbers)
        self.firm = [match for match in matches if not self._has_begun_as_planned(match)]
        self.rules = ReplanningRules(
            timedelta(reading.options["freeze"]),
            self.model.firm_orders is None,
            (previous and previous.sequence) not in (None, sequence_of(reading.options)),
            self._numbers_for_displaced_orders(),
            self.directives,
        )
        self.lines = [self._set_up(line, "running" in reading.asked) for line in self.model.lines]

    def committed(self, task: SearchTask) -> SearchTask:
        plans = [self.line_plans.get(line.name) for line in task.model.lines]
        problem = replace(task.problem, output_limits=self._output_limits(task.model))
        task = replace(task, problem=problem) if problem.output_limits else task
        return with_commitments(task, plans, self.firm, self.rules)

    def _has_begun_as_planned(self, match: MatchedOrder) -> bool:
        """It then stays as it is, whatever its terms were."""
        was, terms, now = match.replaces, match.terms, self.directives.now
        is_past = bool(was and now and was.setup_start < now and was.status != Status.UNDER_WAY)
        return is_past and bool(terms.quantity) and not terms.has_begun

    def _output_limits(self, group: PlantModel) -> dict[int, dict[float, float]]:
        """What a cancelled order would have made is not made by another in its place."""
        limits = defaultdict[int, dict[float, float]](dict)
        replaced = {match.replaces for match in self.firm}
        others = [
            (order.product, order.start, order.quantity)
            for order in (*self.listed, *self.later)
            if order not in replaced
        ]
        others += [
            (terms.product, span_of(terms.start or group.time.start)[0], terms.quantity)
            for terms in (match.terms for match in self.firm)
        ]
        for _, product, until in self.directives.cancelled:
            if product in group.products and group.time.beginning < until < group.until:
                most = sum(lot for name, start, lot in others if name == product and start < until)
                hours = float(group.time.clock_hours([until])[0])
                limits[group.products[product].row][hours] = most * (1 + 1e-9)
        return dict(limits)

    def numbered(self, schedule: Schedule) -> Schedule:
        """An order that a user has named keeps that name only for as long as it is firm."""
        replaced = {match.replaces for match in self.firm}
        ours = [
            order
            for order in self.listed
            if isinstance(order.number, int) and order.number < self.first_new_number
            if order not in replaced
        ]
        return numbered(schedule, self.model.time.end, ours, self.numbers)

    def copy(self) -> Self:
        """For orders that are only provisional, and so must use up no numbers."""
        other = copy(self)
        other.warnings, (self.numbers, other.numbers) = [*self.warnings], tee(self.numbers)
        return other

    def with_changes_and_warnings(self, plant: PlantDetails) -> PlantDetails:
        """Add the firm orders that next week keeps, the changes and the warnings."""
        assert plant.view
        given = {match.terms.order: match.terms for match in self.firm if match.terms.quantity}
        starts = {order.number: order.start for order in (*self.listed, *self.later)}
        firm = [
            given.get(order.number)
            or FirmOrder(
                order.product,
                order.quantity,
                order.number,
                order.line,
                starts.get(order.number, order.start),
            )
            for order in plant.view.replay.schedule.orders
            if order.status == Status.PINNED or (order.is_firm and order.number in given)
        ]
        self.warnings += firm_warnings(plant.view, firm, [*self.listed, *self.later])
        self.warnings += self._freeze_warnings(plant.view)
        if unplaced := [
            number for number in given if number not in {terms.order for terms in firm}
        ]:
            self._warn(f"Not planned, as the line has no orders: firm {order_names(unplaced)}.")
        warnings, next_order = (*plant.warnings, *self.warnings), next(self.numbers)
        changes = changes_between(self.listed, plant.view.orders)
        plant = replace(plant, firm_orders=firm, next_order=next_order, warnings=warnings)
        if not (self.previous and (time := self.previous.working_time)):
            return plant
        cost, span = self.previous.order_cost, (self.model.time.start, self.model.until)
        costs = (
            (cost.cost, cost.penalty) if cost and (time.start, cost.until) == span else (None, None)
        )
        return replace(
            plant, previous=PreviousPlan(time.start, time.end.date(), *costs), changes=changes
        )

    def _freeze_warnings(self, view: ScheduleView) -> Iterator[Diagnostic]:
        for search in view.searches:
            if (shorter := search.shorter_freeze) and timedelta(shorter.days) < self.rules.freeze:
                names = [quote(line.name) for line in search.problem.lines if line.name]
                less = "less" if shorter.cost_saved > 0 else "more"
                saving = (
                    f", other orders for {listing(names) or 'the line'} would save "
                    f"{money(shorter.penalty_saved)} in penalties for shortages and dips, and cost "
                    f"{money(abs(shorter.cost_saved))} {less}."
                )
                yield Diagnostic("freeze", "With ", Remedy("freeze", str(shorter.days)), saving)

    def _previous_line_plans(self) -> Iterator[tuple[str | None, PreviousLinePlan]]:
        """By each line's name today. Lines that are gone come last."""
        if not (self.previous and (view := self.previous.view)):
            return
        pairs = zip(previous_lines(self.previous, self.model), self.model.lines, strict=True)
        names = {was.name: line.name for was, line in pairs if was}
        names |= {was.name: was.name for was in self.previous.lines if was.name not in names}
        for was, now in names.items():
            if self.previous.has_orders(was):
                unfinished = unfinished_orders(
                    view.replay.lines[was], self.model.time.beginning, now
                )
                line = next((line for line in self.model.lines if line.name == now), None)
                if line:
                    unfinished = as_directed(
                        unfinished, view.replay.lines[was], line, self.directives
                    )
                yield now, PreviousLinePlan(view, was, unfinished)

    def _within_horizon(self, firm: Sequence[FirmOrder]) -> list[FirmOrder]:
        until = self.model.until
        if beyond := [terms for terms in firm if terms.start and span_of(terms.start)[0] >= until]:
            names = order_names([terms.order or terms.product for terms in beyond])
            self._warn(
                f"Left for a later plan, as this one ends on {until.date()}: the firm {names}. "
                "Give that plan this table again."
            )
        return [terms for terms in firm if terms not in beyond]

    def _brought_up_to_date(self, firm: Sequence[FirmOrder]) -> Iterator[FirmOrder]:
        """Last week's own list may come back as it was, with orders that have been made since."""
        view = self.previous.view if self.previous else None
        old = {order.number: order for order in (view.orders if view else ())}
        unfinished, made, again = {order.number: order for order in self.listed}, [], []
        for terms in firm:
            was = old.get(terms.order)
            if not was or was.product != terms.product:
                yield terms
            elif (terms.start, terms.quantity, terms.has_begun) != (was.start, was.quantity, False):
                again += [terms.order] * (terms.order not in unfinished and terms.quantity > 0)
                yield terms
            elif terms.order in unfinished:
                yield replace(terms, quantity=unfinished[terms.order].quantity)
            else:
                made.append(terms.order)
        if made:
            self._warn(f"Taken as made, since planned for before the start: {order_names(made)}.")
        if again:
            self._warn(
                f"Planned for before the start, but firm, and so made now: {order_names(again)}."
            )

    def _numbers_for_displaced_orders(self) -> dict[tuple[OrderNumber | None, str], int]:
        claimed = {match.terms.order: match.terms.product for match in self.firm}
        displaced = [
            order
            for order in self.listed
            if claimed.get(order.number, order.product) != order.product
        ]
        for order in displaced:
            self._warn(
                f"The firm {order_names([order.number])} is of {quote(claimed[order.number])}. The "
                f"previous plan had that number for {quote(order.product)}, which gets a new one."
            )
        return {(order.number, order.product): next(self.numbers) for order in displaced}

    def _set_up(self, line: Line, is_running_given: bool) -> Line:
        """What runs at the start: a firm order that has begun, or what the previous orders left.

        The option `running` overrules both. A sheet that still names what ran at the previous start
        is out of date, and does not.
        """
        plan = self.line_plans.get(line.name)
        line = replace(line, hours_since_clean=plan.unfinished.hours_since_clean) if plan else line
        left_running = plan.unfinished.running if plan else None
        begun = [terms.product for terms in self._begun_on(line)]
        if len(begun) == 1 and begun[0] != left_running and not is_running_given:
            line = replace(line, running=begun[0])
        elif plan and (
            line.running in (None, left_running)
            or (
                line.running == plan.view.replay.lines[plan.name].line.running
                and not is_running_given
            )
        ):
            running = left_running if left_running in line.routes else None
            return replace(
                line, running=running, setup_left=plan.unfinished.setup_left * bool(running)
            )
        for order in plan.unfinished.listed[:1] if plan else ():
            if order.status == Status.UNDER_WAY:
                self._warn(
                    f"{quote(line.running)} is said to be running, so "
                    f"{order_names([order.number])} of {quote(left_running)}, which was to be "
                    "under way, is planned again."
                )
        return line

    def _begun_on(self, line: Line) -> Iterator[FirmOrder]:
        """The firm orders that have begun, and can be on no other line."""
        for terms in (match.terms for match in self.firm):
            if terms.quantity and has_begun(terms, self.model.time.start):
                able = (other for other in self.model.lines if terms.product in other.routes)
                if [other.name for other in able if terms.line in (None, other.name)] == [
                    line.name
                ]:
                    yield terms

    def _warn(self, text: str) -> None:
        self.warnings.append(Diagnostic("firm-order", text))
