"""The choice of home lines, as `plant` states it."""

from importlib import import_module
from math import inf

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, counted
from lotcycle.data.sheets.draft import Draft
from lotcycle.formulations.homes.problem import GAP
from lotcycle.plant.homes import HomeChoice, home_problem
from lotcycle.solvers.homes.choosing import choose_homes
from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock
from lotcycle.studies.instances.plant import EXACT, RELAXATION, SEARCH, PlantInstance, in_turn
from lotcycle.studies.standings import BOUND, Result

_NO_CHOICE = (
    "No choice of whole products was found in which every line has a common cycle. The command "
    "plant says why, and may split a product."
)


class HomesInstance(PlantInstance):
    name, tolerance = "homes", GAP

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        reading = self.reading
        self.problems = [home_problem(own.lines) for own in reading.model.groups if own.lines[1:]]
        if not self.problems:
            raise InputError(
                f"Each product has one line, so no homes are to be chosen. Give {option('routes')}."
            )
        self.size = sum(problem.size for problem in self.problems)
        # Neither compiling nor an import is any part of a solve.
        load([Kernel.HOME_LINES])
        import_module("lotcycle.solvers.homes.scip")

    def scope(self, best: Result) -> str:
        lines = sum(len(problem.lines) for problem in self.problems)
        return f"for {counted(self.size, 'product')} in common cycles on {lines:,} lines"

    def _exactly(self, clock: Clock) -> Result:
        if any(problem.has_changeovers for problem in self.problems):
            raise InputError("Its model of home lines has no changeovers.")
        choice = self._chosen(clock, with_proof=True)
        return Result(EXACT, choice.status, choice.cost, choice.bound)

    def _by_search(self, clock: Clock) -> Result:
        return Result(SEARCH, "feasible", self._chosen(clock, with_proof=False).cost)

    def _relaxed(self, clock: Clock) -> Result:
        if (bound := sum(problem.quick_bound for problem in self.problems)) == inf:
            raise NoPlanError(_NO_CHOICE)
        return Result(RELAXATION, BOUND, bound=bound)

    def _chosen(self, clock: Clock, with_proof: bool) -> HomeChoice:
        cost = bound = 0.0
        for problem, own in zip(self.problems, in_turn(len(self.problems), clock), strict=True):
            homes = choose_homes(problem, own, with_proof)
            if homes.cost is None or homes.bound is None:
                raise NoPlanError(_NO_CHOICE)
            cost, bound = cost + homes.cost, bound + homes.bound
        return HomeChoice((), cost, bound)
