"""The choice of home lines, against trying every choice."""

from functools import cache
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from tables import seeds

import lotcycle

CYCLES = np.geomspace(1e-3, 3, 4_000)  # in years


class SmallPlant:
    """Its cost is worked out here from the textbook formula, with nothing of lotcycle's."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.has_changeovers = seed % 5 == 0
        size, lines = random.integers(3, 6 if self.has_changeovers else 9), random.integers(2, 4)
        self.demand, self.holding = random.uniform(500, 9_000, size), random.uniform(1, 9, size)
        self.fee = 40.0 * (random.random(size) < 0.3)
        self.can_make = random.random((lines, size)) < 0.6
        self.can_make[random.integers(lines, size=size), np.arange(size)] = True
        self.can_make[:, 0] = True
        shape = self.can_make.shape
        self.rate = self.demand.sum() / lines / random.uniform(0.3, 0.9, shape)
        self.run_cost = random.uniform(0, 0.3, shape) * (seed % 2)
        self.min_lot = np.where(random.random(shape) < 0.15, self.demand * 0.2, 0)
        self.max_lot = np.where(random.random(shape) < 0.15, self.demand * 0.21, np.inf)
        self.hours = random.uniform(1, 30, (lines, size, size))
        if not self.has_changeovers:
            self.hours[:] = self.hours[:, :1]
        self.line_cost = cache(self._line_cost)

    def options(self):
        names = np.array([f"P{row}" for row in range(len(self.demand))])
        table = {"product": names, "demand": self.demand, "holding_cost": self.holding}
        table |= {"order_cost": self.fee, "raw_holding_cost": self.fee / 10}
        lines, rows = np.nonzero(self.can_make)
        routes = {
            "product": names[rows],
            "line": [f"L{line}" for line in lines],
            "production_rate": self.rate[lines, rows],
            "setup_time (h)": self.hours[lines, rows, rows],
            "run_cost": self.run_cost[lines, rows],
            "min_lot": self.min_lot[lines, rows],
            "max_lot": np.where(self.max_lot < np.inf, self.max_lot, np.nan)[lines, rows],
        }
        options = {"workbook": pd.DataFrame(table), "routes": pd.DataFrame(routes)}
        if self.has_changeovers:
            rules = [
                (f"L{line}", names[i], names[j], hours)
                for (line, i, j), hours in np.ndenumerate(self.hours)
                if i != j and self.can_make[line, [i, j]].all()
            ]
            options["changeovers"] = pd.DataFrame(rules, columns=["line", "from", "to", "time (h)"])
        return options | {"changeover_rate": 20, "kind": "cycle", "time_limit": 60}

    def _line_cost(self, line, rows):
        if not rows:
            return 0
        orders = permutations(rows) if self.has_changeovers else [rows]
        hours = min(self.hours[line, np.roll(order, 1), order].sum() for order in orders)
        demand, rows = self.demand[[*rows]], [*rows]
        loads = demand / self.rate[line, rows]
        if loads.sum() >= 1:
            return np.inf
        low = max(hours / 8760 / (1 - loads.sum()), *self.min_lot[line, rows] / demand)
        if low > (high := min(self.max_lot[line, rows] / demand)):
            return np.inf
        time = np.clip(CYCLES, low, high)
        cost = 20 * hours / time + time * np.sum(self.holding[rows] * demand * (1 - loads)) / 2
        for fee, stock in zip(self.fee[rows], demand * loads / 2, strict=True):
            counts = np.arange(1, 40 if fee else 2)[:, None]
            cost += fee * np.min(counts / time + stock / 10 * time / counts, axis=0)
        return cost.min() + self.run_cost[line, rows] @ demand

    def least_cost(self):
        return min(
            sum(
                self.line_cost(line, tuple(np.flatnonzero(np.equal(homes, line))))
                for line in range(len(self.can_make))
            )
            for homes in product(*map(np.flatnonzero, self.can_make.T))
        )


@pytest.mark.parametrize("seed", seeds(24, 100))
def test_the_home_lines_are_the_cheapest_of_every_choice(seed):
    while (least := (small := SmallPlant(seed)).least_cost()) == np.inf:
        seed += 1_000
    document = lotcycle.plan_plant(**small.options()).to_dict()
    (choice,) = document["home_lines"]
    assert document["cost"] + document["making_cost"] == pytest.approx(least, rel=1e-5)
    assert choice["cost"] == pytest.approx(least, rel=1e-5)
    assert choice["bound"] <= least * (1 + 1e-9)
    assert choice["status"] == "optimal" or small.has_changeovers


def test_scip_finds_the_cheapest_choice_where_the_search_has_not(monkeypatch):
    def no_search(problem, homes, clock):
        return [np.flatnonzero(homes == line) for line in range(len(problem.lines))], False

    monkeypatch.setattr("lotcycle.solvers.homes.choosing.search", no_search)
    for small in map(SmallPlant, (1, 3, 7)):
        (choice,) = lotcycle.plan_plant(**small.options()).to_dict()["home_lines"]
        assert choice["cost"] == pytest.approx(small.least_cost(), rel=1e-5)


@pytest.mark.parametrize("seed", [1, 5, 7])
def test_compare_sets_the_search_against_the_cheapest_choice(seed):
    options, least = (small := SmallPlant(seed)).options(), small.least_cost()
    del options["kind"]
    comparison = lotcycle.compare(options.pop("workbook"), "homes", **options)
    scip, search, relaxation = comparison.table.itertuples()
    assert relaxation.bound <= comparison.bound <= least * (1 + 1e-9)
    assert search.cost == pytest.approx(least, rel=1e-5)
    if small.has_changeovers:
        assert (scip.status, comparison.optimum) == ("refused", None)
    else:
        assert (scip.status, comparison.optimum) == ("optimal", pytest.approx(least, rel=1e-5))
