"""The solvers. Each is a function of a problem and a `Clock` that returns a `Solution`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from logging import getLogger
from typing import Any

from lotcycle.solvers.solution import Clock, Solution

__all__: list[str] = []


COMPILING = "Compiling the searches for this kind of plan. That is done once, in about a minute."


@cache  # so that it is said once, however many searches are compiled
def say_compiling() -> None:
    getLogger("lotcycle").info(COMPILING)


@dataclass(frozen=True)
class Solver:
    """Where to find a solver. It is imported only when it is used, since Pyomo is slow to load."""

    name: str
    function: str  # within this package, as in "wheel.rounding.solve"
    is_compiled: bool = False  # its module then has a `load`

    def load(self) -> Callable[[Any, Clock], Solution[Any]]:
        module, _, function = f"{__name__}.{self.function}".rpartition(".")
        try:
            # Pyomo would put off loading the library until the solve, and hide why it failed.
            if library := {"scip": "pyscipopt", "highs": "highspy"}.get(self.name):
                import_module(library)
            if self.is_compiled:
                import_module(module).load(say_compiling)
            return getattr(import_module(module), function)  # type: ignore[no-any-return]
        except (ImportError, OSError, ValueError) as error:  # the last: built for another NumPy
            raise ImportError(f"the solver {self.name} cannot be loaded ({error})") from error
