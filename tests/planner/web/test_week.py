"""The week, as a planner runs it in Chromium, with a real server and a real file."""

import json
import re

import pandas as pd
import psutil
import pytest
from planner_at_work import browsing, fill, give, go_to, orders_of, press, saved_plan, settle
from playwright.sync_api import expect
from serving import serving

import lotcycle

TABLE = """product,description,unit,pallet,line,demand (units/week),production_rate (units/h),\
setup_time (h),setup_cost,holding_cost (per year),on_hand
Red,<b>Cherry</b>,kg,40,East,500,25,1,60,8,{}
Blue,Crème de plum 1 l,kg,40,East,400,25,1,60,8,{}
Green,Lime,kg,,Hall 2: West,300,25,1,60,8,{}
"""
CUSTOMERS = "sales order,product,due,quantity\nSO-1043,Green,{},{}\n"
SETTINGS = {"start": "2027-01-04", "shifts": "Mon-Fri 06:00-22:00", "weeks": 3, "kind": "cycle"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def page(browser):
    with browsing(browser, 1366) as context:
        yield context.new_page()


@pytest.fixture(scope="module")
def planned_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    (folder / "table.csv").write_text(TABLE.format(150, 300, 200), "utf-8")
    (folder / "customers.csv").write_text(CUSTOMERS.format("2027-01-07 12:00", 250))
    workspace = lotcycle.Workspace(folder / "mill.lotcycle")
    workspace.add(folder / "table.csv", folder / "customers.csv")
    workspace.set(**SETTINGS, steps=3000)
    workspace.plan()
    return workspace.path.read_bytes()


@pytest.fixture
def week(page, server, planned_file):
    page.goto(server.address)
    give(page, {"mill.lotcycle": planned_file})
    return page


def first_order(page, product):
    return next(own for own in orders_of(page).values() if own["product"] == product)


def choose(page, order):
    page.locator(f"#order-{order['order']}").press("Enter")


def stop(page, line, start, end):
    press(page, "Stop a line")
    fill(page, {"Line": line, "From": start, "Until": end})
    press(page, "Add and plan again")


def test_a_pin_outlasts_fresh_files_settings_work_orders_and_a_killed_server(
    page, planned_file, tmp_path
):
    (tmp_path / "mill.lotcycle").write_bytes(planned_file)
    with serving(tmp_path, "mill.lotcycle") as server:
        page.goto(server.address)
        settle(page)
        choose(page, red := first_order(page, "Red"))
        # 150 last for 24 of the week's 80 hours.
        expect(page.locator("#why")).to_contain_text("run out on Tue 05 Jan 14:00")
        expect(page.locator("#panel")).to_contain_text("<b>Cherry</b>")
        fill(page, {"Start": "2027-01-04T09:00", "Quantity": "377"})
        press(page, "Plan again around it")
        expect(page.locator("#effect li").first).to_contain_text(f"Order {red['order']}")
        work = "work order,product,quantity,start\nW7,Green,90,2027-01-12 08:00\n"
        give(page, {"table.csv": TABLE.format(900, 300, 200), "work orders.csv": work})
        fill(page, {"Weeks of orders": "2"})
        workers = psutil.Process(server.process.pid).children()
        server.process.kill()
        assert psutil.wait_procs(workers, timeout=30)[1] == []
        expect(page.locator("#outcome")).to_contain_text("does not answer")
    with serving(tmp_path, "mill.lotcycle", port=server.port):
        page.reload()
        settle(page)
        expect(page.get_by_label("Weeks of orders")).to_have_value("2")
        press(page, "Plan")
        orders = orders_of(page)
        held = orders[red["order"]]
        assert (held["start"], held["quantity"]) == ("2027-01-04T09:00:00", 377)
        assert orders["W7"]["firm"]


def test_provisional_orders_show_while_the_search_goes_on_and_stay_once_one_is_changed(
    page, server
):
    page.goto(server.address)
    give(page, {"table.csv": TABLE.format(150, 300, 200)})
    page.get_by_text("More settings").click()
    endless = {"Time limit": "3000", "Steps of the search": str(10**12), "Kind of plan": "cycle"}
    fill(page, {"Start date": SETTINGS["start"], "Weeks of orders": "2"} | endless)
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_text("Better orders will take the place of these")).to_be_visible()
    assert saved_plan(page)["schedule"]["bound"] is None

    choose(page, red := first_order(page, "Red"))
    page.get_by_label("Quantity", exact=True).fill("377")
    expect(page.get_by_text("The search was stopped.")).to_be_visible()
    assert orders_of(page)[red["order"]] == red


def test_a_drag_is_judged_while_it_is_held_and_can_be_kept_undone_and_redone(week):
    page, first = week, orders_of(week)
    number = first_order(page, "Red")["order"]
    bar = page.locator(f"#gantt .run[data-order='{number}']").first.bounding_box()
    day = page.locator("#gantt .line .track").first.bounding_box()["width"] / 7
    page.mouse.move(bar["x"] + 2, bar["y"] + 5)
    page.mouse.down()
    page.mouse.move(bar["x"] + 2 + 2 * day, bar["y"] + 5, steps=3)
    expect(page.locator("#tip")).to_contain_text("short")
    page.mouse.up()
    expect(page.locator("#verdict-of-move")).to_contain_text("short")
    start = page.get_by_label("Start", exact=True).input_value()
    press(page, "Keep it there")
    kept = orders_of(page)
    assert kept[number]["start"] == max(f"{start}:00", f"{start[:10]}T06:00:00")

    for keys, orders in (("Control+z", first), ("Control+y", kept)):
        page.keyboard.press(keys)
        settle(page)
        assert orders_of(page) == orders


def test_a_breakdown_leaves_the_past_and_makes_pinned_orders_slip(week):
    page, before = week, orders_of(week)
    choose(page, green := first_order(page, "Green"))
    press(page, "Pin as it is")
    stop(page, "Hall 2: West", "2028-01-04T06:00", "2028-01-04T08:00")
    expect(page.locator("#fault")).to_contain_text("its year")
    stop(page, "Hall 2: West", broken := green["setup_start"][:14] + "00", "2027-01-08T22:00")
    after = orders_of(page)
    past = [
        [(own["order"], own["start"]) for own in orders.values() if own["setup_start"] < broken]
        for orders in (before, after)
    ]
    assert past[0] == past[1]
    assert after[green["order"]]["start"] > "2027-01-11"
    expect(page.locator("#decisions")).to_contain_text("as the line is stopped")
    expect(page.locator("#shortages")).to_contain_text("stop")
    expect(page.locator("#late_orders")).to_contain_text("SO-1043")
    expect(page.locator("#effect")).not_to_contain_text("less")


def test_a_promise_is_more_demand_and_changes_nothing_until_it_is_accepted(week):
    page, before = week, saved_plan(week)
    press(page, "Promise")
    fill(page, {"Product": "Blue", "Quantity": "300", "By the start of": "2027-01-07"})
    press(page, "Ask")
    expect(page.locator("#answer")).to_contain_text("Yes")
    assert saved_plan(page) == before
    press(page, "Accept")
    demands = [sum(own["demand"] for own in plan["weeks"]) for plan in (before, saved_plan(page))]
    assert demands[1] == pytest.approx(demands[0] + 300)


def test_an_order_is_cancelled_and_one_past_the_last_week_can_still_be_reached(week):
    page = week
    choose(page, red := first_order(page, "Red"))
    press(page, "Cancel the order")
    assert red["order"] not in orders_of(page)
    expect(page.locator("#shortages")).to_contain_text("your decision: Cancel order")
    page.locator("#shortages").get_by_role("button", name="Take back: Cancel").click()
    settle(page)
    expect(page.locator("#shortages")).to_have_count(0)
    page.get_by_label("Find a product, a line or an order").fill("Lime")
    choose(page, green := first_order(page, "Green"))
    fill(page, {"Start": "2027-02-10T08:00"})
    press(page, "Plan again around it")
    expect(page.locator("#effect")).not_to_contain_text(f"{green['order']}, Green: dropped")
    page.get_by_role("button", name=f"Take back: Pin order {green['order']}").last.click()
    settle(page)
    expect(page.locator("#decisions")).to_have_count(0)


def test_the_search_finds_words_accents_and_customer_orders(week):
    names = week.locator("#orders tbody .name")
    for query, product in {"creme 1l": "Blue", "so-1043": "Green", "cherry": "Red"}.items():
        week.get_by_label("Find a product, a line or an order").fill(query)
        assert {text.split()[0] for text in names.all_text_contents()} == {product}
    go_to(week, "Products")
    week.get_by_label("Find a product", exact=True).fill("SO-1043")
    expect(week.locator("#product-panel h2")).to_have_text("Green")


def test_next_weeks_exports_replace_the_old_and_its_changes_stay_listed(week):
    page, first = week, orders_of(week)
    stock = "product,on hand\nRed,100\nBlue,350\nGreen,90\n"
    give(page, {"stock.csv": stock, "export 2.csv": CUSTOMERS.format("2027-01-14 12:00", 400)})
    expect(page.locator("#outcome")).to_contain_text("customers")
    press(page, "Plan the week of 11 Jan 2027")
    green = [own["demand"] for own in saved_plan(page)["weeks"] if own["product"] == "Green"]
    assert green == pytest.approx([400, 300, 300])
    assert orders_of(page).keys() & first
    title = page.locator("#since-release h3").text_content()
    assert "since the plan of 4 Jan" in title
    choose(page, first_order(page, "Red"))
    press(page, "Pin as it is")
    expect(page.locator("#since-release h3")).to_have_text(title)


def test_a_saved_plan_can_be_changed_and_gone_on_from(week, server):
    page, saved = week, json.dumps(saved_plan(week))
    page.goto(server.address)
    give(page, {"monday.json": saved})
    choose(page, red := first_order(page, "Red"))
    press(page, "Pin as it is")
    assert orders_of(page)[red["order"]]["firm"]
    give(page, {"table.csv": TABLE.format(100, 350, 90), "monday.json": saved})
    press(page, "Plan")
    assert saved_plan(page)["working_time"]["start"] == "2027-01-11"


def test_scenarios_stand_side_by_side_and_one_is_adopted(week):
    page, before = week, orders_of(week)
    go_to(page, "Scenarios")
    fill(page, {"Name of the scenario": "No Tuesday"})
    page.get_by_role("button", name="Copy this as a scenario").click()
    page.wait_for_url("**scenario=*")
    settle(page)
    stop(page, "East", "2027-01-04T07:00", "2027-01-06T22:00")
    stopped = orders_of(page)
    page.get_by_role("link", name="Back to the plant's own plan").click()
    expect(page.locator("#advice")).to_be_empty()
    settle(page)
    assert orders_of(page) == before != stopped
    expect(page.locator("#scenario-table tbody tr").last.locator(".failed").first).to_be_visible()
    page.get_by_role("button", name="Adopt").click()
    page.wait_for_url("**#week")
    settle(page)
    assert orders_of(page) == stopped


def test_one_line_is_printed_from_a_list(week):
    press(week, "Print for the floor")
    fill(week, {"Line": "Hall 2: West"})
    week.context.add_init_script("window.print = () => {}")
    with week.expect_popup() as sheets:
        press(week, "Open the sheets")
    expect(sheets.value.locator(".sheet h2")).to_have_text([re.compile("^Hall 2: West")])


def pages_of(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


def test_the_floor_gets_a_page_for_each_line_with_the_run_that_is_carried_on(browser, tmp_path):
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
    page = browser.new_page()
    page.goto((tmp_path / "week.html").as_uri())
    page.get_by_role("button", name="The week after").click()
    page.evaluate("window.print = () => {}")
    page.get_by_role("button", name="Print for the floor").click()
    page.emulate_media(media="print")
    expect(page.locator(".sheet:visible h2")).to_have_text(
        [re.compile(f"^{name}.*11 Jan") for name in ("East", "Hall 2")]
    )
    expect(page.locator(".sheet:visible tbody tr").first.locator("td")).to_contain_text(
        ["70", "Red carried on from last week", "<b>Cherry</b>", "250 kg left of 450 kg", "6 + 10"]
    )
    expect(page.locator("#board")).to_be_hidden()
    assert pages_of(page) == 2
