"""The arguments and options that several commands share."""

from collections.abc import Callable, Collection
from functools import partial, wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lotcycle.data.diagnostics import as_flag
from lotcycle.data.options.declared import REPLANNING
from lotcycle.data.options.values import OPTIONS, READ_OPTIONS, from_text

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
Round = Annotated[str | None, Option(metavar="TIME", help=OPTIONS["round"].help)]
MaxMultiple = Annotated[int | None, Option(metavar="N", help=OPTIONS["max_multiple"].help)]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="Then the best plan so far comes back with its bound.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
PurchasesOut = Annotated[
    Path | None,
    Option(metavar="FILE.csv", help="Save what is to be bought, for a buyer.", readable=False),
]
Full = Annotated[
    bool, Option("--full", help="Print all of a summary of dated orders, and not one screen.")
]
Out = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .html. May repeat.", readable=False),
]


def solver(names: str) -> Any:
    return Option(metavar="NAME", help=names)


def _with_options(keys: Collection[str], command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each of these declared options. They arrive in its `**options`."""
    own = [each for each in signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
    for key in sorted(keys, key=lambda key: key in READ_OPTIONS):
        declared = OPTIONS[key]
        flag = Option(
            as_flag(key, None),
            metavar=declared.metavar,
            help=declared.help + " May repeat." * declared.repeats,
            rich_help_panel=declared.group,
        )
        kind = bool if declared.entry == "flag" else list[str] if declared.repeats else str
        annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
        own.append(Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=annotation))

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        typed = {key: text for key, text in given(**arguments).items() if key in keys}
        command(**arguments | {key: from_text(key, text) for key, text in typed.items()})

    wrapper.__signature__ = signature(command).replace(parameters=own)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in own}
    return wrapper


with_reading_options = partial(_with_options, READ_OPTIONS)
with_plant_options = partial(_with_options, OPTIONS)
with_study_options = partial(
    _with_options,
    [key for key, each in OPTIONS.items() if key != "time_limit" and each.group != REPLANNING],
)
with_evaluation_options = partial(
    _with_options, [key for key, declared in OPTIONS.items() if declared.group != REPLANNING]
)


def given(**flags: object) -> dict[str, Any]:
    """Without the flags that were left out, so that the API's own defaults hold."""
    return {key: value for key, value in flags.items() if value is not None}
