"""Turn a table of raw cells into products, or into the list of all its faults."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.formats.table import Cells, Table
from lotcycle.data.model.columns import PLANT_COLUMNS
from lotcycle.data.model.names import alike_warnings
from lotcycle.data.model.origin import Origin
from lotcycle.data.model.products import Floats, Mask, Products, assemble
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.headers import NAMINGS
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import UNSETTLED, Notation, Numbers, choose_notation
from lotcycle.data.sheets.products import consistency
from lotcycle.data.sheets.products.found import Found, Matching
from lotcycle.data.sheets.products.matching import choose_holding_source
from lotcycle.data.sheets.products.modifiers import apply_modifiers
from lotcycle.data.sheets.products.names import (
    check_lines,
    check_names,
    lines_in,
    names_in,
    on_line,
)
from lotcycle.data.sheets.products.notes import notes_on
from lotcycle.data.sheets.products.rows import product_rows
from lotcycle.data.sheets.products.values import check_values, converted, read_numbers

_LINE_HEADING = re.compile(r"(line|linie|machine|work ?cent(er|re))(?![a-z])", re.IGNORECASE)


def validate(matching: Matching, context: Context) -> Products:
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
    lines = _lines(matching, keep, sections, context)
    names = _names(matching, labels, keep, numbers["demand"], lines)
    if context.options["line"] is not None and keep.any() and not table.faults:
        with blaming("line"):
            keep = on_line(context.options["line"], lines, keep)
    for key in core:
        check_values(table, names, keep, found[key], numbers[key])
    _read_dispensable(matching, names, keep, numbers, notation, context)
    amounts = {key: found[key] for key in numbers}
    currencies = consistency.check_currency(table, amounts, numbers)
    consistency.check_measure(table, amounts)
    table.raise_faults()
    if not keep.any():
        raise InputError("it has no products. Add a row with a demand above 0 under the header.")

    kept = names if keep.all() else list(compress(names, keep))
    columns = _columns(table, kept, keep, amounts, numbers, context)
    consistency.check_unstated_units(table, amounts, context.column_unit)
    if "week" in (context.result_unit, *(column.unit.time for column in found.values())):
        table.warnings += context.calendar.odd_weeks()
    consistency.check_unit_slips(table, kept, columns, context.result_unit, context.calendar)
    consistency.check_pack_size(matching)
    consistency.check_scales(table, amounts)
    own_lines = lines and tuple(compress(lines, keep))
    table.warnings += [*alike_warnings(own_lines or (), "lines"), *alike_warnings(kept, "products")]
    attributes = _attributes(matching, sections)
    origin = Origin(
        notes=tuple(notes_on(matching, columns, context)),
        columns=frozenset(columns),
        currencies=currencies,
        line=context.options["line"],
        lines=frozenset(lines or ()),
        labels=dict([(None, names), *attributes.items()]),
    )
    return assemble(
        tuple(kept),
        {"setup_cost": np.zeros(1), "holding_cost": np.ones(1), **columns},
        time_unit=context.result_unit,
        calendar=context.calendar,
        warnings=tuple(table.warnings),
        lines=own_lines,
        attributes={key: cells if keep.all() else cells[keep] for key, cells in attributes.items()},
        priced=matching.priced,
        origin=origin,
    )


def _notation(table: Table, found: dict[str, Found], core: list[str], context: Context) -> Notation:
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
    matching: Matching, keep: Mask, sections: Cells | None, context: Context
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
    matching: Matching,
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


def _read_dispensable(
    matching: Matching,
    names: list[str],
    keep: Mask,
    numbers: dict[str, Numbers],
    notation: Notation,
    context: Context,
) -> None:
    """Add to `numbers` each other column that can be read, and that agrees with the others."""
    table, found = matching.table, matching.found
    for key in [key for key in found if key not in (*numbers, *NAMINGS)]:
        trial = table.with_empty_diagnostics()
        if notation is UNSETTLED:
            try:
                choose_notation(trial, [found[key].position], None)
            except InputError as error:
                trial.fault(str(error), column=found[key].position)
        found[key], values = read_numbers(trial, found[key], notation, context)
        check_values(trial, names, keep, found[key], values)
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


def _columns(
    table: Table,
    names: list[str],
    keep: Mask,
    found: dict[str, Found],
    numbers: dict[str, Numbers],
    context: Context,
) -> dict[str, Floats]:
    """The products' columns. A plant's column that changes nothing is not among them."""
    if (deviation := found.get("demand_sd")) and not deviation.unit.time:
        found["demand_sd"] = replace(deviation, unit=found["demand"].unit)
    rows = slice(None) if keep.all() else keep
    columns = {
        key: converted(table, names, column, numbers[key].values[rows], context)
        for key, column in found.items()
    }
    apply_modifiers(table, found, columns)
    if "unit_cost" in columns:
        if (rate := columns.pop("holding_rate", None)) is None:
            share, period = context.options["holding_rate"]
            rate = share / context.calendar.ratio(period, context.result_unit)
        columns["holding_cost"] = columns.pop("unit_cost") * rate
    if context.options["service_level"] is not None:
        columns.setdefault("service_level", np.full(len(names), context.options["service_level"]))
    if not columns.get("demand_sd", np.zeros(1)).any():
        if columns.pop("service_level", None) is not None:
            table.warn(
                "unused-column", "The service level changes nothing, as no product has a demand_sd."
            )
        # A safety stock of 0 matters only in place of one from demand_sd.
        if not (columns.get("safety_stock", np.zeros(1)) > 0).any():
            columns.pop("safety_stock", None)
    for name in PLANT_COLUMNS.keys() & columns.keys():
        if (np.isnan(columns[name]) | (columns[name] == PLANT_COLUMNS[name].default)).all():
            del columns[name]
    return columns


def _attributes(matching: Matching, sections: Cells | None) -> dict[str, Cells]:
    """The columns by header. One whose header is blank or taken goes by its place as well."""
    table, product = matching.table, matching.found.get("product")
    columns: dict[str, Cells] = {}
    others = {*matching.unknown, *matching.attributes} - {product.position if product else -1}
    for at in sorted(others):
        header = table.headers[at]
        key = header if header and header not in columns else f"{header} #{at + 1}".strip()
        columns[key] = table.columns[at]
    if sections is not None:
        taken = "family" in map(str.casefold, columns)
        columns.setdefault("section" if taken else "family", sections)
    return columns
