"""Promises, judged by a separate count of the stock, and on tiny lines by enumeration.

The tests take a few seeds, and `benchmarks/workspace.py` many.
"""

from dataclasses import replace
from datetime import timedelta
from math import inf
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
import tiny_floors
from invented_plants import DAY, first_monday, options_of, tables_of
from plant_trials import SEARCH, Outcome
from stock_count import StockCount

import lotcycle

KEPT, BROKEN, DECLINED, MISSED = "yes, and kept", "yes, and not kept", "no", "no, with a way"
NO_ORDERS = "no orders to promise from"


def random_promise(seed):
    plant, random, workspace = first_monday(seed), Random(f"promise {seed}"), lotcycle.Workspace()
    workspace.set(**options_of(plant) | SEARCH)
    with TemporaryDirectory() as folder:
        for name, table in tables_of(plant).items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        workspace.add(*sorted(Path(folder).iterdir()))
    before = Outcome.of(workspace.plan(), plant)
    if not before.orders:
        return NO_ORDERS
    product = random.choice(plant.products)
    quantity = round(max(product.weekly_demand, 100) * random.uniform(0.1, 1.5))
    due = plant.start + DAY * random.randint(2, 7 * plant.weeks - 1)
    if not (answer := workspace.promise(product.name, quantity, due)).ok:
        return DECLINED
    answer.accept()
    after = Outcome.of(workspace.plant, plant)
    count = StockCount(plant, until := min(before.until, after.until))
    for own in plant.products:
        old, new = (count.stock(own, plan.orders)[: count.point(until)] for plan in (before, after))
        error = 2 * count.rounding_error(own) + 1e-6
        if own is product:
            if own.expiring and due <= (expiry := own.expiring[0]):  # that batch is used first
                rest = replace(own, expiring=(expiry, own.expiring[1] - quantity))
                new = count.stock(rest, after.orders)[: count.point(until)]
            new[count.point(due) :] -= quantity
            if new[count.point(due)] < -error:
                return BROKEN
        if (new < np.minimum(old, 0) - error)[count.point(plant.start) :].any():
            return BROKEN
    return KEPT


def tiny_promise(seed):
    line, random, workspace = tiny_floors.tiny_line(seed), Random(seed), lotcycle.Workspace()
    workspace.add(tiny_floors.tables_of(line))
    workspace.set(start=tiny_floors.START, weeks=1, kind="cycle", steps=20_000, time_limit=20)
    if len(workspace.plan().shortages) or workspace.plant.orders.empty:
        return NO_ORDERS
    rye, oat = line.products
    hour, units = 24 * random.randint(1, 4), random.randint(1, 3)
    more = replace(oat, demand=tuple(sorted((*oat.demand, (hour, units)))))
    has_way = _can_be_served(replace(line, products=(rye, more)))
    if workspace.promise(oat.name, units, tiny_floors.START + timedelta(hours=hour)).ok:
        return KEPT if has_way else BROKEN
    return MISSED if has_way else DECLINED


def _can_be_served(line):
    """With no costs, the enumeration ends at the first orders that it finds."""
    products = tuple(replace(own, holding=0, setup_cost=0) for own in line.products)
    shifts = tuple((day, hour, 0) for day, hour, _ in line.shifts)
    free = replace(line, products=products, shifts=shifts, clean_cost=0)
    return tiny_floors.least_cost(free, 7 * 24) < inf
