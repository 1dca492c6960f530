"""How much of a released plan was made, by the next week's production orders."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from lotcycle.data.diagnostics import Note
from lotcycle.data.model.working_time import span_of
from lotcycle.plant.details import PlantDetails

Adherence = tuple[str, float, float]  # a product, how much was planned, and how much was made


def adherence(
    released: PlantDetails, rows: Sequence[tuple[str, date | None, float]], until: datetime
) -> list[Adherence]:
    """`rows` have each order's product, start and output. An ERP may have renumbered our orders."""
    if not ((view := released.view) and rows):
        return []
    time, made = view.model.time, defaultdict[str, float](float)
    for product, start, quantity in rows:
        if start is None or time.beginning <= span_of(start)[0] < until:
            made[product] += quantity
    elapsed = time.clock_hours([until])[0]
    # An export of the fillers' orders says nothing of the mixers'.
    components = view.model.stages.parents.keys()
    skipped = components if components.isdisjoint(made) else ()
    planned = {
        name: float(product.output.at(elapsed))
        for name, product in view.replay.products.items()
        if name not in skipped
    }
    return [(name, own, made[name]) for name, own in planned.items() if own or made[name]]


def adherence_note(released: PlantDetails, found: Sequence[Adherence]) -> Iterator[Note]:
    """Products count by their running hours, since their units differ."""
    if not (view := released.view):
        return
    planned = made = 0.0
    for name, plan, output in found:
        rate = max(view.replay.products[name].rates)
        planned, made = planned + plan / rate, made + min(output, plan) / rate
    if planned:
        start, share = view.model.time.start, f"{made / planned:.0%}"
        yield (
            "Made",
            f"{share} of what the plan of {start.day} {start:%b} had due, by running hours",
        )
