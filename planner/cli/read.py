"""The command that shows how a plant's tables are read, and asks its questions."""

import sys
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Argument

from lotcycle.cli import options as opt
from lotcycle.cli import output
from lotcycle.cli.options import with_plant_options
from lotcycle.data.diagnostics import as_flag
from lotcycle.data.errors import InputError, counted
from lotcycle.data.model.questions import Question, TableSummary
from lotcycle.data.options.values import Options
from lotcycle.data.reading import open_plant, plant_from_draft
from lotcycle.plans.saving import to_json
from lotcycle.plant.replanning.previous import open_previous, settings_to_inherit
from lotcycle.reports.questions import question_rows, table_rows
from lotcycle.reports.terminal import paragraphs


@dataclass(frozen=True)
class _Result:
    tables: list[TableSummary]
    questions: list[Question]
    warnings: list[str]
    refusal: InputError | None


@with_plant_options
def read(
    files: Annotated[list[str], Argument(metavar="FILE...", help="A plant's files, as for plant.")],
    json: opt.Json = False,
    **options: Any,
) -> None:
    """Show what each table is taken for, its total, and any questions. Nothing is planned."""
    result = _read(files, options)
    if json:
        lists = {name: [*map(asdict, getattr(result, name))] for name in ("tables", "questions")}
        refusal = result.refusal and str(result.refusal)
        print(to_json(lists | {"warnings": result.warnings, "refusal": refusal}), end="")
    else:
        _show(result)
        can_ask = _is_at_a_terminal() and "-" not in files
        if result.questions and can_ask and _agrees("Go through the questions now?"):
            result = _go_through(result, files, options)
    if result.refusal:
        raise result.refusal


def _read(files: list[str], options: dict[str, Any]) -> _Result:
    """A plant that is refused still shows how far the reading came."""
    previous = options["previous"] and settings_to_inherit(open_previous(options["previous"]))
    draft, refusal = open_plant(files, Options(options), previous or None), None
    try:
        warnings = [*plant_from_draft(draft).warnings]
    except InputError as error:
        warnings, refusal = draft.warnings, error
    return _Result([*draft.tables.values()], draft.questions, [*map(str, warnings)], refusal)


def _show(result: _Result) -> None:
    for warning in result.warnings:
        output.tell(f"Warning: {warning}")
    count = counted(len(result.questions), "question") if result.questions else "No question"
    print(
        paragraphs(table_rows(result.tables), *map(question_rows, result.questions), [f"{count}."])
    )


def _is_at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _agrees(prompt: str) -> bool:
    return (_typed(f"{prompt} [Y/n] ") or "y").casefold() in ("y", "yes")


def _typed(prompt: str) -> str:
    try:
        return input(prompt).strip()
    except EOFError:
        raise KeyboardInterrupt from None


def _go_through(result: _Result, files: list[str], options: dict[str, Any]) -> _Result:
    """The tables are read again after each answer, which may settle or raise other questions."""
    answers = dict(options["answers"] or {})
    while question := next((own for own in result.questions if own.id not in answers), None):
        print("", *question_rows(question, numbered=True), sep="\n")
        typed = _typed(f"Its number, or your own answer [{question.assumed}]: ") or question.assumed
        by_number = {str(number): own.choice for number, own in enumerate(question.choices, 1)}
        is_a_figure = "1" in by_number.values()  # such as a pack's size
        trial = answers | {question.id: typed if is_a_figure else by_number.get(typed, typed)}
        again = _read(files, options | {"answers": trial})
        if again.refusal and again.refusal.option == "answers":
            output.tell(str(again.refusal))
        else:
            result, answers = again, trial
    print()
    _show(result)
    flags = (as_flag("answers", f"{key}={choice}") for key, choice in answers.items())
    print("\nGive these to lotcycle plant. With --previous, they hold on later Mondays.")
    print(*(f"  {flag}" for flag in flags), sep=" \\\n")
    return result
