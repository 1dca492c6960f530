"""HTML reports: one file that works offline and prints well."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import jinja2

from lotcycle import analysis
from lotcycle.data.errors import figure
from lotcycle.data.products import days, has_raw_material
from lotcycle.reports import cost_charts, line_charts, listings, wording
from lotcycle.reports.figures import Chart
from lotcycle.reports.listings import Listing, largest
from lotcycle.reports.numerals import money, percent
from lotcycle.reports.terminal import standings_headline
from lotcycle.result import Result, share

if TYPE_CHECKING:
    from lotcycle.standings import Standings

_LISTED, _BARS, _LINES = 500, 20, 6  # products in a table, a bar chart and a line chart


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    listing: Listing | None = None
    side_by_side: bool = False


@dataclass(frozen=True)
class Tile:
    label: str
    shown: str
    field: str = ""  # of the JSON document, whose value this shows


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("lotcycle.reports")
    return jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(kind: str, headline: str, sections: Sequence[Section], **opening: Any) -> str:
    """`opening` may give lead, proved, tiles, facts and warnings."""
    from plotly.offline import get_plotlyjs

    empty = {"lead": "", "proved": None, "tiles": (), "facts": (), "warnings": ()}
    return (
        _templates()
        .get_template("page.html")
        .render(
            empty | opening,
            kind=kind,
            headline=headline,
            sections=sections,
            charts=[vars(chart) for section in sections for chart in section.charts],
            plotly=get_plotlyjs(),
            version=version("lotcycle"),
        )
    )


def plan_fragment(result: Result) -> str:
    """For a notebook: the decision and the table, with no charts."""
    lines = [wording.decision(result), wording.cost_line(result), wording.proof(result)]
    listing = listings.product_listing(result, 40)
    template = _templates().get_template("fragment.html")
    return template.render(lines=lines, listing=listing, warnings=result.warnings)


def plan_page(result: Result) -> str:
    kind = {"lot": "Lot sizes", "cycle": "Production cycle", "wheel": "Product wheel"}
    *facts, calendar = wording.facts(result)
    return render(
        kind[result.problem.name] + _source(result),
        wording.decision(result),
        list(_plan_sections(result)),
        lead=f"{wording.cost_line(result)} {wording.proof(result)}",
        proved=result.status == "optimal",
        tiles=list(_tiles(result)),
        facts=[*facts, *_physical_saving(result), calendar],
        warnings=result.warnings,
    )


def _source(result: Result) -> str:
    source = result.products.source
    return f" · {wording.printable(source.name)}" if source else ""


def _tiles(result: Result) -> Iterator[Tile]:
    products, per = result.products, wording.per_time(result.products)
    yield Tile(f"Cost {per}", money(result.cost), "cost")
    if result.basic_period:
        yield Tile(
            "Basic period, days", figure(result.basic_period * days(products)), "basic_period"
        )
    elif result.cycle_time:
        yield Tile("Cycle, days", figure(result.cycle_time * days(products)), "cycle_time")
    if result.bound is not None:
        yield Tile("Proven lower bound", money(result.bound), "bound")
    if (common := result.references.get("common_cycle_cost")) is not None:
        yield Tile("Best common cycle", money(common), "common_cycle_cost")
    if result.problem.cost_model != "physical":
        yield Tile(f"Physical cost {per}", money(result.physical_cost), "physical_cost")


def _physical_saving(result: Result) -> Iterator[wording.Fact]:
    if result.problem.cost_model == "physical" or result.extended:
        return
    best = analysis.reoptimised(result, result.products, costs="physical")
    if isinstance(best, str):
        yield "Best physical", "Under the physical costs this table has no best plan."
        return
    if best.status != "optimal":
        yield "Best physical", "Not proved in the report's time: --costs physical finds it."
        return
    saving = result.physical_cost - best.cost
    text = f"The physically best plan costs {money(best.cost)} {wording.per_time(result.products)}"
    if abs(saving) <= 1e-9 * best.cost:
        yield "Best physical", f"{text}: this plan is as good."
    elif saving < 0:
        yield (
            "Best physical",
            f"{text}. It is dearer, as it allows other lots and the setups' time.",
        )
    else:
        portion = percent(share(saving, result.physical_cost))
        yield "Best physical", f"{text}, and would save {money(saving)} ({portion})."


def _plan_sections(result: Result) -> Iterator[Section]:
    total, name = len(result.products), result.problem.name
    bars, lines = largest(result, _BARS), largest(result, _LINES)
    some_bars, some_lines = (listings.selection_note(len(rows), total) for rows in (bars, lines))
    products = Section(
        "The plan by product",
        "Opening stock is what must be on hand at day 0."
        + (" Raw orders are per run." if has_raw_material(result.products) else ""),
        listing=listings.product_listing(result, _LISTED, with_stock=True),
    )
    # A long table would push the charts out of sight.
    if total <= _BARS:
        yield products
    if name != "lot":
        text = f"One full {'turn' if name == 'wheel' else 'cycle'}, which then repeats. {some_bars}"
        yield Section("The line", text, [line_charts.gantt(result, bars)])
    if name == "wheel":
        listing = listings.period_listing(result, 30)
        yield Section("Each basic period", "", [line_charts.loads(result)], listing)
    stocks = line_charts.stocks(result, lines)
    text = f"The schedule, replayed twice over. {some_lines}"
    if len(stocks) < len(lines):
        text += " A product with too many shipments or raw orders to draw is left out."
    yield Section("Stock over time", text, stocks, side_by_side=True)
    yield Section("Where the cost comes from", some_bars, [cost_charts.parts(result, bars)])
    if name == "lot":
        text = f"With the best raw orders at each size. Orange marks the plan. {some_lines}"
        curves = [cost_charts.lot_curve(result, row) for row in lines.tolist()]
        yield Section("Cost against lot size", text, curves, side_by_side=True)
        yield _surfaces(result)
    elif not result.extended:
        yield _curve(result)
    if not result.extended:
        yield from _what_if(result)
    if total > _BARS:
        yield products
    if name != "lot":
        yield Section("The runs", listing=listings.run_listing(result, _LISTED))
    yield _inputs(result)


def _curve(result: Result, others: list[Result] | None = None) -> Section:
    shape, wheel = analysis.cost_curve(result), result.problem.name == "wheel"
    low, high = (figure(time * days(result.products)) for time in shape.near)
    what = "basic period" if wheel else "cycle"
    text = f"Any {what} from {low} to {high} days costs within 1% of the best."
    text = f"The limits leave no room for another {what}." if low == high else text
    if shape.fits_from:
        least = figure(shape.fits_from * days(result.products))
        text += f" The setups need at least {least} days."
    text += " The multiples are kept as they are." if wheel else ""
    return Section(f"Cost against the {what}", text, [cost_charts.curve(result, shape, others)])


def _surfaces(result: Result) -> Section:
    rows = largest(result, _LINES)
    text = (
        "Black is the path of the paper's pattern search over real lot sizes and raw orders. "
        "Lighter is cheaper, and orange marks the plan. "
        + listings.selection_note(len(rows), len(result.products))
    )
    charts = [cost_charts.search_surface(result, row) for row in rows.tolist()]
    return Section("The Hooke-Jeeves search", text, charts, side_by_side=True)


def _what_if(result: Result) -> Iterator[Section]:
    proved = result.status == "optimal"
    base = result if proved else analysis.reoptimised(result, result.products)
    if isinstance(base, str) or (base.status != "optimal" and base.cost > result.cost):
        base = result
    outcomes = analysis.what_if(result)

    def shown(outcome: analysis.Outcome) -> str:
        if isinstance(outcome, str):
            return outcome
        return money(outcome.cost) + ("" if outcome.status == "optimal" else " (not proved)")

    change = f"{analysis.CHANGE:.0%}"
    columns = {
        "Input": [name.replace("_", " ").capitalize() for name in outcomes],
        f"Cost if {change} lower": [shown(lower) for lower, _ in outcomes.values()],
        "Now": [shown(base)] * len(outcomes),
        f"Cost if {change} higher": [shown(higher) for _, higher in outcomes.values()],
    }
    text = "One input changes for all products, and the plan is optimised again."
    cells = [cell for column in columns.values() for cell in column]
    if "no plan" in cells:
        text += ' "No plan" means that the line or a limit would have no room for it.'
    if any(cell.endswith(("(not proved)", "none found")) for cell in cells):
        text += (
            " The report has only a few seconds for these. Where it says not proved (marked * in "
            "the chart) or none found, a cheaper plan may exist."
        )
    yield Section("What if", text, [cost_charts.changes(base, outcomes)], Listing(columns))


def _inputs(result: Result) -> Section:
    text = f"Calendar: {result.products.calendar}."
    return Section(
        "The inputs, as understood", text, listing=listings.input_listing(result, _LISTED)
    )


def standings_page(standings: Standings) -> str:
    best, name = standings.best, standings.problem.name
    charts, listing = cost_charts.solver_bars(standings), listings.solver_listing(standings)
    sections = [Section("Solvers", "", charts, listing, side_by_side=True)]
    if name == "lot":
        gaps = listings.row_gap_listing(standings, _LISTED)
        sections += [Section("Each solver's gap, row by row", listing=gaps), _surfaces(best)]
    else:
        guesses = [each for each in standings.found if each.solution.bound is None]
        sections.append(_curve(best, guesses if name == "cycle" else None))
    return render(
        "Solvers compared" + _source(best),
        standings_headline(standings),
        [*sections, _inputs(best)],
        lead=wording.decision(best),
        proved=standings.optimum is not None,
        tiles=[Tile("Least cost", money(best.cost), "optimum")],
        warnings=[*standings.disagreements, *best.warnings],
    )
