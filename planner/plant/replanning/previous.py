"""The previous plan: its settings, and what is left of its orders at the new start."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from math import isnan
from typing import Any

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.plant import LastingSettings, PlantData
from lotcycle.data.model.products import Products, column_or_default
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.options.values import OPTIONS, Options, blaming, from_text
from lotcycle.plans.details import Document
from lotcycle.plans.saving import read_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.records import UNDER_WAY, Order
from lotcycle.plant.orders.timeline import SECOND
from lotcycle.plant.plant import Plant
from lotcycle.plant.saved.loading import plant_from


def open_previous(given: object) -> PlantDetails:
    with blaming("previous"):
        if isinstance(given, Plant):
            return given._details
        if not isinstance(path := given, str | os.PathLike):
            raise InputError(f"{option('previous')} must be a plant, or the path of a saved one.")

        def build(document: Document) -> PlantDetails | None:
            return plant_from(document, path) if document["problem"] == "plant" else None

        if (plant := read_document(path, build)) is None:
            raise InputError(
                f"{path}: it is the plan of one table, and has no orders. Give "
                f"{option('previous')} a plan that lotcycle plant saved."
            )
    return plant


def settings_to_inherit(plant: PlantDetails) -> LastingSettings:
    """With no start given, the new plan starts a week later."""
    settings = plant.settings or LastingSettings(dict(_evident_settings(plant)))
    if (time := plant.working_time) is None:
        return settings
    return replace(settings, options={**settings.options, "start": time.start + timedelta(weeks=1)})


def _evident_settings(plant: PlantDetails) -> Iterator[tuple[str, Any]]:
    """Of a plan that was saved without its settings."""
    for given in (
        each for label, text in plant.notes if label == "Given" for each in text.split("; ")
    ):
        for key in OPTIONS:
            if given.startswith(name := key.replace("_", " ") + " "):
                with suppress(InputError):
                    yield from Options(
                        {key: from_text(key, given.removeprefix(name))}
                    ).given.items()
    if (time := plant.working_time) is None:
        return
    yield from {"weeks": time.weeks, "closed": [*map(str, time.closed)]}.items()
    dated = [(line.name, line.dated) for line in plant.lines if line.dated]
    calendar = dated[0][1].line.routes.calendar if dated else time.shifts.calendar()
    if calendar != time.shifts.calendar() and Shifts.from_calendar(calendar) == time.shifts:
        yield from asdict(calendar).items()
    elif len(shifts := {each.time.shifts for _, each in dated} or {time.shifts}) > 1:
        yield (
            "shifts",
            [f"{name}: {text}" for name, each in dated for text in each.time.shifts.texts()],
        )
    else:
        yield "shifts", shifts.pop().texts()
    if dating := plant.dating:
        yield from {"restart": dating.restart, "consume": dating.selling.consumes}.items()
        yield from (
            [("charge_every", f"{dating.charge_every:g} hours")] if dating.charge_every else ()
        )


def routes_of(line: PlannedLine) -> Products | None:
    if line.routing:
        return line.routing.routes
    return line.plan.products if line.plan else line.dated.line.routes if line.dated else None


def compared(previous: PlantDetails, data: PlantData) -> list[Diagnostic]:
    """Refuse the plan of another plant, or of a later day. Say what has come or gone."""
    place, then, now = previous.name or "The previous plan", previous.working_time, data.selling
    old = dict.fromkeys(
        name for line in previous.lines if (own := routes_of(line)) for name in own.names
    )
    new = dict.fromkeys(name for line in data.lines for name in line.products.names)
    with blaming("previous"):
        if old and 2 * len(old.keys() & new) < min(len(old), len(new)):
            strangers = [quote(name) for name in old if name not in new]
            raise InputError(
                f"{place}: it is the plan of another plant, which makes "
                f"{listing(strangers, len(strangers))}. Give this plant's own, or leave out "
                f"{option('previous')}."
            )
        if then and now and then.start > now.time.start:
            raise InputError(
                f"{place}: it starts on {then.start}, which is after {now.time.start}. Give an "
                f"earlier plan, or a later {option('start')}."
            )
    lines = [
        dict.fromkeys(each.name for each in plant.lines if each.name) for plant in (previous, data)
    ]
    texts = [
        f"{what}: the {noun}{'s' * (len(names) > 1)} {listing(names, len(names))}.{outcome}"
        for noun, (before, after) in (("line", lines), ("product", (old, new)))
        for what, one, other, outcome in (
            ("New since the previous plan", after, before, ""),
            ("Gone since the previous plan", before, after, " Their orders are not kept."),
        )
        if (names := [quote(name) for name in one if name not in other])
    ]
    if then and now and then.end < now.time.beginning:
        texts.append(
            f"The previous orders end on {then.end.date()}, before the start, so none is kept."
        )
    if then and now and then.start == now.time.start and "start" not in data.asked:
        texts.append(
            "The settings sheet has the previous plan's own start. For a new week, change it."
        )
    if then and now and then.start < now.time.start and _has_the_same_stock(previous, data):
        texts.append(
            f"Every stock is the same as on {then.start}, when the previous plan started. Give "
            f"the stock of {now.time.start}, or the orders will be wrong."
        )
    if lifted := [*dict.fromkeys(_lifted_stops(previous, data))]:
        texts.append(
            f"The previous plan also had {listing(lifted, len(lifted))}. Give again any that hold."
        )
    return [Diagnostic("previous-plan", text) for text in texts]


def _has_the_same_stock(previous: PlantDetails, data: PlantData) -> bool:
    def stocks(lines: Iterable[Products | None]) -> dict[str, float]:
        return {
            name: stock
            for products in filter(None, lines)
            for name, stock in zip(
                products.names, column_or_default(products, "on_hand").tolist(), strict=True
            )
            if not isnan(stock)
        }

    before = stocks(map(routes_of, previous.lines))
    return any(before.values()) and before == stocks(line.products for line in data.lines)


def _lifted_stops(previous: PlantDetails, data: PlantData) -> Iterator[str]:
    """New stops and closed dates replace the previous ones, even those that are still to come."""
    for was, line in zip(previous_lines(previous, data), data.lines, strict=True):
        if was and was.dated and (now := line.working_time):
            then = was.dated.time
            yield from (
                f"{day} closed" for day in then.closed if day >= now.start and day not in now.closed
            )
            stops = (
                start
                for start, end in then.stops
                if end > now.beginning and (start, end) not in now.stops
            )
            yield from (f"a stop on {start.date()}" for start in stops)


def previous_lines(previous: PlantDetails | None, data: PlantData) -> list[PlannedLine | None]:
    """For each of the plant's lines. A plant's only line is the same under any name."""
    if (
        previous
        and len(previous.lines) == len(data.lines) == 1
        and None in (previous.lines[0].name, data.lines[0].name)
    ):
        return [*previous.lines]
    by_name = {line.name: line for line in (previous.lines if previous else ())}
    return [by_name.get(line.name) for line in data.lines]


@dataclass(frozen=True, eq=False)
class Left:
    """What a line had not yet made at the new start."""

    orders: Sequence[Order] = ()  # of the listed weeks. The first may be under way.
    later_orders: Sequence[Order] = ()
    running: str | None = None
    setup_left: float = 0


def left_of(line: PlannedLine | None, start: datetime) -> Left:
    if not (line and (dated := line.dated)):
        return Left()
    time, running = dated.time, dated.running
    if time.end < start:
        return Left(
            later_orders=[
                each for each in dated.all_orders if each.firm and each.setup_start >= start
            ]
        )
    now, orders, setup_left = time.hours_until(start), list[Order](), 0.0
    for order in dated.orders:
        if order.setup_start >= start and order.firm_as != UNDER_WAY:
            orders.append(order)
            continue
        running, since = order.product, now - time.hours_until(order.start)
        if (left := time.hours_until(order.end) - now) > SECOND / 2 or since <= 0:
            share = left / (since + left) if since > 0 else 1
            setup_left, opening = max(-since, 0), time.moment(now)
            rest = replace(order, setup_start=opening, start=max(order.start, opening))
            orders.append(
                replace(rest, quantity=order.quantity * share, firm=True, firm_as=UNDER_WAY)
            )
    return Left(orders, dated.later_orders or (), running, setup_left)
