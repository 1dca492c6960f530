"""The form's fields, and how messages name them. A form can give no other option."""

from collections.abc import Mapping
from typing import Any

from lotcycle.data.diagnostics import as_flag
from lotcycle.data.errors import quote
from lotcycle.data.options.declared import CHANGEOVERS, DATED, PLANNING, REPLANNING, TABLE
from lotcycle.data.options.values import OPTIONS, from_text
from lotcycle.web import edits

# Files and columns have their own parts of the page. Typed text is never taken for a path.
FIELDS = {
    key: each for key, each in OPTIONS.items() if each.entry not in ("files", "pairs", "plant")
}
# What a planner sets in most weeks. The rest is folded away.
_USUAL = "start weeks freeze shifts closed stop running holding_rate changeover_rate kind"
MAIN = {key: FIELDS[key] for key in _USUAL.split()}
MORE = {
    key: FIELDS[key]
    for group in (PLANNING, DATED, REPLANNING, CHANGEOVERS, TABLE)
    for key in FIELDS
    if FIELDS[key].group == group and key not in MAIN
}
# In any other field, a blank leaves the workbook's value.
CLEARABLE = ("kind", "closed", "stop", "running")
MODELS = {
    "cycle": "Rotational cycle: one shared line",
    "lot": "Problem IM: a line for each product",
}

# What the page may send: texts by name, in each of these parts.
_PARTS = {
    "settings": FIELDS.keys(),
    "columns": None,
    "answers": None,
    "comparison": {"model", "line"},
    "edit": {*edits.FIELDS},
}


def fault_in(choices: object) -> str | None:
    """Why this is not something that the page would send, if it is not."""
    if not isinstance(choices, dict) or not choices.keys() <= _PARTS.keys():
        return f"A request is an object with no parts but {', '.join(_PARTS)}."
    for part, texts in choices.items():
        if not isinstance(texts, dict) or not all(isinstance(each, str) for each in texts.values()):
            return f"The {part} must be texts by name."
        if (known := _PARTS[part]) and (unknown := texts.keys() - known):
            return f"The form has no field {quote(min(unknown))}."
    return None


def options_from(texts: Mapping[str, str]) -> dict[str, Any]:
    """The keywords of `plan_plant`, which checks them. An empty list clears the workbook's."""
    given = (key for key, text in texts.items() if text.strip() or key in CLEARABLE)
    return {key: _value(key, texts[key].strip()) for key in given}


def _value(key: str, text: str) -> object:
    if FIELDS[key].repeats:
        return [row.strip() for row in text.splitlines() if row.strip()]
    return from_text(key, text) if text else FIELDS[key].default


def texts_from(options: Mapping[str, Any]) -> dict[str, str]:
    """A workbook's settings, as the form shows them."""

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return "\n".join(map(text, value))
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return {key: text(value) for key, value in options.items() if key in FIELDS}


def as_field(keyword: str, value: str | None) -> str:
    """The `OptionStyle` of the page."""
    if keyword == "columns" and value:
        header, _, name = value.rpartition("=")
        return f"{'its column' if header == 'HEADER' else quote(header)} the meaning {name}"
    if keyword == "answers":
        return "an answer under Tables"
    if keyword == "changeovers":
        return "a file of changeovers"
    if keyword == "previous":
        return "last week's saved plan"
    if keyword in OPTIONS and keyword not in FIELDS:
        return (
            f"a file of {keyword.replace('_', ' ')}"
            if OPTIONS[keyword].entry == "files"
            else "a meaning"
        )
    if keyword not in FIELDS:
        return as_flag(keyword, value)
    label = f"“{FIELDS[keyword].label}”"
    return label if value is None else f"{label} set to {quote(value)}"
