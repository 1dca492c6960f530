"""SCIP, HiGHS and the sweep against published figures and brute force."""

import csv
import subprocess
import sys
from math import inf, sqrt

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import HERE, IS_THOROUGH, KINDS, one_row, tables

import lotcycle
from lotcycle.solvers.lot_and_cycle import sweep

# Optima found by a brute force that shares nothing with this project.
EXPECTED = list(csv.DictReader((HERE / "cases" / "expected.csv").read_text().splitlines()))


def test_table2_final_costs(exact):
    plan = lotcycle.plan_lots("paper-table1", solver=exact)
    printed = [1612.82, 4174.05, 3345.81, 10003.83, 17096.01, 32818.16]
    assert plan.status == "optimal"
    assert plan.table.cost.round(2).tolist() == printed
    assert plan.table.shipments.tolist() == [6, 3, 3, 2, 1, 1]
    assert plan.table.raw_orders.tolist() == [1] * 6


def test_table2_real_lots(exact):
    plan = lotcycle.plan_lots("paper-table1", lots="continuous", solver=exact)
    printed = [660.94, 295.73, 483.24, 405.00, 364.68, 367.15]
    assert plan.table.lot_size.tolist() == pytest.approx(printed, abs=0.02)


def test_table3(exact):
    plan = lotcycle.plan_cycle("paper-table3", solver=exact)
    assert (round(plan.cost, 2), round(plan.cycle_time, 6)) == (47659.05, 0.208901)
    assert (plan.status, plan.binding) == ("optimal", ["line_time"])


def test_textbook_production_quantity(exact):
    plan = lotcycle.plan_lots(one_row(), costs="physical", solver=exact)
    assert plan.table.lot_size[0] == pytest.approx(sqrt(2 * 100 * 1000 / (2 * 0.75)))


@pytest.mark.parametrize("name", sorted({case["file"] for case in EXPECTED}))
def test_expected_optima(name, exact):
    table = name.removesuffix(".csv") if name.startswith("paper") else HERE / "cases" / name
    cases = [case for case in EXPECTED if case["file"] == name]
    # SCIP and HiGHS take each row of a lot table by itself, so they share out those cases.
    skipped = [case for case in cases if case["problem"] == "lot"][exact == "scip" :: 2]
    if exact != "sweep" and not IS_THOROUGH:
        cases = [case for case in cases if case not in skipped]
    for case in cases:
        if case["problem"] == "lot":
            plan = lotcycle.plan_lots(table, costs=case["costs"], lots=case["lots"], solver=exact)
        else:
            plan = lotcycle.plan_cycle(table, costs=case["costs"], solver=exact)
            assert plan.cycle_time == pytest.approx(float(case["cycle_time"]), rel=1e-5)
        assert plan.status == "optimal"
        assert plan.cost == pytest.approx(float(case["cost"]), rel=1e-6)


def check_against(optimum, table, costs, plan_with):
    """Returns the last plan, or None if there is none."""
    plan = None
    for solver in ("scip", "highs", "sweep"):
        if optimum == inf:
            with pytest.raises(lotcycle.NoPlanError):
                plan_with(solver)
            continue
        plan = plan_with(solver)
        assert plan.status == "optimal"
        assert plan.cost == pytest.approx(optimum, rel=1e-6, abs=0)
        assert plan.bound <= optimum + 1e-7 * abs(optimum)
        oracle.check_plan(table, plan, costs)
    return plan


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data(), costs=st.sampled_from(["paper", "physical"]))
def test_cycle_equals_brute_force(kind, data, costs):
    table = data.draw(tables(kind))
    plan = check_against(
        oracle.best_cycle(table, costs),
        table,
        costs,
        lambda solver: lotcycle.plan_cycle(table, costs=costs, solver=solver),
    )
    # Each kind of table must reach the case that it is named after.
    if kind in ("binding T_min", "slack T_min"):
        assert ("line_time" in plan.binding) == (kind == "binding T_min")
    if kind == "many orders":
        assert plan.table.raw_orders.max() >= 100
    if kind == "negative g":
        carried = table.leftover + table.shipment_size - 2 * table.demand * table.setup_time
        credit = table.leftover * table.holding_cost * carried / (2 * table.demand)
        assert (table.setup_cost - credit).sum() < 0


@pytest.mark.parametrize("kind", KINDS)
@given(
    data=st.data(),
    costs=st.sampled_from(["paper", "idle", "physical"]),
    lots=st.sampled_from(["shipments", "units", "continuous"]),
)
def test_lots_equal_brute_force(kind, data, costs, lots):
    table = data.draw(tables(kind, most=2))
    plan = check_against(
        sum(oracle.best_lots(table, costs, lots)),
        table,
        costs,
        lambda solver: lotcycle.plan_lots(table, costs=costs, lots=lots, solver=solver),
    )
    if plan and lots == "units":
        assert (plan.table.lot_size % 1 == 0).all()
    if plan and lots == "shipments" and table.shipment_size.all():
        made = plan.table.shipments * table.shipment_size + table.leftover * (costs != "physical")
        assert (plan.table.shipments % 1 == 0).all()
        assert plan.table.lot_size.tolist() == made.tolist()


def test_random_tables_of_every_family_agree():
    script = HERE.parent / "benchmarks" / "agreement.py"
    ran = subprocess.run([sys.executable, script, "9"], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert ran.stdout.startswith("9 tables")


@pytest.mark.parametrize("costs", ["paper", "physical"])
def test_sweep_in_small_batches_is_still_exact(monkeypatch, costs):
    monkeypatch.setattr(sweep, "_MOST_STEPS", 3)
    monkeypatch.setattr("lotcycle.formulations.costs._BLOCK", 5)
    table = pd.read_csv(HERE / "cases" / "raw-heavy.csv")
    cycle = lotcycle.plan_cycle(table, costs=costs, solver="sweep")
    lots = lotcycle.plan_lots(table, costs=costs, solver="sweep")
    assert cycle.cost == pytest.approx(oracle.best_cycle(table, costs), rel=1e-8)
    assert lots.table.cost.tolist() == pytest.approx(oracle.best_lots(table, costs, "shipments"))


def test_billions_of_orders_need_no_billions_of_steps(exact):
    table = one_row(order_cost=1e-17, raw_holding_cost=50)
    plan = lotcycle.plan_cycle(table, costs="physical", solver=exact)
    assert plan.status == "optimal"
    assert plan.table.raw_orders[0] > 1e9
    assert plan.cost == pytest.approx(sqrt(2 * 100 * 1000 * 2 * 0.75), rel=1e-6)


def test_scip_does_not_stall_for_want_of_a_plan():
    plan = lotcycle.plan_cycle(lotcycle.generate("large-money", 6, 6), costs="physical")
    assert plan.status == "optimal"
    assert plan.nodes < 5000


def test_auto_is_scip_up_to_100_rows():
    solvers = [lotcycle.plan_cycle(lotcycle.generate("plain", size)).solver for size in (100, 101)]
    assert solvers == ["scip", "sweep"]


@pytest.mark.parametrize("plan_with", [lotcycle.plan_cycle, lotcycle.plan_lots])
def test_no_time_still_gives_a_feasible_plan_and_a_valid_bound(exact, plan_with):
    table = pd.read_csv(HERE / "cases" / "raw-heavy.csv")
    plan = plan_with(table, solver=exact, time_limit=1e-9)
    optimum = plan_with(table, solver="sweep").cost
    oracle.check_plan(table, plan, "paper")
    assert plan.bound <= optimum <= plan.cost
    assert plan.status == "feasible"
    assert plan.gap == pytest.approx((plan.cost - plan.bound) / plan.cost)


def test_no_time_limit(exact):
    assert lotcycle.plan_cycle("paper-table3", solver=exact, time_limit=np.inf).status == "optimal"
