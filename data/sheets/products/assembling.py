"""Turn a product table's checked rows into products."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from lotcycle.data.formats.table import Cells, Table
from lotcycle.data.model.columns import PLANT_COLUMNS
from lotcycle.data.model.names import alike_warnings
from lotcycle.data.model.origin import Origin
from lotcycle.data.model.products import Floats, Products, assemble
from lotcycle.data.sheets.column_matches import ColumnMatches
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.products import consistency
from lotcycle.data.sheets.products.lot_rules import settle_batches, settle_lives
from lotcycle.data.sheets.products.modifiers import apply_modifiers, warn_of_batches
from lotcycle.data.sheets.products.notes import notes_on
from lotcycle.data.sheets.products.validate import CheckedRows
from lotcycle.data.sheets.products.values import converted


@dataclass
class Entries:
    """The rows that are planned: one for each product, or one for each route."""

    names: list[str]
    lines: Sequence[str] | None
    columns: dict[str, Floats]  # in the result's unit of time, and with no blanks
    attributes: dict[str, Cells]
    origin: Origin


def product_entries(rows: CheckedRows, context: Context, without: Collection[str] = ()) -> Entries:
    """One for each product. The columns `without` are left to the caller."""
    table, found, keep = rows.matching.table, rows.matching.found, rows.keep
    if (deviation := found.get("demand_sd")) and not deviation.unit.time:
        found["demand_sd"] = replace(deviation, unit=found["demand"].unit)
    kept = slice(None) if keep.all() else keep
    names = rows.names if keep.all() else list(compress(rows.names, keep))
    columns = {
        key: converted(table, names, found[key], numbers.values[kept], context)
        for key, numbers in rows.numbers.items()
        if key not in without
    }
    attributes = attribute_columns(rows.matching, rows.sections)
    return Entries(
        names,
        rows.lines and tuple(compress(rows.lines, keep)),
        columns,
        {key: cells[kept] for key, cells in attributes.items()},
        Origin(
            currencies=rows.currencies,
            line=context.options["line"],
            lines=frozenset(rows.lines or ()),
            labels=dict([(None, rows.names), *attributes.items()]),
        ),
    )


def products_of(rows: CheckedRows, entries: Entries, context: Context) -> Products:
    matching, names, columns = rows.matching, entries.names, entries.columns
    table, amounts = matching.table, {key: matching.found[key] for key in rows.numbers}
    warn_of_batches(matching)
    apply_modifiers(columns, matching)
    settle_batches(names, columns)
    min_lives = settle_lives(table, names, columns, context)
    _settle_columns(table, columns, context)
    consistency.check_unstated_units(table, amounts, context.column_unit)
    if "week" in (context.result_unit, *(each.unit.time for each in matching.available.values())):
        table.warnings += context.calendar.odd_weeks()
    consistency.check_unit_slips(table, names, columns, context.result_unit, context.calendar)
    consistency.check_pack_size(matching)
    consistency.check_scales(table, amounts)
    table.warnings += alike_warnings(entries.lines or (), "lines")
    table.warnings += alike_warnings(names, "products")
    notes = (*entries.origin.notes, *notes_on(matching, columns, context))
    return assemble(
        tuple(names),
        {"setup_cost": np.zeros(1), "holding_cost": np.ones(1), **columns},
        time_unit=context.result_unit,
        calendar=context.calendar,
        warnings=tuple(table.warnings),
        lines=entries.lines,
        attributes=entries.attributes,
        priced=matching.priced,
        origin=replace(
            entries.origin, notes=notes, columns=frozenset(columns), min_lives=min_lives
        ),
    )


def _settle_columns(table: Table, columns: dict[str, Floats], context: Context) -> None:
    """Leave only the products' own columns. A plant's column that changes nothing is dropped."""
    if "unit_cost" in columns:
        if (rate := columns.pop("holding_rate", None)) is None:
            share, period = context.options["holding_rate"]
            rate = share / context.calendar.ratio(period, context.result_unit)
        columns["holding_cost"] = columns.pop("unit_cost") * rate
    if context.options["service_level"] is not None:
        columns.setdefault(
            "service_level", np.full(len(columns["demand"]), context.options["service_level"])
        )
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


def attribute_columns(matching: ColumnMatches, sections: Cells | None) -> dict[str, Cells]:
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
