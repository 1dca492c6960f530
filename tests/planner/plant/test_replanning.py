"""Monday after Monday, on random plants."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from mondays import MONDAY, WEEK, a_week_on, by_number, random_plant, saved, tables_of
from tables import seeds

import lotcycle


def differences(before, after, start):
    """From the two lists of orders alone. What was begun before the start is checked apart."""
    old = {number: row for number, row in by_number(before).items() if row["end"] > start}
    new, found = by_number(after), set()
    found |= {(number, "added") for number in new.keys() - old}
    found |= {(number, "dropped") for number in old.keys() - new}
    for number in old.keys() & new:
        was, now = old[number], new[number]
        if was["start"] >= start:
            found |= (
                {(number, "moved")}
                if (was["line"], was["start"]) != (now["line"], now["start"])
                else set()
            )
            found |= (
                {(number, "resized")}
                if abs(was["quantity"] / now["quantity"] - 1) > 1e-9
                else set()
            )
    return found


def listed_changes(plant):
    return {*zip(plant.changes.order, plant.changes.change, strict=True)}


@pytest.mark.usefixtures("no_bound")
@pytest.mark.parametrize("seed", range(24))
def test_with_no_news_every_order_stands_and_the_run_under_way_is_finished(seed, tmp_path):
    table, options = random_plant(seed)
    first = lotcycle.plan_plant(table, start=MONDAY, **options)
    second = lotcycle.plan_plant(
        a_week_on(table, first), previous=saved(first, tmp_path), **tables_of(options)
    )
    saved(second, tmp_path, "second.json")
    start, now = MONDAY + WEEK, by_number(second)
    assert second.to_dict()["working_time"]["start"] == "2027-01-11"
    for number, was in by_number(first).items():
        if was["end"] > start + timedelta(seconds=2):
            assert abs(now[number]["end"] - was["end"]) <= timedelta(seconds=2)
            assert now[number]["firm"] == (was["setup_start"] < start)
    assert {*second.changes.change} <= {"added"}
    # Week by week, the new plan makes what the old one would have.
    old, new = (plant.weeks.set_index(["product", "week"]).made for plant in (first, second))
    both = [key for key in new.index if key[1] < (MONDAY + 3 * WEEK).date()]
    assert new[both].to_numpy() == pytest.approx(old[both].to_numpy(), abs=0.1)


@pytest.mark.parametrize("seed", seeds(4, 10))
def test_firm_and_frozen_orders_are_kept_and_the_changes_are_the_difference(seed, tmp_path):
    (table, options), random = random_plant(seed), np.random.default_rng(seed)
    plant = lotcycle.plan_plant(table, start=MONDAY, **options)
    products = {number: row["product"] for number, row in by_number(plant).items()}
    for week in (1, 2):
        start, before = MONDAY + week * WEEK, plant
        fresh = a_week_on(table, before, random.uniform(0.7, 1.2, len(table)))
        chosen = table.sample(2, random_state=seed + week)
        firm = {
            "order": [f"A{week}", None],
            "product": chosen["product"].tolist(),
            "quantity": (chosen["demand (units/week)"] * (0.3 + 0.07 * week)).tolist(),
            "start": [start + timedelta(days=15, hours=9), None],
            "due": [None, start + timedelta(days=11, hours=12)],
        }
        plant = lotcycle.plan_plant(
            fresh,
            previous=saved(before, tmp_path),
            freeze=3,
            firm_orders=pd.DataFrame(firm),
            **tables_of(options),
        )
        now, schedule = by_number(plant), plant.to_dict()["schedule"]
        pinned = now[f"A{week}"]
        (rushed,) = (row for row in now.values() if row["firm_as"] == "given" and row is not pinned)
        assert (pinned["start"], pinned["firm"], rushed["firm"]) == (firm["start"][0], True, True)
        assert [pinned["quantity"], rushed["quantity"]] == firm["quantity"]
        assert rushed["end"] <= firm["due"][1]
        for number, was in by_number(before).items():
            if start <= was["start"] < start + timedelta(days=3):
                assert [now[number][key] for key in ("line", "start", "quantity", "firm")] == [
                    was["line"], was["start"], was["quantity"], True,
                ]  # fmt: skip
        assert listed_changes(plant) == differences(before, plant, start)
        for number, row in now.items():
            assert number in by_number(before) or number not in products
            assert products.setdefault(number, row["product"]) == row["product"]
        assert 0 < schedule["bound"] <= schedule["cost"] + schedule["penalty"]
    saved(plant, tmp_path)
    plant.save(tmp_path / "plant.html")
    assert len(str(plant).splitlines()) < 24
