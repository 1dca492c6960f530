"""The commands for those who study the solvers and the models."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import lotcycle
from lotcycle.cli import options as opt
from lotcycle.cli import output
from lotcycle.cli.options import with_reading_options, with_study_options
from lotcycle.cli.statuses import BAD_INPUT, DISAGREEMENT
from lotcycle.plans.saving import to_json
from lotcycle.reports import STUDY_SUFFIXES
from lotcycle.reports.files import check_target
from lotcycle.reports.journal import TYPED_COMMAND
from lotcycle.studies import paper
from lotcycle.studies.extension import MODEL_FILES

_MOST_SHOWN = 20


_TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For each solve: 60 by default, or 10 for homes and orders."),
]
_Solvers = Annotated[
    list[str] | None,
    Option(
        metavar="A,B,...",
        help="Your own, as module:function, and any of lotcycle's. If none of those is named, all "
        "of them run. May repeat.",
    ),
]
_StudyOut = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="Save as .json, .csv, .xlsx, .html, .tex, .pdf or .svg. May repeat.",
        readable=False,
    ),
]
_Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


@contextmanager
def _as_typed() -> Iterator[None]:
    """Reports state this command. What a user's solver prints stays out of our own output."""
    token = TYPED_COMMAND.set(shlex.join(["lotcycle", *sys.argv[1:]]))
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        TYPED_COMMAND.reset(token)


@with_study_options
def compare(
    problem: Annotated[str, Argument(metavar="lot|cycle|wheel|homes|orders")],
    table: Annotated[
        list[str],
        Argument(
            metavar="FILE...",
            help="A table, as for lot. For homes and orders, a plant's files, as for plant.",
        ),
    ],
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    cycle_time: opt.CycleTime = None,
    basic_period: opt.BasicPeriod = None,
    time_limit: _TimeLimit = None,
    solvers: _Solvers = None,
    json: opt.Json = False,
    out: _StudyOut = None,
    **options: Any,
) -> None:
    """Run every solver, and give each one's gap to the proven optimum or to the best bound."""
    targets = output.check_targets(out, *table, suffixes=STUDY_SUFFIXES, **options)
    options |= opt.given(
        costs=costs,
        lots=lots,
        cycle_time=cycle_time,
        basic_period=basic_period,
        time_limit=time_limit,
    )
    with _as_typed():
        comparison = lotcycle.compare(table[0], problem, *table[1:], solvers=solvers, **options)
    output.deliver(comparison, comparison.warnings, json, targets)
    if comparison.disagreements:
        output.tell("\n".join(["THE SOLVERS DISAGREE.", *comparison.disagreements]))
        raise typer.Exit(DISAGREEMENT)


@with_study_options
def sensitivity(
    problem: Annotated[str, Argument(metavar="lot|cycle|wheel|plant|orders")],
    table: Annotated[list[str], Argument(metavar="FILE...", help="A table, or a plant's files.")],
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=A,B,...",
            help="A column or an option, or changeovers or hours, and its factors, as in "
            "setup_cost=0.5,2. By default, each input times 0.8 and 1.2. May repeat.",
        ),
    ] = None,
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    cycle_time: opt.CycleTime = None,
    basic_period: opt.BasicPeriod = None,
    time_limit: _TimeLimit = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", help="Solves at once. By default, slow ones use every core."),
    ] = None,
    scheduler: _Scheduler = None,
    json: opt.Json = False,
    out: _StudyOut = None,
    **options: Any,
) -> None:
    """Solve again with one input changed at a time, and give the cost and the decisions."""
    targets = output.check_targets(out, *table, suffixes=STUDY_SUFFIXES, **options)
    options |= opt.given(costs=costs, lots=lots, cycle_time=cycle_time, basic_period=basic_period)
    options |= opt.given(time_limit=time_limit, jobs=jobs, scheduler=scheduler)
    factors: dict[str, list[str]] = {}
    for name, _, listed in (text.partition("=") for text in vary or ()):
        factors.setdefault(name, []).extend(listed.replace(",", " ").split())
    with _as_typed(), output.campaign_progress() as progress:
        study = lotcycle.sensitivity(
            table[0], problem, *table[1:], vary=factors or None, progress=progress, **options
        )
    output.deliver(study, study.warnings, json, targets)


def verify(
    plan: Annotated[
        Path, Argument(metavar="PLAN.json", help="A saved lot or cycle plan.", readable=False)
    ],
    json: opt.Json = False,
) -> None:
    """Check a saved plan in exact arithmetic, and prove its bound afresh."""
    verdict = lotcycle.verify(plan)
    if json:
        bound = None if verdict.bound is None else str(verdict.bound)
        print(to_json(asdict(verdict) | {"ok": verdict.ok, "bound": bound}), end="")
    else:
        print(verdict)
        for row in (verdict.cheaper or [])[:_MOST_SHOWN]:
            lot, orders = row["lot_size"], row["raw_orders"]
            print(f"  {row['product']}: a lot of {lot:,.10g}, with raw orders: {orders}")
        if len(verdict.cheaper or []) > _MOST_SHOWN:
            print("  --json gives the rest of that plan.")
    if not verdict.ok:
        raise typer.Exit(DISAGREEMENT if verdict.status == "refuted" else BAD_INPUT)


def reproduce(json: opt.Json = False) -> None:
    """Set the paper's printed figures beside those computed now."""
    figures = paper.figures()
    if not json:
        print(paper.figures_text(figures))
        return
    rows = [
        {key: asdict(each)[key] for key in ("source", "name", "printed", "computed")}
        | {"agrees": bool(each.agrees), "verdict": each.verdict}
        for each in figures
    ]
    print(to_json({"figures": rows}), end="")


@with_reading_options
def export(
    problem: Annotated[str, Argument(metavar="lot|cycle")],
    table: opt.Table,
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .nl or .gms.", readable=False)],
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    cycle_time: opt.CycleTime = None,
    **reading: Any,
) -> None:
    """Write the algebraic model for AMPL or GAMS."""
    check_target(file, MODEL_FILES, Path(table))
    products = lotcycle.read_products(table, **reading)
    model = lotcycle.build_model(
        products, problem, costs=costs or "paper", lots=lots, cycle_time=cycle_time
    )
    lotcycle.export_model(model, file)
    for warning in products.warnings:
        output.tell(f"Warning: {warning}")
    output.tell(f"Saved {file}")


def _list(text: str) -> Any:
    return Option(metavar="A,B,...", help=f"{text} May repeat.")


@with_study_options
def bench(
    out: Annotated[
        Path, Option(metavar="FOLDER", help="For the results and the report.", readable=False)
    ] = Path("bench-results"),
    problem: Annotated[
        str, Option(metavar="NAME", help="lot, cycle, wheel, homes or orders.")
    ] = "cycle",
    families: Annotated[list[str] | None, _list("Families of generated tables.")] = None,
    sizes: Annotated[
        list[str] | None, _list("Products in a table: 6,20,100 by default, or 6,12 in a plant.")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Tables of each family and size.")] = 3,
    solvers: _Solvers = None,
    tables: Annotated[
        Path | None, Option(metavar="FOLDER", help="Your own tables, in place of generated ones.")
    ] = None,
    costs: opt.Costs = None,
    lots: opt.Lots = None,
    time_limit: _TimeLimit = None,
    jobs: Annotated[int, Option(metavar="N", help="Solves at once, each in a process.")] = 1,
    scheduler: _Scheduler = None,
    **options: Any,
) -> None:
    """Run a benchmark campaign and write its report. Run it again to resume."""
    from lotcycle.studies.campaigns import campaign, cases, report

    options |= {"costs": costs, "lots": lots, "time_limit": time_limit}
    with _as_typed():
        wanted = cases.list_cases(problem, families, sizes, seeds, solvers, tables, options)
        command = TYPED_COMMAND.get()
    try:
        with output.campaign_progress() as progress:
            rows = campaign.run(wanted, out, jobs, scheduler, progress, output.tell)
    except KeyboardInterrupt:
        output.tell("Stopped. The same command resumes the campaign.")
        raise
    (found := report.CampaignReport(rows, command)).save_all(out)
    print(found.text())
    output.tell(
        f"Saved report.html, report.md and results.csv in {out}, with table.tex and figures"
    )
    if found.disagreements:
        raise typer.Exit(DISAGREEMENT)
