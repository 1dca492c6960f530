"""The commands that make a plan, or show one."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import lotcycle
from lotcycle.cli import options as opt
from lotcycle.cli import output
from lotcycle.cli.options import with_evaluation_options, with_plant_options, with_reading_options
from lotcycle.cli.statuses import DISAGREEMENT, NO_PLAN
from lotcycle.cli.workspace import plan_in_workspace
from lotcycle.data.errors import InputError
from lotcycle.data.example_plant import EXAMPLE_PLANTS, example_workbook
from lotcycle.data.tables import BUNDLED, bundled_csv
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.reports.files import check_target, writing
from lotcycle.reports.terminal import wrap


@with_plant_options
def plant(
    workbook: Annotated[
        list[str] | None,
        Argument(
            metavar="FILE...",
            help="A workbook or a product table, and any forecast, orders, stock or other tables. "
            "plant and stages are the examples.",
        ),
    ] = None,
    json: opt.Json = False,
    out: opt.Out = None,
    full: opt.Full = False,
    purchases_out: opt.PurchasesOut = None,
    workspace: Annotated[
        Path | None,
        Option(
            metavar="PLANT.lotcycle",
            help="Keep the files, options and plan there, and go on from what it has. Fresh stock "
            "with no --start begins the next week.",
            readable=False,
        ),
    ] = None,
    **options: Any,
) -> None:
    """Plan every line of a plant from its own workbook. Options override its settings sheet."""
    if not (workbook or workspace):
        raise InputError("There is nothing to plan. Give a FILE, or --workspace.")
    workbook = workbook or []
    targets = output.check_targets(out, *workbook, *filter(None, [workspace]), **options)
    output.check_targets(
        [purchases_out] if purchases_out else None,
        *workbook,
        *targets,
        suffixes=[".csv"],
        **options,
    )
    if workspace:
        planned = plan_in_workspace(workspace, workbook, opt.given(**options))
    else:
        with output.plant_progress() as progress:
            planned = lotcycle.plan_plant(*workbook, progress=progress, **options)
    # The previous plan's file comes last, so that its copy takes no other output's name.
    previous = Path(options["previous"] or "").expanduser().resolve()
    targets.sort(key=lambda target: target.resolve() == previous)
    output.deliver(planned, planned.warnings, json, targets, full)
    output.deliver_purchases(planned, purchases_out)
    if any(target.resolve() == previous for target in targets):
        output.tell("The previous plan is kept beside it, with its start date in its name.")
    if planned.reasons:
        sys.exit(NO_PLAN)


@with_evaluation_options
def evaluate(
    problem: Annotated[str, Argument(metavar="lot|cycle|orders")],
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="A table, or for orders a plant's files.")
    ],
    plan: Annotated[
        str,
        Option(
            metavar="FILE",
            help="The plan to judge, with product, cycle_time or lot_size, and raw_orders. Orders "
            "have product, line, start and quantity.",
        ),
    ],
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    cycle_time: opt.CycleTime = None,
    json: opt.Json = False,
    out: opt.Out = None,
    full: opt.Full = False,
    **options: Any,
) -> None:
    """Price your own plan, list the rules that it breaks, and set it beside ours."""
    targets = output.check_targets(out, *files, plan, **options)
    options |= opt.given(costs=costs, lots=lots, cycle_time=cycle_time)
    with output.plant_progress() as progress:
        judged = lotcycle.evaluate(
            files[0], problem, plan, *files[1:], progress=progress, **options
        )
    output.deliver(judged, judged.warnings, json, targets, full)
    if not judged.violations.empty:
        sys.exit(DISAGREEMENT)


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
    own = opt.given(costs=costs, lots=lots, solver=solver, time_limit=time_limit)
    plan = lotcycle.plan_lots(table, **own, **reading)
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
    own = opt.given(costs=costs, cycle_time=cycle_time, solver=solver, time_limit=time_limit)
    with output.search_progress() as progress:
        plan = lotcycle.plan_cycle(table, progress=progress, **own, **reading)
    output.deliver(plan, plan.warnings, json, targets)


@with_reading_options
def wheel(
    table: opt.Table,
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    basic_period: opt.BasicPeriod = None,
    round: opt.Round = None,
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
    own = opt.given(
        costs=costs, lots=lots, basic_period=basic_period, round=round, max_multiple=max_multiple
    )
    own |= {"solver": solver, "time_limit": time_limit}
    with output.search_progress() as progress:
        plan = lotcycle.plan_wheel(table, progress=progress, **own, **reading)
    output.deliver(plan, plan.warnings, json, targets)


def report(
    plan: Annotated[Path, Argument(metavar="PLAN.json", readable=False)],
    json: opt.Json = False,
    out: opt.Out = None,
    full: opt.Full = False,
    purchases_out: opt.PurchasesOut = None,
) -> None:
    """Show a saved plan again, or save it in other formats."""
    targets = output.check_targets(out, plan)
    loaded = lotcycle.load_plan(plan)
    output.deliver(loaded, loaded.warnings, json, targets, full)
    output.deliver_purchases(loaded, purchases_out)


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it there.", readable=False)
    ] = None,
) -> None:
    """List the bundled examples, or give one to start from."""
    if name is None:
        about = {each: table.about for each, table in (BUNDLED | EXAMPLE_PLANTS).items()}
        print(*(line for each in about for line in wrap(about[each], each.ljust(14))), sep="\n")
    elif name in EXAMPLE_PLANTS and out is None:
        raise InputError(f"The example plant is a workbook. Save it with --out {name}.xlsx.")
    elif out is None:
        print(bundled_csv(name), end="")
    else:
        with writing(check_target(out, [".xlsx" if name in EXAMPLE_PLANTS else ".csv"])) as draft:
            if name in EXAMPLE_PLANTS:
                draft.write_bytes(example_workbook(name))
            else:
                draft.write_text(bundled_csv(name))
        output.tell(f"Saved {out}")
