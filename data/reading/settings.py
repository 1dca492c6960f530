"""The options for reading a table, and what they come to once they are checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, TypedDict

from lotcycle.data.columns import REQUIRED
from lotcycle.data.errors import InputError, check_choice, quote
from lotcycle.data.reading.header_units import parse_unit
from lotcycle.data.reading.headers import USUAL, Glossary
from lotcycle.data.spelling import option
from lotcycle.data.tables import BUNDLED
from lotcycle.data.units import TIME_UNITS, Calendar

if TYPE_CHECKING:
    from lotcycle.data.reading.changeovers.sources import RuleSource

_DECIMAL_WORDS = {"point": ".", "dot": ".", "comma": ","}


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_products`. None is the same as leaving one out."""

    time_unit: str | None
    days_per_year: float | None
    hours_per_day: float | None
    days_per_week: float | None
    holding_rate: float | str | None
    sheet: str | int | None
    decimal: str | None
    encoding: str | None
    columns: Mapping[str, str] | None
    service_level: float | str | None
    line: str | None
    changeovers: "RuleSource | Sequence[RuleSource] | None"
    changeover_unit: str | None
    changeover_rate: float | None
    combine: str | None


@dataclass(frozen=True)
class Settings:
    column_unit: str | None  # of the columns that state none; None if the user did not say
    result_unit: str
    calendar: Calendar
    decimal: str | None
    holding_rate: float | str | None
    required: tuple[str, ...] = REQUIRED
    glossary: Glossary = USUAL
    service_level: float | None = None
    line: str | None = None
    strict: bool = False  # refuse a new column that cannot be read, instead of leaving it out


def settings_of(
    options: ReadOptions, bundled: str | None, setup_cost_optional: bool, strict: bool
) -> Settings:
    """A `bundled` table brings its own unit of time and its own year."""
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    calendar = {key: given[key] for key in asdict(Calendar()) if key in given}
    column_unit = unit = time_unit_of(options)
    if bundled:
        column_unit = BUNDLED[bundled].time_unit
        calendar.setdefault("days_per_year", BUNDLED[bundled].days_per_year)
    return Settings(
        column_unit,
        unit or column_unit or "year",
        Calendar(**calendar),
        decimal_of(options),
        given.get("holding_rate"),
        tuple(name for name in REQUIRED if name != "setup_cost" or not setup_cost_optional),
        glossary_of(options),
        _service_level(given["service_level"]) if "service_level" in given else None,
        str(given["line"]).strip() if "line" in given else None,
        strict,
    )


def time_unit_of(options: ReadOptions) -> str | None:
    if (unit := options.get("time_unit")) is not None:
        check_choice(option("time_unit"), unit, TIME_UNITS)
    return unit


def decimal_of(options: ReadOptions) -> str | None:
    if (decimal := options.get("decimal")) is not None:
        decimal = _DECIMAL_WORDS.get(decimal, decimal)
        check_choice(option("decimal"), decimal, (".", ",", *_DECIMAL_WORDS))
    return decimal


def glossary_of(options: ReadOptions) -> Glossary:
    columns = options.get("columns")
    return USUAL if columns is None else Glossary.of(columns)


def _service_level(given: object) -> float:
    match = re.fullmatch(r"\s*(\d*\.?\d+)\s*(%?)\s*", str(given).replace(",", "."))
    level = float(match[1]) / (100 if match[2] or float(match[1]) > 1 else 1) if match else 0
    if not 0.5 <= level < 1:
        raise InputError(
            f"{option('service_level')} is {quote(given)}, but must be at least 50% and below "
            "100%, such as 95% or 0.95."
        )
    return level


def option_rate(settings: Settings) -> float:
    """The holding_rate option, as a fraction per unit of the result's time."""
    text = str(settings.holding_rate)
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e-\d+)?)(.*)", text.replace(",", "."))
    unit = match and parse_unit(re.sub(r"\ba\b(?= \w)", "/", match[2]), "share")
    if not match or not unit or (not unit.percent and float(match[1]) >= 1):
        raise InputError(
            f"{option('holding_rate')} is {quote(text)}, but must be a fraction below 1 or a "
            'percentage, such as 0.25, 25% or "2%/month".'
        )
    rate = float(match[1]) / (100 if unit.percent else 1)
    return rate / settings.calendar.ratio(unit.time or "year", settings.result_unit)
