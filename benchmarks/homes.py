"""Home lines: the native search against SCIP, and a large plant with routes.

python benchmarks/homes.py
"""

import resource
from time import perf_counter

import numpy as np
from lines import START, routed_plant

import lotcycle
from lotcycle.data.reading import read_plant
from lotcycle.formulations.homes.problem import GAP, HomeLine, HomeProblem
from lotcycle.plant.groups import product_rows
from lotcycle.solvers.homes.fitting import fit
from lotcycle.solvers.homes.pricing import priced
from lotcycle.solvers.homes.scip import prove
from lotcycle.solvers.homes.search import search
from lotcycle.solvers.solution import Clock

SEEDS, SECONDS = range(11, 16), 10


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
    routes = [line.products for line in read_plant(options.pop("workbook"), **options).lines]
    problem, start = HomeProblem([*map(HomeLine, routes, product_rows(routes))]), perf_counter()
    fitted = fit(problem.loads, SECONDS)
    if fitted.bottlenecks or np.count_nonzero(fitted.shares) > size:  # no whole choice fits
        return against_scip(size, lines, seed + 100)
    homes = fitted.shares.argmax(axis=0)
    native = priced(problem, search(problem, homes, Clock(SECONDS)))
    searched = perf_counter()
    best, bound = prove(problem, native, Clock(SECONDS))
    times = [searched - start, perf_counter() - searched]
    return [*times, native.cost / best.cost - 1, 1 - bound / best.cost]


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
    lotcycle.plan_plant("plant", kind="cycle", start=START, steps=1)  # compile before timing
    large_plants()
    gaps()
