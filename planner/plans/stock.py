"""Follow one product's finished and raw stock from event to event. No cost formula is used."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Products
from lotcycle.plans.schedule import Deliveries, Runs, Schedule

# In the order in which they are listed when they coincide.
EVENTS = ("run end", "setup", "raw delivery", "run start", "shipment")


@dataclass(frozen=True, eq=False)
class Curve:
    """A stock just before and just after each time. In between it is a straight line."""

    times: Floats
    before: Floats
    after: Floats

    @property
    def lowest(self) -> float:
        return float(min(self.before.min(), self.after.min()))

    @property
    def peak(self) -> float:
        return float(max(self.before.max(), self.after.max()))

    @property
    def mean(self) -> float:
        area = np.diff(self.times) @ (self.after[:-1] + self.before[1:]) / 2
        return float(area / self.times[-1])

    def first_below(self, level: float) -> float:
        return float(self.times[np.argmax(np.minimum(self.before, self.after) < level)])


@dataclass(frozen=True, eq=False)
class Trace:
    times: Floats
    kinds: Ints  # in EVENTS
    quantities: Floats
    finished: Curve
    raw: Curve


def follow(
    products: Products,
    row: int,
    schedule: Schedule,
    deliveries: Deliveries,
    cycle: float,
    cycles: int,
) -> Trace:
    """From time 0, with the schedule repeated every `cycle`."""
    runs, horizon = schedule.runs, cycle * cycles
    own, delivered = runs.product == row, deliveries.product == row

    def repeated(times: Floats) -> Floats:
        return (cycle * np.arange(cycles)[:, None] + times).ravel()

    starts, ends = repeated(runs.start[own]), repeated(runs.end[own])
    lots, arrivals = np.tile(runs.quantity[own], cycles), repeated(deliveries.time[delivered])
    loads = np.tile(deliveries.quantity[delivered], cycles)
    size, demand = products.shipment_size[row], products.demand[row]
    first = schedule.first_shipment[row]
    count = int((horizon - first) * demand / size) + 1 if size else 0
    shipments = first + np.arange(count) * size / demand
    listed = [
        (ends, lots),
        (repeated(runs.setup_start[own]), np.zeros(len(lots))),
        (arrivals, loads),
        (starts, lots),
        (shipments, np.full(len(shipments), size)),
    ]
    times, quantities = map(np.concatenate, zip(*listed, strict=True))
    kinds = np.repeat(np.arange(len(EVENTS)), [len(each) for each, _ in listed])
    # A run that ends at the horizon may round past it.
    inside = np.flatnonzero(times <= horizon * (1 + 1e-14))
    order = inside[np.argsort(times[inside], kind="stable")]
    moments = np.union1d(times[order], [0.0, horizon])

    totals = np.concatenate(([0.0], np.cumsum(lots)))
    knots = np.concatenate(([0.0], np.column_stack((starts, ends)).ravel()))
    made = np.interp(moments, np.maximum.accumulate(knots), np.repeat(totals, 2)[:-1])
    steady = schedule.opening_stock[row] + made - (0 if size else demand * moments)
    finished = _with_jumps(moments, steady, shipments, -listed[-1][1])
    raw = _with_jumps(moments, -made / products.conversion[row], arrivals, loads)
    return Trace(times[order], kinds[order], quantities[order], finished, raw)


def _with_jumps(moments: Floats, steady: Floats, times: Floats, jumps: Floats) -> Curve:
    order = np.argsort(times, kind="stable")
    # A million equal jumps all round the same way, so they are summed in more precision.
    sums = np.concatenate(([0.0], np.cumsum(jumps[order], dtype=np.longdouble).astype(float)))
    before = steady + sums[np.searchsorted(times[order], moments, side="left")]
    after = steady + sums[np.searchsorted(times[order], moments, side="right")]
    return Curve(moments, before, after)


def events_per_cycle(products: Products, runs: Runs, turns: Floats) -> Floats:
    """About how many events each product has in one turn, whose length is in `turns`."""
    size = np.where(products.shipment_size > 0, products.shipment_size, np.inf)
    of_runs = np.bincount(runs.product, 3 + runs.raw_orders, len(products))
    return of_runs + turns * products.demand / size
