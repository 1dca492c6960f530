"""Make a scenario's next plan from its last one, and keep it with the store."""

import json
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from lotcycle.data.diagnostics import Diagnostic, Remedy, located, option
from lotcycle.data.errors import InputError
from lotcycle.data.model.plant import FirmOrder, PlantModel
from lotcycle.data.model.schedule import Order
from lotcycle.data.model.working_time import span_of
from lotcycle.data.options.values import LastingSettings, Options
from lotcycle.data.reading import PlantReading
from lotcycle.plans.saving import to_json
from lotcycle.plant import PlantProgress
from lotcycle.plant.details import PlantDetails, PreviousPlan
from lotcycle.plant.planning import OnProvisional, plan_wheels_and_orders
from lotcycle.plant.replanning.numbering import changes_between
from lotcycle.plant.replanning.previous import differences_from, unfinished_orders
from lotcycle.plant.reports.decisions import what_changed, without_cost
from lotcycle.plant.saved.loading import plant_from
from lotcycle.plant.saved.saving import plant_document
from lotcycle.workspace.adherence import adherence, adherence_note
from lotcycle.workspace.decisions import in_words, still_to_come, why_not_kept, with_decisions
from lotcycle.workspace.state import (
    PROVISIONAL,
    Cancellation,
    Decision,
    LineStop,
    PlanRemarks,
    Promised,
    State,
    StoredPlan,
    StoredTable,
    Totals,
)
from lotcycle.workspace.store import Store, digest_of
from lotcycle.workspace.tables import TablesRead, read_tables

_MOST_CACHED = 4  # readings, and as many plans
# These need no table, so they may change while a saved plant stands in for its tables.
SEARCH_OPTIONS = ("time_limit", "seed", "steps", "freeze", "sequence")


def _cached(cache: OrderedDict[str, Any], key: str, make: Any) -> Any:
    cache[key] = cache.pop(key, None) or make()
    while len(cache) > _MOST_CACHED:
        cache.popitem(last=False)
    return cache[key]


def _key(*parts: object) -> str:
    return digest_of(json.dumps(parts, sort_keys=True, default=str).encode())


def _table_keys(tables: Sequence[StoredTable]) -> list[tuple[str, str, int]]:
    return [(table.file, table.file_name, table.sheet) for table in tables]


def inputs_of(state: State, name: str) -> str:
    """A digest of all that a scenario's plan follows from."""
    scenario = state.scenarios[name]
    decisions = [decision.model_dump_json() for decision in scenario.decisions]
    return _key(_table_keys(state.tables), state.answers, scenario.settings, decisions)


@dataclass(frozen=True, eq=False)
class Planner:
    """It takes no step itself. Each method works on the state that it is given."""

    store: Store
    _readings: OrderedDict[str, TablesRead] = field(default_factory=OrderedDict)
    _plans: OrderedDict[str, PlantDetails] = field(default_factory=OrderedDict)

    def read(
        self, tables: Sequence[StoredTable], settings: Mapping[str, Any], answers: Mapping[str, str]
    ) -> TablesRead:
        read: TablesRead = _cached(
            self._readings,
            _key(_table_keys(tables), settings, answers),
            lambda: read_tables(self.store, tables, settings, answers),
        )
        return replace(read, sheets=dict(zip(tables, read.sheets.values(), strict=False)))

    def tables_of(self, state: State, name: str) -> TablesRead:
        return self.read(state.tables, state.scenarios[name].settings, state.answers)

    def details(self, plan: StoredPlan) -> PlantDetails:
        def opened() -> PlantDetails:
            document = json.loads(self.store.content(plan.document))
            details = plant_from(document, self.store.name, may_be_edited=False)
            return replace(details, files=(self.store.path.resolve(),))

        found: PlantDetails = _cached(self._plans, plan.document, opened)
        return found

    def remarks(self, plan: StoredPlan) -> PlanRemarks:
        return PlanRemarks.model_validate_json(self.store.content(plan.remarks))

    def reading(self, state: State, name: str) -> PlantReading:
        """Of the tables. If there are none, of the saved plant that was taken in."""
        if state.taken_in and not state.tables:
            return _own_reading(self.details(state.taken_in), state.scenarios[name].settings)
        read = self.tables_of(state, name)
        if read.refusal:
            raise read.refusal
        assert read.reading
        return read.reading

    def advanced_to_week(self, state: State, name: str, start: date) -> State:
        """The plant's own plan is released, and every scenario goes on from that."""
        plan = state.scenarios[name].plan
        if not (plan and plan.start and plan.start < start and (view := self.details(plan).view)):
            return state
        beginning, orders = span_of(start)[0], view.replay.schedule.orders
        for own, scenario in (
            state.scenarios.items() if not name else [(name, state.scenarios[name])]
        ):
            settings = {key: value for key, value in scenario.settings.items() if key != "running"}
            state = state.with_scenario(
                own,
                settings=settings | {"start": start.isoformat()} if own != name else settings,
                decisions=tuple(still_to_come(scenario.decisions, beginning, orders)),
                plan=plan,
            )
        return state if name else state.but(released=plan)

    def planned(
        self,
        state: State,
        name: str,
        progress: PlantProgress | None = None,
        on_provisional: Callable[[State], None] | None = None,
        **directives: bool,
    ) -> State:
        """The state with the scenario's next plan. `directives` are flags of `Directives`."""
        reading = self.reading(state, name)
        if reading.model.selling:
            state = self.advanced_to_week(state, name, reading.model.time.start)

        def offer(details: PlantDetails) -> None:
            plan = self.with_plan(state, name, details).scenarios[name].plan
            if plan and on_provisional:
                on_provisional(state.with_scenario(name, plan=plan.but(inputs=PROVISIONAL)))

        offers = offer if on_provisional else None
        details = self.next_plan(state, name, reading, progress, offers, **directives)
        if directives.get("holds_orders") and _lacks_components(details):
            details = self.next_plan(state, name, reading, progress)
            why = "Held as they were, some orders lacked a component. All were planned again."
            details = replace(details, warnings=(Diagnostic("decision", why), *details.warnings))
        return self.with_plan(state, name, details)

    def next_plan(
        self,
        state: State,
        name: str,
        reading: PlantReading,
        progress: PlantProgress | None = None,
        on_provisional: OnProvisional | None = None,
        **directives: bool,
    ) -> PlantDetails:
        scenario, start = state.scenarios[name], _start_of(reading)
        # Provisional orders are worth building on only once something has been decided on them.
        is_untouched = scenario.plan and scenario.plan.is_provisional and not scenario.decisions
        plans = (state.released,) if is_untouched else (scenario.plan, state.released)
        usable = (own for own in plans if _can_precede(own, start))
        last = next(usable, None)
        previous = self.details(last) if last else None
        if previous and self._has_old_firm_orders(state, name):
            reading = _without_made_orders(reading, previous)
        reading = with_decisions(reading, scenario.decisions)
        if previous and last:
            concerned = _lines_concerned(scenario.decisions, last, reading.model)
            differences = differences_from(previous, reading)
            reading = replace(
                reading,
                warnings=(
                    *reading.warnings,
                    *(own for own in differences if own.code != "lifted-stop"),
                ),
                directives=replace(
                    reading.directives, lines_to_search=concerned * (last.start == start)
                ),
            )
        reading = replace(reading, directives=replace(reading.directives, **directives))  # type: ignore[arg-type]
        return plan_wheels_and_orders(reading, progress, previous, on_provisional)

    def _has_old_firm_orders(self, state: State, name: str) -> bool:
        """Whether their table is still the one that the released plan was made from."""
        read, old = self.tables_of(state, name), state.released.files if state.released else ()
        tables = [table for table in state.tables if read.kind_of(table) == "firm_orders"]
        return bool(tables) and all(table.file in old for table in tables)

    def with_plan(self, state: State, name: str, details: PlantDetails) -> State:
        scenario, view = state.scenarios[name], details.view
        effect = None
        if view and scenario.plan and _can_precede(scenario.plan, view.model.time.start):
            details = _with_changes_since(details, self.details(scenario.plan))
            effect = what_changed(details)
            is_stopped = any(
                isinstance(own, LineStop) and own.number not in scenario.plan.decisions
                for own in scenario.decisions
            )
            if effect and is_stopped and _total(totals_of(details)) < _total(scenario.plan.totals):
                why = "They cost less, but only because the search found cheaper orders elsewhere."
                effect = replace(effect, title=f"{without_cost(effect.title)} {why}")
        made = []
        if (
            view
            and (released := state.released)
            and released.start
            and released.start < view.model.time.start
        ):
            details = _with_changes_since(details, before := self.details(released))
            draft = self.tables_of(state, name).draft
            if draft and not self._has_old_firm_orders(state, name):
                made = adherence(before, draft.dated.made, view.model.time.beginning)
                details = replace(details, notes=(*details.notes, *adherence_note(before, made)))
        bent = {
            decision: how
            for decision in (scenario.decisions if view else ())
            if view and (how := why_not_kept(decision, view))
        }
        not_kept = [
            Diagnostic("decision", f"Not kept: {in_words(own)}. {bent[own]}") for own in bent
        ]
        details = replace(
            details, warnings=(*not_kept, *details.warnings), files=(self.store.path.resolve(),)
        )
        remarks = PlanRemarks(
            effect=effect.title if effect else "",
            changed_orders=tuple((item.order, item.text) for item in effect.items)
            if effect
            else (),
            warnings=tuple(map(_in_parts, details.warnings[len(bent) :])),
            bent={decision.number: how for decision, how in bent.items()},
            adherence=tuple(made),
        )
        plan = self.stored(details, remarks).but(
            inputs=inputs_of(state, name),
            files=tuple(dict.fromkeys(table.file for table in state.tables)),
            decisions=tuple(decision.number for decision in scenario.decisions),
        )
        return state.with_scenario(name, plan=plan)

    def stored(
        self, details: PlantDetails, remarks: PlanRemarks, document: bytes | None = None
    ) -> StoredPlan:
        digest = self.store.keep(document or to_json(plant_document(details)).encode())
        _cached(self._plans, digest, lambda: details)
        return StoredPlan(
            document=digest,
            remarks=self.store.keep(remarks.model_dump_json().encode()),
            start=details.working_time.start if details.working_time else None,
            totals=totals_of(details),
        )


def _lines_concerned(
    decisions: Sequence[Decision], last: StoredPlan, model: PlantModel
) -> list[str | None]:
    """By the decisions since the last plan. A new pin shows by itself whether it changes much."""
    new = [own for own in decisions if own.number not in last.decisions]
    if len(decisions) - len(new) < len(last.decisions):  # one has been taken back or replaced
        return [line.name for line in model.lines]
    return [
        line.name
        for line in model.lines
        for own in new
        if (isinstance(own, Cancellation | Promised) and own.product in line.routes)
        or (isinstance(own, LineStop) and own.line in (None, line.name))
    ]


def _lacks_components(plant: PlantDetails) -> bool:
    return bool(plant.view and any(own.rule == "component" for own in plant.view.replay.violations))


def _start_of(reading: PlantReading) -> date | None:
    return reading.model.time.start if reading.model.selling else None


def _can_precede(plan: StoredPlan | None, start: date | None) -> bool:
    return bool(plan and (plan.start is None or (start and plan.start <= start)))


def _own_reading(plant: PlantDetails, settings: Mapping[str, Any]) -> PlantReading:
    """A saved plant holds all that its own week was planned from."""
    view = plant.view
    is_whole = view and view.is_priced and len(view.model.lines) == len(plant.lines)
    if not (view and is_whole and settings.get("start") == view.model.time.start.isoformat()):
        raise InputError(
            "To go on from this saved plan, add its tables. It holds too little by itself, or the "
            f"{option('start')} is no longer its own."
        )
    lines = [replace(line, wheel=None) for line in view.model.lines]
    model = replace(view.model, lines=lines, horizon=None, closing_stock={}, firm_orders=None)
    source = plant.notes, plant.name, (), plant.settings or LastingSettings()
    return PlantReading(model, Options(settings), (), *source, frozenset({"start"}), (), ())


def _without_made_orders(reading: PlantReading, previous: PlantDetails) -> PlantReading:
    """Last week's table of firm orders still has those that have been made since."""
    if not (previous.view and reading.model.selling):
        return reading
    beginning = reading.model.time.beginning
    starts = {order.number: order.setup_start for order in previous.view.replay.schedule.orders}

    def is_to_come(terms: FirmOrder) -> bool:
        stated = span_of(terms.start or terms.due or date.min)[0]
        return (starts.get(terms.order, stated) if terms.order else stated) >= beginning

    firm = [*filter(is_to_come, reading.model.firm_orders or ())]
    return replace(reading, model=replace(reading.model, firm_orders=firm))


def _unfinished(plant: PlantDetails, start: datetime) -> Iterator[Order]:
    for name, line in plant.view.replay.lines.items() if plant.view else ():
        yield from unfinished_orders(line, start, name).listed


def _with_changes_since(plant: PlantDetails, before: PlantDetails) -> PlantDetails:
    """With its `changes` from this plan, which need not be the one that it was made from."""
    if not (plant.view and (time := before.working_time)):
        return plant
    model, cost = plant.view.model, before.order_cost
    is_comparable = cost and (time.start, cost.until) == (model.time.start, model.until)
    costs = (cost.cost, cost.penalty) if cost and is_comparable else (None, None)
    changes = changes_between([*_unfinished(before, model.time.beginning)], plant.view.orders)
    return replace(
        plant, previous=PreviousPlan(time.start, time.end.date(), *costs), changes=changes
    )


def _in_parts(warning: str) -> tuple[str, tuple[str | tuple[str, str | None], ...]]:
    own = located(warning, "")
    parts = (
        (part.keyword, part.value) if isinstance(part, Remedy) else str(part) for part in own.parts
    )
    return own.place, tuple(parts)


def warnings_in(remarks: PlanRemarks) -> Iterator[Diagnostic]:
    for place, parts in remarks.warnings:
        restored = (part if isinstance(part, str) else Remedy(*part) for part in parts)
        yield Diagnostic("other", *restored, place=place)


def _total(totals: Totals) -> float:
    return (totals.cost or 0) + (totals.penalty or 0)


def totals_of(plant: PlantDetails) -> Totals:
    if not ((view := plant.view) and (cost := view.cost)):
        return Totals(cost=plant.cost)
    listed = Counter(order.line for order in view.orders)
    return Totals(
        cost=cost.cost,
        penalty=cost.penalty,
        shortages=sum(len(product.shortages) for product in view.products),
        late_orders=len(view.late_orders),
        changeovers=sum(
            int(((line.changeover_hours + line.setups[1])[: listed[name]] > 0).sum())
            for name, line in view.replay.lines.items()
        ),
        hours=sum(week.hours_running + week.hours_changing_over for week in view.load_by_week),
    )
