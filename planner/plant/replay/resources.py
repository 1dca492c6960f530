"""One resource under a schedule: who takes it when, and how that stands against its count."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.products import Floats
from lotcycle.data.model.schedule import Order
from lotcycle.data.model.stages import EMPTY_TANK_SHARE, NeedPhase, Resource
from lotcycle.plant.replay.lines import SECOND, LineReplay
from lotcycle.plant.replay.products import Deficit, ProductReplay, deficits

_OVERLAP = 3 * SECOND  # below which two claims only touch, since times are rounded


class Claim(NamedTuple):
    """In clock hours. It has no order if it is for stock."""

    start: float
    end: float
    amount: float
    product: str
    order: Order | None = None


@dataclass(frozen=True)
class ResourceUse:
    """A time in which neither the use nor the count changes."""

    resource: str
    start: datetime
    end: datetime
    used: float
    count: float


@dataclass(frozen=True, eq=False)
class ResourceReplay:
    model: PlantModel
    resource: Resource
    lines: Sequence[LineReplay]
    products: Mapping[str, ProductReplay]

    @cached_property
    def stock_counts(self) -> dict[str, float]:
        """By product, how many its stock takes for each tank that it fills."""
        counts = {
            name: sum(
                need.count
                for need in self.model.stages.needs_of(own.product.home_line, name)
                if need.resource == self.resource.name and need.during == NeedPhase.STOCK
            )
            for name, own in self.products.items()
        }
        return {name: count for name, count in counts.items() if count}

    @cached_property
    def claims(self) -> list[Claim]:
        """An order takes nothing while its line is closed."""
        claims = [
            Claim(start, end, need.count, order.product, order)
            for line in self.lines
            for at, (order, times) in enumerate(
                zip(line.orders, line.clock.T.tolist(), strict=True)
            )
            for need in line.needs_of(at)
            if need.resource == self.resource.name and need.during != NeedPhase.STOCK
            for start, end in line.open_spans(
                times[1 if need.during == NeedPhase.RUN else 0],
                times[1 if need.during == NeedPhase.CHANGEOVER else 2],
            )
        ]
        for name, count in self.stock_counts.items():
            claims += (
                Claim(*span, count, name)
                for span in _tank_spans(self.products[name], self.resource.capacity)
            )
        return claims

    @cached_property
    def used(self) -> Curve:
        starts, ends, counts = (np.array([claim[at] for claim in self.claims]) for at in range(3))
        times, places = np.unique(np.concatenate(([0], starts, ends)), return_inverse=True)
        levels = np.cumsum(np.bincount(places, np.concatenate(([0], counts, -counts)))).round(9)
        return Curve(times.repeat(2)[1:], levels.repeat(2)[:-1].astype(float))

    @cached_property
    def used_beyond_rounding(self) -> Curve:
        """Two claims that only touch do not add up."""
        edges = _distinct_times(self.used.times)
        return Curve(edges.repeat(2)[1:], self.used.at(edges + _OVERLAP / 2).repeat(2)[:-1])

    @cached_property
    def counts(self) -> Curve:
        last = max(self.model.horizon_hours, self.used.times[-1]) + 1
        return self.resource.counts(self.model.time, self.model.time.at_clock(last))

    @cached_property
    def spare(self) -> Curve:
        return self.counts - self.used

    def excesses(self) -> Iterator[Deficit]:
        shortest = _OVERLAP + 2 * self.lines[0].rounding
        return (own for own in deficits(self.spare, 1e-6) if own.end - own.start > shortest)

    def uses(self) -> Iterator[ResourceUse]:
        """In the weeks that were asked for, whenever any is used."""
        time = self.model.time
        edges = _distinct_times(
            np.concatenate([self.used.times, self.counts.times]).clip(0, time.week_edges[-1])
        )
        middles = edges[:-1] + _OVERLAP / 2
        levels = np.column_stack((self.used.at(middles), self.counts.at(middles)))
        changes = np.flatnonzero(
            np.append(True, np.diff(levels, axis=0).any(axis=1))[: len(levels)]
        )
        for at, beyond in zip(changes.tolist(), [*changes[1:].tolist(), len(levels)], strict=False):
            if levels[at, 0]:
                span = time.at_clock(edges[at]), time.at_clock(edges[beyond])
                yield ResourceUse(self.resource.name, *span, *levels[at].tolist())


def _distinct_times(times: Floats) -> Floats:
    """In order. Of those that differ only by rounding, the last is kept."""
    times = np.unique(times)
    return np.asarray(times[np.append(np.diff(times) > _OVERLAP, True)])


def _tank_spans(replay: ProductReplay, capacity: float | None) -> Iterator[tuple[float, float]]:
    """The times in which its stock has a first tank, then those with a second, and so on."""
    name, stock, horizon = replay.product.name, replay.stock, replay.model.horizon_hours
    batch = max(maker.line.batches.release_size[maker.line.routes[name]] for maker in replay.lines)
    tolerance = replay.tolerance + (2 * SECOND + replay.lines[0].rounding) * (
        sum(replay.rates) + replay.fastest_demand
    )
    spans = [
        own[:2]
        for own in deficits(stock * -1.0 + max(EMPTY_TANK_SHARE * batch * (1 - 1e-9), tolerance), 0)
    ]
    runs: Floats = replay.model.time.clock_hours(
        at for order in replay.orders for at in (order.start, order.end)
    )
    held = list[tuple[float, float]]()
    for start, end in sorted([*spans, *map(tuple, runs.clip(0, horizon).reshape(-1, 2).tolist())]):
        if held and start <= held[-1][1]:
            start, end = held[-1][0], max(held.pop()[1], end)
        held.append((start, end))
    yield from held
    for tanks in range(1, ceil(stock.values.max() / capacity) if capacity else 0):
        yield from (
            own[:2] for own in deficits(stock * -1.0 + (tanks * (capacity or 0) + tolerance), 0)
        )
