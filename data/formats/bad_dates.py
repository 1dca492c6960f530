"""Bad dates: numbers formatted as dates but outside the calendar. Calamine fails on them."""

import re
from dataclasses import dataclass

Position = tuple[int, int]  # a cell's row and column, from 0

_DAYS = 2_958_466  # a spreadsheet counts days from 1900, and its calendar ends with 9999
_BUILT_IN = {*range(14, 23), 45, 46, 47}
# Quoted and escaped text, padding, and tags such as [Red], but not the [h] of a duration.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


@dataclass(frozen=True)
class BadDate:
    """What a spreadsheet shows as #####."""

    days: float

    def __str__(self) -> str:
        return f"{self.days:.15g}"


def fits_calendar(days: float) -> bool:
    return 0 <= days < _DAYS


def is_date_format(number: int, own_codes: dict[int, str]) -> bool:
    """Whether the number format shows a date, a time or a duration."""
    if number not in own_codes:
        return number in _BUILT_IN
    positive = _LITERAL.sub("", own_codes[number]).partition(";")[0]
    return bool(re.search("[dmyhs]", positive, re.IGNORECASE))
