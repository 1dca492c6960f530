"""Decide which rows of a table count: by a status, a location, a tick or a row that is a total."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.products import Ints, Mask
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.sheets.ambiguities import answer_to, ask, slug
from lotcycle.data.sheets.draft import Ambiguity
from lotcycle.data.sheets.plant.labels import NO, TOTAL, YES, distinct, tells_apart
from lotcycle.data.sheets.plant.layout import PERIOD
from lotcycle.data.sheets.plant.matching import OTHER_VALUES, STATUS_VALUES, is_harmless
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.schemas import FORECAST, ORDERS, STOCK, CellType, Verdict

_FEW_VALUES = 8
_LOCATION = re.compile(r"location|warehouse|\bsite\b|\bbin\b|lager")
_HOLDING_PLACE = re.compile(r"blocked|inspection|\btransit\b|quarant|sperrlager")
_VERSION = re.compile(r"^(forecast |plan )?(name|model)$")
_LIKE_A_TOTAL = re.compile(r"tot|su[bm]|som(m[ae])?\b|gesamt", re.IGNORECASE)


@dataclass
class Selection:
    """The rows that do not count, by their verdicts."""

    left_out: Mask
    delivered: Mask


def select_rows(reader: RowReader) -> Selection:
    """Leave out the rows that do not count, and say so."""
    _fill_down(reader)
    return select_rows_by(reader, _deciding_columns(reader))


def select_rows_by(reader: RowReader, columns: Iterable[int]) -> Selection:
    selection = Selection(*np.zeros((2, len(reader.keep)), dtype=bool))
    for at in columns:
        texts, codes = distinct(reader.table.columns[at])
        verdicts = _verdicts(reader, at, texts, codes)
        selection.delivered |= np.array([own == Verdict.DELIVERED for own in verdicts], bool)[codes]
        selection.left_out |= np.array([own == Verdict.LEFT_OUT for own in verdicts], bool)[codes]
        if out := [
            quote(text) for text, own in zip(texts, verdicts, strict=True) if own != Verdict.COUNTS
        ]:
            why = f"whose {reader.table.header(at)} is {listing(out, len(out), joint='or')}"
            reader.leave_out(selection.left_out | selection.delivered, why)
    selection.delivered &= ~selection.left_out
    return selection


def _has_products(reader: RowReader) -> bool:
    """In a calendar, a column such as "Description" names none."""
    return reader.layout.has("product") and not reader.is_calendar


def _fill_down(reader: RowReader) -> None:
    """An export may state an order's number and status in its first row alone."""
    matcher, table = reader.matcher, reader.table
    if not (matcher and _has_products(reader) and len(reader.keep) > 1):
        return
    labels = [
        at
        for at, kind in enumerate(matcher.types)
        if kind in (CellType.TEXT, CellType.DATE) or reader.layout.roles[at] == "order"
        if at != reader.product_column
        and reader.layout.roles[at] in (None, "order", "status", "due")
    ]
    filled = {at: reader.where(at, bool) for at in labels}
    has_product = reader.where(reader.product_column, bool)
    with_blanks = [at for at in labels if filled[at][0] and (has_product & ~filled[at]).any()]
    if not with_blanks or "order" not in matcher.meanings:
        return
    continues = has_product & ~filled[with_blanks[0]]
    columns = [at for at in with_blanks if not filled[at][continues].any()]
    headers = listing(map(table.header, columns))
    ambiguity = Ambiguity(
        f"{matcher.column_id(columns[-1])}/blanks",
        f"Do the rows with no {headers} continue the row above?",
        "yes" if columns[0] == 0 and columns[1:] and matcher.schema.name == ORDERS else "no",
        ["yes", "no"],
        table.headers[columns[-1]],
        rank=STATUS_VALUES,
    )
    if ask(reader.draft, matcher.sheet, ambiguity) == "yes":
        above = np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))
        table.columns = [
            cells[above] if at in columns else cells for at, cells in enumerate(table.columns)
        ]


def _deciding_columns(reader: RowReader) -> Iterator[int]:
    """Each status, and each unknown column with a few values that are no names or numbers."""
    if not (matcher := reader.matcher):
        return
    has_a_row_each = not reader.layout.has(PERIOD) and (
        reader.layout.has("product") or reader.is_calendar
    )
    for at, (role, kind) in enumerate(zip(reader.layout.roles, matcher.types, strict=True)):
        header = reader.table.headers[at]
        is_open = role is None and bool(header) and not is_harmless(header, matcher.schema)
        is_yes_or_no = kind == CellType.FLAG and (
            is_open
            or (role is None and reader.is_calendar)
            or (role == "delivered" and not _has_digits(reader, at))
        )
        is_label = kind == CellType.TEXT and (is_open or _may_be_a_version(reader, at))
        if role == "status" or (is_yes_or_no and has_a_row_each) or is_label:
            yield at


def _may_be_a_version(reader: RowReader, at: int) -> bool:
    """In a forecast, a name that differs between one product's rows."""
    assert reader.matcher
    is_name = reader.layout.roles[at] in (None, "product") and _VERSION.search(
        header_words(reader.table.headers[at])
    )
    if not (is_name and reader.matcher.schema.name == FORECAST and _has_products(reader)):
        return False
    return tells_apart(reader.table.columns[at], reader.product_rows)


def _has_digits(reader: RowReader, at: int) -> bool:
    return any(map(str.isdigit, "".join(distinct(reader.table.columns[at][:100])[0])))


def _verdicts(reader: RowReader, at: int, texts: Sequence[str], codes: Ints) -> list[Verdict]:
    """For each of a column's values: by an answer, by its words, or else as is likeliest."""
    assert reader.matcher
    matcher, draft = reader.matcher, reader.draft
    schema, column_id, header = matcher.schema, matcher.column_id(at), reader.table.headers[at]
    choices = [own for own in Verdict if own != Verdict.DELIVERED or schema.name == ORDERS]
    is_status, totals = reader.layout.roles[at] == "status", _labels_of_sums(reader, texts, codes)
    known = [_known_verdict(reader, at, text, totals.get(text, 0)) for text in texts]
    is_few = len(texts) <= _FEW_VALUES
    answers = {
        text: Verdict(answer)
        for text in (texts if is_few or draft.answers else ())
        if text and (answer := answer_to(draft, f"{column_id}/{slug(text)}", choices))
    }
    # An answer for the whole column is about its new values, unless it names one that is not new.
    if whole := draft.answers.get(f"{column_id}/values"):
        has_new = any(
            not own and text not in answers for text, own in zip(texts, known, strict=True)
        )
        if not has_new or not _named_in(whole).isdisjoint(map(slug, answers)):
            own_ids = {text: f"{column_id}/{slug(text)}" for text in answers}
            answers = {
                text: answers[text] for text in answers if own_ids[text] in draft.callers_answer_ids
            }
    known = [answers.get(text, verdict) for text, verdict in zip(texts, known, strict=True)]
    in_use = {texts[code] for code in np.unique(codes[reader.keep]).tolist()}
    undecided = [
        text for text, verdict in zip(texts, known, strict=True) if not verdict and text in in_use
    ]

    def is_suspect(text: str) -> bool:
        is_mark = "" in texts and (len(text) == 1 or text.casefold() in YES)  # as under "Deleted"
        words = [header_words(text)] + [header_words(header)] * (is_mark and not is_status)
        return bool(schema.likely_left_out) and any(
            re.search(schema.likely_left_out, own) for own in words
        )

    suspects = [text for text in undecided if is_suspect(text)]
    may_decide = is_few and (_may_decide(reader, texts, codes) or _may_be_a_version(reader, at))
    if undecided and (is_status or suspects or may_decide or whole):
        rank = STATUS_VALUES if is_status or suspects or totals else OTHER_VALUES
        chosen = _asked_verdicts(reader, at, undecided, suspects, choices, rank)
        known = [verdict or chosen.get(text) for text, verdict in zip(texts, known, strict=True)]
    return [verdict or Verdict.COUNTS for verdict in known]


def _known_verdict(reader: RowReader, at: int, text: str, sums: int) -> Verdict | None:
    """`sums` is 0 unless every row with this value is a subtotal, and then how many there are."""
    assert reader.matcher
    schema, header, words = (
        reader.matcher.schema,
        header_words(reader.table.headers[at]),
        header_words(text),
    )
    if not text or TOTAL.fullmatch(text):  # such a total is left out with the amounts
        return Verdict.COUNTS
    if sums > 1 or (sums and _LIKE_A_TOTAL.match(text)):
        return Verdict.LEFT_OUT

    def verdict_of(status: str) -> Verdict | None:
        return next(
            (verdict for pattern, verdict in schema.statuses if re.fullmatch(pattern, status)), None
        )

    if reader.layout.roles[at] == "status":
        return verdict_of(words)
    if text.casefold() in YES | NO and (verdict := verdict_of(header)) not in (
        None,
        Verdict.COUNTS,
    ):
        return verdict if text.casefold() in YES else Verdict.COUNTS  # a tick under "Closed"
    if schema.name == STOCK and _LOCATION.search(header) and _HOLDING_PLACE.search(words):
        return Verdict.LEFT_OUT
    return None


def _may_decide(reader: RowReader, texts: Sequence[str], codes: Ints) -> bool:
    """A column of codes, or one that only describes each product, decides nothing."""
    is_flag = {text.casefold() for text in texts} <= YES | NO
    if len(texts) < 2 or (
        not is_flag and 2 * sum(any(map(str.isdigit, text)) for text in texts) > len(texts)
    ):
        return False
    if not _has_products(reader):
        return is_flag or "" in texts or len(codes) >= 2 * len(texts)
    products = reader.product_rows
    pairs = np.unique(products * len(texts) + codes)
    return len(pairs) > len(np.unique(products)) or len(codes) < 2 * len(pairs)


def _labels_of_sums(reader: RowReader, texts: Sequence[str], codes: Ints) -> dict[str, int]:
    """The values whose every row is the sum of a product's rows above it, with their counts."""
    assert reader.matcher
    amounts = reader.layout.places("on_hand", "quantity")
    if not (amounts and _has_products(reader)) or len(codes) > 100_000:
        return {}
    values, products = np.nan_to_num(reader.matcher.numbers(amounts[0], None)), reader.product_rows
    rows, running = np.arange(len(codes)), np.append(0, np.cumsum(values))
    firsts = np.maximum.accumulate(np.where(np.diff(products, prepend=-2) != 0, rows, 0))
    is_sum = (
        (rows - firsts > 1) & (values > 0) & np.isclose(values, running[rows] - running[firsts])
    )
    # Equal parts, such as 100, 100 and 200, are too often a sum by chance.
    is_called_so = np.array([bool(_LIKE_A_TOTAL.match(text)) for text in texts], bool)[codes]
    is_sum &= is_called_so | ~np.isclose(values, (rows - firsts) * values[firsts])
    labels = np.setdiff1d(codes[is_sum], codes[~is_sum]).tolist()
    return {texts[code]: int(np.sum(codes == code)) for code in labels}


def _asked_verdicts(
    reader: RowReader,
    at: int,
    values: Sequence[str],
    suspects: Sequence[str],
    verdicts: Sequence[Verdict],
    rank: int,
) -> dict[str, Verdict]:
    """One question for all of a column's new values. Its answer is kept value by value."""
    assert reader.matcher
    draft, sheet, header = reader.draft, reader.matcher.sheet, reader.table.headers[at]
    column_id = reader.matcher.column_id(at)
    if not values[1:] and f"{column_id}/values" not in draft.answers:
        text = f"Do the rows whose {quote(header)} is {quote(values[0])} count?"
        assumed = Verdict.LEFT_OUT if suspects else Verdict.COUNTS
        choices = [verdict.value for verdict in verdicts]
        ambiguity = Ambiguity(
            f"{column_id}/{slug(values[0])}", text, assumed.value, choices, header, values[0], rank
        )
        return {values[0]: Verdict(ask(draft, sheet, ambiguity))}

    shown = list(values[:_FEW_VALUES])
    assumed_list = f"not {'; '.join(suspects)}" if suspects else "all"
    sizes = (1, 2) if len(shown) in (4, 5) else (1,)
    choices = ["all", assumed_list]
    choices += [f"only {'; '.join(some)}" for size in sizes for some in combinations(shown, size)]
    choices += [f"not {value}" for value in shown if shown[2:]]
    choices += [
        f"delivered {value}" for value in shown if Verdict.DELIVERED in verdicts and not shown[3:]
    ]
    choices += ["none"] * (len(values) < len(distinct(reader.table.columns[at][:10_000])[0]))
    named_values = listing(map(quote, values), len(values), joint="or")
    text = f"Which values of {quote(header)} count: {named_values}?"
    value = suspects[0] if suspects else None
    ambiguity = Ambiguity(f"{column_id}/values", text, assumed_list, choices, header, value, rank)
    meanings = {(*_verdicts_in(own, values, ambiguity).values(),): own for own in reversed(choices)}
    ambiguity = replace(
        ambiguity, choices=[own for own in dict.fromkeys(choices) if own in meanings.values()]
    )
    with blaming("answers"):
        chosen = _verdicts_in(answer := ask(draft, sheet, ambiguity, ()), values, ambiguity)
        in_column = map(slug, distinct(reader.table.columns[at])[0])
        named = _named_in(answer) if ambiguity.id in draft.callers_answer_ids else set()
        if named and named.isdisjoint(in_column) and draft.trial_rows is None:
            raise InputError(
                f"{quote(answer)} is no answer to {ambiguity.id}, which has {named_values}."
            )
    if ambiguity.id in (lasting := dict(draft.lasting.get("answers", {}))):
        del lasting[ambiguity.id]
        kept = {f"{column_id}/{slug(text)}": verdict.value for text, verdict in chosen.items()}
        draft.lasting["answers"] = lasting | kept
    return chosen


def _named_in(answer: str) -> set[str]:
    rest = answer.partition(" ")[2]
    return {slug(part) for part in (rest, *rest.split(";")) if part.strip()}


def _verdicts_in(answer: str, values: Sequence[str], ambiguity: Ambiguity) -> dict[str, Verdict]:
    """Of an answer such as "only Open; New". Any of the values may be listed."""
    word, named = answer.partition(" ")[0], _named_in(answer)
    meanings = {
        "all": (Verdict.COUNTS, Verdict.COUNTS),
        "none": (Verdict.LEFT_OUT, Verdict.LEFT_OUT),
        "only": (Verdict.COUNTS, Verdict.LEFT_OUT),
        "not": (Verdict.LEFT_OUT, Verdict.COUNTS),
        "delivered": (Verdict.DELIVERED, Verdict.COUNTS),
    }
    if word.casefold() not in meanings:
        choices = listing(map(quote, ambiguity.choices), joint="or")
        raise InputError(f"{quote(answer)} is no answer to {ambiguity.id}. Give {choices}.")
    listed, others = meanings[word.casefold()]
    return {value: listed if slug(value) in named else others for value in values}
