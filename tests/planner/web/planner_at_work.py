"""What a planner does in the page, and what it then shows."""

import json
from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=180_000)  # a first plan may have to compile


@contextmanager
def browsing(browser, width):
    """No tab may log an error, ask anything of another computer, or be wider than the screen."""
    context, noise = browser.new_context(viewport={"width": width, "height": 768}), []
    context.set_default_timeout(60_000)
    context.clock.set_fixed_time("2026-12-01T12:00")  # before the plans, so that nothing is past
    own = ("http://127.0.0.1:", "data:")
    context.on("console", lambda said: "Failed to load" in said.text or noise.append(said.text))
    context.on("weberror", lambda error: noise.append(error.error))
    context.on("request", lambda asked: asked.url.startswith(own) or noise.append(asked.url))
    yield context
    widths = {page.evaluate("document.documentElement.scrollWidth") for page in context.pages}
    context.close()
    assert (noise, widths - {width}) == ([], set())


def settle(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def press(page, name, within=None):
    (within or page).get_by_role("button", name=name, exact=True).first.press("Enter")
    settle(page)


def go_to(page, screen):
    page.locator("nav").get_by_role("link", name=screen).press("Enter")
    expect(page.locator("nav [aria-current]")).to_contain_text(screen)


def give(page, files):
    """`files` has each one's text or bytes by its name."""
    contents = {name: own.encode() if isinstance(own, str) else own for name, own in files.items()}
    page.locator("#chosen").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": own} for name, own in contents.items()]
    )
    settle(page)


def fill(page, fields):
    for label, text in fields.items():
        field = page.get_by_label(label, exact=True).filter(visible=True)
        is_choice = field.evaluate("field => Boolean(field.options)")
        (field.select_option if is_choice else field.fill)(text)
        field.blur()
    settle(page)


def saved_plan(page):
    link = page.locator("[id='download-plan.json']").get_attribute("href")
    return json.loads(page.evaluate("async link => (await fetch(link)).text()", link))


def orders_of(page):
    return {each["order"]: each for line in saved_plan(page)["lines"] for each in line["orders"]}


def download(page, name, folder):
    if not (control := page.get_by_text(name, exact=True)).is_visible():
        page.locator("#menu summary").click()
    with page.expect_download() as started:
        control.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
