"""Check a product table's raw cells, and raise the list of all their faults."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats.table import Cells, Table
from lotcycle.data.model.columns import ROUTE_COLUMNS
from lotcycle.data.model.products import Mask
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.headers import NAMINGS
from lotcycle.data.sheets.column_matches import ColumnMatches, FoundColumn
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import UNSETTLED, Notation, Numbers, choose_notation
from lotcycle.data.sheets.products import consistency
from lotcycle.data.sheets.products.matching import choose_holding_source
from lotcycle.data.sheets.products.names import (
    check_lines,
    check_names,
    lines_in,
    names_in,
    on_line,
)
from lotcycle.data.sheets.products.rows import product_rows
from lotcycle.data.sheets.products.values import check_values, read_numbers

_LINE_HEADING = re.compile(r"(line|linie|machine|work ?cent(er|re))(?![a-z])", re.IGNORECASE)


@dataclass
class CheckedRows:
    """Each list and array has an entry for every row of the table."""

    matching: ColumnMatches
    names: list[str]
    keep: Mask  # one row for each product that is planned
    lines: list[str] | None
    sections: Cells | None
    numbers: dict[str, Numbers]
    # Where there are routes, the rows that give a kept product a further line. Otherwise None.
    repeats: Mask | None
    currencies: frozenset[str] = frozenset()

    def check(self, table: Table, key: str, numbers: Numbers) -> None:
        """A route's figure may be blank here, since its line or another table may give it."""
        found = self.matching.found[key]
        if self.repeats is not None and key in ROUTE_COLUMNS:
            rows = self.keep | self.repeats
            check_values(table, self.names, rows, found, numbers, may_be_blank=True)
        else:
            check_values(table, self.names, self.keep, found, numbers)


def check_rows(matching: ColumnMatches, context: Context, repeats: Mask | None) -> CheckedRows:
    """Given the `repeats`, the products have routes, and their lines are left to be checked."""
    table, found = matching.table, matching.found
    choose_holding_source(table, found, context)
    if "demand" not in found:
        table.raise_faults()
    # The dispensable columns come last, so that they cannot change how the others are read.
    core = [key for key, each in found.items() if key not in NAMINGS and not each.is_dispensable]
    notation = _notation(table, found, core, context)
    numbers: dict[str, Numbers] = {}
    for key in core:
        found[key], numbers[key] = read_numbers(table, found[key], notation, context)
    labels = names_in(table.columns[found["product"].position]) if "product" in found else None
    keep, sections = product_rows(table, labels, numbers)
    if repeats is not None:
        keep, repeats = keep & ~repeats, keep & repeats
    lines = _lines(matching, keep, sections, context, has_routes=repeats is not None)
    names = _names(matching, labels, keep, numbers["demand"], lines)
    if context.options["line"] is not None and repeats is None and keep.any() and not table.faults:
        with blaming("line"):
            lines, keep = on_line(context.options["line"], lines, keep)
    rows = CheckedRows(matching, names, keep, lines, sections, numbers, repeats)
    for key in core:
        rows.check(table, key, numbers[key])
    _read_dispensable(rows, notation, context)
    amounts = {key: found[key] for key in numbers}
    rows.currencies = consistency.check_currency(table, amounts, numbers)
    consistency.check_measure(table, amounts)
    table.raise_faults()
    if not keep.any():
        raise InputError("it has no products. Add a row with a demand above 0 under the header.")
    return rows


def _notation(
    table: Table, found: dict[str, FoundColumn], core: list[str], context: Context
) -> Notation:
    """The decimal mark of the core columns. The others settle it only where those cannot."""
    every = [each.position for key, each in found.items() if key not in NAMINGS]
    with suppress(InputError):
        notation = choose_notation(
            table, [found[key].position for key in core], context.options["decimal"]
        )
        if notation is UNSETTLED and len(every) > len(core):
            with suppress(InputError):
                return choose_notation(table, every, None)
        return notation
    return choose_notation(table, every, None)


def _lines(
    matching: ColumnMatches, keep: Mask, sections: Cells | None, context: Context, has_routes: bool
) -> list[str] | None:
    """Each row's line: from its column, or from headings such as "Line 1" between the rows."""
    if (column := matching.found.get("line")) is None:
        if sections is not None and all(map(_LINE_HEADING.match, set(sections[keep]))):
            return lines_in(sections)
        return None
    lines, trial = (
        lines_in(matching.table.columns[column.position]),
        matching.table.with_empty_diagnostics(),
    )
    if not has_routes:
        check_lines(trial, lines, keep, column.position)
    if not trial.faults:
        return lines
    del matching.found["line"]
    if trial.fault_count < keep.sum():
        matching.reject(
            trial,
            column.position,
            may_leave_out=matching.may_leave_out(column) and context.options["line"] is None,
        )
    return None


def _names(
    matching: ColumnMatches,
    labels: list[str] | None,
    keep: Mask,
    demand: Numbers,
    lines: list[str] | None,
) -> list[str]:
    if labels is not None:
        column, trial = matching.found["product"], matching.table.with_empty_diagnostics()
        check_names(trial, labels, keep, column.position, lines if matching.strict else None)
        if trial.faults:
            matching.reject(trial, column.position, may_leave_out=matching.may_leave_out(column))
        if not trial.faults or not matching.may_leave_out(column):
            return labels
        del matching.found["product"]
    # A product that is left out keeps its number, so that the others keep theirs.
    return [*map(str, np.cumsum(keep | (demand.values == 0)).tolist())]


def _read_dispensable(rows: CheckedRows, notation: Notation, context: Context) -> None:
    """Add to the numbers each other column that can be read, and that agrees with the others."""
    matching, numbers = rows.matching, rows.numbers
    table, found = matching.table, matching.found
    for key in [key for key in found if key not in (*numbers, *NAMINGS)]:
        trial = table.with_empty_diagnostics()
        if notation is UNSETTLED:
            try:
                choose_notation(trial, [found[key].position], None)
            except InputError as error:
                trial.fault(str(error), column=found[key].position)
        found[key], values = read_numbers(trial, found[key], notation, context)
        rows.check(trial, key, values)
        warnings = trial.warnings[:]
        if not table.faults:
            together = {each: found[each] for each in (*numbers, key)}
            consistency.check_currency(trial, together, numbers | {key: values})
            consistency.check_measure(trial, together)
        if trial.faults:
            column = found.pop(key)
            matching.reject(trial, column.position, may_leave_out=matching.may_leave_out(column))
        else:
            numbers[key] = values
            table.warnings += warnings
