"""The workspace and its page: kills, promises, the waits that a planner has, and a year's file.

python benchmarks/workspace.py
python benchmarks/workspace.py kills promises waits large year
"""

import shutil
import sys
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

import lotcycle

TESTS = Path(__file__).parents[1] / "tests" / "planner"
sys.path += [str(TESTS / name) for name in ("plant", "web", "workspace")]
from interrupted_writers import is_whole_after_a_kill  # noqa: E402
from promise_trials import random_promise, tiny_promise  # noqa: E402
from serving import serving  # noqa: E402

START, FIRST_SEED = "2027-01-04", 2_000


def kills(path: Path) -> None:
    lotcycle.Workspace().add("paper-table3")  # so that no writer has to load the readers
    whole = sum(is_whole_after_a_kill(path, seed) for seed in range(200))
    print(f"{whole} of 200 kills left the last whole step.")


def promises(_: Path) -> None:
    for trial, count in ((tiny_promise, 100), (random_promise, 200)):
        seeds = defaultdict(list)
        for seed in range(FIRST_SEED, FIRST_SEED + count):
            seeds[trial(seed)].append(seed)
        for outcome, own in seeds.items():
            print(f"{trial.__name__}: {outcome}: {len(own)}, first {own[:6]}", flush=True)


def seconds_of(action, *arguments) -> float:
    start = perf_counter()
    action(*arguments)
    return perf_counter() - start


@contextmanager
def browser_page():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 1366, "height": 768})


def open_week(page, address: str) -> None:
    page.goto("about:blank")
    page.goto(address)
    page.locator("#gantt .run").first.wait_for(timeout=120_000)


def waits(path: Path) -> None:
    """On the example, as it comes. Each change is undone before the next."""
    workspace, found = lotcycle.Workspace(path), defaultdict(list)
    workspace.add("plant")
    workspace.set(start=START)
    found["the first plan"].append(seconds_of(workspace.plan))
    orders = workspace.plant.orders[2:14:2]
    for order in orders.itertuples():
        workspace.pin(order.order, order.start + pd.Timedelta(days=1))
        found["planning after a move"].append(seconds_of(workspace.plan))
        workspace.undo()
        workspace.stop(f"{order.line}: {order.start:%Y-%m-%d} 12:00..20:00")
        found["planning after a breakdown"].append(seconds_of(workspace.plan))
        workspace.undo()
    for product, quantity in zip(orders["product"], [1_000, 3_000, 40_000] * 2, strict=False):
        start, answer = perf_counter(), workspace.promise(product, quantity, "2027-01-08")
        found[f"a promise that says {'yes' if answer.ok else 'no'}"].append(perf_counter() - start)
    with serving(path.parent, path.name) as server, browser_page() as page:
        open_week(page, server.address)
        for order in orders.itertuples():
            terms = {"order": str(order.order), "start": "2027-01-12T10:00", "line": order.line}
            start = perf_counter()
            assert page.request.post(f"{server.address}plants/own/judge", data=terms).ok
            found["judging a drag"].append(perf_counter() - start)
    first = found["the first plan"][0]
    print("| Wait | Median | Longest | ÷ the first plan |\n| --- | ---: | ---: | ---: |")
    for name, own in found.items():
        print(f"| {name} | {median(own):.2f} s | {max(own):.2f} s | {median(own) / first:.2f} |")


def large(path: Path) -> None:
    random, workspace = np.random.default_rng(0), lotcycle.Workspace(path)
    demand = random.uniform(200, 900, 1_000).round()
    table = {
        "product": [f"P{row}" for row in range(1_000)],
        "line": [f"L{row % 20}" for row in range(1_000)],
        "demand (units/week)": demand,
        "production_rate (units/h)": 550,
        "setup_time (h)": 0.5,
        "setup_cost": random.uniform(50, 200, 1_000).round(),
        "holding_cost (per year)": 6,
        "on_hand": (demand * random.uniform(0.7, 3, 1_000)).round(),
    }
    workspace.add(pd.DataFrame(table))
    workspace.set(start=START, shifts="Mon-Fri 06:00-22:00", kind="cycle")
    workspace.plan().save(report := path.with_suffix(".html"))
    with serving(path.parent, path.name) as server, browser_page() as page:
        for name, address in (
            ("the week, as the server starts", server.address),
            ("the week, from then on", server.address),
            ("the saved report", report.as_uri()),
        ):
            print(f"1,000 products, {name}: {seconds_of(open_week, page, address):.1f} s")


def year(path: Path) -> None:
    """Each Monday has the stock that was planned, a plan, a pin, and another plan."""
    workspace = lotcycle.Workspace(path)
    workspace.add("plant")
    workspace.set(start=START, kind="cycle", steps=1_000)
    for _ in range(52):
        workspace.pin(workspace.plan().orders.order.iloc[3])
        weeks = workspace.plan().weeks
        stock = weeks[weeks.week == weeks.week.min()][["product", "stock"]]
        stock.round().to_csv(export := path.with_name("stock.csv"), index=False)
        workspace.next_week()
        workspace.add(export)
    steps = Counter(step.is_plan for step in workspace.history)
    print(f"{steps[True]} plans and {steps[False]} changes: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (kills, promises, waits, large, year)}
    for chosen in sys.argv[1:] or PARTS:
        with TemporaryDirectory() as folder:
            PARTS[chosen](Path(folder, "plant.lotcycle"))
