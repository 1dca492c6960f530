import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from pandas.testing import assert_frame_equal

import lotcycle
from lotcycle.data.generator import CHANGEOVER_HOURS, FAMILIES
from lotcycle.reports.numerals import percent
from lotcycle.studies.campaigns import processes, statistics, worker

SMALL = shlex.split(
    "bench --families plain,raw-heavy --sizes 4 --seeds 2 --solvers sweep,hooke-jeeves"
)
JOURNAL = Path("bench-results/results.jsonl")


def results():
    return pd.read_csv("bench-results/results.csv")


@pytest.mark.parametrize("family", sorted(FAMILIES.keys() - CHANGEOVER_HOURS.keys()))
def test_each_family_is_seeded_valid_and_has_a_plan_at_any_size(family):
    for size in (1, 3000):
        table = lotcycle.generate(family, size, seed=5).table
        assert_frame_equal(table, lotcycle.generate(family, size, seed=5).table)
        assert not table.equals(lotcycle.generate(family, size, seed=6).table)
        assert lotcycle.plan_cycle(table, solver="sweep").status == "optimal"


def test_a_campaign_gives_the_same_costs_as_single_solves(run):
    assert run(*SMALL, "--jobs", 2).status == 0
    assert len(results()) == 8
    for row in results().itertuples():
        table = lotcycle.generate(row.table, row.size, row.seed)
        cost, least = (
            lotcycle.plan_cycle(table, solver=name).cost for name in (row.solver, "scip")
        )
        assert row.cost == pytest.approx(cost, rel=1e-12)
        assert row.gap_to_optimum == pytest.approx(cost / least - 1, abs=1e-9)
    report = Path("bench-results/report.md").read_text()
    assert all(words in report for words in ("| sweep | 100% | 100% |", "numpy", "--jobs 2"))


def test_a_campaign_that_was_cut_off_resumes(run):
    run(*SMALL)
    lines = JOURNAL.read_text().splitlines()
    JOURNAL.write_text("\n".join([*lines[:3], lines[3][:40]]))
    assert run(*SMALL).status == 0
    again = JOURNAL.read_text().splitlines()
    assert (again[:3], len(again), len(results())) == (lines[:3], 9, 8)
    run(*SMALL, "--costs", "physical")  # other options make other solves
    assert len(JOURNAL.read_text().splitlines()) == 17


def test_a_crash_and_an_overrun_are_rows(run, monkeypatch):
    worker = """
import os, time
from lotcycle.studies.campaigns import worker
honest = worker.run_case
def run_case(case):
    if case.solver == "hooke-jeeves":
        time.sleep(600) if case.table == "plain" else os._exit(9)
    return honest(case)
worker.run_case = run_case
worker.main()
"""
    monkeypatch.setattr(processes, "WORKER", (sys.executable, "-c", worker))
    monkeypatch.setattr(processes, "GRACE_SECONDS", 1)
    assert run(*SMALL, "--seeds", 1, "--time-limit", 0.5).status == 0
    assert results().status.tolist() == ["optimal", "overran", "optimal", "crashed"]
    assert "status 9" in Path("bench-results/report.md").read_text()


def test_a_folder_of_tables_and_wheels(run, table3):
    Path("tables").mkdir()
    table3.to_csv("tables/=good|1.csv")
    table3.assign(demand=9000).to_csv("tables/full.csv")
    Path("tables/notes.txt").write_text("not a table")
    assert run("bench", "--problem", "wheel", "--tables", "tables").status == 0
    assert results().status.tolist() == ["optimal", "feasible", *["no plan"] * 2, *["refused"] * 2]
    assert results()["size"].tolist()[:4] == [6] * 4
    assert results().table[0] == "'=good|1.csv"
    assert "| =good\\|1.csv |" in Path("bench-results/report.md").read_text()


def test_the_same_campaign_on_dask(run):
    run(*SMALL, "--out", "local")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **options) as cluster:
        assert run(*SMALL, "--scheduler", cluster.scheduler_address).status == 0
        assert cluster.scheduler.n_tasks == 8
        homes = shlex.split(
            "bench --problem homes --families routes --sizes 5 --seeds 1 --out homes"
        )
        assert run(*homes, "--scheduler", cluster.scheduler_address).status == 0
    assert pd.read_csv("homes/results.csv").status.tolist() == ["optimal", "feasible", "bound"]
    assert results().cost.tolist() == pd.read_csv("local/results.csv").cost.tolist()


def test_statistics_worked_by_hand():
    def row(seed, solver, status, cost, seconds):
        bound = cost if status == "optimal" else None
        known = {"problem": "cycle", "table": "t", "size": 5, "seed": seed, "bound": bound}
        return known | {"solver": solver, "status": status, "cost": cost, "seconds": seconds}

    frame = statistics.with_gaps(
        [
            row(0, "exact", "optimal", 100, 4),
            row(0, "guess", "feasible", 100, 1),
            row(1, "exact", "optimal", 200, 2),
            row(1, "guess", "feasible", 220, 1),
            row(2, "exact", "crashed", None, None),
            row(2, "guess", "feasible", 50, 1),
        ]
    )
    summary = statistics.by_solver(frame)
    assert summary.loc["exact", ["proved", "failed"]].tolist() == pytest.approx([2 / 3, 1])
    gaps = summary.loc["guess", ["exact", "mean_gap", "high_gap", "worst_gap"]]
    assert gaps.tolist() == pytest.approx([0.5, 0.05, 0.095, 0.1])
    ratios = statistics.time_ratios(frame)
    assert (ratios["exact"].tolist(), ratios["guess"].tolist()) == ([1, 4], [1, np.inf])


def test_a_contradiction_in_a_campaign_is_loud(run):
    run(*SMALL)
    rows = [json.loads(line) for line in JOURNAL.read_text().splitlines()]
    rows[1]["cost"] /= 2
    JOURNAL.write_text("".join(json.dumps(row) + "\n" for row in rows))
    ran = run(*SMALL)
    assert ran.status == 3
    assert "DISAGREE" in ran.out


@pytest.mark.parametrize(
    "arguments",
    [
        "--families odd",
        "--sizes 0",
        "--solvers rounding",
        "--jobs 0",
        "--tables none",
        "--costs idle",
        "--weeks 3",
        "--families routes",
        "--problem wheel --round banana",
        "--problem homes --families batches",
        "--problem homes --steps 9",
        "--problem orders --sizes 1",
        "--problem orders --restart never",
        "--problem orders --start 2027-01-04",
        "--problem orders --families filling --solvers scip",
    ],
)
def test_wrong_options(run, arguments):
    ran = run("bench", *arguments.split())
    assert ran.status == 2
    assert not JOURNAL.exists()


@pytest.mark.parametrize(
    ("arguments", "statuses"),
    [
        ("homes --sizes 5", "optimal feasible bound feasible bound"),
        (
            "orders --families batches,filling --sizes 3 --weeks 1 --kind cycle --sequence free",
            "optimal feasible bound feasible bound",
        ),
        ("wheel --families wheel-85,matrix --sizes 7 --time-limit 1", "optimal feasible feasible"),
    ],
)
def test_a_campaign_over_the_searches_resumes_and_reports_both_gaps(
    run, monkeypatch, arguments, statuses
):
    command = ["bench", "--seeds", 1, "--problem", *arguments.split()]
    # The first run is in this process, and the one that resumes it starts a worker.
    with monkeypatch.context() as patch:
        patch.setattr(processes, "solve_apart", worker.run_case)
        assert run(*command).status == 0
    whole, lines = results(), JOURNAL.read_text().splitlines()
    assert whole.status.tolist() == statuses.split()
    JOURNAL.write_text("\n".join([lines[0], *lines[2:], ""]))
    ran = run(*command)
    assert len(JOURNAL.read_text().splitlines()) == len(lines)
    assert f"Resuming: {len(lines) - 1} of {len(lines)}" in ran.err
    assert_frame_equal(results().drop(columns="seconds"), whole.drop(columns="seconds"))
    last = whole[whole.table == whole.table.iloc[-1]]
    gap = 1 - last.bound.max() / last.cost.min()
    assert (whole.gap_to_optimum[0], last.gap_to_bound.max()) == (0, pytest.approx(gap))
    assert "Against the bound" in ran.out
    assert f"| local-search | 1 | {percent(gap)} |" in Path("bench-results/report.md").read_text()


def test_a_bound_counts_only_for_the_orders_that_it_is_about():
    def row(seed, solver, status, cost, bound, fingerprint="same"):
        known = {"problem": "orders", "table": "t", "size": 5, "seed": seed, "tolerance": 1e-4}
        known |= {"fingerprint": fingerprint, "bound_excludes_shortages": solver == "scip"}
        return known | {"solver": solver, "status": status, "cost": cost, "bound": bound}

    frame = statistics.with_gaps(
        [
            row(0, "scip", "optimal", 100, 100),
            row(0, "local-search", "short", 80, None),
            row(0, "relaxation", "bound", None, 60),
            row(1, "local-search", "feasible", 80, None),
            row(1, "relaxation", "bound", None, 90, "of other wheels"),
            row(2, "local-search", "feasible", 80, None),
            row(2, "relaxation", "bound", None, 79.999),
        ]
    )
    assert not frame.contradicts.any()
    assert frame.failed.tolist() == [False, True, *[False] * 5]
    assert frame.gap_to_optimum.dropna().to_dict() == {0: 0, 5: 0}
    assert frame.gap_to_bound.dropna().to_dict() == pytest.approx({0: 0, 1: 0.25, 5: 0.001 / 80})


def test_a_solve_is_not_resumed_once_a_file_beside_its_table_has_changed(run, monkeypatch):
    monkeypatch.setattr(processes, "solve_apart", worker.run_case)
    Path("tables").mkdir()
    Path("tables/line.csv").write_text(
        "product,demand,production_rate,holding_cost\nA,1,4,8\nB,1,4,8\n"
    )
    for cost in (3, 12):
        Path("rules.csv").write_text(f"from,to,cost\nA,B,{cost}\nB,A,{cost}\n")
        assert run("bench", "--tables", "tables", "--changeovers", "rules.csv").status == 0
        assert results().cost.tolist() == pytest.approx([(2 * 2 * cost * 12) ** 0.5] * 2)
