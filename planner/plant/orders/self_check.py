"""What orders of ours must never do, by the replay."""

from collections.abc import Iterator, Sequence

from lotcycle.data.errors import quote
from lotcycle.data.model.schedule import Violation
from lotcycle.formulations.dated.components import least_outputs_of_components
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.rules import LINE_RULES, LOT_RULES, STOCK_RULES


def self_check_failures(replay: ScheduleReplay, problems: Sequence[DatedProblem]) -> Iterator[str]:
    """What orders of ours must never do. Too much stock is warned of, and a firm lot is kept."""
    firm = {(order.line, order.start) for order in replay.schedule.orders if order.is_firm}
    for violation in replay.violations:
        is_of_firm_order = (violation.line, violation.start) in firm
        is_firm_lot = is_of_firm_order and violation.rule in (*LOT_RULES, *LINE_RULES)
        # A firm order's component may expire before the order can run.
        is_firm_draw = violation.rule == "component" and bool(firm)
        if not (is_firm_lot or is_firm_draw or violation.rule in STOCK_RULES):
            yield violation.message
    # With stages, what no valid order can make is left short.
    for name in products_below_need(replay, [own for own in problems if not own.stages]):
        yield f"The orders of {quote(name)} never reach its target."


def avoidable_overstock(replay: ScheduleReplay) -> Iterator[Violation]:
    """Too much stock of a product that has no firm order to blame."""
    for violation in replay.violations:
        orders = (
            replay.products[str(violation.product)].orders
            if violation.rule in STOCK_RULES
            else None
        )
        if orders is not None and not any(order.is_firm for order in orders):
            yield violation


def products_below_need(replay: ScheduleReplay, problems: Sequence[DatedProblem]) -> list[str]:
    """A bound holds only for orders that make all that the horizon needs, if need be late."""
    below = []
    for problem in problems:
        needs = problem.least_outputs.tolist()
        for row, drawn in least_outputs_of_components(problem).items():
            needs[row] = max(needs[row], drawn)
        named = zip(problem.products.names, needs, strict=True)
        below += [name for name, need in named if replay.products[name].quantity < need]
    return below
