"""Read the orders that are released or pinned, and find the lines that they name."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Self

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, column_option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.model.plant import FirmOrder
from lotcycle.data.model.products import Floats, Mask, Products
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.parsing.headers import IGNORE, Glossary
from lotcycle.data.parsing.moments import time_of_day
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import PERIOD, Layout, layout_of
from lotcycle.data.sheets.plant.row_filters import select_rows
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.schemas import FIRM_ORDERS

_NAME = r"\bfirm\b|(production|work|process|released|pinned|shop) orders?|fertigungsauftr"
_MOMENTS = ("start", "end", "due")
# These are in the orders that lotcycle saves.
_OWN_COLUMNS = ("setup_start", "away", "firm", "firm_as", "clean", "paid_shifts")
_STATED = r"((basic|scheduled|sched|planned|plan|order) )?"
# These headers mean something else, or nothing, in a plant's other tables.
_OWN_ROLES = {
    "order": r"((production|prod|work|process|firm|shop) order|wo|mo)( (id|no|nr|number))?|aufnr",
    "start": rf"{_STATED}(start|begin)( (date|datetime|at|on))?|(eck)?start(termin|datum)",
    "end": rf"{_STATED}(finish|end)( (date|datetime|at|on))?|(eck)?end(e|termin|datum)",
    "start_time": rf"{_STATED}start(ing)? time",
    "end_time": rf"{_STATED}(finish|end)(ing)? time",
    "due_time": r"due time",
    "status": r"(system|user) status",
    "made": r"(confirmed|completed|finished|done|yield)( (qty|quantity))?|(qty|quantity) done"
    r"|(made|produced) (so far|to date)",
    "quantity": r"(planned|target|total|total order|production) (qty|quantity)",
    None: r"(sales|customer) order.*|so",
}


def has_order_columns(sheet: Sheet, options: Options) -> bool:
    layout = _with_own_roles(layout_of(sheet, options["columns"]), options["columns"])
    return layout.has("product") and layout.has("quantity", "open") and not layout.has(PERIOD)


def _holds_firm_orders(sheet: Sheet, options: Options) -> bool:
    if not has_order_columns(sheet, options):
        return False
    layout = _with_own_roles(layout_of(sheet, options["columns"]), options["columns"])
    is_own_output = "setup_start" in layout.headers
    by_content = layout.has("line") and layout.has("start") and layout.has("order", "made")
    is_proposal = layout.is_called("plan|propos|customer|sales")
    # A customer's order may be firm too, but it has no start.
    is_demand = layout.is_called("customer|sales") and not layout.has("start", "made")
    return (layout.is_called(_NAME) and not is_demand) or (
        by_content and not (is_own_output or is_proposal)
    )


def order_reader(draft: Draft, sheet: Sheet) -> RowReader:
    glossary = draft.options["columns"].for_table(sheet.name)
    return RowReader.of(
        draft, sheet, FIRM_ORDERS, _with_own_roles(layout_of(sheet, glossary), glossary)
    )


def _with_own_roles(layout: Layout, glossary: Glossary) -> Layout:
    def role(header: str, usual: str | None) -> str | None:
        words = header_words(header)
        own = (name for name, pattern in _OWN_ROLES.items() if re.fullmatch(pattern, words))
        return usual if glossary.is_given(header) else next(own, usual)

    roles = [*map(role, layout.headers, layout.roles)]
    roles = ["start_time" if name == "time" and "start" in roles else name for name in roles]
    # In a product table, scrap is a share. Here it is a quantity, if the planner says so.
    roles = [
        None if name == "scrap" and not glossary.is_given(header) else name
        for header, name in zip(layout.headers, roles, strict=True)
    ]
    for name in _MOMENTS:  # with no date beside it, a time is the whole moment
        if name not in roles:
            roles = [name if each == f"{name}_time" else each for each in roles]
    if {*roles}.isdisjoint(_MOMENTS):
        roles = ["start" if each == "date" else each for each in roles]
    return replace(layout, roles=roles)


def _read(draft: Draft) -> None:
    if draft.options[FIRM_ORDERS] is not None:
        draft.dated.firm_orders = []
    closed: dict[OrderNumber, FirmOrder] = {}
    for sheet in draft.found(FIRM_ORDERS):
        reader = order_reader(draft, sheet)
        with errors_in(reader.place):
            rows = OrderRows.of(reader)
            found = [*_open_orders(reader, rows)]
            orders = [*(draft.dated.firm_orders or ()), *found]
            counts = Counter(order.order for order in orders if order.order is not None)
            if twice := [quote(number) for number, count in counts.items() if count > 1]:
                raise InputError(
                    f"{listing(twice, len(twice))} is the number of several firm orders. Give each "
                    f"its own, or give {column_option('HEADER', 'order')}."
                )
        draft.dated.firm_orders = orders
        closed |= _closed_orders(reader, rows)
        draft.dated.made += _made(reader, rows)
        details = f" in {len(found):,} firm order{'s' * (len(found) != 1)}"
        products, total = {own.product for own in found}, sum(own.quantity for own in found)
        reader.read_back("Firm", len(products), details, total)
        if draft.options["start"] is None:
            reader.warn("unread-sheet", "Firm orders count only with ", Remedy("start"), ".")
    if (given := draft.dated.firm_orders) is not None:
        still_open = {order.order for order in given}
        given += [order for number, order in closed.items() if number not in still_open]


FIRM_ORDER_TABLE = TableKind(FIRM_ORDERS, _holds_firm_orders, _read, Stage.DATED)


@dataclass(frozen=True)
class OrderRows:
    """The cells of a table of production orders, by row. Closed orders no longer count."""

    reader: RowReader
    is_closed: Mask
    quantity_column: int
    left: Floats  # that is still to make. It is NaN for a blank.
    made: Floats
    numbers: list[OrderNumber | None]
    lines: list[str]
    starts: dict[int, date]
    ends: dict[int, date]
    dues: dict[int, date]

    @classmethod
    def of(cls, reader: RowReader) -> Self:
        layout, table = reader.layout, reader.table
        is_closed = select_rows(reader).left_out
        at = reader.column("open", "quantity") if layout.has("open") else reader.column("quantity")
        done = layout.places("made", "delivered")[:1]
        amounts = reader.amounts([at, *done])
        for place, column in zip([at, *done], amounts, strict=True):
            negative = np.flatnonzero(column < 0).tolist()
            reader.refuse(place, dict.fromkeys(negative, "is negative. Correct it"))
        made = np.nan_to_num(amounts[1]) if done else np.zeros(len(reader.keep))
        lost = np.nan_to_num(reader.amounts(layout.places("scrap")[:1])).sum(axis=0)
        left = amounts[0] if layout.roles[at] == "open" else np.maximum(amounts[0] - made - lost, 0)
        numbers, lines = (
            [*map(as_text, table.columns[reader.column(role)])]
            if layout.has(role)
            else [""] * len(left)
            for role in ("order", "line")
        )
        reader.keep &= reader.where(reader.product_column, bool) | (amounts[0] > 0)
        moments = (_moments(reader, role) for role in _MOMENTS)
        rows = cls(
            reader, is_closed, at, left, made, [*map(order_number, numbers)], lines, *moments
        )
        _warn_of_unread(reader)
        return rows

    def refuse_blank_quantities(self) -> None:
        blank = np.flatnonzero(np.isnan(self.left)).tolist()
        self.reader.refuse(
            self.quantity_column, dict.fromkeys(blank, "is blank. Enter the quantity")
        )


def _open_orders(reader: RowReader, rows: OrderRows) -> Iterator[FirmOrder]:
    products = reader.products(reader.keep, [rows.quantity_column])
    rows.refuse_blank_quantities()
    reader.table.raise_faults()
    is_unnumbered = np.array([number is None for number in rows.numbers], dtype=bool)
    reader.leave_out((rows.left == 0) & is_unnumbered, "with nothing to make")
    for row in np.flatnonzero(reader.keep).tolist():
        # The end of an order with an exact start follows from its quantity, and is no due date.
        start = rows.starts.get(row)
        due = rows.dues.get(row) or (None if isinstance(start, datetime) else rows.ends.get(row))
        name, left = reader.catalogue.names[products[row]], float(rows.left[row])
        line, has_begun = rows.lines[row] or None, bool(rows.made[row] > 0)
        yield FirmOrder(name, left, rows.numbers[row], line, start, due, has_begun)


def _closed_orders(reader: RowReader, rows: OrderRows) -> dict[OrderNumber, FirmOrder]:
    """With nothing left to make, each one ends the previous plan's order of its number."""
    return {
        number: FirmOrder(reader.catalogue.names[reader.product_rows[row]], 0.0, number)
        for row in np.flatnonzero(rows.is_closed & (reader.product_rows != UNKNOWN)).tolist()
        if (number := rows.numbers[row]) is not None
    }


def _made(reader: RowReader, rows: OrderRows) -> Iterator[tuple[str, date | None, float]]:
    """Each order's product, start and output so far, whether it is open or closed."""
    for row in np.flatnonzero((rows.made > 0) & (reader.product_rows != UNKNOWN)).tolist():
        product = reader.catalogue.names[reader.product_rows[row]]
        yield product, rows.starts.get(row), float(rows.made[row])


def _warn_of_unread(reader: RowReader) -> None:
    times = (f"{each}_time" for each in _MOMENTS)
    read = {*_MOMENTS, *times, "product", "order", "line", "quantity", "open", "made", "delivered"}
    unread = [
        reader.table.header(at)
        for at, role in enumerate(reader.layout.roles)
        if role not in {*read, "status", "unit", "scrap", IGNORE}
        and reader.table.headers[at] not in _OWN_COLUMNS
        if at != reader.product_column and reader.where(at, bool).any()
    ]
    if unread:
        fix = " If one is the start, due, made or status, give "
        reader.warn(
            "ignored-column",
            f"Ignored, as not known: {listing(unread)}.{fix}",
            Remedy.column("HEADER", "made"),
            ", say.",
        )


def order_number(text: str) -> OrderNumber | None:
    """Leading zeros are a part of the user's name for it."""
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,14}", text) else text or None


def _moments(reader: RowReader, role: str) -> dict[int, date]:
    """A workbook gives every date the time 00:00, so only the form 2027-01-04T00:00 is midnight."""
    if not reader.layout.has(role):
        return {}
    at, columns = reader.column(role), reader.table.columns
    moments: dict[int, date] = {}
    for row, moment in reader.moments(at, reader.where(at, bool)).items():
        is_typed = "T00:00" in as_text(columns[at][row])
        moments[row] = moment if moment.time() != time() or is_typed else moment.date()
    for clock in reader.layout.places(f"{role}_time")[:1]:
        for row in (row for row in moments if as_text(columns[clock][row])):
            if (since_midnight := time_of_day(columns[clock][row])) is None:
                reader.refuse(clock, {row: "is not a time of day. Write it as in 18:00"})
            else:
                moments[row] = datetime.combine(moments[row], time()) + since_midnight
    return moments


def firm_orders_on(draft: Draft, lines: Mapping[str | None, Products]) -> list[FirmOrder] | None:
    """The draft's, with each line spelt as the plant spells it."""
    if draft.dated.firm_orders is None:
        return None
    known = {name_key(line): line for line in next(iter(lines.values())).origin.lines}
    makers: dict[str, list[str | None]] = {}
    for line, products in lines.items():
        for name in products.names:
            makers.setdefault(name, []).append(line)
    orders, idle = [], []
    for order in draft.dated.firm_orders:
        line = known.get(name_key(order.line), order.line) if order.line and known else None
        if line in known.values() and line not in lines:
            continue  # its line is not being planned
        if order.product not in makers:
            idle += [quote(order.product)] * bool(order.quantity)
        elif line is None or line in makers[order.product]:
            orders.append(replace(order, line=line))
        else:
            choices = listing((quote(each) for each in makers[order.product]), joint="or")
            with blaming(FIRM_ORDERS):
                raise InputError(
                    f"A firm order of {quote(order.product)} is on the line {quote(line)}, which "
                    f"cannot make it. Write {choices}, or add that route."
                )
    if idle and draft.options["line"] is None:
        why = "as no product with a demand has that name"
        names = listing(dict.fromkeys(idle), len({*idle}))
        draft.warnings.append(
            Diagnostic("left-out-row", f"Left out the firm orders of {names}, {why}.")
        )
    return orders
