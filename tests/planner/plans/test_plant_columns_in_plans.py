"""A plant's own columns in a plan: its figures, its refusals, its reports and its saved form."""

import re

import openpyxl
import pandas as pd
import pytest
from tables import assembled, one_row, with_safety_stock

import lotcycle
from lotcycle import NoPlanError
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.origin import Origin

PLANNERS = [lotcycle.plan_lots, lotcycle.plan_cycle, lotcycle.plan_wheel]


def two_rows(**columns):
    return pd.DataFrame({"product": ["A", "B"], **columns})


def test_safety_stock_takes_room_under_max_stock():
    table = one_row(demand=3000, production_rate=10_000, safety_stock=300, max_stock=400)
    plan = lotcycle.plan_cycle(assembled(table), costs="physical")
    assert (plan.table.lot_size[0], plan.cost) == pytest.approx((100 / 0.7, 2800))
    assert "setups 2,100.00, finished stock 100.00, safety stock 600.00" in str(plan)
    replay = plan.replay()
    assert replay.stock.loc[0, ["lowest", "peak", "cost"]].tolist() == pytest.approx(
        [300, 400, 2800]
    )
    late = plan.runs.assign(start=plan.runs.start + 0.01, end=plan.runs.end + 0.01)
    assert "below its leftover and safety stock of 300" in plan.replay(runs=late).faults[0]


@pytest.mark.parametrize("lots", ["shipments", "units", "continuous"])
def test_a_lot_multiple_is_the_grid(lots):
    table = two_rows(
        demand=[1230, 2470],
        production_rate=[10_000, 12_000],
        setup_cost=[100, 150],
        setup_time=[4 / 8760, 6 / 8760],
        holding_cost=[2, 3],
        shipment_size=[80, 11],
        lot_multiple=50,
    )
    plan = lotcycle.plan_lots(assembled(table), costs="physical", lots=lots)
    assert plan.table[["lot_size", "shipments"]].values.tolist() == [[400, 5], [550, 50]]
    assert "Lots of whole lot multiples for 2" in str(plan)


@pytest.mark.parametrize("plan_with", PLANNERS[1:])
@pytest.mark.parametrize(
    ("columns", "lot", "limit"),
    [
        ({"lot_multiple": 500}, 500, "lot_multiple"),
        ({"lot_multiple": 50, "min_lot": 410}, 450, "min_lot"),
        ({"lot_multiple": 50, "max_lot": 290}, 250, "max_lot"),
        ({"lot_multiple": 0.1, "max_lot": 0.3}, 0.3, "max_lot"),
        ({"lot_multiple": 50, "max_stock": 180}, 200, "max_stock"),
        ({"lot_multiple": 50, "shelf_life": 0.12}, 150, "shelf_life"),
    ],
)
def test_on_a_line_the_limits_are_rounded_inward(plan_with, columns, lot, limit):
    plan = plan_with(assembled(one_row(**columns)), costs="physical")
    assert (plan.table.lot_size[0], plan.binding) == (pytest.approx(lot), [limit])


@pytest.mark.parametrize("plan_with", PLANNERS)
@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"lot_multiple": 50, "max_lot": 40}, "at most 40, but .* multiples of 50 is 50"),
        ({"lot_multiple": 50, "min_lot": 110, "max_lot": 140}, "min_lot of 'A', 110, is 150"),
        ({"safety_stock": 300, "max_stock": 300}, "lower safety_stock"),
    ],
)
def test_a_conflict_is_named(plan_with, columns, words):
    with pytest.raises(NoPlanError, match=words):
        plan_with(assembled(one_row(**columns)))


def test_efficiency_and_yield_load_the_line():
    rates = {"demand": [4e5, 3e5], "production_rate": 100 * 8760, "efficiency": 0.6, "yield": 0.95}
    with pytest.raises(NoPlanError, match="loaded to 140%"):
        lotcycle.plan_cycle(assembled(two_rows(setup_cost=200, holding_cost=1, **rates)))


def test_a_table_with_no_costs_is_planned_for_the_least_stock(tmp_path):
    times = {"production_rate": 420, "setup_time": [40 / 420, 50 / 420]}
    table = two_rows(demand=[200, 150], setup_cost=0, holding_cost=1, **times)
    calendar = Calendar(hours_per_day=7)
    plan = lotcycle.plan_cycle(assembled(table, time_unit="day", calendar=calendar, priced=False))
    assert plan.cycle_time == pytest.approx(90 / 70)
    assert plan.cost == pytest.approx(plan.replay().stock["mean"].sum())
    for suffix in ("json", "html", "xlsx"):
        plan.save(tmp_path / f"plan.{suffix}")
    assert str(lotcycle.load_plan(tmp_path / "plan.json")) == str(plan)
    page = re.sub(
        r"(?s)<(script|style).*?</\1>|<.*?>", " ", (tmp_path / "plan.html").read_text("utf-8")
    )
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for text in (str(plan), page, str([list(sheet.values) for sheet in book])):
        assert "Mean stock" in text
        assert "cost" not in " ".join(text.lower().split()).replace("no costs", "")


@pytest.mark.parametrize("plan_with", PLANNERS)
def test_a_plan_with_every_column_is_saved_whole(tmp_path, plan_with):
    table = with_safety_stock(3, 3)[0].assign(
        efficiency=0.9, on_hand=[5, None, 7], **{"yield": 0.97}
    )
    notes = (("Headers", "'OEE' was read as efficiency."),)
    plan = plan_with(
        assembled(table, lines=["=L1"] * 3, origin=Origin(notes=notes)), costs="physical"
    )
    plan.save(tmp_path / "plan.json")
    loaded = lotcycle.load_plan(tmp_path / "plan.json")
    assert (loaded.to_dict(), str(loaded)) == (plan.to_dict(), str(plan))
    assert loaded.to_dict()["format"] == 2
    assert loaded.inputs.table.production_rate.tolist() == table.production_rate.tolist()
    assert "Headers   'OEE' was read" in str(loaded)
    assert loaded.replay(cycles=2).faults == ()
    loaded.save(tmp_path / "plan.xlsx")
    line = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Inputs"]["B2"]
    assert (line.value, line.data_type) == ("=L1", "s")
    loaded.save(tmp_path / "plan.html")
    assert "Safety stock" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_line_and_a_column_that_is_left_out_keep_format_1():
    plan = lotcycle.plan_cycle(assembled(one_row(demand_sd=50), lines=["L1"]))
    assert (plan.to_dict()["format"], plan.table.safety_stock[0]) == (1, 0)


def test_a_plan_that_is_physically_dearer_says_so():
    """The textbook's economic production quantity is 1,095.45, at a cost of 6,572.67."""
    table = one_row(demand=12_000, production_rate=48_000, setup_cost=300, holding_cost=8)
    plan = lotcycle.plan_lots(table)
    assert plan.table.lot_size[0] == pytest.approx(948.7, abs=0.05)
    (warning,) = plan.warnings
    assert re.search(r"is 6,640\.78 per year.* 6,572\.67\..* save 68\.11", warning)
    assert lotcycle.plan_lots(table.assign(production_rate=60_000)).warnings == []
    assert lotcycle.solve_model(lotcycle.build_model(table, "lot")).warnings == []
