import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import HERE, any_table

import lotcycle
from lotcycle.formulations.costs import Costs
from lotcycle.solvers.lot_and_cycle.pattern_search import PatternSearch


def test_hooke_jeeves_gives_table2():
    real = lotcycle.plan_lots("paper-table1", lots="continuous", solver="hooke-jeeves")
    whole = lotcycle.plan_lots("paper-table1", solver="hooke-jeeves")
    lots = [660.94, 295.73, 483.24, 405.00, 364.68, 367.15]
    assert real.table.lot_size.tolist() == pytest.approx(lots, abs=0.1)
    costs = [1612.82, 4174.05, 3345.81, 10003.83, 17096.01, 32818.16]
    assert whole.table.cost.round(2).tolist() == costs
    assert (whole.status, whole.bound, whole.gap) == ("feasible", None, None)


def test_every_solver_plans_table3(solver):
    assert round(lotcycle.plan_cycle("paper-table3", solver=solver).cost, 2) == 47659.05


@pytest.mark.parametrize("heuristic", ["hooke-jeeves", "forward-search"])
@given(table=any_table(), costs=st.sampled_from(["paper", "physical"]))
def test_cycle_is_feasible_and_never_below_the_optimum(heuristic, table, costs):
    optimum = oracle.best_cycle(table, costs)
    if optimum < np.inf:
        plan = lotcycle.plan_cycle(table, costs=costs, solver=heuristic)
        oracle.check_plan(table, plan, costs)
        assert plan.cost >= optimum - 1e-8 * abs(optimum)


@pytest.mark.parametrize("lots", ["shipments", "units", "continuous"])
@given(table=any_table(most=2), costs=st.sampled_from(["paper", "idle", "physical"]))
def test_lots_are_feasible_and_never_below_the_optimum(lots, table, costs):
    optima = np.array(oracle.best_lots(table, costs, lots))
    if optima.max() < np.inf:
        plan = lotcycle.plan_lots(table, costs=costs, lots=lots, solver="hooke-jeeves")
        oracle.check_plan(table, plan, costs)
        assert (plan.table.cost >= optima - 1e-8 * abs(optima)).all()


@pytest.mark.parametrize("heuristic", ["hooke-jeeves", "forward-search"])
def test_each_heuristic_misses_the_optimum_on_this_table(heuristic):
    table = pd.read_csv(HERE / "cases" / "raw-heavy.csv")
    plan = lotcycle.plan_cycle(table, solver=heuristic)
    assert 2e-6 < plan.cost / oracle.best_cycle(table, "paper") - 1 < 0.02


@given(any_table())
def test_forward_search_stops_after_the_best_point_of_its_grid(table):
    rows = oracle.rows_of(table)
    low, high = oracle.time_range(rows, [1] * len(rows))
    grid = np.arange(1, 2000) / 100
    grid = grid[(grid >= max(low, oracle.shortest_cycle(table))) & (grid <= high)]
    if len(grid):
        best = oracle.cycle_cost(rows, "eq16")(grid).min()
        assert lotcycle.plan_cycle(table, solver="forward-search").cost <= best + 1e-9 * abs(best)


def test_hooke_jeeves_uses_no_closed_form(monkeypatch):
    for name in ("best_orders", "best_time", "relaxed", "relaxed_best_time", "step_time"):
        monkeypatch.delattr(Costs, name)
    for plan_with, table in (
        (lotcycle.plan_lots, "paper-table1"),
        (lotcycle.plan_cycle, "bomberger"),
    ):
        plan = plan_with(table, solver="hooke-jeeves")
        assert plan.evaluations > len(plan.search_path) > 1


def test_pattern_search_follows_a_valley_within_its_bounds():
    seen = []

    def valley(point):
        seen.append(point.copy())
        return (point[0] - point[1]) ** 2 + 0.1 * (point[0] + point[1] - 20) ** 2

    search = PatternSearch(valley, np.zeros(2), np.array([np.inf, 6.0]), lambda: False)
    end = search.run(np.zeros(2), np.ones(2), np.full(2, 1e-6))
    assert end == pytest.approx([74 / 11, 6], abs=1e-4)
    assert search.evaluations == len(seen)
    assert np.min(seen) >= 0
    assert max(point[1] for point in seen) <= 6
    assert np.all(np.diff([value for _, value in search.path]) < 0)
