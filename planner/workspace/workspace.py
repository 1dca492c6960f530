"""The workspace, as a caller sees it."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import asdict
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from pydantic import ValidationError

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, check_choice, counted, listing, quote
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.working_time import span_of
from lotcycle.data.options.declared import PlantOptions
from lotcycle.data.options.values import OPTIONS, Options, blaming
from lotcycle.data.sheets.inheriting import plain_value
from lotcycle.plans import frames
from lotcycle.plant import PlantProgress
from lotcycle.plant.plant import Plant
from lotcycle.plant.replanning.previous import share_of_other_stocks
from lotcycle.plant.view import ScheduleView
from lotcycle.plant.wheel_view import wheel_planning_model
from lotcycle.workspace import requests
from lotcycle.workspace.decisions import in_words, now_of
from lotcycle.workspace.files import NamedFile, named_file
from lotcycle.workspace.importing import with_saved_plant, with_tables
from lotcycle.workspace.planning import SEARCH_OPTIONS, Planner, inputs_of
from lotcycle.workspace.promises import Enquiry, Promise
from lotcycle.workspace.proposals import Proposal, adopted, decided, withdrawn
from lotcycle.workspace.replacing import ADDS, REPLACES, adding_question
from lotcycle.workspace.state import Decision, Pin, State, StoredPlan, Totals
from lotcycle.workspace.store import Step, Store
from lotcycle.workspace.tables import read_tables

if TYPE_CHECKING:
    import pandas as pd

Moment = str | date  # with or without a time of day
Change = Callable[[State], tuple[State, str]]  # it gives the next state, and the step's words


class Workspace:
    """A plant that lasts: its tables, answers, settings, decisions and plans, in one file.

    Each method that changes it is one step, which is saved at once, and whole or not at all.
    Changes hold from the next `plan()`. With no path, the file is a temporary one.

    A decision's `now` says how late it is: no order that began before it moves again.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        if path is None:
            folder = tempfile.mkdtemp(prefix="lotcycle-")
            path = Path(folder, "plant.lotcycle")
        else:
            folder = None
        self.path = Path(path).expanduser().absolute()
        self._store, self._name = Store(self.path, str(path)), ""  # of the scenario
        self._planner = Planner(self._store)
        if folder:
            weakref.finalize(self._store, shutil.rmtree, folder, ignore_errors=True)
        _ = self._state

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing is held open between calls."""

    @property
    def _state(self) -> State:
        try:
            saved = self._store.state()
            state = State.model_validate_json(saved) if saved else State()
        except ValidationError:
            raise self._store.damaged() from None
        if self._name not in state.scenarios:
            raise InputError(f"The scenario {quote(self._name)} is no longer there. Make it again.")
        return state

    def _step(self, change: Change, is_plan: bool = False) -> None:
        """One that changes nothing is not kept."""
        with self._store.transaction() as transaction:
            state, text = change(before := self._state)
            if state != before:
                saved = state.model_dump_json().encode()
                transaction.add_step(self._labelled(text), saved, is_plan)

    def _labelled(self, text: str) -> str:
        return f"{self._name}: {text}" if self._name else text

    # The tables, the settings and the answers

    def add(self, *files: object) -> list[str]:
        """Each table takes the place of its own, and leaves the others. Return what was replaced.

        Args:
            files: paths, DataFrames or dicts of DataFrames. A saved plant becomes the last plan.

        Raises:
            InputError: if one cannot be read. Nothing is then changed.
        """
        return self._give(files, {})

    def set(self, **options: Unpack[PlantOptions]) -> None:
        """Any keywords of `plan_plant`. They override the settings sheet. None takes one back."""
        self._give((), options)

    def answer(self, id: str, choice: str | None) -> None:
        """To one of the `questions`. It holds for later exports too, and None takes it back."""
        self._give((), {"answers": {id: choice}})

    def _give(self, given: Sequence[object], options: Mapping[str, Any]) -> list[str]:
        """Files, settings and answers in one step, since each may need the others."""
        files = [named_file(own, f"Table {at}") for at, own in enumerate(given, start=1)]
        settings, kinds, report = dict(options), dict[NamedFile, str](), list[str]()
        answers = dict(settings.pop("answers", None) or {})
        if (previous := settings.pop("previous", None)) is not None:
            files.append(named_file(previous, "previous"))
        meanings = {
            header: name for header, name in (settings.get("columns") or {}).items() if name
        }
        values = Options(settings | {"columns": meanings})
        for key in [key for key in values.given if OPTIONS[key].entry == "files"]:
            sheets = [own for own in values[key] if _is_a_sheets_name(own)]
            kinds |= {
                named_file(own, key): key for own in values[key] if not _is_a_sheets_name(own)
            }
            settings[key] = sheets or None
        files += [file for file in kinds if file not in files]
        saved = [file for file in files if file.is_saved_plan]
        if saved[1:]:
            raise InputError(f"{saved[0]} and {saved[1]} are both saved plans. Keep the last.")

        def change(state: State) -> tuple[State, str]:
            before = state
            for file in saved:
                state = with_saved_plant(self._planner, state, self._name, file)
                report.append(f"Took in the saved plan {file.name}.")
            state = self._with_settings(state, settings, values)
            tables = [file for file in files if file not in saved]
            state, replaced = self._with_tables(state, tables, kinds, "start" not in settings)
            # The sheet of a fresh workbook must not overrule what was given with it.
            state = self._with_answers(self._with_settings(state, settings, values), answers)
            report.extend(replaced)
            if settings and not files:
                self._check_settings(before, state, settings)
            named = [key.replace("_", " ") for key in settings if key not in kinds.values()]
            texts = [f"Add {listing(map(str, files), len(files))}."] * bool(files)
            texts += [
                *(text for text in report if not text.startswith("Added")),
                *[f"Set {listing(named, len(named))}."] * bool(named),
            ]
            texts += [f"Answer {key}: {choice or 'taken back'}." for key, choice in answers.items()]
            return state, " ".join(texts)

        self._step(change)
        return report

    def _with_tables(
        self,
        state: State,
        files: Sequence[NamedFile],
        kinds: Mapping[NamedFile, str],
        may_go_on: bool,
    ) -> tuple[State, list[str]]:
        """Some exports, such as this week's sales, can only be read from the next week's start."""
        try:
            return with_tables(self._planner, state, self._name, files, kinds)
        except InputError:
            plan = state.scenarios[self._name].plan
            with suppress(InputError):
                if may_go_on and plan and plan != state.released:
                    later, text = self._in_next_week(state)
                    later, report = with_tables(self._planner, later, self._name, files, kinds)
                    return later, [*report, f"These are next week's files. {text}"]
            raise

    def _with_settings(self, state: State, given: Mapping[str, Any], values: Options) -> State:
        settings = dict(state.scenarios[self._name].settings)
        for key, value in given.items():
            if value is None:
                settings.pop(key, None)
            elif key == "columns":
                merged = settings.get(key, {}) | plain_value(key, value)
                settings[key] = {header: name for header, name in merged.items() if name}
            else:  # "today" must not move on with the calendar
                settings[key] = plain_value(key, values[key] if key == "start" else value)
        return state.with_scenario(self._name, settings=settings)

    def _check_settings(self, before: State, state: State, given: Mapping[str, Any]) -> None:
        if state.taken_in and not state.tables and (others := given.keys() - {*SEARCH_OPTIONS}):
            with blaming(min(others)):
                raise InputError(f"To change {option(min(others))}, add the saved plan's tables.")
        read = self._planner.tables_of(state, self._name)
        for key in (key for key in given if given[key] and OPTIONS[key].entry == "files"):
            if read.reading and read.reading.options[key] is None:
                raise InputError(f"{option(key)} names no file, and no sheet. Check its name.")
        refusal = read.refusal
        is_ours = refusal and refusal.option in given.keys() - {"columns"}
        if (
            refusal
            and refusal.option != "strict"
            and (is_ours or self._planner.tables_of(before, self._name).reading)
        ):
            refusal.option = refusal.option or next(iter(given))
            raise refusal

    def _with_answers(self, state: State, given: Mapping[str, str | None]) -> State:
        for key, choice in given.items():
            read = self._planner.tables_of(state, self._name)
            rivals = [own for own in state.tables if own.replaced]
            if table := next((own for own in rivals if adding_question(own, read).id == key), None):
                check_choice(f"The answer to {key}", choice or REPLACES, (REPLACES, ADDS))
                added = table.replaced if choice == ADDS else ()
                settled = table.but(replaced=() if added else table.replaced, is_in_doubt=False)
                tables = (settled if own == table else own for own in state.tables)
                state = state.but(tables=(*tables, *added))
            elif choice is None or choice == "":
                state = state.but(answers={k: v for k, v in state.answers.items() if k != key})
            else:
                state = state.but(answers=self._answers_with(state, key, str(choice)))
        return state

    def _answers_with(self, state: State, key: str, choice: str) -> dict[str, str]:
        """The reader may keep one answer as several, value by value."""
        settings = state.scenarios[self._name].settings
        read = read_tables(self._store, state.tables, settings, state.answers, {key: choice})
        if read.refusal and read.refusal.option == "answers":
            raise read.refusal
        if read.reading and read.draft and key not in read.draft.used_answers:
            raise InputError(f"No table has the question {quote(key)}. Give one of the open ones.")
        lasting = read.draft.lasting.get("answers") if read.draft else None
        return dict(lasting or state.answers | {key: choice})

    def remove(self, table: str) -> None:
        """A table by its name in `tables`, or all those of a file by its name."""

        def change(state: State) -> tuple[State, str]:
            read = self._planner.tables_of(state, self._name)
            kept = tuple(
                own for own in state.tables if table not in (read.name_of(own), own.file_name)
            )
            if kept == state.tables:
                raise InputError(f"There is no table {quote(table)}. Choose one of the tables.")
            return state.but(tables=kept), f"Remove {table}."

        self._step(change)

    @property
    def tables(self) -> list[dict[str, Any]]:
        """Each with its `table`, `file`, `kind`, `total`, `text`, and when it was `added`."""
        state = self._state
        read = self._planner.tables_of(state, self._name)
        return [
            {"file": own.file_name, "added": own.added}
            | {name: getattr(summary, name) for name in ("table", "kind", "total", "text")}
            | {"kind": read.kind_of(own)}
            for own in state.tables
            if (summary := read.summary_of(own))
        ]

    @property
    def settings(self) -> dict[str, Any]:
        """Those that were set here. Any others come from the settings sheet, or are defaults."""
        return dict(self._state.scenarios[self._name].settings)

    @property
    def questions(self) -> list[dict[str, Any]]:
        """The open ones, as in `Plant.questions`."""
        state = self._state
        read = self._planner.tables_of(state, self._name)
        own = [adding_question(table, read) for table in state.tables if table.is_in_doubt]
        return [*map(asdict, (*own, *(read.draft.questions if read.draft else ())))]

    # Decisions

    def _view(self, state: State) -> ScheduleView:
        plan = state.scenarios[self._name].plan
        if not (plan and (view := self._planner.details(plan).view)):
            raise InputError(f"There are no orders yet. Plan first, with a {option('start')}.")
        return view

    def _dated_model(self, state: State) -> PlantModel:
        if not (model := self._planner.reading(state, self._name).model).selling:
            raise InputError(f"That needs dated orders. Give {option('start')}.")
        return model

    def _now(self, state: State, given: Moment | None) -> datetime | None:
        """It is never earlier than an earlier decision said."""
        known = now_of(state.scenarios[self._name].decisions)
        if given is None:
            return known
        now, time = span_of(requests.day_or_moment("now", given))[0], self._dated_model(state).time
        if not time.beginning <= now <= time.end:
            raise InputError(
                f"That makes it {now:%Y-%m-%d %H:%M} now, but the plan's weeks run from "
                f"{time.start} to {time.end.date()}. Check its date and its year."
            )
        return max(now, known or now)

    def _decide(
        self, make: Callable[[State, datetime | None], Decision], now: Moment | None
    ) -> None:
        def change(state: State) -> tuple[State, str]:
            decision = make(state, latest := self._now(state, now))
            decision = decision.but(now=latest) if now else decision
            return decided(state, self._name, decision), f"{in_words(decision)}."

        self._step(change)

    def pin(
        self,
        order: int | str,
        start: Moment | None = None,
        line: str | None = None,
        quantity: float | None = None,
        *,
        now: Moment | None = None,
    ) -> None:
        """Hold an order as it is, or with another start, line or quantity."""
        self._decide(
            lambda state, latest: self._pin(state, order, (start, line, quantity), latest), now
        )

    def _pin(
        self, state: State, number: object, terms: tuple[object, ...], now: datetime | None
    ) -> Pin:
        """What an earlier pin asked for holds, though the plan may not have it yet."""
        view, decisions = self._view(state), state.scenarios[self._name].decisions
        pins = (own for own in decisions if isinstance(own, Pin) and str(own.order) == str(number))
        earlier, plan = next(pins, None), state.scenarios[self._name].plan
        if earlier and plan and earlier.number not in plan.decisions:
            was = earlier.start, earlier.line, earlier.quantity
            terms = tuple(old if new is None else new for old, new in zip(was, terms, strict=True))
        start, line, quantity = terms
        return requests.pin(view, requests.order_in(view, number), (start, line, quantity), now)

    def cancel(self, order: int | str, *, now: Moment | None = None) -> None:
        """Drop an order. What it would have made is not made before the end of its last day."""

        def make(state: State, latest: datetime | None) -> Decision:
            view = self._view(state)
            return requests.cancellation(view, requests.order_in(view, order), latest)

        self._decide(make, now)

    def stop(self, text: str | date, *, now: Moment | None = None) -> None:
        """A line stands still, as in "Jars: 2027-01-12 06:00..14:00".

        With no `now`, a stop in the plan's first week is a breakdown: nothing before it moves.
        """

        def make(state: State, _: datetime | None) -> Decision:
            stop = requests.line_stop(text, model := self._dated_model(state))
            plan, beginning = state.scenarios[self._name].plan, model.time.beginning
            is_breakdown = plan and beginning < stop.start < beginning + timedelta(weeks=1)
            return stop.but(now=stop.start) if is_breakdown else stop

        self._decide(make, now)

    def extra_shift(self, text: str, *, now: Moment | None = None) -> None:
        """A line works once outside its shifts, as in "Jars: 2027-01-09 06:00..14:00"."""
        self._decide(
            lambda state, latest: requests.extra_shift(text, self._dated_model(state), latest), now
        )

    def withdraw(self, decision: int | str) -> None:
        """Take back one of the `decisions` by its number, and leave the later steps as they are."""

        def change(state: State) -> tuple[State, str]:
            for own in state.scenarios[self._name].decisions:
                if str(own.number) == str(decision):
                    return withdrawn(state, self._name, own), f"Take back: {in_words(own)}."
            raise InputError(
                f"There is no decision {quote(decision)}. Choose one of the decisions."
            )

        self._step(change)

    @property
    def decisions(self) -> list[dict[str, Any]]:
        """Each has its `number`, `kind`, terms and `text`. `bends` says how it is not kept."""
        scenario = self._state.scenarios[self._name]
        bent = self._planner.remarks(scenario.plan).bent if scenario.plan else {}
        return [
            own.model_dump(mode="json") | {"text": in_words(own), "bends": bent.get(own.number)}
            for own in scenario.decisions
        ]

    # Plans

    def plan(self, *, progress: PlantProgress | None = None, holds_orders: bool = False) -> Plant:
        """From the last plan. With `holds_orders`, its other orders only slip where they must."""

        def change(state: State) -> tuple[State, str]:
            state = self._planner.planned(state, self._name, progress, holds_orders=holds_orders)
            made.append(plan := state.scenarios[self._name].plan)
            assert plan
            return state, f"Plan. {self._planner.remarks(plan).effect}".strip()

        made: list[Any] = []
        self._step(change, is_plan=True)
        return self._plant(made[0])

    def _plan_in_place(
        self, progress: PlantProgress, holds_orders: bool, on_provisional: Callable[[], None]
    ) -> None:
        """As `plan`, but each provisional plan is a step at once, which the next one replaces.

        So a search that is stopped leaves the best orders so far.
        """
        expected, replaceable = self._state, None

        def keep(state: State) -> None:
            nonlocal expected, replaceable
            plan = state.scenarios[self._name].plan
            assert plan
            text = f"{'Provisional plan' if plan.is_provisional else 'Plan'}."
            text = self._labelled(f"{text} {self._planner.remarks(plan).effect}".strip())
            with self._store.transaction() as transaction:
                if self._state != expected:
                    raise InputError("Another program changed the plant meanwhile. Plan again.")
                if replaceable is not None:
                    transaction.drop_last_step(replaceable)
                if replaceable is not None or state != expected:
                    replaceable = transaction.add_step(text, state.model_dump_json().encode(), True)
            expected = state
            if plan.is_provisional:
                on_provisional()

        keep(self._planner.planned(expected, self._name, progress, keep, holds_orders=holds_orders))

    def _plant(self, plan: StoredPlan) -> Plant:
        return Plant(self._planner.details(plan))

    @property
    def plant(self) -> Plant | None:
        """The last plan. Its `changes` are from the released plan, if there is one."""
        plan = self._state.scenarios[self._name].plan
        return self._plant(plan) if plan else None

    @property
    def is_up_to_date(self) -> bool:
        """Whether nothing has changed since the last plan."""
        plan = (state := self._state).scenarios[self._name].plan
        return bool(plan and plan.inputs == inputs_of(state, self._name))

    @property
    def _has_fresh_stock(self) -> bool:
        """Most stocks differ from the last plan's, so it is the next Monday and no correction."""
        plan = (state := self._state).scenarios[self._name].plan
        reading = self._planner.tables_of(state, self._name).reading
        if not (
            plan and reading and reading.model.selling and plan.start == reading.model.time.start
        ):
            return False
        has_new_file = any(table.file not in plan.files for table in state.tables)
        model = wheel_planning_model(reading.model)
        return has_new_file and share_of_other_stocks(self._planner.details(plan), model) > 0.5

    def next_week(self) -> None:
        """Release this week's plan, and move the start on by a week."""
        self._step(self._in_next_week)

    def _in_next_week(self, state: State) -> tuple[State, str]:
        settings, time = state.scenarios[self._name].settings, self._view(state).model.time
        given = settings.get("start") or state.on_sheet.get("start")
        start = max(Options({"start": given})["start"] or time.start, time.start)
        # Fresh tables may have brought the new start with them.
        is_released = state.released == state.scenarios[self._name].plan
        start += timedelta(weeks=start == time.start or is_released)
        state = state.with_scenario(self._name, settings=settings | {"start": start.isoformat()})
        text = f"Go on to the week of {start.day} {start:%b %Y}."
        return self._planner.advanced_to_week(state, self._name, start), text

    @property
    def adherence(self) -> pd.DataFrame:
        """By `product`, what the released plan had `planned` by now, and what was `made`."""
        plan = self._state.scenarios[self._name].plan
        rows = self._planner.remarks(plan).adherence if plan else ()
        names = ("product", "planned", "made")
        return frames.data_frame({name: [row[at] for row in rows] for at, name in enumerate(names)})

    def promise(
        self, product: str, quantity: float, due: Moment, *, now: Moment | None = None
    ) -> Promise:
        """Whether so much can be had on top of all other demand. It changes nothing by itself."""
        before = state = self._state
        if not self.is_up_to_date:
            if now and self.plant:  # a plan that is made on the side could change the past
                raise InputError("The plan is from before your last change. Plan, and ask again.")
            state = self._planner.planned(state, self._name, is_trial=True)
        model = self._view(state).model
        latest = self._now(state, now)
        asked = requests.promised(model, (product, quantity, due), latest)
        asked = asked.but(now=latest if now else None)
        return Enquiry(self._planner, before, state, self._name, asked).answer(self._take)

    def _take(self, proposal: Proposal) -> None:
        def change(state: State) -> tuple[State, str]:
            if state != proposal.before:
                raise InputError("The plant has changed since that was worked out. Ask again.")
            for content in proposal.contents:
                self._store.keep(content)
            return proposal.after, f"{proposal.text}."

        self._step(change)

    # History and scenarios

    @property
    def history(self) -> list[Step]:
        """Each step that stands, with its `number`, `at`, `text` and `is_plan`."""
        return self._store.steps()[0]

    def undo(self) -> bool:
        """Take back the last change, with the plans made since. Return whether there was one."""
        with self._store.transaction() as transaction:
            changes = [step for step in self._store.steps()[0] if not step.is_plan]
            for step in changes[-1:]:
                transaction.move_head(step.number - 1)
        return bool(changes)

    def redo(self) -> bool:
        """Make the change that was last undone, with its plans. Return whether there was one."""
        with self._store.transaction() as transaction:
            undone = self._store.steps()[1]
            following = [step.number - 1 for step in undone[1:] if not step.is_plan]
            for step in undone[-1:]:
                transaction.move_head(min(following, default=step.number))
        return bool(undone)

    def scenario(self, name: str) -> Workspace:
        """A named copy of the settings and decisions, made if it is new. It shares the tables."""
        if not (name := str(name).strip()):
            raise InputError("A scenario needs a name. Give one.")

        def change(state: State) -> tuple[State, str]:
            scenarios = {**state.scenarios}
            copied = state.scenarios[self._name]
            since = copied.first_own_decision if self._name else state.next_decision
            scenarios.setdefault(name, copied.but(first_own_decision=since))
            return state.but(scenarios=scenarios), f"Make the scenario {quote(name)}."

        self._step(change)
        return self._in_scenario(name)

    def _in_scenario(self, name: str) -> Workspace:
        other = copy(self)
        other._name = name
        return other

    @property
    def scenarios(self) -> pd.DataFrame:
        """Their last plans side by side. The workspace's own has a blank name."""
        state = self._state
        rows = [
            {"scenario": name}
            | (own.plan.totals if own.plan else Totals(cost=None)).model_dump()
            | {"is_up_to_date": bool(own.plan and own.plan.inputs == inputs_of(state, name))}
            for name, own in state.scenarios.items()
        ]
        return frames.data_frame({key: [row[key] for row in rows] for key in rows[0]})

    def adopt(self, name: str | None = None) -> None:
        """A scenario's settings, decisions and plan become the workspace's. None is this one.

        What was decided in the workspace itself since the copy was made holds too.
        """
        self._change_scenarios(self._name if name is None else name, adopts=True)

    def discard(self, name: str) -> None:
        """Drop a scenario."""
        self._change_scenarios(name, adopts=False)

    def _change_scenarios(self, name: str, adopts: bool) -> None:
        def change(state: State) -> tuple[State, str]:
            scenarios = dict(state.scenarios)
            if not (name and name in scenarios):
                known = listing(map(quote, filter(None, scenarios)), joint="or") or "none yet"
                raise InputError(f"There is no scenario {quote(name)}. It may be {known}.")
            if adopts:
                scenarios[""] = adopted(scenarios[name], scenarios[""])
            else:
                del scenarios[name]
            verb = "Adopt" if adopts else "Discard"
            return state.but(scenarios=scenarios), f"{verb} the scenario {quote(name)}."

        self._in_scenario("")._step(change)

    def __repr__(self) -> str:
        state = self._state
        counts = len(state.tables), len(state.scenarios[self._name].decisions), len(self.history)
        held = listing(map(counted, counts, ("table", "decision", "step")))
        return f"{self._name or 'The workspace'} in {self._store.name}: {held}"


def _is_a_sheets_name(given: object) -> bool:
    return isinstance(given, str) and not (Path(given).suffix or Path(given).expanduser().exists())
