"""Whole plants: how long they take, and a year of weekly replanning under random demand.

python benchmarks/plants.py
"""

from dataclasses import replace
from datetime import datetime, timedelta
from time import perf_counter

import numpy as np
import pandas as pd

import lotcycle
from lotcycle.data.model.products import column_or_default, hours
from lotcycle.data.reading import read_plant
from lotcycle.formulations.setups import setups_along
from lotcycle.plant.lines import plan_line
from lotcycle.plant.orders import date_orders
from lotcycle.solvers.solution import Clock

START, WEEKS, STEPS = datetime(2027, 1, 4), 52, 80  # steps of demand a week


def timed(name: str, table: object, **options: object) -> None:
    start = perf_counter()
    plant = lotcycle.plan_plant(table, **options)
    took, orders = perf_counter() - start, 0 if plant.orders is None else len(plant.orders)
    cut = any("cut short" in warning for warning in plant.warnings)
    print(f"| {name} | {took:.1f} s | {orders:,}{', cut short' * cut} |", flush=True)


def times() -> None:
    print("| Plant | Time | Orders |\n| --- | ---: | ---: |")
    timed("the example", "plant")
    timed("the example, 8 weeks of orders", "plant", start=START.date())
    lines = [
        lotcycle.generate("wheel-85", 50, seed).table.assign(line=f"L{seed}") for seed in range(10)
    ]
    table = pd.concat(lines)
    timed(
        "10 lines of 50 products, limit 20 s",
        table.assign(product=table.entry + table["product"]),
        time_limit=20,
    )
    table, random = lines[0], np.random.default_rng(0)
    for name, cover in (("", 0.16), (", too little stock", 0.04)):
        stocked = table.assign(on_hand=table.demand * random.uniform(0.01, cover, 50))
        stocked["lot_multiple"] = (table.demand / 200).round()
        timed(f"50 products with multiples, 13 weeks{name}", stocked, start=START.date(), weeks=13)


def simulate(name: str, seed: int) -> str:
    """One line's year, as a row of the table.

    Each Monday the orders are dated again from the stock. An order that is under way is cut off at
    the week's end, and the line is then set up for its product.
    """
    inputs = read_plant("plant", start=START.date(), weeks=4)
    line = next(line for line in inputs.lines if line.name == name)
    products, time, random = line.products, line.working_time, np.random.default_rng(seed)
    plan = plan_line(line, inputs.options, inputs.options["time_limit"] / len(inputs.lines)).plan
    names, stock, running = (
        list(products.names),
        column_or_default(products, "on_hand").copy(),
        None,
    )
    step = time.hours_until(START + timedelta(weeks=1)) / STEPS
    period, made, levels, lots = step / hours(products), [], [], []
    for _ in range(WEEKS):
        today = replace(products, on_hand=stock)
        current = replace(plan, problem=replace(plan.problem, products=today))
        output = np.zeros((STEPS, len(names)))
        for order in date_orders(current, time, running, Clock(3)).orders:
            start, end = map(time.hours_until, (order.start, order.end))
            if start < step * STEPS:
                done = np.clip((np.arange(STEPS + 1) * step - start) / max(end - start, 1e-9), 0, 1)
                output[:, names.index(order.product)] += np.diff(done) * order.quantity
                lots += [names.index(order.product)] * (order.product != running)
                running = order.product
        deviation = column_or_default(products, "demand_sd") * np.sqrt(period)
        week = stock + np.cumsum(
            output - random.normal(products.demand * period, deviation, output.shape), axis=0
        )
        made.append(output)
        levels.append(week)
        stock = week[-1]
    levels, running = np.concatenate(levels), np.concatenate(made) > 0
    # A product's cycles run from the start of one of its runs to the start of the next.
    cycles = np.cumsum(running & ~np.roll(running, 1, axis=0), axis=0)
    served = [
        levels[cycles[:, row] == each, row].min() >= 0
        for row in range(len(names))
        for each in np.unique(cycles[:, row])[1:]
    ]
    years = period * len(levels)
    held = np.maximum(levels, 0) @ products.holding_cost
    raw = sum(values.sum() for part, values in plan.parts.items() if part.startswith("raw"))
    changeovers = setups_along(products, np.array(lots))[1].sum() / years
    cost, planned = held.mean() + changeovers + raw, plan.parts["setups"].sum()
    quarters = [each.mean() for each in np.array_split(held, 4)]
    return (
        f"| {name} | {plan.cost:,.0f} ({planned:,.0f}) | {cost:,.0f} ({changeovers:,.0f}) "
        f"| {np.mean(served):.1%} | {np.mean(levels >= 0):.1%} | {quarters[3] / quarters[1]:.2f} |"
    )


def year() -> None:
    print("\n| Line | Plan's cost | Simulated cost | Cycles served | Time in stock | Growth |")
    print("| --- |" + " ---: |" * 5)
    for name in read_plant("plant").lines:
        print(simulate(name, seed=0), flush=True)


if __name__ == "__main__":
    times()
    year()
