"""A plant's lines, and every figure that follows from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from pathlib import Path

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.plant import Description, FirmOrder, LastingSettings
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.formulations.dated.problem import GAP
from lotcycle.formulations.homes.problem import making_cost
from lotcycle.plans.frames import Columns
from lotcycle.plant.homes import HomeChoice
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.records import (
    Change,
    Dating,
    Dip,
    LateOrder,
    LineWeek,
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
    "load_by_week": LineWeek,
    "weeks": ProductWeek,
}


@dataclass(frozen=True)
class OrderCost:
    parts: dict[str, float]
    bound: float | None  # on the money plus the penalty, of any orders
    bound_excludes_shortages: bool

    @property
    def money(self) -> float:
        return sum(self.parts[name] for name in MONEY)

    @property
    def penalty(self) -> float:
        return sum(self.parts[name] for name in PENALTIES)

    @property
    def gap(self) -> float | None:
        total = self.money + self.penalty
        return None if self.bound is None else 1 - self.bound / total if total else 0.0

    @property
    def status(self) -> str:
        return "optimal" if self.gap is not None and self.gap <= GAP else "feasible"


@dataclass(frozen=True)
class Previous:
    """What is shown of the plan that this one follows."""

    start: date
    end: date  # of its last week
    cost: float | None  # of its orders, if they were priced up to the same horizon
    penalty: float | None
    # Saving never replaces this file without keeping a copy.
    path: Path | None = field(default=None, compare=False)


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
    homes: Sequence[HomeChoice] = ()  # one for each group of lines that share products
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    settings: LastingSettings | None = None  # None with no dates, or if it was saved without
    firm_orders: Sequence[FirmOrder] = ()  # that were given, each with its number
    next_order: int = 1  # no order has had this number, or a later one of ours
    previous: Previous | None = None
    changes: Sequence[Change] = ()

    @property
    def cost(self) -> float | None:
        """None unless every line that is some product's home has a plan."""
        if not all(line.plan or line.is_spare for line in self.lines):
            return None
        return sum(line.plan.cost for line in self.lines if line.plan)

    @property
    def making_cost(self) -> float:
        """The `run_cost` of the planned lines' output, which is no part of their plans' cost."""
        return sum((making_cost(line.plan.products) for line in self.lines if line.plan), 0.0)

    @cached_property
    def replays(self) -> list[OrderReplay]:
        """One for each group of lines that has dated orders."""
        return [*dict.fromkeys(line.replay for line in self.lines if line.replay)]

    @cached_property
    def order_cost(self) -> OrderCost | None:
        """Of the lines that have orders. It comes from the replay."""
        if self.dating is None:
            return None
        parts = [replay.parts for replay in self.replays]
        bounds = [replay.bound for replay in self.replays]
        return OrderCost(
            {name: sum((each[name] for each in parts), 0.0) for name in (*MONEY, *PENALTIES)},
            sum(filter(None, bounds), 0.0) if bounds and None not in bounds else None,
            any(replay.orders.bound_excludes_shortages for replay in self.replays),
        )

    def columns(self, name: str) -> Columns:
        """One of `LISTS`, for all the lines together, or the changes."""
        if name == "changes":
            return {
                each.name: [getattr(one, each.name) for one in self.changes]
                for each in fields(Change)
            }
        rows = [(line.name, each) for line in self.lines for each in line.lists.get(name, ())]
        own = {
            column.name: [getattr(each, column.name) for _, each in rows]
            for column in fields(LISTS[name])
        }
        return {"line": [line for line, _ in rows], **own}
