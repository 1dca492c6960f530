"""What a planner asks of the next plan, beyond the plant's own tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from lotcycle.data.model.schedule import OrderNumber


class CancelledOrder(NamedTuple):
    """Until `until`, no more of its product is made than the other orders would have made."""

    number: OrderNumber
    product: str
    until: datetime


@dataclass(frozen=True)
class Directives:
    """The defaults are those of a plan that is made from files alone.

    Attributes:
        now: a previous order whose changeover began before it stays, and no other starts before it.
        firm_orders_may_slip: those that clash start later, and are not refused.
        holds_orders: the previous orders keep their lots and their sequence, and only slip.
        lines_to_search: their previous orders do not stand, and nor do those of linked lines.
        is_trial: the orders get no bound, and no advice on their shortages.
    """

    now: datetime | None = None
    cancelled: Sequence[CancelledOrder] = ()
    firm_orders_may_slip: bool = False
    holds_orders: bool = False
    lines_to_search: Collection[str | None] = ()
    is_trial: bool = False
