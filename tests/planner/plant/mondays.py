"""Random plants, and what a planner would give them a week later."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

import lotcycle

MONDAY, WEEK = datetime(2027, 1, 4), timedelta(weeks=1)
SHIFTS = ("Mon-Fri 06:00-22:00", "Mon-Sun 00:00-24:00", "Mon-Sat 06:00-18:00")
QUICK = {"kind": "cycle", "steps": 4_000, "time_limit": 60}


def random_plant(seed):
    """Its product table, and its other options. Each feature is in about a third of the plants."""
    random = np.random.default_rng([24, seed])
    size, lines = int(random.integers(2, 7)), ["East", "West"][: random.integers(1, 3)]
    names, demand = [f"P{row}" for row in range(size)], random.uniform(200, 900, size).round()

    def some(values):
        return np.where(random.random(size) < 0.35, values, np.nan)

    def sometimes(value):
        return value if random.random() < 0.35 else None

    table = {
        "product": names,
        "line": [lines[row % len(lines)] for row in range(size)],
        "demand (units/week)": demand,
        "demand_sd (units/week)": some(demand * 0.2),
        "production_rate (units/h)": demand.sum()
        / len(lines)
        / 40
        * random.uniform(0.9, 1.3, size),
        "setup_time (h)": random.uniform(0.3, 2, size),
        "holding_cost (per year)": random.uniform(3, 12, size),
        "shortage_cost (per year)": some(200),
        "order_cost": (fee := np.nan_to_num(some(15))),
        "raw_holding_cost (per year)": fee / 4,
        "lot_multiple": some((demand / 8).round()),
        "min_lot": some(demand / 3),
        "max_stock": some(demand * 5),
        "on_hand": demand * random.uniform(0.5, 2, size),
    }
    rules = [
        (a, b, "no" if size > 5 and (a, b) == ("P0", "P2") else random.choice([0.5, 1, 2.5]))
        for a in names
        for b in names
        if a != b
    ]
    other = {"product": ["P0"], "line": [lines[-1]], "run_cost": [0.02]}
    options = {
        "changeovers": [sometimes(pd.DataFrame(rules, columns=["from", "to", "time (h)"]))],
        "routes": [sometimes(pd.DataFrame(other)) if lines[1:] else None],
        "changeover_rate": 60,
        "shifts": str(random.choice(SHIFTS)),
        "weeks": 4,
        "sequence": str(random.choice(["free", "free", "wheel"])),
        "restart": sometimes("free"),
        "charge_every": sometimes("1 day") if seed % 3 == 0 else None,
    }
    options |= {key: options[key][0] for key in ("changeovers", "routes")}
    return pd.DataFrame(table), options | QUICK


def tables_of(options):
    """What is given again each week."""
    return {key: options[key] for key in ("changeovers", "routes")}


def a_week_on(table, plant, factors=1.0):
    """With the stock that the plan projected, times these."""
    weeks = plant.weeks
    stock = weeks[weeks.week == weeks.week.min()].set_index("product").stock
    return table.assign(on_hand=table["product"].map(stock) * factors)


def saved(plant, folder, name="plant.json"):
    plant.save(folder / name)
    assert lotcycle.load_plan(folder / name).to_dict() == plant.to_dict()
    return folder / name


def by_number(plant):
    return {row["order"]: row for row in plant.orders.to_dict("records")}
