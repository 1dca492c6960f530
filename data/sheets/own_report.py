"""A plan that lotcycle saved as a workbook. Only its inputs and its orders can be read back."""

from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.source import Source

_WARNING = Diagnostic(
    "own-report",
    "This workbook is a plan that lotcycle saved. Only its sheet 'Inputs' was read, which has no "
    "changeovers, shifts or settings. To plan again in full, use the plant's own workbook.",
)


def _is_summary(sheet: Sheet, options: Options) -> bool:
    return sheet.name == "Summary" and [*map(list, sheet.head()[:1])] == [["item", "value"]]


def only_own_orders(source: Source, options: Options) -> Source:
    """Of a saved plan, whose other sheets would pass for a plant's tables. Any other is whole."""
    if not any(_is_summary(sheet, options) for sheet in source.sheets):
        return source
    if (orders := source.find("Orders")) is None:
        raise InputError(f"{source.place}: this saved plan has no orders. Give one that has.")
    return replace(source, sheets=[orders])


def _read(draft: Draft) -> None:
    inputs = draft.source.find("Inputs")
    if draft.found(OWN_REPORT.name) and inputs and draft.options["sheet"] is None:
        draft.source = replace(draft.source, sheets=[inputs])
        draft.warnings.append(_WARNING)


OWN_REPORT = TableKind("a saved plan", _is_summary, _read, Stage.SOURCE)
