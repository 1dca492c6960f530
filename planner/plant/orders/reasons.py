"""Why there is each shortage, in words that a planner can check by hand."""

from collections.abc import Sequence
from dataclasses import dataclass

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.model.working_time import when
from lotcycle.formulations.dated.forced import ForcedShortages, Overload
from lotcycle.plant.replay.products import Dip, ProductReplay
from lotcycle.plant.replay.rules import order_label

_NO_TIME = 0.01  # in hours
_NOT_FOUND = "No way round it was found."
_PRICED = "No way round it was found that costs less than its shortage_cost."
_CHOSEN = "The rest may be there because its shortage_cost is the cheaper price."
_NEARLY_ALL = 1.25  # times what is proved, up to which a priced shortage counts as forced


@dataclass(frozen=True)
class Shortage(Dip):
    """A dip below 0."""

    unavoidable: bool  # true only where that is proved
    reason: str


def is_unavoidable(forced: ForcedShortages, replay: ProductReplay, shortage: Dip) -> bool:
    return _proof(forced, replay, shortage)[1]


def _proof(
    forced: ForcedShortages, replay: ProductReplay, shortage: Dip
) -> tuple[Overload | None, bool]:
    """An overload that forces a shortage then, and whether it accounts for this one."""
    span = replay.product.row, *replay.model.time.clock_hours((shortage.start, shortage.end))
    if (overload := forced.behind(*span)) is None:
        return None, False
    is_whole = replay.shortage_ranks_first or (
        shortage.quantity <= _NEARLY_ALL * forced.most_short(*span)
    )
    return overload, is_whole


def explained(
    forced: ForcedShortages | None, replay: ProductReplay, shortage: Dip, unproved: str = ""
) -> Shortage:
    """`unproved` is the reason if no overload is found. With no `forced`, none is sought."""
    overload, unavoidable = _proof(forced, replay, shortage) if forced else (None, False)
    reason = unproved or (_NOT_FOUND if replay.shortage_ranks_first else _PRICED)
    if forced and overload:
        reason = f"{_overload_text(forced, replay, overload)} {_remedy(forced, replay, overload)}"
        reason = reason if unavoidable else f"Some of it is forced. {reason} {_CHOSEN}"
    return Shortage(**vars(shortage), unavoidable=unavoidable, reason=reason)


def release_text(numbers: Sequence[OrderNumber]) -> str:
    return f"It comes from keeping firm orders. To end it, release {order_names(numbers)}."


def order_names(numbers: Sequence[OrderNumber | None]) -> str:
    named = [*map(order_label, numbers)]
    return f"order{'s' * (len(named) > 1)} {listing(named, len(named) if named[8:] else None)}"


def _overload_text(forced: ForcedShortages, replay: ProductReplay, overload: Overload) -> str:
    problem, moment = forced.problem, when(replay.model.time.at_clock(overload.time))
    names = [quote(problem.products.names[row]) for row in overload.products.tolist()]
    if len(names) == 1 and overload.available < _NO_TIME < overload.needed:
        line = "a line" if len(overload.lines) > 1 else "the line"
        return f"{names[0]} runs out by {moment}, before {line} can make any."
    who = f"{names[0]} needs" if len(names) == 1 else f"{listing(names, len(names))} need"
    figures = (
        [figure(hours, digits) for hours in (overload.needed, overload.available)]
        for digits in range(3, 17)
    )
    needed, available = next(pair for pair in figures if pair[0] != pair[1])
    lines = [quote(str(problem.lines[at].name)) for at in overload.lines.tolist()]
    has = f"{listing(lines, len(lines))} {'have' if lines[1:] else 'has'}"
    where = "the line has" if len(problem.lines) == 1 else has
    hours = f"hour{'s' * (needed != '1')} of running and changeovers"
    hours += ", at the best rate" * (len(lines) > 1)
    short = "So one of them" if names[1:] else "So it"
    return f"By {moment}, {who} {needed} {hours}, and {where} {available}. {short} must be short."


def _remedy(forced: ForcedShortages, replay: ProductReplay, overload: Overload) -> str:
    """What would lift this proof. The changeovers may in truth take longer than it counts."""
    missing, moment = (
        overload.needed - overload.available,
        replay.model.time.at_clock(overload.time),
    )
    names, rates = forced.problem.products.names, forced.problem.rates.max(axis=0)
    demands = replay.model.dated_demand
    enough = [
        (order.when, -order.quantity, order.name, names[row])
        for row in overload.products.tolist()
        if names[row] in demands
        for order in demands[names[row]].orders
        if order.when <= moment and order.quantity >= missing * rates[row]
    ]
    amount = figure(missing, 2 if missing < 1 else 3)
    hours = f"To end that takes at least {amount} more hour{'s' * (amount != '1')} by then"
    if not enough:
        return f"{hours}, or less demand."
    due, _, name, product = max(enough)
    order = f"order {quote(name)}" if name else f"the order of {quote(product)}"
    return f"{hours}, or putting back {order}, which is due on {due:%a %d %b}."
