"""Read sheets of shifts, of holidays and of lines. Each adds to the options."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, counted, errors_in, figure, listing, quote
from lotcycle.data.formats.sheets import Sheet, margins
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.names import name_key
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.model.working_time import WorkingTime
from lotcycle.data.options.calendars import plant_calendar, stated_calendar, with_shifts
from lotcycle.data.options.checks import listed, parsed_by_line, shifts_by_line
from lotcycle.data.options.values import Options, checked
from lotcycle.data.parsing.dates import WEEKDAYS, abbreviated
from lotcycle.data.parsing.moments import is_date, time_of_day
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.floor_rules import (
    read_line_rules,
    with_clean_roles,
    with_cost_role,
    without_paid_shifts,
)
from lotcycle.data.sheets.plant.labels import NO, TOTAL, YES
from lotcycle.data.sheets.plant.layout import Layout, layout_of
from lotcycle.data.sheets.plant.row_filters import select_rows
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.routes.line_sheets import (
    calendar_columns,
    figure_columns,
    lists_lines,
    products_column,
)
from lotcycle.data.sheets.routes.records import LineSheet
from lotcycle.data.sheets.schemas import HOLIDAYS, LINES, PEOPLE, SHIFTS
from lotcycle.data.sheets.stages.resources import (
    HEADCOUNT,
    read_people_by_line,
    read_people_by_shift,
    with_people_role,
)

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_HOLIDAY = r"holiday|closed|closure|non working|feiertag|betriebsferien"
_STOP = r"stops?\b|shutdown|downtime|maintenance|wartung|stillstand"
_WEEKDAY = "weekday"  # the role of a column of ticks for one day
_LONGEST_BREAK = 240  # minutes


def _holds_shifts(sheet: Sheet, options: Options) -> bool:
    layout = layout_of(sheet, options["columns"])
    starts = [cell for at in layout.places("start")[:1] for cell in layout.cells(at)[:3]]
    is_named = layout.is_called("shift|schicht") or any(
        re.search("shift|schicht", each.casefold()) for each in layout.headers
    )
    return (
        is_named
        and not layout.is_called(PEOPLE)
        and layout.has("end")
        and bool(starts)
        and not any(map(is_date, starts))
        and not layout.has("quantity", "setup_time")
    )


def _holds_holidays(sheet: Sheet, options: Options) -> bool:
    layout = layout_of(sheet, options["columns"])
    is_named = layout.is_called(_HOLIDAY) or any(
        re.search(_HOLIDAY, header_words(each)) for each in layout.headers
    )
    is_other = layout.has("quantity", "open", "on_hand", "on_order") or layout.is_called(PEOPLE)
    return is_named and not is_other and _holiday_column(layout) is not None


def _holiday_column(layout: Layout) -> int | None:
    return next(
        (
            at
            for at in layout.places("date", "start", None)
            if any(map(is_date, layout.cells(at)[:3]))
        ),
        None,
    )


def _holds_lines(sheet: Sheet, options: Options) -> bool:
    layout = layout_of(sheet, options["columns"])
    if layout.is_called(r"\blog\b|history"):  # of stops that are over
        return False
    if lists_lines(layout):
        return True
    has_own = layout.has("shifts", "running", "stop", "stop_start", "max_pause", "clean_every")
    if layout.has("line") and not layout.has("product", "quantity"):
        return (
            has_own
            or layout.has("production_rate")
            or with_people_role(layout).has(HEADCOUNT)
            or (layout.is_called(_STOP) and layout.has("start", "date"))
        )
    return (
        has_own and layout.is_called("lines|machines|plants|linien") and not layout.has("quantity")
    )


def _texts(reader: RowReader, *roles: str) -> list[str]:
    """Of the first column with one of these roles, or else blanks."""
    places = reader.layout.places(*roles)
    return [*map(as_text, reader.table.columns[places[0]])] if places else [""] * len(reader.keep)


def _read_shifts(draft: Draft) -> None:
    for sheet in draft.found(SHIFTS):
        layout = with_people_role(with_cost_role(layout_of(sheet, draft.options["columns"])))
        roles = [
            _WEEKDAY
            if header[1:] and abbreviated(header.casefold(), WEEKDAYS) is not None
            else role
            for header, role in zip(layout.headers, layout.roles, strict=True)
        ]
        reader = RowReader.of(draft, sheet, SHIFTS, replace(layout, roles=roles))
        paid_before = len(draft.shift_costs)
        with errors_in(reader.place):
            select_rows(reader)
            texts = [*_shift_texts(reader)]
            _add_shifts(reader, without_paid_shifts(reader, texts))
            read_people_by_shift(reader, sheet, texts)
            weeks = parsed_by_line(option("shifts"), [text for _, text in texts]).values()
        hours = sum(week.hours for week in weeks)
        paid = len(draft.shift_costs) - paid_before
        text = f"{counted(len(texts), 'shift')}, {figure(hours)} hours a week"
        reader.summarise(hours, text + f", {paid:,} with a cost" * bool(paid) + ".")


def _shift_texts(reader: RowReader) -> Iterator[tuple[int, str]]:
    columns = [reader.table.columns[reader.column(role)] for role in ("start", "end")]
    count = int(reader.draft.options["days_per_week"] or 7)
    days, lines, active = (
        _texts(reader, "days", "date"),
        _texts(reader, "line"),
        _texts(reader, "active"),
    )
    reader.leave_out(
        np.array([text.casefold() in {*NO, "inactive"} - {""} for text in active], dtype=bool),
        "as not active",
    )
    if not any(days) and reader.layout.has(_WEEKDAY):
        ticks = {
            reader.table.headers[at]: reader.where(at, lambda text: text.casefold() not in NO)
            for at in reader.layout.places(_WEEKDAY)
        }
        days = [",".join(day for day in ticks if ticks[day][row]) for row in range(len(days))]
        reader.leave_out(~np.any([*ticks.values()], axis=0), "with no day")
    if not any(days) and not reader.draft.options["days_per_week"]:
        reader.warn(
            "assumed-days",
            "Its shifts name no days, so they are worked every day. Add a days column, or give ",
            Remedy("days_per_week"),
            ".",
        )
    breaks = _breaks(reader)
    for row, ends in enumerate(zip(*columns, strict=True)):
        if reader.keep[row] and any(map(as_text, ends)):
            if breaks[row] and (end := time_of_day(ends[1])) is not None:
                ends = ends[0], (end - timedelta(minutes=breaks[row])) % timedelta(1)
            hours = "-".join(map(_clock_text, ends))
            line = f"{lines[row]}: " if lines[row] else ""
            yield row, f"{line}{days[row] or f'Mon-{_DAYS[count - 1]}'} {hours}"


def _breaks(reader: RowReader) -> list[float]:
    """Each shift's, in minutes. When it falls is not known, so it is taken at the shift's end."""
    for at in reader.layout.places("break")[:1]:
        clocks = [
            time_of_day(cell) if ":" in as_text(cell) else None for cell in reader.table.columns[at]
        ]
        if any(clocks):
            return [(clock or timedelta()) / timedelta(minutes=1) for clock in clocks]
        is_in_hours = re.search(r"\b(h|hrs?|hours?|std)\b", reader.table.headers[at], re.IGNORECASE)
        minutes = np.nan_to_num(reader.amounts([at])[0]) * (60 if is_in_hours else 1)
        too_long = np.flatnonzero((minutes < 0) | (minutes > _LONGEST_BREAK)).tolist()
        reader.refuse(at, dict.fromkeys(too_long, "is no length of a break. Give it in minutes"))
        reader.table.raise_faults()
        return [*minutes.tolist()]
    return [0.0] * len(reader.keep)


def _clock_text(cell: object) -> str:
    clock = time_of_day(cell)
    return as_text(cell) if clock is None else f"{datetime.min + clock:%H:%M}"


def _add_shifts(reader: RowReader, texts: list[tuple[int, str]]) -> None:
    draft = reader.draft
    for row, text in texts:
        with errors_in(reader.table.entry(row)):
            checked("shifts", text)
    draft.stated_shifts.append((f"the table {reader.name}", [text for _, text in texts]))
    before = listed(draft.options.given.get("shifts", ()))
    draft.options = with_shifts(draft.options, [text for _, text in texts])
    if added := listed(draft.options.given.get("shifts", ()))[len(before) :]:
        draft.notes.append(("Shifts read", f"{reader.name}: {listing(added)}"))
    if len(added) < len(texts):
        draft.notes.append(("Replaced", f"shifts on {reader.name}, by the option or the setting"))


def rival_shift_warnings(draft: Draft, asked: Options) -> Iterator[Diagnostic]:
    """Where the caller's shifts take working time away, or do not reach a line."""

    def by_key(texts: object) -> dict[str | None, Shifts]:
        weeks = shifts_by_line(option("shifts"), texts)
        return {line and name_key(line): week for line, week in weeks.items()}

    if not (given := by_key(asked.given.get("shifts", ()))) or draft.products is None:
        return
    stated = [(place, by_key(texts)) for place, texts in draft.stated_shifts]
    replaced: dict[tuple[str, Shifts, Shifts], list[str]] = {}
    unreached: dict[str, list[str]] = {}
    for line in dict.fromkeys(draft.products.lines or [""]):
        own = name_key(line) or None
        # A line's own shifts beat those for every line, wherever each was stated.
        found = ((place, key, weeks) for key in (own, None) for place, weeks in stated)
        place, key, weeks = next((rival for rival in found if rival[1] in rival[2]), ("", None, {}))
        if not place or (new := given.get(own, given.get(None))) is None:
            continue
        if key is not None and own not in given:
            if weeks[key] != new:
                unreached.setdefault(place, []).append(line)
        elif not new.covers(weeks[key]):
            replaced.setdefault((place, weeks[key], new), []).append(line)
    for (place, old, new), lines in replaced.items():
        owners = listing(map(quote, filter(None, lines)), len(lines)) or "the line"
        yield Diagnostic(
            "replaced-shifts",
            f"The shifts of {owners} in {place}, {'; '.join(old.texts())}, are replaced by ",
            Remedy("shifts"),
            f", which leaves only {'; '.join(new.texts())}. To add a shift, give the earlier "
            "ones as well.",
        )
    for place, lines in unreached.items():
        yield Diagnostic(
            "unused-shifts",
            f"The shifts of {listing(map(quote, lines), len(lines))} are those in {place}, as a "
            "line's own win over those for every line. To change them, name the line, as in ",
            Remedy("shifts", f"{lines[0]}: {'; '.join(given[None].texts())}"),
            ".",
        )


def _extend(draft: Draft, key: str, values: list[object]) -> None:
    if values:
        draft.options = Options(
            draft.options.given | {key: [*listed(draft.options.given.get(key, ())), *values]}
        )


def _read_holidays(draft: Draft) -> None:
    for sheet in draft.found(HOLIDAYS):
        reader = RowReader.of(draft, sheet, HOLIDAYS)
        at = _holiday_column(reader.layout) or 0
        with errors_in(reader.place):
            select_rows(reader)
            closed, stops = _closures(reader, _spans(reader, at, reader.layout.places("end")))
            _extend(draft, "closed", closed)
            _extend(draft, "stop", stops)
        days = checked("closed", closed)
        text = f"{len({*days}):,} closed" + (f", from {min(days)} to {max(days)}" if days else "")
        text += f", and {len(stops):,} for one line or for half a day" * bool(stops)
        reader.summarise(len({*days}) + len(stops), f"{text}.")
        draft.notes += [("Holidays", f"{reader.name}: {text}")] * bool(days or stops)


def _closures(
    reader: RowReader, spans: dict[int, tuple[datetime, datetime]]
) -> tuple[list[object], list[object]]:
    """The closed dates, and as stops those that are for one line or for half a day."""
    options, closed, stops = reader.draft.options, list[object](), list[object]()
    lines, halves = _texts(reader, "line"), _texts(reader, "half_day")
    shifts = options["shifts"] or Shifts.from_calendar(
        Calendar(**plant_calendar(stated_calendar(options), None))
    )
    for row, (first, last) in spans.items():
        line = f"{lines[row]}: " if lines[row] and not TOTAL.fullmatch(lines[row]) else ""
        if halves[row].casefold() not in YES:
            (stops if line else closed).append(f"{line}{first.date()}..{last.date()}")
            continue
        for day in checked("closed", f"{first.date()}..{last.date()}"):
            own = tuple(shift for shift in shifts.week if shift.weekday == day.weekday())
            if own:
                day_time = WorkingTime(Shifts(own), (), day, 1)
                hours = day_time.shifts.hours
                stops.append(f"{line}{day_time.moment(hours / 2)}..{day_time.moment(hours, True)}")
    return closed, stops


def _spans(reader: RowReader, starts: int, ends: list[int]) -> dict[int, tuple[datetime, datetime]]:
    firsts = reader.moments(starts, reader.where(starts, bool))
    lasts = reader.moments(ends[0], reader.where(ends[0], bool)) if ends else {}
    reader.refuse(
        starts,
        dict.fromkeys(lasts.keys() - firsts.keys(), "is blank, but the row has an end. Fill it in"),
    )
    reader.table.raise_faults()
    return {row: (first, lasts.get(row, first)) for row, first in firsts.items()}


def _read_lines(draft: Draft) -> None:
    for sheet in draft.found(LINES):
        layout = with_people_role(with_clean_roles(layout_of(sheet, draft.options["columns"])))
        reader = RowReader.of(draft, sheet, LINES, layout)
        with errors_in(reader.place):
            _read_line_sheet(reader)


def _read_line_sheet(reader: RowReader) -> None:
    draft, layout, table = reader.draft, reader.layout, reader.table
    own = (layout.places("line") or [margins([layout.headers, *layout.sample])[1]])[0]
    lines = [*map(as_text, table.columns[own])]
    shifts = [
        (row, f"{lines[row]}: {text}") for row, text in enumerate(_texts(reader, "shifts")) if text
    ]
    shifts += _shifts_from_hours(reader, lines, {row for row, _ in shifts})
    stops = [
        (row, each)
        for row, text in enumerate(_texts(reader, "stop"))
        for each in re.split(r"[;\n]", text)
        if each.strip()
    ]
    if starts := layout.places("stop_start", "start", "date"):
        if not shifts:  # a list of stops, of which some may be called off
            select_rows(reader)
        for row, (first, last) in _spans(
            reader, starts[0], layout.places("stop_end", "end")
        ).items():
            stops.append((row, f"{first}..{last + timedelta(last.time() == time())}"))
    if nameless := [row for row, _ in shifts if not lines[row]]:
        raise InputError(f"{table.place(nameless[0], own)}: the cell is blank. Enter the line.")
    _add_shifts(reader, shifts)
    for row, text in stops:
        with errors_in(table.entry(row)):
            checked("stop", text)
    _extend(draft, "stop", [f"{lines[row]}: {text}" if lines[row] else text for row, text in stops])
    if running := [
        f"{line}: {product}" if line else product
        for line, product in zip(lines, _texts(reader, "running"), strict=True)
        if product
    ]:
        if draft.options["running"]:
            draft.notes.append(
                ("Replaced", f"what is running on {reader.name}, by {option('running')}")
            )
        else:
            _extend(draft, "running", [*dict.fromkeys(running)])
    figures, products = figure_columns(layout), products_column(layout)
    is_list = bool(figures) or products is not None or not (stops or starts) or bool(shifts)
    rules = read_line_rules(reader, lines)
    read_people_by_line(reader, lines)
    named = f", and {listing(map(table.header, [*figures, *rules]))}" * bool(figures or rules)
    count = len({*filter(None, lines)})
    parts = f"{counted(len(shifts), 'shift')} and {counted(len(stops), 'stop')}"
    reader.summarise(count, f"{counted(count, 'line')}, with {parts}{named}.")
    draft.routes.line_sheets.append(
        LineSheet(reader.place, reader.name, table, own, figures, products, is_list)
    )
    used = {
        own,
        products,
        *starts[:1],
        *figures,
        *rules,
        *calendar_columns(layout).values(),
        *layout.places("shifts", "stop", "stop_end", "end", "running"),
        *(layout.places("status") if starts and not shifts else ()),
    }
    reader.warn_of_unread(
        at for at, header in enumerate(table.headers) if header and at not in used
    )


def _shifts_from_hours(
    reader: RowReader, lines: list[str], have_shifts: set[int]
) -> list[tuple[int, str]]:
    """A line's hours a day, or days a week. What it leaves open is as in the rest of the plant."""
    if not (columns := calendar_columns(reader.layout)):
        return []
    options, table = reader.draft.options, reader.table
    usual = plant_calendar(stated_calendar(options), options["shifts"])
    notation = choose_notation(table, [*columns.values()], options["decimal"])
    numbers = {key: parse_column(table.columns[at], notation) for key, at in columns.items()}
    for key, at in columns.items():
        reader.refuse(at, numbers[key].bad)
    table.raise_faults()
    shifts: dict[str, int] = {}
    for row, line in enumerate(lines):
        own = {key: each.values[row] for key, each in numbers.items() if each.filled()[row]}
        if own and line and not TOTAL.fullmatch(line) and row not in have_shifts:
            with errors_in(table.entry(row)):
                week = Shifts.from_calendar(Calendar(**usual | own))
            shifts |= {f"{line}: {text}": row for text in week.texts()}
    if shifts:
        headers = listing(map(table.header, columns.values()))
        how = "from Monday, and from 06:00 where the hours fit. To set the times, add shifts"
        reader.draft.notes.append(("Hours", f"{reader.name}: {headers} laid out as shifts, {how}"))
    return [(row, text) for text, row in shifts.items()]


SHIFT_TABLE = TableKind(SHIFTS, _holds_shifts, _read_shifts, Stage.CALENDAR)
HOLIDAY_TABLE = TableKind(HOLIDAYS, _holds_holidays, _read_holidays, Stage.CALENDAR)
LINE_TABLE = TableKind(LINES, _holds_lines, _read_lines, Stage.CALENDAR)
