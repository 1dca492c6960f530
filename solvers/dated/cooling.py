"""One round of annealing, and the prices that steer it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lotcycle.solvers.dated.kernel.annealing import anneal, reprice
from lotcycle.solvers.dated.kernel.state import State
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.solution import Clock

_BATCH = 10_000  # steps between two looks at the clock
_COLD, _FROZEN = 0.05, 1e-4  # as a share of the round's first temperature
_FREEZING_FROM, _FULL_PRICE_FROM = 0.9, 0.8  # shares of a round
_SOFTEST = 0.2  # of a dip's price


class Prices(Enum):
    STATED = auto()
    # At the stated price a small shortage often pays, so it takes a far higher one to end them all.
    STRICT = auto()


def cost_of(state: State) -> float:
    return float(state.search["cost"][0])


def copy_of(state: State) -> State:
    changing = ("search", "routes", "runs", "free", "changed", "copies", "queue")
    return state._replace(**{name: getattr(state, name).copy() for name in changing})


def priced(
    tables: Tables, state: State, prices: Prices, departure_fee: float | None = None
) -> State:
    """A copy, with these prices and with the fees. Each fee is a multiple of what a run costs.

    Given a `departure_fee`, runs may leave the wheel's order at that price.
    """
    state, stated, problem = copy_of(state), tables.routes, tables.problem
    typical, turn = problem.typical_cost, min(wheel.turn for _, wheel in problem.wheels)
    ranks_first, strict = tables.by_route(problem.shortage_ranks_first) > 0, prices is Prices.STRICT
    # A product that costs nothing to hold must not run out either.
    least = 1_000 * typical * stated["pace"] / turn**2
    price = np.where(stated["shortage_price"] > 0, stated["shortage_price"], least)
    high = 1_000 * np.maximum(price, least)
    state.routes["shortage_price"] = np.where(ranks_first & strict, high, price)
    # Even at the stated price, one more shortage must save about 0.2% of the line's cost.
    fee = 1_000 if strict else min(0.004 * problem.wheel_runs / len(problem.wheels), 2)
    state.routes["shortage_fee"] = ranks_first * typical * fee
    if not strict:  # lateness is then a matter of price, but safety stock is never spent on it
        has_no_target = np.array([not each.values.any() for each in problem.targets])
        state.routes["may_wait"] |= tables.by_route(has_no_target) > 0
    # Where setups cost no money, nothing else would stop a run from being cut into slivers.
    state.routes["order_fee"] = typical * np.where(stated["whole"], 1e-3, 0.03)
    state.search["token_fee"] = 300 * typical
    if departure_fee is not None:
        state.search["may_depart"], state.search["departure_fee"] = True, departure_fee * typical
    reprice(state, True)
    return state


def shortage_in(tables: Tables, state: State) -> float:
    """The unit-hours that are short, of the products whose shortage ranks first."""
    meter, costs = copy_of(state), []
    for price in (0, 1):
        meter.routes["shortage_price"] = price * tables.by_route(
            tables.problem.shortage_ranks_first
        )
        meter.routes["shortage_fee"] = 0
        reprice(meter, False)
        costs.append(cost_of(meter))
    return costs[1] - costs[0]


@dataclass
class Round:
    heat: float  # the first temperature, as a multiple of what a run costs
    steps: int
    random: np.random.Generator
    eases: bool = True  # shortages are cheap at first, so that the search can cross one
    done: int = 0
    cut_short: bool = False

    def cool(self, state: State, clock: Clock, watch: Callable[[], None]) -> State:
        """Anneal a state, and return the cheapest that it was at first or after a batch."""
        best, progress, batch = copy_of(state), 0.0, min(_BATCH, self.steps // 30 + 1)
        hottest = self.heat * float(state.search["typical_cost"][0])
        marks = np.log([1, min(_COLD, 0.02 / self.heat), _FROZEN])
        while progress < 1 and clock.left:
            watch()
            temperature = hottest * np.exp(np.interp(progress, [0, _FREEZING_FROM, 1], marks))
            _ease_shortages(
                state, best, min(progress / _FULL_PRICE_FROM, 1) ** 4 if self.eases else 1
            )
            count = min(batch, self.steps - self.done)
            anneal(state, count, temperature, int(self.random.integers(2**32)))
            self.done += count
            if progress >= _FULL_PRICE_FROM:
                reprice(state, False)  # the running total drifts when prices are far apart
                best = copy_of(state) if cost_of(state) < cost_of(best) else best
            # The clock takes over the cooling only once it is well ahead of the steps.
            hurry = (clock.elapsed / clock.limit - 0.3) / 0.7
            self.cut_short |= bool(hurry > self.done / self.steps)
            progress = max(self.done / self.steps, hurry)
        self.cut_short |= self.done < self.steps
        _ease_shortages(state, best, 1)
        return min(best, state, key=cost_of)


def _ease_shortages(state: State, full: State, share: float) -> None:
    """Set their price a share of the way, by ratio, from the softest to that in `full`."""
    price, fee = full.routes["shortage_price"], full.routes["shortage_fee"]
    softest = np.minimum(full.routes["dip_price"] * _SOFTEST, price)
    softest = np.where(fee > 0, softest, price)  # a price of the user's own is soft enough
    state.routes["shortage_price"] = softest ** (1 - share) * price**share
    state.routes["shortage_fee"] = fee * 1e-5 ** (1 - share)
    reprice(state, False)
