"""When each run and each raw delivery happens, and the stock to start with."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Products

MOST_DELIVERIES = 1_000_000  # that are listed one by one


@dataclass(frozen=True, eq=False)
class Runs:
    product: Ints  # its row in the table
    setup_start: Floats
    start: Floats
    end: Floats
    quantity: Floats
    raw_orders: Floats


@dataclass(frozen=True, eq=False)
class Deliveries:
    product: Ints
    time: Floats
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    runs: Runs
    cycle_time: float | None  # after which the runs repeat. None if each is on a line of its own.
    opening_stock: Floats
    first_shipment: Floats
    safety_stock: Floats  # held on top of the leftover, and part of the opening stock

    @classmethod
    def of(
        cls, products: Products, runs: Runs, cycle_time: float | None, safety_stock: Floats
    ) -> "Schedule":
        first_start = np.full(len(products), np.inf)
        np.minimum.at(first_start, runs.product, runs.start)
        # Shipments trail steady demand by less than one shipment, so this is the least stock that
        # is safe however the two fall.
        opening_stock = products.leftover + safety_stock + products.demand * first_start
        first_shipment = products.shipment_size / products.demand
        return cls(runs, cycle_time, opening_stock, first_shipment, safety_stock)


def back_to_back(
    products: Products, rows: Ints, setups: Floats, lots: Floats, orders: Floats, *between: float
) -> Runs:
    """Runs of the products in `rows` that follow one another, between a start and an end."""
    start, end = between
    steps = np.column_stack((setups, lots / products.production_rate[rows])).ravel()
    # On a full line, rounding may take the last run past the end.
    marks = np.minimum(start + np.concatenate(([0.0], np.cumsum(steps))), end)
    return Runs(rows, marks[:-1:2], marks[1::2], marks[2::2], lots, orders)


def raw_deliveries(products: Products, runs: Runs) -> Deliveries | None:
    """Equal deliveries, each as the last runs out. None if there are too many to list."""
    if runs.raw_orders.sum() > MOST_DELIVERIES:
        return None
    counts = np.ceil(runs.raw_orders).astype(np.intp)
    run = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    time = runs.start[run] + (runs.end - runs.start)[run] * nth / counts[run]
    sizes = (runs.quantity / products.conversion[runs.product])[run] / counts[run]
    return Deliveries(runs.product[run], time, sizes)
