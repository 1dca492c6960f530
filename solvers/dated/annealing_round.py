"""One round of annealing: its cooling schedule, and the prices and penalties that steer it."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lotcycle.solvers.dated.compiled_calls import copy_of, is_in_clock_time, reprice, take_steps
from lotcycle.solvers.dated.kernel.clock.parameters import PARAMETERS as CLOCK_PARAMETERS
from lotcycle.solvers.dated.kernel.state import State
from lotcycle.solvers.dated.line_split import LineSplit
from lotcycle.solvers.dated.tables import Tables
from lotcycle.solvers.solution import Clock

_BATCH_STEPS, _SPLIT_BATCH_STEPS = 10_000, 100_000  # at one temperature
# The temperature falls geometrically to the first of these shares of its initial value, and in the
# last part of a round to the second, at which only improvements are accepted.
_COOLED_SHARE, _FINAL_SHARE = 0.05, 1e-4
_MAX_COOLED_TEMPERATURE = 0.02  # as a multiple of a typical run's cost
_QUENCH_FROM, _FULL_PRICE_FROM = 0.9, 0.8  # shares of a round
_RELAXED_SHORTAGE_PRICE = 0.2  # at the start of a round, as a share of a dip's price


class PenaltyLevel(Enum):
    STATED = auto()
    # At the stated price a small shortage often pays, so it takes a far higher one to end them all.
    STRICT = auto()


def cost_of(state: State) -> float:
    return float(state.search["cost"][0])


def priced(
    tables: Tables, state: State, prices: PenaltyLevel, resequence_penalty: float | None = None
) -> State:
    """A copy, with these prices and the penalties, which are multiples of a typical run's cost.

    Given a `resequence_penalty`, runs may leave the wheel's sequence at that price.
    """
    state, stated, problem = copy_of(state), tables.routes, tables.problem
    typical, turn = problem.typical_cost, min(wheel.turn for _, wheel in problem.wheels)
    ranks_first, strict = (
        tables.by_route(problem.shortage_ranks_first) > 0,
        prices is PenaltyLevel.STRICT,
    )
    # A product that costs nothing to hold must not run out either.
    least = 1_000 * tables.dearest_choice * stated["hours_per_unit"] / turn**2
    price = np.where(stated["shortage_price"] > 0, stated["shortage_price"], least)
    high = 1_000 * np.maximum(price, least)
    state.routes["shortage_price"] = np.where(ranks_first & strict, high, price)
    # Even at the stated price, one more shortage must save about 0.2% of the line's cost.
    typical_runs = 1_000 if strict else min(0.004 * problem.wheel_runs / len(problem.wheels), 2)
    state.routes["shortage_penalty"] = ranks_first * tables.dearest_choice * typical_runs
    if not strict:  # lateness is then a matter of price, but safety stock is never spent on it
        has_no_target = np.array([not target.values.any() for target in problem.targets])
        state.routes["may_backlog"] |= tables.by_route(has_no_target) > 0
    # Where setups cost no money, nothing else would stop a run from being split into tiny lots.
    state.routes["run_penalty"] = typical * np.where(stated["is_integer"], 1e-3, 0.03)
    state.routes["dip_penalty"] = typical
    state.search["token_penalty"] = 300 * tables.dearest_choice
    if resequence_penalty is not None:
        state.search["may_resequence"] = True
        state.search["resequence_penalty"] = resequence_penalty * typical
    reprice(state, True)
    return state


def shortage_in(tables: Tables, state: State) -> float:
    """The unit-hours that are short, of the products whose shortage ranks first."""
    probe, costs = copy_of(state), []
    for price in (0, 1):
        probe.routes["shortage_price"] = price * tables.by_route(
            tables.problem.shortage_ranks_first
        )
        probe.routes["shortage_penalty"] = 0
        reprice(probe, False)
        costs.append(cost_of(probe))
    return costs[1] - costs[0]


@dataclass
class Round:
    initial_temperature: float  # as a multiple of a typical run's cost
    steps: int
    random: np.random.Generator
    relaxes_shortages: bool = True  # shortages are cheap at first, so that the search can cross one
    split: LineSplit | None = None  # if its lines are shared out among the cores
    done: int = 0
    cut_short: bool = False

    def cool(self, state: State, clock: Clock) -> State:
        """Anneal a state, and return the cheapest that it was at first or after a batch."""
        most_steps = _SPLIT_BATCH_STEPS if self.split else _BATCH_STEPS
        best, progress, batch = copy_of(state), 0.0, min(most_steps, self.steps // 30 + 1)
        step = self.split.take_steps if self.split else take_steps
        initial = self.initial_temperature * float(state.search["typical_cost"][0])
        share, most = _COOLED_SHARE, _MAX_COOLED_TEMPERATURE
        if is_in_clock_time(state):
            share, most = CLOCK_PARAMETERS.cooled_share, CLOCK_PARAMETERS.max_cooled_temperature
        cooled_share = min(share, most / self.initial_temperature)
        log_shares = np.log([1, cooled_share, _FINAL_SHARE])
        while progress < 1 and clock.left:
            temperature = initial * np.exp(np.interp(progress, [0, _QUENCH_FROM, 1], log_shares))
            price_share = min(progress / _FULL_PRICE_FROM, 1) ** 4 if self.relaxes_shortages else 1
            if self.relaxes_shortages or not self.split:  # a long list is slow to price afresh
                _relax_shortage_prices(state, best, price_share)
            count = min(batch, self.steps - self.done)
            seed = int(self.random.integers(2**32))
            self.done += step(state, count, temperature, seed, clock)
            if progress >= _FULL_PRICE_FROM:
                reprice(state, False)  # the running total drifts when prices are far apart
                best = copy_of(state) if cost_of(state) < cost_of(best) else best
            progress_by_clock = clock.least_progress
            self.cut_short |= bool(progress_by_clock > self.done / self.steps)
            progress = max(self.done / self.steps, progress_by_clock)
        self.cut_short |= self.done < self.steps
        _relax_shortage_prices(state, best, 1)
        return min(best, state, key=cost_of)


def _relax_shortage_prices(state: State, full: State, share: float) -> None:
    """Interpolate geometrically between the relaxed prices, at 0, and those in `full`, at 1."""
    price, penalty = full.routes["shortage_price"], full.routes["shortage_penalty"]
    relaxed = np.minimum(full.routes["dip_price"] * _RELAXED_SHORTAGE_PRICE, price)
    relaxed = np.where(penalty > 0, relaxed, price)  # a price of the user's own is low enough
    state.routes["shortage_price"] = relaxed ** (1 - share) * price**share
    state.routes["shortage_penalty"] = penalty * 1e-5 ** (1 - share)
    if is_in_clock_time(state):
        state.routes["dip_penalty"] = full.routes["dip_penalty"] * 0.01 ** (1 - share)
    reprice(state, False)
