"""Judge an order at another time or place, with the others where they are. Nothing is searched."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta

from lotcycle.data.model.schedule import Order, Schedule, Violation
from lotcycle.data.model.working_time import span_of
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.products import Dip
from lotcycle.workspace.state import Pin


@dataclass(frozen=True)
class MoveVerdict:
    """Only what the move brings about."""

    order: Order
    violations: list[Violation]
    shortages: list[Dip]


def judged_move(replay: ScheduleReplay, order: Order, pin: Pin) -> MoveVerdict:
    assert pin.start
    group = next(own for own in replay.model.groups if order.product in own.products)
    start, line = span_of(pin.start)[0], replay.lines[pin.line].line
    moved = replace(order, line=pin.line, start=start, quantity=pin.quantity, clean=False)
    # A shift with a cost is opened for an order that starts in it.
    shifts = line.rules.optional_shifts(line.time, start + timedelta(seconds=1))
    opened = dict(replay.schedule.open_shifts)
    opened[pin.line] = [
        *opened.get(pin.line, ()),
        *(own.start for own in shifts if own.end > start),
    ]
    orders = []
    for own in group.lines:
        on_line = [other for other in replay.lines[own.name].orders if other is not order]
        if own.name in (order.line, pin.line):
            on_line = sorted(on_line + [moved] * (own is line), key=lambda other: other.start)
            on_line = _retimed(LineReplay(group, own, Schedule(on_line, open_shifts=opened)), moved)
        orders += on_line
    new = ScheduleReplay(group, Schedule(orders, open_shifts=opened))
    known = {(own.rule, own.product, own.order, own.start) for own in replay.violations}
    old_shortages = replay.products[order.product].shortages
    return MoveVerdict(
        next(own for own in orders if own.number == order.number),
        [
            own
            for own in new.violations
            if (own.rule, own.product, own.order, own.start) not in known
        ],
        [
            own
            for own in new.products[order.product].shortages
            if not _is_within(own, old_shortages)
        ],
    )


def _is_within(shortage: Dip, others: Iterable[Dip]) -> bool:
    return any(own.start <= shortage.start and shortage.end <= own.end for own in others)


def _retimed(line: LineReplay, moved: Order) -> list[Order]:
    """Each order keeps its start, but may have another changeover before it."""
    time, retimed = line.time, []
    lengths = zip(line.changeover_hours.tolist(), line.run_hours.tolist(), strict=True)
    for order, (setup, run) in zip(line.orders, lengths, strict=True):
        start = time.hours_until(order.start)
        end = (
            max(time.moment(start + run, ending=True), order.start) if order is moved else order.end
        )
        retimed.append(
            replace(order, setup_start=min(time.moment(start - setup), order.start), end=end)
        )
    return retimed
