"""Check that SCIP, HiGHS and the sweep prove the same optimum on seeded random tables.

python benchmarks/agreement.py [TABLES]
"""

import sys
from itertools import product

import numpy as np

import lotcycle

FAMILIES = (
    "plain",
    "raw-heavy",
    "tight",
    "no-setup-time",
    "negative-g",
    "small-money",
    "large-money",
    "limits",
)
CYCLES = [{"costs": costs} for costs in ("paper", "physical")]
LOTS = [
    {"costs": costs, "lots": lots}
    for costs, lots in product(("paper", "idle", "physical"), ("shipments", "units", "continuous"))
]


def main(count: int) -> int:
    worst, faults = 0.0, []
    for seed in range(count):
        random = np.random.default_rng(seed)
        family, size = FAMILIES[seed % len(FAMILIES)], int(random.integers(1, 13))
        table = lotcycle.generate(family, size, seed)
        for plan_with, choices in ((lotcycle.plan_cycle, CYCLES), (lotcycle.plan_lots, LOTS)):
            options = choices[random.integers(len(choices))]
            plans = [
                plan_with(table, solver=name, **options) for name in ("scip", "highs", "sweep")
            ]
            costs = [plan.cost for plan in plans]
            spread = (max(costs) - min(costs)) / abs(min(costs))
            worst = max(worst, spread)
            if spread > 1e-6 or any(plan.status != "optimal" for plan in plans):
                found = [(plan.solver, plan.status, plan.cost) for plan in plans]
                faults.append(f"{family} {size} seed {seed} {plans[0].problem} {options}: {found}")
    print(f"{count:,} tables, each as lot and as cycle: the widest spread is {worst:.1e}.")
    print(*faults or ["Every solve was proved, and all agree to 1e-6."], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
