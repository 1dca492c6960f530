"""Gather the routes that all the tables name, and check their lines."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.names import name_key
from lotcycle.data.parsing.lists import lines_listed
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.products.validate import CheckedRows
from lotcycle.data.sheets.routes.known import named_lines, why_unknown
from lotcycle.data.sheets.routes.records import Mention, RouteSource


class Route(NamedTuple):
    product: int  # its first row in the product table
    line: str


class RouteOccurrence(NamedTuple):
    """One place in which a route is named."""

    route: Route
    source: RouteSource
    row: int
    is_listed: bool  # its cell lists other lines too

    @property
    def place(self) -> str:
        return f"{self.source.place}: {self.source.place_of(self.row)}"


@dataclass(frozen=True)
class GatheredRoutes:
    own: RouteSource  # the product table
    occurrences: list[
        RouteOccurrence
    ]  # of the products that are planned, with the product table's first
    lines: frozenset[str]  # all that the plant has, even if none of their products is planned


def gather(draft: Draft, rows: CheckedRows) -> GatheredRoutes:
    """Faults are raised with their own table's place. Warnings go to the product table."""
    own, named = _own_source(draft, rows), named_lines(draft)
    sources = [own, *draft.routes.sources]
    cells = dict.fromkeys(each.line for source in sources for each in source.mentions)
    listed = lines_listed(cells, named)
    # A line that is spelt in several ways takes the product table's spelling, or else the first.
    spellings: dict[str, str] = {}
    for cell, lines in listed.items():
        listed[cell] = [spellings.setdefault(name_key(line), line) for line in lines]
    occurrences = [
        RouteOccurrence(Route(each.product, line), source, each.row, len(listed[each.line]) > 1)
        for source in sources
        for each in source.mentions
        if rows.keep[each.product]
        for line in listed[each.line]
    ]
    singles = (listed[each.line][0] for each in own.mentions if len(listed[each.line]) == 1)
    known = {name_key(line): line for line in (*named, *dict.fromkeys(singles))}
    warnings = rows.matching.table.warnings
    warnings += _check_new_lines(draft, occurrences, known)
    warnings += _doubtful_lists(listed, known)
    warnings += _idle_lines(draft, spellings)
    _check_every_product(draft, rows, own, occurrences)
    spare = (line for each in sources if each.is_of_lines and each.mentions for line in each.labels)
    every = {name_key(line): line for line in spare if line} | spellings
    return GatheredRoutes(own, occurrences, frozenset(every.values()))


def _own_source(draft: Draft, rows: CheckedRows) -> RouteSource:
    column, repeats = rows.matching.found.get("line"), draft.routes.repeats
    lines = rows.lines or [_only_line(draft)] * len(rows.keep)
    assert rows.repeats is not None
    is_read = rows.keep | rows.repeats | (rows.numbers["demand"].values == 0)
    mentions = [
        Mention(repeats.get(row, row), lines[row], row)
        for row in np.flatnonzero(is_read).tolist()
        if lines[row] and (rows.keep[row] or rows.repeats[row] or row not in repeats)
    ]
    position = column.position if column else None
    name = "the product table"
    return RouteSource(draft.cells_place, name, rows.matching, position, mentions, rows.names, [])


def _only_line(draft: Draft) -> str:
    """With no line column and no routes, every product is on the one line that a sheet has."""
    if any(not each.is_of_lines or each.mentions for each in draft.routes.sources):
        return ""
    if len({*map(name_key, lines := named_lines(draft))}) != 1:
        raise InputError(
            f"{draft.routes.line_sheets[0].place}: it has {len(lines)} lines, but the product "
            f"table has no line column. Add one, or give {option('routes')}."
        )
    return lines[0]


def _check_new_lines(
    draft: Draft, occurrences: list[RouteOccurrence], known: dict[str, str]
) -> Iterator[Diagnostic]:
    """If no line is known at all, the routes say which there are."""
    if not known:
        return
    listed_on = next((each.name for each in draft.routes.line_sheets if each.is_list), "")
    counts = Counter(route.line for route in {each.route for each in occurrences})
    # Whoever lists a line beside another means a second line.
    listed = {each.route.line for each in occurrences if each.is_listed}
    new = {
        line: why_unknown(line, count > 1 or line in listed, known.values(), listed_on)
        for line, count in counts.items()
        if name_key(line) not in known
    }
    firsts = {each.route.line: each for each in reversed(occurrences) if each.route.line in new}
    ordered = sorted(firsts.items(), key=lambda pair: pair[1].row)
    raise_input_errors(
        [f"{occurrence.place}: {new[line]}." for line, occurrence in ordered if new[line]]
    )
    for line, occurrence in ordered:
        yield Diagnostic(
            "new-line",
            f"{quote(line)} is planned as a further line, though only routes name it. If it is "
            "another name for a known line, correct it.",
            place=occurrence.source.place,
        )


def _doubtful_lists(listed: dict[str, list[str]], known: dict[str, str]) -> Iterator[Diagnostic]:
    """One line may have a comma in its name."""
    counts = Counter(line for lines in listed.values() for line in {*lines})
    for cell, lines in listed.items():
        if len(lines) > 1 and not any(
            counts[each] > 1 or name_key(each) in known for each in lines
        ):
            yield Diagnostic(
                "listed-lines",
                f"{quote(cell)} was read as the lines {listing(map(quote, lines))}. If it is the "
                "name of one line, put that name in a sheet of lines.",
            )


def _idle_lines(draft: Draft, spellings: dict[str, str]) -> Iterator[Diagnostic]:
    """A line's figures would otherwise be lost in silence if its name were misspelt."""
    for source in (each for each in draft.routes.sources if each.is_of_lines):
        if idle := [each for each in source.labels if each and name_key(each) not in spellings]:
            why = f"Left out, as no product can run there: {listing(map(quote, idle), len(idle))}."
            yield Diagnostic("idle-line", why, place=source.place)


def _check_every_product(
    draft: Draft, rows: CheckedRows, own: RouteSource, occurrences: list[RouteOccurrence]
) -> None:
    assert rows.repeats is not None
    table = rows.matching.table
    lacking = rows.keep.copy()
    lacking[[each.route.product for each in occurrences]] = False
    tables = dict.fromkeys(each.name for each in draft.routes.sources if each.mentions)
    fix = (
        f"Add a route with this name to {listing(tables, joint='or')}"
        if tables
        else "Enter its line"
    )
    table.fault_each(
        np.flatnonzero(lacking).tolist(),
        lambda row: (
            f"{own.place_of(row)}: {quote(rows.names[row])} has a demand, but no line can make "
            f"it. {fix}, or remove the product."
        ),
        own.line_column,
    )
    table.fault_each(
        (
            row
            for row in np.flatnonzero(rows.repeats).tolist()
            if rows.lines and not rows.lines[row]
        ),
        lambda row: f"{own.place_of(row)}: the cell is blank. Enter the product's line.",
        own.line_column,
    )
    with errors_in(own.place):
        table.raise_faults()
