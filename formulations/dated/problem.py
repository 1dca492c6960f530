"""The dated orders of one line as the solver sees them.

Time is in working hours from the start. A quantity is in hours too: the hours of demand that it
meets. So a product's stock falls by 1 each hour, and making x hours of it takes ρ·x hours.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from lotcycle.data.model.products import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One turn of the line's plan, run by run."""

    order: Ints  # each run's product
    starts: Floats
    lots: Floats
    turn: float

    def start_of(self, runs: Ints) -> Floats:
        """When runs start, if they are numbered on through later turns."""
        turns, places = np.divmod(runs, len(self.order))
        return self.starts[places] + turns * self.turn


@dataclass(frozen=True, eq=False)
class Slots:
    """Runs in the order in which the line makes them. Their lots and times are still open."""

    products: Ints
    lots: Floats  # that the plan has for each
    setups: Floats  # the changeover before each
    next_runs: Floats  # for each product, how long after the last slot the plan would make it


@dataclass(frozen=True, eq=False)
class DatedProblem:
    """Arrays have one entry a product."""

    rhythm: Rhythm
    horizon: float
    week: float  # until the orders are likely to be dated again
    shares: Floats  # ρ
    on_hand: Floats
    floor: Floats  # the leftover and the safety stock
    least_lot: Floats
    most_lot: Floats
    most_stock: Floats
    multiple: Floats  # 0 for none
    weight: Floats  # of a departure from the plan
    # From the product in a row to the one in a column. Infinite if that is forbidden.
    changeover: Callable[[Ints, Ints], Floats]
    running: int | None

    @cached_property
    def pace(self) -> float:
        """The share of the plan's turn that a turn takes with no idle time and the least lots."""
        order = self.rhythm.order
        setups = float(self.changeover(np.roll(order, 1), order).sum())
        return min(setups / (1 - float(self.shares.sum())) / self.rhythm.turn, 1.0)

    def slots(self, first: int, count: int) -> Slots:
        """The plan's loop from its run `first`, for `count` runs."""
        rhythm, size = self.rhythm, len(self.rhythm.order)
        runs, later = first + np.arange(count), first + count + np.arange(size)
        products = rhythm.order[runs % size]
        waits = np.full(len(self.shares), inf)
        np.minimum.at(
            waits, rhythm.order[later % size], rhythm.start_of(later) - rhythm.start_of(runs[-1:])
        )
        return self.in_order(products, rhythm.lots[runs % size], waits, first)

    def with_another_turn(self, slots: Slots) -> Slots:
        """These slots, and then the plan's loop from the run that is most like their last."""
        rhythm = self.rhythm
        own = np.flatnonzero(rhythm.order == slots.products[-1])
        last = own[np.argmin(np.abs(rhythm.lots[own] - slots.lots[-1]))]
        turn = self.slots((int(last) + 1) % len(rhythm.order), len(rhythm.order))
        products = np.append(slots.products, turn.products)
        return self.in_order(products, np.append(slots.lots, turn.lots), turn.next_runs)

    def in_order(self, products: Ints, lots: Floats, next_runs: Floats, first: int = 0) -> Slots:
        """These runs as slots, with their changeovers.

        Unless `running` is known, the first changeover is the one that the plan has before that
        product's next run, looking on from the plan's run `first`.
        """
        order = np.roll(self.rhythm.order, -first)
        in_plan = order[np.argmax(order == products[0]) - 1]
        before = in_plan if self.running is None else self.running
        setups = self.changeover(np.append(before, products[:-1]), products)
        if products[0] == self.running:
            setups[0] = 0.0
        return Slots(products, lots, setups, next_runs)
