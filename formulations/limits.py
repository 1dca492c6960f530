"""What bounds a cycle time, and the words for why no cycle fits."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import NoPlanError, figure, listing, name_rows, quote
from lotcycle.data.model.calendar import duration
from lotcycle.data.model.products import (
    Floats,
    Mask,
    Products,
    column_or_default,
    days,
    load_shares,
    span,
    year,
)
from lotcycle.data.model.safety_stock import fixed_safety_stock, safety_factor

# Two bounds that are equal on paper may differ by this much once computed.
ROUNDING = 1e-13
# A typed figure, or a short sum of them, is off by at most this share. A difference of two close
# figures keeps that whole error, which can then be far more than ROUNDING of the result.
INEXACT = 1e-15


@dataclass(frozen=True, eq=False)
class CycleLimits:
    """Every lower, or every upper, bound on each product's T, by its cause."""

    products: Products
    bounds: dict[str, Floats]
    lower: bool

    def tightest(self) -> Floats:
        result = np.broadcast_to(0.0 if self.lower else np.inf, len(self.products))
        for bound in self.bounds.values():
            result = np.maximum(result, bound) if self.lower else np.minimum(result, bound)
        return result

    def on_one_cycle(self) -> tuple[float, int]:
        """The tightest bound of all products, and whose it is."""
        if not self.bounds:
            return (0.0 if self.lower else np.inf), 0
        bounds = self.tightest()
        row = int(np.argmax(bounds) if self.lower else np.argmin(bounds))
        return float(bounds[row]), row

    def cause(self, row: int) -> str:
        return (max if self.lower else min)(self.bounds, key=lambda name: self.bounds[name][row])

    def name(self, row: int) -> str:
        """The tightest bound on this product, as the table states it."""
        cause, products = self.cause(row), self.products
        owner = quote(products.names[row])
        if cause == "one unit":
            return f"a lot of at least one unit of {owner}"
        others = {"setup_time": products.setup_time, "lot_multiple": lot_multiples(products)}
        value = {**products.limits, **others}[cause][row]
        if cause == "shelf_life" and products.calendar.days_per_year < 365:
            # Stock ages by the clock, but a cycle is counted in working days.
            by_clock = duration(value / year(products) * 365, "day")
            working = duration(value * days(products), "working day")
            return f"{cause} of {owner}, {by_clock} ({working}),"
        timed = cause in ("setup_time", "shelf_life")
        return f"{cause} of {owner}, {span(products, value) if timed else figure(value, 6)},"

    def claim(self, row: int) -> str:
        cause, multiple = self.cause(row), lot_multiples(self.products)[row]
        length = span(self.products, self.bounds[cause][row])
        if multiple and cause in self.products.limits:
            length += f" with lots in multiples of {figure(multiple, 6)}"
        verb = "needs a cycle of at least" if self.lower else "allows a cycle of at most"
        return f"{self.name(row)} {verb} {length}"


def shortest_alone(products: Products) -> Floats:
    """T_s/(1 − ρ): the shortest cycle that holds a product's own setup and run."""
    return products.setup_time / (1 - load_shares(products) * (1 - INEXACT))


def lot_multiples(products: Products) -> Floats:
    """0 for a product that has none."""
    return column_or_default(products, "lot_multiple")


def lower_limits(products: Products, **others: Floats) -> CycleLimits:
    """A lot is at least one `lot_multiple`, and at least `min_lot` rounded up to such a one."""
    bounds = dict(others)
    if products.lot_multiple is not None:
        bounds["lot_multiple"] = lot_multiples(products) / products.demand
    if "min_lot" in products.limits:
        least = products.limits["min_lot"] / products.demand
        bounds["min_lot"] = _in_multiples(products, least, up=True)
    return CycleLimits(products, bounds, lower=True)


def upper_limits(products: Products) -> CycleLimits:
    """Peak stock is I_0 + y + SS + Q(1 − ρ). It must fit `max_stock`, and sell in `shelf_life`.

    The lot that each limit allows is rounded down to the `lot_multiple`.
    """
    limits, demand = products.limits, products.demand
    bounds = {"max_lot": limits["max_lot"] / demand} if "max_lot" in limits else {}
    side = CycleLimits(products, bounds, lower=False)
    for name in ("max_stock", "shelf_life"):
        if name in limits:
            peak = limits[name] * demand if name == "shelf_life" else limits[name]
            base = products.leftover + products.shipment_size + fixed_safety_stock(products)
            # Each rounding error is taken in the plan's favour, so that a lot which just fits does.
            bounds[name] = _time_to_fill(products, peak - base * (1 - INEXACT))
            if (full := peak <= base * (1 + INEXACT)).any():
                row = int(np.argmax(full))
                held, remedy = "the leftover and one shipment", "shipment_size or leftover"
                if fixed_safety_stock(products)[row]:
                    held, remedy = f"the safety stock, {held}", f"safety_stock, {remedy}"
                raise NoPlanError(
                    f"No plan exists: {side.name(row)} allows a stock of {figure(peak[row])}, but "
                    f"{held} are {figure(base[row])} before any lot is made. Raise {name}, or "
                    f"lower {remedy}."
                )
    if not bounds or products.lot_multiple is None:
        return side
    _check_a_multiple_fits(side)
    rounded = {name: _in_multiples(products, each, up=False) for name, each in bounds.items()}
    return CycleLimits(products, rounded, lower=False)


def _time_to_fill(products: Products, room: Floats) -> Floats:
    """The T at which the run's stock D(1 − ρ)·T and the safety stock z·σ·√T take up `room`."""
    rise = products.demand * np.maximum(1 - load_shares(products) * (1 + INEXACT), INEXACT)
    factor = safety_factor(products)
    if factor is None:
        return room / rise
    # A quadratic in √T. This form of its root subtracts nothing, so it loses no digits.
    with np.errstate(divide="ignore", invalid="ignore"):
        root = 2 * room / (factor + np.sqrt(factor**2 + 4 * rise * room))
    return np.where((factor > 0) & (room > 0) & (room < np.inf), root**2, room / rise)


def _in_multiples(products: Products, times: Floats, up: bool) -> Floats:
    """The next cycle times, up or down, whose lots are whole multiples."""
    if products.lot_multiple is None:
        return times
    step = lot_multiples(products) / products.demand
    count = times / np.where(step > 0, step, np.nan)
    whole = np.ceil(count * (1 - ROUNDING)) if up else np.floor(count * (1 + ROUNDING))
    return np.where(step > 0, whole * step, times)


def _check_a_multiple_fits(upper: CycleLimits) -> None:
    """`upper` is not yet rounded."""
    products, lower = upper.products, lower_limits(upper.products)
    shortest, longest, multiples = lower.tightest(), upper.tightest(), lot_multiples(products)
    if (clash := conflicts(shortest, longest) & (multiples > 0)).any():
        row = int(np.argmax(clash))
        demand = products.demand[row]
        meets = f" that meets {lower.name(row)}" if lower.cause(row) == "min_lot" else ""
        raise NoPlanError(
            f"No plan exists: {upper.name(row)} allows a lot of at most "
            f"{figure(longest[row] * demand, 6)}, but the smallest lot in multiples of "
            f"{figure(multiples[row], 6)}{meets} is {figure(shortest[row] * demand, 6)}. Relax a "
            "limit, or change lot_multiple."
        )


def conflicts(shortest: Floats | float, longest: Floats | float) -> Mask:
    return np.greater(shortest, np.multiply(longest, 1 + ROUNDING))


def forgiven(setup_cycle: float, spare: float, longest: float) -> float:
    """T_min, or `longest` where only the rounding error in the line's `spare` share parts them."""
    return longest if longest < setup_cycle <= longest * (1 + INEXACT / spare) else setup_cycle


def check_each_fits(lower: CycleLimits, upper: CycleLimits) -> None:
    clash = conflicts(lower.tightest(), upper.tightest())
    if clash.any():
        row = int(np.argmax(clash))
        others = f" {clash.sum():,} products have such a conflict." if clash.sum() > 1 else ""
        raise NoPlanError(
            f"No plan exists: {lower.claim(row)}, but {upper.claim(row)}. "
            f"Relax one of the two.{others}"
        )


def check_rates(products: Products) -> None:
    slow = products.production_rate <= products.demand
    if slow.any():
        row = int(np.argmax(slow))
        others = f" This holds for {name_rows(products.names, slow)}." if slow.sum() > 1 else ""
        raise NoPlanError(
            f"No plan exists: {quote(products.names[row])} alone loads the line to "
            f"{load_shares(products)[row]:.0%}. Its production_rate, "
            f"{figure(products.production_rate[row])} a {products.time_unit}, must be above its "
            f"demand, {figure(products.demand[row])}. Check the units of the two.{others}"
        )


def spare_share(products: Products) -> float:
    """1 − Σρ: the share of the line's time that is left for setups."""
    shares = load_shares(products)
    load = float(shares.sum())
    if load < 1 - ROUNDING:
        return 1 - load
    largest = np.argsort(-shares, kind="stable")[:3]
    owners = listing(f"{quote(products.names[row])} ({shares[row]:.0%})" for row in largest)
    advice = "Lower a demand, raise a production_rate, or move a product to another line."
    if shares.max() > 2:
        advice = "Check that the two are in the same unit, or state each in its header."
    raise NoPlanError(
        f"No plan exists: the line is loaded to {load:.0%} before any setup, and must stay below "
        f"100%. The largest shares (demand / production_rate) are {owners}. {advice}"
    )
