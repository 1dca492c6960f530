"""Seeded families of invented plants, for the searches for home lines and for dated orders."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.generator import check_size_and_seed
from lotcycle.data.model.changeovers import MOST_PRODUCTS

Keywords = dict[str, Any]  # of `plan_plant`

START, SHIFTS = "2027-01-04", "Mon-Fri 06:00-22:00"
_WEEKLY_HOURS = 80


def filling_line(size: int, load: float, seed: int, name: str = "L") -> Keywords:
    """Products in families of about four, with cycles of weeks."""
    random = np.random.default_rng([size, seed])
    demand = np.exp(random.uniform(np.log(300), np.log(7_000), size)) * 14 / size
    weights = demand * random.uniform(0.8, 1.25, size)
    names = [f"{name}-{number}" for number in range(size)]
    family = random.integers(max(size // 4, 2), size=size)
    between = random.uniform(45, 150, (family.max() + 1,) * 2)[np.ix_(family, family)]
    minutes = np.where(family[:, None] == family, random.uniform(15, 35, size), between)
    table = pd.DataFrame(
        {
            "product": names,
            "line": name,
            "demand (units/week)": demand.round(),
            "demand_sd (units/week)": (demand * random.uniform(0.1, 0.3, size)).round(),
            "production_rate (units/h)": demand * weights.sum() / (weights * load * _WEEKLY_HOURS),
            "holding_cost (per year)": random.uniform(2.5, 5, size),
            "lot_multiple": np.maximum((demand / 30).round(-1), 10),
        }
    )
    rules = _changeovers(names, minutes, "time (min)")
    settings = {"changeover_rate": 180, "service_level": "97%", "shifts": SHIFTS, "start": START}
    return {"workbook": table, "changeovers": rules, **settings}


def routed_plant(size: int, lines: int, seed: int, in_families: bool = False) -> Keywords:
    """Lines loaded to about 70%. Each product has from one to three routes, at different rates."""
    random = np.random.default_rng([size, lines, seed])
    demand = np.exp(random.uniform(np.log(300), np.log(7_000), size)).round()
    names, family = [f"P{row}" for row in range(size)], np.arange(size) % max(size // 4, 2)
    table = pd.DataFrame({"product": names, "demand (units/week)": demand})
    table["holding_cost (per year)"] = random.uniform(2.5, 5, size)
    table["order_cost"] = (fee := 100 * (random.random(size) < 0.3))
    table["raw_holding_cost (per year)"] = fee / 50
    table["demand_sd (units/week)"] = demand * 0.2 * (random.random(size) < 0.5)
    pairs = [
        (names[row], f"L{line % lines}")
        for row in range(size)
        for line in family[row] % lines + np.arange(min(int(random.integers(1, 4)), lines))
    ]
    routes = pd.DataFrame(pairs, columns=["product", "line"])
    speed = demand.sum() / (lines * _WEEKLY_HOURS * 0.7)
    routes["production_rate (units/h)"] = speed * random.uniform(0.8, 1.25, len(routes))
    routes["run_cost"] = random.uniform(0, 0.04, len(routes))
    plant = {"workbook": table, "routes": routes, "shifts": SHIFTS, "changeover_rate": 180}
    if not in_families:
        routes["setup_time (h)"] = random.uniform(0.5, 2, len(routes))
        return plant
    between = random.uniform(45, 150, (family.max() + 1,) * 2)
    np.fill_diagonal(between, 25)
    rules = [("family", f"F{i}", f"F{j}", minutes) for (i, j), minutes in np.ndenumerate(between)]
    table["family"] = [f"F{each}" for each in family]
    return plant | {"changeovers": pd.DataFrame(rules, columns=["by", "from", "to", "time (min)"])}


def batch_line(size: int, seed: int) -> Keywords:
    """Batches of an hour for customer orders, three a product, which the exact model can take."""
    random = np.random.default_rng([size, seed])
    names, hours = [f"P{row}" for row in range(size)], 4 * size
    # Each order is due at or after an hour of its own, so none has to be late.
    made = random.choice(hours, 3 * size, replace=False) + 1
    due = np.minimum(made + random.integers(4, size=len(made)), hours).tolist()
    start = datetime.fromisoformat(START)
    orders = [(names[at % size], start + timedelta(hours=hour), 1) for at, hour in enumerate(due)]
    rules = _changeovers(names, random.integers(100, 200, (size, size)), "cost")
    table = {"product": names, "production_rate (per h)": 1, "holding_cost (per h)": 10}
    return {
        "workbook": pd.DataFrame(table).assign(lot_multiple=1, on_hand=0),
        "changeovers": rules.assign(**{"time (h)": 0}),
        "customer_orders": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
        "weeks": hours // 168 + 1,
        "restart": "free",
    }


def _changeovers(names: list[str], matrix: NDArray[Any], header: str) -> pd.DataFrame:
    rows = [(names[i], names[j], each) for (i, j), each in np.ndenumerate(matrix) if i != j]
    return pd.DataFrame(rows, columns=["from", "to", header])


def _routes(in_families: bool, size: int, seed: int) -> Keywords:
    return routed_plant(size, max(round(size**0.5 * 0.7), 2), seed, in_families)


PLANT_FAMILIES: dict[str, Callable[[int, int], Keywords]] = {
    "batches": batch_line,
    "filling": lambda size, seed: filling_line(size, 0.7, seed),
    "routes": partial(_routes, False),
    "routes-families": partial(_routes, True),
}


def generate_plant(family: str, size: int, seed: int = 0) -> Keywords:
    """The keywords of `plan_plant` for a random plant. The same arguments give the same plant."""
    check_choice("The family", family, PLANT_FAMILIES)
    check_size_and_seed(size, seed)
    if not 2 <= size <= MOST_PRODUCTS:
        raise InputError(f"The size is {size:,}, but a plant has from 2 to {MOST_PRODUCTS:,}.")
    return PLANT_FAMILIES[family](size, seed) | {"start": START}
