"""The plain Pyomo models: extended, exported, and run in the back ends."""

import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import oracle
import pyomo.environ as pyo
import pyscipopt
import pytest
from tables import HERE, one_row

import lotcycle
from lotcycle import InputError, NoPlanError
from lotcycle.formulations.costs import cost_coefficients, cost_parts


def solved_alone(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-7)
    model.setParam("limits/time", 20)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize(
    ("problem", "table", "cost"),
    [("cycle", "paper-table3", 47659.05), ("lot", "paper-table1", 69050.68)],
)
def test_the_exported_model_has_the_same_optimum(run, problem, table, cost):
    assert run("export", problem, table, "model.nl").status == 0
    assert solved_alone("model.nl") == pytest.approx(cost, rel=1e-6)
    assert run("export", problem, table, "model.gms").status == 0
    assert "USING minlp minimizing" in Path("model.gms").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["model.gms", "model.nl"]


@pytest.mark.parametrize("problem", ["lot", "cycle"])
def test_an_export_logs_nothing(tmp_path, caplog, problem):
    model = lotcycle.build_model("paper-table1" if problem == "lot" else "paper-table3", problem)
    lotcycle.export_model(model, tmp_path / "model.gms")
    lotcycle.export_model(model, tmp_path / "model.nl")
    assert caplog.messages == []


@pytest.mark.parametrize("problem", ["lot", "cycle"])
def test_the_exported_model_keeps_the_limits(tmp_path, problem):
    model = lotcycle.build_model(one_row(max_lot=100), problem, costs="physical")
    lotcycle.export_model(model, tmp_path / "model.nl")
    assert solved_alone(tmp_path / "model.nl") == pytest.approx(100 * 10 + 2 * 37.5, rel=1e-6)


def test_a_cap_on_raw_orders_equals_brute_force(table3):
    table = table3[:3].assign(order_cost=1.0, raw_holding_cost=40.0)
    assert lotcycle.plan_cycle(table, costs="physical").table.raw_orders.sum() > 5
    model = lotcycle.build_model(table, costs="physical")
    model.cap = pyo.Constraint(expr=sum(model.raw_orders.values()) <= 5)
    plan, rows = lotcycle.solve_model(model.clone()), oracle.rows_of(table)

    def least(orders):
        def cost(time):
            pairs = zip(rows, orders, strict=True)
            return sum(oracle.cost(row, "physical", time * row.demand, n) for row, n in pairs)

        return oracle.minimise(cost, oracle.shortest_cycle(table), 10)

    optimum = min(least(orders) for orders in product((1, 2, 3), repeat=3) if sum(orders) <= 5)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    assert plan.table.raw_orders.sum() == 5
    assert "with your constraints" in " ".join(str(plan).split())


def test_a_constraint_may_force_a_lot_far_from_the_optimum():
    model = lotcycle.build_model("paper-table1", "lot")
    model.large = pyo.Constraint(expr=model.lot_size[1] >= 5000)
    assert lotcycle.solve_model(model).table.lot_size.tolist() == [5025, 330, 500, 480, 390, 450]


def test_impossible_constraints():
    model = lotcycle.build_model("paper-table3")
    model.cap = pyo.Constraint(expr=sum(model.raw_orders.values()) <= 5)
    with pytest.raises(NoPlanError, match="constraints that were added"):
        lotcycle.solve_model(model)
    assert model.cost.active


def test_another_objective_gives_no_bound_on_the_cost():
    model = lotcycle.build_model("paper-table3")
    model.cost.expr = model.cost.expr + 1000 * model.cycle_time
    plan = lotcycle.solve_model(model)
    assert (plan.status, plan.bound, round(plan.cost, 2)) == ("optimal", None, 47659.05)
    assert plan.objective_bound == pytest.approx(plan.cost + 1000 * plan.cycle_time)


def test_other_models_and_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="build_model"):
        lotcycle.solve_model(pyo.ConcreteModel())
    with pytest.raises(InputError, match=r"\.nl or \.gms"):
        lotcycle.export_model(lotcycle.build_model("paper-table3"), tmp_path / "model.lp")


def test_scip_may_print_far_more_than_a_pipe_holds():
    """In a process of its own, since the fault is a hang."""
    script = f"""
import lotcycle
from lotcycle.solvers.backends import run_scip
model = lotcycle.build_model({str(HERE / "cases" / "raw-heavy.csv")!r})
options = {{"display/verblevel": 5, "display/freq": 1, "limits/nodes": 1500}}
print(run_scip(model, 60, 0, options).nodes)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=90)
    assert ran.stderr == ""
    assert int(ran.stdout) * 150 > 3 * 65_536  # each node prints a line of over 150 bytes


@pytest.mark.parametrize("unit", ["year", "day"])
@pytest.mark.parametrize(
    ("problem", "costs", "formula"),
    [
        ("lot", "paper", "eq12"),
        ("lot", "idle", "eq33"),
        ("lot", "physical", "physical"),
        ("cycle", "paper", "eq33"),
        ("cycle", "physical", "physical"),
    ],
)
def test_the_papers_terms_equal_the_solvers_coefficients(problem, costs, formula, unit):
    products = lotcycle.read_products(lotcycle.generate("raw-heavy", 5), time_unit=unit)
    model, random = lotcycle.build_model(products, problem, costs=costs), np.random.default_rng(0)
    for variable in model.cycle_time.values():
        variable.value = variable.lb * random.uniform(1, 90)
    orders = random.integers(1, 9, 5)
    model.raw_orders.set_values(dict(enumerate(orders.tolist(), start=1)))
    times = np.broadcast_to([each.value for each in model.cycle_time.values()], 5)
    coefficients = cost_coefficients(products, formula)
    for name, values in cost_parts(products, coefficients, times, orders).items():
        terms = model.component("cost_of_" + name.replace(" ", "_")).values()
        assert [pyo.value(term) for term in terms] == pytest.approx(values.tolist(), rel=1e-12)
    assert pyo.value(model.cost) == pytest.approx(coefficients.total(times, orders), rel=1e-12)


def test_a_printed_model_reads_like_the_paper(capsys):
    lotcycle.build_model("paper-table3").pprint()
    printed = capsys.readouterr().out
    assert "cost_of_setups : eq. 25 and 27" in printed
    assert "demand[1]*setup_cost[1]/(demand[1]*cycle_time)" in printed


def test_a_users_own_component_may_take_a_columns_name():
    model = lotcycle.build_model("paper-table3")
    model.demand = pyo.Param(initialize=0.25)
    model.long = pyo.Constraint(expr=model.cycle_time >= model.demand)
    plan = lotcycle.solve_model(model)
    assert (plan.status, round(plan.cost, 2)) == ("optimal", 49_997.83)
