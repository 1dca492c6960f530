"""Plan one line in each way, and choose the simplest plan that is nearly the cheapest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lotcycle.data.errors import InputError, NoPlanError, quote
from lotcycle.data.products import Products
from lotcycle.data.reading.plant import PlantInputs
from lotcycle.kinds import problem_from, solve
from lotcycle.plans.details import AnyPlan
from lotcycle.plant.orders import LineOrders

KIND_NAMES = ("cycle", "equal", "varying")  # the simplest first
_NEARLY = 1.01
# Each kind's share of a line's time limit, which leaves some for dated orders. They are fixed, so
# that the search for varying lots takes the same steps however long the other kinds took.
_SHARES = {"cycle": 0.2, "equal": 0.15, "varying": 0.5}


@dataclass(frozen=True, eq=False)
class Line:
    name: str | None
    kind: str | None  # of KIND_NAMES
    plan: AnyPlan | None
    reason: str | None  # why there is no plan, or why it has no orders
    costs: Mapping[str, float | None]  # of each kind that was tried. None if it had no plan.
    dated: LineOrders | None = None


def plan_line(name: str | None, products: Products, inputs: PlantInputs, seconds: float) -> Line:
    kinds: Sequence[str] = KIND_NAMES if inputs.kind == "auto" else (inputs.kind,)
    if products.changeovers and len(kinds) > 1:
        kinds = ("cycle", "varying")  # changeovers leave no wheel with equal lots
    plans: dict[str, AnyPlan | None] = dict.fromkeys(kinds)
    refusals = []
    for kind in kinds:
        wheel: dict[str, Any] = {"lots": kind, "max_multiple": inputs.max_multiple}
        command, options = ("cycle", {}) if kind == "cycle" else ("wheel", wheel)
        share = _SHARES[kind] if len(kinds) > 1 else sum(_SHARES.values())
        try:
            problem = problem_from(command, products, {}, costs="physical", **options)
            plans[kind] = solve(problem, "auto", seconds * share)
        except (InputError, NoPlanError) as error:
            refusals.append(error)
    costs = {kind: plan.cost if plan else None for kind, plan in plans.items()}
    found = {kind: plan for kind, plan in plans.items() if plan}
    if not found:
        if isinstance(refusals[0], InputError):
            raise InputError(f"Line {quote(name)}: {refusals[0]}" if name else str(refusals[0]))
        return Line(name, None, None, " ".join(dict.fromkeys(map(str, refusals))), costs)
    least = min(plan.cost for plan in found.values())
    kind = next(kind for kind, plan in found.items() if plan.cost <= least * _NEARLY)
    return Line(name, kind, found[kind], None, costs)
