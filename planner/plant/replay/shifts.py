"""The shifts that a schedule pays for, and what each one buys."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats
from lotcycle.data.model.working_time import when
from lotcycle.plant.replay.lines import MINUTE, SECOND, LineReplay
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
        losses = (_loss_without(products[name], line, span) for name in made)
        _, worst = min(filter(None, losses), default=(None, ""))
        buys = f"It makes {output}. {worst}".strip() if made else "It is for a changeover."
        yield PaidShift(line.line.name, *shift, float(hours.sum()), buys)


def _loss_without(
    replay: ProductReplay, line: LineReplay, span: Floats
) -> tuple[float, str] | None:
    """The first shortage that the line's output in this span prevents or lessens, with its time."""
    product, time = replay.product, replay.model.time
    if replay.wasted.values[-1]:  # other output might then have been used, and not lost
        return None
    output = line.output(product.name)
    before, after = output.at(span)
    released = (line.finished(product.name) if product.wait else output).split(span)
    removed = Curve(released.times, released.values.clip(before, after) - before)
    tolerance = replay.tolerance + SECOND * sum(replay.rates)
    as_it_is, without = (
        [*deficits(replay.charged(stock).until(replay.model.horizon_hours), tolerance)]
        for stock in (replay.usable_stock, replay.usable_stock - removed.shifted(product.wait))
    )
    for deficit in without:
        known = next((own for own in as_it_is if abs(own.start - deficit.start) < MINUTE), None)
        if not known or deficit.depth > known.depth + tolerance or deficit.end > known.end + MINUTE:
            name, since = quote(product.name), when(time.at_clock(deficit.start))
            lack = f"{name} would be short from {since}"
            if known:
                lack = f"the shortage of {name} from {since} would be worse"
            return deficit.start, f"Without that, and with the other orders as they are, {lack}."
    return None
