"""Give the product table what it lacks from the dated tables: its demand, deviation and stock."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, errors_in, name_rows
from lotcycle.data.formats.table import as_cells
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import DatedTables
from lotcycle.data.sheets.column_matches import FoundColumn
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.numbers import UNSETTLED, choose_notation, parse_column
from lotcycle.data.sheets.plant.history import weekly_figures
from lotcycle.data.sheets.plant.joining import add_column
from lotcycle.data.sheets.plant.labels import TOTAL
from lotcycle.data.sheets.plant.layout import Layout, role_of
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.stock import DATED_ROLES, read_dates
from lotcycle.data.sheets.products.values import converted, in_result_unit

_MEAN_DAYS, _TAIL_DAYS = 52 * 7, 8 * 7


def supply(draft: Draft, found: dict[str, FoundColumn], context: Context) -> None:
    """`found` has the product table's own columns."""
    assert draft.cells is not None and draft.catalogue is not None  # noqa: PT018
    dated, names = draft.dated, draft.catalogue.names
    _supply_stock(draft, found)
    _read_own_dates(draft, found)
    if not (dated.forecast or dated.history or dated.orders or dated.promotions):
        return
    own = _values(draft, found.get("demand"))
    weekly = np.full(len(names), np.nan)
    if dated.history:
        weekly, deviations = weekly_figures(dated.history, dated.forecast)
        lacks = np.isnan(_values(draft, found.get("demand_sd"))) & (deviations > 0)
        deviation = found.get("demand_sd")
        if deviation and not deviation.unit.time and "demand" in found:
            deviation = replace(deviation, unit=found["demand"].unit)
        _fill(draft, deviation, "demand_sd (per week)", lacks, deviations, context)
    lacks = ~(own > 0) & ~(own < 0)
    has_steady = ~lacks | (weekly > 0)
    means, tails = _dated_means(dated, len(names), draft.options["start"])
    dated.steady_shares = {
        row: tails[row] / means[row] for row in np.flatnonzero(~has_steady & (means > 0)).tolist()
    }
    weekly = np.where(has_steady, weekly, means)
    is_product = np.array([bool(name) and not TOTAL.fullmatch(name) for name in names]) | (
        weekly > 0
    )
    # A product that no table gives any demand is left out, like one whose demand is 0.
    lacks &= is_product & _has_figures(draft, found) & ((weekly > 0) | ("demand" not in found))
    put_weekly_demand(draft, found, lacks, np.nan_to_num(weekly), context)


def weekly_demand(draft: Draft, found: dict[str, FoundColumn], context: Context) -> Floats:
    """As the cells have it now. It is NaN for a blank, and below 0 for a fault."""
    values = _values(draft, column := found.get("demand"))
    return (
        in_result_unit(column, values, replace(context, result_unit="week")) if column else values
    )


def put_weekly_demand(
    draft: Draft, found: dict[str, FoundColumn], rows: Mask, weekly: Floats, context: Context
) -> None:
    _fill(draft, found.get("demand"), "demand (per week)", rows, weekly, context)


def _has_figures(draft: Draft, found: dict[str, FoundColumn]) -> Mask:
    """As opposed to a heading or a note."""
    assert draft.cells is not None
    columns = [
        draft.cells.columns[each.position]
        for key, each in found.items()
        if key not in ("product", "line")
    ]
    return np.array([any(map(as_text, cells)) for cells in zip(*columns, strict=True)] or [True])


def _values(draft: Draft, column: FoundColumn | None) -> Floats:
    """NaN for a blank. A cell that cannot be read counts as -1, so that its fault is reported."""
    assert draft.cells is not None
    if column is None:
        return np.full(len(draft.cells.entry_numbers), np.nan)
    try:
        notation = choose_notation(
            draft.cells.with_empty_diagnostics(), [column.position], draft.options["decimal"]
        )
    except InputError:
        notation = UNSETTLED
    numbers = parse_column(draft.cells.columns[column.position], notation)
    return np.where(numbers.filled(), np.nan_to_num(numbers.values, nan=-1), np.nan)


def _fill(
    draft: Draft,
    column: FoundColumn | None,
    header: str,
    rows: Mask,
    weekly: Floats,
    context: Context,
) -> None:
    """Put figures for a week into some rows of a column, in that column's own unit."""
    table = draft.cells
    assert table is not None
    if not rows.any():
        return
    if column is None:
        cells = as_cells(
            value if is_own else None for value, is_own in zip(weekly.tolist(), rows, strict=True)
        )
        add_column(table, header, cells, "the dated tables", np.zeros(len(rows), dtype=np.intp))
        return
    in_weeks = replace(context, result_unit="week")
    factor = converted(table.with_empty_diagnostics(), [""], column, np.ones(1), in_weeks)[0]
    cells = table.columns[column.position].copy()
    cells[rows] = weekly[rows] / factor
    table.columns = [
        cells if at == column.position else each for at, each in enumerate(table.columns)
    ]


def _dated_means(dated: DatedTables, size: int, start: date | None) -> tuple[Floats, Floats]:
    """Weekly means: of the next 52 weeks that the tables cover, and the forecast's last eight."""
    forecast, due = (
        dated.forecast,
        [each.when.toordinal() for own in dated.orders.values() for each in own],
    )
    days = [*due, *([int(forecast.edges[0])] if forecast else [])]
    first = start.toordinal() if start else min(days, default=0)
    means, tails, listed = np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool)
    if forecast and (end := int(forecast.edges[-1])) > first:
        begin, listed = max(first, int(forecast.edges[0])), np.asarray(forecast.given.any(axis=1))

        def mean(since: int, until: int) -> Floats:
            return forecast.totals(np.array([since, until]))[:, 0] * 7 / (until - since)

        means, tails = (
            mean(begin, min(end, begin + _MEAN_DAYS)),
            mean(max(int(forecast.edges[0]), end - _TAIL_DAYS), end),
        )
        means = np.where(means > 0, means, mean(begin, end))
    weeks = max(np.ceil((max(due, default=first) - first) / 7), 1)
    for row, orders in dated.orders.items():
        if not (listed[row] and means[row]):
            near = sum(
                each.quantity for each in orders if each.when.toordinal() <= first + _MEAN_DAYS
            )
            means[row] = near / min(weeks, 52) or sum(each.quantity for each in orders) / weeks
    if (promotions := dated.promotions) and (end := int(promotions.edges[-1])) > first:
        means = means + promotions.totals(np.array([first, end]))[:, 0] * 7 / max(
            end - first, _MEAN_DAYS
        )
    return means, tails


def _supply_stock(draft: Draft, found: dict[str, FoundColumn]) -> None:
    """A table of stock replaces the product table's column, and a product not in it has none."""
    stock, table = draft.dated.on_hand, draft.cells
    if stock is None or table is None or draft.catalogue is None:
        return
    names: Sequence[str] = draft.catalogue.names
    own = _values(draft, found.get("on_hand"))
    if "on_hand" in found:
        draft.read_elsewhere.add(found["on_hand"].position)
        why = (
            f"The table of stock replaces the product table's {found['on_hand'].header}, "
            "for the products that it lists."
        )
        draft.warnings.append(Diagnostic("rival-column", why))
        own *= found["on_hand"].unit.scale
    is_product = np.array(
        [bool(name) and not TOTAL.fullmatch(name) for name in names]
    ) & _has_figures(draft, found)
    unlisted = np.isnan(stock) & np.isnan(own) & is_product
    if unlisted.any() and not draft.is_of_components:
        draft.warnings.append(
            Diagnostic(
                "no-stock",
                f"The table of stock has no row for {name_rows(names, unlisted)}, "
                "so none is on hand.",
            )
        )
    values = np.where(np.isnan(stock), np.nan_to_num(own), stock)
    cells = as_cells(
        value if is_own else None for value, is_own in zip(values.tolist(), is_product, strict=True)
    )
    add_column(table, "on_hand", cells, "the table of stock", np.zeros(len(names), dtype=np.intp))


def _read_own_dates(draft: Draft, found: dict[str, FoundColumn]) -> None:
    """The product table's own columns of receipts and expiry dates."""
    table, glossary = draft.cells, draft.options["columns"]
    assert table is not None
    taken = {each.position for each in found.values()}
    roles = [
        role if at not in taken and (role := role_of(header, glossary)) in DATED_ROLES else "ignore"
        for at, header in enumerate(table.headers)
    ]
    layout = Layout(1, table.headers, roles, (), "")
    if not (layout.has("expiry", "on_order") and draft.options["start"]):
        return
    size = len(table.entry_numbers)
    reader = RowReader(
        draft,
        layout,
        table.with_empty_diagnostics(),
        draft.cells_place,
        "",
        np.ones(size, dtype=bool),
    )
    stock = (
        _values(draft, found.get("on_hand")) if draft.dated.on_hand is None else draft.dated.on_hand
    )
    with errors_in(draft.cells_place):
        read_dates(reader, np.arange(size), np.nan_to_num(stock))
    draft.read_elsewhere |= {*layout.places(*DATED_ROLES)}
