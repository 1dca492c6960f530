"""What is said and drawn of a comparison."""

from dataclasses import replace

import numpy as np

from lotcycle.data.errors import counted
from lotcycle.kinds import report_on
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import MUTED, Chart, axis, bars, layout
from lotcycle.reports.journal import Axis, Exhibits, Panel
from lotcycle.reports.listings import Listing, names_of
from lotcycle.reports.numerals import NONE, money_column, percent, seconds
from lotcycle.reports.page import inputs_section, notebook_fragment, render, titled
from lotcycle.reports.report import LISTED
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.sheets import input_sheet, summary_sheet, with_units
from lotcycle.reports.terminal import MOST_ROWS, paragraphs, sentences, table
from lotcycle.reports.wording import costs_or_holds, measure
from lotcycle.studies.comparison_details import ComparisonDetails
from lotcycle.studies.instances.plant import SEARCH
from lotcycle.studies.standings import BOUND, SHORT, Result


def _headline(comparison: ComparisonDetails) -> str:
    instance, standings, best = comparison.instance, comparison.standings, comparison.best
    cost = f"{instance.measured(best.cost or 0)} {instance.scope(best)}"
    if standings.disagreements:
        return "THE SOLVERS DISAGREE, so no optimum is proved. Please report it with the table."
    if standings.optimum is not None:
        return f"The proven optimum is {cost}."
    verb, bound = costs_or_holds(instance.products), standings.bound_on(best)
    floor = "" if bound is None else f" None {verb} less than {money(bound)}."
    short = "has a shortage, and " * (best.status == SHORT)
    return f"No solver proved the optimum. The best plan {short}{verb} {cost}.{floor}"


def _messages(comparison: ComparisonDetails) -> list[str]:
    return [
        f"{each.solver}: {each.message}" for each in comparison.standings.results if each.message
    ]


def text(comparison: ComparisonDetails) -> str:
    lots = comparison.lots if comparison.instance.size > 1 else None
    return paragraphs(
        sentences(_headline(comparison), *comparison.disagreements),
        table(_solver_listing(comparison)),
        sentences(*_messages(comparison)),
        sentences("Each solver's gap, row by row:") if lots else (),
        table(_row_gap_listing(comparison, lots, MOST_ROWS)) if lots else (),
    )


def sheets(comparison: ComparisonDetails) -> dict[str, Columns]:
    standings, best, rows = comparison.standings, comparison.best, comparison.by_row()
    summary = [("Result", _headline(comparison)), ("Optimum", standings.optimum)]
    summary += [("Bound", standings.bound_on(best))]
    summary += [("Disagreement", text) for text in comparison.disagreements]
    sheets = {
        "Summary": summary_sheet(summary, comparison.warnings),
        "Solvers": comparison.by_solver(),
    }
    if not best.plan:  # the headline says what a plant's costs are for
        return sheets
    unit = best.plan.products.time_unit
    return sheets | {
        "Solvers": with_units(sheets["Solvers"], unit),
        **({"Rows": with_units(rows, unit)} if rows else {}),
        "Inputs": input_sheet(best.plan),
    }


def page(comparison: ComparisonDetails) -> str:
    standings, best, products = comparison.standings, comparison.best, comparison.instance.products
    charts, listing = _solver_bars(comparison), _solver_listing(comparison)
    sections = [
        Section("Solvers", " ".join(_messages(comparison)), charts, listing, side_by_side=True)
    ]
    if comparison.lots:
        gaps = _row_gap_listing(comparison, comparison.lots, LISTED)
        sections.append(Section("Each solver's gap, row by row", listing=gaps))
    if best.plan:
        guesses = [each for each in comparison.plans if each.solution.bound is None]
        sections += [*report_on(best.plan).cost_sections(guesses), inputs_section(best.plan)]
    tiles = [Tile(f"Least {measure(products)}", money(best.cost or 0), "optimum")]
    if standings.optimum is None:
        tiles = [Tile(f"Least {measure(products)} found", money(best.cost or 0))]
        if (bound := standings.bound_on(best)) is not None:
            tiles.append(Tile("Proven lower bound", money(bound), "bound"))
    return render(
        titled("Solvers compared", products),
        _headline(comparison),
        sections,
        lead=report_on(best.plan).decision() if best.plan else "",
        proved=standings.optimum is not None,
        tiles=tiles,
        warnings=[*comparison.disagreements, *comparison.warnings],
    )


def exhibits(comparison: ComparisonDetails) -> Exhibits:
    to, gaps = _gaps(comparison)
    results = comparison.standings.results
    known = {own.solver: gap for own, gap in zip(results, gaps, strict=True) if gap is not None}
    times = {own.solver: np.array([own.seconds]) for own in results if own.seconds}
    panels = [
        Panel("gaps", "Gap of each solver", "bars", known, Axis(f"Gap to the {to}", is_share=True)),
        Panel("times", "Time of each solver", "dots", times, Axis("Seconds", is_log=True)),
    ]
    note = " ".join([f"Gaps are to the {to}.", *_messages(comparison)])
    tables = {_headline(comparison): replace(_solver_listing(comparison), note=note)}
    drawn = [panel for panel in panels if panel.series]
    return Exhibits(tables, drawn, str(comparison.seed), comparison.command)


def fragment(comparison: ComparisonDetails) -> str:
    lines, drawn = [_headline(comparison), *_messages(comparison)], exhibits(comparison).panels
    return notebook_fragment(lines, _solver_listing(comparison), drawn, comparison.warnings)


def _gaps(comparison: ComparisonDetails) -> tuple[str, list[float | None]]:
    """What the gaps are to, and each solver's."""
    to = "bound" if comparison.standings.optimum is None else "optimum"
    return to, comparison.by_solver()[f"gap_to_{to}"]


def _work(result: Result) -> str:
    if result.nodes is not None:
        return counted(result.nodes, "node")
    unit = "step" if result.solver == SEARCH else "evaluation"
    return counted(result.evaluations, unit) if result.evaluations else NONE


def _solver_listing(comparison: ComparisonDetails) -> Listing:
    table, (to, gaps) = comparison.by_solver(), _gaps(comparison)
    work = [*map(_work, comparison.standings.results)]
    shows_bounds = to == "bound" or BOUND in table["status"]
    columns = {
        "Solver": table["solver"],
        "Status": table["status"],
        comparison.instance.measure_title: money_column(table["cost"]),
        **({"Bound": money_column(table["bound"])} if shows_bounds else {}),
        "Gap": [*map(percent, gaps)],
        "Time": [*map(seconds, table["seconds"])],
        **({"Work": work} if {*work} != {NONE} else {}),
    }
    return Listing(columns, words=("Status",))


def _row_gap_listing(comparison: ComparisonDetails, lots: AnyPlan, most: int) -> Listing:
    """For `lot`: each row's least cost, and each solver's gap on it. The worst rows come first."""
    best, products = lots.product_costs, lots.products
    excess = np.max([each.product_costs - best for each in comparison.plans], axis=0)
    rows = np.sort(np.argsort(-excess, kind="stable")[:most])
    columns = {
        "Product": names_of(products, rows),
        f"Least {measure(products)}": money_column(best[rows]),
    }
    for plan in comparison.plans:
        gaps = map(comparison.row_gap, plan.product_costs[rows], best[rows], lots.gross_costs[rows])
        columns[plan.solver] = [*map(percent, gaps)]
    cut = f"These are the {most:,} of {len(products):,} rows where most is lost."
    return Listing(columns, cut if most < len(products) else "")


def _solver_bars(comparison: ComparisonDetails) -> list[Chart]:
    to, every_gap = _gaps(comparison)
    found = [
        (each.solver, gap, each.seconds)
        for each, gap in zip(comparison.standings.results, every_gap, strict=True)
        if each.seconds
    ]
    solvers, gaps, times = zip(*found, strict=True)
    rows, names = range(len(found)), figures.name_axis([*solvers])
    style = {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    height, sizes = 90 + 30 * len(found), [gap or 0 for gap in gaps]
    reach = axis(f"Gap to the {to}", tickformat="~%", range=[0, max(*sizes, 1e-3) * 1.4])
    extent = [np.log10(min(times) / 3), np.log10(max(times) * 8)]
    scale = axis("Seconds (log scale)", type="log", dtick=1, range=figures.numbers(extent))
    gap_bars = bars("Gap", sizes, rows, MUTED, text=[*map(percent, gaps)], **style)
    time_bars = bars("Time", times, rows, MUTED, text=[*map(seconds, times)], **style)
    return [
        Chart("gaps", [gap_bars], layout(reach, names, height)),
        Chart("times", [time_bars], layout(scale, names, height)),
    ]
