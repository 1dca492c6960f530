"""Read the orders that are released or pinned, and find the lines that they name."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, column_option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.model.plant import FirmOrder
from lotcycle.data.model.products import Products
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.parsing.headers import IGNORE, Glossary
from lotcycle.data.parsing.moments import time_of_day
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import PERIOD, Layout, layout_of
from lotcycle.data.sheets.plant.orders import leave_out_closed
from lotcycle.data.sheets.plant.rows import RowReader

FIRM_ORDERS = "firm_orders"
_NAME = r"\bfirm\b|(production|work|process|released|pinned|shop) orders?|fertigungsauftr"
_MOMENTS = ("start", "end", "due")
_OWN_COLUMNS = ("setup_start", "away", "firm", "firm_as")  # of the orders that lotcycle saves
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


def _holds_firm_orders(sheet: Sheet, options: Options) -> bool:
    layout = _with_own_roles(layout_of(sheet, options["columns"]), options["columns"])
    if not (layout.has("product") and layout.has("quantity", "open")) or layout.has(PERIOD):
        return False
    is_own_output = "setup_start" in layout.headers
    by_content = layout.has("line") and layout.has("start") and layout.has("order", "made")
    is_proposal = layout.is_called("plan|propos|customer|sales")
    return layout.is_called(_NAME) or (by_content and not (is_own_output or is_proposal))


def _with_own_roles(layout: Layout, glossary: Glossary) -> Layout:
    def role(header: str, usual: str | None) -> str | None:
        words = header_words(header)
        own = (name for name, pattern in _OWN_ROLES.items() if re.fullmatch(pattern, words))
        return usual if glossary.is_given(header) else next(own, usual)

    roles = [*map(role, layout.headers, layout.roles)]
    for name in _MOMENTS:  # with no date beside it, a time is the whole moment
        if name not in roles:
            roles = [name if each == f"{name}_time" else each for each in roles]
    if {*roles}.isdisjoint(_MOMENTS):
        roles = ["start" if each == "date" else each for each in roles]
    return replace(layout, roles=roles)


def _read(draft: Draft) -> None:
    if draft.options[FIRM_ORDERS] is not None:
        draft.dated.firm_orders = []
    for sheet in draft.found(FIRM_ORDERS):
        reader = RowReader.of(draft, sheet, FIRM_ORDERS)
        reader.layout = _with_own_roles(reader.layout, draft.options["columns"])
        with errors_in(reader.place):
            found = [*_orders(reader)]
            orders = draft.dated.firm_orders = [*(draft.dated.firm_orders or ()), *found]
            counts = Counter(each.order for each in orders if each.order is not None)
            if twice := [quote(number) for number, count in counts.items() if count > 1]:
                raise InputError(
                    f"{listing(twice, len(twice))} is the number of several firm orders. Give each "
                    f"its own, or give {column_option('HEADER', 'order')}."
                )
        details = f" in {len(found):,} firm order{'s' * (len(found) != 1)}"
        products, total = {each.product for each in found}, sum(each.quantity for each in found)
        reader.read_back("Firm", len(products), details, total)
        if draft.options["start"] is None:
            reader.warn("unread-sheet", "Firm orders count only with ", Remedy("start"), ".")


FIRM_ORDER_TABLE = TableKind(FIRM_ORDERS, _holds_firm_orders, _read, Stage.DATED)


def _orders(reader: RowReader) -> Iterator[FirmOrder]:
    layout, table = reader.layout, reader.table
    leave_out_closed(reader)
    at = reader.column("open", "quantity") if layout.has("open") else reader.column("quantity")
    done = layout.places("made", "delivered")[:1]
    amounts = reader.amounts([at, *done])
    for place, column in zip([at, *done], amounts, strict=True):
        negative = np.flatnonzero(column < 0).tolist()
        reader.refuse(place, dict.fromkeys(negative, "is negative. Correct it"))
    rows = reader.products(reader.where(reader.product_column, bool) | (amounts[0] > 0), [at])
    blank = np.flatnonzero(np.isnan(amounts[0])).tolist()
    reader.refuse(at, dict.fromkeys(blank, "is blank. Enter the quantity"))
    starts, ends, dues = (_moments(reader, role) for role in _MOMENTS)
    # The end of an order with an exact start follows from its quantity, so it is worked out anew.
    dues = {
        row: end for row, end in ends.items() if not isinstance(starts.get(row), datetime)
    } | dues
    _warn_of_unread(reader)
    table.raise_faults()
    made = np.nan_to_num(amounts[1]) if done else np.zeros(len(rows))
    left = amounts[0] if layout.roles[at] == "open" else np.maximum(amounts[0] - made, 0)
    numbers, lines = (
        [*map(as_text, table.columns[reader.column(role)])]
        if layout.has(role)
        else [""] * len(rows)
        for role in ("order", "line")
    )
    reader.leave_out((left == 0) & ~np.array([*map(bool, numbers)], bool), "with nothing to make")
    for row in np.flatnonzero(reader.keep).tolist():
        yield FirmOrder(
            reader.catalogue.names[rows[row]],
            float(left[row]),
            order_number(numbers[row]),
            lines[row] or None,
            starts.get(row),
            dues.get(row),
            bool(made[row] > 0),
        )


def _warn_of_unread(reader: RowReader) -> None:
    times = (f"{each}_time" for each in _MOMENTS)
    read = {*_MOMENTS, *times, "product", "order", "line", "quantity", "open", "made", "delivered"}
    unread = [
        reader.table.header(at)
        for at, role in enumerate(reader.layout.roles)
        if role not in {*read, "status", "unit", IGNORE}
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
            idle.append(quote(order.product))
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
