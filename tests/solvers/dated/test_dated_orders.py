"""Dated orders, against the plan, a linear programme, and a minute-by-minute calendar."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from tables import HERE, pair_list, seeds, with_changeovers

import lotcycle
from lotcycle import InputError

pytestmark = pytest.mark.usefixtures("no_bound")

MONDAY = datetime(2027, 1, 4)


def line(seed, size=4, ordered=False):
    """Cycles of a few weeks on a line that is loaded to about 85%."""
    table, times, costs = with_changeovers("plain", seed, size)
    table["production_rate"] *= 0.6 / 0.85
    table["holding_cost"] *= np.geomspace(8, 0.5, size)
    times, costs = times / 6, costs / 2
    table = table.assign(setup_time=times[0], setup_cost=costs[0])
    return table, ({"changeovers": pair_list(table, times, costs)} if ordered else {}), times


def hours_from_monday(moments):
    return ((moments - MONDAY) / timedelta(hours=1)).to_numpy(float)


@pytest.mark.parametrize(
    ("kind", "ordered"), [("cycle", False), ("cycle", True), ("equal", False), ("varying", True)]
)
def test_from_the_wheels_own_stock_the_orders_cost_no_more_than_the_wheel(kind, ordered):
    table, rules, _ = line(1, ordered=ordered)
    plant = lotcycle.plan_plant(table, kind=kind, start="2027-01-04", time_limit=4, **rules)
    orders, schedule = plant.orders, plant.to_dict()["schedule"]
    years = (datetime.fromisoformat(schedule["until"]) - MONDAY) / timedelta(365)
    # The orders end with no stock to spare, which the wheel does not.
    assert 0.8 < schedule["cost"] / (plant.cost * years) < 1
    assert schedule["penalty"] == 0
    assert (len(plant.shortages), "opening stock" in " ".join(plant.warnings)) == (0, True)
    assert plant.raw_orders.quantity.sum() == pytest.approx(orders.quantity.sum())


def least_shortage(table, loop, setups):
    """The least sum of deepest shortages over demand, in years, for these runs in this order."""
    count, size = len(loop), len(table)
    demand, rate, stock = (
        table[name].to_numpy() for name in ("demand", "production_rate", "on_hand")
    )
    rows, limits = [], []
    for run, product in enumerate(loop):  # the variables are starts, lots and shortages
        in_time, stocked = np.zeros((2, 2 * count + size))
        in_time[run] = -1
        if run:
            in_time[[run - 1, count + run - 1]] = 1, 1 / rate[loop[run - 1]]
        stocked[[run, 2 * count + product]] = 1, -1
        stocked[count : count + run] = np.equal(loop[:run], product) / -demand[product]
        rows += [in_time, stocked]
        limits += [-setups[run], stock[product] / demand[product]]
    aim = np.append(np.zeros(2 * count), np.ones(size))
    lots = [(table.min_lot[product], None) for product in loop]
    return optimize.linprog(
        aim, rows, limits, bounds=[(0, None)] * count + lots + [(0, None)] * size
    ).fun


@pytest.mark.parametrize("seed", seeds(4, 12))
def test_there_is_no_shortage_if_some_first_run_of_the_loop_avoids_it(seed):
    table, rules, times = line(seed, ordered=bool(seed % 2))
    random = np.random.default_rng(seed)
    table["on_hand"] = table.demand * random.uniform(0.002, 0.035 if seed % 3 else 0.012, 4)
    table["min_lot"] = table.demand * 0.006
    kind = "equal" if seed % 4 == 0 else "cycle"
    plant = lotcycle.plan_plant(table, kind=kind, start="2027-01-04", weeks=6, **rules)
    order = [int(name[1:]) for name in plant.plans[None].runs["product"]]
    least = np.inf
    for first in range(len(order)):
        loop = np.tile(np.roll(order, -first), 160 // len(order))
        setups = times[np.roll(loop, 1), loop] if rules else table.setup_time.to_numpy()[loop]
        least = min(least, least_shortage(table, loop, setups))
    assert plant.shortages.empty or least > 0


def test_a_product_with_no_stock_runs_first():
    plant = lotcycle.plan_plant(HERE / "files" / "field" / "on-hand.csv", start="2027-01-04")
    (shortage,) = plant.shortages.to_numpy().tolist()
    _, product, start, end, quantity, unavoidable, reason, *_ = shortage
    assert (plant.orders["product"][0], product, start) == ("B", "B", MONDAY)
    assert (f"{end:%d %H:%M}", round(quantity, 2)) == ("04 07:33", 1.69)
    assert str(plant).startswith("Shortages")
    assert unavoidable
    assert reason.startswith("'B' runs out by Mon 04 Jan 00:00, before the line can make any.")


SHIFTS = {  # as written, and as (weekday, first hour, hours)
    "Mon-Fri 06:00-22:00": [(day, 6, 16) for day in range(5)],
    "Sun-Thu 22:00-06:00": [(day, 22, 8) for day in (6, 0, 1, 2, 3)],
    "Mon-Sun 00:00-24:00": [(day, 0, 24) for day in range(7)],
}


def working_clock(shifts, start, closed):
    """The working hours from the start to each given moment."""
    is_open = np.zeros(24 * 900)
    for day in range(-1, 890):
        today = start + timedelta(day)
        for weekday, first, length in SHIFTS[shifts]:
            if today.weekday() == weekday and today not in closed:
                is_open[max(24 * day + first, 0) : max(24 * day + first + length, 0)] = 1
    worked, midnight = np.append(0, is_open.cumsum()), pd.Timestamp(start)
    return lambda moments: np.interp(
        (moments - midnight) / timedelta(hours=1), np.arange(len(worked)), worked
    )


@given(
    seed=st.integers(0, 99),
    shifts=st.sampled_from(list(SHIFTS)),
    start=st.sampled_from([date(2026, 12, 19), date(2026, 12, 24), date(2027, 2, 1)]),
    cover=st.lists(st.sampled_from([0, 0, 0.01, 0.05, 0.5]), min_size=4, max_size=4),
    multiples=st.booleans(),
    running=st.sampled_from([None, "P0", "P2"]),
)
def test_orders_keep_to_the_calendar_and_the_table(seed, shifts, start, cover, multiples, running):
    table, _, times = line(seed)
    times[0, 1] = times[2, 3] = np.nan
    table = table.assign(on_hand=table.demand * cover, safety_stock=(table.demand * 0.002).round())
    table = table.assign(
        min_lot=(table.demand * 0.01).round(), max_stock=(table.demand * 0.2).round()
    )
    table["lot_multiple"] = (table.demand * 0.008).round() * multiples
    closed = [date(2026, 12, 24) + timedelta(day) for day in range(4)] + [date(2027, 1, 1)]
    plant = lotcycle.plan_plant(
        table,
        changeovers=pair_list(table, times, np.nan_to_num(times) * 3e5),
        kind="cycle",
        start=start,
        weeks=4,
        shifts=shifts,
        closed=["2026-12-24..2026-12-27", "2027-01-01"],
        running=running,
        steps=30_000,
    )
    orders, worked = plant.orders, working_clock(shifts, start, closed)
    year, second = sum(length for *_, length in SHIFTS[shifts]) * 365 / 7, timedelta(seconds=1)
    table, rows = table.set_index("product"), [int(name[1:]) for name in orders["product"]]
    horizon = worked(pd.Series([pd.Timestamp(start) + timedelta(weeks=4)]))[0]
    if len(orders):
        own = table.loc[orders["product"]].reset_index()
        setup, begun, ended = (worked(orders[name]) for name in ("setup_start", "start", "end"))
        assert np.all(worked(orders.start + second) > begun)  # it starts in working time
        assert np.all(orders.setup_start[1:].to_numpy() >= orders.end[:-1].to_numpy())
        assert ended - begun == pytest.approx(
            orders.quantity / own.production_rate * year, abs=1e-3
        )
        needed = times[rows[:-1], rows[1:]] * year
        assert (begun - setup)[1:] == pytest.approx(needed, abs=1e-3)  # and so none is forbidden
        if running:
            first = (
                0 if running == orders["product"][0] else times[int(running[1:]), rows[0]] * year
            )
            assert begun[0] - setup[0] == pytest.approx(first, abs=1e-3)
        assert np.all(orders.quantity >= own.min_lot)
        assert not multiples or np.all(orders.quantity % own.lot_multiple == 0)
    for name, row in table.iterrows():
        mine = orders[orders["product"] == name]
        begun, ended = (
            worked(mine[each]) if len(mine) else np.zeros(0) for each in ("start", "end")
        )

        def stock(at, row=row, begun=begun, ended=ended, mine=mine):
            done = np.clip((at[:, None] - begun) / (ended - begun), 0, 1)
            return row.on_hand + done @ mine.quantity.to_numpy(float) - row.demand / year * at

        slack = row.demand / year * 1e-3
        assert np.all(stock(ended) <= row.max_stock + slack)
        deepest = -stock(np.append(np.minimum(begun, horizon), horizon)).min()
        reported = plant.shortages.quantity[plant.shortages["product"] == name].to_numpy(float)
        assert reported.max(initial=0) == pytest.approx(max(deepest, 0), abs=slack)


def test_overstock_is_left_out():
    table, _, _ = line(2)
    opening = lotcycle.plan_cycle(table, costs="physical").table.opening_stock
    table["on_hand"] = opening * 1.2 + table.demand * [0, 0, 0, 1]
    orders = lotcycle.plan_plant(table, kind="cycle", start="2027-01-04").orders
    assert set(orders["product"]) == {"P0", "P1", "P2"}


def test_an_urgent_run_is_brought_forward():
    table, _, _ = line(0, size=5)
    table["on_hand"] = table.demand * [0, 0.2, 0, 0.2, 0.2]
    table["min_lot"] = table.demand * 0.02
    orders = lotcycle.plan_plant(table, kind="cycle", start="2027-01-04").orders
    assert set(orders["product"][:2]) == {"P0", "P2"}


def test_no_stock_outlasts_its_shelf_life_over_a_weekend():
    table = line(0, size=2)[0].assign(**{"shelf life (days)": 3.25})
    plant = lotcycle.plan_plant(
        table, kind="cycle", start="2027-01-04", shifts="Mon-Fri 6-22", weeks=2
    )
    assert plant.violations.empty
    assert not plant.expiries.is_output.any()
    assert plant.shortages.empty


def test_a_horizon_past_the_limit_is_refused():
    with pytest.raises(InputError, match="104"):
        lotcycle.plan_plant("plant", start="2027-01-04", weeks=105)


@pytest.mark.parametrize("cover", [0.045, 0], ids=["below its floor", "with no stock"])
def test_a_line_that_is_behind_gains_on_demand_in_the_first_week(cover):
    """With the shallowest shortfall it would tread water, and any mishap would drag it down."""
    table = line(0, size=6)[0]
    table = table.assign(safety_stock=table.demand * 0.05, on_hand=table.demand * cover)
    orders = lotcycle.plan_plant(table, kind="cycle", start="2027-01-04").orders
    starts, ends = (np.minimum(hours_from_monday(orders[name]), 168) for name in ("start", "end"))
    assert (ends - starts).sum() / 168 > 0.85 + 0.05
