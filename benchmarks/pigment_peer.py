"""Print the cost that discrete-optimization's annealer finds for a .psp file in so many seconds."""

import sys
from math import inf
from time import perf_counter

from discrete_optimization.lotsizing.capacitatedmultiitem.parser import parse_file
from discrete_optimization.lotsizing.capacitatedmultiitem.solvers.sa_fast import (
    SimulatedAnnealingLotSizingSolverFast,
)

LEVELS, TRIAL = 200, 100_000


def anneal(problem, steps: int):
    """From its own first temperature down to a 40th of it. Its default would end far hotter."""
    level = max(steps // LEVELS, 1)
    solver = SimulatedAnnealingLotSizingSolverFast(
        problem, max_iterations=steps, n_s=level, n_a=level, alpha=(1 / 40) ** (1 / LEVELS)
    )
    return solver.solve(seed=0, log_interval=steps).get_best_solution()


if __name__ == "__main__":
    problem = parse_file(sys.argv[1])
    anneal(problem, 10)  # this compiles it
    start = perf_counter()
    anneal(problem, TRIAL)
    solution = anneal(problem, int(TRIAL * float(sys.argv[2]) / (perf_counter() - start)))
    parts = problem.evaluate(solution)
    print(parts, file=sys.stderr)
    print(parts["inventory_cost"] + parts["changeover_cost"] if problem.satisfy(solution) else inf)
