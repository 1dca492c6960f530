"""The kinds of table, and the reading of a source's sheets by them."""

from collections.abc import Iterator

from lotcycle.data.diagnostics import Diagnostic, Note, Remedy, Subjects
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.changeovers.reader import CHANGEOVER_TABLE
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.products.reader import PRODUCT_TABLE
from lotcycle.data.sheets.settings import SETTINGS_TABLE
from lotcycle.data.sheets.source import Source

# A sheet is taken for the first of these whose test it passes. They are read in this order too.
TABLE_KINDS = (PRODUCT_TABLE, CHANGEOVER_TABLE, SETTINGS_TABLE)


def kind_of_sheet(sheet: Sheet, options: Options) -> str | None:
    return next((kind.name for kind in TABLE_KINDS if kind.holds(sheet, options)), None)


def kinds_in(source: Source, options: Options) -> dict[str, str]:
    """By each sheet's name. A lone sheet is a product table, whatever it looks like."""
    sheets = source.sheets if len(source.sheets) > 1 else ()
    return {sheet.name: kind for sheet in sheets if (kind := kind_of_sheet(sheet, options))}


def read_sheets(draft: Draft) -> None:
    draft.kinds = kinds_in(draft.source, draft.options)
    for kind in sorted(TABLE_KINDS, key=lambda kind: not kind.gives_options):
        kind.read(draft)


def sheet_notes(draft: Draft) -> Iterator[Note]:
    """Say what each sheet was read as."""
    sheets = {
        kind.name: [quote(name) for name, read in draft.read_as.items() if read == kind.name]
        for kind in TABLE_KINDS
    }
    if len(draft.source.visible) > 1:
        yield "Sheets", "; ".join(f"{listing(of)} as {kind}" for kind, of in sheets.items() if of)


def unread_warnings(draft: Draft) -> Iterator[Diagnostic]:
    unread = [
        sheet.name
        for sheet in draft.source.visible
        if sheet.name not in draft.read_as and not sheet.is_blank()
        if draft.whole_plant or draft.options["sheet"] is None
    ]
    others = []
    for name in unread:
        if draft.kinds.get(name) != CHANGEOVER_TABLE.name:
            others.append(quote(name))
            continue
        yield Diagnostic(
            "unread-sheet",
            "The sheet ",
            Subjects((quote(name),)),
            " was not read, but looks like changeovers. To plan a cycle or a wheel with it, give ",
            Remedy("changeovers", name),
            ".",
        )
    if others:
        yield Diagnostic("unread-sheet", "Sheets not read: ", Subjects(tuple(others)), ".")
