"""The problems of one line: lots, cycles and wheels."""

from collections.abc import Sequence
from math import isfinite

from lotcycle.data.model.products import input_files
from lotcycle.formulations.problem import Problem
from lotcycle.kinds import kind_of, report_on, solve
from lotcycle.plans.details import DEFAULT_SECONDS, Document
from lotcycle.plans.saving import format_of
from lotcycle.reports.numerals import count
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import Result


class LineInstance(Instance):
    def __init__(self, problem: Problem, time_limit: float | None) -> None:
        kind, self.problem = kind_of(problem).plan, problem
        self.name, self.tolerance = problem.name, kind.tolerance
        self.solvers = [each.name for each in kind.solvers]
        self.products, self.size = problem.products, len(problem.products)
        self.files = [*input_files(problem.products)]
        self.time_limit = DEFAULT_SECONDS if time_limit is None else time_limit

    def solve(self, solver: str) -> Result:
        plan = solve(self.problem, solver, self.time_limit)
        bound, claimed, effort = plan.bound, plan.solution.bound, plan.solution.effort
        if bound is None and claimed is not None and isfinite(claimed):
            bound = claimed  # a plan drops a bound that is above it, but here that is a finding
        figures = plan.cost, bound, plan.seconds, effort.evaluations, effort.nodes
        return Result(solver, plan.status, *figures, plan=plan)

    def scope(self, best: Result) -> str:
        assert best.plan
        return f"for {count(self.size, 'product')} under {report_on(best.plan).cost_model}"

    def warnings(self, best: Result) -> Sequence[str]:
        assert best.plan
        return best.plan.warnings

    def document(self, best: Result) -> Document:
        assert best.plan
        return self._document(format_of(best.plan), self.problem.cost_model, self.problem.options)
