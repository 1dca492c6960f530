"""Read routes from a table of product and line, and from a sheet of lines."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from lotcycle.data.diagnostics import Part, Remedy
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import READABLE, ROUTE_COLUMNS
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import NAMINGS, unit_in
from lotcycle.data.parsing.lists import names_listed
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.column_matches import ColumnMatches
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.plant.labels import TOTAL
from lotcycle.data.sheets.plant.layout import Layout
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.matching import match_columns
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.products.reader import context_of, own_columns
from lotcycle.data.sheets.routes.line_sheets import is_variable_cost
from lotcycle.data.sheets.routes.records import NO, YES, LineSheet, Mention, RouteSource
from lotcycle.data.sheets.routes.repeats import check_alternatives

_ALLOWS = re.compile(
    r"(is )?(allowed|eligible|permitted|approved|qualified|capable|valid|possible|available)"
    r"|can (run|make)|erlaubt|zulässig|freigegeben"
)
_BARS = re.compile(r"(is )?(blocked|inactive|disabled|excluded|forbidden|not allowed)|gesperrt")
_YES = {*YES, "1", "active", "allowed", "approved", "released"}
_NO = {*NO, "0", "inactive", "not allowed", "blocked", "obsolete"}


def read_list(reader: RowReader) -> RouteSource:
    """A row for each product and line. Either cell may list several."""
    table, layout = reader.table, reader.layout
    product = reader.product_column
    switches = [at for at in range(len(table.headers)) if _leave_out_barred(reader, at)]
    misplaced = _warn_of_product_columns(reader)
    labels = {*layout.places("product")} - {product}
    matching = _match(reader.draft, table, {*switches, *misplaced, *labels}, product)
    line = matching.found["line"].position if "line" in matching.found else reader.column("line")
    names, lines = names_in(table.columns[product]), names_in(table.columns[line])
    filled = np.sum([reader.where(at, bool) for at in range(len(table.headers))], axis=0)
    reader.keep &= filled > 0
    is_total = reader.where(product, TOTAL.fullmatch) & (reader.product_rows == UNKNOWN)
    reader.leave_out(is_total, "as totals")
    reader.leave_out(filled == 1, "as a single cell is no route")
    for at, texts, thing in ((product, names, "product"), (line, lines, "line")):
        blanks = (row for row, text in enumerate(texts) if not text)
        reader.refuse(at, dict.fromkeys(blanks, f"is blank. Enter the {thing}"))
    table.raise_faults()
    mentions = _mentions(reader, names, lines)
    groups: dict[int, list[int]] = {}
    for mention in mentions:
        groups.setdefault(mention.product, []).append(mention.row)
    check_alternatives(table, [*groups.values()], names, lines, reader.draft.options["columns"])
    table.raise_faults()
    read = {mention.row for mention in mentions}
    shown = [name if row in read else "" for row, name in enumerate(names)]
    return RouteSource(
        reader.place, reader.name, matching, line, mentions, shown, _numeric(matching)
    )


def read_line_sheet(draft: Draft, sheet: LineSheet) -> RouteSource:
    table, lines = sheet.table.with_empty_diagnostics(), sheet.lines
    matching = _match(draft, table, {*range(len(table.headers))} - {*sheet.figures})
    lines = ["" if TOTAL.fullmatch(line) and len(lines) > 1 else line for line in lines]
    mentions = []
    if sheet.products is not None:
        keep = np.array([not TOTAL.fullmatch(line) for line in sheet.lines], dtype=bool)
        layout = Layout(1, table.headers, (), (), "")
        reader = RowReader(draft, layout, table, sheet.place, sheet.name, keep)
        names = names_in(table.columns[sheet.products])
        nameless = (row for row, line in enumerate(lines) if names[row] and not line)
        reader.refuse(sheet.line_column, dict.fromkeys(nameless, "is blank. Enter the line"))
        mentions = _mentions(reader, names, lines)
    table.raise_faults()
    numeric = _numeric(matching)
    return RouteSource(
        sheet.place, sheet.name, matching, sheet.line_column, mentions, lines, numeric, True
    )


def _numeric(matching: ColumnMatches) -> list[int]:
    return [each.position for key, each in matching.found.items() if key not in NAMINGS]


def _mentions(reader: RowReader, names: list[str], lines: list[str]) -> list[Mention]:
    """Routes of unknown products are left out, with a warning."""
    row_of = reader.catalogue.row_of

    def is_known(name: str) -> bool:
        return row_of(name) != UNKNOWN

    listed = [
        (name, row)
        for row in np.flatnonzero(reader.keep).tolist()
        for name in ([names[row]] if is_known(names[row]) else names_listed(names[row], is_known))
    ]
    reader.report_unknown([name for name, _ in listed if not is_known(name)], "route", len(listed))
    return [Mention(row_of(name), lines[row], row) for name, row in listed if is_known(name)]


def _match(
    draft: Draft, table: Table, skipped: Collection[int], product: int | None = None
) -> ColumnMatches:
    """The columns are known as a product table's are, but none is required."""
    glossary, headers = draft.options["columns"], [*table.headers]
    if product is not None:  # it was told by its cells, whatever its header says
        headers[product] = "product"
    costs = {
        header: f"run_cost ({unit_in(header, 'run_cost')})"
        for header in headers
        if is_variable_cost(header) and not glossary.is_given(header)
    }
    given = draft.options.given.get("columns", {})
    context = replace(
        context_of(draft),
        options=Options({"columns": {**costs, **given}}),
        required=(),
        other_headers=[*glossary.given],
        read_elsewhere=skipped,
    )
    # The units in a cycle may stand here, and the cycle's time in the product table.
    own = own_columns(draft).items()
    pace = {key: each for key, each in own if each.name == "time_per_unit"}
    renamed = replace(table, headers=headers)
    matching = match_columns(renamed, context, pace)
    renamed.raise_faults()
    matching.found.pop("product", None)
    return replace(matching, table=table)


def _leave_out_barred(reader: RowReader, at: int) -> bool:
    """If this column says yes or no to each route, leave out those that it bars."""
    header, role = reader.table.headers[at], reader.layout.roles[at]
    words = re.sub(r" (y n|yes no)$", "", header_words(header))
    is_negative = role is None and bool(_BARS.fullmatch(words))
    if not (is_negative or role in ("active", "status") or (not role and _ALLOWS.fullmatch(words))):
        return False
    texts = [as_text(cell).casefold() for cell in reader.table.columns[at]]
    unclear = [row for row, text in enumerate(texts) if text and text not in _YES | _NO]
    if unclear and role == "status":
        return False
    reader.refuse(at, dict.fromkeys(unclear, "is neither yes nor no. Enter one of them"))
    if is_negative:
        barred = [text in (*YES, "1", "blocked", "inactive") for text in texts]
    else:  # beside ticks, a blank is a no
        blank_bars = role != "status" and not _YES.isdisjoint(texts)
        barred = [text in _NO or (blank_bars and not text) for text in texts]
    has_product = reader.where(reader.product_column, bool)
    reader.leave_out(
        np.array(barred, dtype=bool) & has_product, f"as {quote(header)} bars the route"
    )
    reader.keep &= ~np.array(barred, dtype=bool)
    return True


def _warn_of_product_columns(reader: RowReader) -> Iterable[int]:
    """Return the columns that cannot differ by line, and so are not read here."""
    table, glossary = reader.table, reader.draft.options["columns"]
    headings = glossary.headings(table.headers)[0]
    misplaced = {
        at: each.meaning
        for at, each in enumerate(headings)
        if each and each.name in READABLE
        if each.meaning not in (*ROUTE_COLUMNS, "lot_multiple")
    }
    if misplaced:
        headers = listing(map(table.header, misplaced))
        parts: list[Part] = [
            f"Ignored, as a route cannot have its own: {headers}. "
            "Put such a column in the product table."
        ]
        for at in (at for at, name in misplaced.items() if name == "unit_cost"):
            remedy = Remedy.column(table.headers[at], "run_cost")
            parts += [" For a line's cost of making a unit, give ", remedy, "."]
        reader.warn("ignored-column", *parts)
    return misplaced
