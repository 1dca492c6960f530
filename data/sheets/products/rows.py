"""Tell the products' rows from the others: blanks, totals, headings, notes, and no demand."""

import re

import numpy as np

from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import Cells, Table, as_cells
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.numbers import Numbers

_SUM_WORDS = (
    *("total", "sum", "gesamt", "somme", "totaal", "razem", "итого", "合计", "合計", "σ"),
    *("result", "ergebnis", "average", "mean"),
)
_SUM_IN_LABEL = re.compile(rf"\b(sub|zwischen)?({'|'.join(_SUM_WORDS)})(s|e|t|me|summe|a)?\b")
_MEAN_LABEL = re.compile(r"(average|avg|mean|mittelwert|moyenne)\W*")
_SUM_LABEL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|summa|suma|somme|gesamt(summe)?|razem"
    r"|zwischensumme|итого|合计|合計|σ)\W*"
)
_FOOTNOTE = re.compile(
    r"#|\*|//|\(?\d[\d,.]* (rows?|records?|items?|products?)\b"
    r"|(source|notes?|exported|generated|printed|created|end of|page)\b",
    re.IGNORECASE,
)
_SECTION = re.compile(
    r"\b(family|familie|group|gruppe|category|section|range|line|linie|machine|products)\b|:$",
    re.IGNORECASE,
)


def product_rows(
    table: Table, names: list[str] | None, numbers: dict[str, Numbers]
) -> tuple[Mask, Cells | None]:
    """Which rows hold a product, and the heading that each stands under, if there are any.

    Any other row with content is left out with a warning.
    """
    filled = {name: column.filled() for name, column in numbers.items()}
    keep = np.logical_or.reduce(list(filled.values()))
    incomplete = ~np.logical_and.reduce([filled[name] for name in REQUIRED if name in filled])

    def leave_out(rows: list[int], why: str) -> None:
        keep[rows] = False
        labels = (
            table.entry(row) + (f" ({quote(names[row])})" if names and names[row] else "")
            for row in rows
        )
        if rows:
            table.warn("left-out-row", f"Left out, {why}: {listing(labels, len(rows))}.")

    sections = None
    if headings := _headings(table, keep):
        above = np.searchsorted(list(headings), np.arange(len(keep)), side="right")
        sections = as_cells(["", *(text.rstrip(": ") for text in headings.values())])[above]
        shown = (f"{table.entry(row)} ({quote(text)})" for row, text in headings.items())
        table.warn(
            "heading-row", f"Read as headings, not products: {listing(shown, len(headings))}."
        )
    # Any other name with no figures is a product with faults, unless it reads as a footnote.
    bare = [
        row
        for row in np.flatnonzero(~keep).tolist()
        if names and names[row] and row not in headings
    ]
    last = int(np.flatnonzero(keep).max(initial=-1))
    keep[bare] = True
    if names:
        leave_out([row for row in bare if _is_note(table, names, row, last)], "as a note")
    leave_out(_totals(table, names, numbers, keep, incomplete), "as a total")
    leave_out(np.flatnonzero(keep & (numbers["demand"].values == 0)).tolist(), "as demand is 0")
    return keep, sections


def _headings(table: Table, figured: Mask) -> dict[int, str]:
    """The rows such as "Family A": one cell of text, over rows with figures.

    A product whose figures were forgotten looks the same. So a heading must be worded as one, or
    be one of several that divide the whole table.
    """
    rows = np.flatnonzero(figured)
    lone: dict[int, str] = {}
    for row in np.flatnonzero(~figured[: rows.max(initial=0)]).tolist():
        texts = [text for column in table.columns if (text := as_text(column[row]))]
        if len(texts) == 1 and not _FOOTNOTE.match(texts[0]):
            lone[row] = texts[0]
    groups = np.searchsorted(rows, list(lone)).tolist()
    if len(lone) > 1 and groups[0] == 0 and len(set(groups)) == len(groups):
        return lone
    return {row: text for row, text in lone.items() if _SECTION.search(text)}


def _is_note(table: Table, names: list[str], row: int, last: int) -> bool:
    after_gap = row > last >= 0 and (
        table.entry_numbers[row] - table.entry_numbers[last] > row - last
        or not all(names[last + 1 : row])
    )
    return bool(after_gap or _FOOTNOTE.match(names[row]))


def _totals(
    table: Table, names: list[str] | None, numbers: dict[str, Numbers], keep: Mask, incomplete: Mask
) -> list[int]:
    """The rows of totals or means. Their figures must agree too: "Total Care" may be a product."""
    first = table.columns[0]  # where "Total" stands if no column names the products
    labels = names or ([*map(as_text, first)] if first.dtype == object else [""] * len(first))
    rows, text = np.flatnonzero(keep), "\n".join(labels).lower()
    suspects = rows[-1:].tolist()
    if any(word in text for word in _SUM_WORDS):
        words = re.compile("|".join(_SUM_WORDS))
        suspects[:0] = [row for row in rows[:-1].tolist() if words.search(labels[row].lower())]
    totals: list[int] = []
    counted, demand = keep.copy(), numbers["demand"].values
    for row in suspects:
        counted[row], label = False, labels[row].lower()
        since = totals[-1] + 1 if totals else 0
        groups = [slice(since, row), slice(row), slice(row, None)]
        mean = bool(_MEAN_LABEL.fullmatch(label))
        summed = [each for each in groups if _sums(demand, row, each, counted, mean)]
        if plain := mean or bool(_SUM_LABEL.fullmatch(label)):
            is_total = bool(summed) or incomplete[row]
        elif not summed:
            is_total = False
        else:
            several = counted[summed[0]].sum() > 1
            throughout = all(
                _sums(each.values, row, summed[0], counted, mean)
                for each in numbers.values()
                if each.values[row] > 0
            )
            worded = bool(_SUM_IN_LABEL.search(label)) or (names is not None and not label)
            # If the label does not say so, a total must sum several rows, in every column.
            is_total = throughout and (several or worded)
            is_total |= worded and bool(several or incomplete[row] or not label)
            is_total |= not label and incomplete[row]
        if is_total:
            totals.append(row)
            continue
        counted[row] = True
        if plain:
            table.warn(
                "possible-total",
                f"{quote(labels[row])} in {table.entry(row)} is planned as a product, since its "
                "demand does not follow from the others. If it is a total, remove it.",
            )
    return totals


def _sums(values: Floats, row: int, group: slice, counted: Mask, mean: bool) -> bool:
    """Whether the row's value is the sum, or the mean, of the group's."""
    whole = np.nansum(values[group][counted[group]]) / (max(counted[group].sum(), 1) if mean else 1)
    return bool(values[row] > 0 and abs(values[row] - whole) <= 1e-3 * values[row] < np.inf)
