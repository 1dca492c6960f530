"""The previous plan: its settings, what is left of its orders, and what has changed since."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from math import inf, isnan

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.directives import Directives
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import Products, column_or_default
from lotcycle.data.model.schedule import Order, Status
from lotcycle.data.options.values import LastingSettings, blaming
from lotcycle.data.reading import PlantReading
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plans.details import Document
from lotcycle.plans.saving import read_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.plant import Plant
from lotcycle.plant.replanning.wheels import same_tables
from lotcycle.plant.replay.lines import SECOND, LineReplay
from lotcycle.plant.saved.loading import plant_from
from lotcycle.plant.saved.old_formats import evident_settings
from lotcycle.plant.view import ScheduleView

# A stock may be off its projection by one unit, which is kept within these shares of a lot.
_LEAST_STOCK_TOLERANCE, _MOST_STOCK_TOLERANCE = 0.005, 0.02
_TARGET_TOLERANCE = 0.02
_ROUNDING = 1e-9
_COMPARED_AS_CURVES = ("demand", "demand_sd", "service_level", "safety_stock", "leftover")


def open_previous(given: object) -> PlantDetails:
    with blaming("previous"):
        plant = given._details if isinstance(given, Plant) else _saved_plant(given)
        if plant.view and plant.view.evaluation:
            raise InputError(
                f"{option('previous')} is an evaluation, whose orders need not fit the plant. Give "
                f"those orders as {option('firm_orders')}, or a plan that lotcycle plant saved."
            )
    return plant


def _saved_plant(path: object) -> PlantDetails:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{option('previous')} must be a plant, or the path of a saved one.")

    def build(document: Document) -> PlantDetails | None:
        return plant_from(document, path) if document["problem"] == "plant" else None

    if (plant := read_document(path, build)) is None:
        raise InputError(
            f"{path}: it is the plan of one table, and has no orders. Give "
            f"{option('previous')} a plan that lotcycle plant saved."
        )
    return plant


def settings_to_inherit(plant: PlantDetails) -> LastingSettings:
    """With no start given, the new plan starts a week later."""
    settings = plant.settings or LastingSettings(dict(evident_settings(plant)))
    if (time := plant.working_time) is None:
        return settings
    return replace(settings, options={**settings.options, "start": time.start + timedelta(weeks=1)})


def previous_lines(previous: PlantDetails | None, model: PlantModel) -> list[PlannedLine | None]:
    """For each of the plant's lines. A plant's only line is the same under any name."""
    lines = previous.lines if previous else ()
    if len(lines) == len(model.lines) == 1 and None in (lines[0].name, model.lines[0].name):
        return [*lines]
    by_name = {line.name: line for line in lines}
    return [by_name.get(line.name) for line in model.lines]


def differences_from(previous: PlantDetails, reading: PlantReading) -> list[Diagnostic]:
    """Refuse the plan of another plant, or of a later day. Say what has come or gone."""
    model, place = reading.model, previous.name or "The previous plan"
    then, now = previous.working_time, model.time if model.selling else None
    old = dict.fromkeys(name for routes in _routes_in(previous) for name in routes.names)
    new = dict.fromkeys(name for line in model.lines for name in line.products.names)
    with blaming("previous"):
        if old and 2 * len(old.keys() & new) < min(len(old), len(new)):
            strangers = [quote(name) for name in old if name not in new]
            raise InputError(
                f"{place}: it is the plan of another plant, which makes "
                f"{listing(strangers, len(strangers))}. Give this plant's own, or leave out "
                f"{option('previous')}."
            )
        if then and now and then.start > now.start:
            raise InputError(
                f"{place}: it starts on {then.start}, which is after {now.start}. Give an "
                f"earlier plan, or a later {option('start')}."
            )
    lines = [
        dict.fromkeys(line.name for line in plant.lines if line.name) for plant in (previous, model)
    ]
    texts = [
        f"{what}: the {noun}{'s' * (len(names) > 1)} {listing(names, len(names))}.{outcome}"
        for noun, (before, after) in (("line", lines), ("product", (old, new)))
        for what, one, other, outcome in (
            ("New since the previous plan", after, before, ""),
            ("Gone since the previous plan", before, after, " Their orders are not kept."),
        )
        if (names := [quote(name) for name in one if name not in other])
    ]
    if then and now and then.end < now.beginning:
        texts.append(
            f"The previous orders end on {then.end.date()}, before the start, so none is kept."
        )
    if then and now and then.start == now.start and "start" not in reading.asked:
        texts.append(
            "The settings sheet has the previous plan's own start. For a new week, change it."
        )
    is_same = any(_stocks(_routes_in(previous)).values()) and _has_same_stocks(previous, model)
    if then and now and then.start < now.start and is_same:
        texts.append(
            f"Every stock is the same as on {then.start}, when the previous plan started. Give "
            f"the stock of {now.start}, or the orders will be wrong."
        )
    warnings = [Diagnostic("previous-plan", text) for text in texts]
    if lifted := [*dict.fromkeys(_lifted_stops(previous, model))]:
        why = (
            f"The previous plan also had {listing(lifted, len(lifted))}. Give again any that hold."
        )
        warnings.append(Diagnostic("lifted-stop", why))
    return warnings


def _has_same_stocks(previous: PlantDetails, model: PlantModel) -> bool:
    then, now = _stocks(_routes_in(previous)), _stocks(line.products for line in model.lines)
    return bool(then) == bool(now) and all(then[name] == now[name] for name in then.keys() & now)


def share_of_other_stocks(previous: PlantDetails, model: PlantModel) -> float:
    """Among the products that have or had any."""
    then, now = _stocks(_routes_in(previous)), _stocks(line.products for line in model.lines)
    differs = [then.get(name) != stock for name, stock in now.items() if stock or then.get(name)]
    return float(sum(differs) / max(len(differs), 1))


def _routes_in(plant: PlantDetails) -> Iterator[Products]:
    """Of each line that kept its table."""
    for line in plant.lines:
        if line.routing:
            yield line.routing.routes
        elif line.plan:
            yield line.plan.products
        elif plant.view and line.name in plant.view.replay.lines:
            yield plant.view.replay.lines[line.name].line.products


def _stocks(tables: Iterable[Products]) -> dict[str, float]:
    return {
        name: stock
        for table in tables
        for name, stock in zip(table.names, column_or_default(table, "on_hand"), strict=True)
        if not isnan(stock)
    }


def _lifted_stops(previous: PlantDetails, model: PlantModel) -> Iterator[str]:
    """New stops and closed dates replace the previous ones, even those that are still to come."""
    replays = previous.view.replay.lines if previous.view else {}
    for was, line in zip(previous_lines(previous, model), model.lines, strict=True):
        if was and was.name in replays and (now := line.working_time):
            then = replays[was.name].line.time
            yield from (
                f"{day} closed" for day in then.closed if day >= now.start and day not in now.closed
            )
            yield from (
                f"a stop on {start.date()}"
                for start, end in then.stops
                if end > now.beginning and (start, end) not in now.stops
            )


@dataclass(frozen=True, eq=False)
class UnfinishedOrders:
    """What a line had not yet made at the new start."""

    listed: Sequence[Order] = ()  # of the previous plan's weeks. The first may be under way.
    later: Sequence[Order] = ()
    running: str | None = None
    setup_left: float = 0
    hours_since_clean: float = 0


def unfinished_orders(replay: LineReplay, start: datetime, line: str | None) -> UnfinishedOrders:
    """`line` is the line's name in the new plan."""
    time, running = replay.time, replay.line.running
    listed, later = (
        [replace(order, line=line) for order in orders]
        for orders in (replay.listed_orders, replay.later_orders)
    )
    if time.end < start:
        firm = (order for order in (*listed, *later) if order.is_firm)
        return UnfinishedOrders(later=[order for order in firm if order.setup_start >= start])
    now, unfinished, setup_left = time.hours_until(start), list[Order](), 0.0
    for order in listed:
        if order.setup_start >= start and order.status != Status.UNDER_WAY:
            unfinished.append(order)
            continue
        running, hours_run = order.product, now - time.hours_until(order.start)
        if (hours_left := time.hours_until(order.end) - now) > SECOND / 2 or hours_run <= 0:
            share = hours_left / (hours_run + hours_left) if hours_run > 0 else 1
            setup_left, opening = max(-hours_run, 0), time.moment(now)
            rest = replace(order, setup_start=opening, start=max(order.start, opening))
            unfinished.append(
                replace(rest, quantity=order.quantity * share, status=Status.UNDER_WAY, clean=False)
            )
    return UnfinishedOrders(unfinished, later, running, setup_left, _hours_run(replay, now))


def as_directed(
    unfinished: UnfinishedOrders, was: LineReplay, line: Line, directives: Directives
) -> UnfinishedOrders:
    """Without the cancelled orders, and with any that a stop has broken off cut short."""
    cancelled = {own[:2] for own in directives.cancelled}
    new_stops = sorted({*line.time.stops} - {*was.line.time.stops})

    def kept(orders: Sequence[Order]) -> Iterator[Order]:
        for order in (own for own in orders if (own.number, own.product) not in cancelled):
            since = next((start for start, _ in new_stops if order.start < start < order.end), None)
            if (
                since
                and directives.now
                and since <= directives.now
                and _stands_too_long(order, was, line)
            ):
                order = _cut_short(order, was, since)
            yield from [order] * (order.quantity > 0)

    return replace(unfinished, listed=[*kept(unfinished.listed)], later=[*kept(unfinished.later)])


def _stands_too_long(order: Order, was: LineReplay, line: Line) -> bool:
    """Whether it would break the line's `max_pause`, if it went on after the new stops."""
    length = was.time.hours_until(order.end) - was.time.hours_until(order.start)
    time = line.rules.paid_time(line.time, [own.start for own in was.paid_shifts], was.model.until)
    end = time.moment(time.hours_until(order.start) + length, ending=True)
    spans = [span for span in time.open_spans(end) if span[1] > order.start]
    pauses = (later[0] - earlier[1] for earlier, later in pairwise(spans))
    return max(pauses, default=timedelta()) / timedelta(hours=1) > line.rules.max_pause


def _cut_short(order: Order, was: LineReplay, end: datetime) -> Order:
    """Only whole multiples count as made."""
    start, cut, whole = map(was.time.hours_until, (order.start, end, order.end))
    made = order.quantity * (cut - start - SECOND) / (whole - start)
    size = float(was.line.batches.release_size[was.line.routes[order.product]])
    return replace(order, end=end, quantity=made // size * size if size else made)


def _hours_run(replay: LineReplay, now: float) -> float:
    """Since the last clean that had begun by this working hour."""
    setup_start, start, end = replay.worked
    if replay.line.rules.clean_every == inf or not (begun := np.count_nonzero(setup_start < now)):
        return replay.line.hours_since_clean
    still_to_run = max(end[begun - 1] - max(start[begun - 1], now), 0)
    # The times are rounded, which must not make the rest of the run too long for the limit.
    return max(float(replay.hours_since_clean[begun - 1] - still_to_run - 2 * SECOND), 0)


def accrued_demand(previous: PlantDetails | None, model: PlantModel) -> dict[str, float]:
    """By product, what had added up toward a shipment that had not left by the new start."""
    if not (previous and (view := previous.view)):
        return {}
    elapsed = float(view.model.time.clock_hours([model.time.beginning])[0])
    return {
        name: amount
        for name, product in view.model.products.items()
        if (flows := product.flows).to_ship is not NONE and elapsed <= view.model.horizon_hours
        if (amount := float(flows.to_ship.at(elapsed) - flows.shipped.at(elapsed, "before"))) > 0
    }


@dataclass(frozen=True, eq=False)
class InputChanges:
    """How a line's problem today differs from what its previous orders foresaw."""

    problem: DatedProblem
    line: DatedLine
    previous: ScheduleView
    previous_name: str | None  # of the line
    elapsed: float  # the clock hours from the previous start

    @property
    def _old_problem(self) -> DatedProblem:
        return self.previous.search_of[self.previous_name].problem

    @cached_property
    def _old_line(self) -> DatedLine:
        return next(line for line in self._old_problem.lines if line.name == self.previous_name)

    def _rows(self) -> Iterator[tuple[str, int, int]]:
        """Each of the line's products, with its row today and its row then."""
        for name, row in zip(self.line.routes.names, self.line.rows.tolist(), strict=True):
            yield name, row, self.previous.model.products[name].row

    @property
    def inputs_unchanged(self) -> bool:
        return self.stock_error <= 1

    @cached_property
    def stock_error(self) -> float:
        """The most that a product is off its projection, as a multiple of its tolerance.

        It is infinite if the line's tables, hours or prices have changed.
        """
        problem, old, old_line = self.problem, self._old_problem, self._old_line
        until = float(self.previous.model.time.week_edges[-1]) - self.elapsed
        calendar = old_line.calendar - float(old_line.calendar.at(self.elapsed))
        if (
            until < 0
            or not same_tables(old_line.routes, self.line.routes, _COMPARED_AS_CURVES)
            or old.charge_every != problem.charge_every
            or old_line.free_restarts != self.line.free_restarts
            or old_line.rules != self.line.rules
            or replace(old.stages, materials={}) != replace(problem.stages, materials={})
            or self._distance(self.line.calendar, calendar, until) > 1e-6
        ):
            return inf
        most = 0.0
        for name, row, old_row in self._rows():
            new_target, old_target = (
                problem.targets[row].values[-1],
                old.targets[old_row].values[-1],
            )
            allowed = _TARGET_TOLERANCE * max(new_target, old_target)
            if self.previous.is_priced and abs(new_target - old_target) > allowed:
                return inf
            replay = self.previous.replay.products[name]
            made = float(
                replay.output.at(self.elapsed, "before") - replay.wasted.at(self.elapsed, "before")
            )
            made -= float(replay.product.drawn.at(self.elapsed)) if replay.product.drawn else 0
            error = self._distance(problem.shortfalls[row], old.shortfalls[old_row] - made, until)
            lot = problem.usual_lots[row]
            tolerance = np.clip(1, _LEAST_STOCK_TOLERANCE * lot, _MOST_STOCK_TOLERANCE * lot)
            most = max(most, error / tolerance)
        return most

    @property
    def is_same_problem(self) -> bool:
        """But for the firm orders, which the bound leaves out. The previous bound then holds."""
        if self.elapsed or self.stock_error > 1e-6:
            return False
        new, old, line, old_line = self.problem, self._old_problem, self.line, self._old_line
        # A firm lot that is no whole multiple lifts that limit from the product's bound.
        odd_lots = {
            violation.product
            for violation in self.previous.violations
            if violation.rule == "lot_multiple"
        }
        return (
            (old_line.running, old_line.setup_left, old.horizon)
            == (line.running, line.setup_left, new.horizon)
            and same_tables(old_line.routes, line.routes)
            and np.array_equal(old_line.setups.cost, line.setups.cost)
            and np.array_equal(old_line.setups.hours, line.setups.hours)
            and self._distance(line.calendar, old_line.calendar) < _ROUNDING
            and all(
                max(
                    self._distance(new.shortfalls[row], old.shortfalls[old_row]),
                    self._distance(new.targets[row], old.targets[old_row]),
                )
                <= _ROUNDING * new.usual_lots[row]
                and (new.multiples[row] or not old.multiples[old_row] or name in odd_lots)
                for name, row, old_row in self._rows()
            )
        )

    def _distance(self, new: Curve, old: Curve, until: float = inf) -> float:
        """The most that they differ by, on either side of each knot."""
        knots = np.concatenate([new.times, old.times - self.elapsed])
        times = np.append(np.concatenate([knots - 1e-6, knots + 1e-6]), 0)
        times = times[(times >= 0) & (times <= min(until, new.times[-1]))]
        return float(np.abs(new.at(times) - old.at(times + self.elapsed)).max())
