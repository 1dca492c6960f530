"""What every solver is given besides the problem, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from lotcycle.data.products import Floats, Ints
from lotcycle.formulations.problems import CycleProblem

# Told the best cost so far, if there is a plan yet, and the bound.
Progress = Callable[[float | None, float], None]


@dataclass(frozen=True)
class Clock:
    limit: float
    progress: Progress | None = None
    start: float = field(default_factory=perf_counter)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.start

    @property
    def left(self) -> float:
        return max(self.limit - self.elapsed, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """The decisions, one entry a product. The cost is not here: a plan computes it from them."""

    cycle_times: Floats
    raw_orders: Floats
    bound: float | None = None
    evaluations: int | None = None
    nodes: int | None = None
    # A search's base points for each of the first rows, or for the one cycle: (T, n, cost).
    paths: tuple[Floats, ...] = ()
    # A wheel's product runs in the basic periods offset, offset + multiple, ...
    multiples: Ints | None = None
    offsets: Ints | None = None


def on_cycle(problem: CycleProblem, time: float) -> tuple[Floats, Floats]:
    """Every product's T, and its best n there."""
    return np.broadcast_to(time, len(problem.products)), problem.costs.best_orders(time)
