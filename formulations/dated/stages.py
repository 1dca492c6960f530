"""What stages mean for a problem: the limits that resources put on lots, and what can be proved."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache
from math import inf

import numpy as np

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE, Flows
from lotcycle.data.model.products import Floats, column_or_default, columns_of, restated
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.stages import Need, NeedPhase, Stages
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem


def with_tank_limits(problem: DatedProblem) -> DatedProblem:
    """No product can have more stock than all its tanks hold."""
    stages, most = problem.stages, column_or_default(problem.products, "max_stock").copy()
    for row, (name, home) in enumerate(zip(problem.products.names, problem.homes, strict=True)):
        for need in stages.needs_of(problem.lines[home].name, name):
            resource = stages.resources[need.resource]
            if need.during == NeedPhase.STOCK and resource.capacity:
                most[row] = min(most[row], resource.most // need.count * resource.capacity)
    columns = columns_of(problem.products) | {"max_stock": most}
    return replace(problem, products=restated(problem.products, columns))


def longest_staffed_runs(line: DatedLine, stages: Stages, setup_hours: Floats) -> Floats:
    """For each route, the most hours that it can run in a usual week with its resources there.

    A run stands still only while its line is closed, so it must fit between their absences.
    """
    assert line.time
    usual = replace(line.time, closed=(), stops=())
    until = usual.beginning + timedelta(weeks=3)
    calendar = usual.curve(until)

    @cache
    def longest(needs: tuple[Need, ...]) -> float:
        counts = [stages.resources[need.resource].counts(usual, until) for need in needs]
        times = np.unique(np.concatenate([calendar.times, *(own.times for own in counts)]))
        is_absent = np.any(
            [own.at(times[:-1]) < need.count for own, need in zip(counts, needs, strict=True)],
            axis=0,
        )
        worked = calendar.at(times)
        gaps = np.flatnonzero(is_absent & (np.diff(worked) > 0))
        return (
            float((worked[gaps[1:]] - worked[gaps[:-1] + 1]).max(initial=0)) if gaps.size else inf
        )

    hours = np.full(len(line.rows), inf)
    for route, name in enumerate(line.routes.names):
        needs = [
            need
            for need in stages.needs_of(line.name, name)
            if need.during in (NeedPhase.RUN, NeedPhase.BOTH)
            and any(supply.shifts for supply in stages.resources[need.resource].supplies)
        ]
        if needs:
            has_setup = all(need.during == NeedPhase.BOTH for need in needs)
            hours[route] = (
                longest(tuple(replace(need, product=None) for need in needs))
                - setup_hours[route] * has_setup
            )
    return hours


def unstaffed_products(problem: DatedProblem) -> Iterator[str]:
    """Each product whose smallest lot fits into the hours of its resources on none of its lines."""
    spare = problem.by_line(
        (
            longest_staffed_runs(line, problem.stages, np.zeros(len(line.rows)))
            - np.maximum(line.batches.hours(line.least_lots), 1 / 60)
            for line in problem.lines
        ),
        -inf,
    )
    for row in np.flatnonzero(spare.max(axis=0) < -1e-9).tolist():
        name, line = problem.products.names[row], problem.lines[int(spare[:, row].argmax())]
        needs = {need.resource: None for need in problem.stages.needs_of(line.name, name)}
        hours = figure(float(line.batches.hours(line.least_lots)[line.routes.names.index(name)]), 3)
        yield (
            f"A run of {quote(name)} takes at least {hours} hours, but "
            f"{listing(map(quote, needs))} "
            "are never there for so long while its line is open. Change their shifts, or the lot."
        )


def with_head_start(problem: DatedProblem, weeks: int) -> DatedProblem:
    """The same demand, for a plant that could have begun so many weeks sooner."""
    hours, lines = float(weeks * WEEK_HOURS), []
    for line in problem.lines:
        assert line.time
        time = replace(line.time, start=line.time.start - timedelta(weeks=weeks))
        calendar = time.curve(time.at_clock(problem.horizon + hours))
        lines.append(replace(line, time=time, calendar=calendar, running=None, setup_left=0))

    def later(curve: Curve) -> Curve:
        return curve if curve is NONE else curve.shifted(hours).since(0)

    flows = [Flows(*map(later, own)) for own in problem.flows]
    return replace(problem, lines=lines, flows=flows, targets=[*map(later, problem.targets)])


def without_components(problem: DatedProblem) -> DatedProblem:
    """A problem in which no orders cost more than they do with the stages.

    Resources and bought components only restrict. A made component is left with no stock and no
    demand, so that its runs are free to be left out, and what it costs counts as nothing.
    """
    is_component = [name in problem.stages.parents for name in problem.products.names]
    nothing = Curve(np.array([0, problem.horizon]), np.zeros(2))
    return replace(
        problem,
        flows=[
            Flows(nothing, NONE) if gone else own
            for own, gone in zip(problem.flows, is_component, strict=True)
        ],
        targets=[
            nothing if gone else own
            for own, gone in zip(problem.targets, is_component, strict=True)
        ],
        on_hand=np.where(is_component, 0, problem.on_hand),
        stages=Stages(),
    )
