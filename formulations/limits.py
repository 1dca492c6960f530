"""What bounds a cycle time, and the words for why no cycle fits."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import NoPlanError, figure, listing, name_rows, quote
from lotcycle.data.products import Floats, Mask, Products, load_shares, span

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
        value = products.setup_time[row] if cause == "setup_time" else products.limits[cause][row]
        timed = cause in ("setup_time", "shelf_life")
        return f"{cause} of {owner}, {span(products, value) if timed else figure(value, 6)},"

    def claim(self, row: int) -> str:
        length = span(self.products, self.bounds[self.cause(row)][row])
        verb = "needs a cycle of at least" if self.lower else "allows a cycle of at most"
        return f"{self.name(row)} {verb} {length}"


def shortest_alone(products: Products) -> Floats:
    """T_s/(1 − ρ): the shortest cycle that holds a product's own setup and run."""
    return products.setup_time / (1 - load_shares(products) * (1 - INEXACT))


def lower_limits(products: Products, **others: Floats) -> CycleLimits:
    bounds = dict(others)
    if "min_lot" in products.limits:
        bounds["min_lot"] = products.limits["min_lot"] / products.demand
    return CycleLimits(products, bounds, lower=True)


def upper_limits(products: Products) -> CycleLimits:
    """Peak stock is I_0 + y + Q(1 − ρ). It must fit `max_stock`, and sell within `shelf_life`."""
    limits, demand = products.limits, products.demand
    bounds = {"max_lot": limits["max_lot"] / demand} if "max_lot" in limits else {}
    side = CycleLimits(products, bounds, lower=False)
    for name in ("max_stock", "shelf_life"):
        if name in limits:
            peak = limits[name] * demand if name == "shelf_life" else limits[name]
            base = products.leftover + products.shipment_size
            # Each rounding error is taken in the plan's favour, so that a lot which just fits does.
            rise = demand * (1 - load_shares(products) * (1 + INEXACT))
            bounds[name] = (peak - base * (1 - INEXACT)) / np.maximum(rise, demand * INEXACT)
            if (full := peak <= base * (1 + INEXACT)).any():
                row = int(np.argmax(full))
                raise NoPlanError(
                    f"No plan exists: {side.name(row)} allows a stock of {figure(peak[row])}, but "
                    f"the leftover and one shipment are {figure(base[row])} before any lot is "
                    f"made. Raise {name}, or lower shipment_size or leftover."
                )
    return side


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
