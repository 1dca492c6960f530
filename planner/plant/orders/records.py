"""Orders and shortages, as the reports and the JSON list them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from lotcycle.data.model.demand import DatedDemand, Selling
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.problem import DatedProblem


@dataclass(frozen=True)
class Order:
    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float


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
class OverloadedWeek:
    """Its own demand takes more hours to make than the line has in it, before any changeover."""

    week: date
    hours_needed: float
    hours_available: float
    hours_over: float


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
    problem: DatedProblem
    time: WorkingTime
    demands: Mapping[str, DatedDemand]  # that the problem was stated from
    orders: Sequence[Order]  # those whose setups start in the weeks that were asked for
    raw_orders: Sequence[RawOrder]
    # The rest, up to the horizon that is priced. Format 2 had neither these nor a cost.
    later_orders: Sequence[Order] | None
    cut_short: bool  # the clock ended the search before its steps did

    @property
    def running(self) -> str | None:
        running = self.problem.running
        return None if running is None else self.problem.products.names[running]

    @property
    def is_priced(self) -> bool:
        return self.later_orders is not None

    @property
    def all_orders(self) -> list[Order]:
        return [*self.orders, *(self.later_orders or ())]
