"""Lines that start far from their plan: with no stock, with too much, or closed."""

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


def test_a_line_at_the_edge_of_what_it_can_catch_up_still_gets_orders():
    table = pd.DataFrame(
        {
            "product": [*"ABCDEF"],
            "demand": [96274, 21486, 5721, 81341, 3811, 5395],
            "production_rate": [567098, 412529, 78185, 513538, 68736, 28225],
            "setup_time (h)": [3.4, 2.5, 1.6, 2.1, 3.9, 1.7],
            "holding_cost": [1.16, 1.53, 0.94, 3.36, 0.34, 0.38],
            "setup_cost": [13.9, 5.7, 5.0, 27.3, 3.8, 2.2],
            "lot_multiple": [97, 22, 6, 82, 4, 6],
            "safety_stock": [193, 43, 11, 163, 8, 11],
            "on_hand": [963, 2149, 114, 163, 0, 540],
        }
    )
    hours = [
        [0, 0.5, 5.9, 3.0, "no", 5.5],
        ["no", 0, 5.4, 1.5, "no", 0.6],
        [1.0, 2.1, 0, 0.6, 4.2, "no"],
        ["no", "no", 4.0, 0, 3.8, 1.9],
        [0.7, 3.2, 2.0, 1.8, 0, 4.3],
        [5.8, 3.9, 0.8, 0.5, "no", 0],
    ]
    rules = pd.DataFrame(hours, [*"ABCDEF"], [*"ABCDEF"]).stack().reset_index()
    rules.columns = ["from", "to", "time (h)"]
    plant = lotcycle.plan_plant(
        table, changeovers=rules, kind="cycle", start="2026-12-26", shifts="Sun-Thu 22:00-06:00"
    )
    assert plant.shortages.end.max() < datetime(2027, 1, 2)  # all made up in the first week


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
