"""The kinds of plan. Each has a folder here, and one line in `KINDS`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from inspect import signature
from math import inf
from typing import Any

from lotcycle.data.diagnostics import option, worded
from lotcycle.data.errors import InputError, NoPlanError, check_choice, listing
from lotcycle.data.model.products import Products
from lotcycle.data.options.declared import ReadOptions
from lotcycle.data.parsing.durations import parse_duration
from lotcycle.data.reading import read_products
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.problem import TIME_OPTIONS, Problem
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.formulations.wheel.problem import WheelProblem
from lotcycle.kinds.cycle.plan import CyclePlan
from lotcycle.kinds.cycle.report import CycleReport
from lotcycle.kinds.lot.plan import LotPlan
from lotcycle.kinds.lot.report import LotReport
from lotcycle.kinds.rounds import in_rounds
from lotcycle.kinds.sequenced_cycle.plan import SequencedPlan
from lotcycle.kinds.sequenced_cycle.report import SequencedReport
from lotcycle.kinds.varying_wheel.plan import VaryingPlan
from lotcycle.kinds.varying_wheel.report import VaryingReport
from lotcycle.kinds.wheel.plan import WheelPlan
from lotcycle.kinds.wheel.report import WheelReport
from lotcycle.plans import saving
from lotcycle.plans.details import DEFAULT_SECONDS, AnyPlan, Document
from lotcycle.reports.report import Report
from lotcycle.solvers.solution import Decisions, Progress, check_time_limit


class Default(str):
    """A default that depends on the table, as opposed to the same word given on purpose."""


@dataclass(frozen=True)
class Kind:
    problem: type[Problem]
    plan: type[AnyPlan]
    report: type[Report[Any]]
    in_plant: str | None = None  # its name among the `PLAN_KINDS`, if a plant's line can have it
    # Its share of a line's time limit, where the kinds are compared. The shares are fixed, so that
    # the search for varying lots takes the same steps however long the other kinds took.
    time_share: float = 0


KINDS = (
    Kind(LotProblem, LotPlan, LotReport),
    Kind(CycleProblem, CyclePlan, CycleReport, "cycle", 0.2),
    Kind(SequencedProblem, SequencedPlan, SequencedReport, "cycle", 0.2),
    Kind(WheelProblem, WheelPlan, WheelReport, "equal", 0.15),
    Kind(VaryingProblem, VaryingPlan, VaryingReport, "varying", 0.5),
)


PROBLEMS = tuple(dict.fromkeys(kind.problem.name for kind in KINDS))


def kind_for(name: str, products: Products, options: Mapping[str, object]) -> Kind:
    """The kind of plan that a command makes of these products."""
    check_choice("The problem", name, PROBLEMS)
    for kind in KINDS:
        if kind.problem.name == name and kind.problem.suits(products, options):
            return kind
    raise InputError(
        f"{name} gives each product a line of its own, so it has no changeovers. Leave them out, "
        "or plan the line with cycle or wheel."
    )


def kind_of(problem: Problem) -> Kind:
    return next(kind for kind in KINDS if kind.problem is type(problem))


def report_on(plan: AnyPlan) -> Report[Any]:
    return kind_of(plan.problem).report(plan)


def solve(
    problem: Problem,
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
    within: float = inf,
) -> AnyPlan:
    plan = kind_of(problem).plan
    if not problem.options.get("round"):
        return plan.solve(problem, solver, time_limit, progress, within)
    limit = check_time_limit(time_limit)
    return in_rounds(
        problem, lambda asked, seconds: plan.solve(asked, solver, seconds, progress, within), limit
    )


def judged(problem: Problem, decisions: Decisions, time_limit: float) -> AnyPlan:
    """Anyone's plan, with the bound of the exact solver on the same problem."""
    plan = kind_of(problem).plan.given(problem, decisions)
    bound = None if plan.violations else plan.solve_quickly(problem, time_limit).bound
    return replace(plan, solution=replace(plan.solution, bound=bound))


def check_can_be_given(problem: Problem) -> None:
    if not kind_of(problem).plan.can_be_given:
        raise InputError(
            f"Another's plan cannot be judged for {problem.described or problem.name}, which "
            "decides more than cycle times and raw orders. Give it as dated orders."
        )


def problem_from(name: str, table: TableInput, reading: ReadOptions, **options: Any) -> Problem:
    """Read a table, and state a problem of it. None or a `Default` value leaves an option out."""
    check_choice("The problem", name, PROBLEMS)
    given = {key: each for key, each in options.items() if not isinstance(each, Default | None)}
    for key in given:
        owners = [
            each.problem.name for each in KINDS if key in signature(each.problem.of).parameters
        ]
        if name not in owners:
            owned = listing(dict.fromkeys(owners))
            raise InputError(f"{option(key)} is for {owned}, not {name}. Leave it out.")
    products = read_products(table, **reading)
    for key in given.keys() & TIME_OPTIONS:
        if "w" in str(given[key]).lower():
            warnings = dict.fromkeys([*products.warnings, *products.calendar.odd_weeks()])
            products = replace(products, warnings=tuple(warnings))
        given[key] = parse_duration(option(key), given[key], products.time_unit, products.calendar)
    try:
        return kind_for(name, products, given).problem.of(products, **given)
    except (InputError, NoPlanError) as error:
        # With no plan to carry them, a table's warnings go with the error: one may be its cause.
        notes = "".join(f"\nNote: {worded(warning)}" for warning in products.warnings)
        raise type(error)(f"{error}{notes}") from None


def restored(document: Document, source: os.PathLike[str] | str) -> AnyPlan:
    """A saved plan, of whichever kind it is."""
    products = saving.saved_products(document, source)
    kind = kind_for(document["problem"], products, document["options"])
    return saving.from_document(
        document, kind.problem.of(products, **document["options"]), kind.plan
    )
