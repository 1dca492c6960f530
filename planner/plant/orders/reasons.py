"""Why there is each shortage, in words that a planner can check by hand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import floor, log10

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.model.working_time import span_of, when
from lotcycle.formulations.dated.forced_shortages import ForcedShortages, Overload
from lotcycle.plant.replay.products import Dip, ProductReplay
from lotcycle.plant.replay.rules import order_label

_MOST_TRIED = 3  # customer orders, for one shortage
_MOST_NAMED = 8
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
    cause: str = ""  # what it waited for
    remedy: str | None = None  # that planning with it has shown to end it


def proof_of(
    forced: ForcedShortages, replay: ProductReplay, shortage: Dip, is_ours: bool = True
) -> tuple[Overload | None, bool]:
    """An overload that forces a shortage then, and whether it accounts for this one.

    Our search avoids a shortage that ranks first. Any other may be far more than is forced.
    """
    span = replay.product.row, *replay.model.time.clock_hours((shortage.start, shortage.end))
    if (overload := forced.worst_overload(*span)) is None:
        return None, False
    is_least = is_ours and replay.shortage_ranks_first
    return overload, is_least or shortage.quantity <= _NEARLY_ALL * forced.most_short(*span)


def explained(
    forced: ForcedShortages | None, replay: ProductReplay, shortage: Dip, reason: str, is_ours: bool
) -> Shortage:
    """`reason` stands unless an overload is found. With no `forced`, none is sought."""
    overload, unavoidable = proof_of(forced, replay, shortage, is_ours) if forced else (None, False)
    if forced and overload:
        proof = f"{_overload_text(forced, replay, overload)} {_missing_hours(overload)}"
        proof += _order_to_put_back(replay, shortage)
        if not unavoidable:
            proof = f"Some of it is forced. {proof} {_CHOSEN if is_ours else reason}"
        reason = proof
    return Shortage(**vars(shortage), unavoidable=unavoidable, reason=reason)


def unproved_reason(replay: ProductReplay, release: Sequence[OrderNumber] | None) -> str:
    """For a shortage of our own. `release` are the firm orders that are shown to cause it."""
    if release:
        return f"It comes from keeping firm orders. To end it, release {order_names(release)}."
    return _NOT_FOUND if replay.shortage_ranks_first else _PRICED


def order_names(numbers: Sequence[OrderNumber | None]) -> str:
    named = [*map(order_label, numbers)]
    return f"order{'s' * (len(named) > 1)} {_listed(named)}"


def _listed(names: Sequence[str]) -> str:
    return listing(names, len(names) if len(names) > _MOST_NAMED else None)


def _overload_text(forced: ForcedShortages, replay: ProductReplay, overload: Overload) -> str:
    problem, moment = forced.problem, when(replay.model.time.at_clock(overload.time))
    names = [quote(problem.products.names[row]) for row in overload.products.tolist()]
    if len(names) == 1 and overload.available < _NO_TIME < overload.needed:
        line = "a line" if len(overload.lines) > 1 else "the line"
        return f"{names[0]} runs out by {moment}, before {line} can make any."
    who = f"{names[0]} needs" if len(names) == 1 else f"{_listed(names)} need"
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


def _missing_hours(overload: Overload) -> str:
    """A proof gives only the least that is missing: the changeovers may take longer in truth."""
    missing = overload.needed - overload.available
    step = 10.0 ** (floor(log10(missing)) - 2)
    hours = figure(floor(missing / step + 1e-6) * step, 3)
    return f"At least {hours} hour{' is' if hours == '1' else 's are'} missing by then."


def _order_to_put_back(replay: ProductReplay, shortage: Dip) -> str:
    """One is named only if a replay of the same orders, with that one due later, is not short."""
    dated = replay.product.dated_demand
    whole = next(period for period in replay.shortages_to_horizon if period.start == shortage.start)
    new_due = span_of(whole.end.date())[1]
    if not dated or new_due >= replay.model.until:
        return ""
    others = [other for other in replay.shortages_to_horizon if other is not whole]
    enough = whole.quantity - replay.tolerance
    orders = (
        entry for entry in dated.orders if entry.when <= whole.end and entry.quantity >= enough
    )
    for order in sorted(orders, key=lambda entry: (entry.when, -entry.quantity), reverse=True)[
        :_MOST_TRIED
    ]:
        moved = [
            replace(entry, when=new_due) if entry is order else entry for entry in dated.orders
        ]
        product = replace(replay.product, dated_demand=replace(dated, orders=moved))
        if all(
            any(other.start <= left.start and left.end <= other.end for other in others)
            for left in replace(replay, product=product).shortages_to_horizon
        ):
            name = f"order {quote(order.name)}" if order.name else "the customer order"
            return f" Putting back {name} from {order.when:%a %d %b} to {new_due:%a %d %b} ends it."
    return ""
