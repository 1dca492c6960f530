"""Prove TSPLIB's asymmetric problems as cycles with changeovers, beside OR-Tools CP-SAT.

python benchmarks/tours.py FOLDER

The folder holds files such as br17.atsp or br17.atsp.gz (Reinelt, 1991). Both use one thread.
"""

import gzip
import sys
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import numpy as np

import lotcycle
from lotcycle.data.changeovers import Changeovers

LIMIT = 30  # seconds. An unfinished proof counts as this long.


def read_matrix(path: Path) -> np.ndarray:
    text = (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()
    numbers = np.array(text.partition("EDGE_WEIGHT_SECTION")[2].replace("EOF", "").split(), int)
    size = round(len(numbers) ** 0.5)
    return numbers.reshape(size, size) * (1 - np.eye(size, dtype=int))


def in_lotcycle(matrix: np.ndarray) -> tuple[int, bool, float]:
    pairs = Changeovers(np.zeros(matrix.shape), matrix.astype(float), np.ones(matrix.shape, bool))
    products = replace(lotcycle.generate("wheel-85", len(matrix)), changeovers=pairs)
    start = perf_counter()
    plan = lotcycle.plan_cycle(products, time_limit=LIMIT)
    return round(plan.runs.setup_cost.sum()), plan.status == "optimal", perf_counter() - start


def in_cp_sat(matrix: np.ndarray) -> tuple[int, bool, float]:
    """Only the solve is timed, and not building the model."""
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    arcs = [(i, j, model.new_bool_var("")) for i, j in np.ndindex(matrix.shape) if i != j]
    model.add_circuit(arcs)
    model.minimize(sum(int(matrix[i, j]) * used for i, j, used in arcs))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, LIMIT
    start = perf_counter()
    proved = solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value), proved, perf_counter() - start


def main(folder: Path) -> None:
    in_lotcycle(np.random.default_rng(0).integers(9, size=(9, 9)))  # loads the libraries
    matrices = {path.name.partition(".")[0]: read_matrix(path) for path in folder.glob("*.atsp*")}
    print("| Problem | Tour | lotcycle | CP-SAT |\n| --- | ---: | ---: | ---: |")
    times = []
    for name, matrix in sorted(matrices.items(), key=lambda item: len(item[1])):
        ours, theirs = in_lotcycle(matrix), in_cp_sat(matrix)
        assert not (ours[1] and theirs[1]) or ours[0] == theirs[0]
        times.append([seconds if proved else LIMIT for _, proved, seconds in (ours, theirs)])
        cells = [f"{each[2]:.3f} s{'' if each[1] else ', unproved'}" for each in (ours, theirs)]
        print(f"| {name} | {ours[0]:,} | {cells[0]} | {cells[1]} |", flush=True)
    ours, theirs = map(geometric_mean, zip(*times, strict=True))
    print(f"| Geometric mean | | {ours:.3f} s | {theirs:.3f} s |\n\nRatio: {ours / theirs:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
