"""Run dated orders against the calendar and the table. Nothing here comes from their model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from math import inf

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.plant_columns import plant_column
from lotcycle.data.products import Floats, Products, hours, year
from lotcycle.data.shifts import WorkingTime
from lotcycle.plant.orders import LineOrders, Order

_SECOND = 1 / 3600  # in hours. Orders are dated to the second.


@dataclass(frozen=True)
class Spell:
    """A time in which a product's stock is below some level, by `quantity` at the most."""

    product: str
    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True, eq=False)
class OrderReplay:
    # Each product's stock at its corners: working hours from the start, and levels.
    stocks: Mapping[str, tuple[Floats, Floats]]
    shortages: Sequence[Spell]  # below 0
    dips: Sequence[Spell]  # below a floor that is above 0
    outlasting: Sequence[str]  # products whose stock outlasts its shelf life by the clock
    faults: Sequence[str]


def replay_orders(
    products: Products, line: LineOrders, time: WorkingTime, on_hand: Floats, floors: Floats
) -> OrderReplay:
    """Spells are cut at the end of the horizon."""
    horizon, scale = time.hours_until(time.end), hours(products)
    faults = list(_order_faults(products, line, time))
    stocks, shortages, dips, outlasting = {}, list[Spell](), list[Spell](), []
    by_product: dict[str, list[Order]] = {name: [] for name in products.names}
    for order in line.orders:
        by_product[order.product].append(order)
    for row, (name, own) in enumerate(by_product.items()):
        demand = float(products.demand[row]) / scale
        marks = [time.hours_until(moment) for order in own for moment in (order.start, order.end)]
        times = np.array([0, *marks, max(horizon, *marks, 0)])
        made = np.repeat(np.cumsum([0, *(order.quantity for order in own)]), 2)
        levels = on_hand[row] + made - demand * times
        stocks[name], slack = (times, levels), 2 * _SECOND * demand
        shortages += _spells(name, times, levels, slack, time, horizon)
        if floors[row]:
            dips += _spells(name, times, levels - floors[row], slack, time, horizon)

        peaks = levels[2:-1:2] + products.shipment_size[row]
        for limit, factor in (("max_stock", 1), ("shelf_life", products.demand[row])):
            if limit in products.limits and np.any(
                peaks > products.limits[limit][row] * factor * (1 + 1e-9) + slack
            ):
                faults.append(
                    f"The stock of {quote(name)} reaches {peaks.max():g}, which breaks its {limit}."
                )
        if (life := products.limits.get("shelf_life", np.full(len(products), inf))[row]) < inf:
            sold_out = (
                time.moment(end + max(peak, 0) / demand, ending=True)
                for end, peak in zip(times[2:-1:2], peaks, strict=True)
            )
            ages = [
                (gone - order.end).total_seconds() / 86_400
                for gone, order in zip(sold_out, own, strict=True)
            ]
            if max(ages, default=0) > life / year(products) * 365 + 1e-3:  # in days
                outlasting.append(name)
    shortages.sort(key=lambda spell: spell.start)
    dips.sort(key=lambda spell: spell.start)
    return OrderReplay(stocks, shortages, dips, outlasting, faults)


def _spells(
    name: str, times: Floats, levels: Floats, slack: float, time: WorkingTime, horizon: float
) -> Iterator[Spell]:
    """Where a line through these points is below 0, and somewhere by more than `slack`."""
    if horizon == 0:  # every week is closed, so the stock stays as it is
        if -levels[0] > slack:
            yield Spell(name, time.beginning, time.end, float(-levels[0]))
        return
    inside = times < horizon
    points = [
        *zip(times[inside], levels[inside], strict=True),
        (horizon, np.interp(horizon, times, levels)),
    ]
    start, deepest = (0.0 if levels[0] < 0 else None), -min(levels[0], 0)
    # The extra point ends a spell that is still going on at the horizon.
    for (then, was), (now, level) in pairwise([*points, (horizon, inf)]):
        crossing = then + (now - then) * was / (was - level) if (was < 0) != (level < 0) else now
        if start is None and level < 0:
            start, deepest = crossing, 0.0
        deepest = max(deepest, -level)
        if start is not None and level >= 0:
            if deepest > slack:
                yield Spell(
                    name, time.moment(start), time.moment(crossing, ending=True), float(deepest)
                )
            start = None


def _order_faults(products: Products, line: LineOrders, time: WorkingTime) -> Iterator[str]:
    rows, scale = {name: row for row, name in enumerate(products.names)}, hours(products)
    pairs, multiples = products.changeovers, plant_column(products, "lot_multiple")
    before, free_from = rows.get(line.running) if line.running else None, 0.0
    for at, order in enumerate(line.orders):
        row, lot = rows[order.product], order.quantity
        setup, start, end = map(time.hours_until, (order.setup_start, order.start, order.end))
        goes_on = at == 0 and before == row
        needs, banned = products.setup_time[row] * (pairs is None), False
        if pairs and before is not None:
            needs = pairs.time[before, row]
            may_follow = before != row and pairs.allowed[before, row]
            banned = not (may_follow or goes_on or len(products) == 1)
        least, most = (
            products.limits.get(name, np.full(len(products), np.nan))[row]
            for name in ("min_lot", "max_lot")
        )
        count = lot / multiples[row] if multiples[row] else 0
        setup_hours = 0 if goes_on else needs * scale
        run_hours = lot / products.production_rate[row] * scale
        faults = {
            "overlaps the one before": setup < free_from - _SECOND / 10,
            "follows a product that it may not": banned,
            "has too little time for its setup": start - setup < setup_hours - 1.1 * _SECOND,
            "is too short to make its quantity": end - start < run_hours - 1.1 * _SECOND,
            "is outside its lot limits": lot < least * (1 - 1e-9) or lot > most * (1 + 1e-9),
            "is no whole number of multiples": abs(count - round(count)) > 1e-9 * count,
        }
        place = f"The order of {quote(order.product)} at {order.start.isoformat()}"
        yield from (f"{place} {fault}." for fault, found in faults.items() if found)
        before, free_from = row, end
