"""Find which of the previous orders each firm order is, and number those that have no number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from math import isclose

from lotcycle.data.model.plant import FirmOrder, OrderNumber
from lotcycle.plant.orders.records import GIVEN, UNDER_WAY, Order


@dataclass(frozen=True, eq=False)
class Placed:
    line: str | None
    order: Order


@dataclass(frozen=True, eq=False)
class Given:
    terms: FirmOrder
    was: Placed | None  # the previous order that it takes the place of


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def has_begun(terms: FirmOrder, start: date) -> bool:
    return terms.has_begun and (terms.start is None or day_of(terms.start) <= start)


def matched(
    firm: Sequence[FirmOrder], previous: Sequence[Placed], start: date, numbers: Iterator[int]
) -> list[Given]:
    """By number first. A released order may also come back under the number that an ERP gave it."""
    by_number: dict[OrderNumber | None, Placed] = {
        each.order.order: each for each in previous if each.order.order
    }
    found = [
        was if (was := by_number.get(terms.order)) and was.order.product == terms.product else None
        for terms in firm
    ]
    free = [each for each in previous if each not in found]
    for at, terms in enumerate(firm):
        if found[at] is None and (
            was := next((each for each in free if _is_alike(terms, each, start)), None)
        ):
            found[at] = free.pop(free.index(was))
    taken = {terms.order for terms in firm}
    given = []
    for terms, was in zip(firm, found, strict=True):
        inherited = was and was.order.order not in taken and was.order.order
        given.append(Given(replace(terms, order=terms.order or inherited or next(numbers)), was))
    return given


def _is_alike(terms: FirmOrder, was: Placed, start: date) -> bool:
    order = was.order
    if terms.product != order.product or terms.line not in (None, was.line):
        return False
    if has_begun(terms, start) or (terms.start and day_of(terms.start) < start):
        return order.firm_as == UNDER_WAY
    if terms.start:
        return day_of(terms.start) == order.start.date()
    return (
        terms.order is None and order.firm_as == GIVEN and isclose(terms.quantity, order.quantity)
    )
