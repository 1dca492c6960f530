"""The rules that a line's orders must keep, whoever made them."""

from collections.abc import Iterator
from math import inf, isclose

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.model.products import Floats, Mask, column_or_default, hours
from lotcycle.plans.run_checks import Faults, by_run, lot_faults, timing_faults
from lotcycle.plant.orders.timeline import SECOND, Timeline


def order_faults(timeline: Timeline) -> Iterator[str]:
    orders = timeline.dated.all_orders
    of_lots = {fault: found & ~timeline.firm for fault, found in _lot_faults(timeline).items()}
    for at, fault in sorted(by_run(_other_faults(timeline) | of_lots)):
        name, when = quote(orders[at].product), orders[at].start.isoformat()
        yield f"The order of {name} at {when} {fault}."


def broken_limits(timeline: Timeline) -> dict[int, str]:
    """A firm order may break a limit on its lot. These do, by their places."""
    return {at: fault for at, fault in sorted(by_run(_lot_faults(timeline))) if timeline.firm[at]}


def _lot_faults(timeline: Timeline) -> Faults:
    products, rows, lots = timeline.dated.line.routes, timeline.routes, timeline.lots
    multiples = column_or_default(products, "lot_multiple")[rows]
    counts = lots / np.where(multiples > 0, multiples, inf)
    is_odd = np.abs(counts - np.rint(counts)) > 1e-9 * counts
    return lot_faults(products, rows, lots) | {"is no whole number of multiples": is_odd}


def _other_faults(timeline: Timeline) -> Faults:
    dated, rows, lots = timeline.dated, timeline.routes, timeline.lots
    products, (setup, start, end) = dated.line.routes, timeline.worked
    scale, numbers = hours(products), np.arange(len(rows))
    spare_setup = start - setup - timeline.setups[0]
    if not dated.is_priced and dated.running is None and products.changeovers:
        spare_setup[:1] = 0  # format 2 does not say which of the wheel's changeovers came first
    allowed = products.changeovers.allowed[timeline.before, rows] if products.changeovers else True
    running = lots / products.production_rate[rows] * scale
    is_later = timeline.clock[0] >= dated.time.weeks * 168
    own = {
        "has its times out of order": (np.diff(timeline.clock, axis=0) < 0).any(axis=0),
        "starts before the first day": timeline.clock[0] < 0,
        "has a time at which the line is closed": ~_is_open(timeline, timeline.clock).all(axis=0),
        "has too long a setup": spare_setup > 2.1 * SECOND,
        "takes too long for its quantity": end - start - running > 2.1 * SECOND,
        "overlaps the one before": setup < np.append(0, end)[:-1] - SECOND / 10,
        "follows a product that it may not": ~np.broadcast_to(allowed, rows.shape),
        "is wrongly marked as at home or away": (dated.line.shares[rows] == 0)
        != [order.away for order in dated.all_orders],
        "is listed under the wrong weeks": dated.is_priced
        & (is_later != (numbers >= len(dated.orders))),
    }
    times = spare_setup / scale, (end - start) / scale, 1.1 * SECOND / scale
    return own | timing_faults(products, rows, lots, *times)


def _is_open(timeline: Timeline, clock: Floats) -> Mask:
    """An opening and a closing count too."""
    calendar = timeline.calendar
    return calendar.at(clock + SECOND / 2) > calendar.at(clock - SECOND / 2)


def raw_order_faults(timeline: Timeline) -> Iterator[str]:
    """Each order has equal raw orders, which meet its need and are due as one is used up."""
    dated = timeline.dated
    needs = timeline.lots / dated.line.routes.conversion[timeline.routes]
    raw, taken = dated.raw_orders, 0
    dues = timeline.calendar.at(dated.time.clock_hours(each.due for each in raw)).tolist()
    for order, need, start, end in zip(
        dated.orders, needs.tolist(), *timeline.worked[1:].tolist(), strict=False
    ):
        count = round(need / raw[taken].quantity) if taken < len(raw) and raw[taken].quantity else 0
        if not 0 < count <= len(raw) - taken or not all(
            raw[taken + nth].product == order.product
            and isclose(raw[taken + nth].quantity * count, need, rel_tol=1e-9)
            and abs(dues[taken + nth] - start - (end - start) * nth / count) < 3 * SECOND
            for nth in range(count)
        ):
            name, when = quote(order.product), order.start.isoformat()
            yield f"The raw orders do not match the order of {name} at {when}."
            return
        taken += count
    if taken < len(raw):
        name, when = quote(raw[taken].product), raw[taken].due.isoformat()
        yield f"The raw order of {name} at {when} belongs to no order."
