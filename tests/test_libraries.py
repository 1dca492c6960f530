"""What we rely on in each library. `make floors` runs these on the lowest versions we allow."""

import io
import json
import zipfile
from pathlib import Path
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest
from scipy import optimize, sparse, special
from scipy.sparse import csgraph

import lotcycle

pytestmark = pytest.mark.floors


@pytest.mark.parametrize("arguments", ["cycle", "compare lot", "report", "export lot bomberger"])
def test_a_required_argument_is_asked_for(run, arguments):
    ran = run(*arguments.split())
    assert ran.status == 2
    assert "Missing argument" in ran.err


def test_help_lists_the_options(run):
    ran = run("cycle", "--help")
    assert ran.status == 0
    assert all(words in ran.out for words in ("TABLE", "Reading the table"))


def test_long_decimals_in_a_large_file_are_read_exactly(read):
    costs = [f"{cost:.30f}" for cost in np.geomspace(1e-17, 1e3, 6000)]
    rows = [f"Product {at},1,100000,10,{cost}" for at, cost in enumerate(costs)]
    text = "\n".join(["product,demand,production_rate,setup_cost,holding_cost", *rows])
    assert len(text) > 256 * 1024
    assert read(text).table.holding_cost.tolist() == [*map(float, costs)]


def test_a_name_like_rich_text_stays_text_in_a_workbook(table3, tmp_path):
    names = ["<r>A & B</r>", "<r><t>C</t></r>", *table3["product"][2:]]
    lotcycle.plan_cycle(table3.assign(product=names), solver="sweep").save(tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Products"]
    assert [cell.value for cell in sheet["A"][1:]] == names


def test_a_newer_excel_error_in_an_ignored_column_does_no_harm(read, table3):
    plain, spilt = io.BytesIO(), io.BytesIO()
    table3.assign(remark="#REF!").to_excel(plain, index=False, engine="openpyxl")
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(spilt, "w") as new:
        assert b't="e"><v>#REF!' in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"#REF!", b"#SPILL!"))
    assert read(spilt.getvalue(), "table.xlsx").table.demand.tolist() == table3.demand.tolist()


def test_the_papers_cycle_is_proved_and_saved(run, exact):
    saves = [f"--out=plan.{suffix}" for suffix in ("csv", "html", "json", "xlsx")]
    assert run("cycle", "paper-table3", "--solver", exact, *saves).status == 0
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["status"], round(plan["cost"], 2)) == ("optimal", 47659.05)


def test_a_misspelt_column_is_named(read):
    with pytest.raises(lotcycle.InputError, match="holding_cots"):
        read("product,demand,production_rate,setup_cost,holding_cots\nA,1,2,3,4")


def test_scipy_works_with_this_numpy():
    assert optimize.linear_sum_assignment([[4, 1], [2, np.inf]])[1].tolist() == [1, 0]
    one_link = sparse.csr_array(([1.0], ([0], [1])), shape=(3, 3))
    assert csgraph.connected_components(one_link, directed=False)[0] == 2
    assert special.ndtri(0.95) == pytest.approx(NormalDist().inv_cdf(0.95), rel=1e-12)
