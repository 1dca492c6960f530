"""Pigment sequencing (CSPLib problem 58), through the public API and beside another annealer.

python benchmarks/pigment.py FOLDER PYTHON

FOLDER holds the problem's .psp files. PYTHON has discrete-optimization and gurobipy installed, in
an environment of its own, since it needs another OR-Tools than ours.

As a plant, a period is an hour, and each demand is a customer order.
`evaluate` then gives the published cost, plus half an hour's holding for each unit.
"""

import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from lines import timing_bounds

import lotcycle

START, SECONDS = datetime(2027, 1, 4), 10


def read(path: Path):
    """The demands by item and period, the holding cost, the changeover costs and the optimum.

    Two files have a lower and an upper bound in its place, and the upper one is taken.
    """
    periods, items, *rest = map(int, path.read_text().split())
    demands, holding = np.reshape(rest[: periods * items], (items, periods)), rest[periods * items]
    rest = rest[periods * items + 1 :]
    return demands, holding, np.reshape(rest[: items**2], (items, items)), rest[-1]


def as_plant(demands, holding, costs, **options) -> tuple[pd.DataFrame, dict]:
    """The product table, and the keywords."""
    names = [f"I{item}" for item in range(len(demands))]
    table = pd.DataFrame(
        {"product": names, "production_rate (per h)": 1, "holding_cost (per h)": holding}
    )
    due = [
        (names[item], START + timedelta(hours=period + 1), 1)
        for item, period in np.argwhere(demands).tolist()
    ]
    rules = [(names[i], names[j], 0, cost) for (i, j), cost in np.ndenumerate(costs) if i != j]
    table = table.assign(lot_multiple=1, on_hand=0)
    options = {"start": START, "weeks": 2, "restart": "free", "time_limit": SECONDS} | options
    options["changeovers"] = pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"])
    options["customer_orders"] = pd.DataFrame(due, columns=["product", "due", "quantity"])
    return table, options


def published_cost(plan: pd.DataFrame, demands, holding, costs) -> float:
    """Of anyone's orders, as `evaluate` prices them. It is infinite if they are unsound."""
    table, options = as_plant(demands, holding, costs, steps=1, time_limit=0.1)
    judged = lotcycle.evaluate(table, "orders", plan, **options)
    if judged.schedule.penalty or not judged.violations.empty:
        return np.inf
    return judged.schedule.cost - holding * demands.sum() / 2


def ours(demands, holding, costs) -> tuple[pd.DataFrame, float, str]:
    """The orders, the bound by the published rule, and the status."""
    table, options = as_plant(demands, holding, costs)
    plant = lotcycle.plan_plant(table, **options)
    orders = pd.concat([plant.orders, plant.later_orders])[["product", "start", "quantity"]]
    return orders, plant.schedule.bound - holding * demands.sum() / 2, plant.schedule.status


def theirs(path: Path, seconds: float) -> float:
    """The Numba annealer of discrete-optimization, cooled so that it ends in about this time."""
    peer = Path(__file__).with_name("pigment_peer.py")
    out = subprocess.run(
        [sys.argv[2], peer, path, str(seconds)], capture_output=True, text=True, check=True
    )
    return float(out.stdout.split()[-1])


def main(folder: str) -> None:
    lotcycle.plan_plant("plant", start=START, steps=1)  # compile before timing
    print("| Problem | Optimum | lotcycle | Time | discrete-optimization | Bound | Its time |")
    print("| --- |" + " ---: |" * 6)
    gaps = []
    for path in sorted(Path(folder).glob("*.psp")):
        *problem, optimum = read(path)
        start = perf_counter()
        with timing_bounds() as spent:
            orders, bound, status = ours(*problem)
        took = perf_counter() - start
        cost = published_cost(orders, *problem)
        assert bound <= optimum, f"the bound of {path.stem} is above its optimum"
        gaps.append([cost / optimum - 1, theirs(path, took) / optimum - 1])
        below = "proved" if status == "optimal" else f"{bound / optimum - 1:+.0%}"
        print(
            f"| {path.stem} | {optimum:,} | {gaps[-1][0]:+.2%} | {took:.1f} s "
            f"| {gaps[-1][1]:+.2%} | {below} | {sum(spent) / took:.0%} |",
            flush=True,
        )
    print("| mean | | {:+.2%} | | {:+.2%} | | |".format(*np.mean(gaps, axis=0)))


if __name__ == "__main__":
    main(sys.argv[1])
