"""What would end a shortage that waits for a resource or a delivery. Each is tried by planning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import islice
from math import ceil

from lotcycle.data.model.stage_changes import (
    ExtraResource,
    RushedPurchase,
    SoonerDelivery,
    StageChange,
)
from lotcycle.data.model.stages import Material, Stages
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
            for change in stage_changes(replay, dip, cause):
                if dip in waiting and (text := f"{change} ends it.") not in tried:
                    tried.add(text)
                    yield text, change.applied_to(replay.model.stages), cause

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


def stage_changes(replay: ScheduleReplay, shortage: Dip, cause: Cause) -> Iterator[StageChange]:
    """Those that are worth trying, the smallest first."""
    stages, time = replay.model.stages, replay.model.time
    if cause.kind in (CauseKind.RESOURCE, CauseKind.TANK):
        last = _last_working_day(time, shortage.start)
        for first in dict.fromkeys((last, max(last - timedelta(_DAYS_AHEAD), time.start))):
            yield ExtraResource(cause.name, first, last)
    elif cause.kind == CauseKind.COMPONENT and cause.name in stages.materials:
        late = ceil((shortage.end - shortage.start) / timedelta(1))
        for days in (late, late + 3):
            yield _sooner_delivery(stages.materials[cause.name], time, days, shortage.end)


def _last_working_day(time: WorkingTime, before: datetime) -> date:
    return (time.moment(time.hours_until(before), ending=True) - timedelta(seconds=1)).date()


def _sooner_delivery(material: Material, time: WorkingTime, days: int, by: datetime) -> StageChange:
    """The one that the order waited for: an open purchase, or else the first new one."""
    arrival = material.first_arrival(time)
    coming = [own.when for own in material.receipts if time.beginning < own.when <= by]
    if coming and not max(coming) < span_of(arrival)[0] <= by:
        sooner = max(max(coming) - timedelta(days), time.beginning)
        return SoonerDelivery(material.name, max(coming), sooner)
    lead_days = max(material.lead_days - days, 0)
    sooner_arrival = replace(material, lead_days=lead_days).first_arrival(time)
    return RushedPurchase(material.name, lead_days, (arrival - sooner_arrival).days)
