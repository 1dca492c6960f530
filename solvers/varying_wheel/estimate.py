"""Price many loops at once, roughly: with the idle time shared equally among the runs."""

from math import inf, log

import numpy as np

from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.setups import forbidden_along, setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.solvers.sequenced_cycle.tours import finite
from lotcycle.solvers.varying_wheel.loop import next_runs

_PASSES = 3  # lots and start times depend on each other, and settle about this fast
_BREACH = 2.0  # the share of the cost that is added for breaking a limit by the whole of it
_PER_RUN = 4e-4  # times the log of a loop's runs: a surcharge, since people have to run it


class Estimator:
    """A loop is a row of products. All costs here are variable costs."""

    def __init__(self, problem: VaryingProblem, cycles: Floats) -> None:
        """`cycles` are the products' ideal times between runs. The costs are matched there."""
        self.problem, self.size, costs = problem, len(cycles), problem.costs
        self.shares, self.spare = load_shares(problem.products), problem.eased.spare
        self.shortest, self.longest = problem.eased.shortest, problem.eased.longest
        self.limited = bool(problem.products.limits) or set(problem.lower.bounds) != {"setup_time"}
        self.plain = not costs.ordering.any() and costs.safety is None
        # A run costs about fixed + weight·L². With several raw orders their cost hardly varies.
        single = costs.best_orders(cycles) == 1
        self.fixed = costs.ordering * single
        self.weight = costs.holding + costs.raw_holding * single
        if costs.safety is not None:
            self.weight = self.weight + costs.safety / (2 * np.sqrt(cycles))
        self.weight = np.maximum(self.weight, 1e-12 * self.weight.max() or 1e-300)

    def turns(self, counts: Floats, time: Floats, money: Floats) -> Floats:
        """The best length of a turn, if each product's runs in it were evenly spaced."""
        turn = np.sqrt((money + counts @ self.fixed) / ((1 / counts) @ self.weight))
        if self.limited:
            turn = np.minimum(turn, (counts * self.longest).min(axis=-1))
            turn = np.maximum(turn, (counts * self.shortest).max(axis=-1))
        return np.asarray(np.maximum(turn, np.maximum(time / self.spare, 1e-30)))

    def counts(self, loops: Ints) -> Ints:
        """How often each loop runs each product."""
        apart = loops + self.size * np.arange(len(loops))[:, None]
        return np.bincount(apart.ravel(), minlength=len(loops) * self.size).reshape(len(loops), -1)

    def timed(self, loops: Ints, passes: int = _PASSES) -> tuple[Floats, Floats, Floats, Floats]:
        """Each run's start and span, and each loop's turn and changeover money."""
        (many, length), counts = loops.shape, np.maximum(self.counts(loops), 1)
        setups, money = setups_along(self.problem.products, loops)
        time, money = setups.sum(axis=1), money.sum(axis=1)
        turns = self.turns(counts.astype(float), time, money)
        gaps = setups + ((turns * self.spare - time) / length)[:, None]
        following, shares = next_runs(loops), self.shares[loops]
        wraps = (following <= np.arange(many * length).reshape(many, length)) * turns[:, None]
        spans = turns[:, None] / counts[np.arange(many)[:, None], loops]
        for _ in range(passes):
            lengths = shares * spans
            starts = (lengths + gaps).cumsum(axis=1) - lengths
            spans = starts.take(following) - starts + wraps
        return starts, spans, turns, money

    def costs(self, loops: Ints) -> Floats:
        """Infinite for a loop that breaks a ban, or has too few or too many runs of a product."""
        problem, (_, spans, turns, money) = self.problem, self.timed(loops)
        if self.plain:
            stock = (self.weight[loops] * spans * spans).sum(axis=1)
        else:
            spans = np.maximum(spans, 1e-9 * turns[:, None])
            stock = (problem.costs[loops].least(spans) * spans).sum(axis=1)
        costs = (stock + money) / turns * (1 + _PER_RUN * log(loops.shape[1]))
        if self.limited:
            over = np.maximum(spans / self.longest[loops], self.shortest[loops] / spans) - 1
            over = np.maximum(over, 0)
            costs *= 1 + _BREACH * (over.max(axis=1) + over.mean(axis=1))
        counts = self.counts(loops)
        barred = (counts.min(axis=1) == 0) | (counts.max(axis=1) > problem.most_runs)
        return np.where(barred | forbidden_along(problem.products, loops).any(axis=1), inf, costs)

    def cost(self, loop: Ints) -> float:
        return float(self.costs(loop[None])[0])

    def setup_prices(self, loop: Ints) -> tuple[Floats, float]:
        """What each changeover adds to one turn of a loop like this one, and that turn's length.

        On a full line its time counts too, as it lengthens the turn. A ban is priced out of reach.
        """
        products, (_, spans, (turn,), (money,)) = self.problem.products, self.timed(loop[None])
        pairs, time = products.changeovers, float(setups_along(products, loop)[0].sum())
        assert pairs
        excess = float(self.weight[loop] @ spans[0] ** 2 - money - self.fixed[loop].sum())
        price = max(excess, 0) / time if time >= turn * self.spare * (1 - 1e-9) else 0.0
        allowed = pairs.allowed & ~np.eye(self.size, dtype=bool)
        return finite(np.where(allowed, pairs.cost + price * pairs.time, inf)), float(turn)
