"""Run dated orders against the calendar and the table. Nothing here comes from their model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from math import inf, isclose

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.model.products import Floats, Products, column_or_default, hours, year
from lotcycle.data.model.shifts import WorkingTime
from lotcycle.plans.run_checks import peak_faults, run_faults
from lotcycle.plant.orders import LineOrders, Order

_SECOND = 1 / 3600  # in hours. Orders are dated to the second.


@dataclass(frozen=True)
class ShortagePeriod:
    """A time in which a product's stock is below some level, by `quantity` at the most."""

    product: str
    start: datetime
    end: datetime
    quantity: float


@dataclass(frozen=True, eq=False)
class OrderReplay:
    # Each product's stock at its corners: working hours from the start, and levels.
    stocks: Mapping[str, tuple[Floats, Floats]]
    shortages: Sequence[ShortagePeriod]  # below 0
    dips: Sequence[ShortagePeriod]  # below a floor that is above 0
    outlasting: Sequence[str]  # products whose stock outlasts its shelf life by the clock
    faults: Sequence[str]


def replay_orders(
    products: Products, line: LineOrders, time: WorkingTime, on_hand: Floats, floors: Floats
) -> OrderReplay:
    """Shortages are cut at the end of the horizon."""
    horizon, scale = time.hours_until(time.end), hours(products)
    faults = [*_order_faults(products, line, time), *_raw_order_faults(products, line, time)]
    stocks, shortages, dips, outlasting = {}, list[ShortagePeriod](), list[ShortagePeriod](), []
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
        shortages += _periods_below_zero(name, times, levels, slack, time, horizon)
        if floors[row]:
            dips += _periods_below_zero(name, times, levels - floors[row], slack, time, horizon)

        peaks = levels[2:-1:2] + products.shipment_size[row]
        highest = float(peaks.max(initial=0))
        faults += peak_faults(products, row, highest, slack + 1e-9 * highest)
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
    shortages.sort(key=lambda period: period.start)
    dips.sort(key=lambda period: period.start)
    return OrderReplay(stocks, shortages, dips, outlasting, faults)


def _periods_below_zero(
    name: str, times: Floats, levels: Floats, slack: float, time: WorkingTime, horizon: float
) -> Iterator[ShortagePeriod]:
    """Where a line through these points is below 0, and somewhere by more than `slack`."""
    if horizon == 0:  # every week is closed, so the stock stays as it is
        if -levels[0] > slack:
            yield ShortagePeriod(name, time.beginning, time.end, float(-levels[0]))
        return
    inside = times < horizon
    points = [
        *zip(times[inside], levels[inside], strict=True),
        (horizon, np.interp(horizon, times, levels)),
    ]
    start, deepest = (0.0 if levels[0] < 0 else None), -min(levels[0], 0)
    # The extra point ends a period that is still going on at the horizon.
    for (then, was), (now, level) in pairwise([*points, (horizon, inf)]):
        crossing = then + (now - then) * was / (was - level) if (was < 0) != (level < 0) else now
        if start is None and level < 0:
            start, deepest = crossing, 0.0
        deepest = max(deepest, -level)
        if start is not None and level >= 0:
            if deepest > slack:
                yield ShortagePeriod(
                    name, time.moment(start), time.moment(crossing, ending=True), float(deepest)
                )
            start = None


def _order_faults(products: Products, line: LineOrders, time: WorkingTime) -> Iterator[str]:
    places, scale = {name: row for row, name in enumerate(products.names)}, hours(products)
    orders, pairs = line.orders, products.changeovers
    rows = np.array([places[order.product] for order in orders], dtype=np.intp)
    lots = np.array([order.quantity for order in orders])
    setup, start, end = (
        np.array([time.hours_until(getattr(order, moment)) for order in orders]) / scale
        for moment in ("setup_start", "start", "end")
    )
    before = np.append(places[line.running] if line.running else -1, rows)[:-1]
    goes_on = (np.arange(len(rows)) == 0) & (before == rows)
    needed, banned = products.setup_time[rows], np.zeros(len(rows), dtype=bool)
    if pairs:
        needed = np.where(before < 0, 0, pairs.time[before, rows])
        may_follow = pairs.allowed[before, rows] & (before != rows)
        banned = ~(may_follow | goes_on | (before < 0) | (len(products) == 1))
    multiples = column_or_default(products, "lot_multiple")[rows]
    counts = lots / np.where(multiples > 0, multiples, inf)
    moments = [(order.setup_start, order.start, order.end) for order in orders]
    own = {
        "has its times out of order": np.array([[*each] != sorted(each) for each in moments], bool),
        "starts before the first day": np.array(
            [each[0] < time.beginning for each in moments], bool
        ),
        "has a time at which the line is closed": np.array(
            [not all(_is_open(time, moment) for moment in each) for each in moments], bool
        ),
        # What the line ran before its first order may not be known.
        "has too long a setup": (start - setup - needed > 2.1 * _SECOND / scale)
        & ((before >= 0) | (pairs is None)),
        "takes too long for its quantity": end - start - lots / products.production_rate[rows]
        > 2.1 * _SECOND / scale,
        "overlaps the one before": setup < np.append(0, end)[:-1] - _SECOND / 10 / scale,
        "follows a product that it may not": banned,
        "is no whole number of multiples": np.abs(counts - np.rint(counts)) > 1e-9 * counts,
    }
    times = start - setup - needed * ~goes_on, end - start, 1.1 * _SECOND / scale
    faults = [(int(at), fault) for fault, found in own.items() for at in np.flatnonzero(found)]
    for at, fault in sorted([*faults, *run_faults(products, rows, lots, *times)]):
        yield f"The order of {quote(orders[at].product)} at {orders[at].start.isoformat()} {fault}."


def _is_open(time: WorkingTime, moment: datetime) -> bool:
    worked = time.hours_until(moment)
    return moment in (time.moment(worked), time.moment(worked, ending=True))


def _raw_order_faults(products: Products, line: LineOrders, time: WorkingTime) -> Iterator[str]:
    """Each order has equal raw orders, which meet its need and are due as one is used up."""
    conversions = dict(zip(products.names, products.conversion.tolist(), strict=True))
    left = list(line.raw_orders)[::-1]
    for order in line.orders:
        need = order.quantity / conversions[order.product]
        count = round(need / left[-1].quantity) if left and left[-1].quantity > 0 else 0
        own = [left.pop() for _ in range(min(count, len(left)))]
        start, end = map(time.hours_until, (order.start, order.end))
        if (
            not own
            or len(own) < count
            or not all(
                raw.product == order.product
                and isclose(raw.quantity * count, need, rel_tol=1e-9)
                and abs(time.hours_until(raw.due) - start - (end - start) * nth / count)
                < 3 * _SECOND
                for nth, raw in enumerate(own)
            )
        ):
            name, when = quote(order.product), order.start.isoformat()
            yield f"The raw orders do not match the order of {name} at {when}."
            return
    if left:
        name, when = quote(left[-1].product), left[-1].due.isoformat()
        yield f"The raw order of {name} at {when} belongs to no order."
