"""Read lists of quantities with a due date: customer orders, and receipts."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from functools import partial

import numpy as np

from lotcycle.data.diagnostics import Remedy, column_option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.model.demand import Entry
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.moments import time_of_day
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.forecast import day_text
from lotcycle.data.sheets.plant.labels import distinct, ticked
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.telling import ORDERS, RECEIPTS, dated_kind

_CLOSED = re.compile(
    r"(fully )?(closed|cancell?ed|delivered|shipped|dispatched|completed?|done|invoiced|fulfilled"
    r"|received|rejected|void(ed)?|deleted|lost|erledigt|geliefert|storniert|abgeschlossen)"
    r"|(closed|cancell?ed) .*|.*\b(teco|clsd|dlfl)\b.*"
)
_ROW = re.compile(r"(row|column|record) \w+")  # what names an order that has no number
_UNSURE = re.compile(r"quote|quotation|inquiry|enquiry|draft|angebot")
_OPEN = re.compile(
    r"|open|new|confirmed|released|pending|firm|active|offen|back ?order(ed)?|late|overdue|planned"
    r"|rel|crtd|created|started|running"
    r"|in (progress|process)|part(ial|ially|ly)?( \w+)?|not \w+|scheduled|booked|approved"
)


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
        days = [entry.when.toordinal() for _, entry in found]
        details = f" in {len(found):,} open row{'s' * (len(found) != 1)}"
        if days:
            details += f", due {day_text(min(days))} to {day_text(max(days))}"
        label = "Customers" if kind == ORDERS else "Receipts"
        reader.read_back(
            label,
            len({row for row, _ in found}),
            details,
            sum(entry.quantity for _, entry in found),
        )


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
    layout, table = reader.layout, reader.table
    leave_out_closed(reader)
    at, quantities = _open_quantities(reader)
    rows = reader.products(np.nan_to_num(quantities) > 0, [at])
    dates = reader.column("due", "on_order_date", "date")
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


def _open_quantities(reader: RowReader) -> tuple[int, Floats]:
    """What is still to deliver, and the column that it comes from."""
    has_own = reader.layout.has("open", "on_order")
    at = reader.column("open", "quantity", "on_order") if has_own else reader.column("quantity")
    delivered = [] if reader.layout.roles[at] == "open" else _delivered_columns(reader)[:1]
    ordered, *done = reader.amounts([at, *delivered])
    reader.refuse(
        at,
        dict.fromkeys(
            np.flatnonzero(ordered < 0).tolist(), "is negative. Correct it, or remove the row"
        ),
    )
    reader.table.raise_faults()
    if header_words(reader.table.headers[at]) == "balance":
        _check_balance(reader, at, ordered)
    dated = reader.where(reader.column("due", "on_order_date", "date"), bool)
    reader.leave_out(np.isnan(ordered) & dated, "with no quantity")
    left = ordered - np.nan_to_num(done[0]) if done else ordered
    reader.leave_out((left <= 0) & (ordered > 0), "as delivered")
    return at, left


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


def leave_out_closed(reader: RowReader) -> Mask:
    """And those that are not yet ordered. Return the rows that are closed."""
    is_closed = np.zeros(len(reader.keep), dtype=bool)
    for at in reader.layout.places(None, "delivered"):
        is_flag = _CLOSED.fullmatch(header_words(reader.table.headers[at]))
        if is_flag and (marked := ticked(reader.table.columns[at])) is not None:
            is_closed |= marked
    for at in reader.layout.places("status"):
        is_closed |= reader.where(at, lambda text: _CLOSED.fullmatch(header_words(text)))
    reader.leave_out(is_closed, "as closed, cancelled or delivered")
    for at in reader.layout.places("status"):
        reader.leave_out(
            reader.where(at, lambda text: _UNSURE.fullmatch(header_words(text))),
            "as not yet ordered",
        )
        texts = distinct(reader.table.columns[at][reader.keep])[0]
        if odd := [quote(text) for text in texts if not _OPEN.fullmatch(header_words(text))]:
            reader.warn(
                "doubtful-column",
                f"Rows whose {reader.table.header(at)} is {listing(odd, len(odd))} are taken as "
                "open. If they are not, write closed there.",
            )
    return is_closed
