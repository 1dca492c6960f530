"""Tables on which a minimum may not exist, or the paper's assumptions do not hold."""

import numpy as np
import oracle
import pandas as pd
import pytest
from tables import one_row

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.data.diagnostics import as_keyword, option_style

pytestmark = pytest.mark.usefixtures("flags")

PLANNERS = [lotcycle.plan_lots, lotcycle.plan_cycle, lotcycle.plan_wheel]
CREDIT = {"setup_cost": 1, "holding_cost": 40, "shipment_size": 100, "leftover": 90}


def test_negative_g_with_nothing_below_has_no_minimum():
    with pytest.raises(InputError, match=r"no minimum.*--costs physical"):
        lotcycle.plan_cycle(one_row(**CREDIT))
    assert lotcycle.plan_cycle(one_row(**CREDIT), costs="physical").status == "optimal"


def test_negative_g_is_planned_down_to_a_limit(solver):
    plan = lotcycle.plan_cycle(one_row(**CREDIT, min_lot=5), solver=solver)
    assert plan.table.lot_size[0] == pytest.approx(5)
    assert plan.cost < 0
    assert any("negative cost" in warning for warning in plan.warnings)


@pytest.mark.parametrize("plan_with", PLANNERS)
def test_free_raw_orders_are_refused(plan_with):
    with pytest.raises(InputError, match="order_cost is 0 for '1'"):
        plan_with(one_row(raw_holding_cost=1))


@pytest.mark.parametrize("order_cost", [0, 30])
def test_free_raw_stock_takes_one_order(solver, order_cost):
    plan = lotcycle.plan_cycle(one_row(order_cost=order_cost), solver=solver)
    assert plan.table.raw_orders[0] == 1


@pytest.mark.parametrize("plan_with", PLANNERS)
def test_free_stock_is_refused_unless_a_limit_stops_the_lot(plan_with):
    with pytest.raises(InputError, match="keeps falling as the cycle grows"):
        plan_with(one_row(holding_cost=0))
    plan = plan_with(one_row(holding_cost=0, max_lot=500))
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(200, rel=1e-4))


def test_the_papers_raw_term_stops_the_lot_when_finished_stock_is_free(exact):
    table = lotcycle.read_products(one_row(holding_cost=0, order_cost=5, raw_holding_cost=9)).table
    assert lotcycle.plan_cycle(table, solver=exact).cost == pytest.approx(
        oracle.best_cycle(table, "paper")
    )
    with pytest.raises(InputError, match="keeps falling"):
        lotcycle.plan_cycle(table, costs="physical", solver=exact)


@pytest.mark.parametrize("plan_with", PLANNERS[1:])
def test_free_setups_are_refused_unless_they_take_time(plan_with):
    with pytest.raises(InputError, match="keeps falling as the cycle shrinks"):
        plan_with(one_row(setup_cost=0))
    plan = plan_with(one_row(setup_cost=0, setup_time=0.003))
    assert plan.table.cycle_time[0] == pytest.approx(0.004)


def test_a_lot_with_free_setups_stops_at_one_unit(exact):
    plan = lotcycle.plan_lots(one_row(setup_cost=0), solver=exact)
    assert (plan.table.lot_size[0], plan.binding) == (1, ["one_unit"])


@pytest.mark.parametrize("free", ["holding_cost", "setup_cost"])
def test_a_line_is_judged_by_its_sum_and_lots_by_the_row(free):
    table = pd.concat([one_row(), one_row(**{free: 0})], ignore_index=True)
    assert lotcycle.plan_cycle(table).status == lotcycle.plan_wheel(table).status == "optimal"
    if free == "holding_cost":
        with pytest.raises(InputError, match="holding_cost is 0 for '2'"):
            lotcycle.plan_lots(table)


@pytest.mark.parametrize("plan_with", PLANNERS)
def test_a_table_with_no_costs_has_a_free_plan(plan_with):
    plan = plan_with(one_row(setup_cost=0, holding_cost=0))
    assert (plan.status, plan.cost, plan.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"shipment_size": 50, "leftover": 50}, "leftover is below shipment_size"),
        ({"shipment_size": 50, "setup_time": 0.05}, "setup_time is below the time between"),
    ],
)
def test_the_papers_assumptions_matter_only_under_its_costs(columns, words):
    for plan_with in PLANNERS[:2]:
        assert any(words in warning for warning in plan_with(one_row(**columns)).warnings)
        assert plan_with(one_row(**columns), costs="physical").warnings == []


def test_the_papers_tables_meet_its_assumptions():
    (warning,) = lotcycle.plan_lots("paper-table1").warnings
    assert "the physical optimum is" in warning
    assert lotcycle.plan_cycle("paper-table3").warnings == []


@pytest.mark.parametrize("plan_with", PLANNERS)
def test_a_rate_no_higher_than_demand_has_no_plan(plan_with):
    with pytest.raises(NoPlanError, match="100%"):
        plan_with(one_row(production_rate=1000))


def test_a_refusal_keeps_the_tables_warnings():
    with pytest.raises(NoPlanError, match="Note: setup_time is very long"):
        lotcycle.plan_cycle(one_row(setup_time=8, max_lot=900))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"solver": "cplex"}, "--solver is 'cplex', but must be auto, scip"),
        ({"costs": "idle"}, "must be paper or physical"),
        ({"time_limit": 0}, "--time-limit"),
        ({"time_limit": np.nan}, "--time-limit"),
        ({"cycle_time": "4 fortnights"}, "such as"),
        ({"cycle_time": -1}, "above 0"),
        ({"time_unit": "decade"}, "year, month"),
        ({"hours_per_day": 25}, "from 1 to 24"),
    ],
)
def test_wrong_options(options, words):
    with pytest.raises(InputError, match=words):
        lotcycle.plan_cycle("paper-table3", **options)


def test_each_caller_sees_its_own_spelling(run):
    with option_style(as_keyword), pytest.raises(InputError, match=r"^max_multiple is '3'"):
        lotcycle.plan_wheel("bomberger", max_multiple=3)
    with option_style(as_keyword):
        assert "--max-multiple is '3'" in run("wheel", "bomberger", "--max-multiple", 3).err


def test_a_lot_on_its_own_line_lasts_as_long_as_its_setup_and_its_run_take():
    """Half the time goes on running, so a setup of 0.1 needs a cycle of 0.2."""
    table = {"demand": [100], "production_rate": 200, "setup_time": 0.1}
    table |= {"setup_cost": 1, "holding_cost": 1_000}
    plan = lotcycle.plan_lots(pd.DataFrame(table), costs="physical", lots="continuous")
    assert plan.table.lot_size[0] == pytest.approx(20)
