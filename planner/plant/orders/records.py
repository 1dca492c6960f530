"""Orders and shortages, as the reports and the JSON list them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from lotcycle.data.model.demand import DatedDemand, Selling
from lotcycle.data.model.plant import OrderNumber
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem

GIVEN, FROZEN, UNDER_WAY = "given", "frozen", "under way"


@dataclass(frozen=True)
class Order:
    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float
    away: bool = False  # from the product's home line
    order: OrderNumber | None = None  # past the last week, only a firm order has a number
    firm: bool = False
    firm_as: str | None = None  # GIVEN, FROZEN or UNDER_WAY


@dataclass(frozen=True)
class RawOrder:
    product: str
    due: datetime
    quantity: float


@dataclass(frozen=True)
class Dip:
    """A time in which a product's stock is below some level, by `quantity` at the most."""

    product: str
    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True)
class Shortage(Dip):
    """A dip below 0."""

    unavoidable: bool  # true only where that is proved
    reason: str


@dataclass(frozen=True)
class LateOrder:
    """A customer order. Stock goes to all demand in the order in which it falls due."""

    order: str
    product: str
    due: datetime
    quantity: float
    ready: datetime | None  # None if that is past the horizon
    days_late: float | None


@dataclass(frozen=True)
class ProductWeek:
    product: str
    week: date  # its first day
    demand: float
    made: float
    stock: float  # at its end
    received: float
    expired: float


@dataclass(frozen=True)
class LineWeek:
    week: date
    hours_available: float
    hours_running: float
    hours_changing_over: float
    load: float | None  # None if the line has no hours in it


@dataclass(frozen=True)
class OverloadedWeek:
    """Its demand for the line's home products takes more hours than the line has in it."""

    week: date
    hours_needed: float
    hours_available: float
    hours_over: float


@dataclass(frozen=True)
class Change:
    """From the previous plan. `was` and `now` are quantities if it is resized, and else starts."""

    order: OrderNumber
    product: str
    change: str  # added, dropped, moved or resized
    was: datetime | float | None
    now: datetime | float | None
    line: str | None  # like the next two, as it is now, or if it is dropped as it was
    start: datetime
    quantity: float
    was_on: str | None  # its line in the previous plan


@dataclass(frozen=True)
class Dating:
    """How a plant's orders were priced and searched for."""

    until: datetime
    selling: Selling
    sequence: str = "free"
    restart: str = "setup"
    seed: int = 0
    charge_every: float | None = None  # in hours


@dataclass(frozen=True, eq=False)
class LineOrders:
    line: DatedLine
    time: WorkingTime
    orders: Sequence[Order]  # those whose setups start in the weeks that were asked for
    raw_orders: Sequence[RawOrder]
    # The rest, up to the horizon that is priced. Format 2 had neither these nor a cost.
    later_orders: Sequence[Order] | None
    cut_short: bool  # the clock ended the search before its steps did

    @property
    def running(self) -> str | None:
        return None if self.line.running is None else self.line.routes.names[self.line.running]

    @property
    def is_priced(self) -> bool:
        return self.later_orders is not None

    @property
    def all_orders(self) -> list[Order]:
        return [*self.orders, *(self.later_orders or ())]


@dataclass(frozen=True, eq=False)
class GroupOrders:
    """Of a line, or of lines that share products."""

    problem: DatedProblem
    demands: Mapping[str, DatedDemand]  # that the problem was stated from
    lines: Sequence[LineOrders]
    bound: float | None = None  # no orders cost less, with their penalties
    # The exact model's bound holds only for orders with no shortage, which rank before all others.
    bound_excludes_shortages: bool = False
    # For each product that is short because of firm orders, the ones to release.
    releases: Mapping[str, Sequence[OrderNumber]] = field(default_factory=dict)

    @property
    def time(self) -> WorkingTime:
        """For the start, the weeks and the clock, which all the lines share."""
        return self.lines[0].time
