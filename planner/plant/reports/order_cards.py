"""Each order as the board and the floor show it, with the reason that it is there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lotcycle.data.errors import figure, listing
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.plant import Description
from lotcycle.data.model.schedule import Order, OrderNumber, Status
from lotcycle.data.model.working_time import when
from lotcycle.plant.details import Change
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.reports.decisions import change_text
from lotcycle.plant.reports.orders import amount
from lotcycle.plant.view import ScheduleView

_FIRMNESS = {Status.PINNED: "pinned", Status.FROZEN: "frozen", Status.UNDER_WAY: "carried on"}


@dataclass(frozen=True)
class OrderCard:
    order: Order
    about: Description
    is_away: bool
    changeover: str
    has_clean: bool
    why: Sequence[str]
    serves: Sequence[str]  # the names of customer orders
    changes: str
    broken_rules: Sequence[str]
    components: Sequence[str]  # each with the quantity that it takes
    fed_by: Sequence[OrderNumber]
    feeds: Sequence[OrderNumber]

    @property
    def firmness(self) -> str:
        return _FIRMNESS.get(self.order.status, "")

    @property
    def quantity(self) -> str:
        return self.counted(self.order.quantity)

    def counted(self, quantity: float) -> str:
        return f"{amount(quantity)} {self.about.unit}".strip()

    def on_pallets(self, quantity: float) -> str:
        if not (size := self.about.pallet):
            return ""
        full, rest = divmod(quantity + 1e-9 * size, size)
        return f"{full:,.0f}" + f" + {amount(rest)}" * (rest > 1e-6 * size)


def order_cards(view: ScheduleView, changes: Sequence[Change]) -> list[OrderCard]:
    """In the order of their starts."""
    changed = defaultdict[object, list[str]](list)
    for change in changes:
        changed[change.order, change.product].append(change_text(change))
    broken = defaultdict[object, list[str]](list)
    for violation in view.violations:
        broken[violation.order, violation.product].append(violation.rule)
    reasons = dict(pair for product in view.products for pair in _reasons(product))
    changeovers = dict(pair for line in view.replay.lines.values() for pair in _changeovers(line))
    fed_by, feeds = (
        defaultdict[object, dict[OrderNumber, None]](dict),
        defaultdict[object, dict[OrderNumber, None]](dict),
    )
    for peg in view.pegging if view.model.stages.bill else ():
        if (
            peg.serves == "order"
            and peg.order is not None
            and peg.for_order is not None
            and peg.source == "order"
        ):
            fed_by[peg.for_order][peg.order] = feeds[peg.order][peg.for_order] = None
    about = defaultdict(Description, view.model.descriptions)
    return [
        OrderCard(
            order,
            about[order.product],
            view.is_away(order),
            changeovers.get(order, ""),
            order in view.orders_after_cleans,
            *reasons.get(order, ([], [])),
            "; ".join(changed[order.number, order.product]),
            broken[order.number, order.product],
            [
                f"{f'{amount(own)} {about[name].unit}'.strip()} of {name}"
                for name, own in view.replay.components_of(order).items()
            ],
            [*fed_by[order.number]],
            [*feeds[order.number]],
        )
        for order in sorted(view.orders, key=lambda order: order.start)
    ]


def _changeovers(line: LineReplay) -> Iterator[tuple[Order, str]]:
    lengths, names = (60 * (line.worked[1] - line.worked[0])).tolist(), line.line.products.names
    cleans = line.cleans
    for at, (order, minutes) in enumerate(zip(line.orders, lengths, strict=True)):
        text, before = f"{figure(minutes, 2)} min", names[line.previous_routes[at]]
        if line.continues_running[at]:
            text = f"{text} are left" if minutes else "none: it is set up"
        elif at or line.line.running is not None:
            text += ", a restart" if before == order.product else f", from {before}"
        text += ", with a clean" * bool(cleans[at])
        yield order, text


def _reasons(replay: ProductReplay) -> Iterator[tuple[Order, tuple[list[str], list[str]]]]:
    """Each order's, and the customer orders that it serves. Output counts as the orders start."""
    product, time, orders = replay.product, replay.model.time, replay.orders
    made = np.cumsum([0, *(order.quantity for order in orders)])

    def used_up(need: Curve) -> list[datetime | None]:
        """When the output before each order no longer meets the need."""
        rising = need.running_maximum()
        return [
            time.at_clock(hours) if level < rising.values[-1] else None
            for hours, level in zip(rising.inverse().at(made).tolist(), made, strict=True)
        ]

    shortfall = (product.flows.taken + replay.wasted).until(
        replay.model.horizon_hours
    ) - product.on_hand
    runouts, dips = used_up(shortfall), used_up(shortfall + product.target)
    starts = time.clock_hours(order.start for order in orders)
    stocks, targets = (curve.at(starts).tolist() for curve in (replay.usable_stock, product.target))
    customer_orders = product.dated_demand.orders if product.dated_demand else ()
    for at, order in enumerate(orders):
        since, until = runouts[at], runouts[at + 1]
        served = [
            entry.name
            for entry in customer_orders
            if since and since <= max(entry.when, time.beginning) < (until or datetime.max)
        ]
        yield order, ([*_in_words(stocks[at], targets[at], dips[at], since, until, served)], served)


def _in_words(
    stock: float,
    target: float,
    dip: datetime | None,
    runout: datetime | None,
    lasts: datetime | None,
    served: Sequence[str],
) -> Iterator[str]:
    level = f"{amount(stock)} in stock" if stock > -0.5 else f"a backlog of {amount(-stock)}"
    level += f", and the target is {amount(target)}" * (target > 0)
    yield f"When it starts, there is {level}."
    if runout is None:
        but = f", but would fall below its target on {when(dip)}" if dip else ""
        yield f"Without it, the stock would not run out before the horizon{but}."
        return
    below = f"fall below its target on {when(dip)} and " if dip and dip < runout else ""
    yield f"Without it, the stock would {below}run out on {when(runout)}."
    yield f"With it, the stock lasts {f'until {when(lasts)}' if lasts else 'past the horizon'}."
    if served:
        names = listing(served, len(served))
        yield f"It serves the customer order{'s' * (len(served) > 1)} {names}."
