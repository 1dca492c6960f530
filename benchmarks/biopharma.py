"""A biopharmaceutical plant with two stages: example 1 of Lakhdar and others (2005).

python benchmarks/biopharma.py FOLDER

FOLDER holds its four CSV files, from Jankauskas's BiopharmaScheduling. The orders are priced by the
rule of that program, whose genetic algorithm pays 26 for changeovers, storage and backlog.
"""

import sys
from datetime import datetime, timedelta
from itertools import groupby
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

import lotcycle

START, PERIOD, STAGES = datetime(2016, 11, 2), timedelta(60), ("usp", "dsp")
WAIT = 0.01  # hours. With any wait, a batch can be used only once it is whole.


def tables(folder: Path) -> dict:
    """A product that follows itself pays a changeover too, and so does the first of a suite."""
    data = pd.read_csv(folder / "product_data.csv", index_col="product")
    products, routes, rules = [], [], []
    for stage in STAGES:
        days = pd.read_csv(folder / f"{stage}_changeover_days.csv", index_col="product")
        for name, row in data.iterrows():
            prices = row.storage_cost_per_batch / 60, row.backlog_penalty_per_batch / 60
            products.append(
                (f"{name} {stage}", 0, 1, WAIT, *(prices if stage == "dsp" else (0, None)))
            )
            for line in (f"{stage} 1", f"{stage} 2"):
                routes.append((f"{name} {stage}", line, 1 / row[f"{stage}_days"] / 24))
                rules += [
                    (line, before, f"{name} {stage}", 24 * hours, row[f"{stage}_changeover_cost"])
                    for before, hours in zip(days.index + f" {stage}", days[name], strict=True)
                ]
    demand = pd.read_csv(folder / "batch_demand.csv").melt("date").query("value > 0")
    rows = {
        "products": (
            "product|on_hand|lot_multiple|wait (h)|holding_cost (per day)|shortage_cost (per day)",
            products,
        ),
        "routes": ("product|line|production_rate (per h)", routes),
        "changeovers": ("line|from|to|time (h)|cost", rules),
        "bom": ("product|component|quantity", [(f"{p} dsp", f"{p} usp", 1) for p in data.index]),
        "customer orders": (
            "product|due|quantity",
            [(f"{name} dsp", day, batches) for day, name, batches in demand.to_numpy()],
        ),
    }
    return {name: pd.DataFrame(own, columns=text.split("|")) for name, (text, own) in rows.items()}


def their_price(folder: Path, orders: pd.DataFrame) -> dict:
    """A campaign is all that a suite makes of a product in a row. Only whole batches count."""
    data = pd.read_csv(folder / "product_data.csv", index_col="product")
    demand = pd.read_csv(folder / "batch_demand.csv", index_col="date")
    ends, parts = [START + PERIOD * (at + 1) for at in range(len(demand))], {"changeovers": 0.0}
    for line, own in orders.sort_values("start").groupby("line"):
        costs = data[f"{line[:3]}_changeover_cost"]
        parts["changeovers"] += float(sum(costs[name[:2]] for name, _ in groupby(own["product"])))
    for name, row in data.iterrows():
        finished = [
            order.start + (order.end - order.start) * (batch + 1) / order.quantity
            for order in orders[orders["product"] == f"{name} dsp"].itertuples()
            for batch in range(round(order.quantity))
        ]
        made = np.array(
            [sum(own <= end + timedelta(seconds=1) for own in finished) for end in ends]
        )
        stock = made - demand[name].cumsum().to_numpy()
        held, owed = stock.clip(0).sum(), (-stock).clip(0).sum()
        parts["storage"] = parts.get("storage", 0) + float(held * row.storage_cost_per_batch)
        parts["backlog"] = parts.get("backlog", 0) + float(owed * row.backlog_penalty_per_batch)
    return parts


def main(folder: str) -> None:
    options = {"start": START, "weeks": ceil(6 * PERIOD / timedelta(7)), "charge_every": "60 days"}
    plant = lotcycle.plan_plant(tables(Path(folder)), **options)
    orders = pd.concat([plant.orders, plant.later_orders])
    parts = their_price(Path(folder), orders)
    print(orders[["line", "product", "setup_start", "start", "end", "quantity"]].to_string())
    print(f"{sum(parts.values()):g} against their 26: {parts}. {len(plant.violations)} violations.")


if __name__ == "__main__":
    main(*sys.argv[1:])
