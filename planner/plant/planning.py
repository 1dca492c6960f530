"""Plan each line of a plant, and then date its orders."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, located
from lotcycle.data.errors import InputError, NoPlanError, listing, name_rows, quote
from lotcycle.data.model.plant import PlantData
from lotcycle.data.model.products import column_or_default, year
from lotcycle.plans.details import PLAUSIBLE_YEARS, AnyPlan
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import WHEEL_SHARE, PlannedLine, plan_line
from lotcycle.plant.order_replay import OrderReplay
from lotcycle.plant.orders import date_orders
from lotcycle.solvers.solution import Clock

# Told how many steps are done, how many there are, and what is being done now.
PlantProgress = Callable[[int, int, str], None]
_LONG_YEARS = 1.5


def plan_lines(data: PlantData, progress: PlantProgress | None = None) -> PlantDetails:
    limit, count, first = data.options["time_limit"], len(data.lines), data.lines[0]
    # The rest of the limit is left for finishing the solves that are under way.
    clock, lines = Clock(limit * WHEEL_SHARE), list[PlannedLine]()
    tell, steps = progress or (lambda *_: None), count * (2 if first.working_time else 1)
    for line in data.lines:
        tell(len(lines), steps, f"Planning {line.name or 'the line'}")
        lines.append(plan_line(line, data.options, limit / count))
    for at, (line, planned) in enumerate(zip(data.lines, lines, strict=True)):
        if line.working_time and planned.plan:
            tell(count + at, steps, f"Dating the orders of {line.name or 'the line'}")
            share = Clock(clock.left / (count - at))
            try:
                dated = date_orders(planned.plan, line.working_time, line.running, share)
                lines[at] = replace(planned, dated=dated)
            except (InputError, NoPlanError) as error:  # one line must not cost the others theirs
                lines[at] = replace(planned, reason=str(error))
    unit, time = first.products.time_unit, first.working_time
    plant = PlantDetails(lines, unit, time, data.warnings, data.notes, data.name, data.files)
    if faults := [fault for replay in plant.replays.values() for fault in replay.faults]:
        raise RuntimeError(f"The dated orders fail their own check. {faults[0]}")
    return replace(plant, warnings=(*data.warnings, *_line_warnings(plant)))


def _line_warnings(plant: PlantDetails) -> Iterator[str]:
    for line in plant.lines:
        if line.plan:
            own = [*line.plan.warnings, *line.warnings, *_long_lots(line.plan)]
            own += _order_warnings(line, plant.replays.get(line.name))
            yield from (located(each, line.name or "") for each in own)


def _long_lots(plan: AnyPlan) -> Iterator[Diagnostic]:
    """A plan warns by itself only of lots that no table would give on purpose."""
    years = plan.decisions.cycle_times / year(plan.products)
    if _LONG_YEARS < years.max() <= PLAUSIBLE_YEARS:
        yield Diagnostic(
            "implausible",
            f"A lot of {name_rows(plan.products.names, years > _LONG_YEARS)} lasts up to "
            f"{years.max():.1f} years. Check the units of demand, setup_cost and holding_cost.",
        )


def _order_warnings(line: PlannedLine, replay: OrderReplay | None) -> Iterator[Diagnostic]:
    if not (line.plan and line.dated and replay):
        return
    products = line.plan.products
    if (blank := np.isnan(column_or_default(products, "on_hand"))).any():
        yield Diagnostic(
            "no-stock",
            f"There is no on_hand for {name_rows(products.names, blank)}, so the orders take "
            "the plan's opening stock. Give the stock that is really there.",
        )
    if replay.outlasting:
        yield Diagnostic(
            "shelf-life",
            f"Stock of {listing(map(quote, replay.outlasting), len(replay.outlasting))} can "
            "outlast its shelf life by the clock, as none is drawn while the plant is closed.",
        )
    if line.dated.cut_short and (replay.shortages or replay.dips):
        yield Diagnostic(
            "cut-short", "The search for orders was cut short, so a better schedule may exist."
        )
