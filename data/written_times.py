"""Dates, days of the week and times of day, as people write them in English or German."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from lotcycle.data.errors import InputError, quote

HOUR = 3600
DAY = 24 * HOUR
MOST_WEEKS = 104  # of a horizon, or of one range of dates

_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
)
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
_DAY_GROUPS = {
    r"daily|every ?day|all week|täglich": "mon-sun",
    r"weekdays?": "mon-fri",
    r"weekends?": "sat-sun",
}
_TO = r"\s*(?:[-–—]|\.\.|\b(?:to|through|until|bis)\b)\s*"
_CLOCK = r"\d{1,2}(?:[:.h]?\d\d)?(?::\d\d)?\s*(?:[ap]\.?m\b\.?|h\b|uhr\b)?"
_HOURS = re.compile(rf"({_CLOCK}){_TO}({_CLOCK})")
_SHIFT_FIX = 'Write days and then hours, as in "Mon-Fri 06:00-22:00".'


def _place_of(word: str, languages: Sequence[str]) -> int | None:
    """The place, from 0, of the one name that `word` abbreviates."""
    for names in languages:
        places = [place for place, name in enumerate(names.split()) if name.startswith(word)]
        if len(places) == 1:
            return places[0]
    return None


def parse_shifts(name: str, text: object) -> list[tuple[int, int, int]]:
    """Each shift's weekday, from 0, and its start and end in seconds from that day's midnight."""
    written = re.sub(r"^24\s*/\s*7$", "daily 0-24", str(text).strip().casefold())
    *parts, rest = _HOURS.split(written)
    shifts: list[tuple[int, int, int]] = []
    weekdays: list[int] = []
    try:
        if not parts or rest.strip(" ,;.\n"):
            raise InputError(f"which is not a shift. {_SHIFT_FIX}")
        for days, start, end in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            weekdays = _weekdays(days) or weekdays  # as in "Mon-Fri 6-14, 14-22"
            if not weekdays:
                raise InputError(f"which names no day. {_SHIFT_FIX}")
            shifts += [(weekday, *_hours(start, end)) for weekday in weekdays]
    except InputError as error:
        raise InputError(f"{name} is {quote(text)}, {error}") from None
    return shifts


def _weekdays(text: str) -> list[int]:
    for pattern, days in _DAY_GROUPS.items():
        text = re.sub(rf"\b(?:{pattern})\b", days, text)
    text = re.sub(r"\b(?:and|und|from|von)\b|[.:,;/&+]", " ", re.sub(_TO, "-", text))
    weekdays: list[int] = []
    for stretch in re.sub(r"\s*-\s*", "-", text).split():
        ends = [_place_of(word.removesuffix("s"), _WEEKDAYS) for word in stretch.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise InputError(f"in which {quote(stretch)} is not a day of the week. {_SHIFT_FIX}")
        weekdays += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return list(dict.fromkeys(weekdays))


def _hours(first: str, last: str) -> tuple[int, int]:
    start, end = _seconds(first) % DAY, _seconds(last)
    # "9-5" and "2-10pm" leave it to the reader to tell morning from afternoon.
    open_ends = [bool(re.match(r"(?:[1-9]|1[0-2])(?!\d)[^m]*$", each)) for each in (first, last)]
    if (all(open_ends) and end <= start) or (any(open_ends) and "m" in first + last):
        raise InputError(
            "whose hours could be before or after noon. Write them as in 09:00-17:00 or 9am-5pm."
        )
    return start, end if end > start else end + DAY


def _seconds(clock: str) -> int:
    found = re.match(r"(\d{1,2}?)(?:[:.h]?(\d\d))?(?::(\d\d))?(?!\d)\s*([ap]?)", clock)
    if found:
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        half = found[4]
        seconds = (hour % 12 + 12 * (half == "p") if half else hour) * HOUR + minute * 60 + second
        if max(minute, second) < 60 and seconds <= DAY and (not half or 1 <= hour <= 12):
            return seconds
    raise InputError(f"in which {quote(clock.strip())} is not a time of day. {_SHIFT_FIX}")


def parse_date(name: str, value: object) -> date:
    if isinstance(value, datetime) and value == value and value.time() == time():
        value = value.date()
    text = re.sub(r"[t ]00:00(:00)?$", "", str(value).strip().casefold())
    if text in ("today", "tomorrow"):
        return date.today() + timedelta(text == "tomorrow")
    lead = re.match(r"([a-z]{2,})[.,]*\s+(.*)", text)
    weekday = _place_of(lead[1], _WEEKDAYS) if lead else None
    readings = sorted(_readings(lead[2] if lead and weekday is not None else text))
    if not readings:
        raise InputError(
            f"{name} is {quote(value)}, but must be a date from 1900 to 2999 with no time of day, "
            'such as 2027-01-04 or "4 Jan 2027".'
        )
    if len(readings) > 1:
        one, other = (f"{each.day} {each:%B %Y}" for each in readings)
        raise InputError(
            f"{name} is {quote(value)}. Is that {one} or {other}? "
            f"Write {readings[0]} or {readings[1]}."
        )
    if weekday not in (None, readings[0].weekday()):
        raise InputError(f"{name} is {quote(value)}, but that is a {readings[0]:%A}. Correct it.")
    return readings[0]


def _readings(text: str) -> set[date]:
    """Every date that the text could mean."""
    orders: list[tuple[str, str, str]] = []  # year, month and day
    if found := re.fullmatch(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", text):
        orders = [(found[1], found[3], found[4])] if found[2] or len(text) == 8 else []
    elif found := re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)", text):
        orders = [(found[3], found[2], found[1])]  # those who write dots put the day first
    elif found := re.fullmatch(r"(\d\d?)[-/](\d\d?)(?:[-/](\d{4})|/(\d\d))", text):
        year = found[3] or found[4]
        orders = [(year, found[2], found[1]), (year, found[1], found[2])]
    elif found := re.fullmatch(
        r"(?:(\d\d?)(?:st|nd|rd|th)?\W*([a-zä]{3,})|([a-zä]{3,})\W*(\d\d?)(?:st|nd|rd|th)?)"
        r"\W+(\d{4}|\d\d)",
        text,
    ):
        place = _place_of(found[2] or found[3], _MONTHS)
        orders = [] if place is None else [(found[5], str(place + 1), found[1] or found[4])]
    dates = set()
    for year, month, day in orders:
        try:
            dates.add(date(int(year if len(year) == 4 else "20" + year), int(month), int(day)))
        except ValueError:
            continue
    return {each for each in dates if 1900 <= each.year <= 2999}


def parse_dates(name: str, value: object) -> list[date]:
    """A date, a range such as "2027-03-26..2027-03-29" with both its ends, or a list of those."""
    if not isinstance(value, str):
        return [parse_date(name, value)]
    dates = []
    # The commas of "Mon, 4 Jan 2027" and "Jan 4, 2027" do not part two dates.
    for part in re.split(r"[;\n]|(?<=\d),(?!\s*\d{4}(?![-/\d]|\.\d))", value.strip(" ,;\n")):
        ends = re.split(r"\.\.+|[–—]|\s(?:-|to|until|through|bis)\s", part, maxsplit=1, flags=re.I)
        first, last = parse_date(name, ends[0].strip()), parse_date(name, ends[-1].strip())
        if not 0 <= (last - first).days < 7 * MOST_WEEKS:
            raise InputError(
                f"{name} is {quote(part)}, but a range must run forwards, and for at most "
                f"{MOST_WEEKS} weeks."
            )
        dates += [first + timedelta(step) for step in range((last - first).days + 1)]
    return dates
