"""One wheel however the line is written, its bound, and wheels of fixed rounds."""

from itertools import permutations, product

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy.optimize import minimize
from tables import HERE, pair_list, seeds
from wheel_trials import against_enumeration, bound_fails, rewritten, seeded_line

import lotcycle
from lotcycle.formulations.conic import Programme
from lotcycle.formulations.varying_wheel.bound import flow_bound
from lotcycle.formulations.varying_wheel.canonical import Canonical
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.varying_wheel import search

FAULTS = HERE / "files" / "faults"


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(search, "_MOST_SECONDS", 0.3)


@pytest.mark.parametrize("seed", range(4))
def test_other_rows_names_and_units_give_the_same_cost(seed, briefly):
    one, other = rewritten(seed)
    assert one == pytest.approx(other, rel=1e-5)


def test_more_time_never_gives_a_dearer_wheel(monkeypatch):
    costs = []
    for seconds in (0.1, 0.6, 2, 4):
        monkeypatch.setattr(search, "_MOST_SECONDS", seconds)
        costs.append(
            lotcycle.plan_wheel(FAULTS / "rows-b.csv", changeovers=FAULTS / "rows-co.csv").cost
        )
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < min(costs[0], 27_735.05)


def test_a_product_may_follow_itself_as_it_may_with_no_changeovers(tmp_path):
    plan = lotcycle.plan_wheel(
        FAULTS / "repeat.csv", changeovers=FAULTS / "repeat-co.csv", time_limit=3
    )
    assert plan.bound < plan.cost == pytest.approx(6_258.43, abs=0.01)
    assert plan.replay().ok
    plan.save(tmp_path / "plan.json")
    assert lotcycle.load_plan(tmp_path / "plan.json").to_dict() == plan.to_dict()
    assert plan.to_dict()["format"] == 3


def test_a_long_run_keeps_the_other_products_waiting():
    assert lotcycle.plan_plant(FAULTS / "weak-bound.csv").plans[None].gap < 0.1


@pytest.mark.parametrize("seed", seeds(3, 6))
def test_no_loop_with_repeats_is_below_the_bound(seed, briefly):
    bound, least = against_enumeration(seed)
    assert 0.5 * least < bound <= least


def test_the_bound_does_not_fail_over_wide_scales_and_would_say_so(briefly, monkeypatch):
    assert not any(map(bound_fails, seeds(4, 12)))
    wide = {"table": FAULTS / "flow-wide.csv", "changeovers": FAULTS / "flow-wide-co.csv"}
    assert lotcycle.plan_wheel(**wide).gap < 0.7
    monkeypatch.setattr(Programme, "lower_bound", lambda *_: -np.inf)
    assert any("solver failed" in each for each in lotcycle.plan_wheel(**wide).warnings)


@pytest.mark.parametrize("seed", range(20))
def test_no_tour_is_below_the_bound_by_sets(seed):
    random = np.random.default_rng(seed)
    family = random.permutation([0, 0, 1, 1, 1, 2, random.integers(3)])
    between = random.uniform(2, 9, (3, 3))[np.ix_(family, family)]
    weights = np.where(family[:, None] == family, random.uniform(0, 1, 7), between)
    np.fill_diagonal(weights, np.inf)
    least = min(tours.length(weights, np.array([0, *rest])) for rest in permutations(range(1, 7)))
    assert tours.relax(weights)[0] - 1e-9 <= tours.lower_bound(weights) <= least + 1e-9


def cost_in_rounds(table, times, costs, runs, length):
    """Of four rounds with these runs, each a round and a product, timed by a general solver."""
    numbers, order = np.array(runs).T
    share, turn = (table.demand / table.production_rate).to_numpy()[order], 4
    weights = (table.holding_cost * table.demand).to_numpy()[order] * (1 - share) / 2
    setups = times[np.roll(order, 1), order] / length
    following = [
        next(
            at % len(order)
            for at in range(run + 1, run + 99)
            if order[at % len(order)] == order[run]
        )
        for run in range(len(order))
    ]

    def spans(starts):
        return starts[following] - starts + turn * (np.array(following) <= np.arange(len(order)))

    def room(starts):
        ends = starts + share * spans(starts)
        return np.concatenate(
            [starts - setups - numbers, numbers + 1 - ends, (starts - setups)[1:] - ends[:-1]]
        )

    found = minimize(
        lambda starts: weights @ spans(starts) ** 2 / weights.sum(),
        numbers + np.arange(len(order)) / len(order) / 2,
        constraints={"type": "ineq", "fun": room},
        tol=1e-10,
    )
    money = costs[np.roll(order, 1), order].sum() + found.fun * weights.sum() * length**2
    return money / turn / length if room(found.x).min() > -1e-7 else np.inf


def least_in_rounds(table, times, costs, length, ceiling):
    size, least, seen = len(table), np.inf, set()
    patterns = [(multiple, offset) for multiple in (1, 2, 4) for offset in range(multiple)]
    stock = (
        table.holding_cost * table.demand * (1 - table.demand / table.production_rate) / 2
    ).to_numpy()
    for chosen, master in product(
        product([(1, 0), (2, 0), (4, 0)], *[patterns] * (size - 1)), permutations(range(size))
    ):
        runs = tuple(
            (at, row) for at in range(4) for row in master if at % chosen[row][0] == chosen[row][1]
        )
        order = np.array(runs)[:, 1]
        even = (
            costs[np.roll(order, 1), order].sum() / 4 / length
            + stock @ [each for each, _ in chosen] * length
        )
        fits = max(table.demand / table.production_rate * [each for each, _ in chosen]) < 1
        if fits and even < min(least * (1 - 1e-6), ceiling) and runs not in seen:
            seen.add(runs)
            least = min(least, cost_in_rounds(table, times, costs, runs, length))
    return least


@pytest.mark.parametrize("seed", [seed for seed in range(60) if len(seeded_line(seed)[0]) == 3][:3])
def test_a_wheel_in_rounds_is_the_best_of_all_master_orders_and_rounds(seed, briefly, tmp_path):
    table, times, costs = seeded_line(seed)
    table = table[["product", "demand", "production_rate", "holding_cost"]]
    plan = lotcycle.plan_wheel(table, changeovers=pair_list(table, times, costs), round=0.08)
    least = least_in_rounds(
        table, *oracle.with_restarts(times, costs), 0.08, plan.cost * (1 + 1e-5)
    )
    assert plan.bound <= plan.cost == pytest.approx(least, rel=1e-5)
    assert plan.replay().ok
    assert plan.to_dict()["free_wheel_cost"] <= plan.cost
    for name in ("plan.json", "plan.xlsx"):
        plan.save(tmp_path / name)
    assert str(lotcycle.load_plan(tmp_path / "plan.json")) == str(plan)
    assert "Round 1" in str(plan)


def test_with_no_changeovers_the_rounds_are_basic_periods():
    plan = lotcycle.plan_wheel("bomberger", round=30)
    assert plan.cost == lotcycle.plan_wheel("bomberger", basic_period=30, max_multiple=4).cost
    assert plan.to_dict()["free_wheel_cost"] == pytest.approx(32.0698, abs=1e-4)
    assert lotcycle.plan_wheel("bomberger", round=24, max_multiple=8).table.multiple.max() == 8


def test_a_round_that_nothing_fits_in_is_refused_with_the_shortest_that_does(run, monkeypatch):
    # A busy machine must not cut a trial short.
    monkeypatch.setattr("lotcycle.kinds.rounds._TRIAL_SECONDS", 2)
    ran = run("wheel", "bomberger", "--round", "1 day")
    assert (ran.status, "--round '10.1 days'" in ran.err) == (1, True)
    assert [run("wheel", "bomberger", "--round", f"{days} days").status for days in (10, 10.1)] == [
        1,
        0,
    ]


def test_a_plants_orders_follow_its_rounds_and_the_next_monday_keeps_them(tmp_path):
    options = {"start": "2027-01-04", "weeks": 2, "steps": 20_000, "time_limit": 10}
    plant = lotcycle.plan_plant("plant", round="1 week", **options)
    assert plant.to_dict()["schedule"]["sequence"] == "wheel"
    for plan in plant.plans.values():
        assert plan.cycle_time == pytest.approx(4 * 7 / 365)
        assert {*plan.table.runs_per_turn} <= {1, 2, 4}
    plant.save(tmp_path / "plant.json")
    plant.save(tmp_path / "plant.html")
    again = lotcycle.plan_plant("plant", previous=tmp_path / "plant.json", start="2027-01-04")
    assert (again.cost, len(again.changes)) == (plant.cost, 0)


@pytest.mark.parametrize("load", [0.9, 0.95, 0.99])
def test_a_load_that_is_rounded_up_does_not_lift_the_bound_on_a_full_line(load):
    loads = np.array([(np.floor(load * 2**20) + 0.55) / 2**20, 0.999 - load])
    table = pd.DataFrame({"product": ["A", "B"], "demand": loads * 1e6, "setup_time": [0, 0.001]})
    table = table.assign(production_rate=1e6, setup_cost=1, holding_cost=1)
    problem = VaryingProblem.of(lotcycle.read_products(table))
    turn = 0.001 / (1 - loads.sum())
    one_run_each = 2 / turn + turn * 1e6 * loads @ (1 - loads) / 2
    assert 0.98 < flow_bound(problem, Canonical.of(problem), lambda: 5) / one_run_each <= 1
