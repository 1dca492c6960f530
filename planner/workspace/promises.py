"""Whether a customer can have so much more by some date, with nothing else made late.

A yes has a plan behind it that the replay has judged. So have the quantity and the date that come
with a no. A no itself only says that the search found no way.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from math import floor
from typing import TYPE_CHECKING, Any

import numpy as np

from lotcycle.data.errors import InputError, figure
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.working_time import span_of, when
from lotcycle.plans import frames
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.replay.rules import LOT_RULES
from lotcycle.plant.reports.decisions import without_cost
from lotcycle.solvers.solution import Clock
from lotcycle.workspace.decisions import in_words, orders_like
from lotcycle.workspace.planning import Planner
from lotcycle.workspace.proposals import Proposal, decided, tried
from lotcycle.workspace.state import Promised, State

if TYPE_CHECKING:
    import pandas as pd

_QUANTITY_TRIALS, _CLOSE_ENOUGH = 4, 0.03  # of the quantity that is asked for
_A_MOMENT = timedelta(milliseconds=1)  # after which the promise has left the stock
_LEAST_WHOLE = 20  # where at least this much is asked for, we offer whole units


@dataclass(frozen=True, eq=False)
class Promise:
    """The answer to "can they have so much more by then?". `print` gives it in words.

    Attributes:
        ok: all of it can be there in time, and no other order becomes late.
        quantity: how much of it can.
        earliest: by when all of it can, or None if no such day was found.
        cost: what all of it adds to the orders' cost and penalty, by the due date or else by then.
    """

    ok: bool
    quantity: float
    earliest: datetime | None
    cost: float | None
    _asked: Promised = field(repr=False)
    _plan: PlantDetails | None = field(repr=False)  # that has all of it
    _effect: str = field(repr=False)
    _proposal: Proposal | None = field(repr=False)
    _take: Callable[[Proposal], None] = field(repr=False)

    @property
    def changes(self) -> pd.DataFrame:
        """The orders that would change, as in `Plant.changes`."""
        plan = self._plan or PlantDetails((), "", (), ())
        return frames.data_frame(plan.change_columns)

    def accept(self) -> None:
        """Add the demand to the workspace, with the plan that keeps the promise."""
        if not (self.ok and self._proposal):
            raise InputError("It cannot be promised. Ask for what can be, and accept that.")
        self._take(self._proposal)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""

        def plain(value: object) -> object:
            return value.isoformat() if isinstance(value, datetime) else value

        changes = self._plan.changes if self._plan else ()
        return {
            **{name: plain(getattr(self, name)) for name in ("ok", "quantity", "earliest", "cost")},
            "changes": [{key: plain(own) for key, own in vars(row).items()} for row in changes],
        }

    def __repr__(self) -> str:
        asked = self._asked
        what = f"{figure(asked.quantity, 6)} more of {asked.product}"
        if self.ok:
            text = f"Yes: {what} can be there by {when(asked.due)}, and nothing else is made late."
        else:
            part = f" {figure(self.quantity, 6)} can be." * bool(self.quantity)
            whole = f" All of it can by {when(self.earliest)}." if self.earliest else ""
            rest = part + whole or " None was found for a part of it, or for a later day."
            text = f"No way was found to have {what} by {when(asked.due)}.{rest}"
        if self.cost is None:
            return text
        more = "more" if self.cost >= 0 else "less"
        return f"{text} That costs {money(abs(self.cost))} {more}. {self._effect}".strip()


@dataclass(frozen=True, eq=False)
class Enquiry:
    """Works out one promise. `before` is the saved state, and `state` that with a current plan."""

    planner: Planner
    before: State
    state: State
    name: str
    asked: Promised

    @property
    def _base(self) -> PlantDetails:
        plan = self.state.scenarios[self.name].plan
        assert plan
        return self.planner.details(plan)

    @property
    def _replay(self) -> ScheduleReplay:
        assert self._base.view
        return self._base.view.replay

    def answer(self, take: Callable[[Proposal], None]) -> Promise:
        asked = self.asked
        found, guess = self._attempt(asked)
        ok, quantity, due = bool(found), asked.quantity, asked.due
        if found:
            earliest: datetime | None = min(self._ready_by(found[1]), due)
        else:
            seconds = self.planner.reading(self.state, self.name).options["time_limit"] / 2
            quantity = self._most_by_then(guess, Clock(seconds))
            due, found = self._first_day(Clock(seconds))
            earliest = due if found else None
        if not found:
            return Promise(ok, quantity, None, None, asked, None, "", None, take)
        trial, plan = found
        text = in_words(asked.but(due=due))
        proposal = Proposal.of(self.planner, text, self.before, trial, self.name, plan)
        stored = proposal.after.scenarios[self.name].plan
        assert stored
        assert plan.view
        effect = without_cost(self.planner.remarks(stored).effect)
        if _expiring(plan.view.replay) > _expiring(self._replay):
            effect += " Some stock then outlasts its shelf life."
        if self.state != self.before:
            effect += " The plan was first brought up to date, and accepting takes that too."
        cost = plan.view.replay.total - self._replay.total
        return Promise(ok, quantity, earliest, cost, asked, plan, effect, proposal, take)

    def _attempt(self, promise: Promised) -> tuple[tuple[State, PlantDetails] | None, float]:
        """The plan that keeps it, if one is found. With it comes a guess at how much can be had."""
        dated = self._replay.model.dated_demand.get(promise.product)
        matching = len(orders_like(promise, dated.orders)) if dated else 0
        trial, guess = decided(self.state, self.name, promise.but(matching_orders=matching)), 0.0
        # Where some orders are late already, a search may trade one's lateness for another's.
        is_short = any(own.shortages_to_horizon for own in self._replay.products.values())
        for holds_orders in (False, True)[: 1 + is_short]:
            plan = tried(self.planner, trial, self.name, holds_orders)
            assert plan.view
            replay = plan.view.replay
            own = replay.products[promise.product]
            due = float(replay.model.time.clock_hours([promise.due + _A_MOMENT])[0])
            is_late = own.usable_stock.until(due).values[-1] < -_slack(own)
            backlogs = {name: self._extra_backlog(each) for name, each in replay.products.items()}
            if not (is_late or any(backlogs.values()) or self._breaks_more(replay)):
                return (trial, plan), promise.quantity
            lacking_hours = sum(
                backlog / max(replay.products[name].rates) for name, backlog in backlogs.items()
            )
            guess = max(guess, promise.quantity - lacking_hours * max(own.rates))
        return None, guess

    def _extra_backlog(self, new: ProductReplay) -> float:
        """The most by which a product is shorter than it was, at any time."""
        if new.usable_stock.until(new.model.horizon_hours).values.min() >= -_slack(new):
            return 0.0
        old = self._replay.products[new.product.name]
        deeper = _backlog(new) - _backlog(old)
        depth = float(deeper.until(old.model.horizon_hours).values.max())
        return depth if depth > _slack(new) else 0.0

    def _breaks_more(self, replay: ScheduleReplay) -> bool:
        """Whether it breaks a rule that the last plan kept.

        Expiry is left out, since it is priced. So are the rules on lots, since only a firm order
        breaks those, and it does so wherever it is placed.
        """
        known = {own.message for own in self._replay.violations}
        return any(
            own.rule not in ("shelf_life", *LOT_RULES) and own.message not in known
            for own in replay.violations
        )

    def _ready_by(self, plan: PlantDetails) -> datetime:
        """The first midnight from which this plan has all of it to spare."""
        assert plan.view
        time, product = plan.view.model.time, plan.view.replay.products[self.asked.product]
        due = float(time.clock_hours([self.asked.due])[0])
        stock = product.usable_stock.until(due)
        lacks = (stock.values < self.asked.quantity - product.tolerance) & (stock.times < due)
        if not lacks.any():
            return max(time.beginning, self.asked.now or time.beginning)
        last = stock.times[min(np.flatnonzero(lacks)[-1] + 1, len(lacks) - 1)]
        return span_of((time.at_clock(last) - timedelta(seconds=1)).date())[1]

    def _most_by_then(self, guess: float, clock: Clock) -> float:
        """By bisection, but each plan that fails suggests the next quantity to try."""
        low, high = 0.0, self.asked.quantity
        for _ in range(_QUANTITY_TRIALS):
            margin = _CLOSE_ENOUGH * self.asked.quantity
            quantity = guess - margin / 3 if low + margin < guess < high else (low + high) / 2
            quantity = floor(quantity) if self.asked.quantity >= _LEAST_WHOLE else quantity
            if high - low <= margin or quantity <= low or not clock.left:
                break
            found, guess = self._attempt(self.asked.but(quantity=quantity))
            low, high = (quantity, high) if found else (low, quantity)
        return float(low)

    def _first_day(self, clock: Clock) -> tuple[datetime, tuple[State, PlantDetails] | None]:
        """The days to try double until one will do, and are then bisected."""
        first = span_of(self.asked.due.date())[0]
        last = (self._replay.model.until - first).days - 1
        failed, days, best = 0, 1, None
        while failed < days <= last and clock.left:
            found, _ = self._attempt(self.asked.but(due=first + timedelta(days)))
            if found:
                best, last = (first + timedelta(days), found), days - 1
            else:
                failed = days
            days = (failed + last + 1) // 2 if best else min(2 * days, last)
        return best or (self.asked.due, None)


def _expiring(replay: ScheduleReplay) -> int:
    return sum(violation.rule == "shelf_life" for violation in replay.violations)


def _backlog(product: ProductReplay) -> Curve:
    """At every moment, also where the costs count only the ends of periods."""
    return (product.usable_stock * -1.0).positive_part()


def _slack(product: ProductReplay) -> float:
    """For the rounding of two plans' times."""
    return 2 * product.tolerance
