"""What is said and drawn of a comparison."""

import numpy as np

from lotcycle.kinds import report_on
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import MUTED, Chart, axis, bars, layout
from lotcycle.reports.listings import Listing, names_of
from lotcycle.reports.numerals import NONE, count, money_column, percent, seconds
from lotcycle.reports.page import inputs_section, render, titled
from lotcycle.reports.report import LISTED
from lotcycle.reports.sections import Section, Tile
from lotcycle.reports.sheets import input_sheet, summary_sheet, with_units
from lotcycle.reports.terminal import MOST_ROWS, paragraphs, sentences, table
from lotcycle.reports.wording import costs_or_holds, measure, measure_title, measured
from lotcycle.studies.comparison_details import ComparisonDetails


def _headline(comparison: ComparisonDetails) -> str:
    products, best = comparison.problem.products, comparison.best
    cost = measured(products, best.cost)
    scope = f"for {count(len(products), 'product')} under {report_on(best).cost_model}"
    if comparison.disagreements:
        return "THE SOLVERS DISAGREE, so no optimum is proved. Please report it with the table."
    if comparison.optimum is None:
        verb = costs_or_holds(products)
        return f"No solver proved the optimum in time. The best plan {verb} {cost} {scope}."
    return f"The proven optimum is {cost} {scope}."


def text(comparison: ComparisonDetails) -> str:
    by_row = not comparison.best.cycle_time and len(comparison.problem.products) > 1
    return paragraphs(
        sentences(_headline(comparison), *comparison.disagreements),
        table(_solver_listing(comparison)),
        sentences("Each solver's gap, row by row:") if by_row else (),
        table(_row_gap_listing(comparison, MOST_ROWS)) if by_row else (),
    )


def sheets(comparison: ComparisonDetails) -> dict[str, Columns]:
    unit, rows = comparison.problem.products.time_unit, comparison.by_row()
    summary = [("Result", _headline(comparison)), ("Optimum", comparison.optimum)]
    summary += [("Disagreement", text) for text in comparison.disagreements]
    return {
        "Summary": summary_sheet(summary, comparison.best.warnings),
        "Solvers": with_units(comparison.by_solver(), unit),
        **({"Rows": with_units(rows, unit)} if rows else {}),
        "Inputs": input_sheet(comparison.best),
    }


def page(comparison: ComparisonDetails) -> str:
    best, report = comparison.best, report_on(comparison.best)
    charts, listing = _solver_bars(comparison), _solver_listing(comparison)
    sections = [Section("Solvers", "", charts, listing, side_by_side=True)]
    if not best.cycle_time:
        gaps = _row_gap_listing(comparison, LISTED)
        sections.append(Section("Each solver's gap, row by row", listing=gaps))
    guesses = [each for each in comparison.found if each.solution.bound is None]
    return render(
        titled("Solvers compared", best.products),
        _headline(comparison),
        [*sections, *report.cost_sections(guesses), inputs_section(best)],
        lead=report.decision(),
        proved=comparison.optimum is not None,
        tiles=[Tile(f"Least {measure(best.products)}", money(best.cost), "optimum")],
        warnings=[*comparison.disagreements, *best.warnings],
    )


def _solver_listing(comparison: ComparisonDetails) -> Listing:
    table = comparison.by_solver()
    work = [
        count(nodes, "node") if nodes is not None else count(tried, "evaluation") if tried else NONE
        for nodes, tried in zip(table["nodes"], table["evaluations"], strict=True)
    ]
    columns = {
        "Solver": table["solver"],
        "Status": table["status"],
        measure_title(comparison.problem.products): money_column(table["cost"]),
        "Gap": [*map(percent, table["gap_to_optimum"])],
        "Time": [*map(seconds, table["seconds"])],
        "Work": work,
    }
    return Listing(columns, words=("Status",))


def _row_gap_listing(comparison: ComparisonDetails, most: int) -> Listing:
    """For `lot`: each row's least cost, and each solver's gap on it. The worst rows come first."""
    best, products = comparison.best.product_costs, comparison.problem.products
    excess = np.max([each.product_costs - best for each in comparison.found], axis=0)
    rows = np.sort(np.argsort(-excess, kind="stable")[:most])
    columns = {
        "Product": names_of(products, rows),
        f"Least {measure(products)}": money_column(best[rows]),
    }
    for plan in comparison.found:
        gaps = map(comparison.gap, plan.product_costs[rows], best[rows])
        columns[plan.solver] = [*map(percent, gaps)]
    cut = f"These are the {most:,} of {len(products):,} rows where most is lost."
    return Listing(columns, cut if most < len(products) else "")


def _solver_bars(comparison: ComparisonDetails) -> list[Chart]:
    found = comparison.found
    rows, names = range(len(found)), figures.name_axis([each.solver for each in found])
    gaps = [comparison.gap(each.cost, comparison.best.cost) for each in found]
    times = [each.seconds for each in found]
    style = {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    height, sizes = 90 + 30 * len(found), [gap or 0 for gap in gaps]
    reach = axis("Gap to the optimum", tickformat="~%", range=[0, max(*sizes, 1e-3) * 1.4])
    extent = [np.log10(min(times) / 3), np.log10(max(times) * 8)]
    scale = axis("Seconds (log scale)", type="log", dtick=1, range=figures.numbers(extent))
    gap_bars = bars("Gap", sizes, rows, MUTED, text=[*map(percent, gaps)], **style)
    time_bars = bars("Time", times, rows, MUTED, text=[*map(seconds, times)], **style)
    return [
        Chart("gaps", [gap_bars], layout(reach, names, height)),
        Chart("times", [time_bars], layout(scale, names, height)),
    ]
