"""What the benchmarks of dated orders share."""

from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from unittest.mock import patch

import pandas as pd

from lotcycle.plant.orders.records import Dating
from lotcycle.plant.orders.stating import priced_until, task_of
from lotcycle.plant.planning import plan_lines
from lotcycle.solvers.dated_bound import bounding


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
