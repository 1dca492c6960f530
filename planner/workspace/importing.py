"""Add files to a state: fresh tables, or a plant that was saved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from lotcycle.data.errors import InputError, listing
from lotcycle.data.options.values import OPTIONS
from lotcycle.data.sheets.inheriting import plain_value
from lotcycle.plant.replanning.previous import open_previous, settings_to_inherit
from lotcycle.workspace.files import NamedFile
from lotcycle.workspace.planning import Planner, inputs_of
from lotcycle.workspace.replacing import Replacement, without_outdated
from lotcycle.workspace.state import Pin, PlanRemarks, Scenario, State, StoredTable
from lotcycle.workspace.tables import TablesRead, sheets_of


def with_tables(
    planner: Planner,
    state: State,
    name: str,
    files: Sequence[NamedFile],
    kinds: Mapping[NamedFile, str],
) -> tuple[State, list[str]]:
    """The new state, and what was replaced. `kinds` are those that the planner has given."""
    settings, added = state.scenarios[name].settings, datetime.now()
    fresh, report, known = dict[StoredTable, str | None](), [], {own.file for own in state.tables}
    for file in files:
        sheets = sheets_of(file.name, file.content, settings)
        if all(sheet.is_blank() for sheet in sheets):
            raise InputError(f"{file.name}: it is empty. Export it again.")
        if (digest := planner.store.keep(file.content)) in known and file not in kinds:
            report.append(f"{file.name} is there already.")
            continue
        known.add(digest)
        for at in range(len(sheets)):
            table = StoredTable(file=digest, file_name=file.name, sheet=at, added=added)
            fresh[table] = kinds.get(file) if len(sheets) == 1 else None
    if not fresh:
        return state, report
    before = planner.tables_of(state, name)
    replacement = Replacement(
        lambda tables, answers: planner.read(tables, settings, answers),
        before,
        [*state.tables],
        [*fresh],
        dict(state.answers),
        {table: kind for table, kind in fresh.items() if kind},
    )
    after = replacement.settle()
    state = State(next_decision=state.next_decision) if replacement.is_another_plant else state
    if name not in state.scenarios:
        raise InputError("These are another plant's products. Add them to the workspace itself.")
    state = state.but(tables=replacement.tables(), answers=replacement.answers)
    report += replacement.report(after)
    kept = without_outdated(state.scenarios[name].settings, after.on_sheet, state.on_sheet)
    if outdated := [key.replace("_", " ") for key in state.scenarios[name].settings.keys() - kept]:
        report.append(f"The settings sheet has a new {listing(sorted(outdated))}, which holds.")
    for own, scenario in state.scenarios.items():
        current = without_outdated(scenario.settings, after.on_sheet, state.on_sheet)
        state = state.with_scenario(own, settings=current)
    state = state.but(on_sheet=after.on_sheet or state.on_sheet)
    if not replacement.is_another_plant:
        _check_still_reads(before, planner.tables_of(state, name))
    return state, report


def _check_still_reads(before: TablesRead, after: TablesRead) -> None:
    """A fault that an answer or a setting may mend is left for the planner to mend so."""
    asked = {question.id for question in before.draft.questions} if before.draft else set()
    has_new_question = after.draft and any(own.id not in asked for own in after.draft.questions)
    error = after.refusal
    if (
        error
        and before.reading
        and not (error.option or (has_new_question and "answer" in str(error)))
    ):
        raise InputError(f"{error} Nothing was changed.")


class _NamedPath:
    """It opens a file that we have written, and prints as the user's name for that."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path, name

    def __fspath__(self) -> str:
        return str(self._path)

    def __str__(self) -> str:
        return self._name


def with_saved_plant(planner: Planner, state: State, name: str, file: NamedFile) -> State:
    """It becomes the last plan, with its own settings, answers and pins."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "plan.json")).write_bytes(file.content)
        plant = open_previous(_NamedPath(path, file.name))
    plant = replace(plant, files=(planner.store.path.resolve(),))
    lasting = settings_to_inherit(plant)
    settings = {
        key: plain_value(key, value)
        for key, value in lasting.options.items()
        if OPTIONS[key].entry != "files"
    }
    settings |= {"start": time.start.isoformat()} if (time := plant.working_time) else {}
    pins = tuple(
        Pin(number=number, order=terms.order, **{key: getattr(terms, key) for key in _PIN_TERMS})
        for number, terms in enumerate(plant.firm_orders, state.next_decision)
        if terms.order is not None
    )
    answers = settings.pop("answers", {})
    remarks = PlanRemarks(warnings=tuple(("", (text,)) for text in plant.warnings))
    plan = planner.stored(plant, remarks, file.content)
    state = state.but(
        answers=state.answers | answers,
        on_sheet=dict(lasting.on_sheet),
        scenarios=state.scenarios | {name: Scenario(settings=settings, decisions=pins)},
        taken_in=plan,
        released=None,
        next_decision=state.next_decision + len(pins),
    )
    inputs = "" if state.tables else inputs_of(state, name)
    numbers = tuple(pin.number for pin in pins)
    return state.with_scenario(name, plan=plan.but(inputs=inputs, decisions=numbers))


_PIN_TERMS = ("product", "quantity", "line", "start", "due")
