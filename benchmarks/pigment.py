"""Pigment sequencing (CSPLib problem 58), through the public API and beside another annealer.

python benchmarks/pigment.py FOLDER [PYTHON]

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

import lotcycle
from lotcycle.solvers.kernels import Kernel, load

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


def theirs(python: str, path: Path, seconds: float) -> float:
    """The Numba annealer of discrete-optimization, cooled so that it ends in about this time."""
    peer = Path(__file__).with_name("pigment_peer.py")
    out = subprocess.run(
        [python, peer, path, str(seconds)], capture_output=True, text=True, check=True
    )
    return float(out.stdout.split()[-1])


def main(folder: str, peers_python: str | None = None) -> None:
    load([Kernel.WORKING_HOURS, Kernel.VARYING_WHEEL, Kernel.TICK_PRICES, Kernel.BOUND])
    rows = {}
    for path in sorted(Path(folder).glob("*.psp")):
        *problem, optimum = read(path)
        start = perf_counter()
        orders, bound, status = ours(*problem)
        took = perf_counter() - start
        assert bound <= optimum, f"the bound of {path.stem} is above its optimum"
        costs = {"lotcycle": published_cost(orders, *problem), "Its bound": bound}
        if peers_python:
            costs["discrete-optimization"] = theirs(peers_python, path, took)
        if not rows:
            print(f"| Problem | Published | Status | Time | {' | '.join(costs)} |")
            print("| --- |" + " ---: |" * (3 + len(costs)))
        rows[path] = np.divide([*costs.values()], optimum) - 1
        print(f"| {path.stem} | {optimum:,} | {status} | {took:.1f} s | {_shares(rows[path])} |")
    print(f"| mean | | | | {_shares(np.mean([*rows.values()], axis=0))} |")


def _shares(excesses) -> str:
    return " | ".join(f"{excess:+.2%}" for excess in excesses)


if __name__ == "__main__":
    main(*sys.argv[1:])
