"""A bound on the cost of any orders, with the method that proves it."""

from enum import StrEnum
from typing import NamedTuple


class BoundMethod(StrEnum):
    """The values are the words of a saved plan."""

    PRODUCTS = "product prices"
    PERIODS = "period programme"
    TICKS = "tick prices"
    EXACT = "exact model"

    @property
    def excludes_shortages(self) -> bool:
        """Whether its bound is only for orders with no shortage."""
        return self in (BoundMethod.TICKS, BoundMethod.EXACT)


class Bound(NamedTuple):
    """No orders cost less, with their penalties."""

    cost: float
    method: BoundMethod
