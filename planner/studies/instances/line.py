"""The problems of one line: lots, cycles and wheels."""

from collections.abc import Sequence
from copy import deepcopy
from math import inf, isfinite

from lotcycle.data.errors import counted
from lotcycle.data.model.products import input_files
from lotcycle.formulations.problem import Problem
from lotcycle.kinds import check_can_be_given, kind_of, report_on, solve
from lotcycle.plans.details import AnyPlan, Document
from lotcycle.plans.frames import data_frame
from lotcycle.plans.given import OutOfRangeError, decisions_in, plan_columns, read_decisions
from lotcycle.plans.saving import format_of
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import Result
from lotcycle.studies.user_solvers import SolverFunction, UserInstance, infeasible, run


class LineInstance(Instance):
    def __init__(self, problem: Problem, time_limit: float) -> None:
        kind, self.problem = kind_of(problem).plan, problem
        self.name, self.tolerance = problem.name, kind.tolerance
        self.solvers = [each.name for each in kind.solvers]
        self.products, self.size = problem.products, len(problem.products)
        self.files = [*input_files(problem.products)]
        self.time_limit = time_limit

    def solve(self, solver: str) -> Result:
        plan = solve(self.problem, solver, self.time_limit)
        bound, claimed, effort = plan.bound, plan.solution.bound, plan.solution.effort
        if bound is None and claimed is not None and isfinite(claimed):
            bound = claimed  # a plan drops a bound that is above it, but here that is a finding
        figures = plan.cost, bound, plan.seconds, effort.evaluations, effort.nodes
        return Result(solver, plan.status, *figures, gross_cost=_gross_cost(plan), plan=plan)

    def check_takes_users_solvers(self) -> None:
        check_can_be_given(self.problem)

    def solve_by(self, name: str, function: SolverFunction, seed: int) -> Result:
        def judge(given: object) -> Result:
            plan = kind_of(problem).plan.given(problem, read_decisions(given, products))
            if plan.violations:
                return infeasible(name, plan.violations)
            return Result(name, plan.status, plan.cost, gross_cost=_gross_cost(plan), plan=plan)

        def price(given: object) -> float:
            try:
                plan = kind_of(problem).plan.given(
                    problem, decisions_in(plan_columns(given), products)
                )
            except OutOfRangeError:
                return inf
            return inf if plan.violations else plan.cost

        problem, products, costs = self.problem, self.products, self.problem.costs
        terms = {"a": costs.raw_holding, "b": costs.ordering, "c": costs.holding, "g": costs.setup}
        terms |= {
            "e": costs.constant,
            "s": 0 * costs.setup if costs.safety is None else costs.safety,
        }
        tables = {"coefficients": data_frame({"product": [*products.names], **terms})}
        figures = {"costs": problem.cost_model, "power": costs.power, **deepcopy(problem.domain)}
        stated = self.name, products.table.copy(), products.time_unit, tables, figures
        return run(name, function, UserInstance(*stated, seed, self.time_limit, price), judge)

    def scope(self, best: Result) -> str:
        assert best.plan
        return f"for {counted(self.size, 'product')} under {report_on(best.plan).cost_model}"

    def warnings(self, best: Result) -> Sequence[str]:
        assert best.plan
        return best.plan.warnings

    def document(self, best: Result) -> Document:
        assert best.plan
        return self._document(format_of(best.plan), self.problem.cost_model, self.problem.options)


def _gross_cost(plan: AnyPlan) -> float | None:
    return float(plan.gross_costs.sum()) if plan.cost <= 0 else None
