"""Runs that the loop has, but that today's stock has no use for."""

from datetime import datetime

import pandas as pd

import lotcycle


def test_a_line_that_catches_up_makes_no_token_lots_of_a_stocked_product():
    table = pd.DataFrame(
        {
            "product": ["A", "B", "Stocked"],
            "demand": [3650, 3650, 3650],
            "production_rate": [10_000, 10_000, 30_000],
            "setup_time (h)": 4,
            "setup_cost": 100,
            "holding_cost": 10,
            "on_hand": [0, 0, 300],
        }
    )
    orders = lotcycle.plan_plant(table, kind="cycle", start="2027-01-04").orders
    assert orders.quantity[orders["product"] == "Stocked"].min() > 10  # a day's demand


def test_the_line_does_not_wait_for_room_to_pass_through_an_overfull_product():
    table = pd.DataFrame(
        {
            "product": ["A", "Full", "B", "C"],
            "demand": 3650,
            "production_rate": 36_500,
            "holding_cost": 10,
            "setup_cost": 10,
            "max_stock": 100,
            "on_hand": [40, 500, 60, 80],
        }
    )
    # From A to B the line must go through Full, as the plan does, or through C.
    hours = {("A", "Full"): 1, ("Full", "B"): 1, ("B", "C"): 1, ("C", "A"): 1}
    hours |= {("A", "C"): 2, ("C", "B"): 2, ("*", "*"): "no"}
    rules = pd.DataFrame([(*pair, time) for pair, time in hours.items()])
    rules.columns = ["from", "to", "time (h)"]
    plant = lotcycle.plan_plant(
        table, changeovers=rules, kind="cycle", start="2027-01-04", weeks=4, running="A"
    )
    assert plant.shortages.empty
    assert "Full" not in set(plant.orders["product"])


def test_with_every_week_closed_there_are_no_orders_and_a_dip_lasts_throughout():
    table = pd.DataFrame(
        {"product": ["A"], "demand": 100, "production_rate": 400, "setup_cost": 5}
    ).assign(holding_cost=1, safety_stock=10, on_hand=4)
    plant = lotcycle.plan_plant(table, start="2027-01-04", weeks=1, closed="2027-01-01..2027-02-01")
    (line,) = plant.to_dict()["lines"]
    start, end = (datetime(2027, 1, day).isoformat() for day in (4, 11))
    assert line["orders"] == []
    assert line["dips"] == [{"product": "A", "start": start, "end": end, "quantity": 6}]
