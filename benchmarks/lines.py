"""What the benchmarks of dated orders share."""

from contextlib import contextmanager
from time import perf_counter
from unittest.mock import patch

import pandas as pd

from lotcycle.plant.planning import plan_wheels, prepare_search
from lotcycle.solvers.dated_bound import bounding


def together(lines: list[dict]) -> dict:
    tables = {key: pd.concat([line[key] for line in lines]) for key in ("workbook", "changeovers")}
    return lines[0] | tables


def line_problem(reading):
    """The problem of the orders of a plant's one line."""
    wheels, _ = plan_wheels(reading, lambda *_: None)
    (task,) = prepare_search(wheels, reading, None).tasks
    return task.problem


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
