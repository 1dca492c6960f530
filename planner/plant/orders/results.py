"""What a search for a group of lines' orders gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lotcycle.data.model.schedule import OrderNumber
from lotcycle.formulations.dated.bound import Bound
from lotcycle.formulations.dated.problem import GAP, DatedProblem
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.remedies import Remedy
from lotcycle.plant.replay import ScheduleReplay


@dataclass(frozen=True)
class ShorterFreeze:
    """What other orders would save, which leave only the first `days` as they are."""

    days: int
    cost_saved: float
    penalty_saved: float


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What a search found out about a group of lines, besides their orders.

    Attributes:
        cut_short: the clock ended the search before its steps did.
        releases: for each product that is short because of firm orders, the ones to release.
    """

    problem: DatedProblem
    bound: Bound | None = None
    cut_short: bool = False
    releases: Mapping[str, Sequence[OrderNumber]] = field(default_factory=dict)
    shorter_freeze: ShorterFreeze | None = None
    remedies: Sequence[Remedy] = ()


class FoundOrders(NamedTuple):
    replay: ScheduleReplay
    result: SearchResult

    @property
    def rank(self) -> tuple[bool, float]:
        """A shortage of a product with no `shortage_cost` ranks before any cost."""
        return self.replay.is_short, self.replay.total

    def with_result(self, **changes: Any) -> "FoundOrders":
        return self._replace(result=replace(self.result, **changes))

    def with_bound(self, bound: Bound | None) -> "FoundOrders":
        """If it holds for these orders, and is higher than the one that they have."""
        known = self.result.bound
        if not bound or (known and known.cost >= bound.cost):
            return self
        holds = not (bound.method.excludes_shortages and self.replay.is_short)
        return self.with_result(bound=bound) if holds else self

    @property
    def is_proved(self) -> bool:
        return bool((bound := self.result.bound) and bound.cost >= self.replay.total * (1 - GAP))


Search = Callable[[SearchTask], FoundOrders]
