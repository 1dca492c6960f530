"""All that is needed only to open plants that earlier releases saved.

In format 2 the orders had no cost and no bound, and stopped at the last week. Early plants of
format 3 had no order numbers and no settings. Up to format 3 stock did not age and demand did not
leave in shipments, which `PlantModel.has_clock_rules` keeps.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.plant import PlantModel, Product
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.model.schedule import Order, Schedule
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.options.values import OPTIONS, Options, from_text
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.products import Deficit, ProductReplay
from lotcycle.plant.saved.form import SavedPlant


class _Format2Model(PlantModel):
    @cached_property
    def products(self) -> dict[str, Product]:
        """The target was the wheel's safety stock, from the first day."""
        products = dict(super().products)
        for line in self.lines:
            assert line.wheel
            times, levels = self.calendars[line.name].times, line.wheel.safety_stock
            for name, level in zip(line.routes, line.products.leftover + levels, strict=True):
                target = Curve(times, np.full(len(times), level))
                products[name] = replace(products[name], target=target)
        return products


class _Format2Line(LineReplay):
    @cached_property
    def listed_orders(self) -> list[Order]:
        return self.all_orders

    @property
    def later_orders(self) -> list[Order]:
        return []

    @cached_property
    def continues_running(self) -> Mask:
        """The running product needed no setup even after a wait."""
        return self._begins_with_running_product

    @cached_property
    def setups(self) -> tuple[Floats, Floats]:
        """It was not saved which of the wheel's changeovers came first."""
        hours, cost = super().setups
        if self.line.running is None and self.line.products.changeovers:
            hours[:1] = self.worked[1, :1] - self.worked[0, :1]
        return hours, cost


class _Format2Product(ProductReplay):
    def _dates(self, deficit: Deficit) -> tuple[datetime, datetime]:
        """They were given in working time."""
        time = self.model.time
        if not time.hours_until(time.end):
            return super()._dates(deficit)
        start, end = self.lines[0].calendar.at(np.array(deficit[:2])).tolist()
        return time.moment(start), time.moment(end, ending=True)


class _Format2Replay(ScheduleReplay):
    line_replay, product_replay = _Format2Line, _Format2Product


def format_2_replay(model: PlantModel, schedule: Schedule) -> ScheduleReplay:
    if len(model.groups) < len(model.lines):
        raise ValueError("a line has orders that its table does not allow")
    return _Format2Replay(
        _Format2Model(model.lines, model.selling, horizon=model.time.end, has_clock_rules=False),
        schedule,
    )


def number_the_orders(saved: SavedPlant) -> int:
    """Of a plant that was saved without numbers, as a new plan's would be. Return the next."""
    orders = [(order, line.line or "") for line in saved.lines for order in line.orders or ()]
    orders.sort(key=lambda pair: (pair[0].setup_start, pair[1]))
    for number, (order, _) in enumerate(orders, start=1):
        order.order = order.order or number
    return len(orders) + 1


def evident_settings(plant: PlantDetails) -> Iterator[tuple[str, Any]]:
    """The options that show in a plant that was saved without its settings."""
    for given in (
        part for label, text in plant.notes if label == "Given" for part in text.split("; ")
    ):
        for key in OPTIONS:
            if given.startswith(name := key.replace("_", " ") + " "):
                with suppress(InputError):
                    yield from Options(
                        {key: from_text(key, given.removeprefix(name))}
                    ).given.items()
    if plant.view is None:
        return
    model, time = plant.view.model, plant.view.model.time
    yield from {"weeks": time.weeks, "closed": [*map(str, time.closed)]}.items()
    calendar = model.lines[0].products.calendar if model.lines else time.shifts.calendar()
    if calendar != time.shifts.calendar() and Shifts.from_calendar(calendar) == time.shifts:
        yield from asdict(calendar).items()
    elif len(shifts := {line.time.shifts for line in model.lines} or {time.shifts}) > 1:
        yield (
            "shifts",
            [f"{own.name}: {text}" for own in model.lines for text in own.time.shifts.texts()],
        )
    else:
        yield "shifts", shifts.pop().texts()
    if plant.view.is_priced and model.selling:
        yield "restart", "free" if model.free_restarts else "setup"
        yield "consume", model.selling.consumes
        if model.charge_every:
            yield "charge_every", f"{model.charge_every:g} hours"
