"""What every instance has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lotcycle.data.errors import InputError
from lotcycle.data.model.products import Products
from lotcycle.plans.details import Document
from lotcycle.reports import wording
from lotcycle.studies.standings import Result
from lotcycle.studies.user_solvers import SolverFunction


class Instance(ABC):
    """A problem that is stated of one table or plant, with the solvers that apply to its kind."""

    name: str  # of the problem
    solvers: Sequence[str]
    tolerance: float  # the gap up to which a plan is called optimal
    size: int  # in products
    products: Products  # of one line, for the units and the name of the file
    files: Sequence[Path]  # which no output may overwrite
    # It differs between two statements of the same tables only if they are different problems.
    fingerprint: str | None = None

    @abstractmethod
    def solve(self, solver: str) -> Result:
        """Raises `NoPlanError`, or `InputError` if the solver cannot take this instance."""

    def check_takes_users_solvers(self) -> None:
        raise InputError(
            f"Your own solvers can be compared for lot, cycle and orders, not {self.name}."
        )

    def solve_by(self, name: str, function: SolverFunction, seed: int) -> Result:
        """With a user's solver, whose plan is checked and priced here."""
        raise NotImplementedError

    @abstractmethod
    def scope(self, best: Result) -> str:
        """What a cost is for, in the words that follow it in a sentence."""

    @abstractmethod
    def warnings(self, best: Result) -> Sequence[str]: ...

    @abstractmethod
    def document(self, best: Result) -> Document:
        """The JSON fields that say what was solved."""

    @property
    def measure_title(self) -> str:
        return wording.measure_title(self.products)

    def measured(self, amount: float) -> str:
        return wording.measured(self.products, amount)

    def _document(self, version: int, costs: str, options: dict[str, Any]) -> Document:
        stated = {"format": version, "problem": self.name, "costs": costs, "options": options}
        return stated | {"time_unit": self.products.time_unit}
