"""A line's inputs in a planner's own units, in which a slip by a factor of 52 or 1,000 shows."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Products, load_shares, year

_SHOWN = 3  # products of each line


@dataclass(frozen=True)
class ProductReadBack:
    product: str
    demand_per_week: float
    output_per_hour: float  # good units
    setup_minutes: float  # with changeovers, the mean of those that lead to this product
    holding_cost_per_year: float | None  # of one unit; None for a table with no costs


@dataclass(frozen=True)
class ReadBack:
    load: float  # the share of its time that the line runs, before any setups
    products: tuple[ProductReadBack, ...]


def read_back(products: Products) -> ReadBack:
    """Of the line's busiest products and its least busy one, since a slip makes a row extreme."""
    shares, unit, ratio = load_shares(products), products.time_unit, products.calendar.ratio
    order = np.argsort(-shares, kind="stable").tolist()
    rows = sorted({*order[: _SHOWN - 1], order[-1]})
    shown = (
        ProductReadBack(
            products.names[row],
            float(products.demand[row]) * ratio("week", unit),
            float(products.production_rate[row]) * ratio("hour", unit),
            _setup_time(products, row) * ratio(unit, "minute"),
            float(products.holding_cost[row]) * year(products) if products.priced else None,
        )
        for row in rows
    )
    return ReadBack(float(shares.sum()), tuple(shown))


def _setup_time(products: Products, row: int) -> float:
    if pairs := products.changeovers:
        before = pairs.allowed[:, row] & (np.arange(len(products)) != row)
        if before.any():
            return float(pairs.time[before, row].mean())
    return float(products.setup_time[row])
