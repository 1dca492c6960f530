"""How long a new user waits for a plan, beside an earlier commit on that commit's example.

python benchmarks/first_plan.py [COMMIT]

The page is tried in the Chromium that is on the PATH.
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import pandas as pd
from playwright.sync_api import sync_playwright

import lotcycle

ROOT, START = Path(__file__).parents[1], "2027-01-04"
_PATIENCE = 120_000  # in milliseconds


def installed(commit: str | None, folder: Path) -> dict:
    """An environment for that commit's package, or this checkout's, with an empty cache."""
    source, package = folder / "source" if commit else ROOT, folder / "lotcycle"
    if commit:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(source, filter="data")
    for part, name in ("planner", ""), *((own, own) for own in ("data", "formulations", "solvers")):
        shutil.copytree(source / part, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(package, quiet=1)  # as pip does
    return os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}


def command(environment: dict, *arguments: object) -> tuple[float, str]:
    start, words = perf_counter(), [sys.executable, "-m", "lotcycle", *map(str, arguments)]
    ran = subprocess.run(words, env=environment, capture_output=True, text=True, check=True)
    return perf_counter() - start, ran.stdout


def cost_today(workbook: Path, document: str) -> float:
    """With penalties, and over today's horizon, whatever that of the plan was."""
    orders = [
        {name: order[name] for name in ("product", "start", "quantity")} | {"line": line["line"]}
        for line in json.loads(document)["lines"]
        for order in (*line["orders"], *line["later_orders"])
    ]
    schedule = lotcycle.evaluate(workbook, "orders", pd.DataFrame(orders), start=START).schedule
    return schedule.cost + schedule.penalty


def seconds_in_the_page(environment: dict, example: str) -> tuple[float, float]:
    """From Plan, as soon as an example is in, until there are orders and until they are final."""
    words = [sys.executable, "-m", "lotcycle", "serve", "--port", "0"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
        subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            (page := browser.new_page()).set_default_timeout(20_000)
            page.goto(server.stdout.readline().split()[-1])
            page.locator("#chosen").set_input_files(example)
            page.wait_for_selector("body[aria-busy=false] #plan:enabled")
            page.get_by_label("Start date").fill(START)
            page.get_by_label("Start date").blur()
            page.wait_for_selector("body[aria-busy=false] #undo[title*=start]")
            start = perf_counter()
            page.click("#plan")
            page.wait_for_selector("#orders tbody tr", timeout=_PATIENCE)
            first = perf_counter() - start
            page.wait_for_selector("body[aria-busy=false]", timeout=_PATIENCE)
            return first, perf_counter() - start
        finally:
            server.terminate()


def main(commit: str = "20fb7f9") -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        then, now = installed(commit, folder / "then"), installed(None, folder / "now")
        command(then, "example", "plant", "--out", workbook := folder / "plant.xlsx")
        print(f"| Run | {commit} | Now | Ratio | Its cost | Ours |\n| --- |" + " ---: |" * 5)
        for run in ("first", "second", "third"):
            planning = "plant", workbook, "--start", START, "--json"
            (was, old), (took, new) = command(then, *planning), command(now, *planning)
            costs = " | ".join(f"{cost_today(workbook, own):,.2f}" for own in (old, new))
            print(f"| {run} | {was:.1f} s | {took:.1f} s | {took / was:.2f} | {costs} |")

        print("\n| The page, with an empty cache | First orders | Final |\n| --- | ---: | ---: |")
        for example in ("plant", "stages"):
            command(now, "example", example, "--out", folder / f"today's {example}.xlsx")
        for at, path in enumerate([workbook, *sorted(folder.glob("today's*"))]):
            cold = now | {"NUMBA_CACHE_DIR": str(folder / f"cache{at}")}
            first, final = seconds_in_the_page(cold, path)
            print(f"| {path.stem} | {first:.1f} s | {final:.1f} s |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
