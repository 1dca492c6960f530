"""Long trials of wheels with varying lots: one cost however a line is written, and the bound.

python benchmarks/wheel_checks.py
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from lotcycle.solvers.varying_wheel import search

TESTS = Path(__file__).parents[1] / "tests"
sys.path += [str(TESTS), str(TESTS / "solvers" / "varying_wheel")]
from wheel_trials import against_enumeration, bound_fails, rewritten  # noqa: E402


def fails(seed: int) -> bool | None:
    search._MOST_SECONDS = 0.01  # the bound does not depend on the search
    return bound_fails(seed)


def main() -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        one, other = np.array([*pool.map(rewritten, range(100, 200))]).T
        print(f"Rewriting 100 lines moves a cost by {np.max(abs(other / one - 1)):.1e} at most.")
        bounds, costs = np.array([*pool.map(against_enumeration, range(100, 200))]).T
        print(f"Of 100 tiny lines, {np.sum(bounds > costs)} have a bound above the enumeration.")
        print(f"Their median gap is {np.median(1 - bounds / costs):.1%}.", flush=True)
        failed = [
            each for each in pool.map(fails, range(100, 1_130), chunksize=10) if each is not None
        ]
        print(f"Over wide scales, the bound fails in {sum(failed)} of {len(failed):,} solves.")


if __name__ == "__main__":
    main()
