"""The product table's part in the questions. An answer about a header is a meaning for it."""

from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import InputError, counted, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.columns import READABLE
from lotcycle.data.model.questions import ColumnSummary, TableSummary
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.parsing.headers import IGNORE, NAMINGS
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import (
    MOST_QUESTIONS,
    Outcome,
    answer_to,
    question_from,
    slug,
    table_id,
    table_name,
)
from lotcycle.data.sheets.draft import Ambiguity, Draft
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.data.sheets.products.reader import PRODUCT_TABLE, context_of, validated

_FIRST_VALUES, _MOST_COLUMNS = 4, 100


def apply_answers(draft: Draft, sheet: Sheet) -> None:
    """As the option `columns` would. So an answer may state a unit, as in "min_lot (kg)"."""
    head, prefix = sheet.head(), table_id(draft, sheet)
    row = find_header(head, draft.options["columns"]).row
    headers = [*map(as_text, head[row - 1])] if row and draft.answers else []
    answers = {header: answer_to(draft, f"{prefix}/{slug(header)}") for header in headers}
    with blaming("answers"):
        draft.options = with_meanings(draft.options, {h: own for h, own in answers.items() if own})


def with_meanings(options: Options, meanings: dict[str, str]) -> Options:
    columns = {**options.given.get("columns", {}), **meanings}
    return Options(options.given | {"columns": columns}) if meanings else options


def add_product_questions(draft: Draft, sheet: Sheet) -> None:
    """About each column that was ignored, with a warning that names a likely meaning for it."""
    assert draft.products is not None and draft.cells is not None  # noqa: PT018
    prefix, name, asked = table_id(draft, sheet), table_name(draft, sheet), 0
    remedies = [
        part.value.rpartition("=")[::2]
        for warning in draft.products.warnings
        if isinstance(warning, Diagnostic) and warning.code == "ignored-column"
        for part in warning.parts
        if isinstance(part, Remedy) and part.value
    ]
    for header, meaning in remedies[: 2 * MOST_QUESTIONS]:
        if asked == MOST_QUESTIONS or meaning not in (*READABLE, *NAMINGS):
            continue
        likely, usual = [meaning], draft.options["columns"].heading(header)
        # A known header may be ignored too, as "Batch Size" is beside a rate in units.
        if usual and usual.name in READABLE and usual.name != meaning:
            likely.append(usual.name)
        text = f"What is {quote(header)}? It could be {listing(map(quote, likely), joint='or')}."
        ambiguity = Ambiguity(f"{prefix}/{slug(header)}", text, IGNORE, [IGNORE, *likely], header)
        outcomes = [
            Outcome("It is not read.", b""),
            *(_outcome(draft, header, own) for own in likely),
        ]
        if question := question_from(ambiguity, name, outcomes):
            draft.questions.append(question)
            asked += 1
    columns = [
        ColumnSummary(
            f"{prefix}/{slug(column.header)}",
            column.header,
            column.meaning or IGNORE,
            [*map(as_text, cells[:_FIRST_VALUES])],
        )
        for at, (column, cells) in enumerate(zip(draft.columns, draft.cells.columns, strict=False))
        if column.header and at < _MOST_COLUMNS and at not in draft.cells.joined
    ]
    count, meanings = len({*draft.products.names}), [*NAMINGS, *READABLE, IGNORE]
    total = count, f"{counted(count, 'product')}."
    draft.tables[sheet.name] = TableSummary(
        prefix, name, PRODUCT_TABLE.name, (), *total, columns, meanings
    )


def _outcome(draft: Draft, header: str, meaning: str) -> Outcome:
    assert draft.cells is not None
    options = with_meanings(draft.options, {header: meaning})
    trial = replace(draft, options=options, cells=draft.cells.with_empty_diagnostics())
    trial.warnings, trial.notes = [], []
    try:
        validated(trial, context_of(trial))
    except InputError as error:
        return Outcome(str(error), None)
    columns = zip(draft.cells.headers, draft.cells.columns, strict=True)
    filled = sum(bool(as_text(cell)) for own, cells in columns if own == header for cell in cells)
    return Outcome(f"It gives the {meaning} in {counted(filled, 'row')}.", meaning.encode())
