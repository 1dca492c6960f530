"""Which supply goes to which demand. The oldest goes first, to whatever needs it first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import TYPE_CHECKING, NamedTuple

from lotcycle.data.model.demand import Entry
from lotcycle.data.model.schedule import Order, OrderNumber

if TYPE_CHECKING:
    from lotcycle.plant.replay import ScheduleReplay


@dataclass(frozen=True)
class Peg:
    """So much of a product goes from a `source` to what it `serves`.

    Attributes:
        source: "order", "stock", "receipt", "purchase", or "none" for what is never supplied.
        order: the source's number, if it has one. Orders after the last week mostly have none.
        serves: "order", "customer order", "forecast", "expiry", or "stock" for what is left.
        for_product, for_order: of what it serves.
    """

    product: str
    source: str
    order: OrderNumber | None
    quantity: float
    serves: str
    for_product: str | None
    for_order: OrderNumber | None


class _Flow(NamedTuple):
    when: datetime
    quantity: float
    kind: str
    product: str | None = None
    number: OrderNumber | None = None


def pegging(replay: "ScheduleReplay") -> Iterator[Peg]:
    """Of each supply and each demand that begins in the weeks that were asked for."""
    model = replay.model
    for name, own in replay.products.items():
        dated = own.product.dated_demand
        supplies = [
            _Flow(order.start, order.quantity, "order", None, order.number) for order in own.orders
        ]
        supplies += _from_entries(dated.receipts if dated else (), "receipt")
        demands = [
            *_draws(replay, name),
            *_from_entries(dated.orders if dated else (), "customer order", name),
        ]
        demands.sort(key=lambda flow: flow.when)
        on_hand = own.product.on_hand
        backlog = [_Flow(model.time.beginning, -on_hand, "customer order", name)] * (on_hand < 0)
        demands = [*backlog, *_with_steady_flows(replay, name, demands)]
        yield from _matched(name, on_hand, supplies, demands, model.time.end, 2 * own.tolerance)
    for name, bought in replay.materials.items():
        supplies = _from_entries(bought.material.receipts, "receipt")
        supplies += (
            _Flow(datetime.combine(own.due, time()), own.quantity, "purchase")
            for own in bought.purchases
        )
        demands = sorted(_draws(replay, name), key=lambda flow: flow.when)
        yield from _matched(
            name, bought.material.on_hand, supplies, demands, model.time.end, bought.tolerance
        )


def _from_entries(entries: Sequence[Entry], kind: str, product: str | None = None) -> list[_Flow]:
    return [
        _Flow(entry.when, entry.quantity, kind, product, entry.name or None) for entry in entries
    ]


def _draws(replay: "ScheduleReplay", component: str) -> Iterator[_Flow]:
    orders: list[Order] = [
        order
        for parent in replay.model.stages.parents.get(component, ())
        for order in replay.products[parent].orders
    ]
    for order in orders:
        yield _Flow(
            order.start,
            replay.components_of(order)[component],
            "order",
            order.product,
            order.number,
        )


def _with_steady_flows(
    replay: "ScheduleReplay", name: str, demands: Sequence[_Flow]
) -> Iterator[_Flow]:
    """Between those demands come the forecast or the steady demand, and what expires."""
    model, own = replay.model, replay.products[name]
    demand, lost = model.products[name].flows.demand, own.product.flows.expired + own.wasted
    moments = [*(min(flow.when, model.until) for flow in demands), model.until]
    hours = model.time.clock_hours(moments).clip(0)
    since, ordered, forecast, expired = model.time.beginning, 0.0, 0.0, 0.0
    for flow, moment, total, gone in zip(
        [*demands, None],
        moments,
        demand.at(hours, "before").tolist(),
        lost.at(hours).tolist(),
        strict=True,
    ):
        yield _Flow(since, max(total - ordered - forecast, 0), "forecast", name)
        yield _Flow(since, gone - expired, "expiry")
        since, forecast, expired = moment, max(total - ordered, forecast), gone
        if flow:
            ordered += flow.quantity * (flow.kind == "customer order")
            yield flow


def _matched(
    product: str,
    on_hand: float,
    supplies: Sequence[_Flow],
    demands: Sequence[_Flow],
    end: datetime,
    tolerance: float,
) -> Iterator[Peg]:
    waiting = [
        _Flow(datetime.max, float("inf"), "none"),
        *sorted(supplies, key=lambda flow: flow.when, reverse=True),
    ]
    waiting.append(_Flow(datetime.min, max(on_hand, 0), "stock"))
    pegs: dict[tuple[int, str, str | None, OrderNumber | None], Peg] = {}
    left, used = waiting[-1].quantity, len(waiting) - 1
    unused = sum(flow.quantity for flow in waiting[1:]) - sum(flow.quantity for flow in demands)
    for demand in (*demands, _Flow(datetime.max, unused, "stock")):
        wanted = demand.quantity
        while wanted > 0:
            supply, amount = waiting[used], min(wanted, left)
            if amount > tolerance and (demand.when < end or datetime.min < supply.when < end):
                key = used, demand.kind, demand.product, demand.number
                total = amount + (pegs[key].quantity if key in pegs else 0)
                pegs[key] = Peg(product, supply.kind, supply.number, total, *key[1:])
            wanted, left = wanted - amount, left - amount
            if left <= 0:
                used -= 1
                left = waiting[used].quantity
    yield from pegs.values()
