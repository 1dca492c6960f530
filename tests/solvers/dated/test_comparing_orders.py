"""`compare orders`, against trying every schedule and against `plant` itself."""

import json

import numpy as np
import pandas as pd
import pytest

import lotcycle
from lotcycle import InputError
from lotcycle.formulations.dated.bound import Bound, BoundMethod
from lotcycle.studies.instances import orders


def compared(options, **more):
    options = options | ({"sequence": "free"} if "kind" in more else {}) | more
    return lotcycle.compare(options.pop("workbook"), "orders", **options)


def least_cost(options):
    """Of a `batches` line, hour by hour: stand idle, or make one batch."""
    due = options["customer_orders"]
    hours = (due.due - pd.Timestamp(options["start"])) / pd.Timedelta(hours=1)
    deadlines = {name: sorted(own) for name, own in hours.groupby(due["product"])}
    changeovers = options["changeovers"].set_index(["from", "to"]).cost.to_dict()
    states = {((), None): 0.0}
    for hour in range(int(hours.max())):
        for (made, last), cost in list(states.items()):
            for name, own in deadlines.items():
                if (at := made.count(name)) < len(own) and hour < own[at]:
                    more = 10 * (own[at] - hour - 0.5) + changeovers.get((last, name), 0)
                    key = tuple(sorted((*made, name))), name
                    states[key] = min(states.get(key, np.inf), cost + more)
    return min(cost for (made, _), cost in states.items() if len(made) == len(due))


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_every_schedule(seed):
    options = lotcycle.generate_plant("batches", 3, seed)
    comparison, least = compared(options, steps=1, kind="cycle"), least_cost(options)
    scip, search, relaxation = comparison.table.itertuples()
    assert (scip.status, comparison.optimum) == ("optimal", pytest.approx(least))
    assert 0 < relaxation.bound <= least
    if search.status == "feasible":
        assert search.gap_to_optimum == pytest.approx(search.cost / least - 1, abs=1e-9)


def test_the_search_is_the_one_that_plans_the_plant():
    options = lotcycle.generate_plant("routes", 4, 1)
    options |= {"weeks": 1, "steps": 5_000, "kind": "cycle", "sequence": "free", "time_limit": 30}
    options["firm_orders"] = pd.DataFrame({"product": ["P1"], "quantity": [77]})
    comparison, schedule = compared(options), lotcycle.plan_plant(**options).to_dict()["schedule"]
    scip, search, relaxation = comparison.table.itertuples()
    assert search.cost == pytest.approx(schedule["cost"] + schedule["penalty"], rel=1e-9)
    assert relaxation.bound == comparison.bound == pytest.approx(schedule["bound"], rel=0.01)
    assert search.gap_to_bound == pytest.approx(1 - relaxation.bound / search.cost)
    assert (scip.status, comparison.optimum, [*comparison.plans]) == (
        "refused",
        None,
        ["local-search"],
    )
    assert f"scip: {scip.message}" in " ".join(str(comparison).split())


def test_in_the_wheels_order_scip_gives_only_a_bound():
    options = lotcycle.generate_plant("batches", 4)
    comparison = compared(options, kind="cycle", sequence="wheel", steps=20_000, time_limit=3)
    scip, search, _ = comparison.table.itertuples()
    assert (scip.status, scip.bound) == ("bound", pytest.approx(least_cost(options)))
    assert (comparison.optimum, search.cost > 1.01 * scip.bound) == (None, True)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_shortage_that_costs_nothing_still_ranks_last(seed):
    options = lotcycle.generate_plant("batches", 3, seed) | {"steps": 30, "time_limit": 2}
    options["workbook"]["holding_cost (per h)"] = [0, 0, 10]
    comparison, plant = compared(options), lotcycle.plan_plant(**options)
    assert (comparison.disagreements, len(plant.shortages)) == ([], 0)
    assert plant.to_dict()["schedule"]["cost"] == pytest.approx(comparison.optimum)


def test_one_products_shortage_cost_does_not_allow_anothers_shortage():
    options = lotcycle.generate_plant("batches", 3)
    options["customer_orders"]["quantity"] = 6  # too much even with the priced product left out
    options["workbook"]["shortage_cost (per h)"] = [1e6, None, None]
    comparison = compared(options, kind="cycle", steps=2_000, time_limit=2)
    assert (comparison.table.status[1], comparison.optimum) == ("short", None)
    assert "has a shortage" in str(comparison)


def test_too_high_a_bound_is_loud(monkeypatch):
    too_high = Bound(1e9, BoundMethod.EXACT)
    monkeypatch.setattr(orders, "solve_tick_relaxation", lambda *_: (None, too_high))
    comparison = compared(lotcycle.generate_plant("batches", 2), steps=100, kind="cycle")
    assert (comparison.optimum, comparison.bound) == (None, None)
    assert "but relaxation claims" in comparison.disagreements[0]


def test_every_report_of_a_plants_own_files(run):
    options = lotcycle.generate_plant("batches", 2)
    for name in ("workbook", "changeovers", "customer_orders"):
        options[name].to_csv(f"{name}.csv", index=False)
    files = ["workbook.csv", "customer_orders.csv", "--changeovers", "changeovers.csv"]
    flags = ["--start", options["start"], "--weeks", 1, "--restart", "free", "--kind", "cycle"]
    flags += ["--sequence", "free"]
    targets = [f"--out=c.{suffix}" for suffix in ("csv", "xlsx", "html", "json")]
    ran = run("compare", "orders", *files, *flags, "--json", *targets)
    document = json.loads(ran.out)
    assert (ran.status, document["optimum"]) == (0, pytest.approx(least_cost(options)))
    for table in (pd.read_csv("c.csv"), pd.read_excel("c.xlsx", "Solvers", engine="openpyxl")):
        assert table.cost[0] == pytest.approx(document["optimum"])
    assert "comparison" in run("report", "c.json").err
    assert run("verify", "c.json").status == 2
    assert run("compare", "orders", *files, *flags, "--out", "customer_orders.csv").status == 2


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        ("orders", {}, "need a start date"),
        ("orders", {"previous": "week.json"}, "no bound prices"),
        ("orders", {"costs": "paper"}, "is for lot, cycle and wheel, not orders"),
        ("homes", {"seed": 3}, "is for orders, not homes"),
        ("homes", {}, "Each product has one line"),
        ("cycle", {"weeks": 3}, "is for homes and orders, not cycle"),
    ],
)
def test_what_cannot_be_compared_is_refused(problem, options, words):
    with pytest.raises(InputError, match=words):
        lotcycle.compare("paper-table3", problem, **options)
