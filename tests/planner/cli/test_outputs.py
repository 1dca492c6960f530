"""The files of one command are replaced together, and each reads back as it was written."""

import csv
import errno
import os
import re
from pathlib import Path

import pandas as pd
import pytest

import lotcycle
from lotcycle.cli.commands import app

QUICK = {"start": "2027-01-04", "weeks": 2, "kind": "cycle", "sequence": "free", "steps": 200}
FLAGS = [str(part) for key, value in QUICK.items() for part in (f"--{key}", value)]
FIGURES = {"demand (units/week)": 300, "rate (units/h)": 100, "setup time (h)": 1}
FIGURES |= {"setup cost": 20, "holding cost": 9, "on hand": 100}
NAMES = ["-18C Peas", "=1+1", "@home", "＋Plus", "'Nduja", "'-18C Peas", "''=x", 'a "b", c', "007"]
NAMES += ["<r>Rye</r>", "_x0041_", "NA"]
OUTPUTS = ["w1.json", "orders.csv", "new.html", "plan.xlsx"]

pytestmark = pytest.mark.usefixtures("no_bound")


def cells(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [cell for row in csv.reader(file) for cell in row]


@pytest.mark.parametrize("line", ["-East", "'+West"])
@pytest.mark.parametrize("name", ["orders.csv", "plan.xlsx"])
def test_saved_orders_read_back_with_their_names_and_hold_no_formula(tmp_path, line, name):
    table = pd.DataFrame({"product": NAMES, "line": line} | FIGURES)
    firm = pd.DataFrame({"order": ["=A1", "'-2"], "product": NAMES[:2], "quantity": 400})
    plant = lotcycle.plan_plant(table, firm_orders=firm, **QUICK)
    plant.save(tmp_path / "orders.csv")
    plant.save(tmp_path / "plan.xlsx")
    assert not [cell for cell in cells(tmp_path / "orders.csv") if re.match("[-=@＋+]", cell)]
    again = lotcycle.plan_plant(table, firm_orders=tmp_path / name, **QUICK)
    written, read = (
        {*orders[["order", "line", "product"]].itertuples(index=False)}
        for orders in (plant.orders, again.orders)
    )
    assert {order.product for order in written} == {*NAMES}
    assert written <= read


def test_a_saved_workbook_reads_back_with_its_names(tmp_path):
    lotcycle.plan_cycle(pd.DataFrame({"product": NAMES} | FIGURES), solver="sweep").save(
        tmp_path / "plan.xlsx"
    )
    assert [*lotcycle.read_products(tmp_path / "plan.xlsx").names] == NAMES


@pytest.mark.parametrize("count", [3, 20_000])
def test_a_table_of_any_size_loses_only_the_guards_apostrophe(read, count):
    names = ["'-18C", "'Nduja", "''=x", *(f"Product {number}" for number in range(3, count))]
    rows = "".join(f"{name},10,900000,5,1\n" for name in names)
    products = read(f"product,demand,production_rate,setup_cost,holding_cost\n{rows}")
    assert [*products.names[:3]] == ["-18C", "'Nduja", "'=x"]


@pytest.fixture
def replan(run, tmp_path):
    """Plan a second Monday over the first one's files, of which new.html is not one."""
    pd.DataFrame({"product": ["Rye", "Oat"]} | FIGURES).to_csv("products.csv", index=False)
    outs = [part for name in OUTPUTS for part in ("--out", name)]
    assert run("plant", "products.csv", *FLAGS, *outs).status == 0
    (tmp_path / "new.html").unlink()
    return lambda *more: run("plant", "products.csv", "--previous", "w1.json", *outs, *more)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_once(monkeypatch, step, turn, error):
    """Let a method of `Path` do its work, and then fail, on one of its calls."""
    usual, calls = getattr(Path, step), []

    def failing(path, *arguments, **keywords):
        result = usual(path, *arguments, **keywords)
        calls.append(path)
        if len(calls) == turn:
            raise error
        return result

    monkeypatch.setattr(Path, step, failing)


@pytest.mark.parametrize(
    ("step", "turn"), [("write_bytes", 1), ("write_text", 2), ("replace", 2), ("replace", 5)]
)
@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space"), 4)]
)
def test_a_save_that_fails_replaces_nothing_and_says_so(
    replan, monkeypatch, tmp_path, step, turn, error, status
):
    before = contents(tmp_path)
    fail_once(monkeypatch, step, turn, error)
    ran = replan()
    assert (ran.status, contents(tmp_path)) == (status, before)
    assert "Nothing was saved, and any earlier orders.csv, new.html, plan.xlsx or w1" in ran.err
    assert "Saved" not in ran.err
    assert "kept beside it" not in ran.err
    assert ran.out.startswith("NOT SAVED") if status == 4 else ran.out == ""


def test_files_are_put_back_on_a_disk_with_no_links(replan, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    before = contents(tmp_path)
    monkeypatch.setattr(Path, "hardlink_to", refuse)
    fail_once(monkeypatch, "replace", 5, KeyboardInterrupt())
    assert (replan().status, contents(tmp_path)) == (130, before)


def test_all_are_replaced_and_the_previous_plans_copy_takes_a_free_name(replan, tmp_path):
    before = contents(tmp_path)
    assert replan("--out", "w1-2027-01-04.json").status == 0
    after = contents(tmp_path)
    assert after.keys() == {"products.csv", *OUTPUTS, "w1-2027-01-04.json", "w1-2027-01-04-2.json"}
    assert after["w1-2027-01-04-2.json"] == before["w1.json"] != after["w1.json"]
    assert after["orders.csv"] != before["orders.csv"]


@pytest.mark.parametrize(
    "command", ["", *(info.callback.__name__ for info in app.registered_commands)]
)
def test_the_help_shows_no_python_types(run, command):
    ran = run(*command.split(), "--help")
    assert "Usage" in ran.out
    assert not re.findall(r"<[\w\[\]]+>", ran.out)
