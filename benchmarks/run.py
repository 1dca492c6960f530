"""Measure lotcycle and its peers in one run, and print the tables of docs/benchmarks.md.

python benchmarks/run.py [PART ...]
"""

import os
import platform
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter
from timeit import repeat

import numpy as np
import pandas as pd
import peers
import pyomo.environ as pyo

import lotcycle

LIMIT = 20  # seconds for each solve
FAMILIES = ("plain", "raw-heavy")

Rows = Iterator[list[object]]


def timed(action: Callable[[], object], times: int = 7) -> float:
    """The median, after one call that warms up."""
    return median(repeat(action, number=1, repeat=times + 1)[1:])


def shown(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def scale() -> Rows:
    """The sweep on a million products, against one NumPy evaluation of eq. 33 over them."""
    yield [
        "Family",
        "Evaluation",
        "`cycle`",
        "÷ evaluation",
        "÷ 100,000",
        "Memory",
        "`lot`",
        "÷ evaluation",
    ]
    for family in (*FAMILIES, "tight", "negative-g", "limits"):
        large, small = (lotcycle.generate(family, size) for size in (10**6, 10**5))
        cycle = partial(lotcycle.plan_cycle, large, solver="sweep")
        lots = partial(lotcycle.plan_lots, large, solver="sweep")
        assert cycle().status == lots().status == "optimal"
        evaluation = timed(partial(peers.eq33, large, 0.2, np.ones(len(large))))
        whole, rows = timed(cycle), timed(lots, 3)
        tenth = timed(partial(lotcycle.plan_cycle, small, solver="sweep"), 21)
        tracemalloc.start()
        cycle()
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        ratios = [
            f"{ratio:.1f}" for ratio in (whole / evaluation, whole / tenth, rows / evaluation)
        ]
        yield [
            family,
            shown(evaluation),
            shown(whole),
            *ratios[:2],
            f"{memory / 1e6:.0f} MB",
            shown(rows),
            ratios[2],
        ]


def rivals() -> Rows:
    """Each solver's time on `cycle`, and its gap where it missed the optimum."""
    ours = ("sweep", "scip", "highs", "hooke-jeeves", "forward-search")
    others = (peers.printed_in_scip, peers.printed_in_gurobi, peers.differential_evolution)
    yield [
        "Table",
        *ours,
        "As printed, SCIP",
        "As printed, Gurobi",
        "SciPy DE",
        "As printed, SCIP ÷ sweep",
    ]
    for family, size in product(FAMILIES, (6, 20, 50, 200)):
        products = lotcycle.generate(family, size)
        outcomes: list[peers.Outcome | None] = []
        for solver in ours:
            solve = partial(lotcycle.plan_cycle, products, solver=solver, time_limit=LIMIT)
            plan = solve()
            outcomes.append(peers.Outcome(plan.cost, plan.status == "optimal", timed(solve)))
        outcomes += [peer(products, LIMIT) for peer in others]
        sweep, printed = outcomes[0], outcomes[len(ours)]
        assert sweep and printed and sweep.proved  # noqa: PT018
        ratio = f"{'' if printed.proved else 'over '}{printed.seconds / sweep.seconds:,.0f}"
        yield [f"{family}, {size}", *(_cell(each, sweep.cost) for each in outcomes), ratio]


def _cell(outcome: peers.Outcome | None, optimum: float) -> str:
    if outcome is None:
        return "not run"
    gap = outcome.cost / optimum - 1
    text = f"**{shown(outcome.seconds)}**" if outcome.proved else shown(outcome.seconds)
    return (
        text
        if gap <= peers.GAP
        else f"{text}, +{100 * gap:,.2g}%"
        if gap < 1
        else f"{text}, far off"
    )


def reach() -> Rows:
    """The sizes that SCIP proves within the limit: with lotcycle's model, and as printed."""
    yield [
        "Family",
        "lotcycle, 5,000",
        "lotcycle, 100,000",
        "As printed: largest proved",
        "First unproved",
    ]
    for family in FAMILIES:
        cells = []
        for size in (5_000, 100_000):
            plan = lotcycle.plan_cycle(
                lotcycle.generate(family, size), solver="scip", time_limit=LIMIT
            )
            cells.append(f"{plan.status} in {shown(plan.seconds)}")
        largest = 0
        for size in (3, 6, 10, 15, 20, 30, 50, 100, 200, 500, 1000):
            if not peers.printed_in_scip(lotcycle.generate(family, size), LIMIT).proved:
                break
            largest = size
        yield [family, *cells, largest, size if size > largest else "none"]


def reading() -> Rows:
    """A clean CSV file of a million rows, read and validated."""
    yield ["Numbers", "`pandas.read_csv`", "`read_products`", "Ratio"]
    table = lotcycle.generate("plain", 10**6).table
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "million.csv"
        for name, form in (("6 digits", "%.6g"), ("17 digits", None)):
            table.to_csv(path, index=False, float_format=form)
            theirs, ours = (
                timed(partial(read, path), 3) for read in (pd.read_csv, lotcycle.read_products)
            )
            yield [name, shown(theirs), shown(ours), f"{ours / theirs:.1f}"]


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


def changeovers() -> Rows:
    """Five seeds of each family with changeovers, under a limit of 10 s."""
    yield ["Table", "Proved", "Longest", "`local-search`: mean gap", "Worst gap", "Longest"]
    for family, size in product(("families", "matrix"), (20, 60, 200, 1000)):
        tables = [lotcycle.generate(family, size, seed) for seed in range(5 if size < 1000 else 1)]
        plans = [lotcycle.plan_cycle(each, time_limit=10) for each in tables]
        guesses = [lotcycle.plan_cycle(each, solver="local-search") for each in tables]
        gaps = [1 - plan.bound / guess.cost for plan, guess in zip(plans, guesses, strict=True)]
        yield [
            f"{family}, {size:,}",
            f"{sum(plan.status == 'optimal' for plan in plans)} of {len(plans)}",
            shown(max(plan.seconds for plan in plans)),
            *(f"{gap:.2%}" for gap in (np.mean(gaps), max(gaps))),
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
        gaps = f"{plan.gap:.2%}", f"{equal:.1%}"
        yield [name, f"{100 * load:g}%", cost, *gaps, len(plan.runs), shown(plan.seconds)]


def sequenced_wheels() -> Rows:
    """Wheels with changeovers against the proved cycle: three seeds, under a limit of 10 s."""
    yield ["Table", "Mean saving", "Least saving", "Mean gap", "Longest"]
    for family, size in product(("families", "matrix"), (12, 25, 50, 100)):
        tables = [lotcycle.generate(family, size, seed) for seed in range(3)]
        plans = [lotcycle.plan_wheel(each, time_limit=10) for each in tables]
        savings = [1 - plan.cost / lotcycle.plan_cycle(plan.inputs).bound for plan in plans]
        shares = np.mean(savings), min(savings), np.mean([plan.gap for plan in plans])
        longest = shown(max(plan.seconds for plan in plans))
        yield [f"{family}, {size}", *(f"{share:.1%}" for share in shares), longest]


def extended() -> Rows:
    """`raw-heavy` with a cap on the raw orders: `solve_model`, and the whole model in SCIP."""
    yield ["Products", "Cap", "Optimum", "`solve_model`", "As it stands"]
    for size, cap in ((20, 58), (50, 106), (200, 385)):
        products = lotcycle.generate("raw-heavy", size)
        model = lotcycle.build_model(products)
        model.cap = pyo.Constraint(expr=sum(model.raw_orders.values()) <= cap)
        plain = peers.pyomo_in_scip(products, model.clone(), LIMIT)
        plan = lotcycle.solve_model(model, time_limit=LIMIT)
        ours = peers.Outcome(plan.cost, plan.status == "optimal", plan.seconds)
        yield [size, cap, f"{plan.cost:,.3f}", _cell(ours, plan.cost), _cell(plain, plan.cost)]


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


_PARTS = (scale, rivals, reach, extended, reading, bomberger, wheels, deadlines)
_PARTS += (changeovers, varying, sequenced_wheels)
PARTS = {part.__name__: part for part in _PARTS}


def _versions() -> Iterator[str]:
    for name in ("numpy", "pandas", "pyomo", "pyscipopt", "highspy", "scipy", "gurobipy"):
        try:
            yield f"{name} {version(name)}"
        except PackageNotFoundError:
            yield f"no {name}"


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}. The parts are {', '.join(PARTS)}.")
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(machine, *_versions(), sep=", ")
    for name in names or PARTS:
        print(f"\n## {name}\n\n{PARTS[name].__doc__}\n")
        for number, row in enumerate(PARTS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("| --- |" + " ---: |" * (len(row) - 1))


if __name__ == "__main__":
    main(sys.argv[1:])
