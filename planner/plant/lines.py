"""Plan one line in each way, and choose the simplest plan that is nearly the cheapest."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, NoPlanError, errors_in, quote
from lotcycle.data.model.plant import Line, WheelResults
from lotcycle.data.model.products import load_shares
from lotcycle.data.model.read_back import ReadBack, read_back
from lotcycle.data.options.declared import PLAN_KINDS
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.parsing.durations import parse_duration
from lotcycle.formulations.costs import cost_coefficients
from lotcycle.formulations.homes.problem import home_products
from lotcycle.formulations.setups import setups_along, with_setups
from lotcycle.kinds import KINDS, Kind, solve
from lotcycle.kinds.rounds import USUAL_MULTIPLE
from lotcycle.plans.details import AnyPlan
from lotcycle.plant.homes import Routing
from lotcycle.plant.replanning.wheels import for_todays_stock, refitted, same_tables
from lotcycle.solvers.solution import Clock

_LEAST_SECONDS = 0.01
NEARLY_CHEAPEST = 1.01  # times the least cost
WHEEL_SHARE = 0.85  # of a line's time, by which a search sets its steps if it is the only one


@dataclass(frozen=True, eq=False)
class PlannedLine:
    name: str | None
    kind: str | None  # of PLAN_KINDS
    plan: AnyPlan | None
    reason: str | None  # why there is no plan, or why it has no orders
    costs: Mapping[str, float | None]  # of each kind that was tried. None if it had no plan.
    read_back: ReadBack | None = None  # None only for a saved line that has no plan and kept none
    warnings: tuple[Diagnostic, ...] = ()  # on the kinds that could not be tried
    cut_short: bool = False  # the plant's time ran out before the line had had its share
    routing: Routing | None = None  # None unless it shares products with other lines
    kept_wheel: bool = False  # it is the previous plan's

    @property
    def is_spare(self) -> bool:
        """It is no product's home, so it needs no plan."""
        return self.routing is not None and not self.routing.shares.any()

    def with_wheel_results(self, line: Line) -> Line:
        """The model's line, with what this plan settles for its orders."""
        shares = self.routing.shares if self.routing else np.ones(len(line.products))
        homes, (safety_stock, opening_stock) = np.flatnonzero(shares), np.zeros((2, len(shares)))
        sequence: list[int] = []
        if plan := self.plan:
            safety_stock[homes] = plan.safety_stock
            opening_stock[homes] = plan.schedule.opening_stock
            sequence = homes[plan.schedule.runs.product].tolist()
        return replace(line, wheel=WheelResults(shares, safety_stock, opening_stock, sequence))


def plan_shared_line(
    line: Line,
    routing: Routing,
    overload: str | None,
    options: Mapping[str, Any],
    seconds: float,
    clock: Clock,
    previous: PlannedLine | None = None,
) -> PlannedLine:
    """Its home products were our choice, so a fault in them must not refuse the whole plant."""
    planned = PlannedLine(line.name, None, None, overload, {})
    if routing.shares.any() and not overload:
        home = replace(line, products=home_products(routing.routes, routing.shares))
        _kinds_to_try(home, options["kind"])
        try:
            planned = plan_line(home, options, seconds, clock, previous)
        except InputError as error:
            planned = replace(planned, reason=str(error))
    return replace(planned, routing=routing, read_back=routing.read_back())


def plan_line(
    line: Line,
    options: Mapping[str, Any],
    seconds: float,
    clock: Clock,
    previous: PlannedLine | None = None,
) -> PlannedLine:
    """`seconds` sets how hard the searches try, and `clock` when they must end all the same."""
    kinds, wheel = (
        _kinds_to_try(line, options["kind"], bool(options["round"])),
        wheel_options(line, options),
    )
    if previous and (unchanged := _unchanged(previous, line, kinds, wheel)):
        return unchanged
    plans: dict[str, AnyPlan | None] = {}
    refusals: dict[str, InputError | NoPlanError] = {}
    for at, (name, kind) in enumerate(kinds.items()):
        if not clock.left and any(plans.values()):
            break
        plans[name] = None
        settings = {"cycle_time": wheel["round"]} if name == "cycle" else {"lots": name, **wheel}
        share = kind.time_share if len(kinds) > 1 else WHEEL_SHARE
        # Where time is short, a proof for the first kind must not use up that of the later ones.
        later = sum(other.time_share for other in [*kinds.values()][at + 1 :])
        within = max(clock.left * share / (share + later), _LEAST_SECONDS)
        try:
            problem = kind.problem.of(line.products, costs="physical", **settings)
            plans[name] = solve(problem, "auto", seconds * share, within=within)
        except (InputError, NoPlanError) as error:
            refusals[name] = error
    costs = {name: plan.cost if plan else None for name, plan in plans.items()}
    inputs = read_back(line.products)
    if chosen := simplest(costs):
        untried = tuple(
            Diagnostic("untried-kind", f"No {PLAN_KINDS[name]} was tried. {error}")
            for name, error in refusals.items()
            if isinstance(error, InputError)
        )
        planned = PlannedLine(
            line.name, chosen, plans[chosen], None, costs, inputs, untried, not clock.left
        )
        kept = previous and previous.plan and refitted(previous.plan, plans)
        if (
            previous
            and kept
            and kept.cost <= min(filter(None, costs.values()), default=0) * NEARLY_CHEAPEST
        ):
            costs = {str(previous.kind): kept.cost}
            return replace(planned, kind=previous.kind, plan=kept, costs=costs, kept_wheel=True)
        return planned
    if isinstance(first := next(iter(refusals.values())), InputError):
        with errors_in(f"Line {quote(line.name)}" if line.name else ""):
            raise first
    reason = " ".join(dict.fromkeys(map(str, refusals.values())))
    return PlannedLine(line.name, None, None, reason, costs, read_back=inputs)


def _unchanged(
    previous: PlannedLine, line: Line, kinds: Collection[str], wheel: Mapping[str, Any]
) -> PlannedLine | None:
    """With the same tables and the same kinds to try, a search would find the same wheel."""
    plan, was_chosen = previous.plan, previous.kept_wheel or previous.costs.keys() == {*kinds}
    if not (
        plan and was_chosen and previous.kind in kinds and same_tables(plan.products, line.products)
    ):
        return None
    was = plan.problem.options
    if (
        was.get("max_multiple", wheel["max_multiple"]),
        was.get("round") or was.get("cycle_time"),
    ) != (wheel["max_multiple"], wheel["round"]):
        return None
    plan, inputs = for_todays_stock(plan, line.products), read_back(line.products)
    costs = {kind: cost for kind, cost in previous.costs.items() if kind in kinds}
    return PlannedLine(
        line.name, previous.kind, plan, None, costs, read_back=inputs, kept_wheel=True
    )


def wheel_options(line: Line, options: Mapping[str, Any]) -> dict[str, Any]:
    products, multiple = line.products, options["max_multiple"]
    if options["round"] is None:
        return {"max_multiple": multiple, "round": None}
    with blaming("round"):
        length = parse_duration(
            option("round"), options["round"], products.time_unit, products.calendar
        )
    is_given = isinstance(options, Options) and "max_multiple" in options.given
    return {"max_multiple": multiple if is_given else USUAL_MULTIPLE, "round": length}


def simplest(costs: Mapping[str, float | None]) -> str | None:
    """The first kind that is nearly the cheapest, if any has a plan."""
    found = {name: cost for name, cost in costs.items() if cost is not None}
    return next(
        (name for name in found if found[name] <= min(found.values()) * NEARLY_CHEAPEST), None
    )


def _kinds_to_try(line: Line, asked: str, in_rounds: bool = False) -> dict[str, Kind]:
    if in_rounds and asked == "auto":  # a wheel of one round is the cycle
        asked = "varying" if line.products.changeovers else "equal"
    kinds = {
        name: kind
        for name in (PLAN_KINDS if asked == "auto" else [asked])
        for kind in KINDS
        if kind.in_plant == name and kind.problem.suits(line.products, {"lots": name})
    }
    if not kinds:
        with errors_in(f"Line {quote(line.name)}" if line.name else ""), blaming("kind"):
            raise InputError(
                f"With changeovers a wheel's lots vary, so {option('kind')} cannot be "
                f"{quote(asked)}. Give {option('kind', 'varying')}."
            )
    return kinds


@dataclass(frozen=True)
class CurrentLots:
    """What a line's plan saves over the lots that it runs today."""

    cost: float  # per unit of time, as the plan's is
    saving: float
    load: float  # with their setups
    fits: bool  # the load is at most 100%


def current_lots(plan: AnyPlan) -> CurrentLots | None:
    """Each lot takes the mean setup that its product has in the plan.

    A product with no `current_lot` counts as it does in the plan.
    """
    products, runs = plan.products, plan.schedule.runs
    if products.current_lot is None or not (given := products.current_lot > 0).any():
        return None
    counts = np.bincount(runs.product)
    time, cost = (
        np.bincount(runs.product, setups) / counts
        for setups in setups_along(products, runs.product)
    )
    cycles = np.where(
        given, products.current_lot / products.demand, (plan.cycle_time or 0) / counts
    )
    costs = cost_coefficients(with_setups(products, time, cost), "physical")
    total = float(
        np.where(given, costs.at(cycles, costs.best_orders(cycles)), plan.product_costs).sum()
    )
    load = float(np.sum(load_shares(products) + time / cycles))
    return CurrentLots(total, total - plan.cost, load, load <= 1)
