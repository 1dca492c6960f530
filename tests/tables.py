"""Hypothesis strategies for product tables, in years."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from lotcycle.data.model.products import assemble

HERE = Path(__file__).parent
IS_THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"
KINDS = (
    "plain",
    "negative g",
    "binding T_min",
    "slack T_min",
    "no setup time",
    "many orders",
    "one product",
    "small money",
    "large money",
    "limits",
)
_MONEY = ["setup_cost", "holding_cost", "order_cost", "raw_holding_cost"]


def spread(low, high):
    """Even over the orders of magnitude."""
    return st.integers(0, 10_000).map(lambda step: low * (high / low) ** (step / 10_000))


@st.composite
def tables(draw, kind="plain", most=5, least=1, load=(0.2, 0.9)):
    size = 1 if kind == "one product" else draw(st.integers(least, most))

    def column(low, high):
        return np.array([draw(spread(low, high)) for _ in range(size)])

    demand, weights = column(200, 8000).round(), column(1, 6)
    shipment = np.ceil(demand * column(0.005, 0.06)) * draw(st.sampled_from([1, 1, 1, 0]))
    shares = weights / weights.sum() * draw(spread(*load))
    table = pd.DataFrame(
        {
            "product": [f"P{number}" for number in range(size)],
            "demand": demand,
            "production_rate": demand / shares,
            "setup_cost": column(20, 3000),
            "setup_time": column(2e-4, 4e-3),
            "holding_cost": column(1, 40),
            "shipment_size": shipment,
            "leftover": np.floor(shipment * column(0.01, 0.5)),
            "order_cost": column(2, 200),
            "raw_holding_cost": column(0.5, 60),
            "conversion": column(0.3, 3),
        }
    )
    if kind == "negative g":
        table["shipment_size"] = np.ceil(demand * column(0.05, 0.1))
        table["leftover"] = np.floor(table.shipment_size * 0.8)
        table[["setup_cost", "order_cost"]] *= [1e-4, 1e-2]
    elif kind == "binding T_min":
        table["setup_time"] *= 3 * (1 - shares.sum()) / table.setup_time.sum()
        table[["setup_cost", "order_cost"]] /= 100
    elif kind in ("slack T_min", "no setup time"):
        table["setup_time"] *= 0.01 if kind == "slack T_min" else 0
        table["leftover"] = 0.0
    elif kind == "many orders":
        table["order_cost"] = column(1e-4, 1e-3)
        table["raw_holding_cost"] = table.holding_cost * table.conversion * 20 / shares
        table["setup_cost"] += 2000
    elif kind in ("small money", "large money"):
        table[_MONEY] *= 1e-5 if kind == "small money" else 1e6
    elif kind == "limits":
        table = draw(with_limits(table))
    return table


@st.composite
def with_limits(draw, table):
    """Each product may get any of the four. Some draws leave no plan."""

    def cycles(low, high):
        some = st.one_of(st.just(np.nan), spread(low, high))
        return np.array([draw(some) for _ in range(len(table))])

    base, peak = table.leftover + table.shipment_size, 1 - table.demand / table.production_rate
    return table.assign(
        min_lot=(table.demand * cycles(0.01, 0.3)).round(),
        max_lot=(table.demand * cycles(0.1, 1.5)).round(),
        max_stock=base + table.demand * peak * cycles(0.1, 1.5),
        shelf_life=base / table.demand + peak * cycles(0.1, 1.5),
    )


def any_table(**options):
    return st.sampled_from(KINDS).flatmap(lambda kind: tables(kind, **options))


def one_row(**columns):
    plain = {"demand": 1000, "production_rate": 4000, "setup_cost": 100, "holding_cost": 2}
    return pd.DataFrame([plain | columns])


def pair_list(table, times, costs):
    """Square tables in years and money as a from-to list. A time of NaN forbids the pair."""
    names = table["product"].tolist()
    rows = [
        (names[i], names[j], *(["no"] * 2 if np.isnan(time) else [time, costs[i, j]]))
        for (i, j), time in np.ndenumerate(times)
        if i != j
    ]
    return pd.DataFrame(rows, columns=["from", "to", "time (years)", "cost"], dtype=object)


def with_changeovers(kind, seed, size):
    """A seeded table, and the times and costs of its changeovers."""
    random = np.random.default_rng([seed, len(kind)])
    demand, shares = random.uniform(200, 8000, size).round(), random.uniform(1, 3, size)
    load = 0.95 if kind in ("trade", "limits", "families") else 0.6
    table = pd.DataFrame(
        {
            "product": [f"P{number}" for number in range(size)],
            "demand": demand,
            "production_rate": demand * shares.sum() / shares / load,
            "holding_cost": random.uniform(1, 20, size),
            "setup_cost": 0.0,
            "setup_time": 0.0,
            "shipment_size": 0.0,
            "leftover": 0.0,
            "order_cost": random.uniform(2, 40, size) * (seed % 2),
            "raw_holding_cost": random.uniform(5, 90, size) * (seed % 2),
            "conversion": 1.0,
        }
    )
    times = random.uniform(1, 40, (size, size)) / 8760
    costs = random.uniform(50, 900, (size, size))
    if kind == "ties":
        times, costs = random.integers(1, 4, (2, size, size)) * [[[1e-3]], [[100]]]
    if kind == "hourly":
        costs = times * 1e6 + random.uniform(0, 99, size)
    if kind == "families":  # alike to change from, or to, or both
        family, own = random.integers(3, size=size), np.arange(size)
        pairs = np.ix_(*[(family, own), (own, family), (family, family)][seed % 3])
        times, costs = times[pairs], costs[pairs]
    if kind == "bans":
        times[random.random((size, size)) < 0.45] = np.nan
    if kind == "limits":
        table["max_lot"] = (demand * random.uniform(0.15, 0.6, size)).round()
        table["min_lot"] = (demand * random.uniform(0, 0.14, size)).round()
    return table, times, costs


def with_safety_stock(seed, size):
    """A seeded table and its changeovers. Odd seeds have raw material, and from 2 up, limits."""
    table, times, costs = with_changeovers("plain", seed, size)
    random, demand = np.random.default_rng(seed), table.demand
    table = table.assign(
        setup_cost=random.uniform(20, 900, size) * 6.0 ** -np.arange(size),
        setup_time=random.uniform(2e-4, 4e-3, size),
        shipment_size=(demand * 0.004).round(),
        leftover=3.0,
        safety_stock=np.where(np.arange(size) == 1, 40, np.nan),
        demand_sd=demand * random.uniform(0.05, 0.4, size),
        service_level=random.uniform(0.8, 0.999, size),
    )
    if seed > 1:
        table["lot_multiple"] = (demand * 0.003).round() * (np.arange(size) != 2)
        table["min_lot"] = (demand * random.uniform(0, 0.03, size)).round()
        table["max_stock"] = demand * (0.06 + table.demand_sd / demand * 0.5)
        table["shelf_life"] = random.uniform(0.25, 0.5, size)
    return table, times, costs


def assembled(table, **details):
    """Products straight from a table's columns, with no reading of headers or units."""
    columns = {name: table[name].to_numpy(float) for name in table if name != "product"}
    return assemble(tuple(table.get("product", "A")), columns, **details)


def seeds(usual, thorough):
    """So many for `make test`, and so many for `make thorough`."""
    return range(thorough if IS_THOROUGH else usual)


def if_thorough(*cases):
    """Those that only `make thorough` runs."""
    return cases if IS_THOROUGH else ()
