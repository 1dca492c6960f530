"""What would end a shortage that waits for a resource or a delivery. Each is tried by planning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import islice
from math import ceil

from lotcycle.data.errors import counted, quote
from lotcycle.data.model.stages import Stages
from lotcycle.data.model.working_time import WorkingTime, span_of
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.causes import Cause, CauseKind, Causes
from lotcycle.plant.replay.products import Dip
from lotcycle.solvers.solution import Clock

MOST_TRIALS = 4
_DAYS_AHEAD = 7  # of a shortage, over which one more of a resource is tried if one day will not do


@dataclass(frozen=True)
class Remedy:
    """Planning with it has ended the shortage of `product` that begins at `start`."""

    product: str
    start: datetime
    text: str


def remedies(
    replay: ScheduleReplay, plan_with: Callable[[Stages], ScheduleReplay], clock: Clock
) -> list[Remedy]:
    """For the earliest shortages. One is named only if it leaves less shortage in all, too."""
    causes = Causes(replay)
    shortages = sorted(
        (dip for own in replay.products.values() for dip in own.shortages),
        key=lambda dip: dip.start,
    )
    waiting = {dip: causes.of(dip) for dip in shortages}
    found: list[Remedy] = []

    def trials() -> Iterator[tuple[str, Stages, Cause]]:
        tried = set[str]()
        for dip, cause in [*waiting.items()]:
            for text, stages in _candidates(replay, dip, cause):
                if dip in waiting and text not in tried:
                    tried.add(text)
                    yield text, stages, cause

    for text, stages, cause in islice(trials(), MOST_TRIALS):
        if clock.left <= 0:
            break
        other = plan_with(stages)
        if (
            len(other.violations) > len(replay.violations)
            or other.parts["shortages"] >= replay.parts["shortages"]
        ):
            continue
        for dip in [dip for dip, own in waiting.items() if own.name == cause.name]:
            left = other.products[dip.product].shortages_to_horizon
            if not any(own.start < dip.end and own.end > dip.start for own in left):
                found.append(Remedy(dip.product, dip.start, text))
                del waiting[dip]
    return found


def _candidates(
    replay: ScheduleReplay, shortage: Dip, cause: Cause
) -> Iterator[tuple[str, Stages]]:
    stages, time = replay.model.stages, replay.model.time
    if cause.kind in (CauseKind.RESOURCE, CauseKind.TANK):
        resource, last = stages.resources[cause.name], _last_working_day(time, shortage.start)
        for first in dict.fromkeys((last, max(last - timedelta(_DAYS_AHEAD), time.start))):
            days = (
                f"on {last:%a %d %b}"
                if first == last
                else f"from {first:%a %d %b} to {last:%a %d %b}"
            )
            more = replace(resource, extra=[(span_of(first)[0], span_of(last)[1])])
            yield (
                f"One more {quote(cause.name)} {days} ends it.",
                replace(stages, resources={**stages.resources, cause.name: more}),
            )
    elif cause.kind == CauseKind.COMPONENT and cause.name in stages.materials:
        late = ceil((shortage.end - shortage.start) / timedelta(1))
        for sooner in (late, late + 3):
            yield from _sooner_delivery(stages, time, cause, sooner, shortage.end)


def _last_working_day(time: WorkingTime, before: datetime) -> date:
    return (time.moment(time.hours_until(before), ending=True) - timedelta(seconds=1)).date()


def _sooner_delivery(
    stages: Stages, time: WorkingTime, cause: Cause, days: int, by: datetime
) -> Iterator[tuple[str, Stages]]:
    """The one that the order waited for: an open purchase, or else the first new one."""
    material, name = stages.materials[cause.name], quote(cause.name)
    arrival = span_of(material.first_arrival(time))[0]
    coming = [own for own in material.receipts if time.beginning < own.when <= by]
    awaited = max(coming, key=lambda own: own.when, default=None)
    if awaited and not awaited.when < arrival <= by:
        sooner = max(awaited.when - timedelta(days), time.beginning)
        receipts = tuple(
            replace(own, when=sooner) if own is awaited else own for own in material.receipts
        )
        days_of = f"on {sooner:%a %d %b}, and not {awaited.when:%a %d %b},"
        text = f"Having the delivery of {name} {days_of} ends it."
        material = replace(material, receipts=receipts)
    else:
        material = replace(material, lead_days=max(material.lead_days - days, 0))
        saved = counted((arrival.date() - material.first_arrival(time)).days, "day")
        text = f"A new delivery of {name} {saved} sooner than its lead time allows ends it."
    yield text, replace(stages, materials={**stages.materials, cause.name: material})
