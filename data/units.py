"""Currencies, units of time, and the plant's calendar, which converts between units of time."""

import re
from dataclasses import dataclass

from lotcycle.data.errors import InputError, check_positive, figure, quote
from lotcycle.data.spelling import option

TIME_UNITS = ("year", "month", "week", "day", "hour")


def by_spelling(groups: dict[str, str]) -> dict[str, str]:
    """Turn {"kg": "kg kgs"} into {"kg": "kg", "kgs": "kg"}."""
    return {word: name for name, words in groups.items() for word in words.split()}


_SPELLINGS = {
    "year": "year years yr yrs y a annum annual annually yearly jahr jahre",
    "quarter": "quarter quarters qtr",
    "month": "month months mo mos mon mth mths monthly monat monate",
    "week": "week weeks wk wks w weekly woche wochen",
    "day": "day days d daily tag tage",
    "hour": "hour hours hr hrs h hourly std stunde stunden",
    "minute": "minute minutes min mins minuten",
    "second": "second seconds sec secs s",
}
TIME_WORDS = by_spelling(_SPELLINGS)

_CODES = "chf pln czk huf ron try zar rub krw thb idr myr php aed sar ils kr"
# These signs stand for several currencies, and agree with any one of them.
SHARED_SIGNS = by_spelling(
    {"$": "usd cad aud nzd sgd hkd mxn brl", "¥": "jpy cny", "kr": "sek nok dkk"}
)
CURRENCIES = {code: code for code in (*_CODES.split(), *SHARED_SIGNS)} | by_spelling(
    {
        "$": "$ dollar dollars",
        "€": "€ eur euro euros",
        "£": "£ gbp",
        "¥": "¥",
        "jpy": "yen",
        "cny": "rmb",
        "pln": "zł",
        "czk": "kč",
        "₹": "₹ inr rs",
    }
)


@dataclass(frozen=True)
class Calendar:
    """The time the plant works. A month is a twelfth of a year."""

    days_per_year: float = 365
    hours_per_day: float = 24
    days_per_week: float = 7

    def __post_init__(self) -> None:
        for name, most in (("days_per_year", 366), ("hours_per_day", 24), ("days_per_week", 7)):
            value = check_positive(option(name), getattr(self, name))
            if not 1 <= value <= most:
                raise InputError(f"{option(name)} is {value:g}, but must be from 1 to {most}.")
            object.__setattr__(self, name, value)

    def ratio(self, unit: str, into: str) -> float:
        """How many of `into` make one `unit`."""
        hour = 3600
        day = hour * self.hours_per_day
        year = day * self.days_per_year
        seconds = {
            "year": year,
            "quarter": year / 4,
            "month": year / 12,
            "week": day * self.days_per_week,
            "day": day,
            "hour": hour,
            "minute": 60,
            "second": 1,
        }
        return seconds[unit] / seconds[into]

    def odd_weeks(self) -> list[str]:
        """Warn if a year is far from 52 weeks, as when only one of the two options was given."""
        weeks = self.ratio("year", "week")
        if 44 <= weeks <= 53:
            return []
        return [
            f"A year of {self.days_per_year:g} days has {weeks:.3g} weeks of "
            f"{self.days_per_week:g} days. If that is wrong, give both --days-per-year and "
            "--days-per-week."
        ]

    def __str__(self) -> str:
        return (
            f"{self.days_per_year:g} days a year, {self.days_per_week:g} days a week, "
            f"{self.hours_per_day:g} hours a day"
        )


def parse_duration(name: str, value: str | float, unit: str, calendar: Calendar) -> float:
    """A length of time such as "4 weeks", in `unit`. A bare number is in `unit` already."""
    if isinstance(value, str):
        match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", value.lower())
        if not match or (match[2] and match[2] not in TIME_WORDS) or float(match[1]) == 0:
            raise InputError(
                f"{name} is {quote(value)}, but must be a length of time above 0, "
                'such as "4 weeks", "10.5 days" or "36 h".'
            )
        length = float(match[1]) * calendar.ratio(TIME_WORDS.get(match[2], unit), unit)
    else:
        length = check_positive(name, value)
    if not 1e-12 <= length <= 1e12:
        raise InputError(f"{name} is {duration(length, unit)}: give one from 1e-12 to 1e12.")
    return length


def duration(length: float, unit: str, digits: int = 4) -> str:
    shown = figure(length, digits)
    return f"{shown} {unit}" + ("" if shown == "1" else "s")
