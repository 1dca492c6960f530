"""Wheels whose lots may vary, against an enumeration of loops and against the replay."""

import json
import re

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import KINDS, if_thorough, one_row, pair_list, tables, with_changeovers

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.solvers.varying_wheel import search


@pytest.fixture
def briefly(monkeypatch):
    """The work of a short time limit, and still no hurry from the clock."""
    monkeypatch.setattr(search, "_MOST_SECONDS", 1.5)


def check_replay(plan):
    replay = plan.replay(cycles=20)
    assert replay.faults == ()
    inputs = plan.inputs  # the last, unfinished interval between shipments blurs the mean
    blur = (inputs.holding_cost * inputs.shipment_size**2 / inputs.demand).sum() / plan.cycle_time
    assert replay.cost == pytest.approx(plan.cost, abs=blur / 160 + 1e-8 * plan.cost)


@pytest.mark.parametrize(
    ("kind", "seed", "size", "ordered"),
    [
        ("plain", 1, 3, False),
        ("limits", 2, 2, False),
        ("limits", 4, 3, True),
        *if_thorough(
            ("plain", 0, 4, False),
            ("plain", 0, 4, True),
            ("plain", 1, 3, True),
            ("trade", 2, 4, True),
            ("families", 2, 4, True),
        ),
    ],
)
def test_against_every_short_loop(kind, seed, size, ordered, monkeypatch):
    monkeypatch.setattr(search, "_MOST_SECONDS", 3)
    table, times, costs = with_changeovers(kind, seed, size)
    table["holding_cost"] *= [9, 1, 0.2, 1][:size]
    if ordered:
        plan = lotcycle.plan_wheel(table, changeovers=pair_list(table, times, costs))
        times, costs = oracle.with_restarts(times, costs)
    else:
        table = table.assign(setup_time=times[0], setup_cost=costs[0])
        times, costs = (np.tile(each[0], (size, 1)) for each in (times, costs))
        plan = lotcycle.plan_wheel(table, lots="varying")
    least = oracle.best_loop(table, times, costs, ceiling=plan.cost)  # no dearer loop can fail it
    assert plan.bound <= min(least, plan.cost)
    assert plan.cost <= least * 1.001
    check_replay(plan)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_for_families_is_below_every_loop_and_near_the_best(seed, briefly):
    table, times, _ = with_changeovers("plain", seed * 2, size=4)
    times = np.where(np.arange(4)[:, None] // 2 == np.arange(4) // 2, times / 30, times + 2e-3)
    plan = lotcycle.plan_wheel(table, changeovers=pair_list(table, times, times * 1e6))
    least = oracle.best_loop(table, *oracle.with_restarts(times, times * 1e6), most=6)
    assert 0.7 * least < plan.bound <= least


@settings(max_examples=2)
@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_every_wheel_replays_and_is_no_dearer_than_the_simpler_plans(kind, data):
    table = data.draw(tables(kind, most=3 if kind == "many orders" else 4))
    try:
        equal = lotcycle.plan_wheel(table, solver="rounding")
    except NoPlanError:
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_SECONDS", 1)
        plan = lotcycle.plan_wheel(table, lots="varying")
    assert plan.bound <= plan.cost <= equal.cost * (1 + 1e-9)
    check_replay(plan)


def test_a_full_line_costs_far_less_than_with_equal_lots():
    """126.363 is what a separate annealer found, and 124.752 the capacity bound."""
    table = lotcycle.read_products("bomberger").table
    table["demand"] *= 0.99 / (table.demand / table.production_rate).sum()
    plan = lotcycle.plan_wheel(table, lots="varying", time_unit="day", time_limit=10)
    assert plan.cost <= 126.363 * 1.001
    assert (round(plan.bound, 3), plan.status, plan.binding) == (124.752, "feasible", ["line_time"])
    assert "--lots varying" in str(lotcycle.plan_wheel(table, solver="rounding", time_unit="day"))
    check_replay(plan)


def test_families_save_over_the_cycle_and_give_the_same_wheel_twice(briefly):
    products = lotcycle.generate("families", 15)
    plan = lotcycle.plan_wheel(products)
    assert plan.cost < 0.96 * lotcycle.plan_cycle(products).cost
    assert plan.gap < 0.15
    assert plan.runs.equals(lotcycle.plan_wheel(products).runs)
    check_replay(plan)


def test_only_a_bound_makes_it_optimal():
    plan = lotcycle.plan_wheel(one_row(), lots="varying")
    assert (plan.status, len(plan.runs)) == ("optimal", 1)
    assert plan.cost == pytest.approx((2 * 100 * 1000 * 1.5) ** 0.5)


def test_a_table_where_every_wheel_is_free(briefly):
    table = with_changeovers("plain", 0, size=3)[0].assign(holding_cost=0.0, setup_time=0.002)
    plan = lotcycle.plan_wheel(table, lots="varying")
    assert (plan.cost, len(plan.runs), plan.replay().faults) == (0, 3, ())


def test_with_no_time_the_flow_bound_is_not_begun(monkeypatch):
    monkeypatch.setattr(search, "flow_bound", lambda *_: pytest.fail("it was begun"))
    plan = lotcycle.plan_wheel(lotcycle.generate("matrix", 8), time_limit=1e-9)
    assert 0 < plan.bound < plan.cost


def test_bans_may_allow_a_wheel_but_no_cycle(briefly):
    table, times, costs = with_changeovers("plain", 0, size=6)
    times[1:, 1:] = np.nan  # everything must pass through the first product
    rules = pair_list(table, times, costs)
    with pytest.raises(NoPlanError):
        lotcycle.plan_cycle(table, changeovers=rules)
    plan = lotcycle.plan_wheel(table, changeovers=rules)
    assert (plan.common_cycle_cost, set(plan.runs["product"][::2])) == (None, {"P0"})
    check_replay(plan)


def test_a_lot_of_one_fixed_size_is_kept_in_every_run(briefly):
    table = pd.concat(
        [
            one_row(product="vat", min_lot=100, max_lot=100, setup_time=0.002),
            one_row(product="slow", demand=300, setup_time=0.004),
            one_row(product="fresh", shelf_life=0.06, setup_time=0.001),
        ]
    )
    plan = lotcycle.plan_wheel(table, lots="varying", max_multiple=8)
    assert re.search(r"runs: 1 product \d times, 1 product \w+", str(plan))
    assert re.search(r"Mean +Least +Largest|Mean lot", str(plan))
    assert set(plan.runs.quantity[plan.runs["product"] == "vat"]) == {100}
    assert plan.table.runs_per_turn.max() <= 8
    check_replay(plan)


def test_the_saved_wheel_comes_back_whole(run, briefly):
    ran = run(
        "wheel", "paper-table3", "--lots", "varying", "--json", "--out=p.json", "--out=p.xlsx"
    )
    plan = json.loads(ran.out)
    assert (plan["format"], plan["basic_period"], plan["products"][0]["multiple"]) == (
        2,
        None,
        None,
    )
    assert sum(row["runs_per_turn"] for row in plan["products"]) == len(plan["runs"])
    assert (plan["runs"][0]["setup_start"], plan["runs"][-1]["end"] <= plan["cycle_time"]) == (
        0,
        True,
    )
    assert run("report", "p.json", "--json").out == ran.out
    assert run("compare", "wheel", "paper-table3", "--lots", "varying").status == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [({"lots": "equal"}, "must be varying"), ({"basic_period": 0.1}, "no basic period")],
)
def test_what_varying_lots_cannot_take(options, words):
    with pytest.raises(InputError, match=words):
        lotcycle.plan_wheel(lotcycle.generate("matrix", 3), **options)
