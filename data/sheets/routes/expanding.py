"""Turn the product table's one row for each product into one row for each route."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Note
from lotcycle.data.errors import errors_in, listing, quote
from lotcycle.data.formats.table import Cells, as_cells
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Mask
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.lists import lines_listed
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.column_matches import ColumnMatches
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.products.assembling import Entries, attribute_columns, product_entries
from lotcycle.data.sheets.products.names import chosen_line
from lotcycle.data.sheets.products.validate import CheckedRows
from lotcycle.data.sheets.products.values import in_result_unit
from lotcycle.data.sheets.routes.amounts import read_amounts
from lotcycle.data.sheets.routes.figures import FIGURES, Figures
from lotcycle.data.sheets.routes.gathering import GatheredRoutes, Route, gather
from lotcycle.data.sheets.routes.known import named_lines

_SHOWN = 3  # products whose lines the read-back names


def repeats_if_routed(draft: Draft, matching: ColumnMatches) -> Mask | None:
    """The rows that repeat a product. None if each row is simply one product on one line."""
    routes, table = draft.routes, matching.table
    if not (
        draft.whole_plant and (routes.sources or routes.repeats or _lists_lines(draft, matching))
    ):
        return None
    repeats = np.zeros(len(table.entry_numbers), dtype=bool)
    repeats[list(routes.repeats)] = True
    return repeats


def _lists_lines(draft: Draft, matching: ColumnMatches) -> bool:
    if (column := matching.found.get("line")) is None:
        return False
    cells = {*map(as_text, {*matching.table.columns[column.position].tolist()})}
    return any(len(lines) > 1 for lines in lines_listed(cells, named_lines(draft)).values())


def route_entries(draft: Draft, rows: CheckedRows, context: Context) -> Entries:
    """Line by line in the order in which the tables name them, and then product by product."""
    table, found = rows.matching.table, rows.matching.found
    products = product_entries(rows, context, without=FIGURES)
    gathered = gather(draft, rows)
    own = {
        key: in_result_unit(found[key], numbers.values, context)
        for key, numbers in rows.numbers.items()
        if key in FIGURES
    }
    amounts, currencies = {gathered.own: own}, rows.currencies
    for source in draft.routes.sources:
        amounts[source], currencies = read_amounts(source, rows, currencies, context)

    routes = [*dict.fromkeys(each.route for each in gathered.occurrences)]
    shared = _shared(routes, rows.names)
    order = {line: at for at, line in enumerate(dict.fromkeys(each.line for each in routes))}
    notes = tuple(_notes(draft, gathered, shared, len(products.names), len(order)))
    routes.sort(key=lambda route: (order[route.line], route.product))
    attributes = _attributes(draft, rows, gathered, routes)
    labels = {**products.origin.labels}
    for header, cells in attributes.items():
        labels[header] = [*labels.get(header, ()), *cells]
    if context.options["line"] is not None:
        with errors_in(draft.cells_place), blaming("line"):
            line = chosen_line(context.options["line"], order)
        own_lines = (each.route for each in gathered.occurrences if each.source is gathered.own)
        is_on = _planned_alone(line, routes, {*own_lines})
        routes = [*compress(routes, is_on)]
        attributes = {header: cells[is_on] for header, cells in attributes.items()}
        kept = {rows.names[each.product] for each in routes}
        table.warnings += _warn_of_other_lines(
            line, {name: its for name, its in shared.items() if name in kept}
        )
    places = (np.cumsum(rows.keep) - 1)[[each.product for each in routes]]
    columns = {key: values[places] for key, values in products.columns.items()}
    columns |= Figures(rows, gathered, amounts).of(routes, context)
    origin = replace(
        products.origin,
        notes=notes,
        currencies=currencies,
        lines=gathered.lines,
        routes=shared,
        labels=labels,
    )
    names, lines = [rows.names[each.product] for each in routes], [each.line for each in routes]
    return Entries(names, tuple(lines), columns, attributes, origin)


def _planned_alone(line: str, routes: list[Route], own: set[Route]) -> Mask:
    """What the product table puts on other lines stays there, unless it puts nothing here."""
    placed = {each.product for each in own} if any(each.line == line for each in own) else set()
    return np.array(
        [each.line == line and (each in own or each.product not in placed) for each in routes]
    )


def _shared(routes: list[Route], names: list[str]) -> dict[str, tuple[str, ...]]:
    """The lines of each product that has several."""
    lines: dict[int, list[str]] = {}
    for route in routes:
        lines.setdefault(route.product, []).append(route.line)
    return {names[row]: tuple(its) for row, its in sorted(lines.items()) if len(its) > 1}


def _attributes(
    draft: Draft, rows: CheckedRows, gathered: GatheredRoutes, routes: list[Route]
) -> dict[str, Cells]:
    """The columns that changeover rules may go by. A route's own cell beats its product's."""
    products = [each.product for each in routes]
    columns = {
        each: attribute_columns(each.matching, None)
        for each in draft.routes.sources
        if not each.is_of_lines
    }
    columns[gathered.own] = own = attribute_columns(rows.matching, rows.sections)
    attributes = {header: cells[products].astype(object) for header, cells in own.items()}
    headers = {name_key(header): header for header in attributes}
    places = {route: at for at, route in enumerate(routes)}
    for occurrence in gathered.occurrences:
        for stated, cells in columns.get(occurrence.source, {}).items():
            if as_text(cells[occurrence.row]):
                header = headers.setdefault(name_key(stated), stated)
                if header not in attributes:
                    attributes[header] = as_cells([""] * len(routes))
                attributes[header][places[occurrence.route]] = cells[occurrence.row]
    # However the lines were given, each route has one column with the name of its own.
    named = (each.matching for each in (gathered.own, *columns) if "line" in each.matching.found)
    stated_as = [each.table.headers[each.found["line"].position] for each in named] or ["line"]
    for header in stated_as[1:]:
        if name_key(header) != name_key(stated_as[0]):
            attributes.pop(header, None)
    return attributes | {stated_as[0]: as_cells(each.line for each in routes)}


def _notes(
    draft: Draft,
    gathered: GatheredRoutes,
    shared: dict[str, tuple[str, ...]],
    products: int,
    lines: int,
) -> Iterator[Note]:
    tables = listing(dict.fromkeys(each.source.name for each in gathered.occurrences))
    if shared:
        shown = "; ".join(
            f"{quote(name)} on {listing(map(quote, its), joint='or')}"
            for name, its in islice(shared.items(), _SHOWN)
        )
        more = f"; and {len(shared) - _SHOWN:,} more" * (len(shared) > _SHOWN)
        count = f"{len(shared):,} of {products:,} product{'s' * (products > 1)}"
        blanks = ". A blank in a repeated row is as in the product's first row"
        yield (
            "Routes",
            f"from {tables}: {count} can run on several of the {lines} lines: {shown}{more}"
            + blanks * bool(draft.routes.repeats),
        )
    elif any(each.source is not gathered.own for each in gathered.occurrences):
        yield "Routes", f"from {tables}: each product has one line"


def _warn_of_other_lines(line: str, shared: dict[str, tuple[str, ...]]) -> Iterator[Diagnostic]:
    if names := [name for name, lines in shared.items() if line in lines]:
        yield Diagnostic(
            "other-routes",
            f"{quote(line)} is planned alone, with the whole demand of {len(names):,} "
            f"product{'s' * (len(names) > 1)} that other lines can make too: "
            f"{listing(map(quote, names), len(names))}.",
        )
