"""Orders and shortages, as the reports and the JSON list them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from lotcycle.data.model.shifts import WorkingTime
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


@dataclass(frozen=True, eq=False)
class LineOrders:
    problem: DatedProblem
    time: WorkingTime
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
