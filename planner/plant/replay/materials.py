"""A bought component under a schedule: what the orders draw of it, and what is to be bought."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from math import ceil

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.stages import Material
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.plant.replay.lines import SECOND
from lotcycle.plant.replay.products import Deficit, deficits

_MOST_STATES = 60  # of the search for the cheapest purchases, that are kept for each day


@dataclass(frozen=True)
class Purchase:
    product: str
    quantity: float
    order_by: date
    due: date  # it must be there as this day begins


@dataclass(frozen=True, eq=False)
class MaterialReplay:
    time: WorkingTime
    material: Material
    drawn: Curve

    @cached_property
    def first_arrival(self) -> float:
        """The clock hour before which no new purchase can be there."""
        return 24.0 * (self.material.first_arrival(self.time) - self.time.start).days

    @cached_property
    def stock(self) -> Curve:
        """With no new purchase."""
        return self.material.supply(self.time) - self.drawn

    @cached_property
    def tolerance(self) -> float:
        lengths = np.diff(self.drawn.times)
        rates = np.diff(self.drawn.values) / np.where(lengths > 0, lengths, np.inf)
        return 2 * SECOND * float(rates.max(initial=0)) + 1e-9 * float(self.drawn.values[-1])

    def lacks(self, extra_draw: Curve | None = None) -> list[Deficit]:
        """Before a new purchase can arrive. `extra_draw` is a draw that comes on top."""
        stock = self.stock - extra_draw if extra_draw else self.stock
        return (
            [*deficits(stock.until(self.first_arrival), self.tolerance)]
            if self.first_arrival
            else []
        )

    @cached_property
    def purchases(self) -> list[Purchase]:
        """They keep the safety stock from the first day on which one can arrive."""
        material, first = self.material, int(self.first_arrival) // 24
        edges = 24.0 * np.arange(first + 1, max(ceil(self.drawn.times[-1] / 24), first + 1) + 1)
        lacking = (self.stock.since(self.first_arrival) * -1.0 + material.safety_stock).split(edges)
        needs = lacking.running_maximum().at(edges, "before").clip(0)
        dues = (
            (self.time.start + timedelta(first + day), quantity)
            for day, quantity in _cheapest_purchases(material, needs * (needs > self.tolerance / 2))
        )
        return [
            Purchase(material.name, quantity, material.order_by(due, self.time), due)
            for due, quantity in dues
        ]


def _cheapest_purchases(material: Material, needs: Floats) -> Iterator[tuple[int, float]]:
    """Each one's day and quantity, given how much must have come by each day.

    This is Wagner and Whitin's recursion. A purchase comes on the day that the others run out,
    and lasts to the end of some later day. Rounding it up makes the total so far the state.
    """
    needs = needs.round(9)
    days, multiple = len(needs), material.lot_multiple
    # With no costs at all, it buys as little and as late as it can.
    per_day = max(material.holding_cost / 365, 1e-12 * (material.order_cost or 1))
    states: list[dict[float, tuple[float, tuple[tuple[int, float], ...]]]] = [
        {} for _ in range(days + 1)
    ]
    states[np.searchsorted(needs, 0, "right")][0.0] = 0.0, ()
    for day, own in enumerate(states[:-1]):
        # What has come early has been charged for holding up to the last day, which is taken off.
        ranked = sorted(
            own.items(), key=lambda state: state[1][0] - per_day * state[0] * (days - day)
        )
        for total, (cost, path) in ranked[:_MOST_STATES]:
            lots = np.maximum(needs[day:] - total, material.min_lot)
            lots = np.ceil(lots / multiple - 1e-9) * multiple if multiple else lots
            for lot in np.unique(lots).tolist():
                after = round(total + lot, 9)
                ends = max(
                    int(np.searchsorted(needs, after * (1 + 1e-12) + 1e-9, "right")), day + 1
                )
                priced = cost + material.order_cost + per_day * lot * (days - day)
                if priced < states[ends].get(after, (np.inf,))[0]:
                    states[ends][after] = priced, (*path, (day, lot))
    yield from min(states[-1].values())[1]
