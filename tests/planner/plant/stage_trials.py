"""Set the search with stages against a check of random plants, and against proofs of tiny ones.

The tests take a few seeds, and `benchmarks/stages.py` many.
"""

from datetime import timedelta
from math import isclose
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
from stage_check import StageCheck
from staged_plants import START, second_monday, staged_plant

import lotcycle

QUICK = {"steps": 40_000, "time_limit": 2}
_ABOUT_STOCK = ("max_stock", "shelf_life", "tank")


class StageTrial(NamedTuple):
    faults: list
    owned: list  # the rules that a plan breaks and says so: limits on stock, or by a firm order


def stage_trial(seed, mondays=2, **options):
    plant, faults, owned, previous = staged_plant(seed), [], [], None
    with TemporaryDirectory() as folder:
        for monday in ("first", "second")[:mondays]:
            planned = lotcycle.plan_plant(
                plant.tables(), previous=previous, **plant.options, **QUICK | options
            )
            check, said = StageCheck(plant, planned.to_dict()), {*planned.violations.rule}
            for rule, fault in check.faults():
                is_owned = rule in said and (
                    rule in _ABOUT_STOCK or (isinstance(fault, dict) and fault["firm"])
                )
                (owned if is_owned else faults).append(f"{monday} Monday: {rule}: {fault}")
            planned.save(previous := Path(folder, "plan.json"))
            if not isclose(lotcycle.load_plan(previous).schedule.cost, planned.schedule.cost):
                faults.append(f"{monday} Monday: it opens with another cost")
            if (planned.shortages.cause == "").any():
                faults.append(f"{monday} Monday: a shortage has no cause")
            next_start = plant.start + timedelta(weeks=1)
            stocks = {
                name: check.stock_before(item, next_start) for name, item in plant.items.items()
            }
            plant = second_monday(seed, plant, stocks, check.orders)
    return StageTrial(faults, owned)


def tiny_tables(seed):
    """A mixer and one or two fillers that never close, in whole hours, with one resource."""
    random = Random(seed)
    bulks, lines = (
        [f"Bulk {number}" for number in range(random.randint(1, 2))],
        ["Filler 1", "Filler 2"][: random.randint(1, 2)],
    )
    products, bill, orders = [], [], []
    for name in bulks:
        batch = 20 * random.randint(1, 2)
        setup = random.randint(0, 2), random.choice([2, 5, 10])
        products.append(
            (
                name,
                "Mixer",
                batch / random.randint(1, 2),
                batch,
                100,
                *setup,
                random.randint(0, 2),
                0,
            )
        )
    for number in range(random.randint(2, 3)):
        name, at = f"Pack {number}", number % len(bulks)
        setup = random.randint(0, 2), random.choice([1, 3, 8])
        products.append(
            (
                name,
                lines[at % len(lines)],
                10,
                random.choice([10, 10, 20, 30]),
                random.choice([300, 600, 1_500]),
                *setup,
                0,
                random.choice([0, 0, 10]),
            )
        )
        bill.append((name, bulks[at], 2))
        for hour in random.sample(range(14, 31), random.randint(1, 2)):
            orders.append(
                (name, START + timedelta(hours=hour), 10 * random.randint(1, 3) + products[-1][-1])
            )
    during = random.choice(["run", "changeover", "run and changeover"])
    headers = "product|line|production_rate (per hour)|lot_multiple|holding_cost (per year)"
    headers += "|setup_time (h)|setup_cost|wait (h)|on_hand"
    used = sorted({row[1] for row in products})
    return {
        "products": pd.DataFrame(products, columns=headers.split("|")),
        "bom": pd.DataFrame(bill, columns=["product", "component", "quantity"]),
        "customer orders": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
        "resources": pd.DataFrame({"resource": ["crew"], "count": [max(len(used) - 1, 1)]}),
        "needs": pd.DataFrame({"resource": "crew", "line": used, "count": 1, "during": during}),
    }


def tiny_trial(seed):
    """The proved optimum, the search's cost and the bound, or None if no orders are in time."""
    solvers = ["scip", "local-search", "relaxation"]
    options = {"start": START.date(), "weeks": 1, "time_limit": 60}
    table = lotcycle.compare(tiny_tables(seed), "orders", solvers=solvers, **options).table
    rows = table.set_index("solver")
    if rows.status["scip"] != "optimal":
        return None
    return rows.cost["scip"], rows.cost["local-search"], rows.bound["relaxation"]
