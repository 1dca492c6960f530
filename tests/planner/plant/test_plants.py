"""A whole plant: its lines, its files, and the tables that planners bring."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from rich.cells import cell_len
from tables import HERE, one_row

import lotcycle
from lotcycle import InputError
from lotcycle.solvers.varying_wheel import search

FIELD = HERE / "files" / "field"
WEEK = ["--days-per-year", 260, "--days-per-week", 5, "--hours-per-day", 8]
AMPLE = 600  # seconds, so that the searches end by their steps, however busy the machine


@pytest.fixture(scope="module")
def example():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_SECONDS", 1)
        yield lotcycle.plan_plant(
            "plant", start="2027-01-04", weeks=1, steps=50_000, time_limit=AMPLE
        )


def test_the_example_is_planned_the_same_from_its_workbook(run, example):
    assert run("example", "plant", "--out", "plant.xlsx").status == 0
    ran = run("plant", "plant.xlsx", "--time-limit", AMPLE, "--json")
    document = json.loads(ran.out)
    assert (ran.status, ran.err, document["format"], document["problem"]) == (0, "", 3, "plant")
    assert document["cost"] == example.cost
    for line, plan in zip(document["lines"], example.plans.values(), strict=True):
        assert line["plan"]["runs"] == plan.to_dict()["runs"]
        assert (line["orders"], line["raw_orders"], line["shortages"]) == (None, None, None)
        costs = line["costs_by_kind"]
        assert line["kind"] == next(
            kind for kind in costs if costs[kind] <= 1.01 * min(costs.values())
        )
        assert plan.replay(cycles=2).ok


def test_the_summary_has_a_row_for_each_line(example):
    lines = example.summary(full=True).splitlines()
    top = next(at for at, text in enumerate(lines) if text.startswith("Line "))
    assert all(
        text.startswith(name) for text, name in zip(lines[top + 1 :], example.plans, strict=False)
    )
    assert max(map(cell_len, lines)) <= 80
    assert example.shortages.empty


def test_a_saved_plant_comes_back_whole(example, tmp_path):
    example.save(tmp_path / "plant.json")
    loaded = lotcycle.load_plan(tmp_path / "plant.json")
    assert (loaded.to_dict(), str(loaded)) == (example.to_dict(), str(example))
    document = example.to_dict()
    document["lines"][0]["orders"][1]["quantity"] *= 2
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="edited"):
        lotcycle.load_plan(tmp_path / "plant.json")


def test_the_workbook_has_real_dates_and_the_csv_file_the_orders(example, tmp_path):
    example.save(tmp_path / "plant.xlsx")
    example.save(tmp_path / "orders.csv")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    assert {"Orders", "Raw orders", "Stock by week", "Lines", "Products"} <= set(book.sheetnames)
    header, first, *_ = book["Orders"].values
    assert dict(zip(header, first, strict=True))["start"] == example.orders.start[0]
    assert isinstance(book["Stock by week"]["C2"].value, datetime)
    saved = pd.read_csv(tmp_path / "orders.csv", parse_dates=["setup_start", "start", "end"])
    pd.testing.assert_frame_equal(
        saved.replace(float("nan"), None), example.orders, check_dtype=False
    )


def test_a_line_with_no_plan_leaves_the_others_theirs(run):
    table = pd.concat(
        [one_row(product="A", line="L1"), one_row(product="B", line="L2", demand=5000)]
    )
    table.to_csv("plant.csv", index=False)
    outs = [f"--out=plan.{suffix}" for suffix in ("json", "xlsx", "html")]
    ran = run("plant", "plant.csv", "--start", "2027-01-04", *outs)
    planned, full = json.loads(Path("plan.json").read_text())["lines"]
    assert (ran.status, planned["kind"], full["plan"]) == (1, "cycle", None)
    assert "loaded to 125%" in full["reason"]
    assert run("report", "plan.json").out == ran.out


def days(plan):
    return plan["cycle_time"] * plan["calendar"]["days_per_year"]


def lots(plan):
    return [round(row["lot_size"], 2) for row in plan["products"]]


@pytest.mark.parametrize(
    ("name", "options", "measure", "right"),
    [
        ("shelf-life-days", WEEK, lambda plan: round(lots(plan)[0], -3), 16_000),
        ("weekly-demand", [], lambda plan: round(lots(plan)[0]), 1044),
        ("safety-stock", [], lambda plan: (lots(plan), round(plan["cost"])), ([142.86], 2800)),
        (
            "sap-names",
            [],
            lambda plan: (plan["products"][1]["product"], lots(plan)),
            ("M2", [900] * 2),
        ),
        ("no-costs", ["--hours-per-day", 7], lambda plan: round(days(plan), 3), 1.286),
        (
            "two-lines",
            [],
            lambda plan: (round(days(plan)), "--line" in plan["warnings"][0]),
            (167, True),
        ),
        (
            "two-lines",
            ["--line", "L2"],
            lambda plan: (round(days(plan)), plan["warnings"]),
            (338, []),
        ),
    ],
)
def test_tables_as_planners_bring_them(run, name, options, measure, right):
    ran = run("cycle", FIELD / f"{name}.csv", "--costs", "physical", "--json", *options)
    assert measure(json.loads(ran.out)) == right


def test_lines_and_sheets_are_found():
    plans = lotcycle.plan_plant(FIELD / "two-lines.csv", kind="cycle").plans
    assert [plan.cycle_time * 365 for plan in plans.values()] == pytest.approx(
        [79.65, 338], rel=1e-3
    )
    plan = lotcycle.plan_plant(FIELD / "unread-sheet.xlsx", kind="cycle").plans[None]
    assert (plan.runs.start - plan.runs.setup_start).sum() * 8760 == pytest.approx(96)
    assert plan.cycle_time * 365 == pytest.approx(100)
