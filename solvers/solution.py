"""What every solver is given besides the problem, and what it returns."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import ContextVar
from dataclasses import dataclass, field
from math import inf
from threading import Event
from time import perf_counter
from typing import Generic, TypeVar

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.data.options.values import checked
from lotcycle.formulations.costs import Costs

# Told the best cost so far, if there is a plan yet, and the bound.
Progress = Callable[[float | None, float], None]
# Once one of these is set, no one waits for this thread's work any more. See `parallel_map`.
CANCEL_EVENTS: ContextVar[tuple[Event, ...]] = ContextVar("cancel_events", default=())
_UNHURRIED_SHARE = 0.3  # of its time, that a search may use before the clock speeds it up


def is_cancelled() -> bool:
    return any(map(Event.is_set, CANCEL_EVENTS.get()))


def raise_if_cancelled() -> None:
    """For a long loop that cannot end early with a result, and so does not look at a clock."""
    if is_cancelled():
        raise CancelledError


@dataclass(frozen=True)
class Clock:
    limit: float
    progress: Progress | None = None
    start: float = field(default_factory=perf_counter)
    # The seconds that there really are, if fewer. A search still sets its steps by `limit`.
    within: float = inf

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.start

    @property
    def left(self) -> float:
        if is_cancelled():
            return 0.0
        return max(min(self.limit, self.within) - self.elapsed, 0.0)

    @property
    def least_progress(self) -> float:
        """The share of its steps that a search must have taken by now, to end in time."""
        time_used = self.elapsed / self.limit if self.limit else 1
        return (time_used - _UNHURRIED_SHARE) / (1 - _UNHURRIED_SHARE)


def check_time_limit(time_limit: float) -> float:
    return float(checked("time_limit", time_limit))


@dataclass(frozen=True, eq=False)
class Decisions:
    """One entry a product. A kind of plan that decides more than this has a subclass."""

    cycle_times: Floats
    raw_orders: Floats

    @classmethod
    def on_cycle(cls, costs: Costs, time: float) -> "Decisions":
        """One T for every product, and each one's best n there."""
        return Decisions(np.broadcast_to(time, len(costs.holding)), costs.best_orders(time))


@dataclass(frozen=True, eq=False)
class Effort:
    evaluations: int | None = None  # of the cost, by a native method
    nodes: int | None = None  # of a branch and bound
    # Where a search went, as rows of (T, n, cost): one array for each problem that it searched.
    paths: tuple[Floats, ...] = ()


Decided = TypeVar("Decided", bound=Decisions, covariant=True)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Decided]):
    """A solver's answer. The cost is not here: a plan computes it from the decisions."""

    decisions: Decided
    bound: float | None = None  # no plan costs less. A heuristic gives none.
    effort: Effort = Effort()
