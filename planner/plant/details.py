"""All that is known of a planned plant: its lines' wheels, its orders, and how they came about."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from pathlib import Path

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.plant import FirmOrder
from lotcycle.data.model.questions import Question
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.values import LastingSettings
from lotcycle.formulations.homes.problem import making_cost
from lotcycle.plans.frames import Columns
from lotcycle.plant.homes import HomeChoice
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.view import ScheduleCost, ScheduleView


@dataclass(frozen=True)
class PreviousPlan:
    """What is shown of the plan that this one follows."""

    start: date
    end: date  # of its last week
    cost: float | None  # of its orders, if they were priced up to the same horizon
    penalty: float | None


@dataclass(frozen=True)
class Change:
    """From the previous plan. `was` and `now` are quantities if it is resized, and else starts."""

    order: OrderNumber
    product: str
    change: str  # added, dropped, moved or resized
    was: datetime | float | None
    now: datetime | float | None
    line: str | None  # like the next two, as it is now, or if it is dropped as it was
    start: datetime
    quantity: float
    was_on: str | None  # its line in the previous plan


@dataclass(frozen=True, eq=False)
class PlantDetails:
    """What a `Plant` shows. The fields from `view` on are about dated orders."""

    lines: Sequence[PlannedLine]
    time_unit: str
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    name: str = ""  # the user's name for the file
    files: tuple[Path, ...] = ()
    homes: Sequence[HomeChoice] = ()  # one for each group of lines that share products
    view: ScheduleView | None = None
    sequence: str | None = None  # like `seed`, the option that the search was given
    seed: int = 0
    settings: LastingSettings | None = None  # None if it was saved without
    firm_orders: Sequence[FirmOrder] = ()  # that were given, each with its number
    next_order: int = 1  # no order has had this number, or a later one of ours
    previous: PreviousPlan | None = None
    previous_path: Path | None = None  # saving never replaces this file without keeping a copy
    changes: Sequence[Change] = ()
    questions: Sequence[Question] = ()  # about its tables, that were open when it was planned

    @property
    def cost(self) -> float | None:
        """Of the wheels. None unless every line that is some product's home has one."""
        if not all(line.plan or line.is_spare for line in self.lines):
            return None
        return sum(line.plan.cost for line in self.lines if line.plan)

    @property
    def making_cost(self) -> float:
        """The `run_cost` of the planned lines' output, which is no part of their plans' cost."""
        return sum((making_cost(line.plan.products) for line in self.lines if line.plan), 0.0)

    @property
    def working_time(self) -> WorkingTime | None:
        return self.view.model.time if self.view else None

    @property
    def order_cost(self) -> ScheduleCost | None:
        return self.view.cost if self.view else None

    def has_orders(self, line: str | None) -> bool:
        return bool(self.view and self.view.has_orders(line))

    @property
    def change_columns(self) -> Columns:
        names = (field.name for field in fields(Change))
        return {name: [getattr(change, name) for change in self.changes] for name in names}
