"""Each product's safety stock: a fixed one, or one that follows from its demand's deviation."""

from statistics import NormalDist

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Products, column_or_default, hours

_LEAST_COVER = 5 / 7  # of a week, since the orders are planned again only once a week
_RAMP_KNOTS = 24


def fixed_safety_stock(products: Products) -> Floats:
    return np.nan_to_num(column_or_default(products, "safety_stock"))


def safety_factor(products: Products) -> Floats | None:
    """z·σ: a product with no fixed safety stock holds z·σ·√T. None if no product does."""
    if products.demand_sd is None:
        return None
    levels, places = np.unique(column_or_default(products, "service_level"), return_inverse=True)
    z = np.array([NormalDist().inv_cdf(level) for level in levels.tolist()])[places]
    unfixed = np.isnan(column_or_default(products, "safety_stock"))
    factor = z * column_or_default(products, "demand_sd") * unfixed
    return factor if factor.any() else None


def safety_stock(products: Products, cycle_times: Floats) -> Floats:
    """Each product's, if its longest time from one run to the next is in `cycle_times`."""
    factor, fixed = safety_factor(products), fixed_safety_stock(products)
    return fixed if factor is None else fixed + factor * np.sqrt(cycle_times)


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
