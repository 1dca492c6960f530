"""Whole plants: how long they take, and how the search for orders scales.

python benchmarks/plants.py
"""

import resource
from dataclasses import replace
from itertools import product
from math import inf
from time import perf_counter

import numpy as np
from lines import line_problem, together, with_every_rule

import lotcycle
from lotcycle.data.plant_generator import START, filling_line
from lotcycle.data.reading import read_plant
from lotcycle.formulations.dated.floor_rules import needs_clock_time
from lotcycle.solvers.dated.search import SearchSettings, solve
from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock

SEEDS = (11, 12, 13)
SEARCHES = ("working hours", "clock", "clock, every rule")


def timed(name: str, **options: object) -> None:
    start = perf_counter()
    plant = lotcycle.plan_plant(**options)
    took, orders = perf_counter() - start, 0 if plant.orders is None else len(plant.orders)
    cut = any("cut short" in warning for warning in plant.warnings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"| {name} | {took:.1f} s | {orders:,}{', cut short' * cut} | {peak:.0f} MB |", flush=True
    )


def times() -> None:
    print("| Plant | Time | Orders | Peak memory so far |\n| --- | ---: | ---: | ---: |")
    timed("the example", workbook="plant")
    timed("the example, 8 weeks of orders", workbook="plant", start=START)
    for size in (12, 50):
        lines = together([filling_line(size, 0.75, seed, f"L{seed}") for seed in range(20)])
        timed(f"20 lines of {size} products, 52 weeks, limit 5 s", **lines, weeks=52, time_limit=5)


def problem_of(options: dict, weeks: int, seed: int):
    """Each stock is from 0.8 to 1.5 times the wheel's opening stock."""
    problem = line_problem(read_plant(options.pop("workbook"), **options, weeks=weeks))
    factors = np.random.default_rng(seed).uniform(0.8, 1.5, len(problem.on_hand))
    return replace(problem, on_hand=problem.on_hand * factors)


def searched(problem, steps: int | None = None, cores: int = 1, in_clock_time: bool = False):
    start, in_clock_time = perf_counter(), in_clock_time or needs_clock_time(problem)
    settings = SearchSettings(steps=steps, cores=cores, in_clock_time=in_clock_time)
    return solve(problem, settings, Clock(inf)), perf_counter() - start


def steps() -> None:
    print("\n| Load | Search | Runs | A step | Runs | A step | Ratio |")
    print("| ---: | --- " + "| ---: " * 5 + "|")
    for share, search in product((0.6, 0.75, 0.9, 0.95), SEARCHES):
        cells, paces = [], []
        for weeks in (7, 104):
            line = filling_line(12, share, 11)
            problem = problem_of(with_every_rule(line, 11) if "rule" in search else line, weeks, 11)
            found, took = searched(problem, 1_000_000, in_clock_time="clock" in search)
            paces.append(took / found.steps * 1e6)
            cells += [f"{len(found.runs[0].route):,}", f"{paces[-1]:.1f} µs"]
        row = f"{share:.0%}", search, *cells, f"{paces[1] / paces[0]:.2f}"
        print("|", " | ".join(row), "|", flush=True)


def effort() -> None:
    print("\n| 50 products, 13 weeks | Longest time | Over 20 times the steps: mean | worst |")
    print("| --- |" + " ---: |" * 3)
    lines = {
        "filling line, 70% load": lambda seed: filling_line(50, 0.7, seed),
        "filling line, 80% load and no idle time": lambda seed: filling_line(50, 0.8, seed),
        "70% load and every rule": lambda seed: with_every_rule(filling_line(50, 0.7, seed), seed),
    }
    for name, line in lines.items():
        seconds, excess = [], []
        for seed in SEEDS:
            problem = problem_of(line(seed), 13, seed)
            found, took = searched(problem, cores=2)
            seconds.append(took)
            excess.append(found.cost / searched(problem, 20 * found.steps, cores=2)[0].cost - 1)
        print(
            f"| {name} | {max(seconds):.1f} s | {np.mean(excess):+.2%} | {max(excess):+.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    load([Kernel.WORKING_HOURS, Kernel.CLOCK_TIME])
    times()
    steps()
    effort()
