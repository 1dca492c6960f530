"""Make the README's picture of a report: `make picture`. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import lotcycle

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder) / "report.html"
    lotcycle.plan_cycle("paper-table3", costs="physical").save(report)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1000, "height": 1200})
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-drawn]")
    height = page.evaluate("document.getElementById('gantt').getBoundingClientRect().bottom")
    clip = {"x": 0, "y": 0, "width": 1000, "height": height + 10}
    page.screenshot(path=Path(__file__).with_name("report.png"), clip=clip)
