"""The bound on the orders, and their exact model."""

import json
from datetime import timedelta
from functools import cached_property
from itertools import product as every

import numpy as np
import pandas as pd
import pytest
from bound_trials import trial
from tables import seeds
from tiny_lines import MONDAY

import lotcycle
from lotcycle.solvers.dated_bound.products.grids import Grid


@pytest.mark.parametrize("seed", seeds(16, 48))
def test_no_schedule_costs_less_than_the_bound_or_avoids_a_proved_shortage(seed):
    bound, least, _ = trial(seed, 20_000)
    assert 0 < bound <= least


def test_that_check_fails_if_times_are_rounded_the_wrong_way(monkeypatch):
    def too_late(grid, right=Grid.spans.func):
        return right(grid)[1], right(grid)[0]

    wrong = cached_property(too_late)
    wrong.__set_name__(Grid, "spans")
    monkeypatch.setattr(Grid, "spans", wrong)
    assert any(bound > least for bound, least, _ in (trial(seed, 20_000) for seed in (35, 11)))


ONE = {"product": ["A"], "demand (units/h)": 10, "production_rate (units/h)": 40}
ONE |= {"holding_cost (per year)": 87.6, "setup_cost": 50, "on_hand": 0}


def test_for_one_product_the_bound_is_near_the_textbook_cost():
    """Lots are late at 1,000 times the holding cost, which saves about a 2,000th."""
    plant = lotcycle.plan_plant(pd.DataFrame(ONE), start=MONDAY, kind="cycle", weeks=12)
    schedule = plant.to_dict()["schedule"]
    hours = (pd.Timestamp(schedule["until"]) - MONDAY) / timedelta(hours=1)
    least = min(50 * runs + 0.01 * 0.75 * 10 * hours**2 / runs / 2 for runs in range(1, 99))
    assert 0.97 * least < schedule["bound"] < least
    assert schedule["gap"] == pytest.approx(1 - schedule["bound"] / schedule["cost"])
    assert f"closing stock targets cost less than {schedule['bound']:,.2f}" in " ".join(
        repr(plant).split()
    )


def test_pausing_the_dynamic_programme_for_ctrl_c_changes_no_bound(monkeypatch):
    def bound():
        plant = lotcycle.plan_plant(pd.DataFrame(ONE), start=MONDAY, kind="cycle", time_limit=600)
        return plant.to_dict()["schedule"]["bound"]

    with_few_pauses = bound()
    monkeypatch.setattr(
        "lotcycle.solvers.dated_bound.products.shortest_path._STATES_PER_CALL", 5_000
    )
    assert bound() == with_few_pauses > 0


def test_with_no_time_there_is_no_bound_and_the_summary_says_why():
    plant = lotcycle.plan_plant("plant", kind="cycle", start=MONDAY, time_limit=0.01)
    schedule = plant.to_dict()["schedule"]
    assert (schedule["bound"], schedule["gap"], schedule["status"]) == (None, None, "feasible")
    assert "None was found within the time limit" in repr(plant)


def test_a_saved_bound_cannot_be_raised_above_the_cost(tmp_path):
    document = lotcycle.plan_plant(pd.DataFrame(ONE), start=MONDAY, kind="cycle").to_dict()
    document["schedule"]["bound"] = document["lines"][0]["order_bound"] = 1e6
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match="bound"):
        lotcycle.load_plan(tmp_path / "plant.json")


def hour_by_hour(dues, hours, costs, holding):
    """The least cost of making one unit an hour, over all that the line could do in each hour."""
    layer, last = {((0, 0, 0), 0, True): 0.0}, max(map(max, dues))
    layers = [layer, *({} for _ in range(last + 3))]
    for hour in range(last):
        for (made, before, is_warm), cost in layers[hour].items():
            steps = [(1, (made, before, False), cost)]
            for row, own in enumerate(dues):
                goes_on = is_warm and row == before
                takes = 1 + (0 if goes_on else hours[before, row])
                if made[row] < len(own) and hour + takes <= own[made[row]]:
                    paid = (0 if goes_on else costs[before, row]) + holding * (
                        own[made[row]] - hour - takes + 0.5
                    )
                    steps.append(
                        (
                            takes,
                            ((*made[:row], made[row] + 1, *made[row + 1 :]), row, True),
                            cost + paid,
                        )
                    )
            for takes, key, total in steps:
                layers[hour + takes][key] = min(layers[hour + takes].get(key, np.inf), total)
    done = tuple(map(len, dues))
    return min((cost for key, cost in layers[last].items() if key[0] == done), default=np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_model_proves_the_least_cost_even_after_a_poor_search(seed):
    random = np.random.default_rng(seed)
    dues = [sorted(random.integers(8, 22, 3).tolist()) for _ in range(3)]
    hours, costs = random.integers(1, 3, (3, 3)), random.integers(10, 20, (3, 3))
    table = {
        "product": [*"ABC"],
        "setup_time (h)": hours.diagonal(),
        "setup_cost": costs.diagonal(),
    }
    table |= {
        "production_rate (per h)": 1,
        "holding_cost (per h)": 3,
        "lot_multiple": 1,
        "on_hand": 0,
    }
    rules = [
        ("ABC"[i], "ABC"[j], hours[i, j], costs[i, j])
        for i, j in every(range(3), repeat=2)
        if i != j
    ]
    orders = [
        (name, MONDAY + timedelta(hours=due), 1)
        for name, own in zip("ABC", dues, strict=True)
        for due in own
    ]
    plant = lotcycle.plan_plant(
        pd.DataFrame(table),
        changeovers=pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"]),
        customer_orders=pd.DataFrame(orders, columns=["product", "due", "quantity"]),
        **{
            "start": MONDAY,
            "weeks": 1,
            "running": "A",
            "kind": "cycle",
            "steps": 1,
            "sequence": "free",
            "time_limit": 60,
        },
    )
    schedule = plant.to_dict()["schedule"]
    if (least := hour_by_hour(dues, hours, costs, 3)) == np.inf:
        assert schedule["penalty"] > 0
        assert schedule["status"] == "feasible"
    else:
        assert (schedule["status"], schedule["penalty"]) == ("optimal", 0)
        assert schedule["cost"] == pytest.approx(least)
        assert (
            "Proved optimal: no orders that meet all demand and the closing stock targets, with no"
            in " ".join(repr(plant).split())
        )


def test_a_proved_shortage_says_what_would_end_it():
    """900 take 22.5 hours and a setup, and are due after 20."""
    table = pd.DataFrame(ONE | {"setup_time (h)": 1}).drop(columns="demand (units/h)")
    orders = pd.DataFrame({"order": ["SO-1", "SO-2"], "product": "A", "quantity": [50, 850]})
    orders["due"] = [MONDAY + timedelta(hours=each) for each in (10, 20)]
    plant = lotcycle.plan_plant(table, customer_orders=orders, start=MONDAY, kind="cycle")
    (reason,) = plant.shortages.reason
    assert "needs 23.5 hours of running and changeovers, and the line has 20. So" in reason
    assert "At least 3.5 hours are missing by then. Putting back order 'SO-2'" in reason


def on_ticks(dues, costs, **options):
    """Three products that each take an hour to make and an hour to change over to."""
    table = pd.DataFrame({"product": [*"ABC"], "production_rate (per h)": 1, "holding_cost": 10})
    rules = [("ABC"[i], "ABC"[j], 1, costs[i][j]) for i, j in every(range(3), repeat=2) if i != j]
    orders = [(name, MONDAY + timedelta(hours=due), 1) for name, due in dues]
    return lotcycle.plan_plant(
        table.assign(lot_multiple=1, on_hand=0),
        changeovers=pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"]),
        customer_orders=pd.DataFrame(orders, columns=["product", "due", "quantity"]),
        **{"start": MONDAY, "weeks": 1, "kind": "cycle", "running": "A"} | options,
    )


def test_the_exact_model_keeps_the_wheels_order_if_asked_and_says_what_its_bound_covers(tmp_path):
    """The wheel is A, B, C. From A, the cheapest way through both of the others is C and then B."""
    dues, costs = [("A", 1), ("B", 9), ("C", 9)], [[0, 30, 10], [99, 0, 30], [10, 10, 0]]
    free, kept = (on_ticks(dues, costs, sequence=how, steps=1) for how in ("free", "wheel"))
    assert ["".join(each.orders["product"]) for each in (free, kept)] == ["ACB", "ABC"]
    assert [each.to_dict()["schedule"]["status"] for each in (free, kept)] == [
        "optimal",
        "feasible",
    ]
    assert ", with no shortage, cost less" in " ".join(repr(kept).split())
    kept.save(tmp_path / "plant.json")
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == kept.to_dict()


def test_a_shortage_that_is_mostly_chosen_is_not_called_unavoidable():
    """Only the first hour's demand must wait, but a backlog is so cheap that far more does."""
    table = pd.DataFrame(ONE | {"setup_time (h)": 1, "shortage_cost (per year)": 90})
    first = lotcycle.plan_plant(table, start=MONDAY, kind="cycle").shortages.iloc[0]
    assert first.quantity > 100
    assert not first.unavoidable
    assert "Some of it is forced" in first.reason


def test_orders_that_stop_short_of_the_target_are_refused_as_the_bound_is_not_for_them(tmp_path):
    document = lotcycle.plan_plant(pd.DataFrame(ONE), start=MONDAY, kind="cycle").to_dict()
    document["lines"][0]["later_orders"].pop()
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match="never reach its target"):
        lotcycle.load_plan(tmp_path / "plant.json")


def test_a_need_that_is_only_a_rounding_error_adds_no_setup_to_the_bound():
    """In floating point, 1.1 + 2.2 is above 3.3."""
    table = pd.DataFrame(ONE | {"product": [*"AB"], "on_hand": [3.3, 0]})
    dues = [MONDAY + timedelta(hours=each) for each in (30, 60, 90)]
    orders = pd.DataFrame({"product": [*"AAB"], "due": dues, "quantity": [1.1, 2.2, 100]})
    plant = lotcycle.plan_plant(
        table.drop(columns="demand (units/h)"),
        customer_orders=orders,
        start=MONDAY,
        kind="cycle",
        weeks=1,
    )
    assert 50 < plant.to_dict()["schedule"]["bound"] < 100


def test_lots_that_last_for_weeks_do_not_lead_the_prices_astray():
    table = pd.DataFrame({"product": [*"AB"], "on_hand": [500, 700], "lot_multiple": 5_000}).assign(
        **{"demand (units/week)": 1_000, "production_rate (units/h)": 100, "setup_time (h)": 1},
        **{"setup_cost": 100, "holding_cost (per year)": 5},
    )
    plant = lotcycle.plan_plant(table, start=MONDAY, weeks=4, shifts="Mon-Fri 6-22", kind="cycle")
    assert plant.to_dict()["schedule"]["gap"] < 0.25
