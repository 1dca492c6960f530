"""Check that a solver proves tables whose columns span wide scales, and agrees with the sweep.

python benchmarks/wide_scales.py [TABLES] [scip|highs]
"""

import sys

import numpy as np
from agreement import CYCLES, LOTS

import lotcycle


def main(count: int, solver: str) -> int:
    slowest, worst, faults = {"cycle": (0.0, ""), "lot": (0.0, "")}, 0.0, []
    for seed in range(count):
        random = np.random.default_rng(seed)
        size = round(100 ** random.random())
        table = lotcycle.generate("wide-scales", size, seed)
        plan_with, choices = (
            (lotcycle.plan_cycle, CYCLES) if seed % 4 else (lotcycle.plan_lots, LOTS)
        )
        options = choices[random.integers(len(choices))]
        plan, sweep = (plan_with(table, solver=name, **options) for name in (solver, "sweep"))
        name = f"{size} rows, seed {seed}, {options}"
        spread = abs(plan.cost / sweep.cost - 1)
        worst = max(worst, spread)
        slowest[plan.problem] = max(slowest[plan.problem], (plan.seconds, name))
        if spread > 1e-6 or {plan.status, sweep.status} != {"optimal"}:
            faults.append(f"{plan.problem}, {name}: {plan.status}, {plan.gap}, {spread:.1e} apart")
        elif plan.seconds > 5:
            print(f"{plan.problem}, {name}: {plan.seconds:.1f} s", flush=True)
    print(f"{count:,} tables: {solver} and the sweep differ by at most {worst:.1e}.")
    for problem, (seconds, name) in slowest.items():
        print(f"The slowest {problem} took {seconds:.2f} s: {name}.")
    print(*faults or ["Every solve was proved."], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    tables, solver = [*sys.argv[1:], *["2000", "scip"][len(sys.argv) - 1 :]]
    sys.exit(main(int(tables), solver))
