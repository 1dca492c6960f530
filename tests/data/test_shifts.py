"""Shifts and dates as people write them, and working time against a count of every hour."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotcycle import InputError
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.checks import listed
from lotcycle.data.parsing.dates import parse_date, parse_dates
from lotcycle.data.parsing.shifts import parse_shifts

MONDAY = date(2027, 1, 4)


def shifts_of(texts):
    return parse_shifts("shifts", listed(texts))


@pytest.mark.parametrize(
    ("written", "texts"),
    [
        ("Mo-Fr 6-22", ["Mon-Fri 06:00-22:00"]),
        ("Mo.–Do. 6.30 bis 14 Uhr", ["Mon-Thu 06:30-14:00"]),
        ("Mon, Wed 6am-2pm", ["Mon, Wed 06:00-14:00"]),
        ("Tues and Thurs: 12am to 12:30 p.m.", ["Tue, Thu 00:00-12:30"]),
        ("Sat 22:00-06:00", ["Sat 22:00-06:00"]),
        ("Sunday to Thursday 2200-0600", ["Mon-Thu, Sun 22:00-06:00"]),
        ("daily 00:00-24:00", ["Mon-Sun 00:00-24:00"]),
        ("24/7", ["Mon-Sun 00:00-24:00"]),
        ("weekdays 06:00-06:00", ["Mon 06:00-Sat 06:00"]),
        ("daily 06:00-06:00", ["Mon 06:00-Mon 06:00"]),
        ("Mon, Wed 06:00-06:00", ["Mon 06:00-Tue 06:00", "Wed 06:00-Thu 06:00"]),
        ("Sun 8-12; Mon 06:00-Fri 24:00", ["Mon 06:00-Fri 24:00", "Sun 08:00-12:00"]),
        ("M-F 6-14, 14-22; Sat 6-14", ["Mon-Sat 06:00-14:00", "Mon-Fri 14:00-22:00"]),
    ],
)
def test_shifts_as_people_write_them(written, texts):
    shifts = shifts_of(written)
    assert shifts.texts() == texts
    assert shifts_of(texts) == shifts_of("; ".join(texts)) == shifts


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("Mon-Fri 9-5", "before or after noon"),
        ("Mon 2-10pm", "before or after noon"),
        ("Mon-Fry 6-22", "not a day"),
        ("Mon 6-25", "not a time"),
        ("6-22", "names no day"),
        ("Mon-Fri", "not a shift"),
        ("Mon-Fri 6-22 except holidays", "not a shift"),
        (["Sun 22-7", "Mon 6-14"], "Sun 22:00-07:00 overlaps Mon 06:00-14:00"),
        ([], "empty"),
    ],
)
def test_unclear_shifts_are_refused(written, cause):
    with pytest.raises(InputError, match=cause):
        shifts_of(written)


def test_shifts_and_calendars_set_each_other():
    assert shifts_of(["Mon-Fri 6-22", "Sat 22-8"]).calendar() == Calendar(365 / 7 * 6, 15, 6)
    assert Shifts.from_calendar(Calendar(250, 18, 5)).texts() == ["Mon-Fri 06:00-24:00"]
    assert Shifts.from_calendar(Calendar(250, 20, 5.5)).texts() == [
        "Mon-Fri 00:00-20:00",
        "Sat 00:00-10:00",
    ]


@pytest.mark.parametrize(
    "written",
    [
        *("2027-01-04", "20270104", "2027-01-04T00:00:00", "04.01.2027", "4.1.27", "4-Jan-27"),
        *("4 Jan 2027", "January 4th, 2027", "Mon, 4. Januar 2027", MONDAY, datetime(2027, 1, 4)),
    ],
)
def test_dates_as_people_write_them(written):
    assert parse_date("start", written) == MONDAY


def test_a_date_that_could_be_two_is_asked_about():
    assert parse_date("start", "1/13/2027") == parse_date("start", "13/1/2027") == date(2027, 1, 13)
    with pytest.raises(InputError, match="4 January 2027 or 1 April 2027"):
        parse_date("start", "04/01/2027")


@pytest.mark.parametrize(
    "written", ["2027-02-30", "4 Jan", 46391, "Tue 4 Jan 2027", datetime(2027, 1, 4, 6), ""]
)
def test_what_is_no_date_is_refused(written):
    with pytest.raises(InputError, match="start is"):
        parse_date("start", written)


def test_ranges_hold_both_their_ends():
    days = [date(2026, 12, 31), date(2027, 1, 1), date(2027, 1, 2)]
    assert parse_dates("closed", "2026-12-31..2027-01-02") == days
    assert parse_dates("closed", "Dec 31, 2026 to Jan 1, 2027, 2027-01-02") == days
    for written in ("2027-01-02..2027-01-01", "2027-01-01..2999-01-01"):
        with pytest.raises(InputError, match="run forwards"):
            parse_dates("closed", written)


@pytest.mark.parametrize("weeks", [0, 105, 1.5, True, "8", float("nan")])
def test_a_horizon_past_the_limit_is_refused(weeks):
    with pytest.raises(InputError, match="from 1 to 104"):
        WorkingTime(shifts_of("24/7"), (), MONDAY, weeks)


@given(
    weekdays=st.sets(st.integers(0, 6), min_size=1),
    opens=st.integers(0, 23),
    length=st.integers(1, 24),
    first=st.integers(0, 6),
    closed=st.sets(st.integers(-2, 20)),
)
def test_working_time_equals_a_count_of_every_hour(weekdays, opens, length, first, closed):
    start, hour = datetime(2026, 12, 21 + first), timedelta(hours=1)
    hours = f"{opens:02}:00-{(opens + length) % 24:02}:00"
    names = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    shifts = shifts_of([f"{names[day]} {hours}" for day in weekdays])
    dates = tuple(start.date() + timedelta(day) for day in closed)
    working = WorkingTime(shifts, dates, start.date(), 1)
    until = start + timedelta(30)
    every = [
        start + (24 * day + opens + step) * hour
        for day in range(-1, 30)
        for step in range(length)
        if (first + day) % 7 in weekdays and day not in closed
    ]
    worked = [each for each in every if start <= each < until]

    for count, each in enumerate(worked):
        assert working.moment(count - 1e-9) == each
        assert working.moment(count + 1, ending=True) == each + hour
        assert working.hours_until(each + hour / 2) == count + 0.5
    assert working.hours_until(until) == len(worked)
    spans = working.open_spans(until)
    assert [a + step * hour for a, b in spans for step in range((b - a) // hour)] == worked
    assert working.end == start + timedelta(7)
    assert shifts_of(working.to_dict()["shifts"]) == shifts
