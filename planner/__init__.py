"""Lot sizes, production cycles and product wheels, with proof that no cheaper plan exists."""

from lotcycle.api import plan_cycle, plan_lots, plan_wheel
from lotcycle.comparison import Comparison, compare
from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.generator import generate
from lotcycle.data.products import Products
from lotcycle.data.reading import read_products
from lotcycle.extension import build_model, export_model, solve_model
from lotcycle.plan import Plan, load_plan
from lotcycle.replay import Replay

__all__ = [
    "Comparison",
    "InputError",
    "NoPlanError",
    "Plan",
    "Products",
    "Replay",
    "build_model",
    "compare",
    "export_model",
    "generate",
    "load_plan",
    "plan_cycle",
    "plan_lots",
    "plan_wheel",
    "read_products",
    "solve_model",
]
