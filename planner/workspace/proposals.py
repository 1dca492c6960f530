"""Plans that are tried with another decision, and that change nothing until one is taken."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import pairwise

from lotcycle.data.errors import InputError
from lotcycle.data.model.working_time import span_of
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders.remedies import stage_changes
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.causes import CauseKind, Causes
from lotcycle.plant.replay.products import Dip
from lotcycle.workspace.decisions import in_words, now_of
from lotcycle.workspace.planning import Planner
from lotcycle.workspace.state import (
    Cancellation,
    ChangeOfStages,
    Decision,
    ExtraShift,
    Pin,
    Scenario,
    State,
)

_MOST_TRIALS, _SHIFT = 6, timedelta(hours=8)


@dataclass(frozen=True)
class Proposal:
    """A step that is ready to be taken, as long as the workspace is still as it was `before`."""

    text: str
    before: State
    after: State
    contents: Sequence[bytes]  # that `after` refers to, and the store may not have

    @classmethod
    def of(
        cls, planner: Planner, text: str, before: State, trial: State, name: str, plan: PlantDetails
    ) -> "Proposal":
        after = planner.with_plan(trial, name, plan)
        stored = after.scenarios[name].plan
        assert stored
        contents = [*map(planner.store.content, (stored.document, stored.remarks))]
        return cls(text, before, after, contents)


def decided(state: State, name: str, decision: Decision) -> State:
    """A new decision about an order takes the place of the last one."""

    def is_superseded(old: Decision) -> bool:
        about_orders = isinstance(old, Pin | Cancellation) and isinstance(
            decision, Pin | Cancellation
        )
        return about_orders and getattr(old, "order", None) == getattr(decision, "order", None)

    old = state.scenarios[name].decisions
    now = max(filter(None, (decision.now, now_of([*filter(is_superseded, old)]))), default=None)
    new = decision.but(number=state.next_decision, now=now)
    decisions = (*(own for own in old if not is_superseded(own)), new)
    return state.with_scenario(name, decisions=decisions).but(next_decision=new.number + 1)


def adopted(scenario: Scenario, own: Scenario) -> Scenario:
    """With what the workspace has decided since the copy. For one order, the later holds."""
    later = [one for one in own.decisions if one.number >= scenario.first_own_decision]
    merged = sorted({*scenario.decisions, *later}, key=lambda one: one.number)
    last = {
        ("order", one.order) if isinstance(one, Pin | Cancellation) else one: one for one in merged
    }
    return scenario.but(decisions=tuple(one for one in merged if one in last.values()))


def withdrawn(state: State, name: str, decision: Decision) -> State:
    others = tuple(own for own in state.scenarios[name].decisions if own != decision)
    return state.with_scenario(name, decisions=others)


def tried(planner: Planner, state: State, name: str, holds_orders: bool = False) -> PlantDetails:
    reading = planner.reading(state, name)
    return planner.next_plan(state, name, reading, is_trial=True, holds_orders=holds_orders)


@dataclass(frozen=True)
class ShortageRemedy:
    proposal: Proposal
    ends: Sequence[Dip]  # the shortages


def remedies(
    planner: Planner, state: State, name: str, is_wanted: Callable[[], bool]
) -> Iterator[ShortageRemedy]:
    """For the earliest shortages. Each has ended one in a plan that is less short in all."""
    plan = state.scenarios[name].plan
    if not (plan and (view := planner.details(plan).view)):
        return
    replay, seen = view.replay, set[str]()
    shortages = sorted(
        (dip for own in replay.products.values() for dip in own.shortages),
        key=lambda dip: dip.start,
    )
    for shortage in shortages:
        for text, trial in _candidates(state, name, replay, shortage):
            if len(seen) >= _MOST_TRIALS or not is_wanted():
                return
            if text in seen:
                continue
            seen.add(text)
            with suppress(InputError):
                details = tried(planner, trial, name)
                if details.view and (ended := _ended(shortages, replay, details.view.replay)):
                    proposal = Proposal.of(planner, text, state, trial, name, details)
                    yield ShortageRemedy(proposal, ended)


def _ended(shortages: Sequence[Dip], old: ScheduleReplay, new: ScheduleReplay) -> list[Dip]:
    if (
        len(new.violations) > len(old.violations)
        or new.parts["shortages"] >= old.parts["shortages"]
    ):
        return []
    return [
        dip
        for dip in shortages
        if not any(
            own.start < dip.end and own.end > dip.start
            for own in new.products[dip.product].shortages_to_horizon
        )
    ]


def _candidates(
    state: State, name: str, replay: ScheduleReplay, shortage: Dip
) -> Iterator[tuple[str, State]]:
    decisions, cause = state.scenarios[name].decisions, Causes(replay).of(shortage)
    now = now_of(decisions) or replay.model.time.beginning
    for decision in decisions:
        if isinstance(decision, Pin | Cancellation) and (
            decision.product == shortage.product
            or (cause.kind == CauseKind.PIN and cause.name.strip("'") == str(decision.order))
        ):
            yield f"Take back: {in_words(decision)}", withdrawn(state, name, decision)
    new: list[Decision] = [
        ChangeOfStages(change=own) for own in stage_changes(replay, shortage, cause)
    ]
    if not new:
        new += _extra_shifts(replay, shortage, now)
    for decision in new:
        yield in_words(decision), decided(state, name, decision)


def _extra_shifts(replay: ScheduleReplay, shortage: Dip, now: datetime) -> Iterator[ExtraShift]:
    """In the last closed time before the shortage, on each line that can make the product."""
    for line in (own.line for own in replay.products[shortage.product].lines):
        usual = replace(line.time, stops=())
        spans = [(now, now), *(span for span in usual.open_spans(shortage.start) if span[1] > now)]
        gaps = [(one[1], other[0]) for one, other in pairwise([*spans, (shortage.start,) * 2])]
        for since, until in reversed(gaps):
            opening = timedelta(seconds=min(shift.start for shift in usual.shifts.week))
            morning = datetime.combine(span_of(since.date())[1], time()) + opening
            start = morning if morning + _SHIFT <= until else since
            end = min(start + _SHIFT, until)
            is_stopped = any(first < end and last > start for first, last in line.time.stops)
            if end - start >= _SHIFT / 4 and not is_stopped:
                yield ExtraShift(line=line.name, start=start, end=end)
                break
