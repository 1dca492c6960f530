"""Say how a table was understood, wherever its headers leave that to be guessed."""

from collections.abc import Iterator, Mapping

import numpy as np

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.formats.table import Table, as_cells
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.text import key_of
from lotcycle.data.sheets.column_matches import ColumnMatches
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.products.names import lines_in, names_in
from lotcycle.data.sheets.products.values import working_share


def notes_on(
    matching: ColumnMatches, columns: Mapping[str, Floats], context: Context
) -> Iterator[tuple[str, str]]:
    """Labels and sentences for the summary."""
    table, calendar = matching.table, context.calendar
    found = sorted(matching.found.values(), key=lambda column: column.position)
    if renamed := [
        f"{each.header} as {each.name}"
        + (
            f" ({each.heading.unit})"
            if each.heading.unit and (not each.heading.is_sure or each.heading.is_given)
            else ""
        )
        for each in found
        if each.header and (each.heading.is_given or not _says(each.header, each.name))
    ]:
        yield "Read as", ", ".join(renamed)
    if (lines := matching.found.get("line")) and (merged := _merged(table, lines.position)):
        yield "Lines", f"{listing(merged, len(merged))}, as case and spaces do not count"
    if matching.ignored:
        yield "Ignored", f"{listing(map(table.header, matching.ignored))}, as asked"
    if shifts := [
        f"{each.unit.shift:g} hours in {each.header}"
        for each in found
        if each.unit.shift and each.name != "demand_sd"
    ]:
        yield "Shift", f"{listing(shifts)}; a header may say otherwise, as in (units/12 h shift)"
    shelf = matching.found.get("shelf_life")
    if shelf and (share := working_share(shelf, calendar)) != 1:
        lives, unit = columns["shelf_life"], str(shelf.unit.time)
        lives = lives[lives < np.inf] * calendar.ratio(context.result_unit, unit)
        if len(lives):
            yield (
                "Shelf",
                (
                    f"{_range(lives / share)} {unit}s by the clock, which is {_range(lives)} "
                    f"working {unit}s"
                ),
            )


def _merged(table: Table, at: int) -> list[str]:
    distinct = as_cells(dict.fromkeys(names_in(table.columns[at])))
    pairs = zip(distinct, lines_in(distinct), strict=True)
    return [f"{quote(name)} is {quote(line)}" for name, line in pairs if name != line]


def _says(header: str, name: str) -> bool:
    """Whether the header is the column's own name, perhaps with a unit."""
    key = key_of(header)
    return key in (name, f"{name}s") if name == "product" else key.startswith(key_of(name))


def _range(values: Floats) -> str:
    return " to ".join(dict.fromkeys([figure(values.min()), figure(values.max())]))
