"""What each product's stock should be, by the clock."""

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Products, hours
from lotcycle.data.model.safety_stock import fixed_safety_stock, safety_factor

_LEAST_COVER = 5 / 7  # of a week, since the orders are planned again only once a week
_RAMP_KNOTS = 24


def targets(products: Products, safety_stock: Floats, selling: Curve) -> list[Curve]:
    """The leftover plus the safety stock. `safety_stock` is the wheel's.

    `selling` gives the selling time until each clock hour, in the products' own hours.

    Today's stock is known, so a safety stock that comes from `demand_sd` is z·σ·√(τ + one working
    day) at the selling time τ, up to the wheel's. The root is followed in short straight pieces.
    """
    fixed = products.leftover + fixed_safety_stock(products)
    curves = [Curve(selling.times, np.full(len(selling.times), level)) for level in fixed]
    if (factors := safety_factor(products)) is None:
        return curves
    factors, calendar = factors / np.sqrt(hours(products)), products.calendar
    day, least = calendar.hours_per_day, _LEAST_COVER * calendar.ratio("week", "hour")
    for row in np.flatnonzero(factors).tolist():
        longest = max((safety_stock[row] / factors[row]) ** 2, least)
        covered = np.geomspace(min(day, longest), longest, _RAMP_KNOTS)
        ramp = Curve(covered - covered[0], fixed[row] + factors[row] * np.sqrt(covered))
        fine = selling.split(selling.inverse().at(ramp.times))
        curves[row] = Curve(fine.times, ramp.at(fine.values))
    return curves
