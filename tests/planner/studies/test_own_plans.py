"""Anyone's plan of lots or of a cycle, and anyone's solver, against the oracle's own costs."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
from distributed import LocalCluster

import lotcycle
from lotcycle import InputError
from lotcycle.studies.campaigns.inference import holm
from lotcycle.studies.campaigns.solver_source import code_digest

TABLE = lotcycle.generate("raw-heavy", 3).table
NAMES = TABLE["product"].tolist()


def priced(table, model, lots, orders):
    rows = zip(oracle.rows_of(table), lots, orders, strict=True)
    return sum(oracle.cost(row, model, lot, count) for row, lot, count in rows)


@pytest.mark.parametrize("costs", ["paper", "physical"])
@pytest.mark.parametrize("seed", range(3))
def test_a_cycle_has_the_oracles_cost_and_gap_and_can_be_verified(costs, seed):
    random = np.random.default_rng(seed)
    time, orders = random.uniform(0.05, 0.4), random.integers(1, 9, 3)
    plan = pd.DataFrame({"product": NAMES, "lot_size": time * TABLE.demand, "raw_orders": orders})
    judged = lotcycle.evaluate(TABLE, "cycle", plan.iloc[::-1], costs=costs)
    cost = priced(TABLE, oracle.formula("cycle", costs), plan.lot_size, orders)
    assert (judged.cost, judged.status) == (pytest.approx(cost, rel=1e-12), "feasible")
    assert judged.gap == pytest.approx(1 - oracle.best_cycle(TABLE, costs) / cost, rel=1e-5)
    assert lotcycle.verify(judged).bound == pytest.approx(judged.bound, rel=2e-6)


@pytest.mark.parametrize("costs", ["paper", "idle", "physical"])
def test_lots_have_the_oracles_cost_and_gap(costs):
    lots, orders = [700, 1200, 350], [2, 1, 5]
    plan = {"lot_size": lots, "raw_orders": orders}
    judged = lotcycle.evaluate(TABLE, "lot", plan, costs=costs, lots="units")
    cost = priced(TABLE, oracle.formula("lot", costs), lots, orders)
    assert judged.cost == pytest.approx(cost, rel=1e-12)
    assert judged.bound == pytest.approx(sum(oracle.best_lots(TABLE, costs, "units")), rel=1e-6)
    assert lotcycle.verify(judged).ok


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
@pytest.mark.parametrize(("problem", "table"), [("lot", "paper-table1"), ("cycle", "paper-table3")])
def test_our_own_plan_is_judged_optimal_from_each_of_its_files(run, problem, table, suffix):
    own = json.loads(run(problem, table, "--solver", "sweep", "--json", "--out", f"p{suffix}").out)
    ran = run("evaluate", problem, table, "--plan", f"p{suffix}", "--json")
    judged = json.loads(ran.out)
    assert (ran.status, judged["status"], judged["violations"]) == (0, "optimal", [])
    assert judged["cost"] == pytest.approx(own["cost"], rel=1e-12)


@pytest.mark.parametrize(
    ("rule", "problem", "plan", "columns", "options"),
    [
        ("line_time", "cycle", {"cycle_time": 1e-4}, {}, {}),
        ("common_cycle", "cycle", {"cycle_time": [0.1, 0.1, 0.11]}, {}, {}),
        ("cycle_time", "cycle", {"cycle_time": 0.1}, {}, {"cycle_time": 0.2}),
        ("raw_orders", "cycle", {"cycle_time": 0.1, "raw_orders": [1, 1.5, 1]}, {}, {}),
        ("min_lot", "cycle", {"cycle_time": 0.1}, {"min_lot": [5000, 0, 0]}, {}),
        ("max_lot", "cycle", {"cycle_time": 0.1}, {"max_lot": [90, None, None]}, {}),
        ("max_stock", "cycle", {"cycle_time": 0.9}, {"max_stock": [900, None, None]}, {}),
        ("shelf_life", "cycle", {"cycle_time": 0.9}, {"shelf_life": [0.2, None, None]}, {}),
        ("whole_lots", "lot", {"lot_size": [700, 700.5, 700]}, {}, {"lots": "units"}),
        ("lot_multiple", "lot", {"lot_size": [700, 750, 700]}, {"lot_multiple": 100}, {}),
        ("one_unit", "lot", {"lot_size": [700, 0.5, 700]}, {}, {"lots": "continuous"}),
    ],
)
def test_each_broken_rule_is_named_and_refuted(tmp_path, rule, problem, plan, columns, options):
    judged = lotcycle.evaluate(
        TABLE.assign(**columns), problem, {"raw_orders": 1} | plan, **options
    )
    assert (judged.violations.rule.tolist(), judged.status, judged.gap) == (
        [rule],
        "infeasible",
        None,
    )
    assert "Broken rules: 1." in str(judged)
    assert lotcycle.verify(judged).status == "refuted"
    for suffix in (".json", ".xlsx", ".html"):
        judged.save(tmp_path / f"plan{suffix}")
    assert lotcycle.load_plan(tmp_path / "plan.json").to_dict() == judged.to_dict()


def test_the_command_reads_a_german_file_in_days_and_exits_with_3(run):
    rows = "".join(f"Product {number};36,5;1\n" for number in range(1, 7))
    Path("plan.csv").write_text(f"Product;Cycle time (days);Raw orders\n{rows}")
    ran = run("evaluate", "cycle", "paper-table3", "--plan", "plan.csv", "--json")
    assert (ran.status, json.loads(ran.out)["cycle_time"]) == (3, pytest.approx(0.1))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"raw_orders": 1}, "no cycle_time and no lot_size"),
        ({"cycle_time": 0.1}, "it has no raw_orders"),
        ({"cycle_time": [0.1, None, 0.1], "raw_orders": 1}, "for 'P2' it is not"),
        ({"cycle_time": [0.1, 0.1], "raw_orders": 1}, "one for each of the 3 products"),
        (
            {"product": ["P1", "P2", "P9"], "cycle_time": 0.1, "raw_orders": 1},
            "'P9' is not in the table",
        ),
        ({"product": ["P1", "P2"], "cycle_time": 0.1, "raw_orders": 1}, "'P3' has no row"),
        ({"cycle_time": 0.1, "lot_size": 5, "raw_orders": 1}, "Give only one of the two"),
        (7, "must be a DataFrame"),
    ],
)
def test_what_is_no_plan_is_refused(plan, message):
    with pytest.raises(InputError, match=message):
        lotcycle.evaluate(TABLE, "cycle", plan)


PLAN = {"cycle_time": 0.1, "raw_orders": 2}


def spin(instance):
    while True:
        time.sleep(0.001)


def test_only_a_sound_plan_is_ranked_and_at_our_price():
    def spoil(instance):
        instance.products["holding_cost"] = 0
        instance.coefficients["c"] = 0
        return PLAN | {"cost": instance.cost(PLAN)}

    solvers = {
        "exact": "sweep",
        "sound": spoil,
        "boasts": lambda instance: PLAN | {"cost": 1.0},
        "rushed": lambda instance: PLAN | {"cycle_time": 1e-5},
        "silent": lambda instance: None,
        "raises": lambda instance: 1 / 0,
        "exits": lambda instance: sys.exit(1),
        "spins": spin,
    }
    comparison = lotcycle.compare(TABLE, solvers=solvers, time_limit=0.5)
    table = comparison.table.set_index("solver")
    failures = ["false cost", "infeasible", "infeasible", "crashed", "crashed", "overran"]
    assert table.status.tolist() == ["optimal", "feasible", *failures]
    cost = priced(TABLE, "eq16", 0.1 * TABLE.demand, [2] * 3)
    assert (table.cost["sound"], table.evaluations["sound"]) == (pytest.approx(cost), 1)
    assert table[["cost", "gap_to_optimum", "gap_to_bound"]][2:].isna().all(axis=None)
    assert "ZeroDivisionError, in test_own_plans.py" in table.message["raises"]
    assert ([*comparison.plans], comparison.disagreements) == (["sweep", "sound"], [])


def test_orders_of_a_users_solver_are_replayed_and_every_solver_has_its_orders(tmp_path):
    keywords = lotcycle.generate_plant("batches", 3)
    table = keywords.pop("workbook")

    def earliest_due(instance, share=1):
        orders = instance.customer_orders.sort_values("due")
        starts = [instance.start + pd.Timedelta(hours=hour) for hour in range(len(orders))]
        assert instance.needs.quantity.sum() == pytest.approx(
            instance.demand.quantity.sum(), abs=0.01
        )
        return orders[["product", "quantity"]].assign(start=starts).iloc[: len(orders) // share]

    solvers = {
        "due": earliest_due,
        "half": lambda instance: earliest_due(instance, 2),
        "at once": lambda instance: earliest_due(instance).assign(
            start=pd.Timestamp("2027-01-04 01:00")
        ),
    }
    comparison = lotcycle.compare(table, "orders", solvers=solvers, time_limit=3, **keywords)
    results = comparison.table.set_index("solver")
    assert results.status[3:].tolist() == ["feasible", "infeasible", "infeasible"]
    assert results.cost["due"] > comparison.optimum
    assert [*comparison.plans] == ["scip", "local-search", "due"]
    for solver, plant in comparison.plans.items():
        orders = pd.concat([plant.orders, plant.later_orders])
        judged = lotcycle.evaluate(table, "orders", orders, steps=1, time_limit=0.1, **keywords)
        assert judged.schedule.cost == pytest.approx(results.cost[solver])
        plant.save(tmp_path / "plant.json")
        assert lotcycle.load_plan(tmp_path / "plant.json").schedule.cost == judged.schedule.cost


SOLVER = """
import helper

def solve(instance):
    print("chatter")
    return {"cycle_time": helper.TIME + instance.seed / 100, "raw_orders": 2}
"""
BENCH = ("bench", "--families", "raw-heavy", "--sizes", 3, "--seeds", 3, "--solvers")


@pytest.fixture
def solver_file(run, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("mine.py").write_text(SOLVER)
    Path("helper.py").write_text("TIME = 0.1")
    yield
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)


def test_a_campaign_with_a_users_solver_resumes_until_its_code_changes(run, solver_file):
    assert run(*BENCH, "sweep,mine:solve").status == 0
    results = pd.read_csv("bench-results/results.csv").query("solver == 'solve'")
    for row in results.itertuples():
        table = lotcycle.generate("raw-heavy", 3, row.seed).table
        lots = (0.1 + row.seed / 100) * table.demand
        assert row.cost == pytest.approx(priced(table, "eq16", lots, [2] * 3))
    journal = Path("bench-results/results.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(True)[:4]))
    assert "Resuming: 4 of 6" in run(*BENCH, "sweep,mine:solve").err
    Path("helper.py").write_text("TIME = 0.125")
    assert "Resuming: 3 of 6" in run(*BENCH, "sweep,mine:solve").err
    assert json.loads(
        run("compare", "cycle", "paper-table3", "--solvers", "mine:solve", "--json").out
    )


def test_a_users_solver_and_a_study_run_on_dask_without_its_file(run, solver_file, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        address = cluster.scheduler_address
        campaign = lotcycle.bench(
            families="plain", sizes=3, seeds=2, solvers=["sweep", "mine:solve"], scheduler=address
        )
        study = lotcycle.sensitivity(TABLE, vary={"setup_cost": 2}, scheduler=address)
    assert campaign.table.status.tolist() == ["optimal", "feasible"] * 2
    assert (
        study.table.cost[0]
        == lotcycle.plan_cycle(TABLE.eval("setup_cost = 2 * setup_cost"), solver="sweep").cost
    )


def test_a_campaigns_statistics_and_exhibits(tmp_path):
    solvers = {"exact": "sweep", "$a_b & c$": lambda _: PLAN, "fails": lambda _: None}
    campaign = lotcycle.bench(families=["raw-heavy"], sizes=[3, 4], seeds=4, solvers=solvers)
    summary, tests = campaign.summary.set_index("solver"), campaign.tests
    # For 8 wins of 8, and for 0 exact plans of 8, the p and the interval have closed forms.
    assert tests.p_value[0] == pytest.approx(2 / 2**8)
    assert tests.first_better.tolist() == [8, 8, 8]
    mine = summary.loc["$a_b & c$"]
    assert (mine.exact, mine.exact_high) == (0, pytest.approx(1 - 0.025 ** (1 / 8)))
    assert 0 < mine.mean_gap_low < mine.mean_gap < mine.mean_gap_high < mine.worst_gap
    assert (summary.failed["fails"], summary.exact["fails"]) == (8, 0)
    for name in ("all.tex", "all.svg", "all.pdf"):
        campaign.save(tmp_path / name)
    latex, svg = ((tmp_path / name).read_text("utf-8") for name in ("all.tex", "all.svg"))
    assert r"\$a\_b \& c\$ &" in latex
    assert "$a_b &amp; c$" in svg
    for text in (latex, svg):
        assert all(part in text for part in ("0 to 3", "lotcycle.bench(", lotcycle.__version__))
    assert "<svg" in campaign._repr_html_()


def test_holms_correction_worked_by_hand():
    assert holm(np.array([0.01, 0.04, 0.03, 0.5])) == pytest.approx([0.04, 0.09, 0.09, 0.5])


def test_a_gap_to_a_negative_optimum_is_a_share_of_its_gross_cost():
    row = {"demand": 1000, "production_rate": 4000, "setup_cost": 10, "holding_cost": 2}
    table = pd.DataFrame([row | {"setup_time": 0.3}])
    # Eq. 12 is 10,000/Q + Q − 300 here: at Q = 100 that is 200 − 300, and at 200 it is 250 − 300.
    solvers = ["sweep", lambda _: {"lot_size": 200}]
    comparison = lotcycle.compare(table, "lot", solvers=solvers)
    assert comparison.optimum == pytest.approx(-100)
    assert (
        comparison.table.gap_to_optimum[1]
        == comparison.rows.gap_to_optimum[1]
        == pytest.approx(0.1)
    )


def test_the_rugged_family_defeats_the_papers_heuristics_but_no_exact_solver():
    tables = (lotcycle.generate("rugged", 6, seed) for seed in range(50, 56))
    results = pd.concat(lotcycle.compare(table).table for table in tables).groupby("solver")
    assert (results.status.agg(set)[["scip", "highs", "sweep"]] == {"optimal"}).all()
    missed = results.gap_to_optimum.agg(lambda gaps: (gaps > 1e-6).mean())
    assert missed[["hooke-jeeves", "forward-search"]].min() >= 1 / 3


def test_products_are_known_by_their_names_wherever_those_stand():
    plan = pd.DataFrame({"cycle_time": 0.1, "raw_orders": [1, 2, 9]}, NAMES)[::-1]
    forms = (
        plan,
        plan.rename_axis("sku").reset_index(),
        {"cycle_time": 0.1, "raw_orders": plan.raw_orders},
    )
    for form in forms:
        assert lotcycle.evaluate(TABLE, "cycle", form).table.raw_orders.tolist() == [1, 2, 9]


def test_two_files_of_one_name_are_two_solvers(run, solver_file):
    for folder, time_given in (("old", 0.1), ("new", 0.2)):
        Path(folder).mkdir()
        Path(folder, "mine.py").write_text(
            f"f = lambda _: dict(cycle_time={time_given}, raw_orders=1)"
        )
    plans = lotcycle.compare(TABLE, solvers="sweep,old=old/mine.py:f,new=new/mine.py:f").plans
    assert [plans[name].cycle_time for name in ("old", "new")] == [0.1, 0.2]


def test_a_solvers_digest_follows_its_settings():
    class Heuristic:
        def __init__(self, settings):
            self.settings = settings

        def solve(self, instance):
            return self.settings

    def makers(first, second):
        settings = {"first": first, "second": second}
        return (lambda _: settings), (lambda _, *, own=settings: own), Heuristic(settings).solve

    digests = [[*map(code_digest, makers(*pair))] for pair in ((1, 2), (1, 2), (2, 1))]
    assert digests[0] == digests[1]
    assert len({*digests[0], *digests[2]}) == 6
