"""Say where a firm order is not quite as it was given, or breaks a limit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.model.plant import OrderNumber
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders.checks import broken_limits
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.records import UNDER_WAY
from lotcycle.plant.replanning.matching import Placed
from lotcycle.plant.replanning.terms import span_of

_A_MOMENT = timedelta(seconds=5)


def firm_warnings(plant: PlantDetails, previous: Sequence[Placed]) -> Iterator[Diagnostic]:
    terms = {each.order: each for each in plant.firm_orders}
    starts = {each.order.order: each.order.start for each in previous}
    found = defaultdict[str, list[OrderNumber]](list)
    for replay in plant.replays:
        for timeline in replay.timelines:
            broken = broken_limits(timeline) if timeline.firm.any() else {}
            for at, order in enumerate(timeline.dated.all_orders):
                if not (order.firm and order.order) or order.firm_as == UNDER_WAY:
                    continue
                given = terms.get(order.order)
                wanted = given.start if given else starts.get(order.order)
                faults = {
                    f"the lot {broken.get(at)}, and is kept": at in broken,
                    "the start is later than it was to be, as the line is closed or busy": (
                        wanted and order.start > span_of(wanted)[1] + _A_MOMENT
                    ),
                    "the due date has passed, so it is made as soon as can be": (
                        given and given.due and order.end > span_of(given.due)[1] + _A_MOMENT
                    ),
                }
                faults["the start is past the last week, so only later_orders lists it"] = (
                    at >= len(timeline.dated.orders)
                )
                for fault in (fault for fault, holds in faults.items() if holds):
                    found[fault].append(order.order)
        for row in filter(replay.has_firm_orders, range(len(replay.problem.products))):
            for fault in replay.overstock(row):
                yield Diagnostic("firm-order", f"{fault} It has firm orders, which are kept.")
    for fault, numbers in found.items():
        yield Diagnostic("firm-order", f"Firm {order_names(numbers)}: {fault}.")
