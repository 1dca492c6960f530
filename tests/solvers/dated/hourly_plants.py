"""Plants that make whole units in whole hours, and their least cost. Nothing here is lotcycle's.

The least cost is over all that each line could do in each hour.
"""

from dataclasses import dataclass
from datetime import timedelta
from itertools import product as every
from math import inf

import numpy as np
import pandas as pd
from tiny_lines import MONDAY


@dataclass
class HourlyPlant:
    """Tables have a row for each line. With no `period`, no order may be late."""

    dues: list[list[int]]  # for each product, the hour of each unit
    takes: np.ndarray  # the hours for a unit
    least: np.ndarray  # units in a lot
    hours: np.ndarray  # of each changeover. The diagonal is for restarts, and a ban is infinite.
    costs: np.ndarray
    holding: np.ndarray  # for a unit and an hour, as is `backlog`
    backlog: np.ndarray
    period: int | None

    @classmethod
    def on_ticks(cls, seed):
        """One line. Its changeovers need not be cheaper than a way round by another product."""
        random = np.random.default_rng(seed)
        dues = [sorted(random.integers(7, 24, random.integers(1, 4)).tolist()) for _ in range(3)]
        hours = random.integers(0, 3, (1, 3, 3)).astype(float)
        hours[0, 1, 2] = inf if seed % 4 == 0 else hours[0, 1, 2]
        takes, costs = random.integers(1, 3, (1, 3)), random.integers(1, 60, (1, 3, 3))
        holding = random.integers(1, 5, 3)
        return cls(dues, takes, np.ones((1, 3), int), hours, costs, holding, holding, None)

    @classmethod
    def by_period(cls, seed):
        """One line and three products, or two of each."""
        random, (lines, size) = np.random.default_rng(seed), (2, 2) if seed % 3 == 0 else (1, 3)
        dues = [sorted(random.integers(1, 13, random.integers(1, 4)).tolist()) for _ in range(size)]
        takes, least = random.integers(1, 3, (2, lines, size))
        hours = random.integers(0, 4, (lines, size, size)).astype(float)
        costs = random.integers(1, 60, (lines, size, size))
        prices = random.integers(1, 4, size), random.integers(2, 30, size)
        return cls(dues, takes, least, hours, costs, *prices, int(random.choice([2, 3, 6])))

    def options(self):
        """Each line starts set up for the first product."""
        names = "ABC"[: len(self.dues)]
        table = {"product": [*names], "holding_cost (per h)": self.holding, "lot_multiple": 1}
        table |= {"shortage_cost (per h)": self.backlog} if self.period else {}
        routes = [
            (names[row], f"L{line}", 1 / takes, self.least[line, row], *self._setup(line, row, row))
            for (line, row), takes in np.ndenumerate(self.takes)
        ]
        rules = [
            (f"L{line}", names[i], names[j], *self._setup(line, i, j))
            for line, i, j in np.ndindex(self.hours.shape)
            if i != j
        ]
        orders = [
            (name, MONDAY + timedelta(hours=due), 1)
            for name, own in zip(names, self.dues, strict=True)
            for due in own
        ]
        columns = "product,line,production_rate (per h),min_lot,setup_time (h),setup_cost"
        return {
            "workbook": pd.DataFrame(table).assign(on_hand=0),
            "routes": pd.DataFrame(routes, columns=columns.split(",")),
            "changeovers": pd.DataFrame(rules, columns=["line", "from", "to", "time (h)", "cost"]),
            "customer_orders": pd.DataFrame(orders, columns=["product", "due", "quantity"]),
            "start": MONDAY,
            "weeks": 1,
            "running": [f"L{line}: A" for line in range(len(self.takes))],
            "charge_every": self.period and f"{self.period} h",
            "restart": "free" if self.period else "setup",
        }

    def _setup(self, line, before, after):
        hours = self.hours[line, before, after]
        return ("no", None) if hours == inf else (hours, self.costs[line, before, after])

    def least_cost(self, horizon):
        """Infinite if some order must be late. A product may get one more unit than it needs."""
        needs, last_due = [*map(len, self.dues)], max(map(max, self.dues))
        # A line's state is its product, the hours until its unit is done, and what its lot lacks.
        layer, best = {((0,) * len(needs), ((0, 0, 0),) * len(self.takes)): 0.0}, inf
        for hour in range(1, last_due + (25 if self.period else 1)):
            following = {}
            for (made, lines), cost in layer.items():
                for steps in every(*(self._steps(*own, hour) for own in enumerate(lines))):
                    done, states = [*made], tuple(state for _, state, _ in steps)
                    for *_, finished in steps:
                        done = [count + (row == finished) for row, count in enumerate(done)]
                    total = cost + sum(paid for paid, *_ in steps)
                    total += self._stock_cost(made, done, states, hour)
                    if total < best and all(np.less_equal(done, np.add(needs, 1))):
                        key = tuple(done), states
                        following[key] = min(following.get(key, inf), total)
            layer = following
            for (made, lines), cost in layer.items() if hour >= last_due else ():
                if min(np.subtract(made, needs)) >= 0 and all(max(own[1:]) <= 0 for own in lines):
                    step = self.period or 1
                    hours_left = (horizon // step - hour // step) * step
                    best = min(best, cost + np.subtract(made, needs) @ self.holding * hours_left)
        return best

    def _steps(self, line, state, hour):
        """Each with its cost, the next state, and the product of a unit that it finishes."""
        product, busy, lacking = state
        if busy > 0:
            choices = [(0, product, busy, lacking)]
        else:
            choices = []
            if busy == 0:  # the run goes on. An idle line has -1.
                owed = lacking if hour > 1 else self.least[line, product]
                choices.append((0, product, self.takes[line, product], max(owed - 1, 0)))
            for row in range(len(self.dues) * (not lacking)):
                is_free = row == product and self.period
                hours, cost = (0, 0) if is_free else self._setup(line, product, row)
                if hours != "no":
                    takes = int(hours) + self.takes[line, row]
                    choices.append((cost, row, takes, self.least[line, row] - 1))
        steps = [
            (cost, (row, left - 1, owed), row if left == 1 else None)
            for cost, row, left, owed in choices
        ]
        return steps + [(0, (product, -1, 0), None)] * bool(busy <= 0 and not lacking)

    def _stock_cost(self, before, made, states, hour):
        """Of the hour that has just ended. A unit grows evenly while it is being made."""
        begun, growth = np.array(made, float), np.subtract(made, before, dtype=float)
        for takes, (row, left, _) in zip(self.takes, states, strict=True):
            begun[row] += (1 - left / takes[row]) * (0 < left < takes[row])
            growth[row] = (0 <= left < takes[row]) / takes[row]
        due = np.array([sum(own <= hour for own in dues) for dues in self.dues])
        if self.period:
            charged = self.holding @ (begun - due).clip(0) + self.backlog @ (due - begun).clip(0)
            return charged * self.period * (hour % self.period == 0)
        gone = [sum(own < hour for own in dues) for dues in self.dues]
        return self.holding @ (begun - growth / 2 - gone) if min(made - due) >= 0 else inf
