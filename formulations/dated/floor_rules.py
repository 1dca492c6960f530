"""What the rules of the floor mean for a problem: which search it needs, and what can be proved."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from math import inf

import numpy as np

from lotcycle.data.errors import figure, quote
from lotcycle.data.model.batches import Batches
from lotcycle.data.model.floor_rules import HOURS_TOLERANCE
from lotcycle.data.model.plant import Line
from lotcycle.data.model.products import Floats, Mask, column_or_default, columns_of, restated
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem

_SMALL_LOT = 0.05  # of the usual lot. A search in working hours avoids lots that are much smaller.


def has_rules_of_the_floor(line: Line) -> bool:
    """Those that show in its own tables. Its orders then need the search in clock time."""
    waits = column_or_default(line.products, "wait")
    return bool(line.rules or Batches.of(line.products).size.any() or waits.any())


def needs_clock_time(problem: DatedProblem) -> bool:
    """Whether it has a rule that a search in working hours cannot keep."""
    return bool(
        any(line.rules or line.batches.size.any() for line in problem.lines)
        or problem.builds_ahead.any()
        or problem.waits.any()
        or not problem.has_one_multiple.all()
        or may_spoil(problem).any()
        or any(map(partial(_has_firm_lot_that_spoils, problem), problem.lines))
    )


def may_spoil(problem: DatedProblem) -> Mask:
    """For each product, whether at some time even a small lot would not be used within its life."""
    least = problem.by_line(line.least_lots for line in problem.lines).max(axis=0)
    found = np.zeros(len(least), bool)
    for row in np.flatnonzero(problem.lives < problem.horizon).tolist():
        life, demand = problem.lives[row], problem.flows[row].demand
        times = np.append(demand.times, demand.times - life - 1e-6).clip(0, problem.horizon - life)
        drawn = demand.at(times + life) - demand.at(times)
        spare = max(least[row], _SMALL_LOT * problem.usual_lots[row])
        found[row] = drawn.min() < spare + problem.targets[row].values.max()
    return found


def _has_firm_lot_that_spoils(problem: DatedProblem, line: DatedLine) -> bool:
    made = np.zeros(len(line.rows))
    for run in line.commitments.firm:
        made[run.route] += run.quantity
        if fresh := problem.fresh_output(line.rows[run.route]):
            end = line.calendar.inverse().at(run.latest + run.quantity / line.rates[run.route])
            if end < fresh.times[-1] and made[run.route] > fresh.at(end):
                return True
    return False


def largest_lots(line: DatedLine, changeover_hours: Floats) -> Floats:
    """The largest that fit between two cleans, and after such changeovers between two pauses."""
    hours = np.minimum(line.rules.clean_every, line.longest_stretch - changeover_hours)
    return line.batches.most_within(column_or_default(line.routes, "max_lot"), hours)


def conflicts(line: DatedLine) -> Iterator[str]:
    """Each route whose smallest lot cannot be run, with the two rules that forbid it."""
    rules, lots, hours = line.rules, line.least_lots, line.batches.hours(line.least_lots)
    if not (rules or line.batches.size.any()):
        return
    shortest = np.where(line.setups.allowed, line.setups.hours, inf).min(axis=0)
    shortest = np.where(shortest < inf, shortest, line.setups.hours[-1])
    changeovers = np.maximum(shortest, rules.clean_time * (rules.clean_every < inf))
    most = column_or_default(line.routes, "max_lot")
    for route, name in enumerate(line.routes.names):
        place = f" on {quote(line.name)}" if line.name else ""
        run = f"A run of {quote(name)}{place}"
        if lots[route]:
            cause = _cause_of_least_lot(line, route)
            run += f" makes at least {figure(lots[route], 6)}, by its {cause}, and"
        takes = f"{run} takes {figure(hours[route], 3)} hours"
        if lots[route] > most[route] * (1 + 1e-9):
            yield f"{run} its max_lot is {figure(most[route], 6)}. Change one of the two."
        elif hours[route] > rules.clean_every + HOURS_TOLERANCE:
            limit = figure(rules.clean_every, 3)
            yield f"{takes}, but the line's clean_every is {limit} hours. Change one of the two."
        elif (
            changeovers[route] + max(hours[route], 1 / 60) > line.longest_stretch + HOURS_TOLERANCE
        ):
            before = "changeover" if changeovers[route] == shortest[route] else "clean_time"
            lead = f"{takes}, after" if lots[route] else f"{run} comes after"
            yield (
                f"{lead} a {before} of {figure(changeovers[route], 3)} hours. But with its "
                f"max_pause of {figure(rules.max_pause, 3)} hours, the line works for at most "
                f"{figure(line.longest_stretch, 3)} at a stretch. Change one of these, or the "
                "shifts."
            )


def _cause_of_least_lot(line: DatedLine, route: int) -> str:
    sizes = {
        name: column_or_default(line.routes, name)[route]
        for name in ("min_lot", "lot_multiple", "min_batch")
    }
    cause = max(sizes, key=sizes.__getitem__)
    is_batched = column_or_default(line.routes, "batch_size")[route] != 1
    return "batch_size" if is_batched and cause == "lot_multiple" else cause


def relaxed_for_bound(problem: DatedProblem) -> DatedProblem:
    """A problem with no rules of the floor, in which no orders cost more than they do with them.

    Most rules only restrict, and are left out. But a run that pauses in an unpaid shift, or whose
    last batch is small, makes its units more slowly, and so may hold less stock. On such a line
    restarts are made free and lots may have any size, so that many short runs can do the same.
    """
    is_slowed = [_may_be_slowed(line) for line in problem.lines]
    lines = [
        _with_hourly_price(_with_free_restarts_and_any_lot(line) if slowed else line)
        for line, slowed in zip(problem.lines, is_slowed, strict=True)
    ]
    return replace(problem, lines=lines) if lines != [*problem.lines] else problem


def _may_be_slowed(line: DatedLine) -> bool:
    if line.batches.size.any() or not (line.time and line.rules.shift_costs):
        return bool(line.batches.size.any())
    # A run can stand through an optional shift only if the pause that this makes is short enough.
    time = line.time
    spans = time.open_spans(until := time.at_clock(line.calendar.times[-1]) + timedelta(weeks=1))
    return any(
        min(after) - max(before)
        <= timedelta(hours=min(line.rules.max_pause + HOURS_TOLERANCE, 1e6))
        for start, end, _ in line.rules.optional_shifts(time, until)
        if (before := [min(closes, start) for opens, closes in spans if opens < start])
        if (after := [max(opens, end) for opens, closes in spans if closes > end])
    )


def _with_free_restarts_and_any_lot(line: DatedLine) -> DatedLine:
    lifted = ("lot_multiple", "min_lot", "min_batch", "order_cost", "raw_holding_cost")
    columns = {name: own for name, own in columns_of(line.routes).items() if name not in lifted}
    return replace(
        line,
        routes=restated(line.routes, columns),
        free_restarts=True,
        rules=replace(line.rules, max_pause=inf),
    )


def _with_hourly_price(line: DatedLine) -> DatedLine:
    """If every shift has a cost, each hour of running costs at least that of the cheapest one."""
    costs = line.rules.shift_costs
    if not line.time or len(costs) < len(line.time.shifts.week):
        return line
    hourly = min(cost * 3600 / (shift.end - shift.start) for shift, cost in costs.items())
    run_cost = column_or_default(line.routes, "run_cost") + hourly / line.rates
    return replace(
        line, routes=restated(line.routes, columns_of(line.routes) | {"run_cost": run_cost})
    )
