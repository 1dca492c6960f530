"""From what the dated tables say to each product's dated demand, counted from the start."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, figure, listing, name_rows, quote
from lotcycle.data.model.demand import DatedDemand, Entry, Promotion, Selling
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.sheets.catalogue import Series
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.plant.forecast import day_text


def check_forecast_is_current(draft: Draft) -> None:
    """A stale forecast is set aside only if the products have another demand."""
    forecast, start = draft.dated.forecast, draft.options["start"]
    if not (forecast and start) or forecast.edges[-1] > start.toordinal():
        return
    last = day_text(forecast.edges[-1] - 1)
    ended = f"it ends on {last}, before the start. Give a newer one, or an earlier "
    has_demand = not draft.cells or "demand" in draft.options["columns"].known_names(
        draft.cells.headers
    )
    if not (has_demand or draft.dated.history):
        raise InputError(f"{forecast.place}: {ended}{option('start')}.")
    if not draft.dated.history:  # with a history, a past forecast gives its errors
        draft.warnings.append(
            Diagnostic(
                "stale-forecast",
                f"The forecast is not used: {ended}",
                Remedy("start"),
                ".",
                place=forecast.place,
            )
        )


def dated_demands(
    draft: Draft, planned: Collection[str], selling: Selling
) -> dict[str, DatedDemand]:
    """Of the `planned` products that have any."""
    if draft.catalogue is None:
        return {}
    tables, start = draft.dated, selling.time.start
    forecast = (
        tables.forecast
        if tables.forecast and tables.forecast.edges[-1] > start.toordinal()
        else None
    )
    if forecast:
        forecast = _from_the_start(forecast, selling, tables.delivered if selling.consumes else {})
    surplus = _beyond(tables.forecast, tables.delivered) if selling.consumes else {}
    promotions = tables.promotions and _promotions(tables.promotions, selling, surplus)
    demands, min_lives = {}, draft.products.origin.min_lives if draft.products else {}
    for row, name in enumerate(draft.catalogue.names):
        is_listed = forecast is not None and forecast.given[row].any()
        entries = [
            tuple(each.get(row, ())) for each in (tables.orders, tables.receipts, tables.batches)
        ]
        promoted = promotions.get(row, ()) if promotions else ()
        is_dated = is_listed or any(entries) or promoted or row in tables.steady_shares
        if name not in planned or not (is_dated or row in draft.stages.own_shares):
            continue
        edges, quantities = (
            _periods(forecast, row, row in tables.steady_shares, start)
            if forecast and is_listed
            else (np.zeros(1), np.zeros(0))
        )
        share, (orders, receipts, batches) = tables.steady_shares.get(row, 1.0), entries
        share *= draft.stages.own_shares.get(row, 1.0)  # the rest is what its parents draw
        if min_life := timedelta(hours=round(min_lives.get(name, 0.0), 6)):
            batches = tuple(replace(batch, when=batch.when - min_life) for batch in batches)
        demands[name] = DatedDemand(edges, quantities, share, orders, receipts, batches, promoted)
    draft.warnings += _warnings(draft, planned, forecast, start)
    if forecast and selling.consumes:
        # Where deliveries have taken most of a forecast, it is no wonder if orders take the rest.
        begun = {draft.catalogue.names[row] for row in tables.delivered}
        others = {name: dated for name, dated in demands.items() if name not in begun}
        draft.warnings += _swallowed_warnings(others, selling)
    return demands


def _beyond(
    forecast: Series | None, delivered: Mapping[int, list[Entry]]
) -> dict[int, list[Entry]]:
    """What is left of each delivery once its period's forecast is consumed."""
    if forecast is None:
        return dict(delivered)
    surplus: dict[int, list[Entry]] = {}
    for row, entries in delivered.items():
        left = np.pad(forecast.quantities[row], 1)
        for entry in sorted(entries, key=lambda entry: entry.when):
            period = np.searchsorted(forecast.edges, entry.when.toordinal(), "right")
            consumed = min(left[period], entry.quantity)
            left[period] -= consumed
            surplus.setdefault(row, []).append(replace(entry, quantity=entry.quantity - consumed))
    return surplus


def _promotions(
    series: Series, selling: Selling, delivered: Mapping[int, list[Entry]]
) -> dict[int, list[Promotion]]:
    """Those that are not over, by each product's row."""
    if series.edges[-1] <= selling.time.start.toordinal():
        return {}
    edges, quantities, *_ = _from_the_start(series, selling, delivered)
    found: dict[int, list[Promotion]] = {}
    for row, at in np.argwhere(quantities > 0).tolist():
        start, end = map(datetime.fromordinal, edges[at : at + 2])
        found.setdefault(row, []).append(Promotion(start, end, float(quantities[row, at])))
    return found


def _swallowed_warnings(
    demands: Mapping[str, DatedDemand], selling: Selling
) -> Iterator[Diagnostic]:
    """A promotion that the forecast lacks takes the demand of the weeks around it."""
    start, found = selling.time.start, []
    for name, dated in demands.items():
        by_week: dict[tuple[int, int], list[Entry]] = {}
        hours = selling.time.clock_hours(order.when for order in dated.orders)
        periods = np.searchsorted(dated.edges, hours, "right") - 1
        for order, hour, period in zip(dated.orders, hours, periods.tolist(), strict=True):
            if 0 <= period < len(dated.forecast):
                by_week.setdefault((period, int(hour // WEEK_HOURS)), []).append(order)
        for (period, _), orders in by_week.items():
            (first, last), whole = dated.edges[period : period + 2], dated.forecast[period]
            weeks, ordered = (last - first) / WEEK_HOURS, sum(order.quantity for order in orders)
            # Half of the period's forecast or more, and at least twice a week's share of it.
            is_most = weeks > 1 and whole > 0 and ordered >= whole * max(0.5, 2 / weeks)
            if is_most and first < selling.time.weeks * WEEK_HOURS:
                names = listing((quote(order.name) for order in orders), len(orders))
                since, until = (start.toordinal() + int(edge // 24) for edge in (first, last - 1))
                found.append(
                    f"{names} used up {figure(min(ordered, whole), 6)} of the {figure(whole, 6)} "
                    f"forecast for {quote(name)} from {day_text(since)} to {day_text(until)}"
                )
    if found:
        more = f"; and {len(found) - 3:,} more like these" * (len(found) > 3)
        yield Diagnostic(
            "forecast-used-up",
            "Customer orders of one week leave little or no demand in the weeks around it: "
            f"{'; '.join(found[:3])}{more}. If they come on top of the forecast, give them as ",
            Remedy("promotions"),
            ", or give ",
            Remedy("consume", "no"),
            ".",
        )


def _from_the_start(
    forecast: Series, selling: Selling, delivered: Mapping[int, list[Entry]]
) -> Series:
    """A period that began before the start keeps its later share, or what deliveries have left."""
    start = selling.time.start.toordinal()
    past = max(int(np.searchsorted(forecast.edges, start, "right")) - 1, 0)
    edges, quantities = forecast.edges[past:].copy(), forecast.quantities[:, past:].copy()
    left = quantities.copy()
    for row, entries in delivered.items():
        periods = np.searchsorted(edges, [entry.when.toordinal() for entry in entries], "right")
        left[row] -= np.bincount(periods, [entry.quantity for entry in entries], len(edges) + 1)[
            1:-1
        ]
    if edges[0] < start:
        earlier = replace(selling.time, start=date.fromordinal(edges[0]))
        gone, whole = (earlier.hours_until(datetime.fromordinal(day)) for day in (start, edges[1]))
        quantities[:, 0] *= 1 - (
            gone / whole if whole else (start - edges[0]) / (edges[1] - edges[0])
        )
        edges[0] = start
    return Series(
        edges, np.minimum(quantities, left.clip(0)), forecast.given[:, past:], forecast.place
    )


def _periods(
    forecast: Series, row: int, is_all_there_is: bool, start: date
) -> tuple[Floats, Floats]:
    """A product's own periods. With no other demand, it has none in the table's other periods."""
    edges: Floats = (forecast.edges - start.toordinal()).astype(float) * 24
    quantities: Floats = forecast.quantities[row]
    if is_all_there_is:
        return (np.append(0, edges), np.append(0, quantities)) if edges[0] else (edges, quantities)
    first, *_, last = np.flatnonzero(forecast.given[row]).repeat(2).tolist()
    return edges[first : last + 2], quantities[first : last + 1]


def _warnings(
    draft: Draft, planned: Collection[str], forecast: Series | None, start: date
) -> Iterator[Diagnostic]:
    assert draft.catalogue is not None
    names, tables = draft.catalogue.names, draft.dated
    is_planned = np.array([name in planned for name in names])
    is_planned &= [draft.stages.own_shares.get(row, 1.0) > 0 for row in range(len(names))]
    has_steady = np.array([row not in tables.steady_shares for row in range(len(names))])
    if forecast and (unlisted := is_planned & has_steady & ~forecast.given.any(axis=1)).any():
        why = f"It does not list {name_rows(names, unlisted)}, whose steady demand is used."
        yield Diagnostic("no-forecast", why, place=forecast.place)
    begins_late = forecast and forecast.edges[0] > start.toordinal()
    if (
        forecast
        and begins_late
        and (bare := is_planned & ~has_steady & forecast.given.any(axis=1)).any()
    ):
        why = (
            f"There is a gap from the start to {day_text(forecast.edges[0])}, in which nothing "
            f"is drawn of {name_rows(names, bare)}. Add those periods."
        )
        yield Diagnostic("forecast-gap", why, place=forecast.place)
    midnight = datetime.combine(start, time())
    for entries, what in (
        (tables.orders, "Customer orders that are overdue are a backlog"),
        (tables.receipts, "Receipts that are overdue arrive at the start"),
    ):
        past = [
            (names[row], each)
            for row, own in entries.items()
            if is_planned[row]
            for each in own
            if each.when < midnight
        ]
        if products := dict.fromkeys(name for name, _ in past):
            total = figure(sum(each.quantity for _, each in past), 6)
            yield Diagnostic(
                "overdue",
                f"{what}: {total} in all, of {listing(map(quote, products), len(products))}.",
            )
