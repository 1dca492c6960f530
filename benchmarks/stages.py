"""Plants with stages: tiny ones against SCIP's proofs, and random ones against a check.

python benchmarks/stages.py
python benchmarks/stages.py --tiny 0 --first-seed 17 --plants 1
"""

import sys
import traceback
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "planner" / "plant"))
from stage_trials import StageTrial, stage_trial, tiny_trial

_ALLOWED_EXCESS = 0.01


def tiny_plants(pool: ProcessPoolExecutor, seeds: range) -> bool:
    """Return whether all passed."""
    excesses, failed = [], 0
    for seed, result in zip(seeds, pool.map(tiny_trial, seeds), strict=True):
        if result:
            least, found, bound = result
            excesses.append(found / least - 1)
            if not -1e-6 <= excesses[-1] <= _ALLOWED_EXCESS or bound > least * (1 + 1e-9):
                failed += 1
                print(f"Seed {seed}: optimum {least}, search {found}, bound {bound}", flush=True)
    if excesses:
        print(
            f"{len(seeds):,} tiny plants, of which {len(excesses):,} have a proved optimum. The "
            f"search is {sum(excesses) / len(excesses):.2%} over it on average, and at most "
            f"{max(excesses):.2%}. {failed:,} failed."
        )
    return not failed


def _guarded_trial(second_monday_every: int, seed: int) -> StageTrial:
    try:
        return stage_trial(seed, mondays=1 + (seed % second_monday_every == 0))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return StageTrial([f"{error!r} in {Path(place.filename).name}, line {place.lineno}"], [])


def random_plants(pool: ProcessPoolExecutor, seeds: range, second_monday_every: int) -> bool:
    failed, owned = 0, Counter()
    trials = pool.map(partial(_guarded_trial, second_monday_every), seeds)
    for seed, trial in zip(seeds, trials, strict=True):
        failed += bool(trial.faults)
        owned.update({text.split(": ")[1] for text in trial.owned})
        for fault in trial.faults[:3]:
            print(f"Seed {seed}: {fault}", flush=True)
        for fault in trial.owned[:1]:
            print(f"Seed {seed} owns up to: {fault}", flush=True)
    print(f"{len(seeds):,} random plants: {failed:,} failed. Plants that own up: {dict(owned)}.")
    return not failed


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=2_000)
    parser.add_argument("--tiny", type=int, default=140)
    parser.add_argument("--plants", type=int, default=1_000)
    parser.add_argument("--second-monday-every", type=int, default=5, help="of the plants")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    first = options.first_seed
    with ProcessPoolExecutor(options.processes, get_context("spawn")) as pool:
        has_passed = tiny_plants(pool, range(first, first + options.tiny))
        seeds = range(first, first + options.plants)
        has_passed &= random_plants(pool, seeds, options.second_monday_every)
    if not has_passed:
        sys.exit("Some failed.")


if __name__ == "__main__":
    main()
