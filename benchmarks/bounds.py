"""The bound on the orders: how near it comes, and a check that it is never too high.

python benchmarks/bounds.py [gaps] [check]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np
from lines import timing_bounds

import lotcycle
from lotcycle.data.plant_generator import START, filling_line, routed_plant
from lotcycle.plant.orders.bounds import bound_of
from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock

sys.path.append(str(Path(__file__).parents[1] / "tests" / "solvers" / "dated"))
sys.path.append(str(Path(__file__).parents[1] / "tests" / "planner" / "plant"))
import stage_trials
import tiny_floors
from bound_trials import period_trial, tick_trial, trial

SEEDS, FIRST_TINY_SEED = (11, 12, 13), 1_000
PLANTS = {
    "the example": lambda seed: {"workbook": "plant", "seed": seed},
    **{f"filling line, {size}": partial(filling_line, size, 0.7) for size in (12, 25, 50, 100)},
    "`families`, 25": lambda seed: {"workbook": lotcycle.generate("families", 25, seed)},
    "routes, 30 on 3 lines": partial(routed_plant, 30, 3, in_families=True),
}


def gaps() -> None:
    print("| Plant, 8 weeks | Mean gap | Worst | The wheels' gap | Time | The bound's share |")
    print("| --- |" + " ---: |" * 5)
    for name, options in PLANTS.items():
        found = []
        for seed in SEEDS:
            start = perf_counter()
            with timing_bounds() as spent:
                plant = lotcycle.plan_plant(**options(seed) | {"start": START})
            took, wheels = (
                perf_counter() - start,
                np.mean([plan.gap for plan in plant.plans.values()]),
            )
            found.append((plant.to_dict()["schedule"]["gap"], wheels, took, sum(spent) / took))
        (gap, wheels, took, share), worst = np.mean(found, axis=0), np.max(found, axis=0)[0]
        print(
            f"| {name} | {gap:.1%} | {worst:.1%} | {wheels:.1%} | {took:.1f} s | {share:.0%} |",
            flush=True,
        )


def one_line(seed: int) -> tuple[float, float]:
    return trial(4 * seed, 2_000)[:2]


def two_lines(seed: int) -> tuple[float, float]:
    return trial(4 * seed + 1, 2_000)[:2]


def floor_rules(seed: int) -> tuple[float, float] | None:
    tables, start = tiny_floors.tables_of(line := tiny_floors.tiny_line(seed)), tiny_floors.START
    plant = lotcycle.plan_plant(tables, start=start, weeks=1, kind="cycle", steps=1, time_limit=0.2)
    least = tiny_floors.least_cost(line, (plant.schedule.until - start) / timedelta(hours=1))
    if least == np.inf:
        return None
    # A plant would not show a bound that is above its own orders, so it is asked for directly.
    view = plant._details.view
    return bound_of(view.model, view.searches[0].problem, Clock(60)).cost, least


def stages(seed: int) -> tuple[float, float] | None:
    options = {"start": stage_trials.START.date(), "weeks": 1, "solvers": ["scip", "relaxation"]}
    try:
        comparison = lotcycle.compare(stage_trials.tiny_tables(seed), "orders", **options)
    except lotcycle.NoPlanError:
        return None
    exact, relaxed = comparison.table.iloc
    return (relaxed.bound, exact.cost) if exact.status == "optimal" else None


# Each trial gives the bound and the least cost, or None if no orders are in time.
TINY_PLANTS = {
    "one line": (one_line, 250),
    "two lines with routes": (two_lines, 200),
    "stock charged by the period": (period_trial, 150),
    "on ticks": (tick_trial, 250),
    "rules of the floor": (floor_rules, 150),
    "stages, against SCIP's proof": (stages, 100),
}


def check() -> None:
    print("\n| Tiny plants | Enumerated | Bound too high | Median gap |\n| --- |" + " ---: |" * 3)
    wrong = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name, (tiny_trial, count) in TINY_PLANTS.items():
            seeds = range(FIRST_TINY_SEED, FIRST_TINY_SEED + count)
            found = zip(seeds, pool.map(tiny_trial, seeds, chunksize=5), strict=True)
            seeds, bounds, costs = np.transpose([(seed, *pair) for seed, pair in found if pair])
            is_too_high, gap = bounds > costs * (1 + 1e-9), np.median(1 - bounds / costs)
            wrong += [f"{name}, seed {seed:.0f}" for seed in seeds[is_too_high]]
            print(f"| {name} | {len(seeds)} | {is_too_high.sum()} | {gap:.1%} |", flush=True)
    if wrong:
        sys.exit(f"The bound is too high for {'; '.join(wrong)}.")


if __name__ == "__main__":
    load([*Kernel])
    for part in sys.argv[1:] or ("gaps", "check"):
        {"gaps": gaps, "check": check}[part]()
