"""Lot sizes, production cycles and product wheels, with proof that no cheaper plan exists."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lotcycle.api import evaluate, load_plan, plan_cycle, plan_lots, plan_plant, plan_wheel
    from lotcycle.data.errors import InputError, NoPlanError
    from lotcycle.data.generator import generate
    from lotcycle.data.model.products import Products
    from lotcycle.data.plant_generator import generate_plant
    from lotcycle.data.reading import read_products
    from lotcycle.plan import Plan
    from lotcycle.plans.replay import Replay
    from lotcycle.plant.plant import Plant
    from lotcycle.studies.campaigns.bench import Campaign, bench
    from lotcycle.studies.comparison import Comparison, compare
    from lotcycle.studies.extension import build_model, export_model, solve_model
    from lotcycle.studies.sensitivity.study import Sensitivity, sensitivity
    from lotcycle.verifying.verdict import Verdict, verify
    from lotcycle.workspace.promises import Promise
    from lotcycle.workspace.workspace import Workspace

    __version__: str

__all__ = [
    "Campaign",
    "Comparison",
    "InputError",
    "NoPlanError",
    "Plan",
    "Plant",
    "Products",
    "Promise",
    "Replay",
    "Sensitivity",
    "Verdict",
    "Workspace",
    "bench",
    "build_model",
    "compare",
    "evaluate",
    "export_model",
    "generate",
    "generate_plant",
    "load_plan",
    "plan_cycle",
    "plan_lots",
    "plan_plant",
    "plan_wheel",
    "read_products",
    "sensitivity",
    "solve_model",
    "verify",
]

# Each name is imported on first use, so that the command starts before any library loads, and
# can answer Ctrl-C or a library's failure itself.
_MODULES = {
    "Campaign": "studies.campaigns.bench",
    "Comparison": "studies.comparison",
    "InputError": "data.errors",
    "NoPlanError": "data.errors",
    "Plan": "plan",
    "Plant": "plant.plant",
    "Products": "data.model.products",
    "Promise": "workspace.promises",
    "Replay": "plans.replay",
    "Sensitivity": "studies.sensitivity.study",
    "Verdict": "verifying.verdict",
    "Workspace": "workspace.workspace",
    "bench": "studies.campaigns.bench",
    "build_model": "studies.extension",
    "compare": "studies.comparison",
    "evaluate": "api",
    "export_model": "studies.extension",
    "generate": "data.generator",
    "generate_plant": "data.plant_generator",
    "load_plan": "api",
    "plan_plant": "api",
    "plan_cycle": "api",
    "plan_lots": "api",
    "plan_wheel": "api",
    "read_products": "data.reading",
    "sensitivity": "studies.sensitivity.study",
    "solve_model": "studies.extension",
    "verify": "verifying.verdict",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module(f"{__name__}.version").code_version()
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
