"""What the board's template and script are given: the chart, the grid and the floor's sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain
from math import ceil, inf
from typing import Any

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.plant import Description, Line
from lotcycle.data.model.schedule import Status
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.working_time import WorkingTime, when
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.replay.resources import ResourceReplay
from lotcycle.plant.reports.decisions import beside_ours, topics, what_changed
from lotcycle.plant.reports.order_cards import OrderCard, order_cards
from lotcycle.plant.reports.orders import amount
from lotcycle.plant.view import ScheduleView
from lotcycle.reports.wording import printable

_MOST_KNOTS = 400  # of a curve in an order's panel
_MOST_STEPS = 20_000  # of a curve in the chart, which must keep every step
_MOST_NOTES = 12  # on one of the floor's sheets


@dataclass(frozen=True)
class GridCell:
    demand: str
    made: str
    received: str
    expired: str
    stock: str
    cover: str  # the days by the clock until the stock would be gone, with no more output
    state: str  # short or low, if it is so at any time in the week


@dataclass(frozen=True)
class GridRow:
    product: str
    description: str
    line: str | None
    cells: Sequence[GridCell]

    @property
    def other_movements(self) -> list[str]:
        """Those that the product has. With them, each week's figures add up to its stock."""
        names = ("received", "expired")
        return [name for name in names if any(getattr(cell, name) for cell in self.cells)]


@dataclass(frozen=True)
class FloorRow:
    card: OrderCard
    quantity: float  # that is still to make as the week begins
    is_carried_on: bool
    goes_on: bool  # into the next week


@dataclass(frozen=True)
class FloorSheet:
    line: str | None
    number: int  # of the week
    week: date
    rows: Sequence[FloorRow]
    notes: Sequence[str]  # on the week's paid shifts, shipments and expiries


def board(plant: PlantDetails, view: ScheduleView) -> dict[str, Any]:
    cards, time = order_cards(view, plant.changes), view.model.time
    return {
        "topics": [*topics(plant)],
        "changed": what_changed(plant) or beside_ours(view),
        "weeks": time.week_starts,
        "cards": cards,
        "has_lines": len(plant.lines) > 1,
        "has_cleans": bool(view.orders_after_cleans),
        "has_paid_shifts": bool(view.shifts_to_book),
        "has_shipments": bool(view.shipments),
        "has_expiries": bool(view.expiries),
        "has_pallets": any(card.about.pallet for card in cards),
        "has_descriptions": any(card.about.description for card in cards),
        "has_components": any(card.components for card in cards),
        "has_resources": bool(view.model.stages.resources),
        "grid": [*map(grid_row, view.products)],
        "sheets": [*_floor_sheets(view, cards)],
        "when": when,
        "text": lambda text: printable(str(text)),
        "data": board_data(view, cards),
    }


def board_data(view: ScheduleView, cards: Sequence[OrderCard]) -> dict[str, Any]:
    """What the chart's script draws."""
    time, about = view.model.time, view.model.descriptions
    return {
        "start": time.start.isoformat(),
        "weeks": time.weeks,
        "lines": [_line_data(view, line) for line in _by_stage(view)],
        "resources": [*map(_resource_data, view.replay.resources.values())],
        "tanks": [*_tank_data(view)],
        "products": [
            _product_data(own) | {"description": about.get(name, Description()).description}
            for name, own in view.replay.products.items()
        ],
        "orders": [_order_data(card, time) for card in cards],
    }


def _by_stage(view: ScheduleView) -> list[Line]:
    """The lines that make the deepest components come first."""
    levels = view.model.stages.levels
    return sorted(
        view.model.lines, key=lambda line: -max(levels.get(name, 0) for name in line.routes)
    )


def _points(curve: Curve, time: WorkingTime, most: int = _MOST_KNOTS) -> list[list[float]]:
    shown = curve.until(time.week_edges[-1])
    kept = slice(None, None, len(shown.times) // most + 1)
    return [np.round(axis[kept], 2).tolist() for axis in (shown.times, shown.values)]


def _resource_data(replay: ResourceReplay) -> dict[str, Any]:
    used, count = (
        _points(curve, replay.model.time, _MOST_STEPS)
        for curve in (replay.used_beyond_rounding, replay.counts)
    )
    return {"name": replay.resource.name, "level": used, "limit": count}


def _tank_data(view: ScheduleView) -> Iterator[dict[str, Any]]:
    """The level of each product that is kept in tanks, against its `max_stock` or one tank."""
    time = view.model.time
    for resource in view.replay.resources.values():
        for name in resource.stock_counts:
            replay = view.replay.products[name]
            size = resource.resource.capacity or replay.product.column_value("max_stock")
            limit = [[0, time.week_edges[-1]], [size, size]] if size < inf else [[], []]
            yield {"name": name, "level": _points(replay.stock, time, _MOST_STEPS), "limit": limit}


def _line_data(view: ScheduleView, line: Line) -> dict[str, Any]:
    """Its closed times, its stops and its paid shifts are pairs of clock hours."""
    time, paid = view.replay.lines[line.name].time, view.on_line("shifts_to_book", line.name)
    edges = [time.beginning, *chain(*time.open_spans(time.end)), time.end]
    closed = time.clock_hours(edges).reshape(-1, 2)
    return {
        "name": line.name,
        "closed": closed[closed[:, 0] < closed[:, 1]].tolist(),
        "stops": time.clock_hours(chain(*line.time.stops)).reshape(-1, 2).tolist(),
        "paid": [time.clock_hours((shift.start, shift.end)).tolist() for shift in paid],
        "events": [
            {"kind": kind, "hours": float(time.clock_hours([moment])[0]), "text": text}
            for kind, moment, text in _events(view, line)
        ],
        "loads": [week.load for week in view.on_line("load_by_week", line.name)],
    }


def _events(view: ScheduleView, line: Line) -> Iterator[tuple[str, datetime, str]]:
    """The shipments and the expiries of its home products, each with its kind, time and words."""
    for own in view.on_line("shipments", line.name):
        yield (
            "shipment",
            own.due,
            f"{amount(own.quantity)} of {own.product} leave on {when(own.due)}",
        )
    for own in view.on_line("expiries", line.name):
        yield (
            "expiry",
            own.when,
            f"{amount(own.quantity)} of {own.product} expire on {when(own.when)}",
        )


def _product_data(replay: ProductReplay) -> dict[str, Any]:
    dated = replay.product.dated_demand
    return {
        "name": replay.product.name,
        "lines": [line.line.name for line in replay.lines],
        "stock": _points(replay.usable_stock, replay.model.time),
        "target": _points(replay.product.target, replay.model.time),
        "customer_orders": [entry.name for entry in (dated.orders if dated else ())],
    }


def _order_data(card: OrderCard, time: WorkingTime) -> dict[str, Any]:
    order, pallets = card.order, card.on_pallets(card.order.quantity)
    facts = {
        "Quantity": card.quantity + f" (pallets: {pallets})" * bool(pallets),
        "Line": (order.line or "") + ", away from its home" * card.is_away,
        "Runs": f"{when(order.start)} to {when(order.end)}",
        "Changeover": card.changeover,
        "Takes": "; ".join(card.components),
        "Fed by": ", ".join(map(str, card.fed_by)),
        "Feeds": ", ".join(map(str, card.feeds)),
        "Changed": card.changes,
        "Breaks": ", ".join(card.broken_rules),
    }
    clock = time.clock_hours((order.setup_start, order.start, order.end)).tolist()
    return {
        "order": str(order.number),
        "product": order.product,
        "description": card.about.description,
        "line": order.line,
        "start": order.start.isoformat(),
        "quantity": order.quantity,
        "hours": [round(hours, 3) for hours in clock],
        "firm": card.firmness,
        "clean": card.has_clean,
        "facts": [(label, text) for label, text in facts.items() if text],
        "why": card.why,
        "serves": card.serves,
        "fed_by": [*map(str, card.fed_by)],
        "feeds": [*map(str, card.feeds)],
    }


def grid_row(replay: ProductReplay) -> GridRow:
    weeks, time = replay.weeks(), replay.model.time
    states = [""] * len(weeks)
    for state, periods in (("low", replay.dips), ("short", replay.shortages)):
        for period in periods:
            first, last = time.clock_hours((period.start, period.end)) / WEEK_HOURS
            for number in range(int(first), min(max(ceil(last), int(first) + 1), len(weeks))):
                states[number] = state
    covers = _days_of_cover(replay, np.array([week.stock for week in weeks]))
    cells = []
    for week, cover, state in zip(weeks, covers, states, strict=True):
        made, received, expired = (
            amount(moved) * (moved > 1e-6) for moved in (week.made, week.received, week.expired)
        )
        cells.append(
            GridCell(amount(week.demand), made, received, expired, amount(week.stock), cover, state)
        )
    about = replay.model.descriptions.get(name := replay.product.name, Description())
    return GridRow(name, about.description, replay.product.home_line, cells)


def _days_of_cover(replay: ProductReplay, stocks: np.ndarray) -> Iterator[str]:
    demand, horizon = replay.product.flows.demand, replay.model.horizon_hours
    ends = replay.model.time.week_edges[1:]
    levels = demand.at(ends, "before") + stocks
    gone = np.maximum(demand.inverse().at(levels), ends)
    for stock, end, hours, level in zip(stocks, ends, gone, levels, strict=True):
        if stock <= replay.tolerance:
            yield "0"
        elif level >= demand.at(horizon, "before"):
            yield f"{(horizon - end) // 24:.0f}+"
        else:
            yield f"{(hours - end) / 24:.1f}"


def _floor_sheets(view: ScheduleView, cards: Sequence[OrderCard]) -> Iterator[FloorSheet]:
    """Week by week. A run that spans two weeks is on both sheets."""
    by_line = {
        line: [card for card in cards if card.order.line == line.name] for line in view.model.lines
    }
    dated_notes = {line: [*_floor_notes(view, line)] for line in by_line}
    for number in range(view.model.time.weeks):
        since = view.model.time.beginning + timedelta(weeks=number)
        until = since + timedelta(weeks=1)
        for line, line_cards in by_line.items():
            rows = []
            for card in line_cards:
                if (order := card.order).setup_start < until and order.end > since:
                    start, end, now = map(
                        view.replay.lines[line.name].time.hours_until,
                        (order.start, order.end, since),
                    )
                    left = order.quantity * (
                        1 - min(max((now - start) / max(end - start, 1e-9), 0), 1)
                    )
                    is_carried_on = order.setup_start < since or order.status == Status.UNDER_WAY
                    rows.append(FloorRow(card, left, is_carried_on, order.end > until))
            notes = [text for moment, text in dated_notes[line] if since <= moment < until]
            if notes[_MOST_NOTES:]:
                notes[_MOST_NOTES:] = [f"The workbook has {len(notes) - _MOST_NOTES:,} more"]
            if rows or notes:
                yield FloorSheet(line.name, number, since.date(), rows, notes)


def _floor_notes(view: ScheduleView, line: Line) -> Iterator[tuple[datetime, str]]:
    for shift in view.on_line("shifts_to_book", line.name):
        yield (
            shift.start,
            f"The line works the paid shift of {when(shift.start)} to {shift.end:%H:%M}",
        )
    events = sorted(_events(view, line), key=lambda event: (event[0] == "shipment", event[1]))
    yield from ((moment, text) for _, moment, text in events)
