"""Read the rules of the floor: pauses and cleans from a sheet of lines, and the shifts' costs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import isnan

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats
from lotcycle.data.model.shifts import DAY, WEEK, Shift, Shifts
from lotcycle.data.options.calendars import with_shifts
from lotcycle.data.options.checks import parsed_by_line, shifts_by_line
from lotcycle.data.parsing.durations import hours_in
from lotcycle.data.parsing.text import words_of
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.layout import Layout, with_roles
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.stages.resources import HEADCOUNT

_TIMES, _CLEAN = ("max_pause", "clean_every", "clean_time"), "(clean|cleaning|cip|wash|washdown)"
_CLEAN_ROLES = {
    "clean_time": rf"{_CLEAN}( (time|duration))?( (h|hrs|hours|min|minutes))?|reinigungszeit",
    "clean_cost": rf"{_CLEAN} costs?|cost (per|of a) {_CLEAN}|reinigungskosten",
}
_SHIFT_COST = (
    r"((shift|overtime|extra) )?(costs?|price|premium)( (per|a) (shift|hour))?|(schicht)?kosten"
)


def with_clean_roles(layout: Layout) -> Layout:
    """Only beside `clean_every` is a clean a rule of its own. Else it is a part of every setup."""
    return with_roles(layout, _CLEAN_ROLES) if layout.has("clean_every") else layout


def with_cost_role(layout: Layout) -> Layout:
    return with_roles(layout, {"cost": _SHIFT_COST})


def read_line_rules(reader: RowReader, lines: Sequence[str]) -> list[int]:
    """Add each row's rules to the draft, and return the columns that gave them."""
    names = (*_TIMES, "clean_cost") if reader.layout.has("clean_every") else ("max_pause",)
    places = {name: reader.column(name) for name in names if reader.layout.has(name)}
    columns = {name: hours_or_money(reader, at, name in _TIMES) for name, at in places.items()}
    if "clean_every" in columns:
        every, at = columns["clean_every"], places["clean_every"]
        is_untimed = (every > 0) & ~(columns.get("clean_time", every * 0) > 0)
        for rows, fault in (
            (every == 0, "must be above 0, or blank for no cleans"),
            (is_untimed, "needs a clean_time above 0 beside it. Add one"),
        ):
            reader.refuse(at, dict.fromkeys(np.flatnonzero(rows).tolist(), fault))
    reader.table.raise_faults()
    for row, line in enumerate(lines):
        stated = {name: float(own[row]) for name, own in columns.items() if not isnan(own[row])}
        if stated and reader.keep[row]:
            reader.draft.line_rules.append((line or None, stated))
    return [*places.values()]


def hours_or_money(reader: RowReader, at: int, is_time: bool) -> Floats:
    """Money, or else hours. A time's unit is in its header, or in the cell."""
    table = reader.table
    notation = choose_notation(table, [at], reader.draft.options["decimal"])
    numbers = parse_column(table.columns[at], notation)
    values, bad = numbers.values, dict(numbers.bad)
    bad |= dict.fromkeys(numbers.percents, "is a percentage. Enter the amount itself")
    if is_time:
        if (unit := _time_unit(reader, at)) is None:
            fault = "has no unit of time. Add one to the header, such as (h) or (min)"
            bad |= dict.fromkeys(np.flatnonzero(values > 0).tolist(), fault)
        values = values * Calendar().ratio(unit or "hour", "hour")
        for row in numbers.bad:
            if (hours := hours_in(table.columns[at][row], unit, Calendar())) is not None:
                values[row] = hours
                del bad[row]
    is_out_of_range = (values < 0) | (values > LARGEST)
    bad |= dict.fromkeys(np.flatnonzero(is_out_of_range).tolist(), "is out of range. Correct it")
    reader.refuse(at, bad)
    return values


def _time_unit(reader: RowReader, at: int) -> str | None:
    given = reader.draft.options["columns"].heading(header := reader.table.headers[at])
    words = words_of(given.unit if given and given.is_given and given.unit else header)
    return next((TIME_WORDS[word] for word in words[::-1] if word in TIME_WORDS), None)


def without_paid_shifts(reader: RowReader, texts: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """`texts` are the shifts by row. Those with a cost go to the draft's `shift_costs`."""
    if not reader.layout.has("cost"):
        _warn_of_unread_figures(reader)
        return texts
    costs = hours_or_money(reader, at := reader.column("cost"), is_time=False)
    if (unit := _time_unit(reader, at)) not in (None, "shift", "day", "hour"):
        fault = f"is a cost for each {unit}. Give it for each shift, or for each hour"
        reader.refuse(at, dict.fromkeys(np.flatnonzero(costs > 0).tolist(), fault))
    reader.table.raise_faults()
    for row, text in texts:
        if costs[row] > 0:
            with errors_in(reader.table.entry(row)):
                ((line, shifts),) = parsed_by_line(option("shifts"), [text]).items()
            count = shifts.hours / len(shifts.week) if unit == "hour" else 1
            reader.draft.shift_costs.append((line, text, float(costs[row] * count)))
    return [(row, text) for row, text in texts if not costs[row] > 0]


def _warn_of_unread_figures(reader: RowReader) -> None:
    """One of them may be a cost, and the shift would then be taken as free."""
    read = (
        "start",
        "end",
        "days",
        "date",
        "line",
        "active",
        "break",
        "weekday",
        HEADCOUNT,
        "ignore",
    )
    unread = [
        reader.table.header(at)
        for at, role in enumerate(reader.layout.roles)
        if role not in read and reader.where(at, _is_figure).any()
    ]
    if unread:
        fix = "If one is what a shift costs, call it cost."
        reader.warn("ignored-column", f"Columns not read: {listing(unread, len(unread))}. {fix}")


def _is_figure(text: str) -> bool:
    return sum(map(str.isdigit, text)) > max(1, len(text) / 3)


def adopt_paid_shifts(draft: Draft) -> None:
    """Shifts with a cost come on top of a line's others. With no others, they are its calendar."""
    if None not in shifts_by_line(option("shifts"), draft.options.given.get("shifts", ())):
        draft.options = with_shifts(draft.options, [text for _, text, _ in draft.shift_costs])


def _shifts_in(text: str) -> tuple[Shift, ...]:
    (shifts,) = parsed_by_line(option("shifts"), [text]).values()
    return shifts.week


def _overlaps(shift: Shift, others: Iterable[Shift]) -> bool:
    start = shift.weekday * DAY + shift.start
    return any(
        (other.weekday * DAY + other.start - start) % WEEK < shift.end - shift.start
        or (start - other.weekday * DAY - other.start) % WEEK < other.end - other.start
        for other in others
    )


def floor_rules_of(
    draft: Draft, regular: Mapping[str | None, Shifts], every_line: Collection[str]
) -> dict[str | None, FloorRules]:
    """For each line that is planned, given the shifts of its calendar."""
    owners = [entry[0] for entry in draft.shift_costs] + [line for line, _ in draft.line_rules]
    named = dict.fromkeys(filter(None, owners))
    known = {*map(name_key, every_line)}
    # With no line column, the one line that a sheet names can only be the plant's.
    if (known or len(named) > 1) and (
        unknown := [quote(line) for line in named if name_key(line) not in known]
    ):
        why = f"No product is on {listing(unknown, len(unknown))}, so no rule of it is used."
        draft.warnings.append(Diagnostic("unused-rule", why))

    def holds_for(owner: str | None, line: str | None) -> bool:
        return owner is None or (name_key(owner) == name_key(line) if line else len(named) == 1)

    rules = {}
    for line, shifts in regular.items():
        stated = [(owner, own) for owner, own in draft.line_rules if holds_for(owner, line)]
        paid = [entry for entry in draft.shift_costs if holds_for(entry[0], line)]
        costs = _shift_costs(draft, line, shifts, paid)
        rules[line] = FloorRules(**_one_figure_each(line, stated), shift_costs=costs)
    return rules


def _one_figure_each(
    line: str | None, stated: Sequence[tuple[str | None, dict[str, float]]]
) -> dict[str, float]:
    """A line's own figures beat those for every line."""
    general, own = dict[str, float](), dict[str, float]()
    for owner, figures in stated:
        for name, value in figures.items():
            if (own if owner else general).setdefault(name, value) != value:
                whose = f"The line {quote(line)}" if line else "The line"
                raise InputError(f"{whose} is given two figures for {name}. Keep the right one.")
    figures = general | own
    # A line that needs no cleans may still have their time and cost filled in.
    return {
        name: figures[name] for name in figures if "clean_every" in figures or name == "max_pause"
    }


def _shift_costs(
    draft: Draft, line: str | None, regular: Shifts, paid: Sequence[tuple[str | None, str, float]]
) -> dict[Shift, float]:
    costs, dropped = dict[Shift, float](), []
    for owner, text, cost in sorted(paid, key=lambda entry: entry[0] is None):
        for shift in _shifts_in(text):
            if not _overlaps(shift, {*regular.week} - {shift} | costs.keys()):
                costs[shift] = cost
            elif owner or not _overlaps(shift, costs):
                dropped.append(str(shift))
    if dropped:
        shifts = listing(dropped, len(dropped))
        why = f"These shifts with a cost overlap others, and are left out: {shifts}."
        draft.warnings.append(Diagnostic("unused-shifts", why, place=line or ""))
    return costs
