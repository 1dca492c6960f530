"""Columns such as "Demand UoM", whose cells state the unit of another column row by row."""

import re
from dataclasses import replace

from lotcycle.data.errors import quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import READABLE
from lotcycle.data.parsing.headers import recognise
from lotcycle.data.parsing.text import as_text, by_spelling, words_of
from lotcycle.data.parsing.unit_words import CURRENCIES, MEASURE_WORDS, TIME_WORDS
from lotcycle.data.parsing.units import read_unit
from lotcycle.data.sheets.column_matches import ColumnMatches

_UNIT_HEADER = re.compile(
    r"(?P<of>.*?) ?(uom|u o m|unit of measure(ment)?|units?|um|einheit|mengeneinheit|mein[sh])"
)
_BASES = ("", "base", "basis", "stock")  # with these, it is the unit of every quantity
# The words by which such a header points at a column, besides that column's own headers.
_OWNERS = by_spelling(
    {
        "production_rate": "rate speed output capacity run prod leistung",
        "demand": "sales fcst",
        "unit_cost": "price cost",
    }
)
_SAMPLE = 100_000


def is_unit_header(header: str) -> bool:
    return bool(_UNIT_HEADER.fullmatch(" ".join(words_of(header))))


def holds_units(table: Table, at: int) -> bool:
    """Whether a column such as "Demand unit" holds words, and so is no demand in units."""
    if not is_unit_header(table.headers[at]) or table.columns[at].dtype != object:
        return False
    heading = recognise(table.headers[at])
    texts = [text for text in map(as_text, table.columns[at][:_SAMPLE]) if text]
    is_figure = heading is not None and heading.name in READABLE
    return is_figure and bool(texts) and all(text[0].isalpha() for text in texts)


def adopt_unit_columns(matching: ColumnMatches) -> None:
    """Take a unit that is the same in every row for the header's. Refuse measures that differ."""
    table = matching.table
    measures: dict[int, tuple[str | None, list[str]]] = {}  # by position: whose they are, by row
    for at in list(matching.unknown):
        named = _UNIT_HEADER.fullmatch(" ".join(words_of(table.headers[at])))
        if not named or table.columns[at].dtype != object:
            continue
        cells = [*map(as_text, table.columns[at][:_SAMPLE])]
        owner = _owner(named["of"], matching)
        if (owner or named["of"] in _BASES) and not any(cell[:1].isdigit() for cell in cells):
            by_text = {cell: _measure(cell) for cell in set(cells)}
            measures[at] = owner, [by_text[cell] for cell in cells]
            if owner:
                _adopt_period(matching, owner, at, cells)
    _check_measures(matching, measures)


def _owner(wording: str, matching: ColumnMatches) -> str | None:
    heading = recognise(wording)
    name = heading.meaning if heading else _OWNERS.get(wording)
    return name if name in matching.found and name in READABLE else None


def _measure(cell: str) -> str:
    """What a cell counts in, such as "cases" for "CS/h". An unknown word stands for itself."""
    words = [word for word in words_of(cell) if word not in ("/", "per", "pro")]
    counted = [word for word in words if word not in CURRENCIES and word not in TIME_WORDS]
    return MEASURE_WORDS.get(counted[0], counted[0]) if counted else ""


def _adopt_period(matching: ColumnMatches, owner: str, at: int, cells: list[str]) -> None:
    table, column = matching.table, matching.found[owner]
    kind = READABLE[column.name].kind
    units = {
        cell: unit for cell in dict.fromkeys(cells) if cell and (unit := read_unit(cell, kind))
    }
    periods = {(unit.time, unit.scale): cell for cell, unit in units.items() if unit.time}
    if column.unit.time:
        periods.setdefault((column.unit.time, column.unit.scale), column.heading.unit)
    if len(periods) > 1:
        one, other, *_ = map(quote, periods.values())
        table.fault(
            f"by {table.header(at)}, {column.header} is in both {one} and {other}. Convert it to "
            "one unit.",
            column=at,
        )
    elif periods and not column.unit.time:
        (((time, scale), text),) = periods.items()
        unit = replace(column.unit, time=time, scale=scale, shift=units[text].shift)
        matching.found[owner] = replace(
            column, heading=replace(column.heading, unit=text), unit=unit
        )
        matching.unknown.remove(at)


def _check_measures(
    matching: ColumnMatches, measures: dict[int, tuple[str | None, list[str]]]
) -> None:
    """Each product may have a measure of its own, but its demand and its rate must share it."""
    table = matching.table
    stated = {table.header(at): by_row for at, (owner, by_row) in measures.items() if owner}
    owned = {owner for owner, _ in measures.values()}
    rates = [
        matching.found[name] for name in ("demand", "production_rate") if name in matching.found
    ]
    for column in (each for each in rates if each.heading.meaning not in owned and stated):
        if column.unit.measure:
            stated[column.header] = [column.unit.measure] * min(len(table.entry_numbers), _SAMPLE)
        else:  # it is then in the base unit, if the table has one
            stated |= {table.header(at): rows for at, (of, rows) in measures.items() if not of}
    rows = [dict(zip(cells, stated, strict=True)) for cells in zip(*stated.values(), strict=True)]

    def describe(row: int) -> str:
        (one, here), (other, there), *_ = ((key, of) for key, of in rows[row].items() if key)
        return (
            f"{table.entry(row)}: {here} counts in {one}, but {there} counts in {other}. Convert "
            "the quantities to one measure."
        )

    table.fault_each((at for at, row in enumerate(rows) if len(row.keys() - {""}) > 1), describe)
