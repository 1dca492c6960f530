"""The settings that one Monday's plan hands on to the next."""

from collections.abc import Collection, Iterator
from datetime import date
from math import inf
from numbers import Integral, Real
from typing import Any

from lotcycle.data.diagnostics import Diagnostic, Note, Remedy
from lotcycle.data.errors import listing
from lotcycle.data.model.names import name_key
from lotcycle.data.options.calendars import CALENDAR_ROUNDING
from lotcycle.data.options.checks import listed, shifts_by_line, stops
from lotcycle.data.options.values import OPTIONS, LastingSettings, Options
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft

_OF_ONE_DAY = ("start", "running", "previous", "firm_orders", "strict")
# If one of these tables is gone, it was more likely forgotten.
_MISSED = (
    *("changeovers", "routes", "lines", "shifts", "holidays"),
    *("forecast", "customer_orders", "history", "stock", "bom", "resources", "needs"),
)


def inherited_settings(draft: Draft, has_sheet: bool) -> dict[str, Any]:
    """The previous plan's, but for those that the settings sheet has changed since."""
    if (previous := draft.previous) is None:
        return {}
    sheet = draft.settings
    kept = {
        key: value
        for key, value in previous.options.items()
        if not has_sheet or plain_value(key, sheet.get(key)) == previous.on_sheet.get(key)
    }
    if "start" in sheet:
        kept.pop("start", None)
    elif "start" in previous.options:
        kept["start"] = previous.options["start"]
    new = {*draft.options.given, *sheet} - kept.keys()
    shifts = listed(draft.options.given.get("shifts", sheet.get("shifts", ())))
    if None not in shifts_by_line("shifts", shifts):  # one line's leave the others their calendar
        new.discard("shifts")
    has_own_shifts = previous.tables is None and (draft.found("shifts") or draft.found("lines"))
    for key in (*CALENDAR_ROUNDING, "shifts"):
        rivals = CALENDAR_ROUNDING if key == "shifts" else ("shifts",)
        if key not in sheet and (has_own_shifts or not new.isdisjoint(rivals)):
            kept.pop(key, None)
    # A plan names only sheets, and never a file to open.
    for key in [key for key in kept if key == "sheet" or OPTIONS[key].entry == "files"]:
        if not all(map(draft.source.find, listed(kept[key]))):
            del kept[key]
    for key in {"columns", "answers"} & previous.options.keys():
        kept[key] = _inherited_pairs(key, draft, previous, has_sheet)
    draft.other_headers |= {*previous.options.get("columns", ())}  # so that a column may be gone
    return kept


def _inherited_pairs(
    key: str, draft: Draft, previous: LastingSettings, has_sheet: bool
) -> dict[str, str]:
    """Header by header, or question by question, as for the settings."""
    now, then = (each.get(key, {}) for each in (draft.settings, previous.on_sheet))
    pairs = previous.options[key].items()
    kept = {name: own for name, own in pairs if not has_sheet or now.get(name) == then.get(name)}
    return {**now, **kept}


def without_gone_lines(draft: Draft, lines: Collection[str]) -> Options:
    """Last week's shifts and stops may name a line that the plant no longer has."""
    known, given = {None, *map(name_key, lines)}, dict(draft.options.given)
    for key, by_line in (("shifts", shifts_by_line), ("stop", stops)):
        if key in draft.inherited:
            owners = [(text, next(iter(by_line(key, [text])))) for text in listed(given[key])]
            given[key] = [text for text, line in owners if (line and name_key(line)) in known]
            draft.lasting[key] = [text for text in listed(draft.lasting[key]) if text in given[key]]
    return Options(given) if draft.inherited else draft.options


def lasting_settings(draft: Draft) -> LastingSettings:
    options = {}
    for key, value in draft.lasting.items():
        if OPTIONS[key].entry == "files":
            sheets = [name for name, kind in draft.read_as.items() if kind == key and name]
            if key not in _OF_ONE_DAY and len(sheets) >= len(draft.options[key]):
                options[key] = sheets
        elif key not in _OF_ONE_DAY and value != inf:
            options[key] = plain_value(key, value)
    on_sheet = {key: plain_value(key, value) for key, value in draft.settings.items()}
    return LastingSettings(options, on_sheet, _tables_read(draft))


def missed_tables(draft: Draft) -> Iterator[Diagnostic]:
    before = draft.previous.tables or () if draft.previous else ()
    for kind in sorted(
        {*before}.intersection(_MISSED).difference(_tables_read(draft), draft.lasting)
    ):
        remedy = (" Give it with the files, or as ", Remedy(kind), ".") if kind in OPTIONS else ()
        why = f"The previous plan had a table of {kind.replace('_', ' ')}, and this one has none."
        yield Diagnostic("missing-table", why, *remedy)


def inheritance_notes(draft: Draft) -> Iterator[Note]:
    if "start" in draft.inherited:
        yield "Start", "a week after the previous plan's, as none was given"
    if taken := sorted(draft.inherited - {"start", *draft.settings}):
        yield "Kept", f"the previous plan's {listing(key.replace('_', ' ') for key in taken)}"


def _tables_read(draft: Draft) -> list[str]:
    named = (key for key in draft.lasting if OPTIONS[key].entry == "files" and draft.options[key])
    return sorted({*draft.read_as.values(), *named})


def plain_value(key: str, value: object) -> Any:
    """As JSON holds it, and as the option takes it back."""
    if value is None or isinstance(value, bool | str):
        return [value] if isinstance(value, str) and OPTIONS[key].repeats else value
    if OPTIONS[key].entry == "pairs":
        return {str(header): str(name) for header, name in dict(value).items()}  # type: ignore[call-overload]
    if isinstance(value, Real) and value != inf:  # which JSON lacks, so it becomes a text
        return int(value) if isinstance(value, Integral) else float(value)
    texts = [as_text(each) if isinstance(each, date) else str(each) for each in listed(value)]
    return texts if OPTIONS[key].repeats else ",".join(texts)
