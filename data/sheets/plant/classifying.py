"""Settle the kind of each table that its headers leave open, from its cells and its name."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from lotcycle.data.errors import InputError
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import as_cells
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.model.questions import TableSummary
from lotcycle.data.parsing.periods import is_period, read_periods
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import (
    MOST_QUESTIONS,
    Outcome,
    answer_to,
    outcome_of,
    question_from,
    table_id,
    table_name,
)
from lotcycle.data.sheets.catalogue import Catalogue
from lotcycle.data.sheets.draft import Ambiguity, Draft, TableKind
from lotcycle.data.sheets.files import TABLE_OPTIONS
from lotcycle.data.sheets.plant.cell_types import cell_type
from lotcycle.data.sheets.plant.demand_table_kind import DOUBTFUL
from lotcycle.data.sheets.plant.joining import JOINED
from lotcycle.data.sheets.plant.layout import PERIOD, Layout, layout_of
from lotcycle.data.sheets.plant.matching import is_foreign, is_harmless
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.schemas import (
    FORECAST,
    HISTORY,
    HOLIDAYS,
    LINES,
    OF_STAGES,
    ORDERS,
    OTHER_THINGS,
    PROMOTIONS,
    SCHEMAS,
    STOCK,
    CellType,
    TableSchema,
)

UNREAD, EMPTY, MISTAKE = "unread", "empty", "mistake"
# The kinds that are told by words which a list of stock may have too.
_MISTAKEN_FOR_STOCK = (JOINED, "changeovers")
_WHAT_KIND = "What does this table hold?"
_PLAIN_OUTCOMES = {
    UNREAD: Outcome("It is not read.", b""),
    JOINED: Outcome("Its known columns are added to the product table.", b"joined"),
}


def settle_kinds(draft: Draft, product_sheet: Sheet | None, kinds: Mapping[str, TableKind]) -> None:
    """Change `draft.kinds` by the answers, and by the cells. Note each doubt that remains."""
    others = [sheet for sheet in draft.source.visible if sheet is not product_sheet]
    if product_sheet and others:
        _learn_names(draft, product_sheet)
    for sheet in (sheet for sheet in others if sheet.name not in draft.read_as):
        question_id = table_id(draft, sheet)
        if answer := answer_to(draft, question_id, [*kinds, UNREAD]):
            draft.kinds[sheet.name] = answer
        elif draft.kinds.get(sheet.name) in draft.options.given.keys() & TABLE_OPTIONS:
            continue  # an option has named it
        elif ambiguity := _doubt_of_kind(draft, sheet, question_id):
            draft.kinds[sheet.name] = ambiguity.assumed
            draft.ambiguities_of_kind |= {sheet.name: ambiguity} if ambiguity.choices[1:] else {}
        if draft.kinds.get(sheet.name) == UNREAD:
            del draft.kinds[sheet.name]


def _learn_names(draft: Draft, product_sheet: Sheet) -> None:
    """The product table is read in full only later, but its names tell the other tables apart."""
    layout = layout_of(product_sheet, draft.options["columns"])
    if product_sheet.refusal or not layout.row:
        return
    try:
        rows = product_sheet.rows()[layout.row :]
    except InputError:  # reading it will say why
        return

    def names(role: str) -> Catalogue:
        cells = (row[at] for at in layout.places(role)[:1] for row in rows if at < len(row))
        return Catalogue([*dict.fromkeys(names_in(as_cells(cells)))])

    draft.known_products, draft.known_lines = names("product"), names("line")


def _doubt_of_kind(draft: Draft, sheet: Sheet, question_id: str) -> Ambiguity | None:
    """The kinds that a table could be. A single choice settles it, and None leaves it as it is."""
    kind_by_headers, layout = (
        draft.kinds.get(sheet.name),
        layout_of(sheet, draft.options["columns"]),
    )
    layout = replace(layout, title=f"{layout.title} {header_words(table_name(draft, sheet))}")
    if kind_by_headers not in (None, DOUBTFUL, FORECAST, HISTORY, "routes", *_MISTAKEN_FOR_STOCK):
        return None
    if sheet.refusal or not layout.sample or layout.is_called(OTHER_THINGS):
        return None
    types = [
        cell_type(layout.cells(at), draft.is_product, draft.is_line)
        for at in range(len(layout.headers))
    ]
    for at in layout.places("product"):  # under such a header, one known code is enough
        if any(draft.is_product(as_text(cell)) for cell in layout.cells(at)):
            types[at] = CellType.PRODUCT
    if CellType.LINE in types and CellType.PRODUCT not in types and CellType.SHIFTS in types:
        return Ambiguity(question_id, "", LINES, [LINES])
    is_nameless = not (layout.has("product") or CellType.PRODUCT in types)
    if kind_by_headers in (FORECAST, HISTORY, DOUBTFUL) and layout.has(PERIOD) and is_nameless:
        is_meant = kind_by_headers in SCHEMAS and layout.is_called(SCHEMAS[kind_by_headers].called)
        return None if is_meant else Ambiguity(question_id, "", UNREAD, [UNREAD])
    if kind_by_headers in (FORECAST, HISTORY, "routes"):
        return None
    names = [cell for at in layout.places("product")[:1] for cell in layout.cells(at)]
    if kind_by_headers == JOINED and len({*names}) < len(names) and CellType.DATE in types:
        kind_by_headers = None  # such a table has one row for each product
    fitting = [
        name
        for name, schema in SCHEMAS.items()
        if _fits(schema, layout, types, kind_by_headers == DOUBTFUL)
    ]
    named = [name for name in fitting if layout.is_called(SCHEMAS[name].called)]
    if kind_by_headers in _MISTAKEN_FOR_STOCK:
        return (
            _doubt_of_stock(draft, layout, types, kind_by_headers, question_id)
            if STOCK in named
            else None
        )
    if named:
        return Ambiguity(question_id, "", named[0], named[:1])
    if not (fitting := [name for name in fitting if name != HOLIDAYS or len(fitting) == 1]):
        return None
    # A file was given in order to be read. A workbook's sheet may be there for another reason.
    assumed = UNREAD
    if kind_by_headers == DOUBTFUL and sheet.place:
        assumed = _likeliest_by_date(draft, layout, fitting)
    elif fitting == [LINES] and CellType.SHIFTS in types:
        assumed = LINES
    return Ambiguity(question_id, _WHAT_KIND, assumed, [*fitting, UNREAD])


def _fits(
    schema: TableSchema, layout: Layout, types: list[CellType | None], is_dated: bool
) -> bool:
    """Whether some column could be each field that the kind needs."""
    if schema.name in OF_STAGES:  # almost any table would fit, so only their headers tell them
        return False
    is_series = schema.name in (FORECAST, PROMOTIONS, HISTORY)
    if layout.has(PERIOD) or (is_dated and not layout.has("product")):
        return is_series and (is_dated or CellType.PRODUCT in types)
    if ("product" in (field.name for field in schema.fields)) != (
        is_dated or CellType.PRODUCT in types
    ):
        return False
    free = [
        kind
        for role, kind in zip(layout.roles, types, strict=True)
        if role is None or is_foreign(role, schema)
    ]
    for field in schema.fields:
        if field.is_required and field.name != "product" and not layout.has(*field.roles):
            if field.cells not in free:
                return False
            free.remove(field.cells)
    if schema.name == LINES:
        return CellType.SHIFTS in types or CellType.DATE in types
    return schema.name != HOLIDAYS or CellType.AMOUNT not in types


def _doubt_of_stock(
    draft: Draft,
    layout: Layout,
    types: list[CellType | None],
    kind_by_headers: str,
    question_id: str,
) -> Ambiguity | None:
    """For a table whose name speaks of stock, and whose headers of something else."""
    stock = Ambiguity(question_id, "", STOCK, [STOCK])
    if kind_by_headers == "changeovers":  # those name products across, or a from and a to
        is_matrix = any(map(draft.is_product, layout.headers)) or layout.has("start", "end")
        return None if is_matrix else stock
    headers = [
        layout.headers[at]
        for at in layout.places(None, "quantity", "open")
        if types[at] == CellType.AMOUNT and not is_harmless(layout.headers[at], SCHEMAS[STOCK])
    ]
    if layout.has("on_hand") or not headers:
        return None
    if any(re.search(SCHEMAS[STOCK].called, header_words(header)) for header in headers):
        return stock
    return Ambiguity(question_id, _WHAT_KIND, JOINED, [JOINED, STOCK])


def _likeliest_by_date(draft: Draft, layout: Layout, fitting: list[str]) -> str:
    if layout.has("order", "customer", "status") and ORDERS in fitting:
        return ORDERS
    cells: list[object] = [layout.headers[at] for at in layout.places(PERIOD)]
    cells = cells or [
        cell for at in layout.places("date")[:1] for cell in layout.cells(at) if is_period(cell)
    ]
    try:
        periods, start = (
            read_periods(cells, str, otherwise="day"),
            draft.options["start"] or date.today(),
        )
    except InputError:
        return UNREAD
    is_past = not periods.are_numbered and periods.ends.max(initial=0) <= start.toordinal()
    kind = HISTORY if is_past else FORECAST
    return kind if kind in fitting else UNREAD


def add_kind_questions(draft: Draft, kinds: Mapping[str, TableKind]) -> None:
    """Each choice's effect needs the product table, so these are worked out after it is read."""
    for sheet in draft.source.visible:
        if not (ambiguity := draft.ambiguities_of_kind.pop(sheet.name, None)):
            continue
        found = {
            choice: _PLAIN_OUTCOMES.get(choice) or outcome_of(draft, kinds[choice], sheet, {})
            for choice in ambiguity.choices
        }
        found = {
            choice: own
            for choice, own in found.items()
            if own.fingerprint is not None or choice == ambiguity.assumed
        }
        name = table_name(draft, sheet)
        if question := question_from(replace(ambiguity, choices=[*found]), name, [*found.values()]):
            later = [other for other in draft.questions if other.table == name][
                MOST_QUESTIONS - 1 :
            ]
            draft.questions = [
                question,
                *(other for other in draft.questions if other not in later),
            ]


def add_questions_on_empty_tables(draft: Draft) -> None:
    """An export that failed looks just like a plant with no orders."""
    for sheet in draft.source.visible:
        is_empty_file = sheet.is_blank() and bool(sheet.file_name) and isinstance(sheet, TextSheet)
        has_no_rows = draft.kinds.get(sheet.name) in SCHEMAS and sheet.name in draft.empty_tables
        if not (is_empty_file or has_no_rows):
            continue
        question_id, choices = f"{table_id(draft, sheet)}/no-rows", [EMPTY, MISTAKE]
        if (answer := answer_to(draft, question_id, choices)) == MISTAKE:
            raise InputError(f"{draft.source.place_of(sheet)}: it has no rows. Export it again.")
        ambiguity = Ambiguity(
            question_id,
            "It has no rows. Is there really nothing?",
            EMPTY,
            choices,
            is_always_asked=True,
        )
        outcomes = [Outcome("The plan is made without it.", b""), Outcome("No plan is made.", None)]
        if answer is None and (
            question := question_from(ambiguity, table_name(draft, sheet), outcomes)
        ):
            draft.questions.append(question)


def table_summaries(draft: Draft, kinds: Mapping[str, TableKind]) -> Iterator[TableSummary]:
    """One for each table that was given, in their order."""
    for sheet in draft.source.visible:
        if sheet.is_blank() and not sheet.place:
            continue
        kind = draft.read_as.get(sheet.name)
        choices = [kind] if kind and kind not in kinds else [*kinds, UNREAD]
        blank = TableSummary(table_id(draft, sheet), table_name(draft, sheet), kind, choices)
        yield replace(draft.tables.get(sheet.name, blank), kind=kind, kinds=choices)
