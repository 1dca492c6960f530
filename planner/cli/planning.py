"""The commands that make a plan, or show one."""

import sys
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

import lotcycle
from lotcycle.cli import options as opt
from lotcycle.cli import output
from lotcycle.cli.options import with_reading_options
from lotcycle.cli.statuses import NO_PLAN
from lotcycle.data.errors import InputError
from lotcycle.data.example_plant import EXAMPLE_ABOUT, EXAMPLE_NAME, write_example_plant
from lotcycle.data.reading.plant import read_plant
from lotcycle.data.reading.settings import ReadOptions
from lotcycle.data.tables import BUNDLED, bundled_csv
from lotcycle.kinds import problem_from, solve
from lotcycle.plan import Plan
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.plant import Plant
from lotcycle.reports.files import check_target, writing
from lotcycle.reports.terminal import wrap


def _dated(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Dated orders")


@with_reading_options
def plant(
    workbook: Annotated[
        str,
        Argument(metavar="WORKBOOK", help="A workbook, a product table, or plant for the example."),
    ],
    kind: Annotated[
        str | None,
        Option(
            "--kind",
            metavar="KIND",
            help="cycle, equal or varying. auto, the default, takes the first "
            "that is within 1% of the cheapest.",
        ),
    ] = None,
    max_multiple: opt.MaxMultiple = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole plant. 10 by default.")
    ] = None,
    start: Annotated[str | None, _dated("DATE", "Date the orders from this day's stock.")] = None,
    weeks: Annotated[int | None, _dated("N", "8 by default.")] = None,
    shifts: Annotated[
        list[str] | None, _dated("TIMES", 'As in "Mon-Fri 06:00-22:00". May repeat.')
    ] = None,
    closed: Annotated[
        list[str] | None, _dated("DATES", "As in 2027-03-26..2027-03-29. May repeat.")
    ] = None,
    running: Annotated[
        list[str] | None, _dated("PRODUCT", "What a line is set up for. May repeat.")
    ] = None,
    json: opt.Json = False,
    out: opt.Out = None,
    **reading: Any,
) -> None:
    """Plan every line of a plant from its own workbook. Options override its settings sheet."""
    targets = output.check_targets(out, workbook, **reading)
    reading |= {"kind": kind, "max_multiple": max_multiple, "time_limit": time_limit}
    reading |= {"start": start, "weeks": weeks, "shifts": shifts, "closed": closed}
    inputs = read_plant(workbook, running=running, **reading)
    with output.plant_progress() as progress:
        planned = Plant(PlantDetails.of(inputs, progress))
    output.deliver(planned, planned.warnings, json, targets)
    if planned.reasons:
        sys.exit(NO_PLAN)


@with_reading_options
def lot(
    table: opt.Table,
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    solver: Annotated[str, opt.solver("scip, highs, sweep or hooke-jeeves.")] = "auto",
    time_limit: opt.TimeLimit = DEFAULT_SECONDS,
    json: opt.Json = False,
    out: opt.Out = None,
    **reading: Any,
) -> None:
    """Size each product's lot and raw orders, as if it had a line to itself."""
    targets = output.check_targets(out, table, **reading)
    problem = problem_from("lot", table, cast(ReadOptions, reading), costs=costs, lots=lots)
    plan = Plan(solve(problem, solver, time_limit))
    output.deliver(plan, plan.warnings, json, targets)


@with_reading_options
def cycle(
    table: opt.Table,
    costs: opt.Costs = None,
    cycle_time: opt.CycleTime = None,
    solver: Annotated[
        str,
        opt.solver(
            "scip, highs, sweep, hooke-jeeves or forward-search. With changeovers, scip or "
            "local-search."
        ),
    ] = "auto",
    time_limit: opt.TimeLimit = DEFAULT_SECONDS,
    json: opt.Json = False,
    out: opt.Out = None,
    **reading: Any,
) -> None:
    """Plan one line that makes every product once in each cycle."""
    targets = output.check_targets(out, table, **reading)
    problem = problem_from(
        "cycle", table, cast(ReadOptions, reading), costs=costs, cycle_time=cycle_time
    )
    with output.search_progress() as progress:
        plan = Plan(solve(problem, solver, time_limit, progress))
    output.deliver(plan, plan.warnings, json, targets)


@with_reading_options
def wheel(
    table: opt.Table,
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    basic_period: opt.BasicPeriod = None,
    max_multiple: opt.MaxMultiple = None,
    solver: Annotated[
        str, opt.solver("highs or rounding. For varying lots, local-search.")
    ] = "auto",
    time_limit: opt.TimeLimit = DEFAULT_SECONDS,
    json: opt.Json = False,
    out: opt.Out = None,
    **reading: Any,
) -> None:
    """Plan one line that makes each product at its own frequency."""
    targets = output.check_targets(out, table, **reading)
    problem = problem_from(
        "wheel",
        table,
        cast(ReadOptions, reading),
        costs=costs,
        lots=lots,
        basic_period=basic_period,
        max_multiple=max_multiple,
    )
    with output.search_progress() as progress:
        plan = Plan(solve(problem, solver, time_limit, progress))
    output.deliver(plan, plan.warnings, json, targets)


def report(
    plan: Annotated[Path, Argument(metavar="PLAN.json", readable=False)],
    json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Show a saved plan again, or save it in other formats."""
    targets = output.check_targets(out, plan)
    loaded = lotcycle.load_plan(plan)
    output.deliver(loaded, loaded.warnings, json, targets)


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it there.", readable=False)
    ] = None,
) -> None:
    """List the bundled examples, or give one to start from."""
    if name is None:
        about = {each: table.about for each, table in BUNDLED.items()} | {
            EXAMPLE_NAME: EXAMPLE_ABOUT
        }
        print(*(line for each in about for line in wrap(about[each], each.ljust(14))), sep="\n")
    elif name == EXAMPLE_NAME and out is None:
        raise InputError("The example plant is a workbook. Save it with --out plant.xlsx.")
    elif out is None:
        print(bundled_csv(name), end="")
    else:
        with writing(check_target(out, [".xlsx" if name == EXAMPLE_NAME else ".csv"])) as draft:
            if name == EXAMPLE_NAME:
                write_example_plant(draft)
            else:
                draft.write_text(bundled_csv(name))
        output.tell(f"Saved {out}")
