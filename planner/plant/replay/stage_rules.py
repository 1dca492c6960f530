"""The rules of stages: a component is there when it is drawn, and no resource is overused."""

from collections.abc import Iterable, Iterator, Mapping

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import Order, Violation
from lotcycle.data.model.working_time import when
from lotcycle.plant.replay.materials import MaterialReplay
from lotcycle.plant.replay.products import Deficit, ProductReplay
from lotcycle.plant.replay.resources import ResourceReplay


def stage_violations(
    model: PlantModel,
    products: Mapping[str, ProductReplay],
    materials: Mapping[str, MaterialReplay],
    resources: Iterable[ResourceReplay],
) -> Iterator[Violation]:
    for name, parents in model.stages.parents.items():
        for lack in materials[name].lacks() if name in materials else products[name].lacks():
            orders = [order for parent in parents for order in products[parent].orders]
            yield _component_violation(model, name, lack, orders)
    for resource in resources:
        yield from (_resource_violation(resource, excess) for excess in resource.excesses())


def _component_violation(
    model: PlantModel, name: str, lack: Deficit, parent_orders: Iterable[Order]
) -> Violation:
    start, end = map(model.time.at_clock, lack[:2])
    drawing = [order for order in parent_orders if order.end >= start]
    is_bought = name in model.stages.materials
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
