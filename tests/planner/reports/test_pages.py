"""The HTML reports, in Chromium with no network."""

import re

import numpy as np
import oracle
import pytest
from tables import if_thorough, one_row, pair_list, with_changeovers

import lotcycle
from lotcycle.kinds import report_on

AWKWARD = ["=1+1", "</script><img src=x>", "<b>bold</b>", "a &amp; b", "007", "%{x} $1$"]


@pytest.fixture
def show(browser):
    context, noise = browser.new_context(offline=True, viewport={"width": 390, "height": 800}), []

    def show(path):
        page = context.new_page()
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or noise.append(asked.url))
        page.goto(path.as_uri())
        if page.locator("#board").count():  # each chart then waits until it is in view
            for chart in page.locator(".chart").all():
                chart.scroll_into_view_if_needed()
                chart.locator(".trace path").first.wait_for(state="attached")
        else:
            page.wait_for_selector("body[data-drawn]")
        drawn = page.eval_on_selector_all(
            ".chart", "charts => charts.map(chart => chart.querySelectorAll('.trace path').length)"
        )
        assert drawn
        assert all(drawn)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        return page

    yield show
    context.close()
    assert noise == []


def number(text):
    return float(text.replace(",", ""))


def column(page, title, header):
    table = page.locator("section", has=page.get_by_role("heading", name=title)).locator("table")
    at = table.locator("th").all_text_contents().index(header) + 1
    return table.locator(f"td:nth-child({at})").all_text_contents()


@pytest.mark.parametrize(
    ("plan_with", "charts"),
    [
        (lotcycle.plan_lots, {"stock-0", "parts", "lot-0", "path-0", "changes"}),
        *if_thorough((lotcycle.plan_cycle, {"gantt", "stock-0", "parts", "curve", "changes"})),
        (lotcycle.plan_wheel, {"gantt", "loads", "stock-0", "parts", "curve", "changes"}),
    ],
)
def test_a_plans_page(show, tmp_path, table3, plan_with, charts):
    plan = plan_with(table3.assign(product=AWKWARD))
    plan.save(tmp_path / "plan.html")
    page, document = show(tmp_path / "plan.html"), plan.to_dict()
    assert charts <= set(page.eval_on_selector_all(".chart", "all => all.map(each => each.id)"))
    assert page.text_content(".badge") == "Proved optimal"
    assert page.locator("[data-field]").count() >= 3
    for tile in page.locator("[data-field]").all():
        field, shown = tile.get_attribute("data-field"), number(tile.text_content())
        days = 365 if field in ("cycle_time", "basic_period") else 1
        assert shown == pytest.approx(document[field] * days, abs=0.0051)
    for header, field, slack in (("Lot", "lot_size", 0.51), ("Cost a year", "cost", 0.0051)):
        shown = [*map(number, column(page, "The plan by product", header))]
        assert shown == pytest.approx([row[field] for row in document["products"]], abs=slack)
    bars = page.evaluate("document.getElementById('parts').data.flatMap(trace => trace.x)")
    assert sum(bars) == pytest.approx(document["cost"])
    assert column(page, "The plan by product", "Product") == AWKWARD
    assert {text.strip() for text in page.locator("#parts .ytick").all_text_contents()} == set(
        AWKWARD
    )


@pytest.mark.parametrize("problem", ["lot", *if_thorough("cycle", "wheel")])
def test_a_comparisons_page(show, tmp_path, problem):
    comparison = lotcycle.compare("paper-table3", problem)
    comparison.save(tmp_path / "compare.html")
    page = show(tmp_path / "compare.html")
    costs = [row["cost"] for row in comparison.to_dict()["results"]]
    assert [*map(number, column(page, "Solvers", "Cost a year"))] == pytest.approx(
        costs, abs=0.0051
    )
    assert ("Hooke-Jeeves" in page.inner_text("body")) == (problem != "wheel")


def test_the_page_of_a_cycle_with_changeovers(show, tmp_path):
    table, times, costs = with_changeovers("plain", 1, size=6)
    times[0, 1] = times[3, 2] = np.nan
    table["product"] = AWKWARD
    plan = lotcycle.plan_cycle(table, changeovers=pair_list(table, times, costs))
    plan.save(tmp_path / "plan.html")
    page = show(tmp_path / "plan.html")
    assert column(page, "The plan by product", "Product") == plan.runs["product"].tolist()
    heat, made, banned = page.evaluate("document.getElementById('map-hours').data")
    hours = [heat["z"][int(row)][int(at)] for row, at in zip(made["y"], made["x"], strict=True)]
    assert hours == pytest.approx(((plan.runs.start - plan.runs.setup_start) * 8760).tolist())
    assert len(banned["x"]) == 2
    colours = page.evaluate(
        "['wheel', 'gantt', 'parts'].flatMap(id => document.getElementById(id).data)"
        ".filter(trace => /Changeover|Setups/.test(trace.name)).map(trace => trace.marker.color)"
    )
    assert (len(colours), len(set(colours))) == (3, 1)


def test_the_page_of_a_wheel_with_varying_lots(show, tmp_path):
    plan = lotcycle.plan_wheel(lotcycle.generate("families", 8), time_limit=1)
    plan.save(tmp_path / "plan.html")
    page = show(tmp_path / "plan.html")
    assert [
        *map(number, column(page, "The plan by product", "Runs"))
    ] == plan.table.runs_per_turn.tolist()
    bars = page.evaluate("document.getElementById('parts').data.flatMap(trace => trace.x)")
    assert sum(bars) == pytest.approx(plan.cost)
    assert len(page.evaluate("document.getElementById('wheel').data[0].theta")) == len(plan.runs)


def test_a_plants_page(show, tmp_path, table3):
    table = table3.assign(product=AWKWARD, line=["<i>1"] * 3 + ["2"] * 3, on_hand=[0, *[300] * 5])
    plant = lotcycle.plan_plant(
        table.drop(columns="shipment_size"),
        kind="cycle",
        start="2027-01-04",
        shifts="Mon-Fri 6-22",
        weeks=2,
    )
    plant.save(tmp_path / "plant.html")
    page = show(tmp_path / "plant.html")
    assert page.locator("h2").first.text_content().startswith("Shortages")
    assert column(page, "The lines", "Line") == ["<i>1", "2"]
    this_week = plant.orders[plant.orders.start < "2027-01-11"]
    bars = page.locator("#gantt .run").all_text_contents()
    assert bars == [f"{each.order} {each.product}" for each in this_week.itertuples()]
    assert page.locator("#gantt .closed").count() == 2 * 6  # around five days, on two lines
    assert page.locator("#grid .short").count() == 1
    assert page.locator("#board i:not(.legend i), #floor i").count() == 0


def test_a_campaigns_page(show, run, tmp_path):
    arguments = "--families plain --sizes 3,9 --seeds 1 --solvers sweep,forward-search"
    assert run("bench", *arguments.split()).status == 0
    page = show(tmp_path / "bench-results" / "report.html")
    assert column(page, "Solvers", "Proved") == ["100%", "0%"]
    assert arguments in page.inner_text("dl")


def test_many_products_chart_the_largest_and_say_so(show, tmp_path):
    lotcycle.plan_cycle(lotcycle.generate("limits", 200), solver="hooke-jeeves").save(
        tmp_path / "plan.html"
    )
    page = show(tmp_path / "plan.html")
    assert page.text_content(".badge") == "Not proved"
    assert page.locator("#parts .ytick").count() == 20
    assert "the 20 of 200 products that cost most" in page.inner_text("body")
    assert len(column(page, "The plan by product", "Product")) == 200


def test_the_range_within_one_percent_is_the_textbooks():
    plan = lotcycle.plan_cycle(one_row(), costs="physical")
    # (r + 1/r)/2 = 1.01, for r the ratio to the best cycle.
    ratios = [1.01 - (1.01**2 - 1) ** 0.5, 1.01 + (1.01**2 - 1) ** 0.5]
    near = report_on(plan._details).curve().near
    assert [time / plan.cycle_time for time in near] == pytest.approx(ratios, rel=1e-5)


def test_what_if_is_optimised_again(table3, tmp_path):
    lotcycle.plan_cycle(table3).save(tmp_path / "plan.html")
    text = re.sub(r"<[^>]+>", " ", (tmp_path / "plan.html").read_text().partition("<script")[0])
    lower, higher = (
        oracle.best_cycle(table3.assign(setup_time=table3.setup_time * factor), "paper")
        for factor in (0.8, 1.2)
    )
    assert f"Setup time  {lower:,.2f}  47,659.05  {higher:,.2f}" in text
    assert re.search(r"Demand  [\d,.]+  47,659.05  no plan", text)
    assert f"physically best plan costs {oracle.best_cycle(table3, 'physical'):,.2f}" in text
