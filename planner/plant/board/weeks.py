"""The board's tables by week: each product's figures, and each line's sheet for the floor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.plant.board.decisions import amount
from lotcycle.plant.board.orders import ShownOrder
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.records import UNDER_WAY
from lotcycle.plant.orders.replay import OrderReplay


@dataclass(frozen=True)
class Cell:
    demand: str
    made: str
    stock: str
    cover: str  # the days by the clock until the stock would be gone, with no more output
    state: str  # short or low, if it is so at any time in the week


@dataclass(frozen=True)
class GridRow:
    product: str
    line: str | None
    cells: Sequence[Cell]


@dataclass(frozen=True)
class FloorRow:
    shown: ShownOrder
    quantity: float  # that is still to make as the week begins
    is_carried_on: bool
    goes_on: bool  # into the next week


@dataclass(frozen=True)
class FloorSheet:
    line: str | None
    number: int
    week: date
    rows: Sequence[FloorRow]


def grid_rows(plant: PlantDetails) -> Iterator[GridRow]:
    for line in plant.lines:
        if (replay := line.replay) is None:
            continue
        weeks, listed = replay.orders.time.weeks, line.lists["weeks"]
        for at, row in enumerate(line.home_rows):
            own = listed[at * weeks : (at + 1) * weeks]
            stocks = np.array([each.stock for each in own])
            figures = ((each.demand, each.made, each.stock) for each in own)
            cells = [
                Cell(
                    amount(demand), amount(made) if made > 1e-6 else "", amount(stock), cover, state
                )
                for (demand, made, stock), cover, state in zip(
                    figures,
                    _covers(replay, row, stocks),
                    _states(line, own[0].product, weeks),
                    strict=True,
                )
            ]
            yield GridRow(own[0].product, line.name, cells)


def _covers(replay: OrderReplay, row: int, stocks: np.ndarray) -> Iterator[str]:
    demand, horizon = replay.problem.flows[row].demand, replay.problem.horizon
    ends = np.arange(1.0, len(stocks) + 1) * WEEK_HOURS
    levels = demand.at(ends, "before") + stocks
    gone = np.maximum(demand.inverse().at(levels), ends)
    for stock, end, hours, level in zip(stocks, ends, gone, levels, strict=True):
        if stock <= replay.slack[row]:
            yield "0"
        elif level >= demand.at(horizon, "before"):
            yield f"{(horizon - end) // 24:.0f}+"
        else:
            yield f"{(hours - end) / 24:.1f}"


def _states(line: PlannedLine, product: str, weeks: int) -> list[str]:
    assert line.dated
    states, time = [""] * weeks, line.dated.time
    for name, state in (("dips", "low"), ("shortages", "short")):
        for each in (each for each in line.lists[name] if each.product == product):
            first, last = time.clock_hours((each.start, each.end)) / WEEK_HOURS
            for week in range(int(first), min(max(int(np.ceil(last)), int(first) + 1), weeks)):
                states[week] = state
    return states


def floor_sheets(plant: PlantDetails, orders: Sequence[ShownOrder]) -> Iterator[FloorSheet]:
    """Week by week. A run that spans two weeks is on both sheets."""
    lines = [(line.name, line.dated.time) for line in plant.lines if line.dated]
    by_line = {name: [each for each in orders if each.line == name] for name, _ in lines}
    for number in range(lines[0][1].weeks if lines else 0):
        for name, time in lines:
            since, until = (time.beginning + timedelta(weeks=each) for each in (number, number + 1))
            rows = []
            for shown in by_line[name]:
                order, (start, end) = shown.order, shown.running_hours
                if order.setup_start < until and order.end > since:
                    done = min(
                        max((time.hours_until(since) - start) / max(end - start, 1e-9), 0), 1
                    )
                    is_carried_on = order.setup_start < since or order.firm_as == UNDER_WAY
                    rows.append(
                        FloorRow(
                            shown, order.quantity * (1 - done), is_carried_on, order.end > until
                        )
                    )
            if rows:
                yield FloorSheet(name, number, since.date(), rows)
