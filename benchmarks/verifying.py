"""Check that `verify` confirms true claims and refutes false ones, on tables of wide scales.

python benchmarks/verifying.py [TABLES]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np
from agreement import CYCLES, LOTS

import lotcycle


def trial(seed: int) -> list[tuple[str, str]]:
    """Each claim that is made of one table, and its verdict."""
    random = np.random.default_rng(seed)
    table = lotcycle.generate("wide-scales", round(100 ** random.random()), seed)
    plan_with, choices = (lotcycle.plan_cycle, CYCLES) if seed % 4 else (lotcycle.plan_lots, LOTS)
    options = choices[random.integers(len(choices))]
    best = plan_with(table, solver="sweep", **options)
    # On such tables the search can take minutes, and any plan that it has reached will do.
    found = plan_with(table, solver="hooke-jeeves", time_limit=0.1, **options)
    claims = {
        "the optimum": best.to_dict(),
        "a raised bound": best.to_dict() | {"bound": best.cost + 1.1e-6 * abs(best.cost)},
    }
    if found.cost - best.cost > 1.1e-6 * abs(found.cost):
        claims["a dearer plan called optimal"] = found.to_dict() | {"status": "optimal"}
    return [(claim, lotcycle.verify(document).status) for claim, document in claims.items()]


def times() -> None:
    table = lotcycle.generate("raw-heavy", 1000)
    for name, plan in {
        "cycle": lotcycle.plan_cycle(table, solver="sweep"),
        "lot": lotcycle.plan_lots(table, solver="sweep"),
        "lot, continuous": lotcycle.plan_lots(table, solver="sweep", lots="continuous"),
    }.items():
        start = perf_counter()
        status = lotcycle.verify(plan).status
        print(f"1,000 products, {name}: {status} in {perf_counter() - start:.1f} s", flush=True)


def main(count: int) -> int:
    times()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        verdicts = Counter(
            each for own in pool.map(trial, range(count), chunksize=20) for each in own
        )
    for (claim, status), number in sorted(verdicts.items()):
        print(f"{claim}: {number:,} {status}")
    return any(
        status != ("confirmed" if claim == "the optimum" else "refuted")
        for claim, status in verdicts
    )


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000))
