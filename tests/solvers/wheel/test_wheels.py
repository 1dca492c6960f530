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
from lotcycle.formulations.wheel.bounds import offers_at
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.solvers.wheel import rounding, search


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
    if kind == "scarce time":
        table[["setup_cost", "order_cost"]] /= 100
        table["setup_time"] *= 8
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
@pytest.mark.parametrize("kind", ["plain", "crowded", "limits", "fixed period", "scarce time"])
@given(data=st.data())
def test_wheel_equals_brute_force(kind, started, data):
    table = data.draw(wheel_tables(kind))
    most = data.draw(st.sampled_from([2, 4, 8] if len(table) == 4 else [4, 16]))
    period = data.draw(spread(0.005, 0.3)) if kind == "fixed period" else None
    if kind == "scarce time" and data.draw(st.booleans()):
        period = data.draw(spread(0.3, 1)) * oracle.shortest_cycle(table)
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


def line(**columns):
    return lotcycle.read_products(pd.DataFrame({"production_rate": 1000, **columns})).table


@pytest.mark.parametrize(
    ("table", "period"),
    [
        # The price of setup time decides the bound.
        (
            line(demand=[80, 230, 110], T_s=[0.029, 0.003, 0.011], C_s=[5, 2, 1], h=[200, 2, 5]),
            0.055,
        ),
        (
            line(
                demand=[220, 10, 140, 220, 60],
                T_s=[0.007, 0.003, 0.011, 0.03, 0.003],
                C_s=[1, 10, 2, 2, 2],
                h=[2, 2, 200, 10, 20],
            ),
            0.082,
        ),
        # At the longest cycles allowed, the setups fill the line exactly.
        (line(demand=[450, 450], T_s=0.025, C_s=100, h=2, max_lot=225), None),
        (
            line(
                demand=[200, 50, 150, 200],
                T_s=[0.1, 0, 0, 0],
                C_s=[100, 10, 500, 100],
                h=20,
                max_lot=[50, None, None, None],
            ),
            None,
        ),
    ],
)
def test_bounds_hold_where_setup_time_is_scarce(table, period):
    plan = lotcycle.plan_wheel(table, basic_period=period, max_multiple=4)
    optimum = oracle.best_wheel(table, 4, period)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-4))
    assert max(plan.bound, plan.capacity_bound) <= optimum * (1 + 1e-9)


@given(wheel_tables("scarce time"))
def test_pricing_setup_time_never_weakens_the_quick_bound(table):
    problem = WheelProblem.of(lotcycle.read_products(table))
    for period in np.geomspace(0.1, 1.5, 100) * oracle.shortest_cycle(table):
        options = offers_at(problem, period, period, period)
        assert options.bound >= options.costs.min(axis=1).sum() * (1 - 1e-12)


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
    monkeypatch.setattr(search, "round_wheel", lambda problem, clock: (None, 0))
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
