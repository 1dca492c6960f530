"""Read a user's source into validated products, or into a whole plant."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from lotcycle.data.diagnostics import Diagnostic, Note, option, without
from lotcycle.data.errors import InputError, errors_in, figure, listing, quote
from lotcycle.data.example_plant import EXAMPLE_PLANTS, example_workbook
from lotcycle.data.formats import open_file, open_frame
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.formats.workbooks import is_workbook, workbook_sheets
from lotcycle.data.model.calendar import TIME_UNITS, Calendar
from lotcycle.data.model.directives import Directives
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import Products, input_files, load_shares
from lotcycle.data.model.questions import Question, TableSummary
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.options.calendars import own_shifts, own_stops, selling_of, working_time_of
from lotcycle.data.options.declared import PlantOptions, ReadOptions
from lotcycle.data.options.values import (
    OPTIONS,
    READ_OPTIONS,
    LastingSettings,
    Options,
    blaming,
    documenting,
)
from lotcycle.data.parsing.shifts import doubtful_shifts
from lotcycle.data.sheets.ambiguities import open_questions, unused_answer_warnings
from lotcycle.data.sheets.changeovers.lines import ByLine, split_lines
from lotcycle.data.sheets.changeovers.pairs import apply_rules, with_priced_setups
from lotcycle.data.sheets.descriptions import descriptions_in
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.files import any_content, named_sheets, open_other, together
from lotcycle.data.sheets.firm_orders import firm_orders_on
from lotcycle.data.sheets.inheriting import (
    inheritance_notes,
    lasting_settings,
    missed_tables,
    without_gone_lines,
)
from lotcycle.data.sheets.kinds import kinds_in, read_sheets, sheet_notes, unread_warnings
from lotcycle.data.sheets.plant.demand import dated_demands
from lotcycle.data.sheets.plant.floor_rules import floor_rules_of
from lotcycle.data.sheets.products.layout import product_content
from lotcycle.data.sheets.products.lot_rules import counted_products, in_whole_units
from lotcycle.data.sheets.products.reader import context_of
from lotcycle.data.sheets.routes.initial_setups import running_on
from lotcycle.data.sheets.routes.sharing import with_shared_figures
from lotcycle.data.sheets.settings import SETTINGS_TABLE
from lotcycle.data.sheets.source import Source, TableInput, open_path
from lotcycle.data.sheets.stages.assembling import stages_of
from lotcycle.data.sheets.stages.table_drafts import all_validated
from lotcycle.data.tables import BUNDLED, bundled_csv

__all__: list[str] = []

_LEAST_LOAD, _FULL_LOAD = 0.01, 0.95
_RATES = ("holding_rate", "changeover_rate", "service_level", "changeover_unit", "combine")


@dataclass(frozen=True, eq=False)
class PlantReading:
    """A plant's model, with all else that came of reading its tables."""

    model: PlantModel
    options: Mapping[str, Any]  # checked, from the caller, the settings sheet and the defaults
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    name: str  # the user's name for the file
    files: tuple[Path, ...]  # which no output may overwrite
    settings: LastingSettings
    asked: frozenset[str]  # the options that the caller gave
    questions: Sequence[Question]  # that are open
    tables: Sequence[TableSummary]
    directives: Directives = field(default_factory=Directives)


@documenting(READ_OPTIONS)
def read_products(table: TableInput, **options: Unpack[ReadOptions]) -> Products:
    """Read and validate a product table.

    Args:
        table: a path, "-" for standard input, a bundled table's name, or a DataFrame.

    Raises:
        InputError: with the table's faults, each by its place.
    """
    draft = open_draft(table, Options(options, READ_OPTIONS), whole_plant=False)
    products, given = _read(draft), draft.options
    if draft.rulebook.rules:
        products = apply_rules(draft.rulebook, products, products.origin.line, given)
    elif given["changeover_rate"]:
        products = with_priced_setups(products, given["changeover_rate"])
    if isinstance(table, Products) or not (unread := tuple(unread_warnings(draft))):
        return products
    return replace(products, warnings=(*products.warnings, *unread))


def read_plant(
    *tables: TableInput, inherit: LastingSettings | None = None, **options: Unpack[PlantOptions]
) -> PlantReading:
    """Files and sheets are told by their content. The options override a settings sheet."""
    return plant_from_draft(open_plant(tables, Options(options), inherit))


def read_settings(*tables: TableInput, inherit: LastingSettings | None = None) -> dict[str, Any]:
    """The options on a settings sheet and any inherited ones, as `read_plant` takes them back."""
    draft = open_plant(tables, Options({}), inherit)
    draft.kinds = kinds_in(draft.source, draft.options)
    SETTINGS_TABLE.read(draft)
    return draft.lasting


def open_draft(table: TableInput, options: Options, whole_plant: bool) -> Draft:
    if not isinstance(table, Products):
        options = _with_own_units(table, options)
        return Draft(_open(table, options, whole_plant), options, whole_plant)
    # Products that are read already may still take changeovers from their workbook's sheets.
    source = Source([], "The table")
    if options["changeovers"] and table.source and is_workbook(table.source):
        source = _open(table.source, options, whole_plant)
    return Draft(source, options, whole_plant, table)


def open_plant(
    tables: Sequence[TableInput], options: Options, inherit: LastingSettings | None = None
) -> Draft:
    """`inherit` are the previous plan's settings. Some of them decide how a text file is split."""
    if inherit:
        early = {key: inherit.options.get(key) for key in ("columns", "encoding")}
        return replace(
            open_plant(tables, Options(early | options.given)), options=options, previous=inherit
        )
    if len(tables) == 1:
        return open_draft(tables[0], options, whole_plant=True)
    if not tables or any(isinstance(each, Products) for each in tables):
        raise InputError(
            "Give a plant as files or DataFrames, or as read products with no other table."
        )
    content = any_content(options["columns"])
    sources = [
        _open(each, options, True)
        if isinstance(each, str) and each in (*BUNDLED, *EXAMPLE_PLANTS, "-")
        else open_other(each, f"Table {number}", content, options)
        for number, each in enumerate(tables, start=1)
    ]
    return Draft(together(sources), _with_own_units(tables[0], options), whole_plant=True)


def _with_own_units(table: object, options: Options) -> Options:
    """A DataFrame from `Products.table` knows its unit of time and its calendar."""
    first = next(iter(table.values()), None) if isinstance(table, Mapping) else table
    own, usual = getattr(first, "attrs", {}), asdict(Calendar())
    has_other_calendar = not options.given.keys().isdisjoint(("shifts", *usual))
    if own.get("time_unit") not in TIME_UNITS:
        return options
    calendar = {key: own[key] for key in usual if own.get(key, usual[key]) != usual[key]}
    stated = {"time_unit": own["time_unit"], **({} if has_other_calendar else calendar)}
    return Options(stated | options.given)


def plant_from_draft(draft: Draft) -> PlantReading:
    was_read, asked = draft.products is not None, draft.options
    table = _read(draft)
    if not was_read:
        table = replace(table, warnings=(*table.warnings, *unread_warnings(draft)))
        draft.notes[:0] = sheet_notes(draft)
    every_line = table.origin.lines or {*(table.lines or ())}
    options = draft.options = without_gone_lines(draft, every_line)
    own, stops = own_shifts(options, every_line), own_stops(options, every_line)
    usual = options["shifts"] or Shifts.from_calendar(table.calendar)
    line_shifts = {own.get(line, usual) for line in every_line or [""]}
    selling_shifts = options["selling_days"] or Shifts.union(line_shifts)
    by_line, warnings, draft.rule_columns = split_lines(table, draft.rulebook, options)
    regular = {name: own.get(name or "", usual) for name in by_line}
    rules = floor_rules_of(draft, regular, every_line)
    shifts = {
        name: Shifts(tuple(sorted({*regular[name].week, *rules[name].shift_costs})))
        for name in by_line
    }
    # A wheel counts on the optional shifts only if it cannot do without them.
    can_differ = draft.cells and table.time_unit not in ("day", "hour")
    needing = {
        name or "": shifts[name]
        for name in _full_lines(by_line)
        if can_differ and shifts[name] != regular[name]
    }
    if own or needing:
        by_line = _in_own_calendars(draft, by_line, own | needing, selling_shifts)
    selling = selling_of(options, selling_shifts, line_shifts)
    with blaming("running"):
        given = options["running"] if selling else ()
        running = running_on(by_line, given, _running_place(draft), draft.warnings)
    dated = dated_demands(draft, {*table.names}, selling) if selling else {}
    firm_orders, (descriptions, headers) = firm_orders_on(draft, by_line), descriptions_in(draft)
    counted = counted_products(draft, descriptions) if selling else set()
    lines = tuple(
        Line(
            name,
            in_whole_units(products, counted),
            working_time_of(options, shifts[name], stops.get(name or "", ())),
            running.get(name),
            rules=rules[name],
        )
        for name, products in by_line.items()
    )
    stages = stages_of(draft, lines)
    draft.warnings += unused_answer_warnings(draft)
    warnings = [
        *without([*warnings, *draft.warnings], "ignored-column", [*headers, *draft.bill_headers])
    ]
    if options["strict"] and draft.questions:
        with blaming("strict"):
            raise InputError(
                f"With {option('strict')}, no plan is made while a question is open:\n"
                + open_questions(draft.questions)
            )
    free_restarts, charge_every = options["restart"] == "free", options["charge_every"]
    return PlantReading(
        PlantModel(
            lines,
            selling,
            dated,
            free_restarts,
            charge_every,
            firm_orders,
            descriptions,
            stages=stages,
        ),
        options,
        (*warnings, *missed_tables(draft), *_doubts(by_line, options)),
        (*draft.notes, *inheritance_notes(draft), *_given_rates(asked), *table.origin.notes),
        table.origin.name,
        tuple(
            dict.fromkeys([*input_files(table), *draft.rulebook.files, *draft.source.other_paths])
        ),
        lasting_settings(draft),
        frozenset(asked.given),
        tuple(draft.questions),
        tuple(draft.tables.values()),
    )


def _full_lines(lines: ByLine) -> list[str | None]:
    """With each product shared evenly among its lines."""
    counts = Counter(name for products in lines.values() for name in products.names)
    return [
        line
        for line, products in lines.items()
        if sum(load_shares(products) / [counts[name] for name in products.names]) > _FULL_LOAD
    ]


def _in_own_calendars(
    draft: Draft, lines: ByLine, own: Mapping[str, Shifts], selling: Shifts
) -> ByLine:
    """A week has other hours on each line, so the table is read again for each calendar."""
    context = replace(context_of(draft), selling=selling.calendar())
    if draft.cells is None or context.result_unit in ("day", "hour"):
        why = (
            "the products have been read already"
            if draft.cells is None
            else f"a {context.result_unit} then differs by line"
        )
        with blaming("shifts"):
            raise InputError(
                f"A line cannot have its own {option('shifts')} here, as {why}. Give the table "
                f"itself, with a {option('time_unit')} of a week or more."
            )
    calendars = {
        line: own[line or ""].calendar() if (line or "") in own else context.calendar
        for line in lines
    }
    again: ByLine = {}
    for calendar in {*calendars.values()}:
        copy = replace(draft, cells=draft.cells.with_empty_diagnostics())
        read = split_lines(
            all_validated(copy, replace(context, calendar=calendar)), draft.rulebook, draft.options
        )[0]
        again |= {line: read[line] for line in lines if calendars[line] == calendar}
    return with_shared_figures({line: again[line] for line in lines})


def _read(draft: Draft) -> Products:
    asked = draft.options
    try:
        read_sheets(draft)
    except InputError as error:
        unread = [quote(table.table) for table in draft.tables.values() if table.kind is None]
        if unread and "there is no demand column" in str(error):
            why = f"The demand may be in {listing(unread, joint='or')}, which could not be read"
            error.args = (f"{why}: see its headers and its rows. {error}",)
        if draft.questions and not error.option:
            error.args = (f"{error}\nAn answer may settle it:\n{open_questions(draft.questions)}",)
        raise
    # A settings sheet may hold an option ready for another day, but a caller means it now.
    for key in asked.given:
        if (needed := OPTIONS[key].needs) and asked[key] and not draft.has(needed):
            tie = "is for" if OPTIONS[needed].entry == "files" else "needs"
            with blaming(key):
                raise InputError(
                    f"{option(key)} {tie} {option(needed)}. Give it, or leave this out."
                )
    assert draft.products is not None
    return draft.products


def _doubts(lines: ByLine, options: Options) -> Iterator[Diagnostic]:
    """Warn of what can be planned, but is more likely a slip."""
    if options["shifts"]:
        yield from doubtful_shifts(options["shifts"])
    for name, products in lines.items():
        if (load := float(load_shares(products).sum())) < _LEAST_LOAD:
            yield Diagnostic(
                "implausible",
                f"The line runs for only {figure(100 * load, 2)}% of its time. Check the units of "
                "demand and production_rate: a period or a factor of 1,000 may be missing.",
                place=name or "",
            )


def _given_rates(options: Options) -> Iterator[Note]:
    """These are worked into the costs, so a report would not show them otherwise."""
    if rates := [
        f"{key.replace('_', ' ')} {value}" for key, value in options.given.items() if key in _RATES
    ]:
        yield "Given", "; ".join(sorted(rates))


def _running_place(draft: Draft) -> str:
    from_sheet = draft.settings.get("running") == draft.options.given.get("running")
    return f"{draft.source.place}: the setting running" if from_sheet else option("running")


def _open(table: TableInput, options: Options, whole_plant: bool) -> Source:
    if isinstance(table, Source):
        return table
    glossary, encoding = options["columns"], options["encoding"]
    content = product_content(glossary)
    if isinstance(table, Mapping):
        return named_sheets(table, options)
    if not isinstance(table, str | os.PathLike):
        with errors_in("The table"):
            return Source([open_frame(table, glossary.sure().names_product)], "The table")
    if table == "-":
        with errors_in("Standard input"):
            return Source(open_file(None, content, encoding), "Standard input")
    if isinstance(table, str) and not Path(table).is_file():
        if table in BUNDLED:
            sheet = TextSheet(bundled_csv(table).encode(), content)
            return Source([sheet], table, bundled=BUNDLED[table])
        if table in EXAMPLE_PLANTS and whole_plant:
            return Source(workbook_sheets(example_workbook(table)), table)
    try:
        return open_path(table, content, encoding)
    except FileNotFoundError:
        fix = f"Give a file's path, or {listing(BUNDLED, joint='or')}."
        raise InputError(f"{table}: there is no such file. {fix}") from None
