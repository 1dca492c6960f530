"""Dates and ranges of dates, as people write them in English or German."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.shifts import MOST_WEEKS

WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
)
MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
)


def abbreviated(word: str, languages: Sequence[str]) -> int | None:
    """The place, from 0, of the one name that `word` abbreviates."""
    for names in languages:
        places = [place for place, name in enumerate(names.split()) if name.startswith(word)]
        if len(places) == 1:
            return places[0]
    return None


def parse_date(name: str, value: object) -> date:
    if isinstance(value, datetime) and value == value and value.time() == time():
        value = value.date()
    text = re.sub(r"[t ]00:00(:00)?$", "", str(value).strip().casefold())
    if text in ("today", "tomorrow"):
        return date.today() + timedelta(text == "tomorrow")
    lead = re.match(r"([a-z]{2,})[.,]*\s+(.*)", text)
    weekday = abbreviated(lead[1], WEEKDAYS) if lead else None
    readings = sorted(date_readings(lead[2] if lead and weekday is not None else text))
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


def date_readings(text: str) -> set[date]:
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
        place = abbreviated(found[2] or found[3], MONTHS)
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
        ends = range_ends(part)
        first, last = parse_date(name, ends[0].strip()), parse_date(name, ends[-1].strip())
        if not 0 <= (last - first).days < 7 * MOST_WEEKS:
            raise InputError(
                f"{name} is {quote(part)}, but a range must run forwards, and for at most "
                f"{MOST_WEEKS} weeks."
            )
        dates += [first + timedelta(step) for step in range((last - first).days + 1)]
    return dates


def range_ends(text: str) -> list[str]:
    """A range's two ends, or one date. A bare hyphen parts them only if each side is a date."""
    ends = re.split(r"\.\.+|[–—]|\s(?:-|to|until|through|bis)\s", text, maxsplit=1, flags=re.I)
    for hyphen in re.finditer("-", text if len(ends) == 1 else ""):
        sides = [text[: hyphen.start()].strip(), text[hyphen.end() :].strip()]
        if all(date_readings(side.casefold()) for side in sides):
            return sides
    return ends
