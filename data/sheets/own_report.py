"""A plan that lotcycle saved as a workbook. Only its copy of the inputs is a table to plan from."""

from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.draft import Draft, Stage, TableKind

_WARNING = Diagnostic(
    "own-report",
    "This workbook is a plan that lotcycle saved. Only its sheet 'Inputs' was read, which has no "
    "changeovers, shifts or settings. To plan again in full, use the plant's own workbook.",
)


def _is_summary(sheet: Sheet, options: Options) -> bool:
    return sheet.name == "Summary" and [*map(list, sheet.head()[:1])] == [["item", "value"]]


def _read(draft: Draft) -> None:
    inputs = draft.source.find("Inputs")
    if draft.found(OWN_REPORT.name) and inputs and draft.options["sheet"] is None:
        draft.source = replace(draft.source, sheets=[inputs])
        draft.warnings.append(_WARNING)


OWN_REPORT = TableKind("a saved plan", _is_summary, _read, Stage.SOURCE)
