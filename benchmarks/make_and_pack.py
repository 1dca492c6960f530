"""Generated plants that mix and then fill, against the best orders that are known for them.

python benchmarks/make_and_pack.py FOLDER [SEEDS]

FOLDER holds the plants a, b, full and large, each as a folder of CSV files. A plant's cost is its
changeovers, and the holding of all stock until 22 February. Each is also loaded to 110%.
"""

import resource
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from statistics import mean
from time import perf_counter

import pandas as pd

import lotcycle
from lotcycle.plant.replay import ScheduleReplay

OPTIONS = {"start": "2027-01-04", "weeks": 6, "shifts": "Mon-Fri 06:00-22:00"}
UNTIL, WORKING_HOURS = datetime(2027, 2, 22), 6 * 80
# The best cost that is known, and the time limit.
CASES = {"a": (58_721, 10), "b": (57_938, 10), "full": (95_671, 10), "large": (174_186, 30)}


def cost_of(plant: lotcycle.Plant) -> float:
    replay = plant._details.view.replay
    return ScheduleReplay(replace(replay.model, horizon=UNTIL), replay.schedule).cost


def overloaded(tables: dict, load: float) -> dict:
    """With every order scaled, so that what the stock does not cover takes this of the fillers."""
    routes, orders = tables["routes"], tables["customer_orders"]
    routes = routes[routes["product"].isin(orders["product"])]
    rates = routes.groupby("product")["production_rate (units/h)"].max()
    stock = tables["products"].set_index("product").on_hand
    ordered, stocked = (
        (own / rates).sum() for own in (orders.groupby("product").quantity.sum(), stock)
    )
    scale = (load * WORKING_HOURS * routes.line.nunique() + stocked) / ordered
    return tables | {"customer_orders": orders.assign(quantity=(orders.quantity * scale).round())}


def main(folder: str, seeds: str = "3") -> None:
    lotcycle.plan_plant("stages", steps=1)  # compile before timing
    print("| Plant | Best known | Over it: mean | each seed | Time | At 110%: shortages, causes |")
    print("| --- | ---: | ---: | ---: | ---: | --- |")
    for name, (best, seconds) in CASES.items():
        tables = {path.stem: pd.read_csv(path) for path in sorted(Path(folder, name).glob("*.csv"))}
        excesses, start = [], perf_counter()
        for seed in range(200, 200 + int(seeds)):
            plant = lotcycle.plan_plant(tables, time_limit=seconds, seed=seed, **OPTIONS)
            is_valid = plant.violations.empty and not plant.schedule.penalty
            excesses.append(cost_of(plant) / best - 1 if is_valid else float("inf"))
        took = (perf_counter() - start) / len(excesses)
        late = lotcycle.plan_plant(overloaded(tables, 1.1), time_limit=seconds, **OPTIONS)
        assert late.violations.empty
        assert late.shortages.cause.str.len().min() > 0
        print(
            f"| {name} | {best:,} | {mean(excesses):+.1%} "
            f"| {', '.join(f'{own:+.1%}' for own in excesses)} | {took:.1f} s "
            f"| {len(late.shortages)}, {late.shortages.cause.nunique()} |",
            flush=True,
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
