"""The parts of run.py for wheels."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from timing import Rows, shown, timed

import lotcycle


def bomberger() -> Rows:
    """Bomberger's problem at four loads, in cost a day."""
    yield ["Demand ×", "Capacity bound", "Best wheel", "Status", "Time", "Rounding", "Common cycle"]
    table = lotcycle.read_products("bomberger").table
    for load in (1, 0.75, 0.5, 0.25):
        products = lotcycle.read_products(table.assign(demand=table.demand * load), time_unit="day")
        plan, rounded = (
            lotcycle.plan_wheel(products, solver=name) for name in ("highs", "rounding")
        )
        costs = (plan.capacity_bound, plan.cost, rounded.cost, plan.common_cycle_cost)
        cells = [f"{cost:.4f}" for cost in costs]
        took = shown(timed(partial(lotcycle.plan_wheel, products)))
        yield [load, *cells[:2], plan.status, took, *cells[2:]]


def wheels() -> Rows:
    """Ten seeds of each wheel family, under a limit of 5 s."""
    yield ["Table", "Proved", "Worst gap", "Longest", "Rounding's worst gap", "Rounding's longest"]
    for family, size in product(("wheel-60", "wheel-85"), (10, 30, 100, 1000)):
        tables = [lotcycle.generate(family, size, seed) for seed in range(10)]
        plans = [lotcycle.plan_wheel(each, time_limit=5) for each in tables]
        guesses = [lotcycle.plan_wheel(each, solver="rounding", time_limit=5) for each in tables]
        missed = max(
            1 - (plan.bound or 0) / guess.cost for plan, guess in zip(plans, guesses, strict=True)
        )
        yield [
            f"{family}, {size:,}",
            sum(plan.status == "optimal" for plan in plans),
            f"{max(plan.gap or 0 for plan in plans):.3%}",
            shown(max(plan.seconds for plan in plans)),
            f"{missed:.3%}",
            shown(max(guess.seconds for guess in guesses)),
        ]


def _loaded(table: pd.DataFrame, load: float) -> pd.DataFrame:
    return table.assign(demand=table.demand * load / (table.demand / table.production_rate).sum())


def varying() -> Rows:
    """Wheels with varying lots, under a limit of 10 s. Gaps are to the capacity bound."""
    yield ["Table", "Load", "Cost", "Gap", "Quick equal wheel's gap", "Runs", "Time"]
    bomberger = lotcycle.read_products("bomberger").table
    tables = [("bomberger", bomberger, load) for load in (0.8824, 0.95, 0.97, 0.99)]
    for size in (12, 50, 200):
        tables.append((f"tight, {size}", lotcycle.generate("tight", size).table, 0.995))
        table = lotcycle.generate("wheel-85", size).table
        tables += [(f"wheel-85, {size}", table, load) for load in (0.85, 0.95, 0.99)]
    for name, table, load in tables:
        unit = "day" if name == "bomberger" else "year"
        plan = lotcycle.plan_wheel(
            _loaded(table, load), lots="varying", time_limit=10, time_unit=unit
        )
        equal = 1 - plan.bound / plan.to_dict()["equal_wheel_cost"]
        cost = f"{plan.cost:,.{3 if unit == 'day' else 0}f}"
        gaps, runs = (f"{plan.gap:.2%}", f"{equal:.1%}"), f"{len(plan.runs):,}"
        yield [name, f"{100 * load:g}%", cost, *gaps, runs, shown(plan.seconds)]


def sequenced_wheels() -> Rows:
    """Wheels with changeovers against the proved cycle: three seeds, under a limit of 10 s."""
    yield ["Table", "Mean saving", "Least saving", "Mean gap", "Longest"]
    for family, size in [*product(("families", "matrix"), (12, 25, 50, 100)), ("families", 300)]:
        tables = [lotcycle.generate(family, size, seed) for seed in range(3)]
        plans = [lotcycle.plan_wheel(each, time_limit=10) for each in tables]
        savings = [1 - plan.cost / lotcycle.plan_cycle(plan.inputs).bound for plan in plans]
        shares = np.mean(savings), min(savings), np.mean([plan.gap for plan in plans])
        longest = shown(max(plan.seconds for plan in plans))
        yield [f"{family}, {size}", *(f"{share:.1%}" for share in shares), longest]


def deadlines() -> Rows:
    """Wheels on a line loaded to 99%, under a limit of 5 s, and the time to write their reports."""
    yield ["Products", "Solve ÷ limit", "Gap", "Report"]
    for size in (12, 200, 5_000, 20_000):
        table = lotcycle.generate("wheel-85", size).table
        products = lotcycle.read_products(_loaded(table, 0.99))
        start = perf_counter()
        plan = lotcycle.plan_wheel(products, time_limit=5)
        solved = perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            plan.save(Path(folder) / "plan.html")
        took = f"{(solved - start) / 5:.2f}"
        yield [f"{size:,}", took, f"{plan.gap:.3%}", shown(perf_counter() - solved)]
