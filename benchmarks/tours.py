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
from lotcycle.data.model.changeovers import Changeovers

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


def in_cp_sat(matrix: np.ndarray, linearization: int) -> tuple[int, bool, float]:
    """Only the solve is timed, and not building the model.

    Linearization 1 is the default. 2 adds the circuit's cuts to the LP, which suits these problems.
    """
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    arcs = [(i, j, model.new_bool_var("")) for i, j in np.ndindex(matrix.shape) if i != j]
    model.add_circuit(arcs)
    model.minimize(sum(int(matrix[i, j]) * used for i, j, used in arcs))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, LIMIT
    solver.parameters.linearization_level = linearization
    start = perf_counter()
    proved = solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value), proved, perf_counter() - start


def main(folder: Path) -> None:
    in_lotcycle(np.random.default_rng(0).integers(9, size=(9, 9)))  # loads the libraries
    matrices = {path.name.partition(".")[0]: read_matrix(path) for path in folder.glob("*.atsp*")}
    print("| Problem | Tour | lotcycle | CP-SAT, default | CP-SAT, with cuts |")
    print("| --- |" + " ---: |" * 4)
    times = []
    for name, matrix in sorted(matrices.items(), key=lambda item: len(item[1])):
        solves = in_lotcycle(matrix), in_cp_sat(matrix, 1), in_cp_sat(matrix, 2)
        assert len({length for length, proved, _ in solves if proved}) <= 1
        times.append([seconds if proved else LIMIT for _, proved, seconds in solves])
        cells = [f"{seconds:.3f} s" if proved else "unproved" for _, proved, seconds in solves]
        print(f"| {name} | {solves[0][0]:,} | {' | '.join(cells)} |", flush=True)
    ours, *theirs = map(geometric_mean, zip(*times, strict=True))
    print("| Geometric mean | |", *(f"{mean:.3f} s |" for mean in (ours, *theirs)))
    print("| lotcycle ÷ CP-SAT | | |", *(f"{ours / mean:.2f} |" for mean in theirs))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
