import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import one_row, tables

import lotcycle
from lotcycle import InputError


@pytest.fixture
def plan():
    return lotcycle.plan_cycle("paper-table3", solver="sweep")


def test_a_schedule_worked_by_hand():
    table = one_row(setup_time=0.01, leftover=7, order_cost=10, raw_holding_cost=4, conversion=0.5)
    plan = lotcycle.plan_cycle(table, costs="physical", cycle_time=0.2)
    assert plan.runs.iloc[0, 1:].tolist() == pytest.approx([0, 0.01, 0.06, 200])
    assert plan.raw_deliveries.time.tolist() == pytest.approx([0.01, 0.035])
    assert plan.raw_deliveries.quantity.tolist() == [200, 200]
    replay = plan.replay(cycles=1)
    assert replay.events.event.tolist()[:5] == [
        "setup",
        "raw delivery",
        "run start",
        "raw delivery",
        "run end",
    ]
    assert replay.events.finished_stock.tolist()[:5] == pytest.approx([17, 7, 7, 82, 157])
    assert replay.stock.iloc[0, 1:7].tolist() == pytest.approx([7, 82, 157, 0, 25, 200], abs=1e-9)
    assert replay.cost == pytest.approx(100 / 0.2 + 2 * 10 / 0.2 + 2 * 82 + 4 * 25)


@pytest.mark.parametrize("small_lots", [False, True])
@pytest.mark.parametrize("plan_with", [lotcycle.plan_cycle, lotcycle.plan_lots])
@given(table=tables(most=3), costs=st.sampled_from(["paper", "physical"]))
def test_the_replay_converges_on_the_physical_cost(plan_with, small_lots, table, costs):
    options = {"lots": "units"} if plan_with is lotcycle.plan_lots else {}
    if small_lots:
        table, costs = table.assign(shipment_size=table.demand * 9.3), "physical"
    plan = plan_with(table, costs=costs, solver="sweep", **options)
    if small_lots:
        assert (plan.table.lot_size < table.shipment_size).all()
    for cycles in (10, 1000):
        replay = plan.replay(cycles)
        # The mean is off only by the last, unfinished tooth of the shipments' saw.
        tooth = table.holding_cost * table.shipment_size**2 / table.demand / 8
        slack = (tooth / (cycles * plan.table.cycle_time)).sum() + 1e-8 * plan.physical_cost
        assert abs(replay.cost - plan.physical_cost) <= slack
        assert (replay.stock.lowest >= table.leftover - 1e-7 * plan.table.lot_size).all()
        assert all("no time for its setup" in fault for fault in replay.faults)
        assert replay.ok or (costs, plan.problem) == ("paper", "lot")


@given(tables("limits"))
def test_the_json_schedule_holds_in_a_plain_simulation(table):
    """Time-stepped, from the JSON alone, and with nothing of the replay."""
    try:
        plan = lotcycle.plan_cycle(table, costs="physical", solver="sweep").to_dict()
    except lotcycle.NoPlanError:
        return
    runs, cycle = pd.DataFrame(plan["runs"]), plan["cycle_time"]
    assert (runs.setup_start.to_numpy()[1:] >= runs.end.to_numpy()[:-1]).all()
    assert runs.end.max() <= cycle
    times = np.linspace(0, 20 * cycle, 20_011)
    for row, made, run in zip(table.itertuples(), plan["products"], runs.itertuples(), strict=True):
        running = np.clip(times % cycle, run.start, run.end) - run.start
        stock = (
            made["opening_stock"] + times // cycle * run.quantity + running * row.production_rate
        )
        if row.shipment_size:
            since = (times - made["first_shipment"]) * row.demand / row.shipment_size
            stock -= (np.floor(since) + 1) * row.shipment_size
        else:
            stock -= times * row.demand
        assert stock.min() >= row.leftover - 1e-6
        assert not stock.max() > row.max_stock + 1e-6


def shifted(runs, row, by):
    runs = runs.copy()
    runs.loc[row, ["setup_start", "start", "end"]] += by
    return runs


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda runs: shifted(runs, 2, -0.001), "Overlap: the run of 'Product 2'"),
        (lambda runs: shifted(runs, 5, 0.001), "the setup of 'Product 1' starts"),
        (lambda runs: shifted(runs, slice(None), 0.01), "Shortage: the stock of 'Product 1'"),
        (lambda runs: runs.assign(quantity=runs.quantity * 0.99), "its stock drifts"),
        (lambda runs: runs.assign(start=runs.setup_start), "too little time for its setup"),
        (lambda runs: runs.assign(end=runs.end - 0.001), "too short to make its quantity"),
        (lambda runs: runs[1:], "Shortage: the stock of 'Product 1'"),
    ],
)
def test_a_broken_schedule_is_caught(plan, change, words):
    assert plan.replay(runs=plan.runs).ok
    replay = plan.replay(runs=change(plan.runs))
    assert not replay.ok
    assert words in repr(replay)


def test_late_raw_material_is_caught(plan):
    late = plan.raw_deliveries.assign(time=plan.raw_deliveries.time + 0.001)
    assert "has no raw material left" in plan.replay(raw_deliveries=late).faults[0]


def test_a_lot_of_the_papers_may_leave_no_time_for_its_setup():
    table = one_row(production_rate=1100, setup_time=0.05)
    plan = lotcycle.plan_lots(table)
    assert "leaves no time for its setup" in plan.replay().faults[0]
    assert any("no time for its setup" in warning for warning in plan.warnings)
    assert lotcycle.plan_lots(table, costs="physical").replay().ok


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda runs: {"cycles": 0}, "whole number"),
        (lambda runs: {"cycles": 10**9}, "fewer cycles"),
        (lambda runs: {"runs": runs.drop(columns="end")}, "no column end"),
        (lambda runs: {"runs": runs.assign(product="X")}, "'X', which is not in the plan"),
        (lambda runs: {"runs": runs.assign(start=np.nan)}, "need a number"),
    ],
)
def test_wrong_arguments(plan, arguments, words):
    with pytest.raises(InputError, match=words):
        plan.replay(**arguments(plan.runs))
