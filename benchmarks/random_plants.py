"""Seeded random plants, each planned on two Mondays and judged by a separate count of its stock.

python benchmarks/random_plants.py
python benchmarks/random_plants.py --first-seed 17 --count 1 --keep FOLDER
"""

import os
import sys
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue
from time import perf_counter

sys.path.append(str(Path(__file__).parents[1] / "tests" / "planner" / "plant"))
from plant_trials import KINDS, REFUSAL, trial_watchdog, watched_trial


def findings_by_seed(seeds: range, processes: int, keep: Path | None) -> dict[int, list]:
    """Each finding is also printed as it comes."""
    idle_watchdogs, found = SimpleQueue(), {}

    def run(seed: int) -> list:
        watchdog = idle_watchdogs.get()
        try:
            return watched_trial(watchdog, seed, keep and keep / str(seed))
        finally:
            idle_watchdogs.put(watchdog)

    with ExitStack() as stack:
        for _ in range(processes):
            idle_watchdogs.put(stack.enter_context(trial_watchdog()))
        pool = stack.enter_context(ThreadPoolExecutor(processes))
        for seed, findings in zip(seeds, pool.map(run, seeds), strict=True):
            found[seed] = findings
            for finding in findings:
                print(f"Seed {seed} {finding.kind}: {finding.detail}", flush=True)
    return found


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=2_000)
    parser.add_argument("--processes", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--keep", type=Path, help="a folder for each seed's tables and plans")
    options = parser.parse_args()

    seeds, start = range(options.first_seed, options.first_seed + options.count), perf_counter()
    found = findings_by_seed(seeds, options.processes, options.keep)
    print(f"\n{len(seeds):,} plants in {perf_counter() - start:,.0f} s.\n")
    print("| A plant that | Plants | Seeds |\n| --- | ---: | --- |")
    has_failed = False
    for kind in KINDS:
        hits = [seed for seed in seeds if any(finding.kind == kind for finding in found[seed])]
        print(f"| {kind} | {len(hits):,} | {', '.join(map(str, hits))} |")
        has_failed |= bool(hits) and kind != REFUSAL
    if has_failed:
        sys.exit("Some plants failed.")


if __name__ == "__main__":
    main()
