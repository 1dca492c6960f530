"""The plant's calendar, which converts between units of time."""

from dataclasses import dataclass

from lotcycle.data.diagnostics import Diagnostic, Part, Remedy, option
from lotcycle.data.errors import InputError, check_positive, figure

TIME_UNITS = ("year", "month", "week", "day", "hour")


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

    def odd_weeks(self) -> list[Diagnostic]:
        """Warn if a year is far from 52 weeks, as when only one of the two options was given."""
        weeks = self.ratio("year", "week")
        if 44 <= weeks <= 53:
            return []
        found = (
            f"A year of {self.days_per_year:g} days has {weeks:.3g} weeks of "
            f"{self.days_per_week:g} days. If that is wrong, give both "
        )
        remedies: list[Part] = [Remedy("days_per_year"), " and ", Remedy("days_per_week")]
        return [Diagnostic("odd-weeks", found, *remedies, ".")]

    def __str__(self) -> str:
        return (
            f"{self.days_per_year:g} days a year, {self.days_per_week:g} days a week, "
            f"{self.hours_per_day:g} hours a day"
        )


def duration(length: float, unit: str, digits: int = 4) -> str:
    shown = figure(length, digits)
    return f"{shown} {unit}" + ("" if shown == "1" else "s")
