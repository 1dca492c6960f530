"""A quick share of `benchmarks/random_plants.py`, and proof that its checks can fail."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from invented_plants import (
    DAY,
    FIRST_MONDAY,
    HOUR,
    SHIFTS,
    WEEK,
    FirmOrder,
    InventedPlant,
    Product,
    Route,
)
from plant_trials import (
    HIDDEN_SHORTAGE,
    LOST_ORDERS,
    MISSTATED_SHORTAGE,
    OVERPRODUCTION,
    Outcome,
    judge,
    plan,
    trial_watchdog,
    watched_trial,
)
from process_watchdog import Watchdog
from stock_count import StockCount
from tables import seeds

SHIFT = {shift.text: shift for shift in SHIFTS}
RYE = Product("Rye", weekly_demand=1_000, holding_cost=20, on_hand=600)
BAKERY = InventedPlant(
    start=FIRST_MONDAY,
    weeks=3,
    products=(RYE,),
    routes=(Route("Rye", "East", hourly_rate=100, setup_hours=1, setup_cost=100, run_cost=0),),
    shifts={"East": SHIFT["Mon-Fri 06:00-14:00"]},
    firm_orders=(FirmOrder("WO-1", "Rye", "East", None, None, quantity=100, made=0),),
)


@pytest.fixture(scope="module")
def watchdog():
    with trial_watchdog() as watchdog:
        yield watchdog


@pytest.mark.parametrize("seed", seeds(8, 100))
def test_a_random_plant_gets_through_two_mondays(watchdog, seed):
    assert watched_trial(watchdog, seed) == []


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    outcome = Outcome.of(plan(BAKERY, tmp_path_factory.mktemp("bakery")), BAKERY)
    assert "no shortage" in outcome.summary
    assert judge(BAKERY, outcome) == []
    return outcome


def kinds_found(outcome, plant=BAKERY, **changes):
    return {kind for kind, _ in judge(plant, replace(outcome, **changes))}


def test_a_planted_shortage_of_one_unit_is_caught(outcome):
    count = StockCount(BAKERY, BAKERY.end)
    lowest = count.stock(RYE, outcome.orders)[: count.point(BAKERY.end)].min()
    plant = replace(BAKERY, products=(replace(RYE, on_hand=RYE.on_hand - lowest - 1),))
    assert judge(plant, outcome) == [(HIDDEN_SHORTAGE, "Rye is 1.00 short")]

    listed = [{"product": "Rye", "quantity": 1}]
    assert kinds_found(outcome, plant, shortages=listed) == {HIDDEN_SHORTAGE}  # by the summary
    assert kinds_found(outcome, plant, summary="1 shortage") == {HIDDEN_SHORTAGE}  # by the list
    assert kinds_found(outcome, plant, shortages=listed, summary="1 shortage") == set()


def test_a_shortage_that_is_not_there_is_caught(outcome):
    listed = [{"product": "Rye", "quantity": 10}]
    assert kinds_found(outcome, shortages=listed) == {MISSTATED_SHORTAGE}


def test_lost_orders_are_caught_even_if_the_line_gives_a_reason(outcome):
    plant = replace(BAKERY, firm_orders=())
    assert LOST_ORDERS in kinds_found(outcome, plant, orders=[], lines_with_reason={"East"})


def test_a_firm_order_may_go_only_with_a_warning(outcome):
    orders = [order | {"order": None} for order in outcome.orders]
    assert kinds_found(outcome, orders=orders) == {LOST_ORDERS}
    assert kinds_found(outcome, orders=orders, warnings=["Order 'WO-1' is dropped."]) == set()


def test_a_runaway_lot_is_caught_unless_a_limit_forces_it(outcome):
    (firm,) = (order for order in outcome.orders if order["order"] == "WO-1")
    first = next(order for order in outcome.orders if order is not firm)
    orders = [firm, first | {"quantity": 50_000}]
    assert kinds_found(outcome, orders=orders) == {OVERPRODUCTION}
    plant = replace(BAKERY, products=(replace(RYE, min_lot=50_000),))
    assert kinds_found(outcome, plant, orders=orders) == set()


def stock_at(plant, moment, orders=()):
    count = StockCount(plant, plant.end)
    return count.stock(plant.products[0], orders)[count.point(moment)]


def test_the_count_closes_only_the_shifts_that_start_on_a_closed_date():
    """Of 80 hours, Friday loses its morning, and keeps the end of Thursday's night."""
    shifts = BAKERY.shifts | {"West": SHIFT["Sun-Thu 22:00-06:00"]}
    plant = replace(BAKERY, shifts=shifts, closed_dates=(FIRST_MONDAY + 4 * DAY,))
    assert stock_at(plant, FIRST_MONDAY + WEEK) == pytest.approx(600 - 900)


def test_the_count_follows_a_week_that_was_worked_out_by_hand():
    """The customer takes 500 of the forecast, which leaves 100 a day."""
    rye = replace(
        RYE,
        weekly_demand=7,
        forecast=((FIRST_MONDAY, FIRST_MONDAY + WEEK, 1_000),),
        expiring=(FIRST_MONDAY + DAY, 250),
        receipt=(FIRST_MONDAY + 2 * DAY, 40),
        customer_orders=((FIRST_MONDAY + 3 * DAY + 15 * HOUR, 500),),
    )
    stop = "East", FIRST_MONDAY + 3 * DAY, FIRST_MONDAY + 4 * DAY
    plant = replace(BAKERY, products=(rye,), stops=(stop,))
    order = {"product": "Rye", "line": "East", "start": "2027-01-06T12:00:00", "quantity": 700}
    stocks = [stock_at(plant, FIRST_MONDAY + days * DAY, [order]) for days in range(1, 6)]
    assert stocks == pytest.approx([350, 290, 390, -210, 190])


def test_the_count_loads_nothing_of_lotcycle():
    code = "import sys, stock_count; sys.exit('lotcycle' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parent, check=True)


def test_the_watchdog_ends_a_loop_in_compiled_code_and_goes_on():
    with Watchdog(sum, prepare=int, seconds=0.2) as watchdog:
        with pytest.raises(TimeoutError):
            watchdog.call(range(10**18))  # this loop is in C, and holds the interpreter's lock
        watchdog.seconds = 60
        assert watchdog.call(range(4)) == 6


def test_the_watchdog_reports_a_process_that_dies():
    watchdog = Watchdog(os._exit, prepare=int, seconds=60)
    with pytest.raises(ChildProcessError, match="status 7"):
        watchdog.call(7)
