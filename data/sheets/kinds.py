"""The kinds of table, and the reading of a source's sheets by them."""

from collections.abc import Iterator

from lotcycle.data.diagnostics import Diagnostic, Note, Remedy, Subjects, option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.changeovers.reader import CHANGEOVER_TABLE
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.own_report import OWN_REPORT
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.data.sheets.products.reader import PRODUCT_TABLE
from lotcycle.data.sheets.settings import SETTINGS_TABLE
from lotcycle.data.sheets.source import Source

# A sheet is taken for the first of these whose test it passes. They are read in this order too.
TABLE_KINDS = (PRODUCT_TABLE, CHANGEOVER_TABLE, OWN_REPORT, SETTINGS_TABLE)


def kind_of_sheet(sheet: Sheet, options: Options) -> str | None:
    return next((kind.name for kind in TABLE_KINDS if kind.holds(sheet, options)), None)


def kinds_in(source: Source, options: Options) -> dict[str, str]:
    """By each sheet's name. A lone sheet is a product table, whatever it looks like."""
    sheets = source.sheets if len(source.sheets) > 1 else ()
    return {sheet.name: kind for sheet in sheets if (kind := kind_of_sheet(sheet, options))}


def read_sheets(draft: Draft) -> None:
    draft.kinds = kinds_in(draft.source, draft.options)
    _refuse_lone_changeovers(draft)
    for kind in sorted(TABLE_KINDS, key=lambda kind: not kind.comes_first):
        kind.read(draft)


def _refuse_lone_changeovers(draft: Draft) -> None:
    source, options = draft.source, draft.options
    if draft.products is not None or len(source.sheets) != 1:
        return
    with errors_in(source.place):
        names = find_header(source.sheets[0].head(), options["columns"]).names
        if "demand" not in names and CHANGEOVER_TABLE.holds(source.sheets[0], options):
            raise InputError(
                "it holds changeovers, and no products. Give a product table with each one's "
                "demand, production_rate and holding_cost in its place, and this file as "
                f"{option('changeovers')}."
            )


def sheet_notes(draft: Draft) -> Iterator[Note]:
    """Say what each sheet was read as."""
    sheets = {
        kind.name: [quote(name) for name, read in draft.read_as.items() if read == kind.name]
        for kind in TABLE_KINDS
    }
    if len(draft.source.visible) > 1:
        yield "Sheets", "; ".join(f"{listing(of)} as {kind}" for kind, of in sheets.items() if of)


def unread_warnings(draft: Draft) -> Iterator[Diagnostic]:
    """Where the user has chosen one table's sheet, only sheets of another kind are named."""
    has_chosen = not draft.whole_plant and draft.options["sheet"] is not None
    others: dict[bool, list[str]] = {False: [], True: []}  # by whether they are hidden
    for sheet in draft.source.sheets:
        if sheet.name in draft.read_as or sheet.is_blank():
            continue
        kind, label = draft.kinds.get(sheet.name), Subjects((quote(sheet.name),))
        if sheet.hidden and kind not in (None, PRODUCT_TABLE.name):
            why = f" was not read, but looks like {kind}. If it is meant to count, unhide it."
            yield Diagnostic("unread-sheet", "The hidden sheet ", label, why)
        elif kind == CHANGEOVER_TABLE.name:
            why = " was not read, but looks like changeovers. To plan a cycle or a wheel with it, "
            remedy = Remedy("changeovers", sheet.name)
            yield Diagnostic("unread-sheet", "The sheet ", label, why, "give ", remedy, ".")
        elif not has_chosen:
            others[sheet.hidden] += label.labels
    for hidden, labels in others.items():
        if labels:
            lead = "Hidden sheets not read: " if hidden else "Sheets not read: "
            yield Diagnostic("unread-sheet", lead, Subjects(tuple(labels)), ".")
