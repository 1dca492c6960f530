"""A year of Mondays: the orders are planned again each week, and demand is random.

python benchmarks/year.py
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from math import inf
from multiprocessing import get_context

import numpy as np
import pandas as pd
from lines import START, filling_line

from lotcycle.data.model.products import column_or_default, hours, year
from lotcycle.data.reading import read_plant
from lotcycle.plant.orders.dating import Task, dated
from lotcycle.plant.orders.stating import dated_problem, priced_until
from lotcycle.plant.orders.timeline import Timeline
from lotcycle.plant.planning import plan_lines
from lotcycle.solvers.dated.search import Settings, solve
from lotcycle.solvers.solution import Clock

WEEKS, SETTLING, SEEDS = 52, 4, (11, 12, 13)
WEEK = np.arange(169.0)  # by the clock, hour by hour
GENERATED = {
    f"{size} products, {load:.0%}": (size, load)
    for size, load in ((10, 0.6), (16, 0.7), (12, 0.8), (20, 0.85), (12, 0.9))
}


@cache
def planned(name: str):
    """A line's wheel, and its working time for four weeks of orders."""
    if name in GENERATED:
        options = filling_line(*GENERATED[name], seed=11)
        data = read_plant(options.pop("workbook"), **options, weeks=4)
    else:
        data = read_plant("plant", start=START, weeks=4, line=name)
    (line,) = data.lines
    undated = replace(data, lines=(replace(line, working_time=None),))
    return plan_lines(undated).lines[0].plan, line.working_time


def simulate(name: str, seed: int) -> dict:
    """An order that is under way at the week's end is cut off, and may go on with no setup."""
    plan, time = planned(name)
    products, random = plan.products, np.random.default_rng(seed)
    problem = dated_problem(plan, time, priced_until([plan], time), None, free_restarts=False)
    selling = np.diff(problem.calendar.at(WEEK))[:, None] / hours(products)
    deviation = column_or_default(products, "demand_sd") * np.sqrt(selling)
    levels, runs, under_way = [], [], False  # each run: its hour, product, lot and changeover cost
    for week in range(WEEKS):
        found = solve(problem, Settings(seed), Clock(inf))
        orders = Timeline(dated(Task(problem, time), found))
        made = np.column_stack([orders.output(row).at(WEEK) for row in range(len(products))])
        drawn = random.normal(products.demand * selling, deviation).cumsum(axis=0)
        levels.append(problem.on_hand + made[1:] - drawn)

        running, (_, start, end) = problem.running, orders.worked
        done = np.clip((problem.calendar.at(168.0) - start) / (end - start), 0, 1)
        for at in np.flatnonzero(done).tolist():
            running, lot, cost = orders.rows[at], orders.lots[at] * done[at], orders.setups[1][at]
            if orders.goes_on[at] and under_way:
                runs[-1][2] += lot
            else:  # a line that stood idle pays for its restart, whatever the orders took
                cost = problem.setups.cost[running, running] if orders.goes_on[at] else cost
                runs.append([168 * week + int(orders.clock[1, at]), running, lot, cost])
        under_way = bool(
            np.any((done > 0) & (done < 1 + 1e-9) & (end > problem.calendar.at(168.0) - 1e-3))
        )
        problem = replace(problem, on_hand=levels[-1][-1], running=running)
    return {"line": name, "stock": problem.on_hand} | score(plan, np.concatenate(levels), runs)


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
    cases = [(name, seed) for name in ("Bottles", "Jars", *GENERATED) for seed in SEEDS]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        years = pd.DataFrame(pool.map(simulate, *zip(*cases, strict=True))).drop(columns="stock")
    means = years.groupby("line", sort=False).mean()
    means.loc["mean"] = means.mean()
    print("| Line |", " | ".join(means.columns), "|\n| --- |" + " ---: |" * 3)
    for name, (cost, served, in_stock) in means.iterrows():
        print(f"| {name} | {cost:+.1%} | {served:.1%} | {in_stock:.2%} |")


if __name__ == "__main__":
    main()
