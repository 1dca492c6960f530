"""HTML reports: one file that works offline and prints well."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from lotcycle.data.diagnostics import worded
from lotcycle.data.model.products import Products, has_raw_material
from lotcycle.plans import what_if
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.reports import listings, wording
from lotcycle.reports.charts import cost_charts, line_charts
from lotcycle.reports.journal import Axis, Panel, inline_svg
from lotcycle.reports.listings import Listing, largest, selection_note
from lotcycle.reports.numerals import percent
from lotcycle.reports.report import BARS, LINES, LISTED, Fact, Report
from lotcycle.reports.sections import Section, Tile
from lotcycle.version import code_version

if TYPE_CHECKING:
    import jinja2


@cache
def templates() -> jinja2.Environment:
    import jinja2

    loader = jinja2.PackageLoader("lotcycle.reports")
    return jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(kind: str, headline: str, sections: Sequence[Section], **opening: Any) -> str:
    """`opening` may give lead, proved, tiles, facts, warnings and a board."""
    from plotly.offline import get_plotlyjs

    empty = {"lead": "", "proved": None, "tiles": (), "facts": (), "board": None}
    return (
        templates()
        .get_template("page.html")
        .render(
            empty | opening,
            warnings=[*map(worded, opening.get("warnings", ()))],
            kind=kind,
            headline=headline,
            sections=sections,
            charts=[vars(chart) for section in sections for chart in section.charts],
            plotly=get_plotlyjs(),
            version=code_version(),
        )
    )


def notebook_fragment(
    lines: Sequence[str], listing: Listing, panels: Sequence[Panel], warnings: Sequence[str] = ()
) -> str:
    """A few sentences, a table and its plots. It needs no script, so any viewer shows it."""
    template = templates().get_template("fragment.html")
    return template.render(
        lines=lines, listing=listing, plots=inline_svg(panels), warnings=warnings
    )


def plan_fragment(report: Report[Any]) -> str:
    plan = report.plan
    parts = {name: float(values.sum()) for name, values in plan.parts.items() if values.any()}
    title = f"Where the {wording.measure(plan.products)} comes from"
    panel = Panel("parts", title, "bars", parts, Axis(wording.measure_title(plan.products)))
    return notebook_fragment(report.opening(), report.product_listing(40), [panel], plan.warnings)


def plan_page(report: Report[Any]) -> str:
    plan, (*facts, calendar) = report.plan, report.facts()
    return render(
        titled(report.title, plan.products),
        report.decision(),
        list(_plan_sections(report)),
        lead=f"{report.cost_line()} {report.proof()}",
        proved=plan.status == "optimal",
        tiles=list(_tiles(report)),
        facts=[*facts, *_physical_saving(plan), calendar],
        warnings=plan.warnings,
    )


def titled(title: str, products: Products) -> str:
    return " · ".join(filter(None, [title, wording.printable(products.origin.name)]))


def _tiles(report: Report[Any]) -> Iterator[Tile]:
    plan, per = report.plan, wording.per_time(report.plan.products)
    yield Tile(wording.measure_title(plan.products), money(plan.cost), "cost")
    if plan.bound is not None:
        yield Tile("Proven lower bound", money(plan.bound), "bound")
    yield from report.own_tiles()
    if plan.problem.cost_model != "physical":
        yield Tile(f"Physical cost {per}", money(plan.physical_cost), "physical_cost")


def _physical_saving(plan: AnyPlan) -> Iterator[Fact]:
    if plan.problem.cost_model == "physical" or plan.extended or plan.violations:
        return
    best = what_if.reoptimised(plan, plan.products, costs="physical")
    if isinstance(best, str):
        yield "Best physical", "Under the physical costs this table has no best plan."
        return
    if best.status != "optimal":
        yield "Best physical", "Not proved in the report's time: --costs physical finds it."
        return
    saving = plan.physical_cost - best.cost
    text = f"The physically best plan costs {money(best.cost)} {wording.per_time(plan.products)}"
    if abs(saving) <= 1e-9 * best.cost:
        yield "Best physical", f"{text}: this plan is as good."
    elif saving < 0:
        yield (
            "Best physical",
            f"{text}. It is dearer, as it allows other lots and the setups' time.",
        )
    else:
        portion = percent(share(saving, plan.physical_cost))
        yield "Best physical", f"{text}, and would save {money(saving)} ({portion})."


def _plan_sections(report: Report[Any]) -> Iterator[Section]:
    plan = report.plan
    bars, lines = largest(plan, BARS), largest(plan, LINES)
    if plan.violations:  # it cannot be run, so it has no schedule to draw
        shown = plan.violations[:LISTED]
        rules = {"Rule": [own.rule for own in shown], "Broken": [own.message for own in shown]}
        yield Section("Broken rules", listing=Listing(rules, words=("Broken",)))
        yield Section("The plan by product", listing=report.product_listing(LISTED))
        yield inputs_section(plan)
        return
    products = Section(
        "The plan by product",
        "Opening stock is what must be on hand at day 0."
        + (" Raw orders are per run." if has_raw_material(plan.products) else ""),
        listing=report.product_listing(LISTED, with_stock=True),
    )
    if len(plan.products) <= BARS:  # a longer table would push the charts out of sight
        yield products
    yield from report.schedule_sections()
    stocks = line_charts.stocks(plan, lines)
    text = f"The schedule, replayed twice over. {selection_note(plan, lines)}"
    if len(stocks) < len(lines):
        text += " A product with too many shipments or raw orders to draw is left out."
    yield Section("Stock over time", text, stocks, side_by_side=True)
    parts = cost_charts.parts(plan, bars)
    title = f"Where the {wording.measure(plan.products)} comes from"
    yield Section(title, selection_note(plan, bars), [parts])
    yield from report.cost_sections()
    if not plan.extended:
        yield from _what_if(plan)
    if len(plan.products) > BARS:
        yield products
    if plan.cycle_time:
        yield Section("The runs", listing=listings.run_listing(plan, LISTED))
    yield inputs_section(plan)


def _what_if(plan: AnyPlan) -> Iterator[Section]:
    proved = plan.status == "optimal"
    base = plan if proved else what_if.reoptimised(plan, plan.products)
    if isinstance(base, str) or (base.status != "optimal" and base.cost > plan.cost):
        base = plan
    outcomes = what_if.outcomes(plan)

    def shown(outcome: what_if.Outcome) -> str:
        if isinstance(outcome, str):
            return outcome
        return money(outcome.cost) + ("" if outcome.status == "optimal" else " (not proved)")

    change, measure = f"{what_if.CHANGE:.0%}", wording.measure(plan.products).capitalize()
    columns = {
        "Input": [name.replace("_", " ").capitalize() for name in outcomes],
        f"{measure} if {change} lower": [shown(lower) for lower, _ in outcomes.values()],
        "Now": [shown(base)] * len(outcomes),
        f"{measure} if {change} higher": [shown(higher) for _, higher in outcomes.values()],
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


def inputs_section(plan: AnyPlan) -> Section:
    text = f"Calendar: {plan.products.calendar}."
    return Section("The inputs, as understood", text, listing=listings.input_listing(plan, LISTED))
