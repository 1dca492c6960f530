"""The paper's two problems, stated afresh from the inputs that a plan saved."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf
from statistics import NormalDist
from typing import Any

from lotcycle.verifying.rational import root, sum_down

Document = dict[str, Any]
Time = Fraction | float  # the only float is infinity
ZERO = Fraction()
# A limit that was converted between units may miss a whole multiple by a rounding error.
_CONVERSION_ERROR = Fraction(1, 10**13)
# A float's own error, which a difference of two close figures keeps whole.
_FLOAT_ERROR = Fraction(1, 10**15)
_DEFAULTS = {"conversion": 1, "efficiency": 1, "yield": 1, "service_level": 0.95}
_COLUMNS = (
    *("demand", "production_rate", "setup_cost", "setup_time", "holding_cost", "shipment_size"),
    *("leftover", "order_cost", "raw_holding_cost", "conversion", "efficiency", "yield"),
    *("safety_stock", "demand_sd", "service_level", "lot_multiple"),
    *("min_lot", "max_lot", "max_stock", "shelf_life"),
)
_WITHOUT_EFFECT = (
    *("product", "line", "on_hand", "shortage_cost", "current_lot", "run_cost"),
    *("batch_size", "min_batch", "wait"),
)


def exact(number: Any) -> Fraction:
    """The decimal that the file shows, so that 0.1 is one tenth."""
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise TypeError(f"{number!r} is not a number")
    return Fraction(str(number))


@dataclass(frozen=True, order=True)
class Times:
    """The cycle times from `shortest` to `longest`. With a step, only origin + m·step."""

    shortest: Fraction
    longest: Time
    origin: Fraction = ZERO
    step: Fraction = ZERO

    def between(self, low: Fraction, high: Time, slack: Fraction = ZERO) -> "Times":
        """The same grid from `low` to `high`, which may each be missed by the share `slack`."""
        if step := self.step:
            low = self.origin + step * ceil((low * (1 - slack) - self.origin) / step)
            if isinstance(high, Fraction):
                high = self.origin + step * floor((high * (1 + slack) - self.origin) / step)
        return Times(low, high, self.origin, step)

    def nearest(self, time: Fraction) -> Fraction:
        if self.step:
            time = self.origin + self.step * round((time - self.origin) / self.step)
        return Fraction(max(min(time, self.longest), self.shortest))


@dataclass(frozen=True)
class Product:
    """It costs a·T^p/n + b·n/T + c·T + s·√T + g/T + e per unit of time."""

    name: str
    demand: Fraction
    load: Fraction  # ρ
    setup_time: Fraction
    p: int
    a: Fraction
    b: Fraction
    c: Fraction
    s: Fraction
    g: Fraction
    e: Fraction
    times: Times  # that its own limits allow

    def cost(self, time: Fraction, orders: int) -> Fraction:
        """With √T rounded up, so the true cost is no more than this."""
        raw = self.a * time**self.p / orders + self.b * orders / time
        safety = self.s and self.s * root(time)[1]
        return raw + self.c * time + safety + self.g / time + self.e

    def size(self, time: Fraction, orders: int) -> Fraction:
        """The cost with no term cancelling another: the scale of a float's error in it."""
        return self.cost(time, orders) - 2 * (min(self.g, ZERO) / time + min(self.e, ZERO))


def products_of(document: Document) -> list[Product]:
    calendar = {name: exact(value) for name, value in document["calendar"].items()}
    days = calendar["days_per_year"]
    year = {
        "year": Fraction(1),
        "month": Fraction(12),
        "week": days / calendar["days_per_week"],
        "day": days,
        "hour": days * calendar["hours_per_day"],
    }.get(document["time_unit"])
    if year is None:
        raise ValueError(f"{document['time_unit']!r} is not a unit of time")
    return [_product(row, document, year) for row in document["inputs"]]


def common_times(products: list[Product]) -> Times:
    """What every product's limits allow, with room for the setups (eq. 31)."""
    spare = 1 - sum_down(each.load for each in products)
    if spare <= 0:
        return Times(Fraction(1), ZERO)  # no time is allowed
    setups = sum_down(each.setup_time for each in products) / spare
    shortest = max(setups, *(each.times.shortest for each in products))
    return Times(shortest, min(each.times.longest for each in products))


def _product(row: Document, document: Document, year: Fraction) -> Product:
    if unknown := row.keys() - {*_COLUMNS, *_WITHOUT_EFFECT}:
        raise ValueError(f"it has the unknown input {min(unknown)!r}")
    stated = _DEFAULTS | {name: row[name] for name in _COLUMNS if row.get(name) is not None}
    x = dict.fromkeys(_COLUMNS, ZERO) | {name: exact(value) for name, value in stated.items()}
    demand, holding, y, leftover = x["demand"], x["holding_cost"], x["shipment_size"], x["leftover"]
    rho = demand / (x["production_rate"] * x["efficiency"] * x["yield"])
    if min(x.values()) < 0 or not 0 < rho < 1 or x["service_level"] < 0.5:
        raise ValueError(f"the inputs of {row['product']} are out of range")
    if x["raw_holding_cost"] and not x["order_cost"]:
        raise ValueError(f"the raw orders of {row['product']} are free")

    a = x["raw_holding_cost"] * demand * rho / (2 * x["conversion"] * x["yield"])
    c, g, spread = holding * demand * (1 - rho) / 2, x["setup_cost"], ZERO
    during_setup = demand * x["setup_time"]
    match document["problem"], document["costs"]:
        case _, "physical":
            p, e = 1, holding * (leftover + y / 2)
            if x["demand_sd"] and "safety_stock" not in stated:
                spread = x["demand_sd"] * exact(NormalDist().inv_cdf(float(x["service_level"])))
        case "lot", "paper":  # eq. 12
            p, a, c = 2, a / year, holding * demand / 2
            g -= leftover * holding * (leftover + y - during_setup) / (2 * demand)
            e = holding * (4 * leftover + y - during_setup) / 2
        case ("lot", "idle") | ("cycle", "paper"):  # eqs. 16 and 33
            p, a = 2, a / year
            g -= leftover * holding * (leftover + y - 2 * during_setup) / (2 * demand)
            e = holding * (4 * leftover + y + leftover * rho - 2 * during_setup) / 2
        case _:
            raise ValueError(f"{document['costs']!r} is not one of its cost models")

    times = _limited(x, set(stated), rho, spread)
    if document["problem"] == "lot":
        times = _lots(times, x, rho, document["options"]["lots"], physical=p == 1)
    else:  # one cycle cannot make every lot a whole multiple
        times = replace(times, step=ZERO)
    terms = a, x["order_cost"], c, holding * spread, g, e + holding * x["safety_stock"]
    return Product(str(row["product"]), demand, rho, x["setup_time"], p, *terms, times)


def _limited(x: dict[str, Fraction], given: set[str], rho: Fraction, spread: Fraction) -> Times:
    """The peak stock is I_0 + y + SS + spread·√T + D(1 − ρ)·T, where spread is z·σ."""
    demand, rise = x["demand"], x["demand"] * max(1 - rho * (1 + _FLOAT_ERROR), _FLOAT_ERROR)
    longest: Time = x["max_lot"] / demand if "max_lot" in given else inf
    for limit, peak in (("max_stock", x["max_stock"]), ("shelf_life", x["shelf_life"] * demand)):
        if limit in given:
            base = x["leftover"] + x["shipment_size"] + x["safety_stock"]
            room = max(peak - base * (1 - _FLOAT_ERROR), ZERO)
            if spread:
                above = root(spread**2 + 4 * rise * room)[1]
                longest = min(longest, ((above - spread) / (2 * rise)) ** 2)
            else:
                longest = min(longest, room / rise)
    multiples = Times(ZERO, inf, ZERO, x["lot_multiple"] / demand)
    shortest = max(x["min_lot"], x["lot_multiple"]) / demand
    return multiples.between(shortest, longest, _CONVERSION_ERROR)


def _lots(times: Times, x: dict[str, Fraction], rho: Fraction, lots: str, physical: bool) -> Times:
    """Problem IM's lots: whole multiples, shipments or units, or any size from one unit up."""
    origin, step = ZERO, x["lot_multiple"]
    if not step:
        step = {"shipments": x["shipment_size"], "units": Fraction(1), "continuous": ZERO}[lots]
        origin = x["leftover"] if lots == "shipments" and step and not physical else ZERO
    least = origin + step if step else Fraction(1)
    setup = x["setup_time"] / (1 - rho * (1 - _FLOAT_ERROR)) if physical else ZERO
    grid = Times(ZERO, inf, origin / x["demand"], step / x["demand"])
    shortest = max(times.shortest, least / x["demand"], setup)
    return grid.between(shortest, times.longest, _CONVERSION_ERROR)
