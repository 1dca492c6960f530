"""`compare` and `reproduce`."""

import json
from dataclasses import replace

import oracle
import pandas as pd
import pytest
from tables import HERE

import lotcycle
from lotcycle.solvers.lot_and_cycle import sweep

RAW_HEAVY = HERE / "cases" / "raw-heavy.csv"


def test_gaps_are_to_the_true_optimum():
    comparison = lotcycle.compare(RAW_HEAVY, "cycle")
    table, optimum = comparison.table, oracle.best_cycle(pd.read_csv(RAW_HEAVY), "paper")
    assert table.solver.tolist() == ["scip", "highs", "sweep", "hooke-jeeves", "forward-search"]
    assert table.status.tolist() == ["optimal"] * 3 + ["feasible"] * 2
    assert table.gap_to_optimum.tolist() == pytest.approx(
        (table.cost / optimum - 1).tolist(), abs=1e-9
    )
    assert table.evaluations.fillna(table.nodes).notna().all()
    assert (comparison.rows, comparison.disagreements) == (None, [])


def test_lots_are_compared_row_by_row():
    rows = lotcycle.compare("lot", RAW_HEAVY).rows
    guessed = rows[rows.solver == "hooke-jeeves"]
    gaps = guessed.cost / oracle.best_lots(pd.read_csv(RAW_HEAVY), "paper", "shipments") - 1
    assert guessed.gap_to_optimum.tolist() == pytest.approx(gaps.tolist(), abs=1e-9)


def test_with_no_proof_there_is_no_gap():
    comparison = lotcycle.compare(RAW_HEAVY, time_limit=1e-9)
    assert comparison.optimum is None
    assert {row["gap_to_optimum"] for row in comparison.to_dict()["results"]} == {None}


def test_a_disagreement_is_loud(run, monkeypatch):
    honest = sweep.solve_cycle

    def wrong(problem, clock):
        """A dearer plan, with a bound that claims it to be the best."""
        time = 2 * problem.shortest
        return honest(replace(problem, shortest=time, longest=time), clock)

    monkeypatch.setattr(sweep, "solve_cycle", wrong)
    ran = run("compare", "cycle", "paper-table3")
    assert ran.status == 3
    assert ran.out.startswith("THE SOLVERS DISAGREE")
    assert "but sweep claims" in ran.err


def test_a_bound_above_its_own_plan_proves_nothing(monkeypatch):
    honest = sweep.solve_cycle
    monkeypatch.setattr(sweep, "solve_cycle", lambda *given: replace(honest(*given), bound=50_000))
    plan = lotcycle.plan_cycle("paper-table3", solver="sweep")
    assert (plan.status, plan.bound) == ("feasible", None)


def test_comparisons_are_saved(run):
    ran = run(
        "compare",
        "wheel",
        "bomberger",
        "--json",
        "--out=c.csv",
        "--out=c.xlsx",
    )
    results = json.loads(ran.out)["results"]
    assert [row["solver"] for row in results] == ["highs", "rounding"]
    assert pd.read_csv("c.csv").cost.tolist() == pytest.approx([row["cost"] for row in results])
    assert pd.read_excel("c.xlsx", "Solvers", engine="openpyxl").solver.tolist() == [
        "highs",
        "rounding",
    ]


def test_reproduce(run):
    figures = pd.DataFrame(json.loads(run("reproduce", "--json").out)["figures"]).set_index("name")
    table2 = figures[figures.source == "Table 2"]
    assert len(table2) == 54
    assert table2.index[~table2.agrees].tolist() == [
        "Problem 5: cost at floor",
        "Problem 5: cost at ceiling",
    ]
    assert "unexplained" not in figures.verdict.tolist()
    computed = figures.computed.round(2)
    assert computed["its cost, with the slip"] == 32373.85
    assert computed["cost at T = 0.32"] == 54625.28
    assert computed["cost at T = 0.56"] == 72857.47
    assert figures.computed["T from eq. 35"] == pytest.approx(0.0562, abs=5e-5)
    assert "33,917.47" in figures.verdict["cost at T = 0.56"]


def test_a_wheel_with_no_exact_solver_is_set_against_its_bound():
    comparison = lotcycle.compare("bomberger", "wheel", lots="varying", time_limit=1)
    (row,) = comparison.table.itertuples()
    # Bomberger's capacity bound, as published.
    assert (comparison.optimum, comparison.bound) == (None, pytest.approx(31.62, abs=0.005))
    assert row.gap_to_bound == pytest.approx(1 - comparison.bound / row.cost)
    assert "None costs less than 31.6194" in " ".join(str(comparison).split())


def test_wheels_in_rounds_are_compared_in_rounds():
    comparison = lotcycle.compare("bomberger", "wheel", round="30 days")
    assert comparison.optimum == lotcycle.plan_wheel("bomberger", round="30 days").cost
