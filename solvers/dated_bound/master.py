"""The linear programme whose dual solution is the prices."""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from lotcycle.data.model.products import Floats
from lotcycle.solvers.dated_bound.products import Column, Product
from lotcycle.solvers.dated_bound.rows import Rows


class Master:
    """The lines' own variables, and a mix of the schedules found so far for each product."""

    def __init__(self, rows: Rows, products: Sequence[Product], money: float) -> None:
        self.rows, self.products, self.money = rows, products, money
        self.least, self.costs = np.array(rows.least), np.array(rows.costs)
        places = [(row, at) for at, terms in enumerate(rows.terms) for row in terms]
        values = [value for terms in rows.terms for value in terms.values()]
        self.terms = sparse.csc_array(
            (values, np.transpose(places)), (len(self.least), len(self.costs))
        )
        self.highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            highs.setOptionValue(name, value)
        least = np.append(self.least, np.ones(len(products)))
        highs.addRows(len(least), least, np.full(len(least), np.inf), 0, [], [], [])
        self._add_variables(self.costs, self.terms)
        # A dear column that draws on nothing keeps the programme feasible.
        self.add([Column(1e5 * money, np.zeros(len(each.rows))) for each in products])

    def first_prices(self) -> Floats:
        """Each product's entries at the price of its cheapest changeover."""
        prices = np.zeros(len(self.least))
        for rows, cost in self.rows.cheapest_entries:
            prices[rows] = cost
        return prices

    def add(self, columns: Sequence[Column]) -> None:
        """One for each product."""
        mixes = len(self.least) + np.arange(len(columns))
        rows = [np.append(each.rows, mix) for each, mix in zip(self.products, mixes, strict=True)]
        values = np.concatenate([np.append(-each.draws, 1) for each in columns])
        terms = sparse.csc_array((values, np.concatenate(rows), np.cumsum([0, *map(len, rows)])))
        terms.eliminate_zeros()
        self._add_variables(np.array([each.cost for each in columns]), terms)

    def solve(self, seconds: float) -> tuple[float, Floats] | None:
        """The least cost of a mix, and the rows' prices."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        prices = np.maximum(self.highs.getSolution().row_dual[: len(self.least)], 0)
        return self.highs.getObjectiveValue() * self.money, prices * self.money

    def of_the_lines(self, prices: Floats) -> float:
        """The lines' part of the bound. It holds even if the prices are a little off."""
        reduced = self.costs - self.terms.T @ prices
        return float(self.least @ prices + np.minimum(reduced, 0) @ self.rows.most)

    def _add_variables(self, costs: Floats, terms: sparse.csc_array) -> None:
        count = len(costs)
        limits = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(
            count,
            costs / self.money,
            *limits,
            terms.nnz,
            terms.indptr[:-1],
            terms.indices,
            terms.data,
        )
