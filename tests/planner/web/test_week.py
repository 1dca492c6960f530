"""The week on show, as a planner changes and prints it, in Chromium."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from serving import serving

import lotcycle

expect.set_options(timeout=60_000)
TABLE = """product,description,unit,pallet,line,demand (units/week),production_rate (units/h),\
setup_time (h),setup_cost,holding_cost (per year),on_hand
Red,<b>Cherry</b>,kg,40,East,500,25,1,60,8,{}
Blue,Plum,kg,40,East,400,25,1,60,8,{}
Green,Lime,kg,,West,300,25,1,60,8,{}
"""


@pytest.fixture
def page(browser):
    context, noise = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(60_000)
    context.on("console", lambda message: noise.append(message.text))
    context.on("weberror", lambda error: noise.append(error.error))
    yield context.new_page()
    context.close()
    assert noise == []


def file(*stocks):
    return {"name": "table.csv", "mimeType": "text/plain", "buffer": TABLE.format(*stocks).encode()}


def saved_plan(page):
    link = page.get_by_role("link", name="Saved plan").get_attribute("href")
    return json.loads(page.evaluate("async link => (await fetch(link)).text()", link))


def orders_of(page):
    return {each["order"]: each for line in saved_plan(page)["lines"] for each in line["orders"]}


def test_a_pin_a_move_a_rush_order_a_stop_an_undo_a_reload_and_a_second_monday(page, tmp_path):
    frame, keys = page.frame_locator("#result iframe"), page.keyboard

    def planned(action):
        shown = page.locator("#result iframe")
        before = shown.get_attribute("src") if shown.count() else ""
        action()
        expect(shown).to_have_attribute("src", re.compile(f"^(?!{before}$)"))
        expect(frame.locator("body.editable")).to_be_attached()
        return orders_of(page)

    def choose(number):
        frame.locator(f"#orders [data-order='{number}']").press("Enter")

    with serving(tmp_path) as server:
        page.goto(server.address)
        page.locator("#chosen").set_input_files(file(150, 300, 200))
        page.get_by_label("Kind of plan").select_option("cycle")
        page.get_by_text("More settings").click()
        for label, text in {
            "Start date": "2027-01-04",
            "Shifts": "Mon-Fri 06:00-22:00",
            "Weeks of": "3",
            "Steps of": "5000",
        }.items():
            page.get_by_label(label).fill(text)
        first = planned(page.get_by_role("button", name="Plan", exact=True).click)
        expect(frame.locator("#orders tbody tr").first).to_be_in_viewport()

        # 150 last for 24 of the week's 80 hours.
        choose(1)
        expect(frame.locator("#why")).to_contain_text("run out on Tue 05 Jan 14:00")
        expect(frame.locator("#panel")).to_contain_text("<b>Cherry</b>")
        pinned = planned(lambda: frame.get_by_role("button", name="Pin as it is").press("Enter"))
        assert pinned == first | {1: first[1] | {"firm": True, "firm_as": "given"}}

        # The keyboard is back on that order, and goes on from there.
        expect(frame.locator("#orders [data-order='1']")).to_be_focused()
        keys.press("ArrowDown")
        keys.press("Enter")
        frame.get_by_label("Start", exact=True).fill("2027-01-04T09:00")
        frame.get_by_label("Quantity").fill("77")
        moved = planned(lambda: keys.press("Enter"))
        assert (moved[2]["start"], moved[2]["quantity"], moved[1]) == (
            "2027-01-04T09:00:00",
            77,
            pinned[1],
        )
        expect(frame.locator(".changes h2")).to_contain_text(re.compile(r"moved.*They cost [\d.]+"))

        frame.get_by_role("button", name="Add a rush order").press("Enter")
        frame.get_by_label("Product", exact=True).select_option("Blue")
        frame.get_by_label("Quantity").fill("5000")
        keys.press("Enter")
        expect(frame.locator("#fault")).to_contain_text("cannot")
        frame.get_by_label("Quantity").fill("60")
        rushed = planned(lambda: keys.press("Enter"))
        (rush,) = (each for each in rushed.values() if each["quantity"] == 60)
        assert rush["firm"]
        assert rush["end"] <= "2027-01-06T12:00:00"

        frame.get_by_role("button", name="Add a stop").press("Enter")
        frame.get_by_label("Line", exact=True).select_option("West")
        planned(lambda: frame.get_by_label("Until").press("Enter"))
        page.reload()
        expect(frame.locator("body.editable")).to_be_attached()
        expect(page.get_by_label("Stops")).to_have_value("West: 2027-01-05 06:00..2027-01-05 14:00")
        assert planned(lambda: page.get_by_role("button", name="Undo").press("Enter")) == rushed
        expect(page.get_by_label("Stops")).to_have_value("")

        stocks = {each["product"]: each["stock"] for each in saved_plan(page)["weeks"][::3]}
        page.locator("#fresh").set_input_files(file(*map(stocks.get, ("Red", "Blue", "Green"))))
        expect(page.locator("#file-list")).to_contain_text("last week's plan")
        expect(page.get_by_label("Start date")).to_have_value("2027-01-11")
        expect(page.get_by_label("Shifts")).to_have_value("Mon-Fri 06:00-22:00")
        second = planned(page.get_by_role("button", name="Plan", exact=True).click)
        expect(frame.locator(".changes h2")).to_have_text(
            "No order has changed since the plan of 4 Jan."
        )
        assert second.keys() & rushed


def pages_of(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


def test_the_floor_gets_a_page_for_each_line_with_the_run_that_is_carried_on(page, tmp_path):
    """Order 70 makes 200 on Friday. West has 40 orders in the second week."""
    (tmp_path / "table.csv").write_text(TABLE.format(900, 900, 900))
    small = [
        (100 + at, "Green", 5, f"2027-01-{11 + at // 8} {7 + at % 8 * 2:02}:00") for at in range(40)
    ]
    firm = pd.DataFrame(
        [(70, "Red", 450, "2027-01-08 14:00"), *small],
        columns=["order", "product", "quantity", "start"],
    )
    options = {"start": "2027-01-04", "weeks": 2, "shifts": "Mon-Fri 06:00-22:00", "kind": "cycle"}
    plant = lotcycle.plan_plant(tmp_path / "table.csv", firm_orders=firm, steps=500, **options)
    plant.save(tmp_path / "week.html")
    page.goto((tmp_path / "week.html").as_uri())
    expect(page.locator("#add-rush")).to_be_hidden()
    page.get_by_role("button", name="The week after").click()
    page.evaluate("window.print = () => {}")
    page.get_by_role("button", name="Print for the floor").click()
    page.emulate_media(media="print")
    expect(page.locator(".sheet:visible h2")).to_have_text(
        [re.compile(f"^{name}.*11 Jan") for name in ("East", "West")]
    )
    expect(page.locator(".sheet:visible tbody tr").first.locator("td")).to_contain_text(
        ["70", "Red carried on from last week", "<b>Cherry</b>", "250 kg left of 450 kg", "6 + 10"]
    )
    expect(page.locator("#board")).to_be_hidden()
    assert pages_of(page) == 2
