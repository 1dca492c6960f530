"""Carry the previous plan and the firm orders into the new orders, and out of them again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import quote
from lotcycle.data.model.plant import FirmOrder, Line, PlantData
from lotcycle.plant.details import PlantDetails, Previous
from lotcycle.plant.orders.dating import sequence_of
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.records import GIVEN, UNDER_WAY, GroupOrders
from lotcycle.plant.orders.stating import Task
from lotcycle.plant.replanning.committing import Past, Rules, committed
from lotcycle.plant.replanning.firm_warnings import firm_warnings
from lotcycle.plant.replanning.matching import Placed, has_begun, matched
from lotcycle.plant.replanning.numbering import changes_between, first_free_number, numbered
from lotcycle.plant.replanning.previous import left_of, previous_lines
from lotcycle.plant.replanning.terms import span_of


class Handover:
    """`until` is the new plan's horizon."""

    def __init__(self, data: PlantData, previous: PlantDetails | None, until: datetime) -> None:
        assert data.selling
        self.previous, self.warnings, start = (
            previous,
            list[Diagnostic](),
            data.selling.time.beginning,
        )
        self.pasts = [Past(each, left_of(each, start)) for each in previous_lines(previous, data)]
        kept = {id(past.planned) for past in self.pasts}
        gone = [each for each in (previous.lines if previous else ()) if id(each) not in kept]
        lefts = [(line.name, past.left) for line, past in zip(data.lines, self.pasts, strict=True)]
        lefts += [(line.name, left_of(line, start)) for line in gone]
        self.listed = [Placed(name, order) for name, left in lefts for order in left.orders]
        self.later = [Placed(name, order) for name, left in lefts for order in left.later_orders]

        firm = [*self._brought_up_to_date(self._within(data.firm_orders or (), until))]
        since = previous.next_order if previous else 1
        self.numbers = count(
            first_free_number(since, [each.order for each in data.firm_orders or ()])
        )
        self.given = matched(firm, [*self.listed, *self.later], start.date(), self.numbers)
        self.renumbered = self._lose_their_numbers()
        was_in_sequence = previous and previous.dating and previous.dating.sequence
        self.rules = Rules(
            timedelta(data.options["freeze"]),
            data.firm_orders is None,
            was_in_sequence not in (None, sequence_of(data.options)),
        )
        self.lines = [
            self._set_up(line, past, data)
            for line, past in zip(data.lines, self.pasts, strict=True)
        ]

    def task(self, task: Task, group: Sequence[int]) -> Task:
        task = committed(task, [self.pasts[at] for at in group], self.given, self.rules)
        return self._renumbering(task)

    def numbered(self, groups: Sequence[GroupOrders]) -> list[GroupOrders]:
        """An order that a user has named keeps that name only for as long as it is firm."""
        replaced, below = (
            [each.was for each in self.given],
            self.previous.next_order if self.previous else 0,
        )
        ours = [
            each
            for each in self.listed
            if isinstance(each.order.order, int) and each.order.order < below
        ]
        return numbered(groups, [each for each in ours if each not in replaced], self.numbers)

    def finished(self, plant: PlantDetails) -> PlantDetails:
        """`plant` has its numbered orders."""
        every = [
            Placed(line.name, order)
            for line in plant.lines
            if line.dated
            for order in line.dated.all_orders
        ]
        given = {each.terms.order: each.terms for each in self.given if each.terms.quantity}
        starts = {each.order.order: each.order.start for each in (*self.listed, *self.later)}
        firm = [
            given.get(order.order)
            or FirmOrder(
                order.product,
                order.quantity,
                order.order,
                each.line,
                starts.get(order.order, order.start),
            )
            for each in every
            if (order := each.order).firm_as == GIVEN or (order.firm and order.order in given)
        ]
        plant = replace(plant, firm_orders=firm, next_order=next(self.numbers))
        self.warnings += firm_warnings(plant, [*self.listed, *self.later])
        if not (self.previous and (time := self.previous.working_time)):
            return plant
        orders = [
            Placed(line.name, order)
            for line in plant.lines
            if line.dated
            for order in line.dated.orders
        ]
        dating, cost = self.previous.dating, self.previous.order_cost
        is_alike = (
            cost
            and dating
            and plant.dating
            and plant.working_time
            and (time.start, dating.until) == (plant.working_time.start, plant.dating.until)
        )
        costs = (cost.money, cost.penalty) if cost and is_alike else (None, None)
        previous = Previous(time.start, time.end.date(), *costs)
        return replace(plant, previous=previous, changes=changes_between(self.listed, orders))

    def _within(self, firm: Sequence[FirmOrder], until: datetime) -> list[FirmOrder]:
        beyond = [each for each in firm if each.start and span_of(each.start)[0] >= until]
        if beyond:
            names = order_names([each.order or each.product for each in beyond])
            self._warn(
                f"Left for a later plan, as this one ends on {until.date()}: the firm {names}. "
                "Give that plan this table again."
            )
        return [each for each in firm if each not in beyond]

    def _brought_up_to_date(self, firm: Sequence[FirmOrder]) -> Iterator[FirmOrder]:
        """Last week's own list may come back as it was, with orders that have been made since."""
        lines = self.previous.lines if self.previous else ()
        old = {each.order: each for line in lines for each in line.lists.get("orders", ())}
        left, made, again = {each.order.order: each.order for each in self.listed}, [], []
        for terms in firm:
            was = old.get(terms.order)
            if not was or was.product != terms.product:
                yield terms
            elif (terms.start, terms.quantity, terms.has_begun) != (was.start, was.quantity, False):
                again += [terms.order] * (terms.order not in left and terms.quantity > 0)
                yield terms
            elif terms.order in left:
                yield replace(terms, quantity=left[terms.order].quantity)
            else:
                made.append(terms.order)
        if made:
            self._warn(f"Taken as made, since planned for before the start: {order_names(made)}.")
        if again:
            self._warn(
                f"Planned for before the start, but firm, and so made now: {order_names(again)}."
            )

    def _lose_their_numbers(self) -> dict[object, int]:
        """New numbers for the previous orders whose own a firm order of another product has."""
        claimed = {each.terms.order: each.terms.product for each in self.given}
        lost = [
            each.order
            for each in self.listed
            if claimed.get(each.order.order, each.order.product) != each.order.product
        ]
        for order in lost:
            self._warn(
                f"The firm {order_names([order.order])} is of {quote(claimed[order.order])}. The "
                f"previous plan had that number for {quote(order.product)}, which gets a new one."
            )
        return {(order.order, order.product): next(self.numbers) for order in lost}

    def _renumbering(self, task: Task) -> Task:
        firm = [
            [
                (self.renumbered.get((number, line.routes.names[run.route]), number), why)
                for run, (number, why) in zip(line.commitments.firm, own, strict=True)
            ]
            for line, own in zip(task.problem.lines, task.firm, strict=False)
        ]
        return replace(task, firm=firm, standing=task.standing and self._renumbering(task.standing))

    def _set_up(self, line: Line, past: Past, data: PlantData) -> Line:
        """A sheet that still names what ran at the previous start is out of date."""
        left, dated = past.left, past.planned and past.planned.dated
        begun = [
            each
            for each in self.given
            if each.terms.quantity
            and line.working_time
            and has_begun(each.terms, line.working_time.start)
            if [
                own.name
                for own in data.lines
                if each.terms.product in own.products.names and each.terms.line in (None, own.name)
            ]
            == [line.name]
        ]
        if (
            len(begun) == 1
            and begun[0].terms.product != left.running
            and "running" not in data.asked
        ):
            line, dated = replace(line, running=begun[0].terms.product), None
        is_stale = dated and "running" not in data.asked and line.running == dated.running
        if not dated or (line.running not in (None, left.running) and not is_stale):
            if under_way := [each for each in left.orders[:1] if each.firm_as == UNDER_WAY]:
                self._warn(
                    f"{quote(line.running)} is said to be running, so "
                    f"{order_names([under_way[0].order])} of {quote(left.running)}, which was to "
                    "be under way, is planned again."
                )
            return line
        running = left.running if left.running in line.products.names else None
        return replace(line, running=running, setup_left=left.setup_left * bool(running))

    def _warn(self, text: str) -> None:
        self.warnings.append(Diagnostic("firm-order", text))
