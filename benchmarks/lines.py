"""What the benchmarks of dated orders share."""

from contextlib import contextmanager
from time import perf_counter
from unittest.mock import patch

import numpy as np
import pandas as pd

from lotcycle.plant.orders import bounds
from lotcycle.plant.planning import plan_wheels, prepare_search


def together(lines: list[dict]) -> dict:
    tables = {key: pd.concat([line[key] for line in lines]) for key in ("workbook", "changeovers")}
    return lines[0] | tables


def with_weekends_and_cleans(options: dict) -> dict:
    """A generated line whose orders may wait overnight, and which is cleaned as in the example."""
    rules = {"max_pause (h)": 8, "clean_every (h)": 40, "clean_time (min)": 90, "clean_cost": 270}
    names = options["workbook"]["line"].unique()
    return options | {"lines": pd.DataFrame({"line": names} | rules)}


def with_every_rule(options: dict, seed: int) -> dict:
    """Those, a Saturday that can be bought, and each rule of a product on a share of them."""
    table, random = options["workbook"], np.random.default_rng(seed)

    def on_some(share: float, values: object) -> np.ndarray:
        return np.where(random.random(len(table)) < share, values, np.nan)

    batch, demand = on_some(0.3, 4 * table.lot_multiple), table["demand (units/week)"]
    table = table.assign(
        unit="cases",
        batch_size=np.nan_to_num(batch, nan=1),
        min_batch=on_some(0.5, batch / 2),
        shipment_size=np.nan_to_num(on_some(0.2, (demand / 3).round())),
        **{"wait (h)": on_some(0.3, 24), "min_life (days)": 10},
        **{"shelf_life (days)": random.choice([45, 60, 120], len(table))},
    )
    saturday = pd.DataFrame({"days": ["Sat"], "start": "06:00", "end": "14:00", "cost": 900})
    options = with_weekends_and_cleans(options)
    return options | {"workbook": {"Products": table, "Shifts": saturday}}


def line_problem(reading):
    """The problem of the orders of a plant's one line."""
    wheels, _ = plan_wheels(reading, lambda *_: None)
    (task,) = prepare_search(wheels, reading, None).tasks
    return task.problem


@contextmanager
def timing_bounds():
    """Collect the seconds of each bound on the orders."""
    spent, bound = [], bounds.bound_of

    def timed(*arguments):
        start = perf_counter()
        found = bound(*arguments)
        spent.append(perf_counter() - start)
        return found

    with patch.object(bounds, "bound_of", timed):
        yield spent
