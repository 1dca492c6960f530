"""Invented filling lines for the benchmarks of dated orders."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lotcycle.plant.orders.records import Dating
from lotcycle.plant.orders.stating import priced_until, task_of
from lotcycle.plant.planning import plan_lines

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


def together(lines: list[dict]) -> dict:
    tables = {key: pd.concat([line[key] for line in lines]) for key in ("workbook", "changeovers")}
    return lines[0] | tables


def line_task(data):
    """The wheel of a plant's one line, and a function from changes to that line to its task."""
    (line,) = data.lines
    planned = plan_lines(replace(data, selling=None)).lines[0]
    dating = Dating(priced_until([planned.with_line(line)], data.selling.time), data.selling)
    return planned.plan, lambda **new: task_of([planned.with_line(replace(line, **new))], dating)
