"""Invented filling lines for the benchmarks of dated orders."""

from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from unittest.mock import patch

import numpy as np
import pandas as pd

from lotcycle.plant.orders.records import Dating
from lotcycle.plant.orders.stating import priced_until, task_of
from lotcycle.plant.planning import plan_lines
from lotcycle.solvers.dated_bound import bounding

START, SHIFTS = "2027-01-04", "Mon-Fri 06:00-22:00"


def filling_line(size: int, load: float, seed: int, name: str = "L") -> dict:
    """The keywords of `plan_plant` for products in families of about four, with cycles of weeks."""
    random = np.random.default_rng([size, seed])
    demand = np.exp(random.uniform(np.log(300), np.log(7_000), size)) * 14 / size
    weights = demand * random.uniform(0.8, 1.25, size)
    names = [f"{name}-{number}" for number in range(size)]
    family = random.integers(max(size // 4, 2), size=size)
    between = random.uniform(45, 150, (family.max() + 1,) * 2)[np.ix_(family, family)]
    minutes = np.where(family[:, None] == family, random.uniform(15, 35, size), between)
    table = pd.DataFrame(
        {
            "product": names,
            "line": name,
            "demand (units/week)": demand.round(),
            "demand_sd (units/week)": (demand * random.uniform(0.1, 0.3, size)).round(),
            "production_rate (units/h)": demand * weights.sum() / (weights * load * 80),
            "holding_cost (per year)": random.uniform(2.5, 5, size),
            "lot_multiple": np.maximum((demand / 30).round(-1), 10),
        }
    )
    pairs = pd.DataFrame(minutes, names, names).stack().rename_axis(["from", "to"])
    rules = pairs.reset_index(name="time (min)").query("`from` != to")
    settings = {"changeover_rate": 180, "service_level": "97%", "shifts": SHIFTS, "start": START}
    return {"workbook": table, "changeovers": rules, **settings}


def routed_plant(size: int, lines: int, seed: int, in_families: bool = False) -> dict:
    """Lines loaded to about 70%. Each product has from one to three routes, at different rates."""
    random = np.random.default_rng([size, lines, seed])
    demand = np.exp(random.uniform(np.log(300), np.log(7_000), size)).round()
    names, family = [f"P{row}" for row in range(size)], np.arange(size) % max(size // 4, 2)
    table = pd.DataFrame({"product": names, "demand (units/week)": demand})
    table["holding_cost (per year)"] = random.uniform(2.5, 5, size)
    table["order_cost"] = (fee := 100 * (random.random(size) < 0.3))
    table["raw_holding_cost (per year)"] = fee / 50
    table["demand_sd (units/week)"] = demand * 0.2 * (random.random(size) < 0.5)
    pairs = [
        (names[row], f"L{line % lines}")
        for row in range(size)
        for line in family[row] % lines + np.arange(min(random.integers(1, 4), lines))
    ]
    routes = pd.DataFrame(pairs, columns=["product", "line"])
    speed = demand.sum() / (lines * 80 * 0.7)
    routes["production_rate (units/h)"] = speed * random.uniform(0.8, 1.25, len(routes))
    routes["run_cost"] = random.uniform(0, 0.04, len(routes))
    plant = {"workbook": table, "routes": routes, "shifts": SHIFTS, "changeover_rate": 180}
    if not in_families:
        routes["setup_time (h)"] = random.uniform(0.5, 2, len(routes))
        return plant
    between = random.uniform(45, 150, (family.max() + 1,) * 2)
    np.fill_diagonal(between, 25)
    rules = [("family", f"F{i}", f"F{j}", minutes) for (i, j), minutes in np.ndenumerate(between)]
    table["family"] = [f"F{each}" for each in family]
    return plant | {"changeovers": pd.DataFrame(rules, columns=["by", "from", "to", "time (min)"])}


def together(lines: list[dict]) -> dict:
    tables = {key: pd.concat([line[key] for line in lines]) for key in ("workbook", "changeovers")}
    return lines[0] | tables


def line_task(data):
    """The wheel of a plant's one line, and a function from changes to that line to its task."""
    (line,) = data.lines
    planned = plan_lines(replace(data, selling=None)).lines[0]
    dating = Dating(priced_until([planned.with_line(line)], data.selling.time), data.selling)
    return planned.plan, lambda **new: task_of([planned.with_line(replace(line, **new))], dating)


@contextmanager
def timing_bounds():
    """Collect the seconds of each bound on the orders."""
    spent, bound = [], bounding.lower_bound

    def timed(*arguments):
        start = perf_counter()
        found = bound(*arguments)
        spent.append(perf_counter() - start)
        return found

    with patch.object(bounding, "lower_bound", timed):
        yield spent
