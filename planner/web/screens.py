"""All that the page shows of a workspace, as JSON. A plan's part is built only once."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import worded
from lotcycle.data.errors import InputError
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.reports import lines, orders
from lotcycle.plant.reports.board import board_data, grid_row
from lotcycle.plant.reports.decisions import Topic, shortage_item, topics, what_changed
from lotcycle.plant.reports.order_cards import order_cards
from lotcycle.plant.view import ScheduleView
from lotcycle.web import form
from lotcycle.web.table_preview import described
from lotcycle.workspace.decisions import in_words, now_of
from lotcycle.workspace.planning import warnings_in
from lotcycle.workspace.replacing import adding_question
from lotcycle.workspace.state import Cancellation, Decision, State, StoredPlan
from lotcycle.workspace.store import digest_of
from lotcycle.workspace.workspace import Workspace

Screen = dict[str, Any]
_MOST_ITEMS, _MOST_STEPS, _MOST_WEEK_FILES = 300, 500, 30


def write_screens(workspace: Workspace, target: Path, cache: Path) -> None:
    try:
        state = workspace._state
    except InputError:  # its scenario has been undone or discarded
        workspace = workspace._in_scenario("")
        state = workspace._state
    scenario, (done, undone) = state.scenarios[workspace._name], workspace._store.steps()
    screens = {
        "scenario": workspace._name,
        "is_up_to_date": workspace.is_up_to_date,
        "has_fresh_stock": workspace._has_fresh_stock,
        "settings": form.texts_from(state.on_sheet | scenario.settings),
        "on_sheet": form.texts_from(state.on_sheet),
        "corrections": scenario.settings.get("columns", {}),
        "answers": state.answers,
        **_tables(workspace, state),
        "decisions": workspace.decisions,
        "now": now_of(scenario.decisions),
        "plan": scenario.plan and _plan(workspace, scenario.plan, cache, scenario.decisions),
        "scenarios": json.loads(workspace.scenarios.to_json(orient="records")),
        "done": [*map(asdict, done[-_MOST_STEPS:])],
        "undone": [*map(asdict, undone[:_MOST_STEPS])],
    }
    target.write_text(_json(screens), "utf-8")


def _json(screen: Screen) -> str:
    return json.dumps(screen, default=lambda moment: moment.isoformat(), separators=(",", ":"))


def _tables(workspace: Workspace, state: State) -> Screen:
    read, released = workspace._planner.tables_of(state, workspace._name), state.released
    tables = [
        asdict(summary)
        | {
            "kind": read.kind_of(table),
            "file": table.file_name,
            "added": table.added,
            "is_from_last_week": bool(released and table.file in released.files),
            "beside": asdict(adding_question(table, read)) if table.replaced else None,
        }
        for table in state.tables
        if (summary := read.summary_of(table))
    ]
    # A reading may fail before it comes to any table.
    names = {table["file"] for table in tables}
    unread = {own.file_name: own.added for own in state.tables if own.file_name not in names}
    tables += [{"table": name, "file": name, "added": added} for name, added in unread.items()]
    reading = described(read.draft, read.reading, read.refusal) if state.tables else None
    return {"tables": tables, "questions": workspace.questions, "reading": reading}


def key_of(plan: StoredPlan) -> str:
    return digest_of(f"{plan.document}{plan.remarks}".encode())


def _plan(
    workspace: Workspace, plan: StoredPlan, cache: Path, decisions: Sequence[Decision]
) -> Screen:
    planner, key = workspace._planner, key_of(plan)
    if not (path := cache / f"{key}.json").exists():
        cancelled = [own for own in decisions if isinstance(own, Cancellation)]
        draft = path.with_suffix(".draft")  # the page must never be given half a file
        draft.write_text(_json(_week(planner.details(plan), cancelled)), "utf-8")
        draft.replace(path)
    path.touch()
    for old in sorted(cache.glob("*.json"), key=lambda own: own.stat().st_mtime)[
        :-_MOST_WEEK_FILES
    ]:
        old.unlink()
    remarks = planner.remarks(plan)
    return {
        "key": key,
        "start": plan.start,
        "is_provisional": plan.is_provisional,
        "totals": plan.totals.model_dump(),
        "effect": remarks.effect,
        "changed_orders": remarks.changed_orders[:_MOST_ITEMS],
        "warnings": [*map(worded, warnings_in(remarks))],
        "adherence": remarks.adherence,
    }


def _week(plant: PlantDetails, cancelled: Sequence[Cancellation]) -> Screen:
    opening = {"headline": lines.headline(plant), "verdict": orders.verdict(plant)}
    if (view := plant.view) is None:
        return opening
    cards, previous = order_cards(view, plant.changes), plant.previous
    is_after_release = previous and previous.start < view.model.time.start
    since_release = what_changed(plant) if is_after_release else None
    return opening | {
        "board": board_data(view, cards),
        "topics": [_topic(topic) for topic in topics(plant)],
        "causes": _causes(view, cancelled),
        "since_release": since_release and _topic(since_release),
        "made": next((text for label, text in plant.notes if label == "Made"), None),
        "gap": view.cost and view.cost.gap,
        "has_purchases": bool(view.purchases),
        "grid": [
            vars(row) | {"cells": [[*vars(cell).values()] for cell in row.cells]}
            for row in map(grid_row, view.products)
        ],
    }


def _topic(topic: Topic) -> Screen:
    items = [*map(vars, topic.items[:_MOST_ITEMS])]
    return {"name": topic.name, "title": topic.title, "items": items, "count": len(topic.items)}


def _causes(view: ScheduleView, cancelled: Sequence[Cancellation]) -> dict[str, Screen]:
    """By each shortage's key. The replay knows nothing of an order that is not there."""
    causes = {}
    for shortage in view.shortages:
        text = f"It waits for {shortage.cause}."
        for own in cancelled:
            if own.product == shortage.product and shortage.start <= own.until <= shortage.end:
                text = f"It comes from your decision: {in_words(own)}."
        is_told = (
            shortage.unavoidable or "release" in shortage.reason or "ends it" in shortage.reason
        )
        causes[shortage_item(shortage).key] = {"text": text, "reason": shortage.reason * is_told}
    return causes
