"""What every kind of problem has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from lotcycle.data.model.products import Products
from lotcycle.formulations.costs import Costs
from lotcycle.formulations.limits import CycleLimits

TIME_OPTIONS = ("cycle_time", "basic_period", "round")  # those that fix a length of time


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    """A table and a caller's options, checked and restated for the solvers."""

    name: ClassVar[str]  # the command that plans it
    described: ClassVar[str] = ""  # where the command has several kinds of problem
    products: Products
    cost_model: str
    costs: Costs
    lower: CycleLimits
    upper: CycleLimits

    @classmethod
    def suits(cls, products: Products, options: Mapping[str, object]) -> bool:
        """Whether the command means this kind of problem, given these products and options."""
        return products.changeovers is None

    @classmethod
    @abstractmethod
    def of(cls, *products: Any, **options: Any) -> Self:
        """Takes the products, and each option as a keyword. Refuses what can have no best plan."""

    @property
    def domain(self) -> dict[str, Any]:
        """What the rules allow of T, for a user's solver. It tells nothing of the optimum."""
        return {}

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The keywords with which `of` states this problem again."""
