from math import inf

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import one_row, spread, tables, with_limits

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.solvers import rounding, wheel_search


@pytest.mark.parametrize(
    ("load", "capacity", "wheel", "common"),
    [
        (1, 31.6194, 32.0698, 41.1635),
        (0.75, 28.0774, 28.5136, 36.8490),
        (0.5, 23.4726, 23.8475, 31.0362),
        (0.25, 16.9725, 17.2109, 22.5972),
    ],
)
def test_bomberger(load, capacity, wheel, common):
    table = lotcycle.read_products("bomberger").table
    plan = lotcycle.plan_wheel(table.assign(demand=table.demand * load), time_unit="day")
    found = (plan.capacity_bound, plan.cost, plan.common_cycle_cost)
    assert [round(value, 4) for value in found] == [capacity, wheel, common]
    assert plan.status == "optimal"
    assert plan.replay().ok


@st.composite
def wheel_tables(draw, kind):
    """With costs far enough apart for the multiples to differ."""
    load = (0.75, 0.97) if kind == "crowded" else (0.2, 0.9)
    table = draw(tables(most=4, least=3 if kind == "crowded" else 1, load=load))
    table["holding_cost"] *= [draw(spread(0.05, 20)) for _ in range(len(table))]
    if kind == "crowded":
        table["setup_time"] *= 4
    return draw(with_limits(table)) if kind == "limits" else table


def check_wheel(table, plan):
    oracle.check_plan(table, plan, "physical")
    assert plan.table.cycle_time.tolist() == pytest.approx(
        (plan.table.multiple * plan.basic_period).tolist()
    )
    replay = plan.replay(cycles=8)
    assert replay.faults == ()
    # Only the last, unfinished shipment interval keeps the mean from being exact.
    unfinished = table.holding_cost * table.shipment_size**2 / table.demand / (8 * plan.cycle_time)
    assert replay.cost == pytest.approx(
        plan.cost, rel=1e-9, abs=unfinished.sum() / 8 + 1e-9 * plan.cost
    )


@pytest.mark.parametrize("started", [True, False], ids=["from rounding", "unaided"])
@pytest.mark.parametrize("kind", ["plain", "crowded", "limits", "fixed period"])
@given(data=st.data())
def test_wheel_equals_brute_force(kind, started, data):
    table = data.draw(wheel_tables(kind))
    most = data.draw(st.sampled_from([2, 4, 8] if len(table) == 4 else [4, 16]))
    period = data.draw(spread(0.005, 0.3)) if kind == "fixed period" else None
    optimum = oracle.best_wheel(table, most, period)
    with pytest.MonkeyPatch.context() as patch:
        if not started:  # then any wheel but the common cycle has to come from the MILP
            patch.setattr(rounding, "_periods", lambda problem, ceiling: np.array([]))
        if optimum == inf:
            with pytest.raises(NoPlanError, match=r"No (wheel|plan) exists"):
                lotcycle.plan_wheel(table, max_multiple=most, basic_period=period)
            return
        plan = lotcycle.plan_wheel(table, max_multiple=most, basic_period=period)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(optimum, rel=1e-4)
    assert plan.capacity_bound <= optimum * (1 + 1e-9)
    assert plan.bound <= optimum * (1 + 1e-9)
    check_wheel(table, plan)


@pytest.mark.parametrize("kind", ["plain", "crowded"])
@given(data=st.data())
def test_rounding_fits_and_is_never_dearer_than_the_common_cycle(kind, data):
    table = data.draw(wheel_tables(kind))
    plan = lotcycle.plan_wheel(table, solver="rounding")
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.cost <= oracle.best_cycle(table, "physical") * (1 + 1e-9)
    check_wheel(table, plan)


def test_rounding_plans_a_thousand_products():
    plan = lotcycle.plan_wheel(lotcycle.generate("wheel-85", 1000), solver="rounding")
    assert plan.capacity_bound <= plan.cost <= plan.common_cycle_cost
    assert plan.replay(cycles=2).ok


def test_rounding_misses_the_best_wheel_on_this_table():
    table = lotcycle.generate("wheel-85", 10, seed=2)
    assert (
        lotcycle.plan_wheel(table, solver="rounding").cost > lotcycle.plan_wheel(table).cost * 1.002
    )


PERISHABLE = pd.concat(
    [
        one_row(product="fresh", shelf_life=0.05, setup_time=0.001),
        one_row(product="bulk", demand=100, min_lot=30, setup_time=0.001),
    ]
)


def test_shelf_lives_may_allow_a_wheel_but_no_common_cycle():
    with pytest.raises(NoPlanError, match="lotcycle wheel"):
        lotcycle.plan_cycle(PERISHABLE)
    plan = lotcycle.plan_wheel(PERISHABLE)
    assert (plan.status, plan.common_cycle_cost) == ("optimal", None)
    assert plan.binding == ["shelf_life"]
    assert plan.replay().ok


def test_none_exists_is_kept_apart_from_none_found(monkeypatch):
    with pytest.raises(NoPlanError, match="No wheel exists with multiples up to 4"):
        lotcycle.plan_wheel(PERISHABLE, max_multiple=4)
    with pytest.raises(NoPlanError, match="one may exist"):
        lotcycle.plan_wheel(PERISHABLE, max_multiple=4, solver="rounding")
    monkeypatch.setattr(wheel_search, "round_wheel", lambda problem, clock: (None, 0))
    with pytest.raises(NoPlanError, match=r"No wheel was found in .* though one may exist"):
        lotcycle.plan_wheel(PERISHABLE, time_limit=1e-9)


def test_no_time_still_gives_a_wheel_and_a_valid_bound():
    plan = lotcycle.plan_wheel("bomberger", time_limit=1e-9)
    assert plan.bound <= 32.0698 <= plan.cost <= plan.common_cycle_cost * (1 + 1e-12)
    assert plan.status == "feasible"


def test_a_fixed_basic_period_and_a_lower_multiple():
    plan = lotcycle.plan_wheel("bomberger", basic_period="5 weeks", days_per_week=5, max_multiple=4)
    assert (plan.basic_period, plan.table.multiple.max(), plan.cycle_time) == (25, 4, 100)
    assert np.all(np.diff(plan.runs.setup_start) > 0)
    assert lotcycle.plan_wheel("bomberger", max_multiple=1).cost == pytest.approx(41.1635, abs=1e-4)


@pytest.mark.parametrize("options", [{"max_multiple": 3}, {"costs": "paper"}, {"solver": "scip"}])
def test_wrong_options(options):
    with pytest.raises(InputError, match="must be"):
        lotcycle.plan_wheel("bomberger", **options)
