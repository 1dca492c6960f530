"""The parts of run.py for lots and cycles."""

import tempfile
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import pyomo.environ as pyo
from timing import Rows, shown, timed

import lotcycle

LIMIT = 20  # seconds for each solve
FAMILIES = ("plain", "raw-heavy")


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
