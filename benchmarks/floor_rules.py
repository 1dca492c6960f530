"""The rules of the floor: tiny lines against an enumeration, and random plants against a check.

python benchmarks/floor_rules.py
python benchmarks/floor_rules.py --tiny 0 --first-seed 17 --plants 1 --keep FOLDER
"""

import sys
import traceback
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import inf
from multiprocessing import get_context
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "planner" / "plant"))
from floor_trials import floor_trial, tiny_trial

_ALLOWED_EXCESS = 0.005


def tiny_lines(pool: ProcessPoolExecutor, seeds: range) -> bool:
    """Return whether all passed."""
    results, failed = [], []
    for seed, result in zip(seeds, pool.map(tiny_trial, seeds), strict=True):
        results.append(result)
        is_dear = result.excess > _ALLOWED_EXCESS or (result.is_short and result.least < inf)
        if is_dear or (result.bound or 0) > result.least or result.broken_rules - {"shelf_life"}:
            failed.append(seed)
            print(f"Seed {seed}: {result}", flush=True)
    if solvable := [result.excess for result in results if result.least < inf]:
        print(
            f"{len(seeds):,} tiny lines, of which {len(solvable):,} have orders with no shortage. "
            f"The search is from {min(solvable):+.2%} to {max(solvable):+.2%} over those. "
            f"{len(failed):,} failed."
        )
    return not failed


def _guarded_trial(keep: Path | None, seed: int) -> list[str] | None:
    try:
        return floor_trial(seed, keep and keep / str(seed))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return [f"{error!r} in {Path(place.filename).name}, line {place.lineno}"]


def random_plants(pool: ProcessPoolExecutor, seeds: range, keep: Path | None) -> bool:
    refused = failed = 0
    for seed, faults in zip(seeds, pool.map(partial(_guarded_trial, keep), seeds), strict=True):
        refused, failed = refused + (faults is None), failed + bool(faults)
        for fault in (faults or ())[:3]:
            print(f"Seed {seed}: {fault}", flush=True)
    print(f"{len(seeds):,} random plants: {refused:,} refused by two rules, and {failed:,} failed.")
    return not failed


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=1_000)
    parser.add_argument("--tiny", type=int, default=360)
    parser.add_argument("--plants", type=int, default=1_000)
    parser.add_argument("--processes", type=int)
    parser.add_argument("--keep", type=Path, help="a folder for each plant's tables and plans")
    options = parser.parse_args()
    first = options.first_seed
    with ProcessPoolExecutor(options.processes, get_context("spawn")) as pool:
        has_passed = tiny_lines(pool, range(first, first + options.tiny))
        has_passed &= random_plants(pool, range(first, first + options.plants), options.keep)
    if not has_passed:
        sys.exit("Some failed.")


if __name__ == "__main__":
    main()
