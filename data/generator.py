"""Seeded families of random product tables, at any size."""

from collections.abc import Callable
from zlib import crc32

import numpy as np

from lotcycle.data.errors import InputError, check_choice, quote
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.changeovers import MOST_PRODUCTS, Changeovers
from lotcycle.data.model.products import Floats, Products, assemble

Columns = dict[str, Floats]
Random = np.random.Generator


def _line(random: Random, size: int, load: float = 0.7) -> Columns:
    """Like the paper's Table 3, with rates and setup times scaled so that any size fits a line."""
    demand = random.uniform(1_000, 8_000, size).round()
    weights = random.uniform(0.5, 1.5, size)
    holding = random.uniform(2, 45, size)
    shipment = (demand * random.uniform(0.01, 0.05, size)).round()
    return {
        "demand": demand,
        "production_rate": demand * weights.sum() / (weights * load),
        "setup_cost": random.uniform(500, 8_500, size),
        "setup_time": random.uniform(0.006, 0.036, size) / size,
        "holding_cost": holding,
        "shipment_size": shipment,
        "leftover": (shipment * random.uniform(0, 0.5, size)).round(),
        "order_cost": random.uniform(1, 30, size),
        "raw_holding_cost": holding * random.uniform(0.2, 0.8, size),
        "conversion": random.uniform(0.3, 2, size),
    }


def _raw_heavy(random: Random, size: int) -> Columns:
    columns = _line(random, size)
    # Runs shorten as the line fills. Dearer stock keeps several orders a run at every size.
    columns["raw_holding_cost"] *= 4 * size
    columns["order_cost"] *= 10
    columns["setup_time"] /= 10
    return columns


def _rugged(random: Random, size: int) -> Columns:
    """Raw material is nearly all the cost, and each of three suppliers has its own best interval.

    A product is cheapest wherever T is a whole multiple of its interval. So the total has a local
    optimum near each T that suits most of them, and little else to tell those apart. With an
    interval for each product, the ripples would cancel as the table grows.
    """
    columns = _line(random, size) | dict.fromkeys(("shipment_size", "leftover"), np.zeros(size))
    demand, cycle = columns["demand"], random.uniform(0.02, 0.06)
    between_orders = cycle / random.uniform(2, 9, 3)[np.arange(size) % 3]
    columns["order_cost"] = fee = random.uniform(100, 300, size)
    raw_holding = fee / between_orders**2 / cycle  # a, for which that time is the best at `cycle`
    load = demand / columns["production_rate"]
    columns["raw_holding_cost"] = raw_holding * 2 * columns["conversion"] / (demand * load)
    columns["setup_cost"] = fee * cycle / between_orders * random.uniform(0.5, 1.5, size)
    columns["setup_time"] /= 100
    return columns


def _no_setup_time(random: Random, size: int) -> Columns:
    return _line(random, size) | {"setup_time": np.zeros(size)}


def _negative_g(random: Random, size: int) -> Columns:
    columns = _line(random, size)
    columns["leftover"] = (columns["shipment_size"] * random.uniform(0.6, 0.9, size)).round()
    columns["setup_cost"] = random.uniform(0.02, 0.1, size)
    columns["order_cost"] /= 50
    columns["setup_time"] /= 20
    return columns


def _money(factor: float) -> Callable[[Random, int], Columns]:
    def family(random: Random, size: int) -> Columns:
        columns = _line(random, size)
        for name in ("setup_cost", "holding_cost", "order_cost", "raw_holding_cost"):
            columns[name] *= factor
        return columns

    return family


def _limits(random: Random, size: int) -> Columns:
    """Each product has one limit, and all of them allow a cycle of 0.15 to 0.2 year."""
    columns = _line(random, size)
    demand, kind = columns["demand"], random.integers(4, size=size)
    lot = demand * random.uniform(0.2, 0.3, size)
    peak = columns["leftover"] + columns["shipment_size"]
    peak = peak + lot * (1 - demand / columns["production_rate"])
    return columns | {
        "min_lot": np.where(kind == 0, (lot / 2).round(), 0),
        "max_lot": np.where(kind == 1, lot.round(), np.inf),
        "max_stock": np.where(kind == 2, peak.round(), np.inf),
        "shelf_life": np.where(kind == 3, peak / demand, np.inf),
    }


def _wide_scales(random: Random, size: int) -> Columns:
    """Each column is scaled on its own, over eight orders of magnitude. Solvers find these hard."""
    columns = _line(random, size, load=random.uniform(0.05, 0.95))
    shares = columns["demand"] / columns.pop("production_rate")
    for name in columns:
        columns[name] = columns[name] * 10 ** random.uniform(-4, 4)
    columns["setup_time"] /= 1e3  # so that the setups seldom settle the cycle by themselves
    return columns | {"production_rate": columns["demand"] / shares}


def _wheel(load: float) -> Callable[[Random, int], Columns]:
    def family(random: Random, size: int) -> Columns:
        demand = np.exp(random.uniform(np.log(200), np.log(20_000), size))
        weights = demand * random.uniform(0.5, 1.5, size)
        return {
            "demand": demand,
            "production_rate": demand * weights.sum() / (weights * load),
            "setup_cost": random.uniform(50, 500, size),
            "holding_cost": random.uniform(1, 20, size),
            "setup_time": random.uniform(0.5, 1.5, size) * 0.01 / size,
        }

    return family


def _family_hours(random: Random, size: int) -> Floats:
    """A family for every five products. Changing family takes far longer than staying in one."""
    family = random.integers(max(size // 5, 1), size=size)
    between = random.uniform(3, 8, (family.max() + 1,) * 2)[np.ix_(family, family)]
    return np.where(family[:, None] == family, random.uniform(0.3, 1, size), between)


# The hours of each changeover, for the families of tables that have them.
CHANGEOVER_HOURS: dict[str, Callable[[Random, int], Floats]] = {
    "families": _family_hours,
    "matrix": lambda random, size: random.uniform(0.5, 6, (size, size)),
}
_HOURLY_RATE = 150

FAMILIES: dict[str, Callable[[Random, int], Columns]] = {
    "plain": _line,
    "raw-heavy": _raw_heavy,
    "tight": lambda random, size: _line(random, size, load=0.995),
    "no-setup-time": _no_setup_time,
    "negative-g": _negative_g,
    "small-money": _money(1e-5),
    "large-money": _money(1e6),
    "limits": _limits,
    "wide-scales": _wide_scales,
    "rugged": _rugged,
    "wheel-60": _wheel(0.60),
    "wheel-85": _wheel(0.85),
    **dict.fromkeys(CHANGEOVER_HOURS, _wheel(0.85)),
}


def check_size_and_seed(size: object, seed: object) -> None:
    for name, value, least in (("size", size, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"The {name} is {quote(value)}: give a whole number from {least} up.")


def generate(family: str, size: int, seed: int = 0) -> Products:
    """A random table of `size` products, in years. The same arguments give the same table."""
    check_choice("The family", family, FAMILIES)
    check_size_and_seed(size, seed)
    random = np.random.default_rng([crc32(family.encode()), size, seed])
    names = tuple(f"P{number}" for number in range(1, size + 1))
    if family not in CHANGEOVER_HOURS:
        return assemble(names, FAMILIES[family](random, size))
    if not 2 <= size <= MOST_PRODUCTS:
        raise InputError(f"The size is {size:,}, but {family} has from 2 to {MOST_PRODUCTS:,}.")
    columns = FAMILIES[family](random, size) | dict.fromkeys(
        ("setup_cost", "setup_time"), np.zeros(size)
    )
    hours = CHANGEOVER_HOURS[family](random, size) * (1 - np.eye(size))
    years = hours * Calendar().ratio("hour", "year")
    pairs = Changeovers(years, hours * _HOURLY_RATE, np.ones((size, size), dtype=bool))
    return assemble(names, columns, changeovers=pairs)
