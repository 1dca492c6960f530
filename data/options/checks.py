"""Each function takes an option's name and value, and returns the value to use or refuses it."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from math import inf
from numbers import Real
from typing import Any, NamedTuple

from lotcycle.data.errors import InputError, check_choice, check_positive, quote
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.names import name_key
from lotcycle.data.model.shifts import DAY, MOST_WEEKS, Shift, Shifts, checked_weeks
from lotcycle.data.model.working_time import Stop
from lotcycle.data.parsing.dates import parse_dates
from lotcycle.data.parsing.headers import Glossary
from lotcycle.data.parsing.moments import parse_stop
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.shifts import parse_shifts, weekdays_in
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.parsing.units import parse_unit

MULTIPLES = (1, 2, 4, 8, 16, 32, 64, 128, 256)
_MOST_WHOLE, _MOST_DAYS = 10**15, 7 * MOST_WEEKS
_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


class HoldingRate(NamedTuple):
    share: float  # of the unit cost
    period: str  # a unit of time


def listed(value: object) -> list[Any]:
    """The values of an option that may repeat."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def unchecked(name: str, value: object) -> object:
    return value


def trimmed(name: str, value: object) -> str:
    return str(value).strip()


def names(name: str, value: object) -> list[str]:
    return [*map(as_text, listed(value))]


def sources(name: str, value: object) -> list[Any]:
    """A DataFrame is one source, though it can be iterated."""
    return list(value) if isinstance(value, list | tuple) else [value]


def glossary(name: str, columns: object) -> Glossary:
    return Glossary.of(columns)


def decimal_mark(name: str, mark: Any) -> str:
    check_choice(name, mark, _DECIMAL_MARKS)
    return _DECIMAL_MARKS[mark]


def calendar_figure(keyword: str, name: str, value: Any) -> float:
    return float(getattr(Calendar(**{keyword: value}), keyword))


def holding_rate(name: str, value: object) -> HoldingRate:
    number, rest = leading_number(str(value), marks=".,") or (-1, "")
    unit = parse_unit(re.sub(r"\ba\b(?= \w)", "/", rest), "share")  # "25% a year"
    if number < 0 or not unit or (not unit.percent and number >= 1):
        raise InputError(
            f"{name} is {quote(value)}, but must be a fraction below 1 or a percentage, such as "
            '0.25, 25% or "2%/month".'
        )
    return HoldingRate(number / (100 if unit.percent else 1), unit.time or "year")


def service_level(name: str, value: object) -> float:
    number, rest = leading_number(str(value), marks=".,") or (0, "")
    level = number / (100 if rest or number > 1 else 1)
    if rest not in ("", "%") or not 0.5 <= level < 1:
        raise InputError(
            f"{name} is {quote(value)}, but must be at least 50% and below 100%, such as 95% or "
            "0.95."
        )
    return level


def changeover_unit(name: str, unit: object) -> str:
    word = str(unit).strip().casefold()
    if word != "cost" and word not in TIME_WORDS:
        raise InputError(
            f"{name} is {quote(unit)}, but must be a unit of time, such as min or h, or cost for "
            "a matrix of money."
        )
    return TIME_WORDS.get(word, word)


def changeover_rate(name: str, rate: object) -> float:
    if isinstance(rate, Real) and not isinstance(rate, bool) and 0 <= float(rate) <= LARGEST:
        return float(rate)
    raise InputError(
        f"{name} is {quote(rate)}, but must be a number from 0 to {LARGEST:g}: the money for an "
        "hour."
    )


def time_limit(name: str, seconds: object) -> float:
    return inf if seconds == inf else check_positive(name, seconds)


def max_multiple(name: str, most: Any) -> int:
    if isinstance(most, bool) or most not in MULTIPLES:
        raise InputError(
            f"{name} is {quote(most)}, but must be a power of two from 1 to {MULTIPLES[-1]}, "
            "such as 8 or 16."
        )
    return int(most)


def whole_number(least: int, name: str, number: object) -> int:
    if isinstance(number, Real) and not isinstance(number, bool):  # noqa: SIM102
        if least <= float(number) <= _MOST_WHOLE and float(number).is_integer():
            return int(float(number))
    raise InputError(
        f"{name} is {quote(number)}, but must be a whole number from {least} to {_MOST_WHOLE:,}."
    )


def days(name: str, count: object) -> float:
    if isinstance(count, Real) and not isinstance(count, bool) and 0 <= float(count) <= _MOST_DAYS:
        return float(count)
    raise InputError(f"{name} is {quote(count)}, but must be from 0 to {_MOST_DAYS} days.")


def weeks(name: str, count: object) -> int:
    return checked_weeks(count)


def _by_line(values: object, parse: Callable[[object], object]) -> dict[str | None, list[Any]]:
    """Values such as "Jars: Mon-Fri 06:00-14:00" by their line, and the others under None."""
    found: dict[str | None, list[Any]] = {}
    spellings: dict[str, str] = {}
    for value in listed(values):
        line, named = (
            None,
            re.fullmatch(r"(.+?)(?:(?<!\d):|:(?!\d\d(?!\d)))(.+)", str(value), re.DOTALL),
        )
        try:
            parse(value)
        except InputError:
            if named:
                line, value = (
                    spellings.setdefault(name_key(named[1]), named[1].strip()),
                    named[2].strip(),
                )
        found.setdefault(line, []).append(value)
    return found


def parsed_by_line(name: str, texts: object) -> dict[str | None, Shifts]:
    """Shifts that need not make a whole calendar."""
    by_line = _by_line(texts, lambda text: parse_shifts(name, [text]))
    return {line: parse_shifts(name, own) for line, own in by_line.items()}


def shifts_by_line(name: str, texts: object) -> dict[str | None, Shifts]:
    weeks = parsed_by_line(name, texts)
    for week in weeks.values():
        week.calendar()  # this refuses hours that no calendar can hold
    return weeks


def shifts(name: str, texts: object) -> Shifts | None:
    """Those of every line that has none of its own."""
    return shifts_by_line(name, texts).get(None)


def stops(name: str, values: object) -> dict[str | None, list[Stop]]:
    by_line = _by_line(values, partial(parse_stop, name))
    return {line: [parse_stop(name, each) for each in own] for line, own in by_line.items()}


def selling_days(name: str, text: object) -> Shifts:
    with suppress(InputError):
        if days := weekdays_in(",".join(map(str, listed(text))).casefold()):
            return Shifts(tuple(Shift(day, 0, DAY) for day in sorted(days)))
    raise InputError(f"{name} is {quote(text)}, but must be days of the week, such as Mon-Sun.")


def charging_period(name: str, text: object) -> float:
    """In hours by the clock."""
    number, word = leading_number(str(text).casefold()) or (1, str(text).strip().casefold())
    unit = TIME_WORDS.get(word)
    if (
        unit in ("hour", "day", "week")
        and 1 <= (hours := number * Calendar().ratio(unit, "hour")) <= 8_736
    ):
        return hours
    raise InputError(
        f'{name} is {quote(text)}, but must be from an hour to 52 weeks, such as "1 week".'
    )


def yes_or_no(name: str, value: object) -> bool:
    word = (
        {True: "yes", False: "no"}[value]
        if isinstance(value, bool)
        else str(value).strip().casefold()
    )
    check_choice(name, word, ("yes", "no"))
    return word == "yes"


def answers(name: str, value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{name} is {quote(value)}, but must give a choice for each question's id."
        )
    return {str(key).strip().casefold(): str(choice).strip() for key, choice in value.items()}


def dates(name: str, values: object) -> tuple[date, ...]:
    return tuple(day for each in listed(values) for day in parse_dates(name, each))
