"""Read resources and needs: the plain tables, lists of tanks and moulds, and counts of people."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import isnan

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import counted, errors_in, figure, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.model.stages import NeedPhase, Supply
from lotcycle.data.options.checks import parsed_by_line
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import Layout, layout_of, with_roles
from lotcycle.data.sheets.plant.measures import header_unit
from lotcycle.data.sheets.plant.row_filters import select_rows, select_rows_by
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.schemas import NEEDS, REMARKS, RESOURCES, SCHEMAS
from lotcycle.data.sheets.stages.cells import counts, texts
from lotcycle.data.sheets.stages.records import NeedRow, PeopleColumn, ResourceRow

TANK, HEADCOUNT, CHANGE_OF = "tank", "headcount", "change of"
_MOULDS = r"(mou?lds?|tools?|dies|werkzeuge?)( (list|code|codes|id|ids))?"
_HEADCOUNT = (
    r"((line|changeover|shift|no of|number of) )?(crews?|operators?|people|staff|headcount|workers?"
    r"|mechanics?|fitters?|setters?|technicians?|mitarbeiter)( (needed|required|available))?"
)
_ROLES = {
    "resource": r"resource( (name|id))?|ressource",
    TANK: r"(tank|silo|vat)( (name|id|no|number))?",
    "moulds": _MOULDS,
    "count": r"count|number|available|qty|quantity|anzahl|how many",
    "capacity": r"capacity|volume|size|kapazität",
    "during": r"during|when|phase",
    "line": r"fed by|filled by|feeds from|mixer",
}
_DURING = {
    NeedPhase.RUN: r"run|running|production",
    NeedPhase.CHANGEOVER: r"changeovers?|change over|set ?ups?",
    NeedPhase.BOTH: r"|both|always|(run|running) (and )?(changeover|set ?up)"
    r"|(changeover|set ?up) (and )?run",
    NeedPhase.STOCK: r"stock|storage|hold|holding",
}
_LIST_MARKS = r"\s*(?:[/,;|]| or )\s*"
_LETTER = re.compile(r"[^\W\d]")


def _layout_by_headers(sheet: Sheet, options: Options) -> Layout:
    return with_roles(layout_of(sheet, options["columns"]), _ROLES, options["columns"])


def _layout(sheet: Sheet, options: Options) -> Layout:
    """For a table of unknown kind. The guesses hold only if they show it to be of resources."""
    layout = _layout_by_headers(sheet, options)
    guess = _with_guessed_roles(layout, is_line=lambda _: False)
    return guess if _is_plainly_of_resources(guess) else layout


def _with_guessed_roles(layout: Layout, is_line: Callable[[str], bool]) -> Layout:
    """Guess the columns that no header names.

    A column of known lines is the line, and a number of people is the count. If just one unknown
    column of text is left, it has the resources' names.
    """
    unknown_texts = {
        at: cells
        for at in layout.places(None)
        if not re.search(REMARKS, header_words(layout.headers[at]))
        if _LETTER.search("".join(cells := [*map(as_text, layout.cells(at))]))
    }
    guessed = {}
    if not layout.has("line"):
        lines = [at for at, cells in unknown_texts.items() if all(map(is_line, cells))]
        guessed = dict.fromkeys(lines[:1], "line")
    left = unknown_texts.keys() - guessed
    if len(left) == 1 and not layout.has("resource", TANK, "moulds"):
        guessed[left.pop()] = "resource"
    if not layout.has("count"):
        guessed |= dict.fromkeys(with_people_role(layout).places(HEADCOUNT)[:1], "count")
    return replace(layout, roles=[guessed.get(at, role) for at, role in enumerate(layout.roles)])


def _is_plainly_of_resources(layout: Layout) -> bool:
    """Its name or its phases say so, and no column speaks against it."""
    own_roles = {field.name for kind in (RESOURCES, NEEDS) for field in SCHEMAS[kind].fields}
    if not {*layout.roles} <= {*own_roles, None, IGNORE}:
        return False
    phases = [as_text(cell) for at in layout.places("during") for cell in layout.cells(at)]
    has_phases = bool(phases) and all(phase_of(text)[0] for text in phases)
    is_of_people = layout.is_called(rf"\b{_HEADCOUNT}\b") and not layout.has("line", "product")
    return has_phases or is_of_people or layout.is_called(r"\b(resources|needs)\b")


def _reader(draft: Draft, sheet: Sheet, kind: str) -> RowReader:
    layout = _with_guessed_roles(_layout_by_headers(sheet, draft.options), draft.is_line)
    reader = RowReader.of(draft, sheet, kind, layout, asks_for_columns=False)
    reader.warn_of_unread(
        at for at in layout.places(None) if layout.headers[at] and layout.cells(at)
    )
    return reader


def _holds_needs(sheet: Sheet, options: Options) -> bool:
    layout = _layout(sheet, options)
    if layout.has("production_rate", "due", "on_hand", "holding_cost", "unit_cost"):
        return False
    is_for_some = layout.has("line", "product") and layout.is_called(r"\bneeds\b")
    is_counted = layout.has("count") and layout.has("line")
    is_plain = layout.has("resource") and (layout.has("during") or is_for_some or is_counted)
    return is_plain or (layout.has("moulds") and layout.has("product") and not layout.has("line"))


def _holds_resources(sheet: Sheet, options: Options) -> bool:
    layout = _layout(sheet, options)
    if layout.has("product", "production_rate"):
        return False
    return (layout.has("resource", "moulds") and layout.has("count")) or (
        layout.has(TANK) and layout.has("capacity")
    )


def _read_resources(draft: Draft) -> None:
    for sheet in draft.found(RESOURCES):
        reader = _reader(draft, sheet, RESOURCES)
        with errors_in(reader.place):
            select_rows(reader)
            rows = [*_resource_rows(reader)]
        draft.stages.resource_rows += rows
        totals = dict.fromkeys((row.name for row in rows), 0.0)
        for row in rows:
            add = max if row.supply.shifts else sum
            totals[row.name] = add((totals[row.name], row.supply.count))
        text = listing(
            (f"{figure(count)} of {quote(name)}" for name, count in totals.items()), len(totals)
        )
        draft.notes.append(("Resources", f"{reader.name}: {text}"))
        reader.summarise(sum(totals.values()), f"{counted(len(totals), 'resource')}: {text}.")


def _resource_rows(reader: RowReader) -> Iterator[ResourceRow]:
    """In a list of tanks each row is one, and those that one line fills are one resource."""
    layout, table, blank = reader.layout, reader.table, np.full(len(reader.keep), np.nan)
    is_list = layout.has(TANK) and not layout.has("resource", "count")
    names = names_in(table.columns[at := reader.column("resource", TANK, "moulds")])
    numbers = np.ones(len(names)) if is_list else counts(reader, reader.column("count"))
    sizes, unit = blank, ""
    for size_at in layout.places("capacity")[:1]:
        stated = header_unit(table.headers[size_at], reader.draft.options["columns"])
        sizes, unit = counts(reader, size_at) * stated.scale, stated.measure or ""
        reader.refuse(
            size_at, dict.fromkeys(np.flatnonzero(sizes == 0).tolist(), "must be above 0, or blank")
        )
    is_named, is_counted = np.array([*map(bool, names)], bool), ~np.isnan(numbers)
    if not is_list:
        reader.refuse(
            at,
            dict.fromkeys(
                np.flatnonzero(is_counted & ~is_named).tolist(), "is blank. Name the resource"
            ),
        )
        reader.refuse(
            reader.column("count"),
            dict.fromkeys(
                np.flatnonzero(is_named & ~is_counted).tolist(),
                "is blank. Enter how many there are",
            ),
        )
    table.raise_faults()
    lines, shifts = texts(reader, "line"), texts(reader, "shifts")
    for row in np.flatnonzero(is_named & reader.keep).tolist():
        place, name = f"{reader.place}: {table.entry(row)}", names[row]
        if is_list:
            name = f"tanks of {lines[row]}" if lines[row] else TANK
            need = NeedRow(place, (name,), lines[row], "", 1, NeedPhase.STOCK, is_implied=True)
            known = reader.draft.stages.need_rows
            known += [need] * all(replace(own, place=place) != need for own in known)
        with errors_in(table.entry(row)):
            week = (
                parse_shifts("its shifts", re.split(r"[;\n]", shifts[row])) if shifts[row] else None
            )
        size = None if isnan(sizes[row]) else float(sizes[row])
        yield ResourceRow(place, name, Supply(float(numbers[row]), week), size, unit)


def _read_needs(draft: Draft) -> None:
    for sheet in draft.found(NEEDS):
        reader = _reader(draft, sheet, NEEDS)
        with errors_in(reader.place):
            select_rows_by(reader, reader.layout.places("status"))
            rows = [*_need_rows(reader)]
        draft.stages.need_rows += rows
        names = {name_key(name): quote(name) for row in rows for name in row.resources}
        text = counted(len(rows), "need")
        if names:
            text += f", of {listing(names.values(), len(names))}"
        draft.notes.append(("Needs", f"{reader.name}: {text}"))
        reader.summarise(len(rows), f"{text}.")
    _read_own_moulds(draft)


def _need_rows(reader: RowReader) -> Iterator[NeedRow]:
    layout, table = reader.layout, reader.table
    at, is_list = reader.column("resource", "moulds"), not layout.has("resource")
    names, lines, products = (
        names_in(table.columns[at]),
        texts(reader, "line"),
        texts(reader, "product"),
    )
    numbers = np.full(len(names), np.nan)
    if layout.has("count") and not is_list:
        numbers = counts(reader, reader.column("count"))
    phases, attributes = (
        zip(*map(phase_of, texts(reader, "during")), strict=True) if names else ((), ())
    )
    if None in phases:
        words = [*(phase.value for phase in NeedPhase), f"{CHANGE_OF} <column>"]
        known = listing(map(quote, words), joint="or")
        reader.refuse(
            reader.column("during"),
            {row: f"is not known. Give {known}" for row, phase in enumerate(phases) if not phase},
        )
    nameless = (
        row
        for row, name in enumerate(names)
        if not (name or is_list) and (lines[row] or products[row])
    )
    reader.refuse(at, dict.fromkeys(nameless, "is blank. Name the resource"))
    table.raise_faults()
    for row, (name, phase) in enumerate(zip(names, phases, strict=True)):
        if name and phase and numbers[row] != 0 and reader.keep[row]:
            choices = tuple(filter(None, re.split(_LIST_MARKS, name))) if is_list else (name,)
            count = 1.0 if isnan(numbers[row]) else float(numbers[row])
            yield NeedRow(
                f"{reader.place}: {table.entry(row)}",
                choices,
                lines[row],
                products[row],
                count,
                phase,
                is_list,
                attributes[row],
            )


def phase_of(text: str) -> tuple[NeedPhase | None, str]:
    """When a need holds, and the column that a changeover must change for that, if any."""
    if found := re.fullmatch(rf"(?i){CHANGE_OF} (.+)", text.strip()):
        return NeedPhase.CHANGEOVER, found[1]
    known = (own for own, words in _DURING.items() if re.fullmatch(words, header_words(text)))
    return next(known, None), ""


def _read_own_moulds(draft: Draft) -> None:
    """From a column of the product table. A column that is named for one mould is only a label."""
    if not (draft.whole_plant and draft.cells and draft.catalogue) or draft.trial_rows is not None:
        return
    table = draft.cells
    for at, header in enumerate(table.headers):
        is_list = re.fullmatch(r"mou?lds|mou?ld list|tools|tool list", header_words(header))
        if is_list and not draft.options["columns"].heading(header):
            draft.bill_headers.append(table.header(at))
            draft.stages.need_rows += [
                NeedRow(
                    f"{draft.cells_place}: {table.entry(row)}",
                    tuple(filter(None, re.split(_LIST_MARKS, cell))),
                    "",
                    name,
                    1,
                    NeedPhase.BOTH,
                    True,
                )
                for row, (name, cell) in enumerate(
                    zip(draft.catalogue.names, names_in(table.columns[at]), strict=False)
                )
                if name and cell
            ]


RESOURCE_TABLE = TableKind(RESOURCES, _holds_resources, _read_resources, Stage.BILL)
NEED_TABLE = TableKind(NEEDS, _holds_needs, _read_needs, Stage.BILL)


def with_people_role(layout: Layout) -> Layout:
    """For a table of shifts or of lines. Only a column of numbers is a count."""
    marked = with_roles(layout, {HEADCOUNT: _HEADCOUNT})
    roles = [
        own
        if own == HEADCOUNT
        and all(re.fullmatch(r"\d+(\.\d+)?", str(cell).strip()) for cell in layout.cells(at))
        else usual
        for at, (own, usual) in enumerate(zip(marked.roles, layout.roles, strict=True))
    ]
    return Layout(layout.row, layout.headers, roles, layout.sample, layout.title)


def read_people_by_shift(
    reader: RowReader, sheet: Sheet, shifts: Sequence[tuple[int, str]]
) -> None:
    """`shifts` are the table's texts, by row. Those of single lines give the plant no count."""
    weeks = {row: parsed_by_line(option("shifts"), [text]) for row, text in shifts}
    for at in (
        reader.layout.places(HEADCOUNT) if all(None in week for week in weeks.values()) else ()
    ):
        numbers, header = counts(reader, at), reader.table.headers[at]
        rows = [
            ResourceRow(
                f"{reader.place}: {reader.table.entry(row)}",
                header,
                Supply(float(numbers[row]), week[None]),
            )
            for row, week in weeks.items()
            if not isnan(numbers[row])
        ]
        if len(rows) == len(weeks) > 0:
            reader.draft.stages.people_by_shift.append(PeopleColumn(sheet, header, rows))


def read_people_by_line(reader: RowReader, lines: Sequence[str]) -> None:
    for at in reader.layout.places(HEADCOUNT):
        name = re.sub(r"(?i)[ _](needed|required)$", "", reader.table.headers[at])
        reader.draft.stages.people_by_line += [
            NeedRow(
                f"{reader.place}: {reader.table.entry(row)}",
                (name,),
                line,
                "",
                float(count),
                NeedPhase.BOTH,
                is_implied=True,
                header=reader.table.headers[at],
            )
            for row, (line, count) in enumerate(zip(lines, counts(reader, at), strict=True))
            if line and count > 0
        ]
