"""The shifts that a schedule pays for, and what each one buys."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.working_time import when
from lotcycle.plant.replay.lines import SECOND, LineReplay
from lotcycle.plant.replay.products import ProductReplay, deficits


@dataclass(frozen=True)
class PaidShift:
    line: str | None
    start: datetime
    end: datetime
    cost: float
    hours_used: float  # of running and changeovers
    buys: str  # in words


def paid_shifts(line: LineReplay, products: Mapping[str, ProductReplay]) -> Iterator[PaidShift]:
    for shift, hours in line.paid_shifts.items():
        span, made = line.time.clock_hours(shift[:2]), dict[str, float]()
        _, start, end = line.worked
        since, until = line.calendar.at(span)
        shares = (end.clip(since, until) - start.clip(since, until)) / np.maximum(
            end - start, SECOND
        )
        for at in np.flatnonzero(shares > 0).tolist():
            name = line.orders[at].product
            made[name] = made.get(name, 0) + float(shares[at] * line.lots[at])
        output = listing(f"{figure(own, 3)} of {quote(name)}" for name, own in made.items())
        losses = (
            _loss_without(products[name], Curve(span, np.array([0, own])))
            for name, own in made.items()
        )
        _, worst = min(filter(None, losses), default=(None, ""))
        buys = f"It makes {output}. {worst}".strip() if made else "It is for a changeover."
        yield PaidShift(line.line.name, *shift, float(hours.sum()), buys)


def _loss_without(replay: ProductReplay, output: Curve) -> tuple[float, str] | None:
    """The first shortage that only this output prevents, with its time, if the rest stays put."""
    product, time = replay.product, replay.model.time
    if replay.wasted.values[-1]:  # other output might then have been used, and not lost
        return None
    spare = replay.usable_stock.positive_part() - output.shifted(product.wait)
    for deficit in deficits(
        spare.until(replay.model.horizon_hours), replay.tolerance + SECOND * sum(replay.rates)
    ):
        lacking = f"{quote(product.name)} would be short from {when(time.at_clock(deficit.start))}"
        return deficit.start, f"Without that, and with the other orders as they are, {lacking}."
    return None
