"""Cells that carry their own unit of time."""

import re
from datetime import date, datetime, time, timedelta

from lotcycle.data.formats.numbers import decisive_mark
from lotcycle.data.formats.table import as_text
from lotcycle.data.units import TIME_WORDS, Calendar

CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_WITH_UNIT = re.compile(r"(\d{1,9}(?:[.,]\d+)?)\s*([a-z]+)\.?")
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
    if (own := _WITH_UNIT.fullmatch(text)) and own[2] in TIME_WORDS:  # noqa: SIM102
        if own[1].isdigit() or decisive_mark(own[1]):
            ratio = calendar.ratio(TIME_WORDS[own[2]], "hour")
            return float(own[1].replace(",", ".")) * ratio
    return None
