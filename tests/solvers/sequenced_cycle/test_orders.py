"""The cycle with changeovers, against a brute force over all orders."""

import json
from math import inf

import numpy as np
import oracle
import pandas as pd
import pytest
from tables import HERE, one_row, pair_list, seeds, with_changeovers

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.formulations.sequenced_cycle.families import Families
from lotcycle.solvers.sequenced_cycle import branch_and_cut, scip

CASES = HERE / "cases" / "changeovers"


def planned(table, times, costs, **options):
    return lotcycle.plan_cycle(table, changeovers=pair_list(table, times, costs), **options)


@pytest.mark.parametrize("aided", [True, False], ids=["from local search", "unaided"])
@pytest.mark.parametrize("seed", seeds(3, 6))
@pytest.mark.parametrize("kind", ["plain", "trade", "ties", "hourly", "families", "bans", "limits"])
def test_the_order_equals_brute_force(kind, seed, aided, monkeypatch):
    table, times, costs = with_changeovers(kind, seed, size=8 - seed % 4)
    if not aided:  # then every order has to come from SCIP
        monkeypatch.setattr(scip, "good_order", lambda *_: (None, 0))
        monkeypatch.setattr(branch_and_cut._Search, "_hint", lambda *_: None)
    optimum = oracle.best_order(table, times, costs)
    if optimum == inf:
        with pytest.raises(NoPlanError, match=r"No (order of the runs|common cycle) exists"):
            planned(table, times, costs)
        return
    plan = planned(table, times, costs)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    assert plan.bound <= optimum * (1 + 1e-8)
    replay = plan.replay(cycles=2)
    assert (replay.faults, replay.cost) == ((), pytest.approx(plan.cost, rel=1e-9))


@pytest.mark.parametrize("aided", [True, False], ids=["from local search", "unaided"])
@pytest.mark.parametrize(("least", "most"), [(0, 1e15), (1e-18, 1e6)])
def test_costs_of_very_different_sizes_do_not_spoil_the_proof(least, most, aided, monkeypatch):
    """Products pair off for next to nothing, so the assignment bound says nothing of the scale."""
    table, times, costs = with_changeovers("plain", 0, size=20)
    dear, partners = np.random.default_rng(0).random((20, 20)) < 0.7, np.arange(20) ^ 1
    dear[np.arange(20), partners], costs[np.arange(20), partners] = False, 0
    banned = planned(table, np.where(dear, np.nan, 0), costs)
    costs[dear], costs[np.arange(20), partners] = most, least
    if not aided:
        monkeypatch.setattr(scip, "good_order", lambda *_: (None, 0))
    plan = planned(table, 0 * times, costs)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(banned.cost, rel=1e-6))


def test_on_a_full_line_neither_the_cheapest_nor_the_quickest_order_is_best():
    table, times, costs = with_changeovers("trade", 0, size=8)
    totals = oracle.all_orders(times, costs)
    extremes = [oracle.best_in_order(table, *totals[at]) for at in totals.argmin(axis=0)]
    assert planned(table, times, costs).cost < min(extremes) * 0.999


@pytest.mark.parametrize(
    ("name", "cost"), [("loose", 22_483.4680), ("tight", 41_072.6624), ("banned", 45_259.8479)]
)
def test_three_known_optima(run, name, cost):
    files = CASES / f"{name}.csv", "--changeovers", CASES / f"{name}-changeovers.csv"
    plan = json.loads(run("cycle", *files, "--json").out)
    assert (plan["status"], plan["cost"]) == ("optimal", pytest.approx(cost, abs=1e-4))
    assert (plan["format"], plan["costs"]) == (2, "physical")


@pytest.mark.parametrize("seed", range(4))
def test_among_orders_of_equal_cost_the_quickest_is_taken(seed):
    table, times, costs = with_changeovers("ties", seed, size=7)
    totals, runs = oracle.all_orders(times / 10, costs), planned(table, times / 10, costs).runs
    quickest = totals[totals[:, 1] == totals[:, 1].min(), 0].min()
    assert (runs.start - runs.setup_start).sum() == pytest.approx(quickest)


@pytest.mark.parametrize("cycle", [0.3, 0.4])
def test_a_fixed_cycle_takes_the_cheapest_order_that_fits_it(cycle):
    table, times, costs = with_changeovers("trade", 1, size=7)
    plan = planned(table, times, costs, cycle_time=cycle)
    assert (plan.status, plan.cycle_time) == ("optimal", cycle)
    assert plan.cost == pytest.approx(oracle.best_order(table, times, costs, cycle), rel=1e-6)
    with pytest.raises(NoPlanError, match="in any order the changeovers need a cycle of at least"):
        planned(table, times, costs, cycle_time=0.01)


def test_the_saving_is_over_the_tables_own_order():
    table, times, costs = with_changeovers("trade", 1, size=6)
    pairs = np.arange(6), np.roll(np.arange(6), -1)
    own = oracle.best_in_order(table, times[pairs].sum(), costs[pairs].sum())
    plan = planned(table, times, costs)
    assert plan.table_order_cost == pytest.approx(own, rel=1e-7)
    assert " > ".join(plan.runs["product"]) in " ".join(str(plan).split())
    times[0, 1] = np.nan
    assert planned(table, times, costs).to_dict()["table_order_cost"] is None


def test_a_family_is_one_node_however_many_products_it_has():
    hours = lotcycle.generate("families", 200).changeovers.time
    assert Families.of([hours]).family.max() < 40
    plan = lotcycle.plan_cycle(lotcycle.generate("families", 200))
    assert (plan.status, plan.replay(cycles=1).ok) == ("optimal", True)
    assert plan.nodes < 100


@pytest.mark.parametrize("family", ["families", "matrix"])
def test_local_search_is_near_and_repeatable(family):
    products = lotcycle.generate(family, 30)
    comparison = lotcycle.compare(products, "cycle")
    assert comparison.table.solver.tolist() == ["scip", "local-search"]
    guess = comparison.plans["local-search"]
    assert (guess.status, guess.bound) == ("feasible", None)
    assert comparison.optimum <= guess.cost * (1 + 1e-9) <= comparison.optimum * 1.02
    assert lotcycle.plan_cycle(products, solver="local-search").cost == guess.cost


@pytest.mark.parametrize("kind", ["trade", "hourly"])
def test_no_time_still_gives_a_plan_and_a_valid_bound(kind):
    table, times, costs = with_changeovers(kind, 2, size=8)
    plan = planned(table, times, costs, time_limit=1e-9)
    assert plan.bound <= oracle.best_order(table, times, costs) * (1 + 1e-9) <= plan.cost * 1.000001
    assert plan.replay(cycles=1).ok


def only(size, allowed):
    table, _, costs = with_changeovers("plain", 0, size)
    kept = np.full((size, size), np.nan)
    for pair in allowed.split():
        kept[int(pair[0]), int(pair[1])] = 1e-3
    return table, kept, costs


@pytest.mark.parametrize(
    ("size", "allowed", "words"),
    [
        (3, "01 10 02 12", "no other product may follow 'P2'"),
        (
            4,
            "01 10 23 32 02",
            "none of the other products may (follow 'P2' and|come before 'P0' and)",
        ),
        (3, "01 10 02 20", "only 'P0' may (follow|come before) the 2 products 'P1' and 'P2'"),
        (5, "01 12 20 03 34 40 21 43", "no loop through every product once"),
    ],
)
def test_bans_that_leave_no_order_are_explained(size, allowed, words):
    with pytest.raises(NoPlanError, match=f"No order of the runs exists: .*{words}"):
        planned(*only(size, allowed))


def test_none_found_is_not_none_exists():
    for options in ({"solver": "local-search"}, {"time_limit": 1e-9}):
        with pytest.raises(NoPlanError, match="though one may exist"):
            planned(*only(5, "01 12 20 03 34 40 21 43"), **options)


def test_one_product_uses_its_own_setup():
    rules = pd.DataFrame({"from": ["*"], "to": ["*"], "time (h)": [5], "cost": [999]})
    plan = lotcycle.plan_cycle(one_row(), changeovers=rules)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx((2 * 100 * 1000 * 1.5) ** 0.5))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda products: lotcycle.plan_cycle(products, costs="paper"), "must be physical"),
        (lambda products: lotcycle.plan_cycle(products, solver="sweep"), "scip or local-search"),
        (lotcycle.plan_lots, "no changeovers"),
        (lotcycle.build_model, "cannot hold changeovers"),
    ],
)
def test_what_cannot_take_changeovers_refuses_them(call, words):
    with pytest.raises(InputError, match=words):
        call(lotcycle.generate("matrix", 4))


def test_the_replay_catches_a_shortened_changeover_and_a_forbidden_pair():
    plan = lotcycle.plan_cycle(CASES / "banned.csv", changeovers=CASES / "banned-changeovers.csv")
    rushed = plan.runs.copy()
    rushed.loc[2, "setup_start"] += 1e-5
    (fault,) = plan.replay(runs=rushed).faults
    assert "too little time for its changeover" in fault
    swapped = plan.runs.copy()
    names = swapped["product"].tolist()
    at = names.index("P8")
    names[1], names[at] = "P8", names[1]
    faults = plan.replay(runs=swapped.assign(product=names)).faults
    assert any(fault.startswith("Forbidden: 'P8' follows 'P1'") for fault in faults)


def test_a_plan_with_changeovers_is_saved_whole(tmp_path):
    plan = planned(*with_changeovers("bans", 1, size=7), time_unit="year")
    for suffix in ("json", "xlsx", "csv"):
        plan.save(tmp_path / f"plan.{suffix}")
    loaded = lotcycle.load_plan(tmp_path / "plan.json")
    assert (loaded.to_dict(), str(loaded)) == (plan.to_dict(), str(plan))
    sheets = ["Changeover hours", "Changeover cost"]
    again = lotcycle.plan_cycle(tmp_path / "plan.xlsx", changeovers=sheets)
    assert again.cost == pytest.approx(plan.cost, rel=1e-6)


def test_a_campaign_runs_both_solvers(run):
    assert run("bench", "--families", "matrix", "--sizes", 6, "--seeds", 1).status == 0
    results = pd.read_csv("bench-results/results.csv")
    assert results[["solver", "status"]].to_numpy().tolist() == [
        ["scip", "optimal"],
        ["local-search", "feasible"],
    ]
