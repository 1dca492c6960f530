"""The bound on the orders: how near it comes, and a check that it is never too high.

python benchmarks/bounds.py
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np
from lines import timing_bounds

import lotcycle
from lotcycle.data.plant_generator import START, filling_line, routed_plant

sys.path.append(str(Path(__file__).parents[1] / "tests" / "solvers" / "dated"))
from bound_trials import trial

SEEDS, TRIALS = (11, 12, 13), range(1_000, 2_000)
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


def check() -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        bounds, costs, proofs = np.array(
            [*pool.map(partial(trial, steps=60_000), TRIALS, chunksize=20)]
        ).T
    print(
        f"\nOf {len(bounds):,} tiny plants, {np.sum(bounds > costs)} have too high a bound. "
        f"The median gap is {np.median(1 - bounds / costs):.1%}, and "
        f"{np.sum(bounds > 0.99 * costs)} are within 1%. "
        f"No schedule contradicts any of {proofs.sum():,.0f} proofs of a shortage."
    )
    if (wrong := np.array(TRIALS)[bounds > costs]).size:
        sys.exit(f"The bound is too high for the seeds {wrong.tolist()}.")


if __name__ == "__main__":
    lotcycle.plan_plant("plant", start=START, steps=1)  # compile before timing
    gaps()
    check()
