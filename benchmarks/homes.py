"""Home lines: the native search against SCIP, and a large plant with routes.

python benchmarks/homes.py
"""

import resource
from time import perf_counter

import numpy as np

import lotcycle
from lotcycle.data.plant_generator import START, routed_plant
from lotcycle.formulations.homes.problem import GAP

SEEDS = range(11, 16)


def large_plants() -> None:
    print("| 200 products on 10 lines | Time | Orders | Away | Shortages | Peak memory so far |")
    print("| --- |" + " ---: |" * 5)
    for name, families in (("own setups", False), ("changeovers", True)):
        start = perf_counter()
        plant = lotcycle.plan_plant(
            **routed_plant(200, 10, 11, families), start=START, time_limit=19
        )
        took, peak = perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        cut = ", cut short" * any("cut short" in warning for warning in plant.warnings)
        counts = f"{len(plant.orders):,} | {plant.orders.away.sum()} | {len(plant.shortages)}"
        print(f"| {name} | {took:.1f} s{cut} | {counts} | {peak / 1024:.0f} MB |", flush=True)


def against_scip(size: int, lines: int, seed: int) -> list[float]:
    options = routed_plant(size, lines, seed)
    try:
        found = lotcycle.compare(options.pop("workbook"), "homes", **options)
    except lotcycle.NoPlanError:  # no choice of whole products fits
        return against_scip(size, lines, seed + 100)
    scip, search, _ = found.table.itertuples()
    return [search.seconds, scip.seconds, search.cost / scip.cost - 1, scip.gap_to_bound]


def gaps() -> None:
    print("\n| Products, lines | Search | SCIP | Proved | Search over SCIP's best | Worst gap |")
    print("| --- |" + " ---: |" * 5)
    for size, lines in ((8, 3), (12, 3), (20, 4), (40, 5), (200, 10)):
        found = np.array([against_scip(size, lines, seed) for seed in SEEDS])
        (search_time, scip_time, excess, gap), proved = (
            found.max(axis=0),
            np.sum(found[:, 3] <= GAP),
        )
        print(
            f"| {size}, {lines} | {search_time:.2f} s | {scip_time:.1f} s "
            f"| {proved} of {len(SEEDS)} | {excess:.3%} | {gap:.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    lotcycle.plan_plant("plant", start=START, steps=1)  # compile before timing
    large_plants()
    gaps()
