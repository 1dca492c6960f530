"""Lengths of time that carry their own unit: "4 weeks", "45 min" or 01:30."""

import re
from datetime import date, datetime, time, timedelta

from lotcycle.data.errors import InputError, check_positive, quote
from lotcycle.data.model.calendar import Calendar, duration
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.unit_words import TIME_WORDS

CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_DAY_ZERO = datetime(1899, 12, 31)  # a spreadsheet's time of 30:00 comes as 6:00 on its first day
UNCLEAR_CLOCK = "may be hours and minutes, or minutes and seconds. Write it as h:mm:ss"


def hours_in(cell: object, unit: str | None, calendar: Calendar) -> float | None:
    """Of a time cell, 01:30, or 45 min. In a column whose `unit` is small, 01:30 is unclear."""
    if isinstance(cell, date) and cell.year <= 1900:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - _DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell, None) - _DAY_ZERO
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600 if cell >= timedelta() else None
    text = as_text(cell).casefold()
    if clock := CLOCK.fullmatch(text):
        if clock[3] is None and unit in ("minute", "second"):
            return None
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    number, word = leading_number(text.removesuffix("."), marks="") or (0, "")
    if number >= 0 and word in TIME_WORDS:
        return number * calendar.ratio(TIME_WORDS[word], "hour")
    return None


def parse_duration(name: str, value: str | float, unit: str, calendar: Calendar) -> float:
    """The option `name`, such as "4 weeks", in `unit`. A bare number is in `unit` already."""
    if isinstance(value, str):
        number, word = leading_number(value.lower()) or (0, "")
        if number <= 0 or (word and word not in TIME_WORDS):
            raise InputError(
                f"{name} is {quote(value)}, but must be a length of time above 0, "
                'such as "4 weeks", "10.5 days" or "36 h".'
            )
        length = number * calendar.ratio(TIME_WORDS.get(word, unit), unit)
    else:
        length = check_positive(name, value)
    if not 1e-12 <= length <= 1e12:
        raise InputError(f"{name} is {duration(length, unit)}: give one from 1e-12 to 1e12.")
    return length
