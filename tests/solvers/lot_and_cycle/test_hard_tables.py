"""Tables on which a proof can stall, or be lost to rounding."""

import csv
from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
from tables import HERE, one_row

import lotcycle
from lotcycle.formulations.costs import Costs
from lotcycle.solvers.lot_and_cycle import scip

HARD = HERE / "cases" / "hard"
EXPECTED = list(csv.DictReader((HARD / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["table"])
def test_tables_with_wide_scales_take_few_nodes(case, exact):
    options = {"costs": case["costs"], "solver": exact, "time_limit": 10}
    if case["problem"] == "lot":
        plan = lotcycle.plan_lots(HARD / case["table"], lots=case["lots"], **options)
    else:
        plan = lotcycle.plan_cycle(HARD / case["table"], **options)
    assert (plan.status, plan.solver) == ("optimal", exact)
    assert plan.cost == pytest.approx(float(case["cost"]), rel=1e-7)
    assert plan.bound <= float(case["cost"]) * (1 + 1e-8)
    assert (plan.nodes or 0) < 1000


@pytest.mark.parametrize("power", [1, 2])
def test_a_cells_bound_is_below_the_cost_throughout_it(power):
    random = np.random.default_rng(power)
    a, b, c, g = 10 ** random.uniform(-2, 2, (4, 500))
    costs = Costs(a, b, c, g * random.choice([-1, 1], 500), 0.0, power)
    low, orders = 10 ** random.uniform(-1, 1, 500), random.integers(1, 9, 500)
    high = low * (1 + 10 ** random.uniform(-3, 1, 500))
    below = costs.below(low, high)
    bound = np.minimum(below.variable(low, orders), below.variable(high, orders))
    least = costs.variable(np.linspace(low, high, 200), orders).min(axis=0)
    assert np.all(bound <= least + 1e-12 * np.abs(least))


def test_auto_turns_to_the_sweep_when_scip_stalls(monkeypatch):
    honest, limits = scip.solve_cycle, []

    def stalled(problem, clock):
        limits.append(clock.limit)
        return honest(problem, replace(clock, limit=0))

    monkeypatch.setattr(scip, "solve_cycle", stalled)
    plan = lotcycle.plan_cycle(HARD / "cycle-physical-377.csv", costs="physical")
    assert (plan.status, plan.solver, limits) == ("optimal", "sweep", [2])
    assert "Proved optimal by the sweep" in str(plan)


def test_highs_gets_credit_only_for_a_wheel_that_needed_it():
    assert "HiGHS" not in str(lotcycle.plan_wheel("bomberger"))
    assert "by HiGHS" in str(lotcycle.plan_wheel(lotcycle.generate("wheel-85", 10, seed=2)))


@pytest.mark.parametrize(
    "plan_with", [lotcycle.plan_lots, lotcycle.plan_cycle, lotcycle.plan_wheel]
)
def test_limits_that_coincide_leave_one_lot(plan_with):
    plan = plan_with(HARD / "limits-coincide.csv", costs="physical")
    assert (plan.table.lot_size[0], round(plan.cost, 2)) == (pytest.approx(12), 744_679.87)
    assert plan.status == "optimal"
    assert plan.replay().ok


@pytest.mark.parametrize("leftover", ["39000", "123456.7", "9999999.9"])
@pytest.mark.parametrize("share", ["0.1", "0.7", "0.9999"])
def test_a_lot_that_just_fits_the_store_is_allowed(leftover, share):
    """The store is sized in exact fractions for five shipments, which are then the best lot."""
    store = Fraction(leftover) + Fraction("2.4") + 12 * (1 - Fraction(share))
    table = one_row(
        demand=float(Fraction(share) * 10_000),
        production_rate=10_000,
        shipment_size=2.4,
        leftover=float(leftover),
        max_stock=float(store),
    )
    plan = lotcycle.plan_lots(table, costs="physical", solver="sweep")
    assert plan.table.shipments[0] == 5


@pytest.mark.parametrize("plan_with", [lotcycle.plan_cycle, lotcycle.plan_wheel])
@pytest.mark.parametrize("spare", [1, 3, 7, 11])
def test_setups_that_just_fit_a_full_line_are_allowed(plan_with, spare):
    demand = [300_000, 700_000 - spare]
    table = pd.concat(
        one_row(
            product=each, demand=each, production_rate=1e6, setup_time=spare / 2e6, max_lot=each
        )
        for each in demand
    )
    rows = oracle.rows_of(lotcycle.read_products(table).table)
    cost = sum(oracle.cost(row, "physical", row.demand, 1) for row in rows)
    assert plan_with(table, costs="physical").cost == pytest.approx(cost, rel=1e-9)
