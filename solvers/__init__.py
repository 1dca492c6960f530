"""The solvers. Each is a function of a problem and a `Clock` that returns a `Solution`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock, Solution

__all__: list[str] = []


@dataclass(frozen=True)
class Solver:
    """Where to find a solver. It is imported only when it is used, since Pyomo is slow to load."""

    name: str
    function: str  # within this package, as in "wheel.rounding.solve"
    kernel: Kernel | None = None  # if it is compiled

    def load(self) -> Callable[[Any, Clock], Solution[Any]]:
        module, _, function = f"{__name__}.{self.function}".rpartition(".")
        try:
            # Pyomo would put off loading the library until the solve, and hide why it failed.
            if library := {"scip": "pyscipopt", "highs": "highspy"}.get(self.name):
                import_module(library)
            if self.kernel:
                load([self.kernel])
            return getattr(import_module(module), function)  # type: ignore[no-any-return]
        except (ImportError, OSError, ValueError) as error:  # the last: built for another NumPy
            raise ImportError(f"the solver {self.name} cannot be loaded ({error})") from error
