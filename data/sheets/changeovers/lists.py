"""A list of rules: one in each row, under the headers from, to, and time or cost."""

from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import listing
from lotcycle.data.formats.sheets import HEAD_ROWS, Sheet, Start
from lotcycle.data.formats.table import Cells, Rows, Table, as_cells, letters
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.rules import ANY, Measure, Rules
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.units import is_unit
from lotcycle.data.sheets.changeovers.amounts import Amounts, permissions
from lotcycle.data.sheets.changeovers.wording import has_strange_unit, role_of, with_unit_bracketed
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import UNSETTLED, choose_notation, parse_column

_NUMBER_ROLES = ("time", "cost", "amount")
AMOUNT_ROLES = (*_NUMBER_ROLES, "allowed")
_HEAD_COLUMNS = 50


def roles_in(cells: Iterable[object]) -> frozenset[str]:
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit())
    return frozenset(filter(None, map(role_of, texts)))


def find_list(rows: Rows) -> Start:
    """The row that names from, to and the most other columns."""
    starts = (
        Start(roles_in(row[:_HEAD_COLUMNS]), at) for at, row in enumerate(rows[:HEAD_ROWS], 1)
    )
    headers = (start for start in starts if start.names >= {"from", "to"})
    return max(headers, key=lambda start: len(start.names), default=Start())


def read_list(
    sheet: Sheet, rows: Rows, source: str, context: Context
) -> tuple[list[Rules], list[Diagnostic]]:
    """The rules on each attribute, and the warnings."""
    table = _table(rows, find_list(rows).row - 1)
    sheet.review(table, rows)
    found = _match_columns(table)
    texts = {
        role: as_cells(map(as_text, table.columns[at]))
        for role, at in found.items()
        if role not in AMOUNT_ROLES
    }
    amounts, currencies = _amounts(table, found, sheet.name, context)
    stated = np.logical_or.reduce([~np.isnan(values) for values in amounts.values()])
    priorities = _priorities(table, found, stated) if "priority" in found else None
    for role in ("from", "to"):
        if priorities is not None:  # such lists leave a cell blank for "anything"
            texts[role][texts[role] == ""] = ANY
        _check_labels(table, found[role], np.flatnonzero(stated & (texts[role] == "")))
    table.raise_faults()
    if empty := np.flatnonzero(~stated).tolist():
        where = listing(map(table.entry, empty), len(empty))
        table.warn("left-out-row", f"Left out, with no time or cost: {where}.")

    def rules(by: str, chosen: Ints) -> Rules:
        labels, places = _numbered(np.concatenate([texts["from"][chosen], texts["to"][chosen]]))
        return Rules(
            source,
            [labels],
            places[: len(chosen)],
            places[len(chosen) :],
            {measure: values[chosen] for measure, values in amounts.items()},
            lambda rule: table.entry(chosen[rule]),
            by,
            f"{table.headers[found['from']]} {table.title} {sheet.name}",
            texts["line"][chosen] if "line" in texts else None,
            currencies,
            None if priorities is None else priorities[chosen],
            (table.title,),
        )

    by = texts.get("by", np.full(len(stated), "", dtype=object))
    groups = [
        rules(each, np.flatnonzero(stated & (by == each))) for each in dict.fromkeys(by[stated])
    ]
    return groups, table.warnings


def _table(rows: Rows, header: int) -> Table:
    body = [
        at
        for at in range(header + 1, len(rows))
        if any(map(as_text, rows[at])) and rows[at] != rows[header]  # repeated on each page
    ]
    headers = [*map(as_text, rows[header])]
    if body:
        # A second row of the header may hold just the units.
        units = [as_text(cell).strip("()[]") for cell in rows[body[0]]]
        if len(units) <= len(headers) and all(map(is_unit, filter(None, units))):
            ends = [
                unit for unit, name in zip(units, headers, strict=False) if role_of(name) == "to"
            ]
            if not any(ends):
                pairs = zip_longest(headers, units)
                headers = [f"{name} ({unit})" if unit else name for name, unit in pairs]
                del body[0]
    padded = zip_longest(headers, *(rows[at] for at in body), fillvalue="")
    columns = [as_cells(cells[1:]) for cells in padded]
    headers += [""] * (len(columns) - len(headers))
    table = Table(headers, columns, np.array(body, dtype=np.intp) + 1, range(1, len(headers) + 1))
    table.title = " ".join(as_text(cell) for row in rows[:header] for cell in row).strip()
    return table


def _match_columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    unknown = []
    for at, header in enumerate(table.headers):
        role = role_of(header)
        if role in found:
            both = f"{table.header(found[role])} and {table.header(at)}"
            table.fault(f"the columns {both} both mean {role!r}. Remove or rename one.")
        elif role:
            found[role] = at
        elif any(map(as_text, table.columns[at])):
            unknown.append(table.header(at) if header else f"column {letters(at + 1)}")
        if role in _NUMBER_ROLES and has_strange_unit(header):
            table.fault(
                f"the unit of the column {table.header(at)} is not understood. Write it like "
                "(min), (h) or (EUR), for one changeover."
            )
    if found.keys().isdisjoint(AMOUNT_ROLES):
        seen = f" Not known: {listing(unknown, len(unknown))}." if unknown else ""
        table.fault(f"there is no time or cost column. Add one, such as 'time (min)'.{seen}")
        table.raise_faults()
    if unknown:
        table.warn("ignored-rule-column", f"Ignored, as not known: {listing(unknown)}.")
    return found


def _amounts(
    table: Table, found: dict[str, int], sheet_name: str, context: Context
) -> tuple[dict[Measure, Floats], frozenset[str]]:
    positions = [found[role] for role in _NUMBER_ROLES if role in found]
    notation = choose_notation(table, positions, context.options["decimal"])
    amounts: dict[Measure, Floats] = {}
    currencies: set[str] = set()
    if "allowed" in found:
        amounts["allowed"] = permissions(table, found["allowed"], "")
    for at in positions:
        header = with_unit_bracketed(table.headers[at])
        reader = Amounts(table, [header, table.title, sheet_name], context)
        if reader.measure in amounts:
            table.fault(f"the column {table.header(at)} is a second {reader.measure}. Remove one.")
        amounts[reader.measure] = reader.column(at, notation)
        reader.check_unit(f"the header {table.header(at)}")
        currencies |= reader.currencies
    return amounts, frozenset(currencies)


def _priorities(table: Table, found: dict[str, int], stated: Mask) -> Floats:
    at = found["priority"]
    values = parse_column(table.columns[at], UNSETTLED).values
    table.fault_each(
        np.flatnonzero(stated & np.isnan(values)).tolist(),
        lambda row: f"{table.place(row, at)}: the rule needs a number here. The lowest wins.",
    )
    return values


def _check_labels(table: Table, at: int, blank: Ints) -> None:
    table.fault_each(
        blank.tolist(),
        lambda row: (
            f"{table.place(row, at)}: the cell is blank. Enter a name, {ANY} for anything, or "
            "(blank) for the products that have no value."
        ),
    )


def _numbered(texts: Cells) -> tuple[list[str], Ints]:
    """The distinct texts, and each entry's place among them."""
    places: dict[str, int] = {}
    numbers = [places.setdefault(text, len(places)) for text in texts.tolist()]
    return list(places), np.array(numbers, dtype=np.intp)
