"""Lines to try the wheels on. The tests take a few seeds, and the benchmarks many."""

from contextlib import suppress

import numpy as np
import oracle
import pandas as pd
from tables import pair_list, with_changeovers

import lotcycle


def seeded_line(seed, wide=False):
    """Its table, and the times and the costs of its changeovers. Some are forbidden."""
    random = np.random.default_rng([25, seed])
    size, scales = int(random.integers(2, 7 if wide else 11)), 4 if wide else 0.3

    def spread(usual, shape=size):
        return usual * 10 ** random.uniform(-scales, scales, shape)

    def some(values):
        return np.where(random.random(size) < 0.25, values, np.nan)

    demand, shares = spread(5_000), random.dirichlet(np.ones(size)) * random.uniform(0.3, 0.95)
    table = {"product": [f"P{row}" for row in range(size)], "demand": demand}
    table |= {"production_rate": demand / shares, "holding_cost": spread(4)}
    fee = np.nan_to_num(some(spread(40)))
    table |= {
        "order_cost": fee,
        "raw_holding_cost": (fee > 0) * spread(2),
        "demand_sd": some(demand * 0.05),
    }
    table |= {"max_lot": some(demand * 0.4), "min_lot": some(demand * 0.03)}
    times = random.uniform(0.2, 4, (size, size)) / 8_760 * 10 ** random.uniform(-scales, 0)
    times[0, 1] = np.nan if size > 3 and seed % 3 == 0 else times[0, 1]
    return pd.DataFrame(table), times, spread(200, size) * random.uniform(0.3, 2, (size, size))


def rewritten(seed):
    """The wheel's cost, and its cost with other names, rows and units, scaled back."""
    table, times, costs = seeded_line(seed)
    random = np.random.default_rng(seed)
    rows, packs, money = (
        random.permutation(len(table)),
        random.choice([1, 12, 0.35], len(table)),
        7.3,
    )
    other = table.assign(product=[f"Z{each}" for each in random.permutation(len(table))])
    for name in ("demand", "production_rate", "demand_sd", "min_lot", "max_lot"):
        other[name] /= packs
    for name in ("holding_cost", "raw_holding_cost"):
        other[name] *= packs * money
    other["order_cost"] *= money
    lines = (
        (table, times, costs),
        (other.iloc[rows], times[rows][:, rows], money * costs[rows][:, rows]),
    )
    one, two = (lotcycle.read_products(line[0], changeovers=pair_list(*line)) for line in lines)
    plans = (
        lotcycle.plan_wheel(one, time_limit=3),
        lotcycle.plan_wheel(two, time_unit="day", time_limit=3),
    )
    return plans[0].cost, plans[1].cost * 365 / money


def bound_fails(seed):
    """Over wide scales. None if the line has no wheel."""
    table, times, costs = seeded_line(seed, wide=True)
    with suppress(lotcycle.NoPlanError):
        plan = lotcycle.plan_wheel(table, changeovers=pair_list(table, times, costs), time_limit=60)
        return plan.bound is None or any("solver failed" in each for each in plan.warnings)
    return None


def against_enumeration(seed):
    """The bound, and the least cost of any loop of up to six runs, with repeats."""
    table, times, costs = with_changeovers(
        ("plain", "trade", "limits")[seed % 3], seed, 2 + seed % 2
    )
    table["holding_cost"] *= [30, 1, 0.2][: len(table)]
    plan = lotcycle.plan_wheel(table, changeovers=pair_list(table, times, costs), time_limit=2)
    return plan.bound, min(
        plan.cost, oracle.best_loop(table, *oracle.with_restarts(times, costs), plan.cost, most=6)
    )
