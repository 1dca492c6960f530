"""One source's figures for routes: checked in its own rows, and converted from its own units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcycle.data.errors import InputError, errors_in
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.headers import NAMINGS
from lotcycle.data.parsing.unit_words import SHARED_SIGNS
from lotcycle.data.sheets.column_matches import FoundColumn
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import Numbers, choose_notation
from lotcycle.data.sheets.products import consistency
from lotcycle.data.sheets.products.modifiers import warn_of_batches
from lotcycle.data.sheets.products.validate import CheckedRows
from lotcycle.data.sheets.products.values import check_values, in_result_unit, read_numbers
from lotcycle.data.sheets.routes.records import RouteSource


class Amounts(NamedTuple):
    columns: dict[str, Floats]  # an entry for each of the source's rows, with NaN for a blank
    currencies: frozenset[str]  # with those of the tables before it


def read_amounts(
    source: RouteSource, rows: CheckedRows, currencies: frozenset[str], context: Context
) -> Amounts:
    """The source is left as it is, since it is read again for each calendar."""
    stated = source.matching.table
    table = replace(stated.with_empty_diagnostics(), warnings=[*stated.warnings])
    matching = replace(source.matching, table=table)
    keep = np.array([*map(bool, source.labels)], dtype=bool)
    found: dict[str, FoundColumn] = {}
    numbers: dict[str, Numbers] = {}
    with errors_in(source.place):
        notation = choose_notation(table, source.numeric, context.options["decimal"])
        for key, column in matching.found.items():
            if key in NAMINGS:
                continue
            trial = table.with_empty_diagnostics()
            column, values = read_numbers(trial, column, notation, context)
            thing = "line" if source.is_of_lines else "product"
            check_values(trial, source.labels, keep, column, values, may_be_blank=True, thing=thing)
            if trial.faults:
                matching.reject(
                    trial, column.position, may_leave_out=matching.may_leave_out(column)
                )
            else:
                table.warnings += trial.warnings
                values.values = np.where(keep, values.values, np.nan)
                found[key], numbers[key] = _with_unit(table, column, rows.matching.found), values
        currencies = _check_agreement(table, found, numbers, rows, currencies, context)
    warn_of_batches(matching)
    rows.matching.table.warnings += [each.at(source.place) for each in table.warnings]
    columns = {key: in_result_unit(found[key], numbers[key].values, context) for key in found}
    return Amounts(columns, currencies)


def _with_unit(table: Table, column: FoundColumn, own: dict[str, FoundColumn]) -> FoundColumn:
    """A column that states no unit of time is far more likely in the product table's than years."""
    same = own.get(column.heading.meaning)
    if column.unit.time or not (same and same.name == column.name and same.unit.time):
        return column
    why = f"{column.header} states no unit of time, and was read like the product table's"
    table.warn("assumed-unit", f"{why} {same.header}.")
    return replace(column, unit=replace(column.unit, time=same.unit.time, shift=same.unit.shift))


def _check_agreement(
    table: Table,
    found: dict[str, FoundColumn],
    numbers: dict[str, Numbers],
    rows: CheckedRows,
    currencies: frozenset[str],
    context: Context,
) -> frozenset[str]:
    """Hold the source to the product table's measure and currency. Return all the currencies."""
    own = {key: rows.matching.found[key] for key in rows.numbers}
    if any(each.unit.measure for each in found.values()):
        consistency.check_measure(table, own | {f"route {key}": found[key] for key in found})
    if any(READABLE[key].time_power and not each.unit.time for key, each in found.items()):
        together = {"demand": own["demand"], **found}
        consistency.check_unstated_units(table, together, context.column_unit)
    stated = consistency.check_currency(table, found, numbers)
    table.raise_faults()
    every = currencies | stated
    if len(every := every - {SHARED_SIGNS.get(each) for each in every}) > 1:
        raise InputError(
            f"it has costs in {min(stated).upper()}, but another table has some in "
            f"{min(currencies).upper()}. Convert the costs to one currency."
        )
    return every
