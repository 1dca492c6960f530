"""The kinds of table, and the reading of a source's sheets by them."""

from collections.abc import Iterator
from copy import copy

from lotcycle.data.diagnostics import Diagnostic, Note, Remedy, Subjects, option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import add_questions
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.changeovers.reader import CHANGEOVER_TABLE
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.files import REPLACED, add_named_tables
from lotcycle.data.sheets.firm_orders import FIRM_ORDER_TABLE
from lotcycle.data.sheets.own_report import OWN_REPORT
from lotcycle.data.sheets.plant.calendars import (
    HOLIDAY_TABLE,
    LINE_TABLE,
    SHIFT_TABLE,
    rival_shift_warnings,
)
from lotcycle.data.sheets.plant.classifying import (
    add_kind_questions,
    add_questions_on_empty_tables,
    settle_kinds,
    table_summaries,
)
from lotcycle.data.sheets.plant.demand import check_forecast_is_current
from lotcycle.data.sheets.plant.demand_table_kind import DOUBTFUL, dated_kind, misnamed_warnings
from lotcycle.data.sheets.plant.derived_columns import supply
from lotcycle.data.sheets.plant.floor_rules import adopt_paid_shifts
from lotcycle.data.sheets.plant.forecast import FORECAST_TABLE, PROMOTION_TABLE
from lotcycle.data.sheets.plant.history import HISTORY_TABLE
from lotcycle.data.sheets.plant.joining import JOINED_TABLE
from lotcycle.data.sheets.plant.layout import layout_of
from lotcycle.data.sheets.plant.orders import ORDER_TABLE, RECEIPT_TABLE
from lotcycle.data.sheets.plant.stock import STOCK_TABLE
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.data.sheets.products.questions import add_product_questions, apply_answers
from lotcycle.data.sheets.products.reader import (
    PRODUCT_TABLE,
    context_of,
    likely_product_sheet,
    own_columns,
)
from lotcycle.data.sheets.routes.reader import ROUTE_TABLE
from lotcycle.data.sheets.schemas import SCHEMAS
from lotcycle.data.sheets.settings import SETTINGS_TABLE, names_options
from lotcycle.data.sheets.source import Source
from lotcycle.data.sheets.stages.bills import BILL_TABLE
from lotcycle.data.sheets.stages.components import COMPONENT_TABLE
from lotcycle.data.sheets.stages.resources import NEED_TABLE, RESOURCE_TABLE
from lotcycle.data.sheets.stages.steps import STEP_TABLE
from lotcycle.data.sheets.stages.table_drafts import all_validated, finish_with_bill

_UNRELATED = "a table of other things"
_DATED_OPTIONS = ("forecast", "history", "customer_orders")
# Its kind is settled later, with a question.
DOUBTFUL_TABLE = TableKind(
    DOUBTFUL, lambda *sheet: dated_kind(*sheet) == DOUBTFUL, lambda _: None, Stage.CALENDAR
)

# A sheet is taken for the first of these whose test it passes.
TABLE_KINDS = (
    *(PRODUCT_TABLE, OWN_REPORT, STEP_TABLE, BILL_TABLE, NEED_TABLE, RESOURCE_TABLE),
    *(COMPONENT_TABLE, FIRM_ORDER_TABLE),
    *(SHIFT_TABLE, HOLIDAY_TABLE, LINE_TABLE, ROUTE_TABLE),
    *(
        PROMOTION_TABLE,
        FORECAST_TABLE,
        HISTORY_TABLE,
        ORDER_TABLE,
        RECEIPT_TABLE,
        STOCK_TABLE,
        DOUBTFUL_TABLE,
    ),
    *(CHANGEOVER_TABLE, JOINED_TABLE, SETTINGS_TABLE),
)


def kind_of_sheet(sheet: Sheet, options: Options) -> str | None:
    name = next((kind.name for kind in TABLE_KINDS if kind.holds(sheet, options)), None)
    # Settings such as closed dates and shifts look much like a sheet of those.
    if name in (SHIFT_TABLE.name, HOLIDAY_TABLE.name, LINE_TABLE.name) and names_options(sheet):
        return SETTINGS_TABLE.name
    # A setting with two dates beside it looks like a header with periods across.
    is_bare = name in (*_DATED_OPTIONS, DOUBTFUL) and not layout_of(sheet, options["columns"]).has(
        "product"
    )
    return SETTINGS_TABLE.name if is_bare and SETTINGS_TABLE.holds(sheet, options) else name


def kinds_in(source: Source, options: Options) -> dict[str, str]:
    """By each sheet's name. A lone sheet is a product table, whatever it looks like."""
    sheets = source.sheets if len(source.sheets) > 1 else ()
    return {sheet.name: kind for sheet in sheets if (kind := kind_of_sheet(sheet, options))}


# The kinds that an answer may give a table.
ANSWERED_KINDS = {
    kind.name: kind
    for kind in TABLE_KINDS
    if kind.name in (*SCHEMAS, "routes", "changeovers", "product columns")
}


def read_sheets(draft: Draft) -> None:
    draft.kinds = kinds_in(draft.source, draft.options)
    _refuse_lone_changeovers(draft)
    asked = draft.options
    try:
        for stage in Stage:
            _prepare(draft, stage)
            for kind in (kind for kind in TABLE_KINDS if kind.stage == stage):
                _read_and_ask(draft, kind)
        draft.warnings += rival_shift_warnings(draft, asked)
    finally:
        if draft.whole_plant:
            add_kind_questions(draft, ANSWERED_KINDS)
            draft.tables = {table.table: table for table in table_summaries(draft, ANSWERED_KINDS)}


def _prepare(draft: Draft, stage: Stage) -> None:
    if stage == Stage.CALENDAR:  # the settings may have named a table, or a column's meaning
        if draft.settings or draft.inherited:
            draft.kinds = kinds_in(draft.source, draft.options)
        add_named_tables(draft, kind_of_sheet)
        if draft.whole_plant:
            draft.answers = draft.options["answers"]
            if sheet := likely_product_sheet(draft):
                apply_answers(draft, sheet)
            settle_kinds(draft, sheet, ANSWERED_KINDS)
    elif stage == Stage.PRODUCTS:
        adopt_paid_shifts(draft)
    elif stage == Stage.DATED:
        _set_aside_unrelated(draft)
    elif stage == Stage.RULES:
        if draft.whole_plant:
            add_questions_on_empty_tables(draft)
        _warn_of_misnamed(draft)
        _finish_products(draft)


def _read_and_ask(draft: Draft, kind: TableKind) -> None:
    """A table's questions are put even if it is refused, since an answer may be the remedy."""
    before, sheets = copy(draft), draft.found(kind.name)
    try:
        kind.read(draft)
    finally:
        for sheet in sheets:
            add_questions(draft, before, kind, sheet)


def _set_aside_unrelated(draft: Draft) -> None:
    """A workbook may keep stock or orders of other things, such as raw materials."""
    if draft.cells and "demand" not in draft.options["columns"].known_names(draft.cells.headers):
        return  # the plan depends on those sheets, so their faults must be heard
    catalogue = draft.catalogue or Catalogue(())
    for kind in (each.name for each in TABLE_KINDS if each.stage == Stage.DATED):
        for sheet in draft.found(kind):
            if sheet.place or sheet.refusal or kind in draft.options.given:
                continue
            texts = (as_text(cell) for row in sheet.rows() for cell in row)
            if all(catalogue.row_of(text) == UNKNOWN for text in texts):
                draft.kinds[sheet.name] = _UNRELATED


def _warn_of_misnamed(draft: Draft) -> None:
    for sheet in draft.source.sheets:
        if (kind := draft.read_as.get(sheet.name)) and kind not in draft.options.given:
            draft.warnings += misnamed_warnings(sheet, kind, draft.options)


def _finish_products(draft: Draft) -> None:
    check_forecast_is_current(draft)
    if draft.cells is None:
        if draft.dated.history or draft.dated.on_hand is not None:
            raise InputError(
                "These products have been read already, so they take no stock and no history. "
                "Give the table itself."
            )
        return
    if draft.stages.bill_rows:
        finish_with_bill(draft)
    elif draft.catalogue:
        supply(draft, own_columns(draft), context_of(draft))
    draft.products = all_validated(draft, context_of(draft))
    if draft.whole_plant and draft.product_sheet:
        add_product_questions(draft, draft.product_sheet)


def _refuse_lone_changeovers(draft: Draft) -> None:
    source, options = draft.source, draft.options
    if draft.products is not None or len(source.sheets) != 1:
        return
    with errors_in(source.place):
        names = find_header(source.sheets[0].head(), options["columns"]).names
        has_products = "demand" in names or "holding_cost" in names
        if not has_products and CHANGEOVER_TABLE.holds(source.sheets[0], options):
            raise InputError(
                "it holds changeovers, and no products. Give a product table with each one's "
                "demand, production_rate and holding_cost in its place, and this file as "
                f"{option('changeovers')}."
            )


def sheet_notes(draft: Draft) -> Iterator[Note]:
    """Say what each sheet was read as."""
    sheets = {
        kind.name: [
            quote(name or draft.source.name or "the table")
            for name, read in draft.read_as.items()
            if read == kind.name
        ]
        for kind in TABLE_KINDS
    }
    if len(draft.source.visible) > 1:
        yield (
            "Sheets",
            "; ".join(
                f"{listing(of)} as {kind.replace('_', ' ')}" for kind, of in sheets.items() if of
            ),
        )


def _option_named_in(name: str) -> str | None:
    keys = (*_DATED_OPTIONS, STOCK_TABLE.name, ROUTE_TABLE.name)
    return next((key for key in keys if key.removeprefix("customer_") in name.casefold()), None)


def unread_warnings(draft: Draft) -> Iterator[Diagnostic]:
    """Where the user has chosen one table's sheet, only sheets of another kind are named."""
    has_chosen = not draft.whole_plant and draft.options["sheet"] is not None
    others: dict[bool, list[str]] = {False: [], True: []}  # by whether they are hidden
    for sheet in draft.source.sheets:
        if sheet.name in draft.read_as or (sheet.is_blank() and not isinstance(sheet, TextSheet)):
            continue
        kind, label = draft.kinds.get(sheet.name), Subjects((quote(sheet.name),))
        if sheet.is_blank():
            why = "It is empty, so nothing was read from it. Export it again, or leave it out."
            yield Diagnostic("unread-sheet", why, place=sheet.place)
        elif sheet.hidden and kind not in (None, PRODUCT_TABLE.name):
            why = f" was not read, but looks like {kind}. If it is meant to count, unhide it."
            yield Diagnostic("unread-sheet", "The hidden sheet ", label, why)
        elif kind == CHANGEOVER_TABLE.name:
            why = " was not read, but looks like changeovers. To plan a cycle or a wheel with it, "
            remedy = Remedy("changeovers", sheet.name)
            yield Diagnostic("unread-sheet", "The sheet ", label, why, "give ", remedy, ".")
        elif kind and kind.startswith(REPLACED):
            why, remedy = " was not read, as ", Remedy(kind.removeprefix(REPLACED))
            yield Diagnostic("unread-sheet", "The sheet ", label, why, remedy, " takes its place.")
        elif kind == _UNRELATED:
            why = " was not read, as it names none of the products. If it should, use their names."
            yield Diagnostic("unread-sheet", "The sheet ", label, why)
        elif not kind and sheet.place and (key := _option_named_in(sheet.name)):
            why = " was not read, as its columns are not clear. To see what it lacks, give "
            remedy = Remedy(key, sheet.name)
            yield Diagnostic("unread-sheet", "The table ", label, why, remedy, ".")
        elif not has_chosen:
            others[sheet.hidden] += label.labels
    for hidden, labels in others.items():
        if labels:
            lead = "Hidden sheets not read: " if hidden else "Sheets not read: "
            yield Diagnostic("unread-sheet", lead, Subjects(tuple(labels)), ".")
