"""Quantities by product and period, in any shape: long, periods across or products across."""

import re
from datetime import date
from typing import NamedTuple, cast

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import letters
from lotcycle.data.model.products import Floats, Ints
from lotcycle.data.parsing.moments import is_date
from lotcycle.data.parsing.periods import (
    Length,
    Periods,
    is_bare_month,
    is_period,
    is_surplus_week,
    possible_months,
    read_periods,
    with_year,
)
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.sheets.ambiguities import slug
from lotcycle.data.sheets.catalogue import UNKNOWN
from lotcycle.data.sheets.draft import Ambiguity
from lotcycle.data.sheets.plant.labels import TOTAL, distinct
from lotcycle.data.sheets.plant.layout import PERIOD, Layout
from lotcycle.data.sheets.plant.measures import header_unit
from lotcycle.data.sheets.plant.row_filters import select_rows
from lotcycle.data.sheets.plant.rows import RowReader, any_figure

# The words for each kind's own measure, in a header or in a column of key figures.
MEASURES = {
    "forecast": re.compile(r"forecast|fcst|\bplan|budget|prognose|consensus", re.IGNORECASE),
    "history": re.compile(r"actual|histor|sold|invoiced|shipped|\bist\b|^sales$", re.IGNORECASE),
}
_OTHER_MEASURES = re.compile(r"(open )?orders|stock|inventory|production|receipts|bestand", re.I)
_CREDIT = re.compile(r"credit (note|memo)|returns?\b|gutschrift|retoure", re.IGNORECASE)
_MOST_MEASURES = 8  # that a question offers
_THOUSANDS = r"thousands|\b000s?\b|\btsd\b|tausend"


class Records(NamedTuple):
    """One entry for each figure."""

    products: Ints
    periods: Ints  # its place in `spans`
    quantities: Floats
    spans: Periods
    places: list[str] | None  # of each period, if they are few enough to be checked one by one
    summed: str = ""  # over what, for the read-back
    has_own_ends: bool = False  # each row states its period's end, so the periods may overlap


def has_series(layout: Layout) -> bool:
    if layout.has(PERIOD):
        # A changeover matrix may have codes such as W1, but it has them down its side too.
        side = {
            as_text(cell) for at in range(min(layout.places(PERIOD))) for cell in layout.cells(at)
        }
        is_matrix = not side.isdisjoint(layout.headers[at] for at in layout.places(PERIOD))
        return (len(layout.places(PERIOD)) > 1 or layout.has("product")) and not is_matrix
    dates = [at for at in layout.places("date", "start") if _holds_periods(layout, at)]
    if layout.has("product"):
        return bool(dates) and layout.has("quantity", "delivered")
    figures = (layout.cells(at) for at in layout.places(None))
    return bool(dates) and any(
        cells and all(str(cell)[:1] in "-0123456789" for cell in cells[:3]) for cells in figures
    )


def _holds_periods(layout: Layout, at: int) -> bool:
    cells = layout.cells(at)[:5]
    return any(is_period(cell) or is_bare_month(cell) or str(cell)[:1].isdigit() for cell in cells)


def read_records(reader: RowReader, kind: str) -> Records:
    _choose_measure(reader, kind)
    select_rows(reader)
    if reader.layout.is_called(_THOUSANDS):
        why = "Its title speaks of thousands, but its figures are read as they stand. "
        reader.warn("implausible", why, "If they are in thousands, multiply them out.")
    if reader.layout.has(PERIOD):
        return _periods_across(reader, kind)
    if reader.layout.has("product", "quantity", "delivered"):
        return _one_row_each(reader, kind)
    return _products_across(reader, kind)


def _quantity_column(reader: RowReader, kind: str) -> int:
    """Of several, the one named for this kind. "Sales" beside a quantity is its value in money."""
    headers = {at: reader.table.headers[at] for at in reader.layout.places("quantity", "delivered")}
    plain = [at for at, header in headers.items() if not MEASURES["forecast"].search(header)]
    counts = [at for at in plain if header_words(headers[at]) != "sales"]
    if kind == "history" and len(counts) == 1:
        return counts[0]
    own = [at for at, header in headers.items() if MEASURES[kind].search(header)]
    return own[0] if len(own) == 1 else reader.column("quantity", "delivered")


def _one_row_each(reader: RowReader, kind: str) -> Records:
    at = _quantity_column(reader, kind)
    (values,) = reader.amounts([at])
    rows = reader.products(~np.isnan(values), [at])
    if kind == "history" and values[reader.keep].max(initial=-1) <= 0 > values[reader.keep].sum():
        reader.warn("implausible", "Every quantity is negative, as in a ledger, so each is a sale.")
        values = -values
    _warn_of_credits(reader, values)
    per = header_unit(reader.table.headers[at], reader.draft.options["columns"]).time
    has_own_ends = kind != "history" and not per and _states_ends(reader)
    periods, spans, places, dates = (
        _periods_with_ends(reader) if has_own_ends else _periods_down(reader, kind, per)
    )
    summed = reader.summed_over([at, dates], rows * len(spans.starts) + periods)
    keep = reader.keep
    return Records(rows[keep], periods[keep], values[keep], spans, places, summed, has_own_ends)


def _states_ends(reader: RowReader) -> bool:
    columns = [_date_column(reader), *reader.layout.places("end")[:1]]
    return len(columns) == 2 and all(reader.where(at, is_date)[reader.keep].all() for at in columns)


def _periods_with_ends(reader: RowReader) -> tuple[Ints, Periods, None, int]:
    """As `_periods_down`, from each row's first and last day."""
    columns = _date_column(reader), reader.layout.places("end")[0]
    firsts, lasts = (
        np.array([day.toordinal() for day in reader.moments(at, reader.keep).values()], np.intp)
        for at in columns
    )
    backwards = np.flatnonzero(reader.keep)[lasts < firsts].tolist()
    reader.refuse(columns[1], dict.fromkeys(backwards, "is before the row's start. Correct it"))
    reader.table.raise_faults()
    # Some systems give the next period's first day as the end. One product's rows show that.
    products = reader.product_rows[reader.keep] * (1 + lasts.max(initial=0) * 2)
    meeting, following = (np.isin(products + lasts + gap, products + firsts) for gap in (0, 1))
    ends_are_exclusive = (lasts > firsts).all() and meeting.any() and not following.any()
    ends = lasts if ends_are_exclusive else lasts + 1
    spans, codes = np.unique(np.column_stack((firsts, ends)), axis=0, return_inverse=True)
    periods = np.zeros(len(reader.keep), dtype=np.intp)
    periods[reader.keep] = codes.ravel()
    return periods, Periods(*spans.T), None, columns[0]


def _warn_of_credits(reader: RowReader, values: Floats) -> None:
    """Some systems export a return as a positive quantity, and mark it in a column of types."""
    for at in reader.layout.places(None, "status"):
        if not re.search(r"(type|art|status)$", header_words(reader.table.headers[at])):
            continue
        if count := np.sum(reader.where(at, _CREDIT.match) & reader.keep & (values > 0)):
            reader.warn(
                "doubtful-column",
                f"Rows that {reader.table.header(at)} marks as credits or returns count as "
                f"sales, as they are positive: {count:,}. To net them, make them negative.",
            )


def _periods_across(reader: RowReader, kind: str) -> Records:
    table, columns = reader.table, reader.layout.places(PERIOD)
    places = [f"column {letters(table.header_numbers[at])} ({table.header(at)})" for at in columns]
    values = reader.amounts(columns)
    rows = reader.products(any_figure(values), [])
    across, kept = np.nonzero(~np.isnan(values) & reader.keep)
    headers = _with_known_months(reader, [table.headers[at] for at in columns])
    texts, periods = _with_years(reader, headers, across, kept, None)
    if texts is not headers:
        places = [*map(quote, texts)]
    lone: Length | None = "day" if kind == "history" else None
    spans = read_periods(texts, places.__getitem__, otherwise=lone)
    has_surplus_week = _warn_of_surplus_week(reader, texts)
    firsts: dict[tuple[int, int], int] = {}
    for at, span in enumerate(zip(spans.starts.tolist(), spans.ends.tolist(), strict=True)):
        if (first := firsts.setdefault(span, at)) != at and not has_surplus_week:
            raise InputError(
                f"{places[first]} and {places[at]} overlap, as they are one period. Remove one."
            )
    # The columns after the periods are figures worked out from them, such as a total.
    after = range(columns[-1], len(table.headers))
    summed = reader.summed_over(after, rows)
    if others := [
        table.header(at)
        for at in range(columns[0], len(table.headers))
        if at not in columns and table.headers[at]
    ]:
        summed += f", without {listing(others, len(others))}"
    return Records(rows[kept], periods, values[across, kept], spans, places, summed)


def _with_known_months(reader: RowReader, headers: list[str]) -> list[str]:
    """Months in another language are told by their order. A turn of the year settles which."""
    if all(map(is_period, headers)) or not (runs := possible_months(headers)):
        return headers
    by_first = {run[0]: run for run in runs}
    start = f"{reader.draft.options['start'] or date.today():%Y-%m}"
    text = f"The columns from {quote(headers[0])} on look like months. Which is the first?"
    assumed = start if start in by_first else runs[0][0]
    return by_first[reader.ask(Ambiguity("first-month", text, assumed, [*by_first], headers[0]))]


def _warn_of_surplus_week(reader: RowReader, texts: list[str]) -> bool:
    if week := next(filter(is_surplus_week, (text for text in texts if "53" in text)), None):
        reader.warn(
            "assumed-dates",
            f"That year has no {quote(week)}, so it is added to the next year's first week. If the "
            "weeks are numbered as in Excel, each may be a week too late: write their dates.",
        )
    return bool(week)


def _products_across(reader: RowReader, kind: str) -> Records:
    headers, catalogue = reader.table.headers, reader.catalogue
    dates = _date_column(reader)

    def row_of(header: str) -> int:
        """pandas saves a second column of one name as "name.1"."""
        first = re.sub(r"\.\d$", "", header)
        row = catalogue.row_of(header)
        return catalogue.row_of(first) if row == UNKNOWN and first in headers else row

    rows = {at: row_of(header) for at, header in enumerate(headers) if header and at != dates}
    rows = {
        at: row
        for at, row in rows.items()
        if row != UNKNOWN or (reader.layout.roles[at] is None and not TOTAL.fullmatch(headers[at]))
    }
    reader.report_unknown(
        [headers[at] for at, row in rows.items() if row == UNKNOWN], "column", len(rows)
    )
    if not (columns := [at for at, row in rows.items() if row != UNKNOWN]):
        reader.column("product")
    values = reader.amounts(columns)
    reader.keep &= any_figure(values)
    periods, spans, places, _ = _periods_down(reader, kind, None)
    across, kept = np.nonzero(~np.isnan(values) & reader.keep)
    products = np.array([rows[at] for at in columns])
    repeats = len({*products.tolist()}) < len(products) or len(spans.starts) < reader.keep.sum()
    summed = ", summed where a product or a period repeats" * bool(repeats)
    return Records(products[across], periods[kept], values[across, kept], spans, places, summed)


def _with_years(
    reader: RowReader, texts: list[str], codes: Ints, rows: Ints, length: Length | None
) -> tuple[list[str], Ints]:
    """Complete periods from any column of years. `codes` has a place in `texts` for each row."""
    if not reader.layout.has("year") or all(with_year(each, "", length) == each for each in texts):
        return texts, codes
    years, year_codes = distinct(reader.table.columns[reader.column("year")][rows])
    years = [f"20{year}" if len(year) == 2 else year for year in years]
    pairs, codes = np.unique(year_codes * len(texts) + codes, return_inverse=True)
    places = (divmod(pair, len(texts)) for pair in pairs.tolist())
    return [with_year(texts[text], years[year], length) for year, text in places], codes


def _date_column(reader: RowReader) -> int:
    """Of a date, a week and a month side by side, the one with the most different values."""
    places = reader.layout.places("date")
    last_words = {header_words(reader.table.headers[at]).rpartition(" ")[2] for at in places}
    if len(places) < 2 or len(last_words) < len(places):
        return reader.column("date", "start", "due")
    return max(
        places,
        key=lambda at: (
            any(map(is_period, reader.layout.cells(at))),
            len(distinct(reader.table.columns[at][:20_000])[0]),
        ),
    )


def _periods_down(
    reader: RowReader, kind: str, per: str | None
) -> tuple[Ints, Periods, list[str] | None, int]:
    """Each row's period, the periods with their places, and their column."""
    table, at, kept = reader.table, _date_column(reader), np.flatnonzero(reader.keep)
    texts, codes = distinct(table.columns[at][kept])
    words = [
        "week" if word == "kw" else TIME_WORDS.get(word, word)
        for word in header_words(table.headers[at]).split()
    ]
    said = next(
        (cast(Length, each) for each in (*words[::-1], per) if each in ("day", "week", "month")),
        None,
    )
    if per and per != said:
        raise InputError(
            f"its quantities are per {per}, but its periods are not. "
            "Give each period's own quantity."
        )

    texts, codes = _with_years(reader, texts, codes, kept, said)
    _warn_of_surplus_week(reader, texts[:10_000])
    firsts = kept[np.unique(codes, return_index=True)[1]]

    def place(code: int) -> str:
        return table.place(firsts[code], at)

    spans = read_periods(
        texts, place, said, bool({"end", "ending"} & {*words}), "day" if kind == "history" else None
    )
    periods = np.zeros(len(reader.keep), dtype=np.intp)
    periods[kept] = codes
    places = [*map(place, range(len(texts)))] if len(texts) < 10_000 else None
    return periods, spans, places, at


def _choose_measure(reader: RowReader, kind: str) -> None:
    """Rows of different measures, such as plan and actual, are never summed."""
    layout, table = reader.layout, reader.table
    for at in layout.places("measure", "snapshot", "status", None):
        cells, is_named = table.columns[at], layout.roles[at] in ("measure", "snapshot")
        if not is_named and (cells.dtype != object or len({*cells[:500].tolist()}) > 8):
            continue
        texts = [text for text in distinct(cells)[0] if text and not TOTAL.fullmatch(text)]
        known = sum(any(each.match(text) for each in MEASURES.values()) for text in texts)
        is_mixed = known > 1 or (known and any(map(_OTHER_MEASURES.fullmatch, texts)))
        if len(texts) < 2 or not (is_named or is_mixed):
            continue
        if len(own := [text for text in texts if MEASURES[kind].search(text)]) != 1:
            text = f"The rows of {table.header(at)} must not be summed. Which are the {kind}?"
            header, choices = table.headers[at], ["unknown", *texts[:_MOST_MEASURES]]
            own = [reader.ask(Ambiguity(f"{slug(header)}/which", text, "unknown", choices, header))]
        if own[0] not in texts:
            raise InputError(
                f"the column {table.header(at)} has {listing(map(quote, texts), len(texts))}, "
                f"which must not be summed. Keep only the rows of the one that is the {kind}."
            )
        others = reader.where(at, ({*texts} - {*own}).__contains__)
        reader.leave_out(others, f"whose {table.header(at)} is not {quote(own[0])}")
