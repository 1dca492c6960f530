"""A year of Mondays: the orders are planned again each week, and demand is random.

python benchmarks/year.py
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from math import inf
from multiprocessing import get_context

import numpy as np
import pandas as pd
from lines import START, filling_line, line_task

from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.products import column_or_default, hours, with_columns, year
from lotcycle.data.reading import read_plant
from lotcycle.plant.orders.dating import dated
from lotcycle.plant.orders.timeline import Timeline
from lotcycle.solvers.dated.search import Settings, solve
from lotcycle.solvers.solution import Clock

WEEKS, SETTLING, SEEDS = 52, 4, (11, 12, 13)
STEPS = 100_000  # about a sixth of the default, since there are over 2,000 searches
WEEK = np.arange(169.0)  # by the clock, hour by hour
# Each line's products, and its load before changeovers. With them it is from 60 to 90%.
GENERATED = {"A": (10, 0.54), "B": (16, 0.6), "C": (12, 0.68), "D": (20, 0.72), "E": (12, 0.81)}
FULL = {"with no idle time": (12, 0.9)}  # it stands apart from the means


@cache
def planned(name: str):
    """A line's wheel, and a function that states its next four weeks of orders."""
    if name in (lines := GENERATED | FULL):
        options = filling_line(*lines[name], seed=11)
        return line_task(read_plant(options.pop("workbook"), **options, weeks=4))
    data = read_plant(
        "plant",
        start=START,
        weeks=4,
        line=name,
        stop=[],
        routes=[],
        forecast=[],
        customer_orders=[],
    )
    return line_task(data)


def seasons(size: int, random) -> np.ndarray:
    """Each product's share of its mean demand in each week. A year's shares have the mean 1.

    Each has a season of ±25% with its own peak, and two promotions at twice the week's demand.
    """
    weeks = np.arange(WEEKS)
    shares = 1 + 0.25 * np.sin(2 * np.pi * (weeks / WEEKS + random.random((size, 1))))
    for own in shares:
        own[random.choice(WEEKS, 2, replace=False)] *= 2
    return np.tile(shares / shares.mean(axis=1, keepdims=True), 2)


def simulate(name: str, seed: int, is_seasonal: bool, steps: int = STEPS) -> dict:
    """An order that is under way at the week's end is cut off, and may go on with no setup."""
    plan, state = planned(name)
    products, random, task = plan.products, np.random.default_rng(seed), state()
    selling = np.diff(task.problem.lines[0].calendar.at(WEEK))[:, None] / hours(products)
    deviation = column_or_default(products, "demand_sd") * np.sqrt(selling)
    shares = seasons(len(products), random) if is_seasonal else np.ones((len(products), 2 * WEEKS))
    stock, running, under_way = task.problem.on_hand, None, False
    levels, runs = [], []  # each run has its hour, its product, its lot and its changeover's cost
    for week in range(WEEKS):
        forecasts = shares[:, week : week + 26] * (products.demand * selling.sum())[:, None]
        known = {
            each: DatedDemand(168.0 * np.arange(27), own)
            for each, own in zip(products.names, forecasts, strict=True)
        }
        task = state(
            products=with_columns(products, on_hand=stock),
            running=running,
            dated=known if is_seasonal else {},
        )
        orders = Timeline(
            dated(task, solve(task.problem, Settings(seed, steps), Clock(inf)).runs).lines[0]
        )
        made = np.column_stack([orders.output(row).at(WEEK) for row in range(len(products))])
        drawn = random.normal(products.demand * shares[:, week] * selling, deviation).cumsum(axis=0)
        levels.append(stock + made[1:] - drawn)

        (_, start, end), closing = orders.worked, task.problem.lines[0].calendar.at(168.0)
        done = np.clip((closing - start) / (end - start), 0, 1)
        for at in np.flatnonzero(done).tolist():
            row, lot, cost = orders.routes[at], orders.lots[at] * done[at], orders.setups[1][at]
            if orders.goes_on[at] and under_way:
                runs[-1][2] += lot
            else:  # a line that stood idle pays for its restart, whatever the orders took
                cost = task.problem.lines[0].setups.cost[row, row] if orders.goes_on[at] else cost
                runs.append([168 * week + int(orders.clock[1, at]), row, lot, cost])
            running = products.names[row]
        stock, under_way = levels[-1][-1], bool(np.any((done > 0) & (end > closing - 1e-3)))
    return {
        "demand": "seasons" if is_seasonal else "steady",
        "line": name,
        "load": _load(plan),
    } | score(plan, np.concatenate(levels), runs)


def _load(plan) -> float:
    runs = plan.schedule.runs
    return np.sum(runs.end - runs.setup_start) / plan.cycle_time


def score(plan, levels, runs) -> dict:
    """The first weeks pay for the opening stock, so they are left out."""
    products, first = plan.products, 168 * SETTLING
    runs = pd.DataFrame(runs, columns=["hour", "row", "lot", "setup"]).query(f"hour >= {first}")
    rows, period = runs.row.to_numpy(), (len(levels) - first) / (365 * 24) * year(products)
    spans, costs = runs.lot.to_numpy() / products.demand[rows], plan.problem.costs[rows]
    orders = costs.best_orders(spans)
    raw = np.sum(costs.ordering * orders + costs.raw_holding * spans**2 / orders)
    held = np.mean(np.maximum(levels[first:], 0) @ products.holding_cost)
    # A product's cycle lasts from the start of one of its runs to the start of the next.
    served = [
        cycle.min() >= 0
        for row, own in runs.groupby("row")
        for cycle in np.split(levels[:, row], own.hour.to_numpy() + 1)[1:-1]
        if len(cycle)
    ]
    return {
        "cost over the wheel's": (held + (runs.setup.sum() + raw) / period) / plan.cost - 1,
        "cycles served": np.mean(served),
        "time in stock": np.mean(levels[first:] >= 0),
    }


def main() -> None:
    lines = ("Bottles", "Jars", *GENERATED)
    cases = [(name, seed, kind) for kind in (False, True) for name in lines for seed in SEEDS]
    cases += [(name, seed, False) for name in FULL for seed in SEEDS]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        years = pd.DataFrame(pool.map(simulate, *zip(*cases, strict=True)))
    print("| Demand | Line |", " | ".join(years.columns[2:]), "|\n| --- | --- |" + " ---: |" * 4)
    for demand, own in years.groupby("demand", sort=False):
        means = own.drop(columns="demand").groupby("line", sort=False).mean()
        means.loc["mean"] = means.drop(index=[*FULL], errors="ignore").mean()
        for name, (load, cost, served, in_stock) in means.iterrows():
            print(
                f"| {demand} | {name} | {load:.0%} | {cost:+.1%} | {served:.1%} | {in_stock:.2%} |"
            )


if __name__ == "__main__":
    main()
