"""Large plants with routes, families and a forecast, from their files to the saved outputs.

python benchmarks/large_plants.py

Each plan is made in a process of its own, so that its peak memory is its own too.
"""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from lotcycle.data.plant_generator import START, routed_plant

PLANTS, SEED, WEEKS, LIMIT = ((100, 5), (1_000, 20), (3_000, 50)), 21, 13, 10
OUTPUTS, SIZE_OF_LONG_SEARCH = ("plan.json", "plan.html", "plan.xlsx", "orders.csv"), 1_000


def write_plant(folder: Path, size: int, lines: int, seed: int, load: float = 0.55) -> dict:
    """Return its options. Each product has a season, and only families that share a line meet."""
    plant, random = routed_plant(size, lines, seed, True), np.random.default_rng(seed)
    products, routes, rules = map(plant.pop, ("workbook", "routes", "changeovers"))
    made = routes.merge(products[["product", "family"]])[["family", "line"]].drop_duplicates()
    meeting = made.merge(made, on="line").set_axis(["from", "line", "to"], axis=1)
    rules = rules.merge(meeting[["from", "to"]].drop_duplicates())
    routes["production_rate (units/h)"] *= 0.7 / load
    weekly = products["demand (units/week)"]
    del products["demand_sd (units/week)"]
    products["safety_stock"] = (weekly * random.uniform(0, 1, size)).round()
    products["on_hand"] = products["safety_stock"] + (weekly * random.uniform(0.5, 3, size)).round()
    weeks = np.arange(2 * WEEKS)
    season = 1 + 0.2 * np.sin(2 * np.pi * (weeks / 52 + random.random((size, 1))))
    demand = products[["demand (units/week)"]].to_numpy() * season
    days = pd.date_range(START, periods=len(weeks), freq="7D").strftime("%Y-%m-%d")
    forecast = pd.DataFrame((demand * random.uniform(0.9, 1.1, demand.shape)).round(), columns=days)
    forecast.insert(0, "product", products["product"])
    tables = {"products": products, "routes": routes, "changeovers": rules, "forecast": forecast}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return plant | {"start": START, "weeks": WEEKS}


def peak_memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def planned(folder: Path, options: dict, outputs: tuple[str, ...] = OUTPUTS) -> dict:
    """The seconds of each part, the peak memory in MB, and what the orders cost."""
    import lotcycle

    def note(done: int, steps: int, doing: str) -> None:
        marks.setdefault("read", perf_counter())

    # Imports and the loading of the kernels are not timed.
    lotcycle.plan_plant(**routed_plant(6, 2, 0, True), start=START, steps=1, time_limit=0.5)
    marks = {"begun": perf_counter()}
    plant = lotcycle.plan_plant(*sorted(folder.glob("*.csv")), progress=note, **options)
    marks["planned"], planning_memory = perf_counter(), peak_memory()
    for name in outputs:
        (folder / "out").mkdir(exist_ok=True)
        plant.save(folder / "out" / name)
    seconds = np.diff([*marks.values(), perf_counter()])
    return dict(zip(("reading", "planning", "saving"), seconds, strict=True)) | {
        "memory": f"{planning_memory:.0f}, {peak_memory():.0f} MB",
        "cost": plant.schedule.cost + plant.schedule.penalty,
        "gap": plant.schedule.gap,
        "orders": len(plant.orders),
    }


def planned_apart(folder: Path, outputs: tuple[str, ...], **options: object) -> dict:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(planned, folder, options, outputs).result()


def main() -> None:
    print(
        "| Products | Lines | Orders | Reading | Planning | Saving | Memory, and with saving ",
        end="",
    )
    print("| Gap | Over six times the limit | Replanning, to JSON |\n|" + " ---: |" * 10)
    for size, lines in PLANTS:
        with TemporaryDirectory() as name:
            options = write_plant(folder := Path(name), size, lines, SEED)
            found = planned_apart(folder, OUTPUTS, **options)
            previous = (folder / "out" / "plan.json").rename(folder / "previous.json")
            next_week = options | {"start": "2027-01-11", "previous": previous}
            again, excess = planned_apart(folder, OUTPUTS[:1], **next_week), ""
            if size == SIZE_OF_LONG_SEARCH:
                longer = planned_apart(folder, (), **options, time_limit=6 * LIMIT)
                excess = f"{found['cost'] / longer['cost'] - 1:+.2%}"
        times = (f"{found[part]:.1f} s" for part in ("reading", "planning", "saving"))
        gap = "none" if found["gap"] is None else f"{found['gap']:.0%}"
        replanning = sum(again[part] for part in ("reading", "planning", "saving"))
        print(
            f"| {size:,} | {lines} | {found['orders']:,} | {' | '.join(times)} "
            f"| {found['memory']} | {gap} | {excess} "
            f"| {replanning:.0f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
