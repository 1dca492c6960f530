"""Lines so small that every schedule can be tried, and the trying. Nothing here is lotcycle's.

Every setup, batch and runout takes whole working hours, so runs start on the hour.
"""

from dataclasses import dataclass
from datetime import datetime
from itertools import product as every

import numpy as np
import pandas as pd

MONDAY = datetime(2027, 1, 4)
SHIFTS = {  # as written, and the hours of the week that they cover
    "Mon-Fri 06:00-14:00": [24 * day + hour for day in range(5) for hour in range(6, 14)],
    "Mon-Thu 20:00-06:00": [24 * day + hour for day in range(4) for hour in range(20, 30)],
    "Tue, Sat 02:00-22:00": [24 * day + hour for day in (1, 5) for hour in range(2, 22)],
}
BATCH = 120  # units in a lot multiple. The sums over a lot take its units one by one.


@dataclass
class TinyLine:
    """Lots and stocks are in batches."""

    shifts: str
    lasts: np.ndarray  # the hours of demand that a batch meets
    takes: np.ndarray  # the hours that it takes to make
    cover: np.ndarray  # the hours of demand on hand
    holding: np.ndarray  # a unit and year
    least: np.ndarray
    most: np.ndarray
    room: np.ndarray
    hours: np.ndarray  # of each changeover. A ban is infinite.
    costs: np.ndarray
    running: int | None
    restart: str

    @classmethod
    def random(cls, seed):
        random = np.random.default_rng(seed)
        size = int(random.choice([2, 3, 3]))

        def some(values, otherwise):
            return np.where(random.random(size) < 0.25, values, otherwise)

        hours = random.integers(1, 4, (size, size)).astype(float)
        if size == 3 and random.random() < 0.5:
            hours[tuple(random.permutation(3)[:2])] = np.inf
        return cls(
            shifts=random.choice(list(SHIFTS)),
            lasts=random.choice([20, 24, 30], size),
            takes=random.integers(2, 7, size),
            cover=random.integers(0, 12 if seed % 3 == 0 else 45, size) + 2 * (seed % 2),
            holding=random.uniform(10, 60, size).round(),
            least=some(2, 1),
            most=some(random.integers(2, 4, size), np.inf),
            room=some(random.integers(2, 4, size), np.inf),
            hours=hours,
            costs=random.integers(5, 60, (size, size)).astype(float),
            running=int(random.integers(size)) if random.random() < 0.6 else None,
            restart="free" if random.random() < 0.2 else "setup",
        )

    def options(self):
        names = [f"P{row}" for row in range(len(self.lasts))]
        limits = {"min_lot": self.least, "max_lot": self.most, "max_stock": self.room}
        table = {
            "product": names,
            "demand (units/h)": BATCH / self.lasts,
            "production_rate (units/h)": BATCH / self.takes,
            "holding_cost (per year)": self.holding,
            "on_hand": BATCH * self.cover / self.lasts,
            "lot_multiple": BATCH,
        } | {name: np.where(each < np.inf, each * BATCH, np.nan) for name, each in limits.items()}
        rules = [
            (names[i], names[j], *(("no", None) if time == np.inf else (time, self.costs[i, j])))
            for (i, j), time in np.ndenumerate(self.hours)
            if i != j
        ]
        return {
            "workbook": pd.DataFrame(table),
            "changeovers": pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"]),
            "start": MONDAY.date(),
            "weeks": 1,
            "shifts": self.shifts,
            "running": None if self.running is None else names[self.running],
            "restart": self.restart,
        }

    def setup(self, before, after):
        """Its hours and its cost. A restart is the cheapest changeover into the product."""
        if before != after:
            return self.hours[before, after], self.costs[before, after]
        ways = [self.setup(other, after) for other in range(len(self.lasts)) if other != after]
        cheapest = min((cost, time) for time, cost in ways if time < np.inf)[::-1]
        return (0, 0) if self.restart == "free" else cheapest

    def least_cost(self, weeks, wheel, may_be_short):
        """Over every sequence, lot and start, by the batches made so far and the last product."""
        size, horizon = len(self.lasts), 40 * weeks
        hours = np.arange(horizon + 60)
        opens = np.array(
            [168 * week + hour for week in range(weeks) for hour in SHIFTS[self.shifts]]
        )

        def clock(worked):
            within = np.clip(worked, 0, horizon - 1e-9)
            times = opens[within.astype(int)] + within % 1
            return np.where(worked >= horizon, 168 * weeks, times)

        needed = np.maximum(np.ceil((horizon - self.cover) / self.lasts), 0).astype(int)
        tops = needed + self.least  # a run may be needed only to get round a ban
        price = self.holding / 8760
        lots = {}
        for row in range(size):
            for first, last in every(range(tops[row] + 1), repeat=2):
                if not self.least[row] <= last - first <= self.most[row]:
                    continue
                units = (np.arange((last - first) * BATCH) + 0.5) / BATCH
                made = clock(hours[:, None] + units * self.takes[row])
                waits = clock(self.cover[row] + (first + units) * self.lasts[row]) - made
                late = np.maximum(-waits, 0).sum(axis=1)
                cost = price[row] * (np.maximum(waits, 0).sum(axis=1) + 1_000 * late)
                end = hours + (last - first) * self.takes[row]
                peak = last + (self.cover[row] - end) / self.lasts[row]
                fits = (peak <= self.room[row] + 1e-9) | (hours >= horizon)
                lots[row, first, last] = np.where(fits & (may_be_short | (late == 0)), cost, np.inf)
        opening = sum(
            price[row]
            * clock((np.arange(20 * cover) + 0.5) / 20).sum()
            * BATCH
            / self.lasts[row]
            / 20
            for row, cover in enumerate(self.cover)
        )

        # The least cost with which the line can be free by each hour.
        free_by, best = {((0,) * size, None): np.zeros(len(hours))}, np.inf
        for made, before in every(every(*map(range, tops + 1)), [None, *range(size)]):
            if (so_far := free_by.get((made, before))) is None:
                continue
            if all(made >= needed):
                best = min(best, so_far[-1])
                continue
            for row in range(size):
                ready = self._ready(so_far, before, row, wheel)
                for last in range(made[row] + 1, tops[row] + 1):
                    if (lot := lots.get((row, made[row], last))) is not None:
                        done = later(ready + lot, (last - made[row]) * self.takes[row])
                        key = (*made[:row], last, *made[row + 1 :]), row
                        free_by[key] = np.minimum(
                            free_by.get(key, np.inf), np.minimum.accumulate(done)
                        )
        return best + opening

    def _ready(self, free_by, before, row, wheel):
        """The least cost with which a run of `row` can start at each hour."""
        goes_on = before is None and row == self.running
        if before is None and self.running is not None:
            before = self.running
        elif before is None:
            before = row if self.restart == "free" else wheel[wheel.index(row) - 1]
        time, cost = self.setup(before, row)
        ready = later(free_by, int(min(time, len(free_by)))) + cost
        ready[0] = 0 if goes_on else ready[0]
        return ready


def later(costs, hours):
    return np.concatenate((np.full(hours, np.inf), costs))[: len(costs)]
