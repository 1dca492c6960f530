"""Ask where the reader cannot know, and work out what each answer would do.

A reader states an `Ambiguity`, and goes on with the answer or else with the likeliest choice. The
table is then read again for each other choice. It becomes a question only if they differ.
"""

import io
import pickle
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from pathlib import PurePath
from typing import NamedTuple

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.questions import Choice, Question
from lotcycle.data.options.values import blaming
from lotcycle.data.sheets.catalogue import DatedTables
from lotcycle.data.sheets.draft import Ambiguity, Draft, TableKind
from lotcycle.data.sheets.routes.records import RouteTables
from lotcycle.data.sheets.stages.records import StageTables

MOST_QUESTIONS = 3  # about one table at a time. A planner who gets ten answers none.
TRIAL_ROWS = 20_000  # of a longer table, that a choice's effect is worked out from
_MOST_DOUBTS = 8  # of one table, whose choices are tried
# A word of a date, a week or a copy's number in a file's name, which next week's will not have.
_PASSING_WORD = re.compile(
    r"\d\w*|(w|wk|week|kw|cw)\d*|(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])"
    r"(\d*|uary?|ruary?|ch|z|il|[eiy]|ust|t|tember|ober|ember)"
)


def slug(text: str) -> str:
    """A part of an id: lower case, with hyphens between its words."""
    return (
        "-".join(re.findall(r"[^\W_]+", text.casefold().replace("+", " plus ")))
        or text.strip().encode().hex()
        or "blank"
    )


def table_name(draft: Draft, sheet: Sheet) -> str:
    """A file's only sheet goes by the file's name, if its own is one such as "Sheet1"."""
    is_only = sum(other.file_name == sheet.file_name for other in draft.source.visible) == 1
    if sheet.file_name and is_only and re.fullmatch(r"(Sheet|[^\W\d]+1)( \(\d+\))?", sheet.name):
        return PurePath(sheet.file_name).stem
    return sheet.name or PurePath(draft.source.name).stem or "table"


def lasting_name(name: str) -> str:
    """As a part of an id, and without any date, so that next week's table has the same."""
    return "-".join(filterfalse(_PASSING_WORD.fullmatch, slug(name).split("-")))


def table_id(draft: Draft, sheet: Sheet) -> str:
    """Without any date in its name, unless only that tells it from another table."""
    ids = [slug(table_name(draft, other)) for other in (sheet, *draft.source.sheets)]
    short = [*map(lasting_name, ids)]
    is_unique = all(name == ids[0] for name, own in zip(ids, short, strict=True) if own == short[0])
    return short[0] if short[0] and is_unique else ids[0]


def answer_to(draft: Draft, question_id: str, choices: Sequence[str] = ()) -> str | None:
    """The planner's, spelt as in `choices`. With no choices, any text will do."""
    if (answer := draft.answers.get(question_id)) is None:
        return None
    draft.used_answers.add(question_id)
    spelt = (choice for choice in choices if choice == answer or slug(choice) == slug(answer))
    # An answer from another week may fit no longer. Its question is then asked again.
    if (
        choices
        and (answer := next(spelt, None)) is None
        and question_id in draft.callers_answer_ids
    ):
        offered = listing(map(quote, dict.fromkeys(choices)), joint="or")
        with blaming("answers"):
            raise InputError(
                f"{option('answers')} gives {quote(draft.answers[question_id])} for {question_id}, "
                f"which is no choice. Give {offered}."
            )
    return answer


def ask(
    draft: Draft, sheet: Sheet, ambiguity: Ambiguity, allowed: Sequence[str] | None = None
) -> str:
    """The choice to go on with. `allowed` are the answers to accept, if not just its choices."""
    answer = answer_to(draft, ambiguity.id, ambiguity.choices if allowed is None else allowed)
    if answer is None:
        draft.ambiguities.setdefault(sheet.name, []).append(ambiguity)
    return ambiguity.assumed if answer is None else answer


class Outcome(NamedTuple):
    text: str
    fingerprint: bytes | None  # equal for equal plants, and None for a refusal


def outcome_of(draft: Draft, kind: TableKind, sheet: Sheet, answers: Mapping[str, str]) -> Outcome:
    """What a sheet comes to as this kind of table, with these further answers."""
    trial = replace(
        draft,
        kinds={sheet.name: kind.name},
        dated=DatedTables(),
        routes=RouteTables(),
        stages=StageTables(),
        bill_headers=[],
        shift_costs=[],
        line_rules=[],
        answers={**draft.answers, **answers},
        trial_rows=TRIAL_ROWS,
    )
    trial.read_as, trial.ambiguities, trial.tables, trial.lasting = {}, {}, {}, {}
    trial.warnings, trial.notes, trial.stated_shifts, trial.used_answers = [], [], [], set()
    try:
        kind.read(trial)
    except InputError as error:
        reason = str(error).removeprefix(f"{draft.source.place_of(sheet)}: ")
        reason = re.split(r"(?<=\.)\s", re.sub(r"^.*faults.*:\n  - ", "", reason))[0]
        return Outcome(f"The table is refused: {reason}", None)
    pickler = pickle.Pickler(fingerprint := io.BytesIO())
    pickler.fast = True  # so that equal values give equal bytes
    figures = [line_sheet.figures for line_sheet in trial.routes.line_sheets]
    calendar = [trial.options.given.get(key) for key in ("shifts", "closed", "stop", "running")]
    stages = trial.stages.bill_rows, trial.stages.resource_rows, trial.stages.need_rows
    pickler.dump((trial.dated, calendar, figures, stages))
    return Outcome(trial.tables[sheet.name].text, fingerprint.getvalue())


def question_from(ambiguity: Ambiguity, table: str, outcomes: Sequence[Outcome]) -> Question | None:
    """None if every choice that can be read gives the same plant as the one that is assumed."""
    assumed = outcomes[list(ambiguity.choices).index(ambiguity.assumed)]
    if not (
        ambiguity.is_always_asked
        or {outcome.fingerprint for outcome in outcomes} - {assumed.fingerprint, None}
    ):
        return None
    choices = [
        Choice(*pair)
        for pair in zip(ambiguity.choices, (own.text for own in outcomes), strict=True)
    ]
    text = f"{ambiguity.text} With {quote(ambiguity.assumed)}, as assumed: {assumed.text}"
    return Question(
        ambiguity.id, table, ambiguity.column, ambiguity.value, text, ambiguity.assumed, choices
    )


def ask_now(draft: Draft, sheet: Sheet, ambiguity: Ambiguity, outcomes: Sequence[Outcome]) -> str:
    """As `ask`, for a doubt whose `outcomes` are known without reading the table again."""
    answer = answer_to(draft, ambiguity.id, ambiguity.choices)
    if answer is None and (
        question := question_from(ambiguity, table_name(draft, sheet), outcomes)
    ):
        draft.questions.append(question)
    return answer or ambiguity.assumed


def add_questions(draft: Draft, before: Draft, kind: TableKind, sheet: Sheet) -> None:
    """Of a sheet's doubts, those that matter. `before` is the draft as it was before that sheet."""
    ambiguities, name = draft.ambiguities.pop(sheet.name, []), table_name(draft, sheet)
    ambiguities.sort(key=lambda ambiguity: ambiguity.rank)
    asked, unasked = list[Question](), ambiguities[_MOST_DOUBTS:]
    tables = (table for (own, _), table in draft.table_cache.items() if own == sheet.name)
    is_cut_short = any(len(table.entry_numbers) > TRIAL_ROWS for table in tables)
    for ambiguity in ambiguities[:_MOST_DOUBTS]:
        if is_cut_short and (
            ambiguity.value or ambiguity.id.endswith("/values")
        ):  # its rows may all be beyond those of the trials
            ambiguity = replace(ambiguity, is_always_asked=True)
        outcomes = [
            outcome_of(before, kind, sheet, {ambiguity.id: choice}) for choice in ambiguity.choices
        ]
        if (question := question_from(ambiguity, name, outcomes)) and len(asked) < MOST_QUESTIONS:
            asked.append(question)
        elif question:
            unasked.append(ambiguity)
    draft.questions += asked
    if columns := [
        *dict.fromkeys(quote(ambiguity.column) for ambiguity in unasked if ambiguity.column)
    ]:
        why = f"Once its questions are answered, more follow: on {listing(columns, len(columns))}."
        draft.warnings.append(Diagnostic("more-questions", why, place=draft.source.place_of(sheet)))


def open_questions(questions: Sequence[Question]) -> str:
    """For an error: a line for each, with the way to answer it."""
    return "\n".join(
        f"  - {question.table}: {question.text} Give {option('answers', f'{question.id}=CHOICE')}, "
        f"with {listing((quote(own.choice) for own in question.choices), joint='or')}."
        for question in questions
    )


def unused_answer_warnings(draft: Draft) -> Iterator[Diagnostic]:
    if unused := sorted(draft.callers_answer_ids - draft.used_answers):
        why = f"Not used, as no table has such a question: {listing(unused, len(unused))}. Check "
        yield Diagnostic("unused-answer", why, Remedy("answers"), ".")
    answered = {key.partition("/")[0] for key in draft.answers.keys() - draft.callers_answer_ids}
    tables = {table_id(draft, sheet) for sheet in draft.source.sheets if answered}
    if draft.questions and (gone := sorted(answered - tables)):
        why = f"The earlier answers about {listing(map(quote, gone))} fit no table's name now."
        yield Diagnostic("unused-answer", why)
