"""The search for orders: its cost against the replay's, its options, and its small orders."""

import json
from math import inf

import numpy as np
import pandas as pd
import pytest
from tables import HERE, seeds

import lotcycle
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.self_check import self_check_failures
from lotcycle.solvers.dated.search import SearchSettings, solve
from lotcycle.solvers.solution import Clock

pytestmark = pytest.mark.usefixtures("no_bound")

FAULTS = HERE / "files" / "faults"
WEEK = {"start": "2027-01-04", "kind": "cycle"}
SHIFTS = [
    "Mon-Fri 06:00-22:00",
    "Sun-Thu 22:00-06:00",
    "Mon-Sun 00:00-24:00",
    "Mon-Sat 07:00-15:00",
]


def random_plant(seed, /, **options):
    """Two to six products, with some of every column, and often too little stock."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 7))
    demand = random.uniform(200, 5_000, size).round()

    def some(values):
        return np.where(random.random(size) < 0.3, values, np.nan)

    table = pd.DataFrame(
        {
            "product": [f"P{row}" for row in range(size)],
            "demand (units/week)": demand,
            "demand_sd (units/week)": some(demand * 0.2),
            "production_rate (units/week)": demand * size / random.uniform(0.3, 0.8, size),
            "holding_cost (per year)": random.uniform(2, 20, size),
            "setup_time (h)": (hours := random.uniform(0.3, 3, size)),
            "setup_cost": hours * 100,
            "order_cost": (fee := np.nan_to_num(some(20))),
            "raw_holding_cost (per year)": fee,
            "safety_stock": some(demand * 0.2),
            "lot_multiple": some((demand / 20).round()),
            "min_lot": some(demand * 0.3),
            "max_stock": some(demand * 4),
            "on_hand": demand * random.uniform(0, 1.5, size),
        }
    )
    if seed % 4 == 0:
        table["shortage_cost (per year)"] = some(50)
    options = {"shifts": random.choice(SHIFTS), "running": "P1" if seed % 3 else None} | options
    sequence = "wheel" if seed % 2 else "free"
    return lotcycle.plan_plant(
        table, **WEEK | {"sequence": sequence, "weeks": 3, "steps": 20_000} | options
    )


@pytest.mark.parametrize("seed", seeds(50, 200)[::10])
def test_the_replay_finds_the_searchs_own_cost_and_no_order_is_a_token(seed):
    for plant in map(random_plant, range(seed, seed + 10)):
        view = plant._details.view
        (line,), (problem,) = view.replay.lines.values(), [own.problem for own in view.searches]
        assert np.all(line.lots >= 0.02 * plant._details.lines[0].plan.lot_sizes[line.routes])
        found = solve(problem, SearchSettings(steps=2_000), Clock(inf))
        replay = replay_of(SearchTask(view.model, problem), found.runs)
        assert [*self_check_failures(replay, [problem]), *replay.violations] == []
        assert sum(replay.parts.values()) == pytest.approx(found.cost, rel=1e-6)


def test_a_shortage_that_can_be_avoided_is():
    shifts = ["Mon-Fri 06:00-12:00", "Mon-Fri 13:00-18:00", "Sun 22:00-04:00"]
    plant = lotcycle.plan_plant(FAULTS / "short6.csv", **WEEK, weeks=4, running="P1", shifts=shifts)
    assert plant.shortages.empty


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tiny3", {"weeks": 3, "shifts": "Mon-Fri 06:00-22:00"}),
        (
            "tiny2",
            {"weeks": 4, "shifts": ["Mon-Thu 14:00-02:00", "Fri 06:00-14:00"], "running": "P1"}
            | {"changeovers": FAULTS / "tiny2-co.csv", "closed": "2027-01-24"},
        ),
    ],
)
def test_no_small_order_stands_beside_a_full_one(name, options):
    plant = lotcycle.plan_plant(FAULTS / f"{name}.csv", **WEEK, **options)
    usual = plant.plans[None].table.set_index("product").lot_size[plant.orders["product"]]
    assert min(plant.orders.quantity / usual.to_numpy()) >= 0.02


def test_a_seed_gives_the_same_orders_and_another_seed_others():
    first, again, other = (random_plant(2, seed=seed).orders for seed in (5, 5, 6))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_search_that_the_clock_ends_says_so():
    plant = random_plant(2, steps=10**12, time_limit=0.5)
    assert plant.to_dict()["lines"][0]["cut_short"]
    assert any("cut short by the clock" in warning for warning in plant.warnings)


def test_a_named_kind_keeps_the_wheels_order():
    """Each step back in the cycle's order begins a new turn, and free orders take many more."""

    def turns(**options):
        plant = lotcycle.plan_plant("plant", line="Jars", **WEEK, steps=100_000, **options)
        plan = plant.plans["Jars"]
        places = [plan.runs["product"].tolist().index(name) for name in plant.orders["product"]]
        return np.sum(np.diff(places) <= 0) / (8 / (plan.cycle_time * 365 / 7) + 1)

    assert turns() <= 1 < turns(sequence="free")


ONE = {"product": ["A"], "demand (units/h)": 10, "production_rate (units/h)": 40}
ONE |= {"holding_cost (per year)": 87.6, "setup_cost": 50, "setup_time (h)": 2, "on_hand": 100}


def test_a_restart_takes_a_setup_unless_it_is_free():
    table = pd.DataFrame(ONE).assign(min_lot=200)
    paid, free = (
        lotcycle.plan_plant(table, **WEEK, weeks=1, restart=how) for how in ("setup", "free")
    )
    assert set(paid.orders.start - paid.orders.setup_start) == {pd.Timedelta(hours=2)}
    assert free.orders.start.equals(free.orders.setup_start)
    assert free.to_dict()["schedule"]["parts"]["changeovers"] == 0


def test_a_cheap_shortage_is_planned_for_as_in_the_textbook():
    """With a backlog that costs as much as stock, each is half of the cycle's range."""
    table = pd.DataFrame(ONE | {"shortage_cost (per year)": 87.6})
    plant = lotcycle.plan_plant(table, **WEEK, weeks=4)
    lot = np.sqrt(2 * 50 * 10 / (0.01 * 0.75) * 2)
    assert plant.orders.quantity.median() == pytest.approx(lot, rel=0.1)
    assert plant.shortages.quantity.median() == pytest.approx(lot * 0.75 / 2, rel=0.1)
    assert not plant.shortages.unavoidable.any()
    assert plant.plans[None].to_dict()["format"] == 3


def test_only_a_product_that_the_proof_needs_is_called_unavoidable():
    """A and B both run out after 3 hours, but their setups take 4. C could wait."""
    table = pd.DataFrame(ONE | {"product": ["A", "B", "C"], "production_rate (units/h)": 100})
    plant = lotcycle.plan_plant(table.assign(on_hand=[30, 30, 900]), **WEEK, weeks=1)
    first = plant.shortages.iloc[0]
    assert first.unavoidable
    assert all(
        part in first.reason
        for part in ("'A'", "'B'", "need 4 hours", "line has 3. So one of them must be short")
    )
    assert "'C'" not in first.reason


@pytest.mark.parametrize("seed", range(4))
def test_priced_orders_open_as_they_were_saved_and_not_with_another_cost(seed, tmp_path):
    plant, file = random_plant(seed, restart="free" if seed == 1 else None), tmp_path / "plant.json"
    plant.save(file)
    document = plant.to_dict()
    assert lotcycle.load_plan(file).to_dict() == document
    assert document["format"] == 3
    document["schedule"]["parts"]["stock"] *= 0.99
    file.write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match="cost does not follow"):
        lotcycle.load_plan(file)
