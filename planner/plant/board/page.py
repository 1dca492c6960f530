"""What the board's template and its script are given."""

from datetime import timedelta
from itertools import chain
from typing import Any

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.plant.board.decisions import topics, what_changed
from lotcycle.plant.board.orders import ShownOrder, shown_orders
from lotcycle.plant.board.weeks import floor_sheets, grid_rows
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders.charts import when
from lotcycle.reports.wording import printable

_MOST_KNOTS = 400


def board(plant: PlantDetails) -> dict[str, Any] | None:
    if (time := plant.working_time) is None:
        return None
    orders = shown_orders(plant)
    return {
        "topics": [*topics(plant)],
        "changed": what_changed(plant),
        "weeks": [time.start + timedelta(weeks=number) for number in range(time.weeks)],
        "orders": orders,
        "has_lines": len(plant.lines) > 1,
        "has_pallets": any(each.about.pallet for each in orders),
        "has_descriptions": any(each.about.description for each in orders),
        "grid": [*grid_rows(plant)],
        "sheets": [*floor_sheets(plant, orders)],
        "when": when,
        "text": lambda text: printable(str(text)),
        "data": {
            "start": time.start.isoformat(),
            "weeks": time.weeks,
            "lines": _lines(plant),
            "products": _products(plant),
            "orders": [*map(_order, orders)],
        },
    }


def _lines(plant: PlantDetails) -> list[dict[str, Any]]:
    """Each with the clock hours between which it is closed."""
    lines = []
    for line in plant.lines:
        if line.dated:
            time = line.dated.time
            edges = [time.beginning, *chain(*time.open_spans(time.end)), time.end]
            closed = time.clock_hours(edges).reshape(-1, 2)
            stops = time.clock_hours(chain(*time.stops)).reshape(-1, 2)
            loads = [each.load for each in line.lists["load_by_week"]]
            lines.append(
                {
                    "name": line.name,
                    "closed": closed[closed[:, 0] < closed[:, 1]].tolist(),
                    "stops": stops.tolist(),
                    "loads": loads,
                }
            )
    return lines


def _products(plant: PlantDetails) -> list[dict[str, Any]]:
    def points(curve: Curve, weeks: int) -> list[list[float]]:
        shown = curve.until(weeks * WEEK_HOURS)
        kept = slice(None, None, len(shown.times) // _MOST_KNOTS + 1)
        return [np.round(each[kept], 2).tolist() for each in (shown.times, shown.values)]

    return [
        {
            "name": name,
            "lines": [
                line.name
                for line, rate in zip(
                    replay.problem.lines, replay.problem.rates[:, row], strict=True
                )
                if rate
            ],
            "stock": points(replay.stocks[row], replay.orders.time.weeks),
            "target": points(replay.problem.targets[row], replay.orders.time.weeks),
        }
        for replay in plant.replays
        for row, name in enumerate(replay.problem.products.names)
    ]


def _order(shown: ShownOrder) -> dict[str, Any]:
    order = shown.order
    facts = {
        "Quantity": shown.quantity + f" (pallets: {shown.pallets})" * bool(shown.pallets),
        "Line": (shown.line or "") + ", away from its home" * order.away,
        "Runs": f"{when(order.start)} to {when(order.end)}",
        "Changeover": shown.changeover,
        "Changed": shown.changes,
    }
    return {
        "order": str(order.order),
        "product": order.product,
        "description": shown.about.description,
        "line": shown.line,
        "start": order.start.isoformat(),
        "quantity": order.quantity,
        "hours": [round(each, 3) for each in shown.hours],
        "firm": shown.firmness,
        "facts": [(label, text) for label, text in facts.items() if text],
        "why": shown.why,
    }
