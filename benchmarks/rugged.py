"""How often each solver misses the optimum on the family `rugged`, and on a plain one.

python benchmarks/rugged.py

The alternation is the one in the researcher's tutorial. The family was tuned on seeds 0 to 19.
"""

import re
from pathlib import Path

import pandas as pd

import lotcycle

SIZES, SEEDS = (6, 20, 100), range(100, 110)
TUTORIAL = Path(__file__).parents[1] / "docs" / "research.md"


def alternation():
    names = {}
    exec(re.search(r"```python\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL)[1], names)
    return names["alternate"]


def main() -> None:
    print("| Family | Solver | Proved | Missed | Mean gap | Worst gap |")
    print("| --- | --- |" + " ---: |" * 4)
    solvers = {"alternation": alternation()}
    for family in ("raw-heavy", "rugged"):
        tables = (lotcycle.generate(family, size, seed) for size in SIZES for seed in SEEDS)
        results = pd.concat(lotcycle.compare(table, solvers=solvers).table for table in tables)
        for solver, own in results.groupby("solver", sort=False):
            proved, gaps = (own.status == "optimal").mean(), own.gap_to_optimum
            figures = f"{(gaps > 1e-6).mean():.0%} | {gaps.mean():.3%} | {gaps.max():.3%}"
            print(f"| `{family}` | {solver} | {proved:.0%} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
