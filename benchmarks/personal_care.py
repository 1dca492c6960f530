"""Eight real problems of a personal-care plant, from Araujo, Birgin, Kawamura and Ronconi.

python benchmarks/personal_care.py FOLDER

FOLDER holds P1.txt to P8.txt, from their repository GLSPPL-RF. Each is planned through the public
API, with the same options, and the orders are priced by the authors' rule.
"""

import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from lines import timing_bounds

import lotcycle

START, WEEK = datetime(2027, 1, 4), timedelta(weeks=1)
OPTIONS = {"start": START, "restart": "free", "charge_every": "1 week", "time_limit": 19}
# From their manuscript: the company's own plan, and the best plan that they found.
PUBLISHED = {
    "P1": (1_069_419, 634_373),
    "P2": (64_706, 20_671),
    "P3": (754_967, 472_957),
    "P4": (888_172, 447_707),
    "P5": (51_740, 18_343),
    "P6": (903_501, 465_060),
    "P7": (636_216, 407_847),
    "P8": (2_301_544, 1_543_030),
}


@dataclass
class Case:
    """The lists have an array for each line, with an entry for each of its items."""

    warehouse: float
    items: list
    min_lots: list
    unit_hours: list
    stock: np.ndarray  # less any backlog
    demand: np.ndarray  # by item and week
    setup_hours: list
    holding: np.ndarray
    backlog: np.ndarray
    unit_costs: list
    setup_costs: list


def read(path: Path) -> Case:
    rows = (np.array(row.split(), float) for row in path.read_text().splitlines() if row.strip())

    def take(count: int) -> list:
        return [*islice(rows, count)]

    size, _, _, lines = next(rows).astype(int)
    warehouse, items = next(rows)[0], [own.astype(int) - 1 for own in take(lines)]
    min_lots, hours, unit_hours = take(lines), take(lines), take(lines)
    assert np.all(np.array(hours) == 168), "the lines are taken to work round the clock"
    stock, demand = next(rows) - next(rows), np.array(take(size))
    setup_hours = [np.array(take(len(own))) for own in items]
    prices = next(rows), next(rows), take(lines), [np.array(take(len(own))) for own in items]
    return Case(warehouse, items, min_lots, unit_hours, stock, demand, setup_hours, *prices)


def tables(case: Case) -> dict:
    products = {
        "product": [f"I{item}" for item in range(len(case.stock))],
        "holding_cost (per week)": case.holding,
        "shortage_cost (per week)": case.backlog,
        "on_hand": case.stock,
    }
    routes, rules = [], []
    for line, items in enumerate(case.items):
        figures = 1 / case.unit_hours[line], case.min_lots[line], case.unit_costs[line]
        routes += [
            (f"I{item}", f"L{line}", *own) for item, *own in zip(items, *figures, strict=True)
        ]
        rules += [
            (f"L{line}", f"I{items[i]}", f"I{items[j]}", hours, case.setup_costs[line][i, j])
            for (i, j), hours in np.ndenumerate(case.setup_hours[line])
            if i != j
        ]
    due = [
        (f"I{item}", START + WEEK * (week + 1), quantity)
        for (item, week), quantity in np.ndenumerate(case.demand)
        if quantity
    ]
    columns = ["product", "line", "production_rate (per h)", "min_lot", "run_cost"]
    return {
        "workbook": pd.DataFrame(products),
        "routes": pd.DataFrame(routes, columns=columns),
        "changeovers": pd.DataFrame(rules, columns=["line", "from", "to", "time (h)", "cost"]),
        "customer_orders": pd.DataFrame(due, columns=["product", "due", "quantity"]),
        "weeks": case.demand.shape[1],
    }


def their_price(case: Case, orders: pd.DataFrame) -> dict:
    """Stock and backlog count at each week's end. Nothing counts after the last one."""
    ends = np.arange(1, case.demand.shape[1] + 1)
    made, setups, making, lots = np.zeros(case.demand.shape), 0.0, 0.0, 0
    for name, own in orders.groupby("line"):
        line, before = int(name[1:]), None
        lots = max(lots, ((own.start - START) // WEEK).value_counts().max())
        for order in own.itertuples():
            item = int(order.product[1:])
            at = case.items[line].tolist().index(item)
            start, end = (order.start - START) / WEEK, (order.end - START) / WEEK
            done = order.quantity * np.clip((ends - start) / (end - start), 0, 1)
            made[item] += done
            making += done[-1] * case.unit_costs[line][at]
            setups += 0 if before is None else case.setup_costs[line][before, at]
            before = at
    stock = case.stock[:, None] + made - case.demand.cumsum(axis=1)
    held, short = np.maximum(stock, 0), np.maximum(-stock, 0)
    parts = {"stock": case.holding @ held.sum(axis=1), "backlog": case.backlog @ short.sum(axis=1)}
    fullest = held.sum(axis=0).max() / case.warehouse
    return {"parts": parts | {"setups": setups, "making": making}, "fullest": fullest, "lots": lots}


def main(folder: str) -> None:
    lotcycle.plan_plant("plant", start=START, steps=1)  # compile before timing
    print("| Problem | The company's | Best published | lotcycle | Over the best | Time ", end="")
    print("| Fullest warehouse | Most lots | Gap | Its time |\n| --- |" + " ---: |" * 9)
    excess = []
    for name, (company, best) in PUBLISHED.items():
        case, start = read(Path(folder, f"{name}.txt")), perf_counter()
        with timing_bounds() as spent:
            plant = lotcycle.plan_plant(**tables(case), **OPTIONS)
        took, priced = perf_counter() - start, their_price(case, plant.orders)
        cost = sum(priced["parts"].values())
        excess.append(cost / best - 1)
        print(
            f"| {name} | {company:,} | {best:,} | {cost:,.0f} | {excess[-1]:+.1%} | {took:.0f} s "
            f"| {priced['fullest']:.0%} | {priced['lots']} "
            f"| {plant.to_dict()['schedule']['gap']:.0%} | {sum(spent) / took:.0%} |",
            flush=True,
        )
    print(f"| mean | | | | {np.mean(excess):+.1%} | | | | | |")


if __name__ == "__main__":
    main(sys.argv[1])
