"""Plants of two lines, so small that every schedule can be tried. Nothing here is lotcycle's.

Every setup, batch and due time is a whole hour, so runs start on the hour.
"""

from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from itertools import product as every

import numpy as np
import pandas as pd
from tiny_lines import BATCH, MONDAY, SHIFTS, later

LINES = ("East", "West")


@dataclass(eq=False)
class TinyPlant:
    """Tables have a row for each line. Each customer order is one batch."""

    shifts: list[str]
    dues: list[np.ndarray]  # each product's, in clock hours
    holding: np.ndarray  # a unit and year
    takes: np.ndarray  # the hours for a batch, or 0 where there is no route
    run_cost: np.ndarray
    most: np.ndarray  # batches in a lot
    hours: np.ndarray  # of each changeover. The diagonal is the product's own setup.
    running: list[int]
    stop: range  # the clock hours in which East stands still

    @classmethod
    def random(cls, seed):
        random = np.random.default_rng(seed)
        takes = random.integers(2, 9, (2, 3))
        takes[0, 2] = 0
        takes[1, 1] = random.integers(2, 9) * (seed % 2)
        counts = [3 - seed % 2, 2, 2]
        stop = 24 * random.integers(5)
        return cls(
            shifts=random.choice(list(SHIFTS), 2).tolist(),
            dues=[np.sort(random.integers(40, 168, count)) for count in counts],
            holding=random.uniform(10, 90, 3).round(),
            takes=takes,
            run_cost=random.uniform(0, 0.15, (2, 3)).round(2),
            most=np.where(random.random((2, 3)) < 0.2, 1, np.inf),
            hours=random.integers(1, 4, (2, 3, 3)),
            running=[int(random.choice(np.flatnonzero(own))) for own in takes],
            stop=range(stop, stop + 24 * random.integers(1, 3)),
        )

    def options(self):
        names, (lines, rows) = np.array(["A", "B", "C"]), np.nonzero(self.takes)
        table = {"product": names, "holding_cost (per year)": self.holding}
        routes = {
            "product": names[rows],
            "line": np.array(LINES)[lines],
            "production_rate (units/h)": BATCH / self.takes[lines, rows],
            "setup_time (h)": self.hours[lines, rows, rows],
            "run_cost": self.run_cost[lines, rows],
            "max_lot": np.where(self.most < np.inf, BATCH, np.nan)[lines, rows],
        }
        rules = [
            (LINES[line], names[i], names[j], hours)
            for (line, i, j), hours in np.ndenumerate(self.hours)
            if i != j and self.takes[line, [i, j]].all()
        ]
        orders = [
            (name, MONDAY + timedelta(hours=int(due)), BATCH)
            for name, dues in zip(names, self.dues, strict=True)
            for due in dues
        ]
        stop, resume = (
            MONDAY + timedelta(hours=int(at)) for at in (self.stop.start, self.stop.stop)
        )
        return {
            "workbook": pd.DataFrame(table).assign(lot_multiple=BATCH, on_hand=0),
            "routes": pd.DataFrame(routes),
            "changeovers": pd.DataFrame(rules, columns=["line", "from", "to", "time (h)"]),
            "customer_orders": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
            "changeover_rate": 10,
            "start": MONDAY.date(),
            "weeks": 1,
            "shifts": [f"{line}: {own}" for line, own in zip(LINES, self.shifts, strict=True)],
            "stop": f"East: {stop}..{resume}",
            "running": [
                f"{line}: {names[row]}" for line, row in zip(LINES, self.running, strict=True)
            ],
        }

    def least_cost(self):
        """With no order late, over every way to give the orders to the lines."""
        batches = [(row, due) for row, dues in enumerate(self.dues) for due in dues]
        return min(
            sum(
                self._line_cost(
                    line, tuple(b for b, its in zip(batches, lines, strict=True) if its == line)
                )
                for line in (0, 1)
            )
            for lines in every(*(np.flatnonzero(self.takes[:, row]) for row, _ in batches))
        )

    @cache  # noqa: B019
    def _line_cost(self, line, batches):
        """Over every sequence, lot and start, by the batches made so far and the last product."""
        opens = [hour for hour in SHIFTS[self.shifts[line]] if line or hour not in self.stop]
        dues = [[due for its, due in batches if its == row] for row in range(3)]
        free_by, best = {((0, 0, 0), None): np.zeros(len(opens) + 1)}, np.inf
        for made, before in every(every(*(range(len(own) + 1) for own in dues)), [None, 0, 1, 2]):
            if (so_far := free_by.get((made, before))) is None:
                continue
            best = min(best, so_far[-1]) if sum(made) == len(batches) else best
            for row, own in enumerate(dues):
                hours = self.hours[line, self.running[line] if before is None else before, row]
                ready = later(so_far, hours) + 10 * hours
                ready[0] = 0 if before is None and row == self.running[line] else ready[0]
                for count, due in enumerate(own[made[row] :], start=1):
                    if count <= self.most[line, row]:
                        ready = later(
                            ready + self._batch_cost(line, row, due, opens), self.takes[line, row]
                        )
                        key = (*made[:row], made[row] + count, *made[row + 1 :]), row
                        free_by[key] = np.minimum(
                            free_by.get(key, np.inf), np.minimum.accumulate(ready)
                        )
        return best

    def _batch_cost(self, line, row, due, opens):
        """For each working hour at which it could start."""
        takes = self.takes[line, row]
        spans = [opens[start : start + takes] for start in range(len(opens) + 1)]
        waits = [
            due - np.mean(span) - 0.5 if len(span) == takes and span[-1] < due else np.inf
            for span in spans
        ]
        return BATCH * (self.run_cost[line, row] + self.holding[row] / 8760 * np.array(waits))
