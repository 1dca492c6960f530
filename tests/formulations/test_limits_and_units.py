import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import one_row, tables

import lotcycle
from lotcycle import NoPlanError

pytestmark = pytest.mark.usefixtures("flags")


@pytest.mark.parametrize(
    ("limit", "value", "lot"),
    [
        ("min_lot", 900, 900),
        ("max_lot", 200, 200),
        ("max_stock", 180, 200),
        ("shelf_life", 0.18, 200),
    ],
)
def test_each_limit_binds_and_is_named(solver, limit, value, lot):
    table = one_row(product="A", shipment_size=20, leftover=10, **{limit: value})
    plans = [lotcycle.plan_cycle(table, solver=solver)]
    if solver != "forward-search":
        plans.append(lotcycle.plan_lots(table, lots="units", solver=solver))
    for plan in plans:
        assert plan.table.lot_size[0] == pytest.approx(lot)
        assert plan.binding == plan.table.limit.tolist() == [limit]
        assert f"{limit} for 'A'" in str(plan)


def test_a_limit_binds_a_lot_of_whole_shipments_only_if_the_next_lot_is_cheaper():
    held = lotcycle.plan_lots(one_row(shipment_size=100, max_lot=250), costs="physical")
    free = lotcycle.plan_lots(one_row(shipment_size=100, max_lot=450), costs="physical")
    assert (held.table.lot_size[0], held.binding) == (200, ["max_lot"])
    assert (free.table.lot_size[0], free.binding) == (400, [])


def test_conflicting_limits_are_both_named():
    table = pd.concat([one_row(product="A", min_lot=500), one_row(product="B", max_lot=100)])
    words = r"min_lot of 'A', 500, needs .* 182.5 days.* max_lot of 'B', 100, allows .* 36.5 days"
    with pytest.raises(NoPlanError, match=words):
        lotcycle.plan_cycle(table)


def test_no_whole_number_of_shipments_between_two_limits():
    with pytest.raises(NoPlanError, match=r"at most 290, .* min_lot .* is 300.*--lots units"):
        lotcycle.plan_lots(one_row(shipment_size=100, min_lot=210, max_lot=290))


def test_equal_limits_fix_the_lot(exact):
    table = one_row(demand=777, min_lot=333, max_lot=333)
    assert lotcycle.plan_cycle(table, solver=exact).table.lot_size[0] == 333
    assert lotcycle.plan_lots(table, lots="units", solver=exact).table.lot_size[0] == 333


def test_a_fixed_cycle_says_what_it_costs(solver, table3):
    plan = lotcycle.plan_cycle(table3, cycle_time="16 weeks", solver=solver)
    expected = oracle.cycle_cost(oracle.rows_of(table3), "eq16")(112 / 365)
    assert plan.cycle_time == pytest.approx(112 / 365, rel=1e-15)
    assert plan.cost == pytest.approx(expected)
    assert plan.extra_cost == pytest.approx(expected - 47659.05, abs=0.01)
    assert f"{plan.extra_cost:,.2f}" in str(plan)


def test_a_fixed_cycle_that_does_not_fit():
    with pytest.raises(NoPlanError, match=r"28 days.*at least 76.25 days"):
        lotcycle.plan_cycle("paper-table3", cycle_time="4 weeks")


def restated(table, per_year):
    table = table.copy()
    table[["demand", "production_rate", "holding_cost", "raw_holding_cost"]] /= per_year
    table[table.columns.intersection(["setup_time", "shelf_life"])] *= per_year
    return table


@pytest.mark.parametrize(
    ("plan_with", "costs"),
    [(lotcycle.plan_lots, costs) for costs in ("paper", "idle", "physical")]
    + [(lotcycle.plan_cycle, costs) for costs in ("paper", "physical")]
    + [(lotcycle.plan_wheel, "physical")],
)
@given(
    table=tables(most=3),
    days=st.sampled_from([365, 240]),
    hours=st.sampled_from([24, 7.5]),
    shelf_life=st.sampled_from([None, 0.6]),
)
def test_years_days_and_hours_give_the_same_plan(plan_with, costs, table, days, hours, shelf_life):
    table = table.assign(shelf_life=shelf_life) if shelf_life else table
    options = {"costs": costs, "days_per_year": days, "hours_per_day": hours}
    yearly = plan_with(table, **options)
    for unit, per_year in (("day", days), ("hour", days * hours)):
        plan = plan_with(restated(table, per_year), time_unit=unit, **options)
        assert plan.time_unit == unit
        assert plan.cost * per_year == pytest.approx(yearly.cost, rel=1e-7)
        assert plan.table.lot_size.tolist() == pytest.approx(
            yearly.table.lot_size.tolist(), rel=1e-6
        )
        assert plan.table.raw_orders.tolist() == yearly.table.raw_orders.tolist()


def test_a_bundled_table_knows_its_unit():
    daily = lotcycle.plan_cycle("bomberger", costs="physical")
    yearly = lotcycle.plan_cycle("bomberger", costs="physical", time_unit="year")
    assert (daily.time_unit, round(daily.cost, 4)) == ("day", 41.1635)
    assert yearly.cost == pytest.approx(240 * daily.cost)
    assert "240 days a year" in str(yearly)
