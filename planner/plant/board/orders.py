"""Each order as the board and the floor show it, with the reason that it is there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.plant import Description
from lotcycle.plant.board.decisions import amount, change_text
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.charts import when
from lotcycle.plant.orders.records import FROZEN, GIVEN, UNDER_WAY, Order
from lotcycle.plant.orders.replay import OrderReplay

_FIRMNESS = {GIVEN: "pinned", FROZEN: "frozen", UNDER_WAY: "carried on", None: ""}


@dataclass(frozen=True)
class ShownOrder:
    order: Order
    line: str | None
    about: Description
    hours: tuple[float, float, float]  # by the clock: its changeover's start, its own, and its end
    running_hours: tuple[float, float]  # its start and its end, in the line's working hours
    changeover: str
    why: Sequence[str]
    changes: str

    @property
    def firmness(self) -> str:
        return _FIRMNESS[self.order.firm_as]

    @property
    def quantity(self) -> str:
        return self.counted(self.order.quantity)

    @property
    def pallets(self) -> str:
        return self.on_pallets(self.order.quantity)

    def counted(self, quantity: float) -> str:
        return f"{amount(quantity)} {self.about.unit}".strip()

    def on_pallets(self, quantity: float) -> str:
        if not (size := self.about.pallet):
            return ""
        full, rest = divmod(quantity + 1e-9 * size, size)
        return f"{full:,.0f}" + f" + {amount(rest)}" * (rest > 1e-6 * size)


def shown_orders(plant: PlantDetails) -> list[ShownOrder]:
    """In the order of their starts."""
    changes = defaultdict[object, list[str]](list)
    for each in plant.changes:
        changes[each.order, each.product].append(change_text(each))
    reasons = {key: why for replay in plant.replays for key, why in _reasons(replay)}
    shown = [
        ShownOrder(
            order,
            line.name,
            plant.descriptions.get(order.product, Description()),
            hours,
            running,
            changeover,
            reasons[id(order)],
            "; ".join(changes[order.order, order.product]),
        )
        for line in plant.lines
        for order, hours, running, changeover in _on_the_line(line)
    ]
    return sorted(shown, key=lambda each: each.order.start)


def _on_the_line(
    line: PlannedLine,
) -> Iterator[tuple[Order, tuple[float, float, float], tuple[float, float], str]]:
    if not (line.dated and line.replay):
        return
    timeline = line.replay.timelines[line.replay.orders.lines.index(line.dated)]
    names = line.dated.line.routes.names
    for at, order in enumerate(line.dated.orders):
        (setup, start, end), worked = (
            timeline.clock[:, at].tolist(),
            timeline.worked[:, at].tolist(),
        )
        minutes, before = 60 * (worked[1] - worked[0]), names[timeline.before[at]]
        if timeline.goes_on[at]:
            changeover = f"{figure(minutes, 2)} min are left" if minutes else "none: it is set up"
        elif not at and line.dated.running is None:
            changeover = f"{figure(minutes, 2)} min"
        else:
            since = "a restart" if before == order.product else f"from {before}"
            changeover = f"{figure(minutes, 2)} min, {since}"
        yield order, (setup, start, end), (worked[1], worked[2]), changeover


def _reasons(replay: OrderReplay) -> Iterator[tuple[int, list[str]]]:
    """By each order's identity. A product's output is counted order by order, as they start."""
    problem, time = replay.problem, replay.orders.time
    by_product = defaultdict[str, list[Order]](list)
    for order in (each for line in replay.orders.lines for each in line.all_orders):
        by_product[order.product].append(order)

    def reached(need: Curve, levels: Sequence[float]) -> list[datetime | None]:
        rising = need.running_maximum()
        hours = rising.inverse().at(np.array(levels)).tolist()
        return [
            time.at_clock(at) if level < rising.values[-1] else None
            for at, level in zip(hours, levels, strict=True)
        ]

    for row, name in enumerate(problem.products.names):
        orders = sorted(by_product[name], key=lambda each: each.start)
        made = np.cumsum([0, *(each.quantity for each in orders)]).tolist()
        dips, runouts = (
            reached(need[row], made) for need in (problem.requirements, problem.shortfalls)
        )
        starts = time.clock_hours(each.start for each in orders)
        stocks, targets = (
            curves[row].at(starts).tolist() for curves in (replay.stocks, problem.targets)
        )
        customers = replay.orders.demands[name].orders if name in replay.orders.demands else ()
        for at, order in enumerate(orders):
            since, until = runouts[at], runouts[at + 1]
            served = [
                each.name
                for each in customers
                if since and since <= max(each.when, time.beginning) < (until or datetime.max)
            ]
            yield id(order), [*_in_words(stocks[at], targets[at], dips[at], since, until, served)]


def _in_words(
    stock: float,
    target: float,
    dip: datetime | None,
    runout: datetime | None,
    lasts: datetime | None,
    served: Sequence[str],
) -> Iterator[str]:
    level = f"{amount(stock)} in stock" if stock > -0.5 else f"a backlog of {amount(-stock)}"
    yield (
        f"When it starts, there is {level}"
        + f", and the target is {amount(target)}" * (target > 0)
        + "."
    )
    if runout is None:
        yield "Without it, the stock would not run out before the horizon" + (
            f", but would fall below its target on {when(dip)}." if dip else "."
        )
        return
    below = f"fall below its target on {when(dip)} and " if dip and dip < runout else ""
    yield f"Without it, the stock would {below}run out on {when(runout)}."
    yield f"With it, the stock lasts {f'until {when(lasts)}' if lasts else 'past the horizon'}."
    if served:
        names = listing(served, len(served))
        yield f"It serves the customer order{'s' * (len(served) > 1)} {names}."
