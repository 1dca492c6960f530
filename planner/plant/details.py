"""A plant's lines, and every figure that follows from them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from lotcycle.data.errors import NoPlanError, listing, name_rows, quote
from lotcycle.data.plant_columns import plant_column
from lotcycle.data.reading.plant import PlantInputs
from lotcycle.data.shifts import WorkingTime
from lotcycle.plans.frames import Columns
from lotcycle.plant.lines import Line, plan_line
from lotcycle.plant.order_replay import OrderReplay, Spell, replay_orders
from lotcycle.plant.orders import Order, RawOrder, date_orders, floors, stock_on_hand
from lotcycle.solvers.solution import Clock

# Told how many steps are done, how many there are, and what is being done now.
PlantProgress = Callable[[int, int, str], None]
_USED = 0.85  # of the time limit, which leaves time to finish the solves that are under way
LISTS = {"orders": Order, "raw_orders": RawOrder, "shortages": Spell, "dips": Spell}


@dataclass(frozen=True, eq=False)
class PlantDetails:
    """What a `Plant` shows."""

    lines: Sequence[Line]
    time_unit: str
    working_time: WorkingTime | None  # None unless orders were dated
    warnings: tuple[str, ...]
    notes: tuple[tuple[str, str], ...]  # how the workbook was read: labels and sentences
    files: tuple[Path, ...] = ()

    @classmethod
    def of(cls, inputs: PlantInputs, progress: PlantProgress | None = None) -> Self:
        time, count = inputs.working_time, len(inputs.lines)
        clock, lines = Clock(inputs.time_limit * _USED), list[Line]()
        tell, steps = progress or (lambda *_: None), count * (2 if time else 1)
        for name, products in inputs.lines.items():
            tell(len(lines), steps, f"Planning {name or 'the line'}")
            lines.append(plan_line(name, products, inputs, inputs.time_limit / count))
        for at, line in enumerate(lines):
            if time and line.plan:
                tell(count + at, steps, f"Dating the orders of {line.name or 'the line'}")
                running, share = inputs.running.get(line.name), Clock(clock.left / (count - at))
                try:
                    lines[at] = replace(line, dated=date_orders(line.plan, time, running, share))
                except NoPlanError as error:
                    lines[at] = replace(line, reason=str(error))
        unit = next(iter(inputs.lines.values())).time_unit
        plant = cls(lines, unit, time, inputs.warnings, inputs.notes, inputs.files)
        if faults := [fault for replay in plant.replays.values() for fault in replay.faults]:
            raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
        return replace(plant, warnings=(*inputs.warnings, *plant._line_warnings()))

    @property
    def cost(self) -> float | None:
        """None unless every line has a plan."""
        costs = [line.plan.cost for line in self.lines if line.plan]
        return sum(costs) if len(costs) == len(self.lines) else None

    @cached_property
    def replays(self) -> dict[str | None, OrderReplay]:
        """For each line that has dated orders."""
        return {
            line.name: replay_orders(
                plan.products, line.dated, time, stock_on_hand(plan), floors(plan)
            )
            for line in self.lines
            if (plan := line.plan) and line.dated and (time := self.working_time)
        }

    def _line_warnings(self) -> Iterator[str]:
        for line in self.lines:
            if line.plan:
                where = f"{line.name}: " if line.name else ""
                yield from (
                    where + each for each in (*line.plan.warnings, *self._order_warnings(line))
                )

    def _order_warnings(self, line: Line) -> Iterator[str]:
        if not (line.plan and line.dated):
            return
        products, replay = line.plan.products, self.replays[line.name]
        if (blank := np.isnan(plant_column(products, "on_hand"))).any():
            yield (
                f"There is no on_hand for {name_rows(products.names, blank)}, so the orders take "
                "the plan's opening stock. Give the stock that is really there."
            )
        if replay.outlasting:
            yield (
                f"Stock of {listing(map(quote, replay.outlasting), len(replay.outlasting))} can "
                "outlast its shelf life by the clock, as none is drawn while the plant is closed."
            )
        if line.dated.cut_short and (replay.shortages or replay.dips):
            yield "The search for orders was cut short, so a better schedule may exist."

    def listed(self, line: Line, name: str) -> Sequence[Any] | None:
        """One of a line's `LISTS`, or None if it has no dated orders."""
        if line.dated is None:
            return None
        holder = line.dated if name in ("orders", "raw_orders") else self.replays[line.name]
        return cast(Sequence[Any], getattr(holder, name))

    def columns(self, name: str) -> Columns:
        """One of `LISTS`, for all the lines together."""
        rows = [(line.name, each) for line in self.lines for each in self.listed(line, name) or ()]
        own = {
            field.name: [getattr(each, field.name) for _, each in rows]
            for field in fields(LISTS[name])
        }
        return {"line": [line for line, _ in rows], **own}
