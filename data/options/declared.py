"""Every option, declared once.

The keywords, the flags and their help, the settings sheet and the page's form all come from here.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypedDict

from lotcycle.data.model.calendar import TIME_UNITS
from lotcycle.data.options import checks as check
from lotcycle.data.parsing.dates import parse_date
from lotcycle.data.parsing.headers import STANDARD_GLOSSARY

if TYPE_CHECKING:
    import pandas as pd

OneSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Sources: TypeAlias = "OneSource | Sequence[OneSource]"

# What `plant` can plan for a line, with the simplest first.
PLAN_KINDS = {
    "cycle": "cycle",
    "equal": "wheel with equal lots",
    "varying": "wheel with varying lots",
}
# The groups under which the help and the form show the options.
PLANNING, DATED, TABLE, CHANGEOVERS = "Planning", "Dated orders", "Reading the table", "Changeovers"
OTHER_TABLES, REPLANNING = "The plant's other tables", "Monday after Monday"


@dataclass(frozen=True)
class Option:
    group: str
    label: str  # of its field in the page
    help: str
    # Takes the option's name and its value, and returns the value to use. None checks `choices`.
    parse: Callable[[str, Any], Any] | None = None
    default: Any = None
    metavar: str = "NAME"
    # How it is typed. The last three may be given several times.
    entry: Literal["text", "number", "date", "plant", "flag", "list", "pairs", "files"] = "text"
    choices: Mapping[str, str] = field(default_factory=dict)  # the label of each value
    needs: str | None = None  # another option, without which this one does nothing
    other_names: str = ""  # on a settings sheet
    unit: str = ""  # which its name on a settings sheet may state in brackets

    @property
    def repeats(self) -> bool:
        return self.entry in ("list", "pairs", "files")


# fmt: off
class ReadOptions(TypedDict, total=False):
    """The keywords of `read_products`. None is the same as leaving one out."""

    time_unit: Annotated[str | None, Option(
        TABLE, "Unit of time",
        "Of the results, and of columns that state none: year (the default), month, week, day or "
        "hour.",
        metavar="UNIT", choices={unit: unit.capitalize() for unit in TIME_UNITS})]
    days_per_year: Annotated[float | None, Option(
        TABLE, "Days a year", "365 by default. Shifts set it too.",
        partial(check.calendar_figure, "days_per_year"), metavar="N", entry="number",
        other_names="working days per year, days a year, Tage pro Jahr, Arbeitstage pro Jahr")]
    hours_per_day: Annotated[float | None, Option(
        TABLE, "Hours a day", "24 by default. Shifts set it too.",
        partial(check.calendar_figure, "hours_per_day"), metavar="N", entry="number",
        other_names="working hours per day, hours a day, Stunden pro Tag", unit="hour")]
    days_per_week: Annotated[float | None, Option(
        TABLE, "Days a week", "7 by default. Shifts set it too.",
        partial(check.calendar_figure, "days_per_week"), metavar="N", entry="number",
        other_names="working days per week, days a week, Tage pro Woche, Arbeitstage pro Woche")]
    holding_rate: Annotated[float | str | None, Option(
        TABLE, "Holding rate", "Holding cost as a share of unit_cost: 25% a year, or 2%/month.",
        check.holding_rate, metavar="RATE",
        other_names="carrying rate, holding cost rate, Lagerkostensatz")]
    sheet: Annotated[str | int | None, Option(
        TABLE, "Sheet of products", "The workbook's sheet, by name or number.", check.unchecked)]
    decimal: Annotated[str | None, Option(
        TABLE, "Decimal mark", "point or comma, where the file leaves it open.", check.decimal_mark,
        metavar="MARK", choices={"point": "Point: 1.5", "comma": "Comma: 1,5"})]
    encoding: Annotated[str | None, Option(
        TABLE, "Text encoding", "Of a text file, such as cp1250.", check.unchecked)]
    columns: Annotated[Mapping[str, str] | None, Option(
        TABLE, "Columns", 'What a header means, such as "production_rate (kg/h)" or "ignore".',
        check.glossary, default=STANDARD_GLOSSARY, metavar="HEADER=NAME", entry="pairs",
        other_names="column, Spalte")]
    service_level: Annotated[float | str | None, Option(
        TABLE, "Service level",
        "For products with a demand_sd and no level of their own. 95% by default.",
        check.service_level, metavar="LEVEL", unit="%",
        other_names="Servicegrad, Lieferbereitschaftsgrad")]
    line: Annotated[str | None, Option(
        TABLE, "Only this line", "Read only this line's rows and changeover rules.",
        check.trimmed, other_names="Linie")]
    changeovers: Annotated["Sources | None", Option(
        CHANGEOVERS, "Changeovers",
        "A from-to list or matrix: a file, or a sheet of the table's workbook.",
        check.sources, metavar="SOURCE", entry="files")]
    changeover_unit: Annotated[str | None, Option(
        CHANGEOVERS, "Changeover unit", "min, h and so on, or cost, where the source does not say.",
        check.changeover_unit, metavar="UNIT", needs="changeovers")]
    changeover_rate: Annotated[float | None, Option(
        CHANGEOVERS, "Changeover rate", "Money for each hour of changeover or setup.",
        check.changeover_rate, default=0, metavar="MONEY", entry="number", unit="hour",
        other_names="changeover cost per hour, Rüststundensatz, Rüstkostensatz")]
    combine: Annotated[str | None, Option(
        CHANGEOVERS, "Several changeover rules",
        "How rules on several attributes add up: longest (the default) or sum.",
        default="longest", metavar="HOW", needs="changeovers",
        choices={"longest": "Take the longest", "sum": "Add them up"})]


class PlantOptions(ReadOptions, total=False):
    """The keywords of `plan_plant`. None is the same as leaving one out."""

    kind: Annotated[str | None, Option(
        PLANNING, "Kind of plan",
        "cycle, equal or varying. auto, the default, takes the first within 1% of the cheapest.",
        default="auto", metavar="KIND",
        choices={"auto": "The simplest that is nearly cheapest"}
        | {kind: title.capitalize() for kind, title in PLAN_KINDS.items()})]
    time_limit: Annotated[float | None, Option(
        PLANNING, "Time limit", "In seconds, for the whole plant. 10 by default.",
        check.time_limit, default=10.0, metavar="SECONDS", entry="number", unit="second",
        other_names="Zeitlimit")]
    max_multiple: Annotated[int | None, Option(
        PLANNING, "Most runs in a turn",
        "For a wheel: the most periods between two runs, or with varying lots the most runs of a "
        "product in a turn. A power of two, 16 by default.",
        check.max_multiple, default=16, metavar="N", entry="number")]
    round: Annotated[str | float | None, Option(
        PLANNING, "Length of a round",
        'As in "1 week": a wheel of such rounds, with each product in every one, or every second '
        "or fourth.",
        check.unchecked, metavar="TIME", other_names="round length")]
    start: Annotated[str | date | None, Option(
        DATED, "Start date", "Date the orders from this day's stock.",
        parse_date, metavar="DATE", entry="date", other_names="start date, Startdatum, Beginn")]
    weeks: Annotated[int | None, Option(
        DATED, "Weeks of orders", "8 by default.",
        check.weeks, default=8, metavar="N", entry="number", needs="start", other_names="Wochen")]
    shifts: Annotated[str | Sequence[str] | None, Option(
        DATED, "Shifts", 'As in "Mon-Fri 06:00-22:00". They set the calendar. '
        'For one line, "Jars: Mon-Fri 06:00-14:00".',
        check.shifts, metavar="TIMES", entry="list", other_names="shift, Schicht, Schichten")]
    closed: Annotated[str | date | Sequence[str | date] | None, Option(
        DATED, "Closed dates", "A date, or a range such as 2027-03-26..2027-03-29.",
        check.dates, default=(), metavar="DATES", entry="list", needs="start",
        other_names="closed dates, holidays, holiday, geschlossen, Feiertage")]
    running: Annotated[str | Sequence[str] | None, Option(
        DATED, "Running at the start",
        'The product that a line is set up for. If it has several lines, as in "Jars: Honey".',
        check.names, default=(), metavar="PRODUCT", entry="list", needs="start",
        other_names="running product")]
    stop: Annotated[str | date | Sequence[str | date] | None, Option(
        DATED, "Stops",
        'A line stands still, and demand goes on: "Jars: 2027-01-12 06:00..14:00", a date or a '
        "range. With no name, every line.",
        check.stops, default={}, metavar="TIMES", entry="list", needs="start",
        other_names="stops, shutdown, Stillstand")]
    selling_days: Annotated[str | None, Option(
        DATED, "Selling days", "When demand is drawn, as in Mon-Sun. By default, in the shifts.",
        check.selling_days, metavar="DAYS", other_names="Verkaufstage")]
    consume: Annotated[str | bool | None, Option(
        DATED, "Customer orders", "yes, the default, if they consume the forecast, or no.",
        check.yes_or_no, default=True, metavar="yes|no", needs="start",
        choices={"yes": "Consume the forecast", "no": "Come on top of it"})]
    charge_every: Annotated[str | None, Option(
        DATED, "Charge stock every",
        'As in "1 week": stock and shortages are charged at each such end, and not by the clock.',
        check.charging_period, metavar="TIME", needs="start")]
    sequence: Annotated[str | None, Option(
        DATED, "Sequence of the orders",
        "free, or wheel to keep the wheel's order. It is free unless a kind or a round is named.",
        metavar="HOW", needs="start", other_names="Reihenfolge",
        choices={"free": "Free", "wheel": "The wheel's order"})]
    restart: Annotated[str | None, Option(
        DATED, "Restart after idle time",
        "setup, the default, or free for lines that keep their setup while idle.",
        default="setup", metavar="HOW", needs="start",
        choices={"setup": "Takes a setup", "free": "Is free"})]
    seed: Annotated[int | None, Option(
        DATED, "Seed", "Of the search for orders. 0 by default.",
        partial(check.whole_number, 0), default=0, metavar="N", entry="number", needs="start")]
    steps: Annotated[int | None, Option(
        DATED, "Steps of the search",
        "For each line's orders. By default they follow from the number of runs.",
        partial(check.whole_number, 1), metavar="N", entry="number", needs="start")]
    previous: Annotated["object | None", Option(
        REPLANNING, "Previous plan",
        "Last week's saved plant. Its settings hold, and its orders move as little as they can.",
        check.unchecked, metavar="PLANT.json", entry="plant")]
    freeze: Annotated[float | None, Option(
        REPLANNING, "Frozen days",
        "The previous plan's orders that start within so many days are firm. 0 by default.",
        check.days, default=0, metavar="DAYS", entry="number", needs="previous", unit="day",
        other_names="frozen days, freeze days")]
    answers: Annotated[Mapping[str, str] | None, Option(
        TABLE, "Answers", "To a question about a table. They hold on later Mondays too.",
        check.answers, default={}, metavar="ID=CHOICE", entry="pairs", other_names="answer")]
    strict: Annotated[str | bool | None, Option(
        TABLE, "Open questions", "Refuse to plan while a question is open.",
        check.yes_or_no, default=False, entry="flag",
        choices={"no": "Plan with what is assumed", "yes": "Refuse to plan"})]
    forecast: Annotated["Sources | None", Option(
        OTHER_TABLES, "Forecast", "Quantities by day, week or month: a file or a sheet.",
        check.sources, metavar="SOURCE", entry="files")]
    promotions: Annotated["Sources | None", Option(
        OTHER_TABLES, "Promotions", "As a forecast, and on top of it.",
        check.sources, metavar="SOURCE", entry="files")]
    customer_orders: Annotated["Sources | None", Option(
        OTHER_TABLES, "Customer orders", "Open orders, with product, due and quantity.",
        check.sources, metavar="SOURCE", entry="files")]
    history: Annotated["Sources | None", Option(
        OTHER_TABLES, "History", "Past sales, for a demand and a demand_sd that the table lacks.",
        check.sources, metavar="SOURCE", entry="files")]
    stock: Annotated["Sources | None", Option(
        OTHER_TABLES, "Stock", "By location or batch, with product, on_hand and any expiry.",
        check.sources, metavar="SOURCE", entry="files")]
    routes: Annotated["Sources | None", Option(
        OTHER_TABLES, "Routes",
        "The lines that can make each product: a list with product and line, or a matrix.",
        check.sources, metavar="SOURCE", entry="files")]
    lines: Annotated["Sources | None", Option(
        OTHER_TABLES, "Lines", "Each line's shifts, rate, stops and what it is running.",
        check.sources, metavar="SOURCE", entry="files")]
    bom: Annotated["Sources | None", Option(
        OTHER_TABLES, "Bill of materials", "What one unit takes: product, component and quantity.",
        check.sources, metavar="SOURCE", entry="files")]
    resources: Annotated["Sources | None", Option(
        OTHER_TABLES, "Resources",
        "Crews, moulds and tanks: resource and count, with any shifts and capacity.",
        check.sources, metavar="SOURCE", entry="files")]
    needs: Annotated["Sources | None", Option(
        OTHER_TABLES, "Needs", "Who takes a resource: resource, line, product, count and during.",
        check.sources, metavar="SOURCE", entry="files")]
    firm_orders: Annotated["Sources | None", Option(
        OTHER_TABLES, "Firm orders",
        "Orders that are released or pinned: product, quantity, and any line, start or due.",
        check.sources, metavar="SOURCE", entry="files", needs="start")]
# fmt: on
