"""The page as a planner uses it, in Chromium."""

import json
from contextlib import suppress

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect
from serving import CYCLE_COST, TABLE, serving, workbook

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def tab(browser, server):
    """Open a tab on a narrow screen. None may log an error, or ask anything of another address."""
    context, noise = browser.new_context(viewport={"width": 390, "height": 800}), []
    context.set_default_timeout(60_000)
    own = (server.address, f"blob:{server.address}")
    context.on("console", lambda message: noise.append(message.text))
    context.on("weberror", lambda error: noise.append(error.error))
    context.on("request", lambda asked: asked.url.startswith(own) or noise.append(asked.url))

    def tab():
        page = context.new_page()
        page.goto(server.address)
        return page

    yield tab
    widths = {page.evaluate("document.documentElement.scrollWidth") for page in context.pages}
    context.close()
    assert (noise, widths) == ([], {390})


def choose(page, text, name="table.csv", button="Choose"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).press("Enter")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def press_plan(page, kind="cycle"):
    page.get_by_label("Kind of plan").select_option(kind)
    page.get_by_role("button", name="Plan", exact=True).press("Enter")


def report(page, section="#result"):
    frame = page.frame_locator(f"{section} iframe")
    expect(frame.locator("h1").first).to_be_attached()
    return frame


def expect_cost(page, cost):
    expect(report(page).locator("[data-field=cost]")).to_have_text(f"{cost:,.2f}")


def download(page, control, folder):
    with page.expect_download() as started:
        control.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def without_timings(document):
    return json.loads(document, object_hook=lambda each: each | {"seconds": None})


def test_the_template_is_understood_and_fills_the_form(tab, tmp_path):
    page = tab()
    template = download(page, page.get_by_role("button", name="template"), tmp_path)
    page.locator("#chosen").set_input_files(template)
    shifts = page.get_by_role("textbox", name="Shifts")
    expect(shifts).to_have_value("Mon-Fri 06:00-14:00\nMon-Fri 14:00-22:00")
    expect(page.get_by_label("Meaning of family").locator(":checked")).to_have_text(
        "For changeovers"
    )


def test_from_a_workbook_to_the_commands_own_plan(tab, run, tmp_path):
    page, plant = tab(), tmp_path / "plant.xlsx"
    plant.write_bytes(workbook(("shifts", "Mon-Fri 06:00-22:00"), ("weeks", 4), ("steps", 5000)))
    page.locator("#chosen").set_input_files(plant)
    page.get_by_label("Start date").fill("2027-01-04")
    page.get_by_label("Weeks of orders").fill("2")
    press_plan(page)
    options = ["--kind", "cycle", "--start", "2027-01-04", "--weeks", 2]
    ran = run("plant", plant, *options, "--json", "--out", "orders.csv")
    assert json.loads(ran.out)["lines"][0]["orders"]
    expect_cost(page, cost := json.loads(ran.out)["cost"])
    expect(report(page).locator("body[data-drawn]")).to_be_attached()

    book, orders, html, saved = (
        download(page, link, tmp_path) for link in page.locator("#result a").all()
    )
    assert without_timings(saved.read_text()) == without_timings(ran.out)
    assert orders.read_bytes() == (tmp_path / "orders.csv").read_bytes()
    assert book.name == "plant-plan.xlsx"
    summary = dict(openpyxl.load_workbook(book)["Summary"].values)
    assert summary["Cost per year"] == pytest.approx(cost)
    assert "Plant · plant.xlsx" in html.read_text("utf-8")

    choose(page, saved.read_text(), "monday.json")
    expect(page.locator("#file-list")).to_have_text("monday.json a saved plan")
    expect_cost(page, cost)


def test_unfamiliar_headers_are_corrected_in_the_page(tab):
    page = tab()
    choose(page, "Wat,Afzet,Tempo,Omstel,Bewaar\n" + TABLE.partition("\n")[2])
    expect(page.locator("#faults")).to_contain_text("None of the headers is known")
    meanings = ["product", "demand", "production_rate", "setup_cost", "holding_cost"]
    for header, meaning in zip(
        ["Wat", "Afzet", "Tempo", "Omstel", "Bewaar"], meanings, strict=True
    ):
        page.get_by_label(f"Meaning of {header}").select_option(meaning)
    expect(page.locator("#verdict")).to_have_text(
        "Ready to plan: 2 products on 1 line. First read the warning below."
    )
    press_plan(page)
    expect_cost(page, CYCLE_COST)

    page.get_by_label("Unit of Bewaar").fill("furlongs/moon")
    page.get_by_label("Unit of Bewaar").press("Enter")
    expect(page.locator("#faults")).to_contain_text("the unit is not understood")

    # Twelve times the holding cost makes a cycle dearer by the root of 12.
    page.get_by_label("Unit of Bewaar").fill("EUR/unit/month")
    page.get_by_label("Unit of Bewaar").press("Enter")
    expect(page.locator("#stale")).to_contain_text("Plan again")
    press_plan(page)
    expect(page.locator("#changes")).to_contain_text(f"{CYCLE_COST * (12**0.5 - 1):,.2f} more")
    expect(page.locator("#changes li")).to_contain_text("Bewaar")
    expect(page.locator("#stale")).to_be_hidden()


def test_a_fault_stands_in_its_cell_and_names_stay_text(tab):
    page, name = tab(), "<img src=x>"
    choose(page, TABLE.replace("Blue,2000", f"{name},<b>lots"), f"{name}.csv")
    expect(page.locator("#verdict")).to_contain_text("1 fault")
    expect(page.locator(".values").first).to_contain_text(name)
    fault = page.locator("tbody", has=page.get_by_label("Meaning of demand")).locator(".fault td")
    expect(fault).to_contain_text(["Row 3 <b>lots", "is not a number"])
    press_plan(page)
    expect(page.locator("#planning > .outcome")).to_contain_text(f"{name}.csv: row 3")

    choose(page, TABLE.replace("Blue", name), f"{name}.csv")
    expect(page.locator("#verdict")).to_contain_text("Ready")
    expect(page.get_by_label("Kind of plan")).to_have_value("cycle")
    press_plan(page)
    expect(report(page).locator(".kind")).to_contain_text(f"{name}.csv")
    assert page.locator("main img").count() == report(page).locator("img").count() == 0


def test_a_stop_or_a_crash_leaves_the_page_working(tab, server):
    page, workers = tab(), psutil.Process(server.process.pid).children
    page.get_by_role("button", name="Try the example plant").click()
    page.get_by_text("More settings").click()
    page.get_by_label("Time limit").fill("3000")
    press_plan(page, "varying")
    expect(page.locator("#planning .doing")).to_contain_text("Planning")
    before = set(workers())
    expect(page.locator("#planning .stop")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#planning > .outcome")).to_have_text("Stopped.")
    assert before - set(workers())

    press_plan(page, "varying")
    expect(page.locator("#planning .doing")).to_contain_text("Planning")
    for worker in workers():
        with suppress(psutil.NoSuchProcess):
            worker.kill()
    expect(page.locator("#planning > .outcome")).to_contain_text("ended unexpectedly")

    choose(page, TABLE)
    expect(page.locator("#verdict")).to_contain_text("2 products")
    press_plan(page)
    expect_cost(page, CYCLE_COST)


def test_two_tabs_keep_their_own_plants(tab):
    one, other = tab(), tab()
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    one.evaluate(drop, TABLE)
    choose(other, TABLE)
    choose(other, "from,to,cost\nRed,Blue,500\nBlue,Red,700\n", "rules.csv", "Add more")
    expect(other.locator("#file-list li")).to_have_text(
        ["table.csv products", "rules.csv changeovers"]
    )
    for page in (one, other):
        press_plan(page)
    expect_cost(one, CYCLE_COST)
    expect_cost(other, 2 * CYCLE_COST)  # at four times the setup costs


def test_every_solvers_gap(tab, run):
    page = tab()
    choose(page, run("example", "paper-table3").out)
    page.get_by_role("button", name="Compare the solvers").click()
    frame = report(page, "#solvers")
    expect(frame.locator("h1")).to_contain_text("The proven optimum is 47,659.05")
    solvers = frame.locator("table").first.locator("td:first-child").all_text_contents()
    assert {*solvers} == {"scip", "highs", "sweep", "hooke-jeeves", "forward-search"}


def test_the_stated_limit_on_size(tab, tmp_path):
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(51 * 10**6)
    page = tab()
    page.locator("#chosen").set_input_files(large)
    expect(page.locator("#files .outcome")).to_contain_text("51 MB in 1 file, and the limit is 50")


def test_the_figures_are_read_back_and_a_refused_setting_is_marked_at_its_field(tab):
    page = tab()
    choose(page, TABLE)
    cells = page.locator("#read-back tbody tr").first.locator("td")
    expect(cells).to_have_text(["Red", f"{1000 * 7 / 365:.4g}", f"{8000 / 8760:.4g}", "0", "2"])
    expect(page.locator("#read-back .note")).to_contain_text("37.5%")

    page.get_by_label("Shifts").fill("now and then")
    page.get_by_label("Shifts").blur()
    expect(page.get_by_label("Shifts")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#shifts-fault")).to_contain_text("now and then")
    page.get_by_label("Shifts").fill("")
    page.get_by_label("Shifts").blur()
    expect(page.locator("[aria-invalid=true]")).to_have_count(0)


def test_a_fault_leads_to_its_setting_and_the_floors_columns_are_known(tab):
    page = tab()
    header = "product;Material description;Cases per pallet;demand;production rate;setup cost"
    choose(page, f"{header};holding cost\nRed;Cherry;40;1.000;8.000;100;2\n")
    page.locator("#faults").get_by_role("button", name="Decimal mark").first.click()
    expect(page.get_by_label("Decimal mark")).to_be_focused()
    page.get_by_label("Decimal mark").select_option("comma")
    expect(page.get_by_label("Meaning of Material description")).to_have_value("description")
    expect(page.get_by_label("Meaning of Cases per pallet")).to_have_value("pallet")


def test_a_question_is_answered_with_a_click_and_any_table_can_be_corrected(tab):
    page = tab()
    choose(page, "product,demand,rate (per h),setup_cost,holding_cost\nRye,9000,100,50,2\n")
    orders = "product,due,quantity,Zork\nRye,2027-01-20,500,100\n"
    choose(page, orders, "orders.csv", "Add more")
    expect(page.locator("#verdict")).to_contain_text("1 question is open")
    total = page.locator("#tables summary")
    page.get_by_role("button", name="delivered").press("Enter")
    expect(total).to_contain_text("In all 400.")
    expect(page.locator(".question")).to_have_count(0)
    total.click()
    page.get_by_label("Meaning of Zork in orders").select_option("open")
    expect(total).to_contain_text("In all 100.")
    page.get_by_label("Kind of orders").select_option("receipts")
    expect(total).to_contain_text("orders: receipts.")
    page.get_by_label("Start date").fill("2027-01-04")
    page.get_by_label("Weeks of orders").fill("2")
    press_plan(page)
    expect(report(page).locator("body")).to_contain_text("'orders' as receipts")
    page.get_by_role("button", name="Take back").first.press("Enter")
    expect(page.locator(".question")).to_have_count(1)
