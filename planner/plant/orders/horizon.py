"""How far past the last week the orders are priced, so that this week does not run the stock down.

That is one cycle of the slowest product. The cycles are worked out from the tables, and not taken
from the wheels: a longer search finds other wheels, and costs compare only over the same horizon.
"""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from math import ceil, inf
from typing import Any

import numpy as np

from lotcycle.data.errors import NoPlanError
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import (
    Floats,
    Products,
    column_or_default,
    load_shares,
    with_columns,
    year,
)
from lotcycle.data.model.shifts import MOST_WEEKS, WEEK_HOURS
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.limits import lower_limits, upper_limits
from lotcycle.formulations.setups import with_setups
from lotcycle.plant.lines import wheel_options

_MOST_YEARS = 3  # which is beyond any horizon
_FULLEST_LOAD = 0.95  # that an overloaded line is taken to have
_COMMON_CYCLE_TOLERANCE = 1.02  # times the cost of own cycles, up to which no wheel would pay


def horizon_of(model: PlantModel, options: Mapping[str, Any]) -> datetime:
    lines_of = Counter(name for line in model.lines for name in line.routes)
    weeks = dict.fromkeys(lines_of, inf)
    for line in model.lines:
        shares = 1 / np.array([lines_of[name] for name in line.routes])
        in_weeks = line.products.calendar.ratio(line.products.time_unit, "week")
        # A least lot may outlast the shelf life, but the next run is due once it has expired.
        lives = column_or_default(line.products, "shelf_life")
        cycles = np.minimum(_cycles(line, shares, options), lives)
        for name, cycle in zip(line.routes, cycles.tolist(), strict=True):
            weeks[name] = min(weeks[name], cycle * in_weeks)
    # A component is made when its parents are, so its own cycle does not count.
    cycles_sold = (own for name, own in weeks.items() if name not in model.stages.parents)
    longest = max(1, (model.charge_every or 0) / WEEK_HOURS, *cycles_sold)
    return model.time.end + timedelta(weeks=ceil(min(longest, MOST_WEEKS) - 1e-9))


def _cycles(line: Line, shares: Floats, options: Mapping[str, Any]) -> Floats:
    """Each product's time from one run to the next, if the line makes these shares of them."""
    setup_time, setup_cost = typical_setups(line.products)
    rates = np.maximum(line.products.production_rate, line.products.demand / _FULLEST_LOAD)
    products = with_columns(
        with_setups(line.products, setup_time, setup_cost), production_rate=rates
    )
    load = float(shares @ load_shares(line.products))
    spare, costs = (
        1 - (load if load < 1 else _FULLEST_LOAD),
        cost_coefficients(products, "physical"),
    )
    shortest = np.maximum(lower_limits(products).tightest(), year(products) / 365)
    # A product that costs nothing to hold has no longest cycle of its own.
    longest = np.full(len(products), year(products) * (_MOST_YEARS if load < 1 else 1 / 4))
    with suppress(NoPlanError):
        longest = np.minimum(longest, upper_limits(products).tightest())

    def own_cycles(hour_price: float) -> Floats:
        priced = with_setups(products, setup_time, setup_cost + hour_price * setup_time)
        best = cost_coefficients(priced, "physical").relaxed_best_time()
        return np.asarray(np.maximum(np.minimum(best, longest), shortest))

    # A price on setup time lengthens the cycles, until the setups fit into the spare time.
    scale = float(costs.holding.sum()) * year(products)
    for price in (0, *scale * np.geomspace(1e-6, 1e4, 100)):
        if shares @ (setup_time / (cycles := own_cycles(price))) <= spare:
            break
    common = float(costs.merged(costs.best_orders(cycles)).best_time(1.0))
    common = max(common, float(shares @ setup_time) / spare, float(shortest.max()))
    common = min(common, float(longest.min()))
    wheel, is_common = wheel_options(line, options), options["kind"] == "cycle" or load >= 1
    if wheel["round"]:
        return cycles.clip(wheel["round"], wheel["round"] * wheel["max_multiple"])
    if options["kind"] == "auto" and common > 0:
        is_common |= (
            costs.least(common).sum() <= _COMMON_CYCLE_TOLERANCE * costs.least(cycles).sum()
        )
    if is_common:
        return np.maximum(common, shortest)
    return np.asarray(np.maximum(cycles.clip(0, cycles.min() * wheel["max_multiple"]), shortest))


def typical_setups(products: Products) -> tuple[Floats, Floats]:
    """A good sequence mostly uses cheap changeovers, so the two least into a product count."""
    if (pairs := products.changeovers) is None or len(products) == 1:
        return products.setup_time, products.setup_cost
    entering = pairs.allowed & ~np.eye(len(products), dtype=bool)
    counts = entering.sum(axis=0).clip(1, 2)
    time, cost = (
        np.nansum(np.sort(np.where(entering, table, np.nan), axis=0)[:2], axis=0) / counts
        for table in (pairs.time, pairs.cost)
    )
    return time, cost
