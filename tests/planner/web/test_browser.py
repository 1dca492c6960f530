"""From a planner's files to a first plan, in Chromium on a narrow screen."""

import json
from contextlib import suppress

import openpyxl
import psutil
import pytest
from planner_at_work import browsing, download, fill, give, go_to, press, saved_plan, settle
from playwright.sync_api import expect
from serving import CYCLE_COST, TABLE, serving, workbook

DATED = {"Start date": "2027-01-04", "Weeks of orders": "2", "Kind of plan": "cycle"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def tab(browser, server):
    with browsing(browser, 390) as context:

        def tab():
            page = context.new_page()
            page.goto(server.address)
            return page

        yield tab


def report(page):
    frame = page.frame_locator("#report iframe")
    expect(frame.locator("h1").first).to_be_attached()
    return frame


def planned_cost(page):
    go_to(page, "Tables")
    fill(page, {"Kind of plan": "cycle"})
    press(page, "Plan")
    return pytest.approx(saved_plan(page)["cost"])


def without_timings(document):
    return json.loads(document, object_hook=lambda each: each | {"seconds": None})


def test_the_template_fills_the_form_and_a_shift_that_is_deleted_goes(tab, tmp_path):
    page = tab()
    template = download(page, "Download the template", tmp_path)
    give(page, {"plant.xlsx": template.read_bytes()})
    shifts = page.get_by_role("textbox", name="Shifts")
    expect(shifts).to_have_value("Mon-Fri 06:00-14:00\nMon-Fri 14:00-22:00")
    expect(page.get_by_label("Meaning of family", exact=True).locator(":checked")).to_have_text(
        "For changeovers"
    )
    load = page.locator("#read-back .note")
    before = load.text_content()
    fill(page, {"Shifts": "Mon-Fri 06:00-22:00\nJars: Mon-Sat 06:00-22:00"})
    assert load.text_content() != before
    fill(page, {"Shifts": "Mon-Fri 06:00-22:00"})
    assert load.text_content() == before

    give(page, {"plant.xlsx": workbook()})
    expect(page.locator("#verdict")).to_contain_text("2 products")
    expect(shifts).to_have_value("")


def test_from_a_workbook_to_the_commands_own_plan(tab, run, tmp_path):
    page, plant = tab(), tmp_path / "plant.xlsx"
    settings = ("shifts", "Mon-Fri 06:00-22:00"), ("start", "2027-01-11"), ("steps", 5000)
    plant.write_bytes(workbook(*settings))
    give(page, {plant.name: plant.read_bytes()})
    page.get_by_label("Start date").press_sequentially("02082027", delay=20)
    fill(page, {"Weeks of orders": "2", "Kind of plan": "cycle"})
    press(page, "Plan")
    options = ["--kind", "cycle", "--start", "2027-02-08", "--weeks", 2]
    ran = run("plant", plant, *options, "--json", "--out", "orders.csv")
    assert json.loads(ran.out)["lines"][0]["orders"]
    go_to(page, "Proof")
    cost = json.loads(ran.out)["cost"]
    expect(report(page).locator("[data-field=cost]")).to_have_text(f"{cost:,.2f}")

    names = "Excel workbook", "Orders (CSV)", "Report (HTML)", "Saved plan (JSON)"
    book, orders, html, saved = (download(page, name, tmp_path) for name in names)
    assert without_timings(saved.read_text())["lines"] == without_timings(ran.out)["lines"]
    assert orders.read_bytes() == (tmp_path / "orders.csv").read_bytes()
    assert book.name == "plant-2027-02-08-plan.xlsx"
    summary = dict(openpyxl.load_workbook(book)["Summary"].values)
    assert summary["Cost per year"] == pytest.approx(cost)
    assert "Plant · plant.xlsx" in html.read_text("utf-8")


def test_unfamiliar_headers_are_corrected_and_the_corrections_outlast_a_bad_file(tab):
    page, headers = tab(), ["Wat", "Afzet", "Tempo", "Omstel", "Bewaar"]
    table = ",".join(headers) + "\n" + TABLE.partition("\n")[2]
    give(page, {"table.csv": table})
    expect(page.locator("#faults")).to_contain_text("None of the headers is known")
    meanings = ["product", "demand", "production_rate", "setup_cost", "holding_cost"]
    for header, meaning in zip(headers, meanings, strict=True):
        fill(page, {f"Meaning of {header}": meaning})
    expect(page.locator("#verdict")).to_have_text("Ready to plan: 2 products on 1 line.")
    give(page, {"table.csv": table.replace("2000", "lots")})
    expect(page.locator("#outcome")).to_contain_text("Nothing was changed")
    assert planned_cost(page) == CYCLE_COST

    # Twelve times the holding cost makes a cycle dearer by the root of 12.
    go_to(page, "Tables")
    fill(page, {"Unit of Bewaar": "EUR/unit/month"})
    expect(page.locator("#advice")).to_contain_text("from before your last change")
    assert planned_cost(page) == CYCLE_COST * 12**0.5
    expect(page.locator("#advice")).to_be_empty()


def test_a_fault_stands_in_its_cell_and_the_mended_file_replaces_only_itself(tab):
    page, name = tab(), "<img src=x>"
    rules = f"from,to,cost\nRed,{name},500\n{name},Red,700\n"
    give(page, {f"{name}.csv": TABLE.replace("Blue,2000", f"{name},<b>lots"), "rules.csv": rules})
    fill(page, {"Kind of plan": "cycle"})
    expect(page.locator("#verdict")).to_contain_text("1 fault")
    fault = page.locator("#columns .fault td")
    expect(fault).to_contain_text(["Row 3 <b>lots", "is not a number"])
    press(page, "Plan")
    expect(page.locator("#outcome")).to_contain_text(f"{name}.csv: row 3")

    give(page, {f"{name}.csv": TABLE.replace("Blue", name)})
    expect(page.get_by_label("Kind of plan")).to_have_value("cycle")
    assert planned_cost(page) == 2 * CYCLE_COST  # at four times the setup costs
    expect(report(page).locator(".kind")).to_contain_text(f"{name}.csv")
    assert page.locator("main img").count() == report(page).locator("img").count() == 0


def test_a_reload_a_stop_or_a_crash_in_a_search_leaves_the_page_working(tab, server):
    page, workers = tab(), psutil.Process(server.process.pid).children
    press(page, "Try the example plant")
    page.get_by_text("More settings").click()
    fill(page, {"Time limit": "3000", "Kind of plan": "varying"})
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#doing")).to_contain_text("Planning")
    page.reload()
    expect(page.locator("#doing")).to_contain_text("Planning")
    before = set(workers())
    press(page, "Stop")
    expect(page.locator("#outcome")).to_contain_text("Stopped.")
    assert before - set(workers())

    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#doing")).to_contain_text("Planning")
    for worker in workers():
        with suppress(psutil.NoSuchProcess):
            worker.kill()
    expect(page.locator("#outcome")).to_contain_text("ended unexpectedly")

    give(page, {"table.csv": TABLE})
    assert planned_cost(page) == CYCLE_COST


def test_two_tabs_keep_their_own_plants_and_each_is_a_file_to_keep(tab, tmp_path):
    one, other = tab(), tab()
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    one.evaluate(drop, TABLE)
    settle(one)
    give(other, {"table.csv": TABLE.replace(",100,", ",400,").replace(",200,", ",800,")})
    assert (planned_cost(one), planned_cost(other)) == (CYCLE_COST, 2 * CYCLE_COST)

    kept, third = download(one, "The whole plant, as a file to keep", tmp_path), tab()
    expect(third.locator("#start-screen li")).to_have_text(["table.csv", "dropped.csv"])
    give(third, {kept.name: kept.read_bytes()})
    assert saved_plan(third) == saved_plan(one)


def test_every_solvers_gap(tab, run):
    page = tab()
    give(page, {"table.csv": run("example", "paper-table3").out})
    go_to(page, "Proof")
    press(page, "Compare the solvers")
    frame = report(page)
    expect(frame.locator("h1")).to_contain_text("The proven optimum is 47,659.05")
    solvers = frame.locator("table").first.locator("td:first-child").all_text_contents()
    assert {*solvers} == {"scip", "highs", "sweep", "hooke-jeeves", "forward-search"}


def test_the_stated_limit_on_size(tab, tmp_path):
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(51 * 10**6)
    page = tab()
    page.locator("#chosen").set_input_files(large)
    expect(page.locator("#outcome")).to_contain_text("51 MB in 1 file, and the limit is 50")


def test_the_figures_are_read_back_and_a_refused_setting_is_marked_at_its_field(tab):
    page = tab()
    give(page, {"table.csv": TABLE})
    cells = page.locator("#read-back tbody tr").first.locator("td")
    expect(cells).to_have_text(["Red", f"{1000 * 7 / 365:.4g}", f"{8000 / 8760:.4g}", "0", "2"])
    expect(page.locator("#read-back .note")).to_contain_text("37.5%")

    page.get_by_text("More settings").click()
    for name, text in {"shifts": "now and then", "holding_rate": "-3", "round": "lots"}.items():
        label = page.locator(f"[for={name}]").text_content()
        fill(page, {label: text})
        if name == "round":  # its length depends on each line's calendar
            press(page, "Plan")
        expect(page.locator("[aria-invalid=true]")).to_have_attribute("name", name)
        expect(page.locator(f"#{name}-fault")).to_contain_text(text)
        fill(page, {label: ""})
        expect(page.locator("[aria-invalid=true]")).to_have_count(0)


def test_a_fault_leads_to_its_setting_and_the_floors_columns_are_known(tab):
    page = tab()
    header = "product;Material description;Cases per pallet;demand;production rate;setup cost"
    give(page, {"table.csv": f"{header};holding cost\nRed;Cherry;40;1.000;8.000;100;2\n"})
    page.locator("#faults").get_by_role("button", name="Decimal mark").first.click()
    expect(page.get_by_label("Decimal mark")).to_be_focused()
    fill(page, {"Decimal mark": "comma"})
    for header, meaning in {
        "Material description": "description",
        "Cases per pallet": "pallet",
    }.items():
        expect(page.get_by_label(f"Meaning of {header}", exact=True)).to_have_value(meaning)


def test_a_question_is_answered_with_a_click_and_any_table_can_be_corrected(tab):
    page = tab()
    give(
        page,
        {"table.csv": "product,demand,rate (per h),setup_cost,holding_cost\nRye,9000,100,50,2\n"},
    )
    give(page, {"orders.csv": "product,due,quantity,Zork\nRye,2027-01-20,500,100\n"})
    expect(page.locator("#verdict")).to_contain_text("1 question is open")
    total = page.locator("#table-list summary").last
    press(page, "delivered")
    expect(total).to_contain_text("In all 400.")
    expect(page.locator(".question")).to_have_count(0)
    total.click()
    fill(page, {"Meaning of Zork in orders": "open"})
    expect(total).to_contain_text("In all 100.")
    fill(page, {"Kind of orders": "receipts"} | DATED)
    press(page, "Plan")
    assert "'orders' as receipts" in json.dumps(saved_plan(page))


def test_a_file_with_unknown_headers_is_asked_about_and_no_flag_is_named(tab):
    page = tab()
    give(
        page, {"table.csv": TABLE, "x.csv": "Zip,Zap,Zop\nRed,2027-01-08,50\nBlue,2027-01-11,70\n"}
    )
    expect(page.locator("#verdict")).to_contain_text("open")
    assert "--" not in page.locator("main").inner_text()
    page.locator("#table-list summary").last.click()
    fill(page, {"Kind of x": "customer_orders"})
    fill(page, {"Meaning of Zap in x": "due"})
    expect(page.locator("#table-list summary").last).to_contain_text("In all 120.")
