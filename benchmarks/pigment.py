"""Pigment sequencing (CSPLib problem 58), through the public API and beside another annealer.

python benchmarks/pigment.py FOLDER PYTHON

FOLDER holds the problem's .psp files. PYTHON has discrete-optimization and gurobipy installed, in
an environment of its own, since it needs another OR-Tools than ours.

As a plant, a period is an hour, and each demand is a customer order.
Our cost is then the published one, plus half an hour's holding for each unit.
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


def ours(demands, holding, costs, **options) -> tuple[float, float, str]:
    """The cost and the bound by the published rule, and the status."""
    names = [f"I{item}" for item in range(len(demands))]
    table = pd.DataFrame(
        {"product": names, "production_rate (per h)": 1, "holding_cost (per h)": holding}
    )
    due = [
        (names[item], START + timedelta(hours=period + 1), 1)
        for item, period in np.argwhere(demands).tolist()
    ]
    rules = [(names[i], names[j], 0, cost) for (i, j), cost in np.ndenumerate(costs) if i != j]
    plant = lotcycle.plan_plant(
        table.assign(lot_multiple=1, on_hand=0),
        changeovers=pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"]),
        customer_orders=pd.DataFrame(due, columns=["product", "due", "quantity"]),
        **{"start": START, "weeks": 2, "restart": "free", "time_limit": SECONDS} | options,
    )
    schedule = plant.to_dict()["schedule"]
    cost, extra = np.inf if schedule["penalty"] else schedule["cost"], holding * demands.sum() / 2
    return cost - extra, schedule["bound"] - extra, schedule["status"]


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
            cost, bound, status = ours(*problem)
        took = perf_counter() - start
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
