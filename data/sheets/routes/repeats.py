"""Fold the rows of a product that the product table repeats, once for each of its lines."""

import re

import numpy as np

from lotcycle.data.diagnostics import column_option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import ROUTE_COLUMNS
from lotcycle.data.model.products import Floats
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import NAMINGS, Glossary
from lotcycle.data.parsing.periods import is_period
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.column_matches import FoundColumn
from lotcycle.data.sheets.numbers import UNSETTLED, Notation, choose_notation, parse_column
from lotcycle.data.sheets.plant.labels import TOTAL
from lotcycle.data.sheets.plant.layout import role_of
from lotcycle.data.sheets.products.names import lines_in

_STEP = re.compile(
    r"(operation|op|step|stage|process step|vorgang|arbeitsgang)"
    r"( (name|no|nr|number|id|code|seq|sequence|description))?"
)
_DATED = ("expiry", "on_order", "on_order_date")
Groups = list[list[int]]  # the rows of each product that has several


def fold_repeats(
    table: Table, names: list[str], found: dict[str, FoundColumn], options: Options
) -> dict[int, int]:
    """Each repeat's first row, which gets all the product's own figures. Faults go to the table."""
    if "line" not in found or len({*names}) == len(names):
        return {}
    notation = _notation(table, found, options)
    demand = found.get("demand")
    demands = _values(table, demand.position, notation) if demand else np.full(len(names), np.nan)
    lines = lines_in(table.columns[found["line"].position])
    groups = _groups(names, lines, demands)
    check_alternatives(table, groups, names, lines, options["columns"])
    own = [each.position for key, each in found.items() if key not in (*NAMINGS, *ROUTE_COLUMNS)]
    periods = [at for at, each in enumerate(table.headers) if not demand and is_period(each)]
    dated = [
        at for at, each in enumerate(table.headers) if role_of(each, options["columns"]) in _DATED
    ]
    demand_columns = [demand.position] if demand else periods
    for at in dict.fromkeys([*own, *periods, *dated]) if groups else ():
        twice = _fold_column(table, at, groups, names, notation, at in demand_columns)
        if twice and at in demand_columns[:1]:
            table.warn(
                "repeated-demand",
                f"The demand of {listing(map(quote, twice), len(twice))} is repeated on each of "
                "its lines, and was read once. If each row is one line's share, put their sum in "
                "the first row, and leave the others blank.",
            )
    return {row: first for first, *others in groups for row in others}


def check_alternatives(
    table: Table, groups: Groups, names: list[str], lines: list[str], glossary: Glossary
) -> None:
    """A product that passes through several machines in turn is not made on either of them."""
    for at, header in enumerate(table.headers):
        if not _STEP.fullmatch(header_words(header)) or glossary.is_given(header):
            continue
        steps = [*map(as_text, table.columns[at])]
        for first, *others in groups:
            for row in [each for each in others if steps[each] not in ("", steps[first])][:1]:
                table.fault(
                    f"{table.place(row, at)}: {quote(names[row])} is listed on two lines, "
                    f"{quote(lines[first])} in {table.entry(first)} and {quote(lines[row])} here, "
                    "for different operations. Keep only its bottleneck. If either line can make "
                    f"it alone, give {column_option(header, 'ignore')}.",
                    int(table.entry_numbers[row]),
                    at,
                )


def _notation(table: Table, found: dict[str, FoundColumn], options: Options) -> Notation:
    """A mark that is unclear is reported when the table is checked."""
    numeric = [each.position for key, each in found.items() if key not in NAMINGS]
    try:
        return choose_notation(table.with_empty_diagnostics(), numeric, options["decimal"])
    except InputError:
        return UNSETTLED


def _values(table: Table, at: int, notation: Notation) -> Floats:
    return parse_column(table.columns[at], notation).values


def _groups(names: list[str], lines: list[str], demands: Floats) -> Groups:
    """A name that is repeated on one line alone is a slip, which is refused later."""
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of.setdefault(name, []).append(row)
    groups = []
    for name, rows in rows_of.items():
        if len(rows) == 1 or not name or TOTAL.fullmatch(name):
            continue
        if (demands[rows] > 0).any():  # a row with a demand of 0 is then left out, like any such
            rows = [row for row in rows if demands[row] != 0]
        if len({lines[row] for row in rows} - {""}) > 1:
            groups.append(rows)
    return groups


def _fold_column(
    table: Table, at: int, groups: Groups, names: list[str], notation: Notation, is_demand: bool
) -> list[str]:
    """Move each product's figure to its first row. Return the products that state it twice."""
    numbers, cells, twice = parse_column(table.columns[at], notation), table.columns[at].copy(), []
    filled = numbers.filled()

    def value(row: int) -> object:
        return as_text(cells[row]) if row in numbers.bad else numbers.values[row]

    for rows in groups:
        if not (stating := [row for row in rows if filled[row]]):
            continue
        first, *others = stating
        if differing := [row for row in others if value(row) != value(first)]:
            row, whole = differing[0], "whole demand" if is_demand else "figure"
            table.fault(
                f"{table.place(row, at)}: {quote(names[row])} has {quote(as_text(cells[row]))} "
                f"here, but {quote(as_text(cells[first]))} in {table.entry(first)}. This cannot "
                f"differ by line. Give the product's {whole} in one row, and leave the others "
                "blank.",
                int(table.entry_numbers[row]),
                at,
            )
        elif others and value(first) != 0:
            twice.append(names[first])
        cells[rows[0]] = cells[first]
        if value(first) == 0:  # a forecast may yet give the demand, so the repeats must stay
            cells[rows[1:]] = None
    table.columns = [cells if each == at else column for each, column in enumerate(table.columns)]
    return twice
