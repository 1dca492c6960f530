"""The arguments and options that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lotcycle.data.errors import InputError, quote
from lotcycle.data.spelling import as_flag

Table = Annotated[
    str,
    Argument(
        metavar="TABLE",
        help="A file, - for standard input, or paper-table1, paper-table3 or bomberger.",
    ),
]
Costs = Annotated[
    str | None,
    Option(
        metavar="MODEL",
        help="paper (the default), physical, or for lot also idle. A wheel's are physical.",
    ),
]
Lots = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="For lot: shipments (the default), units or continuous. For wheel: equal (the "
        "default) or varying.",
    ),
]
CycleTime = Annotated[
    str | None, Option(metavar="TIME", help='For cycle: fix it, as in "4 weeks".')
]
BasicPeriod = Annotated[
    str | None, Option(metavar="TIME", help='For wheel: fix it, as in "1 week".')
]
MaxMultiple = Annotated[
    int | None,
    Option(
        metavar="N",
        help="For wheel: the most periods between two runs, or with varying lots the most runs "
        "of a product in a turn. 16 by default.",
    ),
]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="Then the best plan so far comes back with its bound.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Out = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .html. May repeat.", readable=False),
]


def solver(names: str) -> Any:
    return Option(metavar="NAME", help=names)


_READING = {
    "time_unit": (
        str,
        "UNIT",
        "Of the results, and of columns that state none: year (the default), month, week, day "
        "or hour.",
    ),
    "days_per_year": (float, "N", "365 by default."),
    "days_per_week": (float, "N", "7 by default."),
    "hours_per_day": (float, "N", "24 by default."),
    "holding_rate": (str, "RATE", "Holding cost as a share of unit_cost: 25% a year, or 2%/month."),
    "sheet": (str, "NAME", "The workbook's sheet, by name or number."),
    "decimal": (str, "MARK", "point or comma, where the file leaves it open."),
    "encoding": (str, "NAME", "Of a text file, such as cp1250."),
    "columns": (
        list[str],
        "HEADER=NAME",
        'A header\'s meaning, as in "kg_hr=production_rate (kg/h)" or "Y=ignore". May repeat.',
    ),
    "service_level": (
        str,
        "LEVEL",
        "For products with a demand_sd and no level of their own. 95% by default.",
    ),
    "line": (str, "NAME", "Plan only this line's rows."),
}
_CHANGEOVERS = {
    "changeovers": (
        list[str],
        "SOURCE",
        "A from-to list or matrix: a file, or a sheet of the table's workbook. May repeat.",
    ),
    "changeover_unit": (str, "UNIT", "min, h and so on, or cost, where the source does not say."),
    "changeover_rate": (float, "MONEY", "For each hour of changeover or setup."),
    "combine": (str, "HOW", "Rules on several attributes: longest (the default) or sum."),
}
_PANELS: dict[str, dict[str, Any]] = {"Reading the table": _READING, "Changeovers": _CHANGEOVERS}


def _columns(pairs: list[str] | None) -> dict[str, str] | None:
    columns: dict[str, str] = {}
    for pair in pairs or ():
        header, _, name = map(str.strip, pair.rpartition("="))
        if not header or not name:
            raise InputError(f'--column is {quote(pair)}, but must be like "Qty=demand".')
        if columns.setdefault(header, name) != name:
            raise InputError(f"--column gives {quote(header)} two names. Keep one.")
    return columns or None


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read_products`. They arrive in its `**reading`."""
    own = [each for each in signature(command).parameters.values() if each.name != "reading"]
    for panel, options in _PANELS.items():
        for name, (kind, metavar, text) in options.items():
            option = Option(as_flag(name, None), metavar=metavar, help=text, rich_help_panel=panel)
            annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
            own.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation))

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(**arguments | {"columns": _columns(arguments["columns"])})

    wrapper.__signature__ = signature(command).replace(parameters=own)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in own}
    return wrapper
