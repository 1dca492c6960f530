"""A year of Mondays: the orders are planned again each week, and demand is random.

python benchmarks/year.py [--seeds N] [--only steady|rules]
"""

from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import product
from math import inf
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
import pandas as pd

from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.products import column_or_default, hours, with_columns, year
from lotcycle.data.plant_generator import START, filling_line
from lotcycle.data.reading import read_plant
from lotcycle.plant.orders import bounds
from lotcycle.plant.planning import plan_wheels_and_orders

WEEKS, SETTLING, SEEDS = 52, 4, (11, 12, 13)
STEPS = 100_000  # about a sixth of the default, since there are over 4,000 searches
WEEK = np.arange(169.0)  # by the clock, hour by hour
# Each line's products, and its load before changeovers. With them it is from 60 to 90%.
GENERATED = {"A": (10, 0.54), "B": (16, 0.6), "C": (12, 0.68), "D": (20, 0.72), "E": (12, 0.81)}
FULL = {"with no idle time": (12, 0.9)}  # it stands apart from the means
WEEKENDS_AND_CLEANS = FloorRules(max_pause=8, clean_every=40, clean_time=1.5, clean_cost=270)


@cache
def planned(name: str, has_rules: bool):
    """A line's data for four weeks of orders, and its plant with the wheel alone."""
    if name in (lines := GENERATED | FULL):
        options = filling_line(*lines[name], seed=11)
        data = read_plant(options.pop("workbook"), **options, weeks=4)
    else:
        without = {key: [] for key in ("stop", "routes", "forecast", "customer_orders")}
        data = read_plant("plant", start=START, weeks=4, line=name, **without)
    (line,), time = data.model.lines, data.model.time  # which leaves out the example's Saturday
    line = replace(
        line, working_time=time, rules=WEEKENDS_AND_CLEANS if has_rules else FloorRules()
    )
    data = replace(data, model=replace(data.model, lines=(line,)))
    return data, plan_wheels_and_orders(replace(data, model=replace(data.model, selling=None)))


def monday(data, week: int, previous, seed: int, forecasts=None, **news):
    """The plant of a later week. `news` are fields of its line. No bound is needed here."""
    (line,) = data.model.lines
    time = replace(line.working_time, start=line.working_time.start + timedelta(weeks=week))
    options = {**data.options, "seed": seed, "steps": STEPS, "time_limit": inf}
    lines, selling = (
        (replace(line, working_time=time, **news),),
        replace(data.model.selling, time=time),
    )
    model = replace(data.model, lines=lines, selling=selling, dated_demand=forecasts or {})
    with patch.object(bounds, "bound_of", lambda *_: None):
        return plan_wheels_and_orders(replace(data, model=model, options=options), None, previous)


def kept_orders(before, after) -> list[bool]:
    """For each order that was to start this week: is one of its product within a working day?"""
    (old,), (new,) = (plant.view.replay.lines.values() for plant in (before, after))
    time, day = new.line.time, new.line.products.calendar.hours_per_day
    free = [(each.product, time.hours_until(each.start)) for each in new.listed_orders]
    kept = []
    for order in old.listed_orders:
        if time.beginning <= order.start < time.beginning + timedelta(weeks=1):
            start = time.hours_until(order.start)
            near = [
                each for each in free if each[0] == order.product and abs(each[1] - start) <= day
            ]
            free = [each for each in free if each not in near[:1]]
            kept.append(bool(near))
    return kept


def seasons(size: int, random) -> np.ndarray:
    """Each product's share of its mean demand in each week. A year's shares have the mean 1.

    Each has a season of ±25% with its own peak, and two promotions at twice the week's demand.
    """
    weeks = np.arange(WEEKS)
    shares = 1 + 0.25 * np.sin(2 * np.pi * (weeks / WEEKS + random.random((size, 1))))
    for own in shares:
        own[random.choice(WEEKS, 2, replace=False)] *= 2
    return np.tile(shares / shares.mean(axis=1, keepdims=True), 2)


def simulate(
    name: str, seed: int, is_seasonal: bool, is_calm: bool, has_rules: bool = False
) -> dict:
    """Without the previous plan, a run under way is cut off, and may go on with no setup."""
    (data, wheel), random = planned(name, has_rules), np.random.default_rng(seed)
    plan, plant = wheel.lines[0].plan, monday(data, 0, wheel, seed)
    products, problem = plan.products, plant.view.searches[0].problem
    selling = np.diff(problem.lines[0].calendar.at(WEEK))[:, None] / hours(products)
    deviation = column_or_default(products, "demand_sd") * np.sqrt(selling)
    shares = seasons(len(products), random) if is_seasonal else np.ones((len(products), 2 * WEEKS))
    stock, running, under_way = problem.on_hand, None, False
    # Each run has its hour, its product, its lot and its setup cost.
    levels, runs, kept = [], [], []
    for week in range(WEEKS):
        forecasts = shares[:, week : week + 26] * (products.demand * selling.sum())[:, None]
        known = {
            each: DatedDemand(168.0 * np.arange(27), own)
            for each, own in zip(products.names, forecasts, strict=True)
        }
        news = {
            "products": with_columns(products, on_hand=stock),
            "forecasts": known if is_seasonal else {},
        }
        before, follows = plant, is_calm and week > 0
        plant = monday(
            data,
            week,
            before if follows else wheel,
            seed,
            running=None if follows else running,
            **news,
        )
        kept += kept_orders(before, plant) if week else []
        (orders,) = plant.view.replay.lines.values()
        made = np.column_stack([orders.output(name).at(WEEK) for name in products.names])
        drawn = random.normal(products.demand * shares[:, week] * selling, deviation).cumsum(axis=0)
        levels.append(stock + made[1:] - drawn)

        (setup, start, end), line = orders.worked, plant.view.searches[0].problem.lines[0]
        closing = line.calendar.at(168.0)
        done = np.clip((closing - start) / np.maximum(end - start, 1e-9), 0, 1)
        begun = np.flatnonzero(setup < closing if is_calm else done).tolist()
        for at in begun:
            row, lot, cost = orders.routes[at], orders.lots[at] * done[at], orders.setups[1][at]
            cost += orders.line.rules.clean_cost * orders.added_cleans[at]
            if orders.continues_running[at] and under_way:
                runs[-1][2] += lot
            else:  # a line that stood idle pays for its restart, whatever the orders took
                cost = line.setups.cost[row, row] if orders.continues_running[at] else cost
                runs.append([168 * week + int(orders.clock[1, at]), row, lot, cost])
            running = products.names[row]
        stock, under_way = levels[-1][-1], bool(np.any(end[begun] > closing - 1e-3))
    labels = {"demand": "seasons" if is_seasonal else "steady", "line": name, "calm": is_calm}
    return (
        labels
        | {"load": _load(plan), "orders kept": np.mean(kept)}
        | score(plan, np.concatenate(levels), runs)
    )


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


def main(
    seeds=SEEDS, lines=("Bottles", "Jars", *GENERATED), full=FULL, seasons=(False, True)
) -> None:
    cases = [(name, seed, kind) for kind in seasons for name in lines for seed in seeds]
    cases += [(name, seed, False) for name in full for seed in seeds]
    cases = [(*case, is_calm) for case in cases for is_calm in (False, True)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        years = pd.DataFrame(pool.map(simulate, *zip(*cases, strict=True), chunksize=2))
    print("Each pair is without the previous plan, and with it.\n")
    print("| Demand | Line |", " | ".join(map(str.capitalize, years.columns[3:])), "|")
    print("| --- | --- |" + " ---: |" * 5)
    for demand, own in years.groupby("demand", sort=False):
        means = (
            own.drop(columns="demand")
            .groupby(["line", "calm"], sort=False)
            .mean()
            .unstack(sort=False)
        )
        means.loc["mean"] = means.drop(index=[*FULL], errors="ignore").mean()
        for name, row in means.iterrows():
            print(f"| {demand} | {name} | {row['load', False]:.0%} |", " | ".join(_pairs(row)), "|")


def with_rules(seeds=SEEDS[:1], lines=("Bottles", "Jars", *GENERATED)) -> None:
    cases = [*product(lines, seeds, (False, True), [True], (False, True))]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        years = pd.DataFrame(pool.map(simulate, *zip(*cases, strict=True)))
    years["rules"] = [case[-1] for case in cases]
    print("\nEach pair is without weekends and cleans, and with them.\n")
    figures = years.drop(columns=["demand", "calm"]).groupby(["line", "rules"], sort=False).mean()
    print("| Line |", " | ".join(map(str.capitalize, figures.columns)), "|")
    print("| --- |" + " ---: |" * 5)
    means = figures.unstack(sort=False)
    means.loc["mean"] = means.mean()
    for name, row in means.iterrows():
        print(f"| {name} | {row['load', False]:.0%} |", " | ".join(_pairs(row)), "|")


def _pairs(row) -> list[str]:
    forms = {"orders kept": ".1%", "cost over the wheel's": "+.1%"}
    forms |= {"cycles served": ".1%", "time in stock": ".2%"}
    return [f"{row[name, False]:{form}}, {row[name, True]:{form}}" for name, form in forms.items()]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=len(SEEDS), help="how many of them")
    parser.add_argument("--only", choices=("steady", "rules"))
    options = parser.parse_args()
    if options.only != "rules":
        main(SEEDS[: options.seeds], seasons=(False,) if options.only else (False, True))
    if options.only != "steady":
        with_rules()
