import csv
import json
import os

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from tables import HERE

import lotcycle
from lotcycle import InputError, reports
from lotcycle.data.model.columns import COLUMNS, Column
from lotcycle.plans import saving

AWKWARD = ["=1+1", "</script><b>x", "[/bold]", "@SUM(A1)", "007", "http://a.example/\x1b[31m"]
SAVED = sorted((HERE / "released" / "format-1").glob("*.json"))


@pytest.fixture
def plan(table3):
    return lotcycle.plan_cycle(table3.assign(product=AWKWARD), solver="sweep")


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_format_1_opens_whole(path, tmp_path):
    """These files are never written again: every release must open them as they are."""
    saved, plan = json.loads(path.read_text()), lotcycle.load_plan(path)
    now = plan.to_dict()
    for key, value in saved.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            old = pd.DataFrame(value)
            assert_frame_equal(pd.DataFrame(now[key])[old.columns], old, rtol=1e-12)
        else:
            assert now[key] == (pytest.approx(value) if isinstance(value, float) else value)
    assert plan.replay().ok
    for suffix in ("html", "xlsx", "csv"):
        plan.save(tmp_path / f"again.{suffix}")


def test_each_problem_has_a_format_1_plan():
    assert {lotcycle.load_plan(path).problem for path in SAVED} == {"lot", "cycle", "wheel"}


@pytest.mark.parametrize(
    "plan_with", [lotcycle.plan_lots, lotcycle.plan_cycle, lotcycle.plan_wheel]
)
@pytest.mark.parametrize("name", ["limits", "small-money"])
def test_a_saved_plan_comes_back_the_same(tmp_path, plan_with, name):
    plan = plan_with(HERE / "cases" / f"{name}.csv", time_limit=0.5)
    plan.save(tmp_path / "plan.json")
    loaded = lotcycle.load_plan(tmp_path / "plan.json")
    assert loaded.to_dict() == plan.to_dict() == json.loads((tmp_path / "plan.json").read_text())
    assert str(loaded) == str(plan)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda plan: plan.update(format=99), "Upgrade"),
        (lambda plan: plan.update(cost=1), "but it says 1"),
        (lambda plan: plan.update(bound=1), "makes it feasible"),
        (lambda plan: plan.pop("inputs"), "it has no 'inputs'"),
        (lambda plan: plan.update(products=7), "damaged"),
        (lambda plan: plan["inputs"][0].update(demand=1999), "edited"),
        (lambda plan: plan["products"][0].update(lot_size=400), "lot sizes"),
        (lambda plan: plan.clear(), "not a saved plan"),
    ],
)
def test_an_edited_plan_is_refused(tmp_path, plan, change, words):
    document = plan.to_dict()
    change(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=words):
        lotcycle.load_plan(tmp_path / "plan.json")


def test_the_workbook(tmp_path, plan):
    plan.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Products", "Runs", "Raw deliveries", "Inputs"]
    assert dict(book["Summary"].values)["Cost per year"] == pytest.approx(plan.cost)
    for sheet in book.worksheets[1:]:
        assert [cell.value for cell in sheet["A"][1:6]] == AWKWARD[:5]
        assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
        assert {cell.data_type for cell in sheet["B"][1:]} == {"n"}
        assert sheet["B2"].number_format.startswith("#,##0")
        assert sheet.freeze_panes == "B2"
        assert sheet.column_dimensions["A"].width >= len(AWKWARD[-1])
    assert [cell.value for cell in book["Products"]["B"][1:]] == pytest.approx(
        plan.table.lot_size.tolist()
    )


def test_the_workbooks_inputs_read_back(tmp_path):
    plan = lotcycle.plan_cycle("bomberger")
    plan.save(tmp_path / "plan.xlsx")
    again = lotcycle.read_products(tmp_path / "plan.xlsx", time_unit="day")
    assert_frame_equal(again.table, plan.inputs.table)


def test_the_csv_holds_no_formula(tmp_path, plan):
    plan.save(tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["product"] for row in rows] == ["'=1+1", *AWKWARD[1:3], "'@SUM(A1)", *AWKWARD[4:]]
    assert [float(row["lot_size"]) for row in rows] == plan.table.lot_size.tolist()


def test_names_stay_text_in_the_terminal_and_in_a_notebook(plan):
    assert all(name in str(plan) for name in AWKWARD[:5])
    assert "\x1b" not in str(plan)
    assert '<td class="words">&lt;/script&gt;&lt;b&gt;x</td>' in plan._repr_html_()


def test_the_input_is_never_overwritten(tmp_path, table3):
    table3.to_csv(source := tmp_path / "line.csv")
    os.link(source, tmp_path / "hard.csv")
    (tmp_path / "soft.csv").symlink_to(source)
    plan, before = lotcycle.plan_cycle(source, solver="sweep"), source.read_bytes()
    for name in ("line.csv", "hard.csv", "soft.csv"):
        with pytest.raises(InputError, match="input file"):
            plan.save(tmp_path / name)
    assert source.read_bytes() == before


def test_a_failed_write_leaves_the_old_file(tmp_path, plan, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(reports.sheets.frames, "rows", full)
    with pytest.raises(InputError, match="No space left"):
        plan.save(target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_a_column_that_came_later_does_not_lock_old_plans_out(monkeypatch):
    monkeypatch.setitem(COLUMNS, "added_later", Column("added_later", "quantity", "", 0))
    monkeypatch.setattr(saving, "assemble", lambda names, columns, **_: sorted(columns))
    assert "added_later" not in saving.saved_products(json.loads(SAVED[0].read_text()), SAVED[0])


def holds(saved, now):
    """Whether `now` has all that `saved` has. Later releases may add fields."""
    if isinstance(saved, dict):
        return all(holds(value, now[key]) for key, value in saved.items())
    if isinstance(saved, list):
        return len(saved) == len(now) and all(map(holds, saved, now))
    return now == (pytest.approx(saved, rel=1e-9, abs=1e-12) if isinstance(saved, float) else saved)


@pytest.mark.parametrize(
    "path", sorted((HERE / "released").glob("format-[2-9]/*.json")), ids=lambda path: path.stem
)
def test_later_formats_open_whole(path, tmp_path):
    """These files are never written again either."""
    plan = lotcycle.load_plan(path)
    assert holds(json.loads(path.read_text()), plan.to_dict())
    plan.save(tmp_path / "again.xlsx")
