"""Read routes from a matrix of rates, or of ticks."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import Table, as_cells
from lotcycle.data.model.names import name_key
from lotcycle.data.parsing.headers import BRACKETS, Glossary, Heading, recognise, unit_in
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text, words_of
from lotcycle.data.parsing.units import Unit
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.column_matches import ColumnMatches, FoundColumn, column_label, is_filled
from lotcycle.data.sheets.plant.labels import TOTAL
from lotcycle.data.sheets.plant.layout import PERIOD, role_of
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.products.reader import own_columns
from lotcycle.data.sheets.routes.grids import Grid, is_entry, no_routes
from lotcycle.data.sheets.routes.records import NO, YES, Mention, RouteSource

NAMES_ROUTES = r"\brout(es?|ings?)\b|eligib|capabilit|\bline (assignments?|matrix)"
_SAYS_SO = re.compile(rf"{NAMES_ROUTES}|\b(lines?|machines?|linien?)\b|\b(run rates|speeds)\b")
_RATES = re.compile(r"\b(rates?|speeds?|throughputs?|cycle times?)\b")
_OTHER_THINGS = re.compile(
    r"\b(costs?|prices?|set ?ups?|change ?overs?|clean\w*|scrap|waste|yields?|efficienc\w+|oee"
    r"|stock|inventory|demand|sales|forecast|actuals?|history|plan|schedule|allerg\w+"
    r"|priorit\w+|prefer\w+|lots?|batch(es)?|crew|staff)\b"
)
_LINE_LIKE = re.compile(
    r"(l|m|mc|wc) ?\d+[a-z]?|(line|linie|machine|cell|filler|press|mixer|extruder) ?\w+|\w+ line"
)
_ZERO, _ONE = re.compile(r"0*[.,]?0+"), re.compile(r"1([.,]0{1,2})?")


def line_columns(grid: Grid, glossary: Glossary, known: Collection[str]) -> dict[int, str]:
    """Each line by its column. `known` has the keys of the lines that other tables name."""
    table, lines = grid.table, {}
    for at in range(grid.products + 1, len(table.headers)):
        header = table.headers[at]
        name = _line_in(header, known)
        is_other = role_of(header, glossary) not in (None, PERIOD) or TOTAL.fullmatch(name)
        has_entries = any(map(is_entry, table.columns[at]))
        if name and (name_key(name) in known or (has_entries and not is_other)):
            lines[at] = name
    return lines


def _line_in(header: str, known: Collection[str]) -> str:
    """The header, less a rate's unit in brackets."""
    if name_key(header) in known:
        return header
    return BRACKETS.sub(lambda note: "" if _unit(note[1]) else note[0], header).strip()


def is_of_routes(grid: Grid, lines: Collection[str], known: Collection[str]) -> bool:
    """Products have allergens, regions and prices too, so there must be some sign of lines."""
    wording = _wording(grid)
    if not lines or _OTHER_THINGS.search(wording):
        return False
    are_known = 2 * sum(name_key(line) in known for line in lines) >= len(lines)
    look_alike = all(_LINE_LIKE.fullmatch(header_words(line)) for line in lines)
    has_unit = any(map(_rate_in, (*grid.texts, *grid.table.headers)))
    says_so = _SAYS_SO.search(wording) or (has_unit and _RATES.search(wording))
    return bool(are_known or look_alike or says_so)


def _wording(grid: Grid) -> str:
    return " ".join(words_of(" ".join(grid.texts)))


def read_matrix(reader: RowReader, grid: Grid, lines: dict[int, str]) -> Iterator[RouteSource]:
    """A source for each line, since each may state a unit of its own."""
    table = grid.table
    if not lines:
        raise no_routes()
    _check_other_columns(grid, lines)
    names = names_in(table.columns[grid.products])
    products = [*map(reader.catalogue.row_of, names)]
    is_unknown = np.array(products) == UNKNOWN
    reader.leave_out(reader.where(grid.products, TOTAL.fullmatch) & is_unknown, "as totals")
    routes = {at: [row for row in _routes_in(table, at) if reader.keep[row]] for at in lines}
    nameless = (row for rows in routes.values() for row in rows if not names[row])
    reader.refuse(grid.products, dict.fromkeys(nameless, "is blank. Enter the product"))
    table.raise_faults()
    every = [row for rows in routes.values() for row in rows]
    reader.report_unknown([names[row] for row in every if is_unknown[row]], "route", len(every))
    routes = {at: [row for row in rows if not is_unknown[row]] for at, rows in routes.items()}
    rated = _keep_only_rates(table, routes)
    found = _rate_columns(reader, grid, rated)
    for at, rows in routes.items():
        matching = ColumnMatches(table, True, {"production_rate": found[at]} if at in found else {})
        read = {*rows}
        yield RouteSource(
            reader.place,
            reader.name,
            matching,
            at,
            [Mention(products[row], lines[at], row) for row in rows],
            [name if row in read else "" for row, name in enumerate(names)],
            rated,
        )


def _check_other_columns(grid: Grid, lines: Collection[int]) -> None:
    table = grid.table
    # Words before the products are their codes or groups, but entries may be meant for a line.
    before = [at for at in range(grid.products) if any(map(is_entry, table.columns[at]))]
    places = [*before, *range(grid.products + 1, len(table.headers))]
    others = [at for at in places if at not in lines and is_filled(table, at)]
    for at in others:
        if at > grid.products and not table.headers[at] and any(map(is_entry, table.columns[at])):
            table.fault(f"{column_label(table, at)} has entries, but no line. Name it.")
    if others:
        labels = listing((column_label(table, at) for at in others), len(others))
        table.warn(
            "ignored-column",
            f"Ignored, as not a line with rates or ticks after the products: {labels}.",
        )


def _routes_in(table: Table, at: int) -> list[int]:
    texts = (as_text(cell).casefold() for cell in table.columns[at])
    return [
        row for row, text in enumerate(texts) if text and not (text in NO or _ZERO.fullmatch(text))
    ]


def _keep_only_rates(table: Table, routes: dict[int, list[int]]) -> list[int]:
    """Blank every cell but the rates, and return the columns that have any."""
    rates = {
        at: {row for row in rows if as_text(table.columns[at][row]).casefold() not in YES}
        for at, rows in routes.items()
    }
    if all(_ONE.fullmatch(as_text(table.columns[at][row])) for at in rates for row in rates[at]):
        return []
    for at, rows in rates.items():
        cells = enumerate(table.columns[at])
        table.columns[at] = as_cells(cell if row in rows else None for row, cell in cells)
    return [at for at, rows in rates.items() if rows]


def _rate_columns(reader: RowReader, grid: Grid, rated: list[int]) -> dict[int, FoundColumn]:
    table = grid.table
    if rated and (other := _OTHER_THINGS.search(_wording(grid))):
        raise InputError(
            f"a matrix of routes holds rates or ticks, but this one speaks of {quote(other[0])}. "
            "Give such figures in a list with the headers product and line."
        )
    stated = {at: _rate_in(table.headers[at]) for at in rated}
    usual = next(filter(None, map(_rate_in, grid.texts)), None)
    if not usual and (bare := [at for at in rated if not stated[at]]):
        own = own_columns(reader.draft).get("production_rate")
        if own is None:
            raise InputError(
                f"the rates of {table.header(bare[0])} state no unit. Add one in brackets to each "
                "line's name or to the corner, such as (units/h)."
            )
        usual = Heading(own.name, own.heading.unit)
        reader.warn(
            "assumed-unit",
            f"Its figures state no unit, and were read like the product table's {own.header}.",
        )
    headings = {at: heading for at in rated if (heading := stated[at] or usual)}
    return {
        at: FoundColumn(heading, at, table.header(at), heading.parsed_unit() or Unit())
        for at, heading in headings.items()
    }


def _rate_in(text: str) -> Heading | None:
    """The rate, or the time for a unit, that a header or a title states with its unit."""
    whole = recognise(re.sub(r"(?i)(rate|speed|time)s\b", r"\1", text))
    if whole and whole.meaning == "production_rate" and _has_time(whole):
        return Heading(whole.name, whole.unit)
    name = "time_per_unit" if re.search(r"(?i)cycle.?time", text) else "production_rate"
    slashed = re.findall(r"\w+ ?(?:/| per ) ?\w+", text)
    for unit in (*BRACKETS.findall(text), *slashed):
        if _has_time(timed := Heading(name, unit)):
            return timed
        if heading := _unit(unit):
            return heading
    ending = Heading(name, unit_in(text, name))
    return ending if _RATES.search(header_words(text)) and _has_time(ending) else None


def _unit(text: str) -> Heading | None:
    """What a unit such as "kg/h" or "s/unit" measures."""
    heading = recognise(f"production_rate ({text})")
    if re.fullmatch(r"s|secs?|seconds|min|minutes", text.strip()):
        heading = Heading("time_per_unit", text)
    return heading if heading and _has_time(heading) else None


def _has_time(heading: Heading) -> bool:
    return bool((unit := heading.parsed_unit()) and unit.time)
