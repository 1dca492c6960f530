"""A cost against its bound."""

from typing import Any


def contradicts(bound: Any, cost: Any) -> Any:
    """Whether a bound is above a cost by more than rounding can explain. Columns will do too."""
    return bound - cost > 1e-6 * abs(cost)


def share(part: float, whole: float) -> float | None:
    """part / |whole|, where that exists."""
    return part / abs(whole) if whole else None if part else 0.0
