"""Keep a line's previous wheel, while it fits and is nearly as cheap as a new one."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.model.products import Products, columns_of
from lotcycle.kinds import kind_of
from lotcycle.kinds.sequenced_cycle.plan import SequencedPlan
from lotcycle.kinds.varying_wheel.plan import VaryingPlan
from lotcycle.kinds.wheel.plan import WheelPlan
from lotcycle.plans.details import AnyPlan
from lotcycle.solvers.solution import Clock, Decisions, Solution

_DAILY_COLUMNS = ("on_hand", "current_lot")
_RETIMING_SECONDS = 1.0  # to time a loop again


def for_todays_stock(plan: AnyPlan, products: Products) -> AnyPlan:
    """`products` differ from the plan's only in what no wheel depends on."""
    problem = type(plan.problem).of(products, **plan.problem.options)
    return replace(plan, problem=problem, saved_warnings=None, saved_schedule=None)


def refitted(previous: AnyPlan, plans: Mapping[str, AnyPlan | None]) -> AnyPlan | None:
    """The previous order of runs, timed for today's problem of its kind and with that bound."""
    new = plans.get(str(kind_of(previous.problem).in_plant))
    if not (
        new and type(new) is type(previous) and {*new.products.names} == {*previous.products.names}
    ):
        return None
    if new.problem.options.get("round") != previous.problem.options.get("round"):
        return None
    with suppress(InputError, NoPlanError):
        if decisions := _decisions(previous, new):
            return replace(new, solution=Solution(decisions, new.solution.bound))
    return None


def _decisions(previous: Any, new: Any) -> Decisions | None:
    from lotcycle.solvers.sequenced_cycle.timing import Timing
    from lotcycle.solvers.varying_wheel.search import retimed
    from lotcycle.solvers.wheel.basic_period import settle

    places = {name: row for row, name in enumerate(new.products.names)}
    rows, old = np.array([places[name] for name in previous.products.names]), previous.decisions
    match previous:
        case VaryingPlan() if np.bincount(old.order).max() <= new.problem.most_runs:
            simpler = {
                name: getattr(new.decisions, name)
                for name in ("common_cycle_cost", "equal_wheel_cost")
            }
            return replace(
                retimed(
                    new.problem,
                    rows[old.order],
                    old.turn,
                    previous.in_rounds,
                    Clock(_RETIMING_SECONDS),
                ).decisions,
                **simpler,
            )
        case SequencedPlan():
            return Timing(new.problem).settle(rows[old.order])
        case WheelPlan() if old.multiples.max() <= new.problem.multiples[-1]:
            back = np.argsort(rows)
            return settle(new.problem, old.multiples[back], old.offsets[back])
        case VaryingPlan() | WheelPlan():
            return None
    return new.decisions  # type: ignore[no-any-return]


def same_tables(one: Products, other: Products, but_for: tuple[str, ...] = ()) -> bool:
    """In the same order, and whatever is in stock."""
    if (tuple(one.names), one.time_unit, one.calendar) != (
        tuple(other.names),
        other.time_unit,
        other.calendar,
    ):
        return False
    tables = [
        {
            name: values
            for name, values in columns_of(products).items()
            if name not in (*_DAILY_COLUMNS, *but_for)
        }
        | (
            {name: values * pairs.allowed for name, values in vars(pairs).items()}
            if (pairs := products.changeovers)
            else {}
        )
        for products in (one, other)
    ]
    return tables[0].keys() == tables[1].keys() and all(
        np.allclose(values, tables[1][name], rtol=1e-9, atol=0, equal_nan=True)
        for name, values in tables[0].items()
    )
