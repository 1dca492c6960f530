"""The form's fields, and how messages name them. A form can give no other option."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from lotcycle.data.errors import InputError, quote
from lotcycle.data.units import TIME_UNITS


@dataclass(frozen=True)
class Field:
    label: str
    hint: str = ""
    kind: Literal["text", "number", "date", "lines"] = "text"
    choices: Mapping[str, str] = field(default_factory=dict)  # the label of each value


_KINDS = {
    "auto": "The simplest that is nearly cheapest",
    "cycle": "Cycle: each product once",
    "equal": "Wheel with equal lots",
    "varying": "Wheel with varying lots",
}
MAIN = {
    "kind": Field("Kind of plan", "A wheel runs fast movers more often.", choices=_KINDS),
    "start": Field("Start date", "For dated orders from the stock on hand.", "date"),
    "weeks": Field("Weeks of orders", "8 if blank.", "number"),
    "shifts": Field("Shifts", "One a row, as in Mon-Fri 06:00-22:00.", "lines"),
    "closed": Field("Closed dates", "One a row, as in 2027-03-26..2027-03-29.", "lines"),
    "running": Field("Running at the start", "The product that each line is set up for.", "lines"),
}
MORE = {
    "time_limit": Field("Time limit", "In seconds. 10 if blank.", "number"),
    "line": Field("Only this line", "All lines if blank."),
    "holding_rate": Field("Holding rate", "Of the unit cost: 25% a year, or 2%/month."),
    "service_level": Field("Service level", "For safety stock. 95% if blank."),
    "changeover_rate": Field(
        "Changeover rate", "Money for each hour of changeover or setup.", "number"
    ),
    "changeover_unit": Field("Changeover unit", "min, h or cost, if the table does not say."),
    "combine": Field(
        "Several changeover rules",
        "The longest counts, if not set.",
        choices={"longest": "Take the longest", "sum": "Add them up"},
    ),
    "max_multiple": Field("Most runs in a turn", "2, 4, 8 and so on. 16 if blank.", "number"),
    "time_unit": Field(
        "Unit of time",
        "Of costs, and of columns that state none. A year if not set.",
        choices={unit: unit.capitalize() for unit in TIME_UNITS},
    ),
    "days_per_year": Field("Days a year", "With no shifts. 365 if blank.", "number"),
    "days_per_week": Field("Days a week", "With no shifts. 7 if blank.", "number"),
    "hours_per_day": Field("Hours a day", "With no shifts. 24 if blank.", "number"),
    "sheet": Field("Sheet of products", "Its name, if several could be."),
    "decimal": Field("Decimal mark", choices={"point": "Point: 1.5", "comma": "Comma: 1,5"}),
    "encoding": Field("Text encoding", "Of a CSV file, such as cp1250."),
}
FIELDS = MAIN | MORE
CLEARABLE = ("kind", "closed", "running")  # in any other, a blank leaves the workbook's value
MODELS = {
    "cycle": "Rotational cycle: one shared line",
    "lot": "Problem IM: a line for each product",
}

# What the page may send: texts by name, in each of these parts.
_PARTS = {"settings": FIELDS.keys(), "columns": None, "comparison": {"model", "line"}}

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_SHELL_WORD = r"""(?:'[^']*'|"'")+|\S*[^\s.,]"""
_FLAG = re.compile(
    rf"{_QUOTED}|(?<!\S)--(?:column (?P<column>{_SHELL_WORD})|(?P<keyword>[a-z]+(?:-[a-z]+)*))"
)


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
    if FIELDS[key].kind == "lines":
        return [row.strip() for row in text.splitlines() if row.strip()]
    if FIELDS[key].kind != "number":
        return text or "auto"
    try:
        number = float(text)
    except ValueError:
        raise InputError(
            f"{as_field(key, None)} is {quote(text)}, but must be a number such as 12 or 7.5."
        ) from None
    return int(number) if number.is_integer() else number


def texts_from(options: Mapping[str, Any]) -> dict[str, str]:
    """A workbook's settings, as the form shows them."""

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return "\n".join(map(text, value))
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return {key: text(value) for key, value in options.items() if key in FIELDS}


def as_field(keyword: str, value: str | None) -> str:
    """The `Spelling` of the page."""
    if keyword == "columns" and value:
        header, _, name = value.rpartition("=")
        return f"{'its column' if header == 'HEADER' else quote(header)} the meaning {name}"
    if keyword == "changeovers":
        return "a file of changeovers"
    label = f"“{FIELDS[keyword].label}”" if keyword in FIELDS else keyword
    return label if value is None else f"{label} set to {quote(value)}"


def with_fields(message: str) -> str:
    """Warnings name flags. This names the fields in their place, and leaves quoted text alone."""

    def field_for(match: re.Match[str]) -> str:
        if match["column"]:
            return as_field("columns", "".join(shlex.split(match["column"])))
        keyword = (match["keyword"] or "").replace("-", "_")
        return as_field(keyword, None) if keyword in (*FIELDS, "changeovers") else match[0]

    return _FLAG.sub(field_for, message)
