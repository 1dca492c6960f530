"""The rules of stages: a component is there when it is drawn, and no resource is overused."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.schedule import Order, Violation
from lotcycle.data.model.working_time import when
from lotcycle.plant.replay.products import Deficit
from lotcycle.plant.replay.resources import ResourceReplay

if TYPE_CHECKING:
    from lotcycle.plant.replay import ScheduleReplay


def stage_violations(replay: "ScheduleReplay") -> Iterator[Violation]:
    for name in replay.model.stages.parents:
        is_bought = name in replay.materials
        for lack in replay.materials[name].lacks() if is_bought else replay.products[name].lacks():
            yield _component_violation(replay, name, lack, is_bought)
    for resource in replay.resources.values():
        yield from (_resource_violation(resource, excess) for excess in resource.excesses())


def _component_violation(
    replay: "ScheduleReplay", name: str, lack: Deficit, is_bought: bool
) -> Violation:
    start, end = map(replay.model.time.at_clock, lack[:2])
    parents = (replay.products[parent] for parent in replay.model.stages.parents[name])
    drawing = [order for own in parents for order in own.orders if order.end >= start]
    order: Order = min(drawing, key=lambda order: (order.start > start, abs(order.start - start)))
    why = "before a new purchase can arrive" if is_bought else "before it is made and ready"
    message = (
        f"From {when(start)}, {quote(order.product)} draws {quote(name)} {why}. "
        f"Up to {figure(lack.depth, 6)} of it are missing."
    )
    return Violation("component", name, order.line, order.number, start, end, lack.depth, message)


def _resource_violation(replay: ResourceReplay, excess: Deficit) -> Violation:
    """It is laid to the last of the orders to take the resource, or else to some stock."""
    start, end = map(replay.model.time.at_clock, excess[:2])
    middle = min(excess.start + 1e-3, (excess.start + excess.end) / 2)
    claims = sorted(
        (own for own in replay.claims if own.start <= middle < own.end), key=lambda own: own.start
    )
    names = dict.fromkeys(
        quote(own.order.line or own.product) if own.order else quote(own.product) for own in claims
    )
    used, count = (figure(float(curve.at(middle))) for curve in (replay.used, replay.counts))
    message = (
        f"From {when(start)} to {when(end)}, {listing(names, len(names))} "
        f"take{'s' * (len(names) == 1)} "
        f"{used} of {quote(replay.resource.name)}, and the count is {count}."
    )
    last = claims[-1]
    made = [order for order in replay.products[last.product].orders if order.start <= end]
    order = last.order or (made[-1] if made else None)
    line, number = (order.line, order.number) if order else (None, None)
    return Violation(
        "resource" if last.order else "tank",
        last.product,
        line,
        number,
        start,
        end,
        excess.depth,
        message,
    )
