"""Read a schedule that is to be judged: our own orders, or an ERP's production orders.

The columns are those of firm orders. But no row may be left out or guessed at, since every order
changes what the others cost.
"""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import compress
from pathlib import Path

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.files import open_other
from lotcycle.data.sheets.firm_orders import (
    OrderRows,
    has_order_columns,
    order_reader,
)
from lotcycle.data.sheets.plant.labels import NO, YES
from lotcycle.data.sheets.plant.layout import layout_of, plant_content
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.source import Source


@dataclass(frozen=True)
class GivenOrder:
    line: str | None
    product: str
    start: date  # of the run. A date with no time is as early on that day as the line allows.
    quantity: float  # that is still to make
    number: OrderNumber | None
    end: date | None  # as the table states it
    has_begun: bool
    clean: bool | None = None  # whether a clean comes before it, if the table says
    setup_start: datetime | None = None  # of our own orders. It only tells which shifts are worked.
    paid_shifts: Sequence[datetime] = ()  # the starts of those that it is said to work in


@dataclass(frozen=True)
class GivenOrders:
    orders: Sequence[GivenOrder]  # in the table's order
    warnings: Sequence[str]
    path: Path | None


def open_given_orders(plan: object, draft: Draft) -> Source:
    """`plan` is a path, a DataFrame or a list of records. `draft` is the plant's, not yet read."""
    plan = [] if getattr(plan, "empty", None) is True else plan
    if isinstance(plan, list | tuple) and all(isinstance(row, Mapping) for row in plan):
        import pandas as pd

        plan = pd.DataFrame(plan or {name: [] for name in ("product", "start", "quantity")})
    elif isinstance(plan, Mapping):
        import pandas as pd

        try:
            plan = pd.DataFrame(plan)
        except ValueError as error:
            raise InputError(f"{option('plan')} is no table: {error}.") from None
    if not isinstance(plan, str | os.PathLike | Source) and not hasattr(plan, "columns"):
        raise InputError(f"{option('plan')} must be a file, a DataFrame or a list of records.")
    glossary = draft.options["columns"]
    source = open_other(plan, "The plan", plant_content(glossary), draft.options)
    for sheet in source.visible:  # the option `columns` may be meant for these
        draft.other_headers |= {*layout_of(sheet, glossary).headers}
    return source


def read_given_orders(source: Source, draft: Draft, model: PlantModel) -> GivenOrders:
    """`draft` is the plant's, fully read."""
    names = [name for line in model.lines for name in line.routes]
    own = replace(draft, source=source, catalogue=draft.catalogue or Catalogue(names))
    own.warnings, own.notes, own.read_as, own.table_cache = [], [], {}, {}
    reader = order_reader(own, _sheet_of_orders(own))
    with errors_in(reader.place):
        orders = _orders(reader, model)
    counts = Counter(order.number for order in orders if order.number is not None)
    if twice := [quote(number) for number, count in counts.items() if count > 1]:
        why = f"Several rows have the number {listing(twice, len(twice))}. Each counts as an order."
        reader.warn("repeated-orders", why)
    return GivenOrders(orders, own.warnings, source.path)


def _sheet_of_orders(draft: Draft) -> Sheet:
    """Of a workbook, the one that is called Orders, or else the only one that could hold them."""
    source = draft.source
    sheets = [sheet for sheet in source.visible if has_order_columns(sheet, draft.options)]
    if len(source.visible) == 1 or len(sheets) == 1:
        return (sheets or source.visible)[0]
    if named := source.find("Orders"):
        return named
    raise InputError(
        f"{source.place}: it is not clear which sheet has the orders. Call that sheet Orders, or "
        "save it as a file of its own."
    )


def _orders(reader: RowReader, model: PlantModel) -> list[GivenOrder]:
    start_column = reader.column("start")
    rows = OrderRows.of(reader)
    reader.leave_out(rows.left == 0, "with nothing to make")
    lines = _lines(reader, rows, model)
    blank = (row for row in range(len(rows.left)) if row not in rows.starts)
    reader.refuse(start_column, dict.fromkeys(blank, "is blank. Enter when the run starts"))
    rows.refuse_blank_quantities()
    reader.table.raise_faults()
    cleans, setup_starts, paid_shifts = _cleans(reader), _setup_starts(reader), _paid_shifts(reader)
    reader.table.raise_faults()
    reader.check_units(reader.product_rows, [rows.quantity_column])
    return [
        GivenOrder(
            line,
            reader.catalogue.names[reader.product_rows[row]],
            rows.starts[row],
            float(rows.left[row]),
            rows.numbers[row],
            rows.ends.get(row),
            bool(rows.made[row] > 0),
            cleans.get(row),
            setup_starts.get(row),
            paid_shifts.get(row, ()),
        )
        for row, line in lines.items()
    ]


def _cleans(reader: RowReader) -> dict[int, bool]:
    if "clean" not in (headers := [*map(str.casefold, reader.table.headers)]):
        return {}
    at = headers.index("clean")
    texts = dict(enumerate(as_text(cell).casefold() for cell in reader.table.columns[at]))
    unclear = (row for row, text in texts.items() if text not in {*YES, *NO})
    reader.refuse(at, dict.fromkeys(unclear, "is neither yes nor no. Correct it"))
    return {row: text in YES for row, text in texts.items()}


def _setup_starts(reader: RowReader) -> dict[int, datetime]:
    if "setup_start" not in reader.table.headers:
        return {}
    at = reader.table.headers.index("setup_start")
    return reader.moments(at, reader.where(at, bool))


def _paid_shifts(reader: RowReader) -> dict[int, list[datetime]]:
    if "paid_shifts" not in reader.table.headers:
        return {}
    at, starts = reader.table.headers.index("paid_shifts"), {}
    for row, cell in enumerate(reader.table.columns[at]):
        texts = [cell.isoformat()] if isinstance(cell, datetime) else as_text(cell).split()
        try:
            starts[row] = [*map(datetime.fromisoformat, texts)]
        except ValueError:
            reader.refuse(at, {row: "is no list of starts, such as 2027-01-09T06:00. Correct it"})
    return starts


def _lines(reader: RowReader, rows: OrderRows, model: PlantModel) -> dict[int, str | None]:
    """The line of each row that is kept. A product or a line that is not known is a fault."""
    planned = {line.name: line for line in model.lines}
    known = {name_key(name): name for name in model.lines[0].products.origin.lines}
    known |= {name_key(name): name for name in planned if name}
    named = dict.fromkeys(quote(text) for text in compress(rows.lines, reader.keep) if text)
    if not known and len(named) > 1:
        raise InputError(
            f"its orders are on {listing(named, len(named))}, but the plant has only one line. Add "
            "a line column to the product table."
        )
    lines = [known.get(name_key(text), text) if text and known else None for text in rows.lines]
    elsewhere = [line in known.values() and line not in planned for line in lines]
    reader.leave_out(np.array(elsewhere, dtype=bool), "on lines that are not being planned")

    found, choices = {}, listing((quote(name) for name in planned if name), joint="or")
    for row in np.flatnonzero(reader.keep).tolist():
        place = reader.product_rows[row]
        name = "" if place == UNKNOWN else reader.catalogue.names[place]
        able = [line.name for line in model.lines if name in line.routes]
        if not able:
            idle = "is not made on this line" if reader.draft.options["line"] else "has no demand"
            why = f"{idle}, so it is not planned" if name else "is not in the product table"
            if not as_text(reader.table.columns[reader.product_column][row]):
                why = "is blank"
            reader.refuse(reader.product_column, {row: f"{why}. Correct it, or take the row out"})
        elif lines[row] is None and able[1:]:
            fix = f"Give the order a line: {listing(map(quote, able), joint='or')}"
            reader.refuse(reader.product_column, {row: f"can be made on several lines. {fix}"})
        elif lines[row] is not None and lines[row] not in planned:
            reader.refuse(reader.column("line"), {row: f"is no line of the plant. Write {choices}"})
        else:
            found[row] = lines[row] or able[0]
    return found
