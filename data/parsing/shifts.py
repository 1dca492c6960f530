"""Shifts as people write them, in English or German: days, and then times of day."""

import re
from collections.abc import Iterable, Iterator

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.shifts import DAY, HOUR, WEEK, Shift, Shifts
from lotcycle.data.parsing.dates import WEEKDAYS, abbreviated

_DAY_GROUPS = {
    r"daily|every ?day|all week|täglich": "mon-sun",
    r"weekdays?": "mon-fri",
    r"weekends?": "sat-sun",
}
_TO = r"\s*(?:[-–—]|\.\.|\b(?:to|through|until|bis)\b)\s*"
_CLOCK = r"\d{1,2}(?:[:.h]?\d\d)?(?::\d\d)?\s*(?:[ap]\.?m\b\.?|h\b|uhr\b)?"
_HOURS = re.compile(rf"({_CLOCK}){_TO}({_CLOCK})")
_STRETCH = re.compile(
    rf"(?:^|(?<=[;\n]))\s*([a-z]+)\.?\s+({_CLOCK}){_TO}([a-z]+)\.?\s+({_CLOCK})(?=[;\n]|$)"
)
_SHIFT_FIX = 'Write days and then hours, as in "Mon-Fri 06:00-22:00".'


def parse_shifts(name: str, texts: Iterable[object]) -> Shifts:
    """From texts such as "Mon-Fri 06:00-22:00". Shifts that overlap are refused."""
    week = sorted(shift for text in texts for shift in _shifts_in(name, text))
    if not week:
        raise InputError(f'{name} is empty. Give one such as "Mon-Fri 06:00-22:00".')
    next_week = week[0]._replace(weekday=week[0].weekday + 7)
    for place, (one, other) in enumerate(zip(week, [*week[1:], next_week], strict=True)):
        if one.weekday * DAY + one.end > other.weekday * DAY + other.start:
            raise InputError(
                f"{name}: {one} overlaps {week[(place + 1) % len(week)]}. "
                "Let one end where the other starts."
            )
    return Shifts(tuple(week))


def _shifts_in(name: str, text: object) -> list[Shift]:
    written = re.sub(r"\b(midnight|mitternacht)\b", "24:00", str(text).strip().casefold())
    written = re.sub(r"\b(noon|midday)\b", "12pm", written)
    if round_the_clock := re.fullmatch(r"24\s*[/x]\s*([1-7])", written):
        return [Shift(weekday, 0, DAY) for weekday in range(int(round_the_clock[1]))]
    stretches = [found.groups() for found in _STRETCH.finditer(written)]
    *parts, rest = _HOURS.split(_STRETCH.sub("", written))
    shifts: list[Shift] = []
    weekdays: list[int] = []
    try:
        shifts += [shift for stretch in stretches for shift in _without_a_break(*stretch)]
        if not (parts or stretches) or rest.strip(" ,;.\n"):
            raise InputError(f"which is not a shift. {_SHIFT_FIX}")
        for days, start, end in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            weekdays = weekdays_in(days) or weekdays  # as in "Mon-Fri 6-14, 14-22"
            if not weekdays:
                raise InputError(f"which names no day. {_SHIFT_FIX}")
            shifts += [Shift(weekday, *_hours(start, end)) for weekday in weekdays]
    except InputError as error:
        raise InputError(f"{name} is {quote(text)}, {error}") from None
    return shifts


def _without_a_break(first_day: str, first: str, last_day: str, last: str) -> list[Shift]:
    """A stretch such as "Sun 22:00-Fri 22:00", cut into shifts of up to a day."""
    days = [weekdays_in(day) for day in (first_day, last_day)]
    if any(len(each) != 1 for each in days):
        raise InputError(f"which must run from one day to another. {_SHIFT_FIX}")
    start = (days[0][0] * DAY + clock_seconds(first)) % WEEK
    length = (days[1][0] * DAY + clock_seconds(last) - start) % WEEK or WEEK
    weekday, clock = divmod(start, DAY)
    return [
        Shift((weekday + done // DAY) % 7, clock, clock + min(DAY, length - done))
        for done in range(0, length, DAY)
    ]


def doubtful_shifts(shifts: Shifts) -> Iterator[Diagnostic]:
    """A shift from one morning to the next may have been meant to end in the afternoon."""
    noon = 12 * HOUR
    for hours, shift in {shift.hours: shift for shift in shifts.week}.items():
        end = shift.end - DAY
        if 0 < end < shift.start <= noon:
            yield Diagnostic(
                "implausible",
                f"The shift {hours} was read as {(shift.end - shift.start) / HOUR:g} hours, up to "
                "the "
                "next morning. If it ends on the same day, write "
                f"{shift._replace(end=end + noon).hours}.",
            )


def weekdays_in(text: str) -> list[int]:
    for pattern, days in _DAY_GROUPS.items():
        text = re.sub(rf"\b(?:{pattern})\b", days, text)
    text = re.sub(r"\b(?:and|und|from|von)\b|[.:,;/&+]", " ", re.sub(_TO, "-", text))
    weekdays: list[int] = []
    for stretch in re.sub(r"\s*-\s*", "-", text).split():
        ends = [abbreviated(word.removesuffix("s"), WEEKDAYS) for word in stretch.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(f"in which {quote(stretch)} is not a day of the week. {_SHIFT_FIX}")
        weekdays += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return list(dict.fromkeys(weekdays))


def _hours(first: str, last: str) -> tuple[int, int]:
    start, end = clock_seconds(first) % DAY, clock_seconds(last)
    # "9-5" and "2-10pm" leave it to the reader to tell morning from afternoon.
    open_ends = [bool(re.match(r"(?:[1-9]|1[0-2])(?!\d)[^m]*$", each)) for each in (first, last)]
    is_in_full = all(re.fullmatch(r"\d\d:\d\d(:\d\d)?\s*", each) for each in (first, last))
    if (all(open_ends) and end <= start and not is_in_full) or (
        any(open_ends) and "m" in first + last
    ):
        raise InputError(
            "whose hours could be before or after noon. Write them as in 09:00-17:00 or 9am-5pm."
        )
    return start, end if end > start else end + DAY


def clock_seconds(clock: str) -> int:
    found = re.match(r"(\d{1,2}?)(?:[:.h]?(\d\d))?(?::(\d\d))?(?!\d)\s*([ap]?)", clock)
    if found:
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        half = found[4]
        seconds = (hour % 12 + 12 * (half == "p") if half else hour) * HOUR + minute * 60 + second
        if max(minute, second) < 60 and seconds <= DAY and (not half or 1 <= hour <= 12):
            return seconds
    raise InputError(f"in which {quote(clock.strip())} is not a time of day. {_SHIFT_FIX}")
