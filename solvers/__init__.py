"""The solvers. Each is a module whose `solve(problem, clock)` returns a `Solution`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lotcycle.data.errors import check_choice
from lotcycle.solvers.solution import Clock, Solution

__all__: list[str] = []

_AUTO_SCIP_ROWS = 100


@dataclass(frozen=True)
class Solver:
    name: str
    module: str
    problems: tuple[str, ...]
    exact: bool

    def load(self) -> Callable[[Any, Clock], Solution]:
        """Imported only now, since Pyomo is slow to load."""
        try:
            # Pyomo would put off loading the library until the solve, and hide why it failed.
            if library := {"scip": "pyscipopt", "highs": "highspy"}.get(self.name):
                import_module(library)
            return import_module(f"{__name__}.{self.module}").solve  # type: ignore[no-any-return]
        except (ImportError, OSError, ValueError) as error:  # the last: built for another NumPy
            raise ImportError(f"the solver {self.name} cannot be loaded ({error})") from error


SOLVERS = (
    Solver("scip", "scip", ("lot", "cycle"), exact=True),
    Solver("highs", "highs", ("lot", "cycle"), exact=True),
    Solver("sweep", "sweep", ("lot", "cycle"), exact=True),
    Solver("hooke-jeeves", "hooke_jeeves", ("lot", "cycle"), exact=False),
    Solver("forward-search", "forward_search", ("cycle",), exact=False),
    Solver("highs", "wheel_search", ("wheel",), exact=True),
    Solver("rounding", "rounding", ("wheel",), exact=False),
)


def solvers_for(problem: str) -> dict[str, Solver]:
    return {solver.name: solver for solver in SOLVERS if problem in solver.problems}


def choose_solver(name: str, problem: str, rows: int) -> Solver:
    offered = solvers_for(problem)
    check_choice(f"For {problem}, --solver", name, ("auto", *offered))
    if name == "auto":
        name = "highs" if problem == "wheel" else "scip" if rows <= _AUTO_SCIP_ROWS else "sweep"
    return offered[name]
