"""Read anyone's plan of lots or of a cycle: each product's cycle time and raw orders."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError, errors_in, listing, name_rows, quote
from lotcycle.data.formats.sheets import Content, Start
from lotcycle.data.formats.table import Rows, Table, as_cells
from lotcycle.data.model.products import Floats, Ints, Products
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import BRACKETS
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.files import open_other
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.plans.frames import Columns
from lotcycle.solvers.solution import Decisions

_FIGURES = ("cycle_time", "lot_size", "raw_orders")
_SHAPE = "product, cycle_time or lot_size, and raw_orders"


class OutOfRangeError(InputError):
    """A plan has the right shape, but a figure for which there is no cost."""


def plan_columns(plan: Any) -> Columns:
    """Of a DataFrame, a list of records, a dict of columns, a `Plan`, or a `Plan`'s document."""
    if hasattr(plan, "columns"):
        is_labelled = plan.index.name == "product" or plan.index.dtype.kind not in "iuf"
        index = {"product": plan.index.tolist()} if is_labelled else {}
        return index | {str(name): column.to_numpy() for name, column in plan.items()}
    plan = plan.to_dict() if hasattr(plan, "to_dict") else plan
    if isinstance(plan, Mapping) and {"format", "products"} <= plan.keys():
        columns = plan_columns(plan["products"])
        del columns["cycle_time"]  # it may be in another unit of time
        return columns
    if isinstance(plan, Mapping):
        return {str(name): column for name, column in plan.items()}
    if isinstance(plan, list | tuple) and all(isinstance(row, Mapping) for row in plan):
        names = dict.fromkeys(name for row in plan for name in row)
        return {str(name): [row.get(name) for row in plan] for name in names}
    raise InputError(
        f"it is a {type(plan).__name__}, but must be a DataFrame, a list of records or a dict of "
        "columns."
    )


def read_decisions(plan: object, products: Products, decimal: str | None = None) -> Decisions:
    """`plan` is as for `plan_columns`, or a file. Whether it keeps the rules is not judged here."""
    if not isinstance(plan, str | os.PathLike):
        with errors_in("The plan"):
            return decisions_in(plan_columns(plan), products)
    columns = _columns_in_file(plan, decimal)
    with errors_in(str(plan)):
        return decisions_in(columns, products)


def decisions_in(columns: Columns, products: Products) -> Decisions:
    """With no column of products, the rows are in the table's order. One figure holds for all."""
    headers = {_meaning(header): header for header in reversed(columns)}
    if not {"cycle_time", "lot_size"} & headers.keys():
        raise InputError(f"it has no cycle_time and no lot_size. A plan has {_SHAPE}.")
    if "raw_orders" not in headers and products.order_cost.any():
        raise InputError(f"it has no raw_orders. A plan has {_SHAPE}.")
    others = (own for name, own in columns.items() if _meaning(name) not in _FIGURES)
    named = (own for own in others if _holds_names(own, products))
    names = columns[headers["product"]] if "product" in headers else next(named, None)
    rows, figures = slice(None) if names is None else _rows(names, products), {}
    for name in (name for name in _FIGURES if name in headers):
        labels = getattr(values := columns[headers[name]], "index", None)  # those of a Series
        own_rows = _rows(labels, products) if _holds_names(labels, products) else rows
        figures[name] = _figures(name, values, products)[own_rows]
    if "cycle_time" in figures:
        figures["cycle_time"] = figures["cycle_time"] * _unit(headers["cycle_time"], products)
    # A product with no raw material costs the same with any number of raw orders.
    orders, is_free = figures.get("raw_orders", np.zeros(len(products))), products.order_cost == 0
    figures["raw_orders"] = np.where(is_free & (np.nan_to_num(orders) == 0), 1, orders)
    for name, values in figures.items():
        if (odd := ~((values > 1e-100) & (values < 1e15))).any():
            owners = name_rows(products.names, odd)
            raise OutOfRangeError(f"{name} must be a number above 0, and for {owners} it is not.")
    by_lot = figures["lot_size"] / products.demand if "lot_size" in figures else None
    times = figures["cycle_time"] if by_lot is None else by_lot
    if (apart := ~np.isclose(times, figures.get("cycle_time", times), rtol=1e-6, atol=0)).any():
        raise InputError(
            f"the lot_size of {name_rows(products.names, apart)} is not the demand in its "
            "cycle_time. Give only one of the two columns."
        )
    return Decisions(times, figures["raw_orders"])


def _holds_names(values: Any, products: Products) -> bool:
    first = next(iter(values), None) if np.ndim(values) == 1 else None
    return isinstance(first, str) and first in products.names


def _meaning(header: str) -> str:
    return header if header in _FIGURES else header_words(header).replace(" ", "_")


def _unit(header: str, products: Products) -> float:
    """The table's units of time in the one that the header states."""
    for word in BRACKETS.findall(header):
        if (unit := TIME_WORDS.get(word.strip().casefold())) is None:
            raise InputError(f"{quote(header)} states no known unit. Write it as in (days).")
        return products.calendar.ratio(unit, products.time_unit)
    return 1.0


def _figures(name: str, values: Any, products: Products) -> Floats:
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), len(products))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be one number, or one for each of the {len(products):,} products."
        ) from None


def _rows(given: Any, products: Products) -> Ints | slice:
    """For each of the table's products, its row in the plan."""
    names = [*map(as_text, np.atleast_1d(np.asarray(given, dtype=object)).tolist())]
    if names == [*products.names]:
        return slice(None)
    rows = [*map(Catalogue(products.names).row_of, names)]
    counts = Counter(rows)
    faults = {
        "is not in the table": [
            name for name, row in zip(names, rows, strict=True) if row == UNKNOWN
        ],
        "has several rows": [name for row, name in enumerate(products.names) if counts[row] > 1],
        "has no row": [name for row, name in enumerate(products.names) if not counts[row]],
    }
    for fault, owners in faults.items():
        if owners:
            shown = listing(map(quote, owners), len(owners))
            raise InputError(f"{shown} {fault}. Give one row for each of the table's products.")
    return np.argsort(rows)


def _find_header(rows: Rows) -> Start:
    for number, row in enumerate(rows, start=1):
        names = _known_names(row)
        if names & {"cycle_time", "lot_size"}:
            return Start(names, number)
    return Start()


def _known_names(cells: Any) -> frozenset[str]:
    return frozenset(_meaning(as_text(cell)) for cell in cells) & {"product", *_FIGURES}


def _no_header(rows: Rows) -> InputError:
    return InputError(f"no header was found. A plan has {_SHAPE}.")


def _columns_in_file(path: str | os.PathLike[str], decimal: str | None) -> Columns:
    with suppress(OSError, ValueError, RecursionError, LookupError):
        if "format" in (saved := json.loads(Path(path).expanduser().read_bytes())):
            return plan_columns(saved)
    content = Content(_known_names, _find_header, _no_header)
    source = open_other(path, "The plan", content, Options({}))
    with errors_in(source.place):
        sheet = next((own for own in source.visible if _find_header(own.head()).row), None)
        if sheet is None:
            raise _no_header(())
        rows = sheet.rows()
        table = _table_under(rows, _find_header(rows).row)
        sheet.review(table, rows)
        table.raise_faults()
        numeric = [at for at, header in enumerate(table.headers) if _meaning(header) in _FIGURES]
        notation = choose_notation(table, numeric, decimal)
        table.raise_faults()
    return dict(zip(table.headers, table.columns, strict=True)) | {
        table.headers[at]: parse_column(table.columns[at], notation).values for at in numeric
    }


def _table_under(rows: Rows, header_row: int) -> Table:
    headers = [*map(as_text, rows[header_row - 1])]
    filled = [at for at in range(header_row, len(rows)) if any(map(as_text, rows[at]))]
    body: Sequence[Sequence[object]] = [headers, *(rows[at][: len(headers)] for at in filled)]
    columns = [as_cells(cells[1:]) for cells in zip_longest(*body, fillvalue="")]
    return Table(headers, columns, np.array(filled, np.intp) + 1, range(1, len(headers) + 1))
