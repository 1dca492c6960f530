"""A plant's lines, and every figure that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plans.frames import Columns
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.records import (
    Dating,
    Dip,
    LateOrder,
    Order,
    OverloadedWeek,
    ProductWeek,
    RawOrder,
    Shortage,
)
from lotcycle.plant.orders.replay import MONEY, PENALTIES, OrderReplay

LISTS = {
    "orders": Order,
    "raw_orders": RawOrder,
    "shortages": Shortage,
    "dips": Dip,
    "late_orders": LateOrder,
    "overloaded_weeks": OverloadedWeek,
    "weeks": ProductWeek,
}


@dataclass(frozen=True)
class OrderCost:
    parts: dict[str, float]

    @property
    def money(self) -> float:
        return sum(self.parts[name] for name in MONEY)

    @property
    def penalty(self) -> float:
        return sum(self.parts[name] for name in PENALTIES)


@dataclass(frozen=True, eq=False)
class PlantDetails:
    """What a `Plant` shows."""

    lines: Sequence[PlannedLine]
    time_unit: str
    working_time: WorkingTime | None  # None unless orders were dated
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    name: str = ""  # the user's name for the file
    files: tuple[Path, ...] = ()
    dating: Dating | None = None  # None with no dates, and for orders that were saved in format 2

    @property
    def cost(self) -> float | None:
        """None unless every line has a plan."""
        costs = [line.plan.cost for line in self.lines if line.plan]
        return sum(costs) if len(costs) == len(self.lines) else None

    @cached_property
    def replays(self) -> dict[str | None, OrderReplay]:
        """For each line that has dated orders."""
        return {line.name: line.replay for line in self.lines if line.replay}

    @cached_property
    def order_cost(self) -> OrderCost | None:
        """Of the lines that have orders. It comes from the replay."""
        if self.dating is None:
            return None
        parts = [replay.parts for replay in self.replays.values()]
        return OrderCost(
            {name: sum((each[name] for each in parts), 0.0) for name in (*MONEY, *PENALTIES)}
        )

    def columns(self, name: str) -> Columns:
        """One of `LISTS`, for all the lines together."""
        rows = [(line.name, each) for line in self.lines for each in line.lists.get(name, ())]
        own = {
            field.name: [getattr(each, field.name) for _, each in rows]
            for field in fields(LISTS[name])
        }
        return {"line": [line for line, _ in rows], **own}
