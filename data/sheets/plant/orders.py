"""Read lists of quantities with a due date: customer orders, and receipts."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from functools import partial

import numpy as np

from lotcycle.data.diagnostics import Remedy, column_option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.model.demand import Entry
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.moments import is_date, time_of_day
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.demand_table_kind import dated_kind
from lotcycle.data.sheets.plant.forecast import day_text
from lotcycle.data.sheets.plant.labels import ticked
from lotcycle.data.sheets.plant.row_filters import select_rows
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.schemas import ORDERS, RECEIPTS

_ROW = re.compile(r"(row|column|record) \w+")  # what names an order that has no number


def _read(kind: str, draft: Draft) -> None:
    entries = draft.dated.orders if kind == ORDERS else draft.dated.receipts
    for sheet in draft.found(kind):
        reader = RowReader.of(draft, sheet, kind)
        with errors_in(reader.place):
            found = [*_entries(reader)]
        if kind == ORDERS:
            _drop_repeated(reader, found)
        for row, entry in found:
            entries[row].append(entry)
        days = [entry.when for _, entry in found]
        details = f" in {len(found):,} open row{'s' * (len(found) != 1)}"
        if days:
            details += f", due {_due_text(min(days))} to {_due_text(max(days))}"
        label = "Customers" if kind == ORDERS else "Receipts"
        reader.read_back(
            label,
            len({row for row, _ in found}),
            details,
            sum(entry.quantity for _, entry in found),
        )


def _due_text(due: datetime) -> str:
    return day_text(due.toordinal()) + f" {due:%H:%M}" * (due.time() != time())


def _drop_repeated(reader: RowReader, found: Sequence[tuple[int, Entry]]) -> None:
    """An order that an earlier table has too counts once. Only a number can show it is the same."""
    if not reader.layout.has("order"):
        return
    earlier, repeated = reader.draft.dated.orders, list[str]()
    again = {
        (row, entry.name, entry.when) for row, entry in found if not _ROW.fullmatch(entry.name)
    }
    for row, own in earlier.items():
        repeated += [each.name for each in own if (row, each.name, each.when) in again]
        own[:] = [each for each in own if (row, each.name, each.when) not in again]
    if names := [*map(quote, dict.fromkeys(repeated))]:
        reader.warn(
            "repeated-orders",
            f"An earlier table also has {listing(names, len(names))}, with the same product and "
            "date. They count once, as given here, and its other orders count too. To read one "
            "table alone, give it as ",
            Remedy("customer_orders"),
            ".",
        )


ORDER_TABLE, RECEIPT_TABLE = (
    TableKind(
        kind,
        partial(lambda kind, *sheet: dated_kind(*sheet) == kind, kind),
        partial(_read, kind),
        Stage.DATED,
    )
    for kind in (ORDERS, RECEIPTS)
)


def _entries(reader: RowReader) -> Iterator[tuple[int, Entry]]:
    layout, table, dated = reader.layout, reader.table, reader.draft.dated
    is_delivered = select_rows(reader).delivered
    at, ordered, quantities = _open_quantities(reader)
    dates = reader.column("due", "on_order_date", "date")
    if (
        reader.matcher
        and reader.matcher.schema.name == ORDERS
        and (dated.forecast or dated.promotions)
    ):
        _note_deliveries(reader, dates, np.where(is_delivered, ordered, ordered - quantities))
    rows = reader.products(np.nan_to_num(quantities) > 0, [at])
    if layout.roles[dates] == "date" and header_words(layout.headers[dates]) == "order date":
        reader.warn(
            "doubtful-column",
            f"Each row is taken to be due on its {table.header(dates)}. If another column has the "
            f"due date, give {column_option('HEADER', 'due')}.",
        )
    due = reader.moments(dates, reader.keep)
    for clock in layout.places("time")[:1]:
        times = {
            row: time_of_day(table.columns[clock][row])
            for row in due
            if as_text(table.columns[clock][row])
        }
        reader.refuse(
            clock,
            {
                row: "is not a time of day. Write it as in 18:00"
                for row, each in times.items()
                if each is None
            },
        )
        table.raise_faults()
        due |= {
            row: datetime.combine(due[row], time()) + each for row, each in times.items() if each
        }
    # In a table with an item column as well, a plain "name" or "id" is the order's.
    names = layout.places("order") or [
        each
        for each in layout.places("product")
        if header_words(layout.headers[each]) in ("name", "id")
        and len(layout.places("product")) > 1
    ]
    for row, when in due.items():
        name = as_text(table.columns[names[0]][row]) if names else ""
        yield int(rows[row]), Entry(when, float(quantities[row]), name or table.entry(row))


def _note_deliveries(reader: RowReader, dates: int, delivered: Floats) -> None:
    """They have consumed the forecast. A bad date in a row that is not open is passed over."""
    known = (delivered > 0) & (reader.product_rows != UNKNOWN) & reader.where(dates, is_date)
    trial = replace(reader, keep=known, matcher=None)
    with suppress(InputError):
        for row, due in trial.moments(dates, known).items():
            entry = Entry(due, float(delivered[row]))
            reader.draft.dated.delivered[int(reader.product_rows[row])].append(entry)


def _open_quantities(reader: RowReader) -> tuple[int, Floats, Floats]:
    """The column of quantities, what was ordered, and what is still to deliver."""
    has_own = reader.layout.has("open", "on_order")
    at = reader.column("open", "quantity", "on_order") if has_own else reader.column("quantity")
    delivered = [] if reader.layout.roles[at] == "open" else _delivered_columns(reader)[:1]
    ordered, *done = reader.amounts([at, *delivered])
    reader.leave_out(ordered < 0, "as returns, since the quantity is negative")
    if header_words(reader.table.headers[at]) == "balance":
        _check_balance(reader, at, ordered)
    dated = reader.where(reader.column("due", "on_order_date", "date"), bool)
    reader.leave_out(np.isnan(ordered) & dated, "with no quantity")
    cancelled = np.nan_to_num(reader.amounts(reader.layout.places("cancelled"))).sum(axis=0)
    left = ordered - np.nan_to_num(done[0]) if done else ordered
    left = left if reader.layout.roles[at] == "open" else left - cancelled
    reader.leave_out((left <= 0) & (ordered > 0), "as delivered")
    if reader.layout.roles[at] == "open" and len(whole := reader.layout.places("quantity")) == 1:
        assert reader.matcher
        ordered = reader.matcher.numbers(whole[0], None) * reader.unit_factors(whole[0])
    return at, ordered - cancelled, left


def _delivered_columns(reader: RowReader) -> list[int]:
    """Those of quantities, not of yes and no. What is shipped comes before what is invoiced."""
    table = reader.table
    places = [at for at in reader.layout.places("delivered") if ticked(table.columns[at]) is None]
    return sorted(places, key=lambda at: "invoiced" in table.headers[at].casefold())


def _check_balance(reader: RowReader, at: int, balance: Floats) -> None:
    """A balance above the quantity that was ordered is money."""
    table = reader.table
    for whole in reader.layout.places("quantity")[:1]:
        if (reader.keep & (balance > reader.amounts([whole])[0])).any():
            raise InputError(
                f"{table.header(at)} is more than {table.header(whole)}, so it is not what is left "
                f"to deliver. Give {column_option(table.headers[at], 'ignore')}."
            )
