"""The bounds by period, by tick and for components, and the beam search."""

from itertools import cycle, permutations
from math import inf

import pandas as pd
import pytest
from bound_trials import hourly_problem, period_trial, tick_trial
from hourly_plants import HourlyPlant
from tables import seeds
from tiny_lines import MONDAY

import lotcycle
from lotcycle.data.plant_generator import START, batch_line
from lotcycle.formulations.dated.components import least_cost_of_components
from lotcycle.plant.orders.bounds import solve_tick_relaxation
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.solvers.dated_bound.periods import programme
from lotcycle.solvers.solution import Clock


@pytest.mark.parametrize("seed", seeds(6, 60))
def test_no_orders_cost_less_than_the_programme_over_periods(seed):
    bound, least = period_trial(seed)
    assert 0 < bound <= least


def test_on_some_tiny_plants_that_programme_proves_the_optimum():
    assert period_trial(3)[0] == pytest.approx(period_trial(3)[1], rel=1e-3)


def test_that_check_fails_if_a_period_has_an_hour_too_few(monkeypatch):
    monkeypatch.setattr(programme, "_SPARE_HOURS", -1)
    assert any(bound > least for bound, least in map(period_trial, (1, 2, 4)))


@pytest.mark.parametrize("seed", seeds(8, 80))
def test_no_orders_in_time_cost_less_than_the_prices_on_ticks(seed):
    if trial := tick_trial(seed):
        bound, least = trial
        assert 0.85 * least < bound <= least


def test_the_beam_search_finds_valid_orders_and_some_are_the_cheapest():
    """It places each batch as late as it can, which is not always best where restarts cost."""
    excesses = []
    for plant in map(HourlyPlant.on_ticks, range(1, 9)):
        model, problem = hourly_problem(plant)
        if (least := plant.least_cost(problem.horizon)) < inf:
            found, _ = solve_tick_relaxation(SearchTask(model, problem), 1, Clock(inf))
            assert (found.replay.violations, found.replay.penalty) == ([], 0)
            excesses.append(found.replay.total / least - 1)
    assert min(excesses) == pytest.approx(0, abs=1e-9)


def test_behind_the_clock_the_prices_still_hold_and_a_narrow_beam_still_ends(monkeypatch):
    plant = HourlyPlant.on_ticks(1)
    model, problem = hourly_problem(plant)
    progress = cycle([0, 1])
    monkeypatch.setattr(Clock, "least_progress", property(lambda _: next(progress)))
    found, bound = solve_tick_relaxation(SearchTask(model, problem), 1, Clock(inf))
    assert (found.replay.violations, found.result.cut_short) == ([], True)
    assert 0.85 * plant.least_cost(problem.horizon) < bound.cost <= found.replay.total


def test_a_line_too_large_for_scip_gets_a_tight_bound_that_says_whose_it_is(tmp_path):
    plant = lotcycle.plan_plant(**batch_line(14, 1), start=START, steps=100, time_limit=4)
    assert plant.schedule.gap < 0.03
    assert plant.to_dict()["lines"][0]["order_bound_method"] == "tick prices"
    assert "Method: tick prices." in " ".join(repr(plant).split())
    plant.save(tmp_path / "plant.json")
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == plant.to_dict()


def test_the_larger_bound_counts_where_stock_is_charged_by_the_period():
    plant = lotcycle.plan_plant(**HourlyPlant.by_period(1).options(), kind="cycle", steps=2_000)
    assert plant.to_dict()["lines"][0]["order_bound_method"] == "period programme"
    assert plant.schedule.bound == pytest.approx(period_trial(1)[0])


@pytest.mark.parametrize(("bulk_line", "changeovers"), [("Mixer", 4 * 70), ("Filler", 0)])
def test_a_bulk_costs_at_least_its_making_and_a_setup_for_each_largest_lot(bulk_line, changeovers):
    """450 packs at a yield of 90% draw 1,000 of the bulk, of which 50 are there."""
    products = {
        "product": ["Pack", "Bulk"],
        "line": ["Filler", bulk_line],
        "production_rate (per h)": 100,
        "holding_cost (per year)": 5,
        "setup_cost": [10, 70],
        "run_cost": [0, 0.2],
        "max_lot": [None, 300],
        "yield": [0.9, 1],
        "on_hand": [0, 50],
    }
    tables = {
        "products": pd.DataFrame(products),
        "bom": pd.DataFrame({"product": ["Pack"], "component": "Bulk", "quantity": 2}),
        "customer orders": pd.DataFrame(
            {"product": ["Pack"], "due": "2027-01-08", "quantity": 450}
        ),
    }
    plant = lotcycle.plan_plant(tables, start=MONDAY, weeks=1, steps=2_000)
    least = least_cost_of_components(plant._details.view.searches[0].problem)
    assert least == pytest.approx(950 * 0.2 + changeovers, rel=1e-4)
    assert least < plant.schedule.bound <= plant.schedule.cost


@pytest.mark.parametrize("run_cost", [0, 5])
def test_a_component_that_bridges_a_dear_changeover_is_neither_held_nor_paid_twice(run_cost):
    """The orders A, C, B take two changeovers at 10, and 100 of C. B draws those at once."""
    products = {"product": [*"ABC"], "holding_cost (per h)": 0.01, "production_rate (per h)": 10}
    products |= {"on_hand": 0, "min_lot": [0, 0, 100], "run_cost": [0, 0, run_cost]}
    rules = [(a, b, 1, 10 if "C" in (a, b) else 5_000) for a, b in permutations("ABC", 2)]
    due = {"product": [*"AB"], "due": ["2027-01-04 23:00", "2027-01-05 23:00"], "quantity": 100}
    plant = lotcycle.plan_plant(
        pd.DataFrame(products).assign(setup_cost=10),
        changeovers=pd.DataFrame(rules, columns=["from", "to", "time (h)", "cost"]),
        bom=pd.DataFrame({"product": ["B"], "component": "C", "quantity": 1}),
        customer_orders=pd.DataFrame(due),
        **{"start": MONDAY, "weeks": 1, "running": "A", "charge_every": "1 day", "steps": 2_000},
    )
    assert plant.schedule.bound == pytest.approx(20 + 100 * run_cost, rel=1e-4)
