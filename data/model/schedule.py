"""Dated orders for a plant's lines, whoever made them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from itertools import chain

OrderNumber = int | str  # a number of our own, or whatever the user calls an order


class Status(StrEnum):
    """How free a search is to change an order. The values are the words of a saved plant."""

    PLANNED = "planned"  # it may change in any way
    PINNED = "given"  # the user gave it as a firm order
    FROZEN = "frozen"  # the previous plan had it in the frozen days
    UNDER_WAY = "under way"  # it began before the plan's start


@dataclass(frozen=True, eq=False)
class Order:
    """One run of a product on a line, with the changeover before it.

    Two orders with the same fields are still two orders, so they do not compare equal.
    """

    line: str | None
    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float
    number: OrderNumber | None = None  # past the last week, only a firm order of ours has one
    status: Status = Status.PLANNED
    clean: bool = False  # its changeover is lengthened to a clean, if it is not one already

    @property
    def is_firm(self) -> bool:
        return self.status != Status.PLANNED


@dataclass(frozen=True)
class RawOrder:
    """A delivery of raw material for an order."""

    line: str | None
    product: str
    due: datetime
    quantity: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """Orders line by line, and on each line in the sequence in which they run."""

    orders: Sequence[Order] = ()
    raw_orders: Sequence[RawOrder] = ()  # for the orders of the weeks that were asked for
    is_to_the_minute: bool = False  # its starts may have been rounded. Ours are to the second.
    # By line, the starts of the shifts with a cost that are open. Orders pause in the others.
    open_shifts: Mapping[str | None, Collection[datetime]] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Iterable["Schedule"], lines: Sequence[str | None]) -> "Schedule":
        """The schedules of several groups of lines as one, in the order of `lines`."""
        place, parts = {name: at for at, name in enumerate(lines)}, list(parts)
        return cls(
            sorted(chain(*(part.orders for part in parts)), key=lambda order: place[order.line]),
            sorted(chain(*(part.raw_orders for part in parts)), key=lambda raw: place[raw.line]),
            open_shifts=dict(chain(*(part.open_shifts.items() for part in parts))),
        )


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks.

    `amount` is by how much: in hours for an order's time, in the table's unit for a cycle's, and
    else in units.
    """

    rule: str
    product: str | None  # None for a rule of a whole line
    line: str | None
    order: OrderNumber | None
    start: datetime | None
    end: datetime | None
    amount: float | None
    message: str
