"""Read stock by location or batch, with any expiry dates and receipts."""

import re

import numpy as np

from lotcycle.data.diagnostics import Remedy
from lotcycle.data.errors import InputError, errors_in, listing, name_rows
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.demand import Entry
from lotcycle.data.model.products import Floats, Ints
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import PERIOD, layout_of
from lotcycle.data.sheets.plant.row_filters import select_rows
from lotcycle.data.sheets.plant.rows import RowReader, any_figure
from lotcycle.data.sheets.schemas import HELD_BACK, SCHEMAS, STOCK

DATED_ROLES = ("expiry", "on_order", "on_order_date")
_NAME = SCHEMAS[STOCK].called
_FREE = r"unrestricted|available|frei"
_NEVER = re.compile(r"\b9999\b")  # the year of a batch that does not expire
_OWN_ROLES = {
    None,
    "product",
    "on_hand",
    "quantity",
    "unit",
    "status",
    "date",
    "year",
    "snapshot",
    "line",
    "unit_cost",
    "ignore",
    "batch_size",
    *DATED_ROLES,
}


def _holds_stock(sheet: Sheet, options: Options) -> bool:
    """A table that has other columns of a product as well is joined instead."""
    layout = layout_of(sheet, options["columns"])
    has_stock = layout.has("on_hand") or (layout.has("quantity") and layout.is_called(_NAME))
    if not (has_stock and layout.has("product")) or layout.has(PERIOD):
        return False
    names = [*map(str, layout.cells(layout.places("product")[0]))]
    if len({*names}) < len(names):  # by location or batch
        return True
    has_demand = layout.has("on_hand") and layout.has("quantity")
    has_others = not {*layout.roles} <= _OWN_ROLES
    # A stock list may have these too, but only its name can say that it is one.
    has_shared = layout.has("unit_cost", "line", "batch_size")
    return not (has_demand or has_others or (has_shared and not layout.is_called(_NAME)))


def _read(draft: Draft) -> None:
    for sheet in draft.found(STOCK):
        reader = RowReader.of(draft, sheet, STOCK)
        with errors_in(reader.place):
            on_hand = _on_hand(reader)
        before = draft.dated.on_hand
        draft.dated.on_hand = (
            on_hand
            if before is None
            else np.where(np.isnan(before), on_hand, before + np.nan_to_num(on_hand))
        )


STOCK_TABLE = TableKind(STOCK, _holds_stock, _read, Stage.DATED)


def _stock_columns(reader: RowReader) -> list[int]:
    """Of several, those that the planner has chosen, or the one that says its stock is free."""
    places, headers = reader.layout.places("on_hand"), reader.table.headers
    if reader.matcher and (chosen := sorted(reader.matcher.settled.intersection(places))):
        return chosen
    free = [at for at in places if re.search(_FREE, header_words(headers[at]))]
    return free if len(free) == 1 else [reader.column("on_hand", "quantity")]


def _on_hand(reader: RowReader) -> Floats:
    """NaN for a product that has no row."""
    layout, table, size = reader.layout, reader.table, len(reader.catalogue.names)
    at, *further = _stock_columns(reader)
    held_back = [
        other
        for other in layout.places(None)
        if re.search(HELD_BACK, header_words(table.headers[other]))
    ]
    select_rows(reader)
    is_held = ~reader.keep
    for on_order in layout.places("on_order"):  # it arrives, whatever became of the row's stock
        reader.keep |= reader.where(on_order, bool)
    values = reader.amounts([at, *layout.places("on_order")[:1]])
    if further:
        parts = np.vstack((values[0], reader.amounts(further)))
        values[0] = np.where(any_figure(parts), np.nansum(parts, axis=0), np.nan)
    is_blank = ~any_figure(values) & (reader.product_rows != UNKNOWN)
    reader.leave_out(is_blank, "with no quantity")
    rows = reader.products(any_figure(values), [at])
    stock, keep = np.where(is_held, 0, np.nan_to_num(values[0])), reader.keep
    for dates in layout.places("snapshot", "date")[:1]:
        moments = reader.moments(dates, reader.where(dates, bool)).values()
        if len({each.date() for each in moments}) > 1:
            raise InputError(
                f"{table.header(dates)} has several dates, and stock on different days "
                "must not be summed. Keep one day's rows. If that is each batch's own date, "
                "rename the column."
            )
    read_dates(reader, rows, stock)
    totals = np.bincount(rows[keep], stock[keep], size)
    # A product whose stock is all held back has none, whatever the product table says.
    stated = np.any([keep, is_held, *(reader.where(other, bool) for other in held_back)], axis=0)
    listed = np.isin(np.arange(size), rows[stated])
    counted = rows[(keep & ~np.isnan(values[0])) | is_held]
    if (blank := np.isin(np.arange(size), np.setdiff1d(rows[keep], counted))).any():
        names = name_rows(reader.catalogue.names, blank)
        reader.warn("blank-cell", f"{table.header(at)} is blank for {names}, and taken as 0.")
    details = (
        f" in {listing(map(table.header, [at, *further]))}{reader.summed_over(held_back, rows)}"
    )
    if held_back:
        details += f", without {listing(map(table.header, held_back))}"
    reader.read_back("Stock", int(listed.sum()), details, totals.sum())
    return np.where(listed, totals, np.nan)


def read_dates(reader: RowReader, rows: Ints, stock: Floats) -> None:
    """The expiry of each row's `stock`, and its receipt. A product table may have these too."""
    layout, dated = reader.layout, reader.draft.dated
    for at in layout.places("expiry")[:1]:
        expires = reader.where(at, lambda text: text and not _NEVER.search(text))
        for row, when in reader.moments(at, expires & (stock > 0)).items():
            dated.batches[int(rows[row])].append(Entry(when, float(stock[row])))
    if layout.has("on_order"):
        at = reader.column("on_order")
        quantities = np.nan_to_num(reader.amounts([at])[0])
        reader.refuse(
            at, dict.fromkeys(np.flatnonzero(quantities < 0).tolist(), "is negative. Correct it")
        )
        reader.table.raise_faults()
        coming = reader.keep & (quantities > 0)
        dates = [reader.column(role) for role in ("on_order_date", "due") if layout.has(role)]
        timed = coming & reader.where(dates[0], bool) if dates else coming & False
        if (undated := coming & ~timed).any():
            names = name_rows(
                reader.catalogue.names,
                np.isin(np.arange(len(reader.catalogue.names)), rows[undated]),
            )
            reader.warn(
                "undated-receipt",
                f"What is on order for {names} is left out, as it has no date. "
                "Add one under on_order_date.",
            )
        for row, when in (reader.moments(dates[0], timed) if dates else {}).items():
            dated.receipts[int(rows[row])].append(Entry(when, float(quantities[row])))
    elif dates := layout.places("on_order_date"):
        reader.warn(
            "ignored-column",
            f"No receipts are read from {listing(map(reader.table.header, dates))}, as no column "
            "says how much is on order. Add on_order, or give ",
            Remedy.column("HEADER", "on_order"),
            ".",
        )
