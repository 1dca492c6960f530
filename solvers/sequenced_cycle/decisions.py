"""What a solver of a cycle with changeovers decides."""

from dataclasses import dataclass

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.solvers.solution import Decisions


@dataclass(frozen=True, eq=False)
class SequenceDecisions(Decisions):
    order: Ints  # the products' rows, as they run
    cost: float = np.nan  # variable, while a solver weighs it against others
