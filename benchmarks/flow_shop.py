"""Permutation flow shops with changeovers, from Naderi, Ruiz and Roshanaei (2023).

python benchmarks/flow_shop.py FOLDER [PYTHON]

FOLDER holds the problems as PyJobShop's experiments have them, and values.csv with each one's best
makespan. PYTHON is an interpreter that has PyJobShop, which then gets the same time.

As a plant, a job after a stage is a product, and all jobs are due at one time. A short plan finds
roughly when they can end, and each later one is asked to end a little sooner than the best.
"""

import subprocess
import sys
from datetime import datetime, timedelta
from itertools import pairwise
from math import ceil
from pathlib import Path
from statistics import mean
from time import perf_counter

import numpy as np
import pandas as pd

import lotcycle

START, HOUR = datetime(2027, 1, 4), timedelta(hours=1)
SECONDS, LEAST_SECONDS, FIRST_SHARE, SOONER = 20, 2, 0.1, 0.95


def read(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The run times by job and stage, and the changeovers by stage and pair of jobs."""
    jobs, stages, *figures = map(int, path.read_text().split())
    runs, setups = np.split(np.array(figures), [jobs * stages])
    return runs.reshape(jobs, stages), setups.reshape(stages, jobs, jobs)


def tables(runs: np.ndarray, setups: np.ndarray, due: float) -> dict:
    names = [[f"J{job} S{stage}" for stage in range(runs.shape[1])] for job in range(len(runs))]
    rows = {
        "products": (
            "product|line|production_rate (per h)|lot_multiple|holding_cost (per year)|on_hand",
            [(names[j][s], f"S{s}", 1 / hours, 1, 1, 0) for (j, s), hours in np.ndenumerate(runs)],
        ),
        "changeovers": (
            "line|from|to|time (h)",
            [
                (f"S{s}", names[one][s], names[other][s], hours)
                for (s, one, other), hours in np.ndenumerate(setups)
                if one != other
            ],
        ),
        "bom": (
            "product|component|quantity",
            [(later, earlier, 1) for own in names for earlier, later in pairwise(own)],
        ),
        "customer orders": (
            "product|due|quantity",
            [(own[-1], START + round(due) * HOUR, 1) for own in names],
        ),
    }
    return {name: pd.DataFrame(own, columns=text.split("|")) for name, (text, own) in rows.items()}


def makespan(runs: np.ndarray, setups: np.ndarray, plant: lotcycle.Plant) -> float:
    """From the first start to the last end, once every rule of the problem has been checked."""
    orders = pd.concat([plant.orders, plant.later_orders]).sort_values("start")
    starts, sequences = np.full(runs.shape, np.nan), [[] for _ in setups]
    for order in orders.itertuples():
        job, stage = (int(part[1:]) for part in order.product.split())
        starts[job, stage] = round((order.start - START) / HOUR, 2)
        sequences[stage].append(job)
    ends = starts + runs + 1e-9
    assert len(orders) == runs.size
    assert np.all(starts[:, 1:] >= ends[:, :-1] - 0.011)
    for stage, jobs in enumerate(sequences):
        for one, other in pairwise(jobs):
            assert starts[other, stage] >= ends[one, stage] + setups[stage, one, other] - 0.011
    return float(ends.max() - starts.min())


def ours(runs: np.ndarray, setups: np.ndarray) -> float:
    due, found, start = runs.sum(axis=0).max(), [], perf_counter()
    while (left := SECONDS - (perf_counter() - start)) > LEAST_SECONDS:
        options = {"start": START, "weeks": ceil(due / 168), "restart": "free", "kind": "cycle"}
        seconds = left if found else FIRST_SHARE * SECONDS
        plant = lotcycle.plan_plant(tables(runs, setups, due), time_limit=seconds, **options)
        found.append(makespan(runs, setups, plant))
        due = SOONER * min(found)
    return min(found)


def main(folder: str, python: str | None = None) -> None:
    lotcycle.plan_plant("stages", steps=1)  # compile before timing
    print("| Problem | Jobs, stages | Best published | lotcycle | Time | PyJobShop |")
    print("| --- |" + " ---: |" * 5)
    excesses = []
    for case in pd.read_csv(Path(folder, "values.csv")).itertuples():
        path, start = Path(folder, case.file), perf_counter()
        found, took = [ours(*read(path))], perf_counter() - start
        if python:
            command = [python, Path(__file__).with_name("flow_shop_peer.py"), path, str(SECONDS)]
            found.append(float(subprocess.run(command, check=True, capture_output=True).stdout))
        excesses.append([own / case.best - 1 for own in found])
        own, peer = [*(f"{own:,.0f}, {own / case.best - 1:+.1%}" for own in found), ""][:2]
        size = f"{case.jobs}, {case.stages}"
        print(
            f"| {path.stem} | {size} | {case.best:,} | {own} | {took:.0f} s | {peer} |", flush=True
        )
    print("Mean:", ", ".join(f"{mean(own):+.1%}" for own in zip(*excesses, strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
