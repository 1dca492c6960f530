"""How a plan's cost would change: with other inputs or other options."""

from dataclasses import replace
from typing import Any, Literal, cast

from lotcycle.data.errors import InputError, NoPlanError, NotFoundError
from lotcycle.data.model.products import Floats, Products, with_columns
from lotcycle.plans.details import AnyPlan
from lotcycle.solvers.solution import Clock

CHANGE = 0.2
_VARIED = ("demand", "setup_time", "setup_cost", "holding_cost", "order_cost", "raw_holding_cost")
_SECONDS = 2.0  # for all of a report's what-ifs together
_ONE_SOLVE = 1.0  # for any other solve that a report needs

# The best plan, or why there is none: "no plan" is proved, and "none found" is not.
Outcome = AnyPlan | Literal["no plan", "none found"]


def reoptimised(
    plan: AnyPlan, products: Products, seconds: float = _ONE_SOLVE, **changes: object
) -> Outcome:
    """The same problem for other products or options."""
    try:
        other = plan.problem.of(products, **plan.problem.options | changes)
        return plan.solve_quickly(other, seconds)
    except NotFoundError:
        return "none found"
    except (InputError, NoPlanError):
        return "no plan"


def outcomes(plan: AnyPlan) -> dict[str, tuple[Outcome, Outcome]]:
    """For each input that the table has, the best plans with it a fifth lower and higher."""
    products, clock = plan.products, Clock(_SECONDS)
    varied = _VARIED if products.priced else ("demand", "setup_time")
    names = [name for name in varied if _values(products, name).any()]
    found: list[Outcome] = []
    for name in names:
        for factor in (1 - CHANGE, 1 + CHANGE):
            changed = _with_values(products, name, _values(products, name) * factor)
            # What a quick solve leaves of its share goes to the later ones.
            seconds = max(clock.left, _SECONDS / 10) / (2 * len(names) - len(found))
            found.append(reoptimised(plan, changed, seconds))
    return dict(zip(names, zip(found[::2], found[1::2], strict=True), strict=True))


def _values(products: Products, name: str) -> Floats:
    """Changeovers stand in for the setups."""
    if products.changeovers and name.startswith("setup_"):
        return cast(Floats, getattr(products.changeovers, name.removeprefix("setup_")))
    return cast(Floats, getattr(products, name))


def _with_values(products: Products, name: str, values: Floats) -> Products:
    if products.changeovers and name.startswith("setup_"):
        changes: dict[str, Any] = {name.removeprefix("setup_"): values}
        return replace(products, changeovers=replace(products.changeovers, **changes))
    return with_columns(products, **{name: values})
