"""Tell the products' rows from the others: blank rows, totals, footnotes, and no demand."""

import re

import numpy as np

from lotcycle.data.columns import REQUIRED
from lotcycle.data.errors import listing, quote
from lotcycle.data.products import Floats, Mask
from lotcycle.data.reading.numbers import Numbers
from lotcycle.data.reading.table import Table, as_text

_SUM_WORDS = ("total", "sum", "gesamt", "somme", "totaal", "razem", "итого", "合计", "合計", "σ")
_SUM_LABEL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|summa|suma|somme|gesamt(summe)?|razem"
    r"|zwischensumme|итого|合计|合計|σ)\W*"
)
_FOOTNOTE = re.compile(
    r"#|\*|//|\(?\d[\d,.]* (rows?|records?|items?|products?)\b"
    r"|(source|notes?|exported|generated|printed|created|end of|page)\b",
    re.IGNORECASE,
)


def product_rows(table: Table, names: list[str] | None, numbers: dict[str, Numbers]) -> Mask:
    """Which rows hold a product. Any other row with content is left out with a warning."""
    filled = {name: _filled(column) for name, column in numbers.items()}
    keep = np.logical_or.reduce(list(filled.values()))
    incomplete = ~np.logical_and.reduce([filled[name] for name in REQUIRED if name in filled])

    def leave_out(rows: list[int], why: str) -> None:
        keep[rows] = False
        labels = (
            table.line(row) + (f" ({quote(names[row])})" if names and names[row] else "")
            for row in rows
        )
        if rows:
            table.warnings.append(f"Left out, {why}: {listing(labels, len(rows))}.")

    # A name with no figures is a product with faults, unless it reads as a footnote.
    bare = [row for row in np.flatnonzero(~keep).tolist() if names and names[row]]
    last = int(np.flatnonzero(keep).max(initial=-1))
    keep[bare] = True
    if names:
        leave_out([row for row in bare if _is_note(table, names, row, last)], "as a note")
    demand = numbers["demand"].values
    labels = names if names is not None else _first_texts(table)
    leave_out(_totals(table, labels, demand, keep, incomplete, names is not None), "as a total")
    leave_out(np.flatnonzero(keep & (demand == 0)).tolist(), "as demand is 0")
    return keep  # type: ignore[no-any-return]


def _filled(column: Numbers) -> Mask:
    filled = ~np.isnan(column.values)
    filled[list(column.bad)] = True
    return filled


def _first_texts(table: Table) -> list[str]:
    """Where no column names the products, "Total" stands in the first column."""
    first = table.columns[0]
    return [*map(as_text, first)] if first.dtype == object else [""] * len(first)


def _is_note(table: Table, names: list[str], row: int, last: int) -> bool:
    after_gap = row > last >= 0 and (
        table.lines[row] - table.lines[last] > row - last or not all(names[last + 1 : row])
    )
    return bool(after_gap or _FOOTNOTE.match(names[row]))


def _totals(
    table: Table, labels: list[str], demand: Floats, keep: Mask, incomplete: Mask, named: bool
) -> list[int]:
    """A label alone is not enough: "Total" and "Total Care" are also names of products."""
    rows = np.flatnonzero(keep)
    text = "\n".join(labels).lower()
    suspects = [row for row in rows[-1:].tolist() if not labels[row]]
    if any(word in text for word in _SUM_WORDS):
        words = re.compile(rf"\b(sub)?({'|'.join(_SUM_WORDS)})(s|e|me|summe|a)?\b|zwischensumme")
        suspects[:0] = [row for row in rows.tolist() if words.search(labels[row].lower())]
    totals: list[int] = []
    amounts = np.where(keep, np.nan_to_num(demand), 0) if suspects else demand
    for row in suspects:
        amount, amounts[row] = amounts[row], 0
        since = totals[-1] + 1 if totals else 0
        sums = [amounts[since:row].sum(), amounts[:row].sum(), amounts[row:].sum()]
        adds_up = amount > 0 and any(abs(amount - each) <= 1e-3 * amount for each in sums)
        plain = bool(_SUM_LABEL.fullmatch(labels[row].lower()))
        if plain:
            is_total = adds_up or incomplete[row]
        elif labels[row]:
            is_total = adds_up and (incomplete[row] or row - since > 1)
        else:
            is_total = adds_up and (named or incomplete[row])
        if is_total:
            totals.append(row)
            continue
        amounts[row] = amount
        if plain:
            table.warnings.append(
                f"{quote(labels[row])} in {table.line(row)} is planned as a product, since its "
                "demand is not the sum of the others. If it is a total, remove it."
            )
    return totals
