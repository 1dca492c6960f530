"""The reader's questions, and what it took each table for, as text."""

from collections.abc import Iterator, Sequence

from lotcycle.data.diagnostics import as_flag
from lotcycle.data.errors import counted
from lotcycle.data.model.questions import Question, TableSummary
from lotcycle.reports.terminal import sentences, wrap
from lotcycle.reports.wording import printable


def question_sentence(question: Question) -> str:
    """With all its choices, for a report that can take no answer."""
    others = (own for own in question.choices if own.choice != question.assumed)
    choices = " ".join(f"With '{own.choice}': {own.effect}" for own in others)
    return f"Open question {question.id}. {question.text} {choices}"


def question_rows(question: Question, numbered: bool = False) -> Iterator[str]:
    """Each choice is shown by its number, or else as the flag that gives it."""
    yield from sentences(f"Question on {question.table}: {question.text}")
    for number, own in enumerate(question.choices, start=1):
        if numbered:
            yield from wrap(f"{own.choice}: {own.effect}", f"{number:3}. ")
        else:  # a flag is never wrapped, so that it can be copied
            yield "  " + printable(as_flag("answers", f"{question.id}={own.choice}"))
            yield from wrap(own.effect, " " * 6)


def questions_in_brief(questions: Sequence[Question], most_rows: int) -> list[str]:
    """They are all counted, and the first are spelt out for as long as there is room."""
    if not questions:
        return []
    rows = sentences(f"{counted(len(questions), 'open question')}. To answer, run lotcycle read.")
    for question in questions:
        if len(rows) + len(own := wrap(f"{question.table}: {question.text}", "  ")) > most_rows:
            break
        rows += own
    return rows


def table_rows(tables: Sequence[TableSummary]) -> Iterator[str]:
    for table in tables:
        kind = table.kind.replace("_", " ") if table.kind else "not read"
        yield from sentences(f"{table.table}: {kind}.")
        yield from wrap(table.text, "  ") if table.text else ()
