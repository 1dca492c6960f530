"""A column's texts, each looked at once however many rows have it, and the labels of totals."""

import re
from collections.abc import Callable

import numpy as np

from lotcycle.data.formats.table import Cells
from lotcycle.data.model.products import Ints, Mask
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.products.names import names_in

_SUMS = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|zwischensumme"
    r"|(?:overall )?result|ergebnis"
)
TOTAL = re.compile(
    rf"^(?:(?:{_SUMS})\W*|.+ (?:sub-?)?total|.+ (?:summe|ergebnis)"
    r"|total (?:for|of|all|q\d|\d{4})\b.*|all)$",
    re.IGNORECASE | re.MULTILINE,
)
YES = {"y", "yes", "true", "x", "j", "ja", "wahr", "1"}
NO = {"", "n", "no", "false", "nein", "falsch", "0"}
_SAMPLE = 50_000  # rows that are enough to see what a column is for


def distinct(cells: Cells) -> tuple[list[str], Ints]:
    """A column's different texts, and which of them each cell has."""
    codes: dict[str, int] = {}
    places = [codes.setdefault(text, len(codes)) for text in names_in(cells)]
    return list(codes), np.array(places, dtype=np.intp)


def passing(cells: Cells, test: Callable[[str], object]) -> Mask:
    texts, codes = distinct(cells)
    return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]


def ticked(cells: Cells) -> Mask | None:
    """Where a column of yes and no says yes. None if it is another kind of column."""
    texts, codes = distinct(cells)
    words = [text.casefold() for text in texts]
    if not (any(words) and {*words} <= (YES | NO) - {"0", "1"}):
        return None
    return np.array([word in YES for word in words])[codes]


def total_labels(cells: Cells, catalogue: Catalogue) -> Mask:
    """The cells that read as a total, and are no product's name."""
    # One search of all the texts is much quicker than a match of each.
    if cells.dtype != object or not TOTAL.search("\n".join({*names_in(cells)})):
        return np.zeros(len(cells), dtype=bool)
    return passing(cells, lambda text: TOTAL.fullmatch(text) and catalogue.row_of(text) == UNKNOWN)


def count_known(cells: Cells, catalogue: Catalogue) -> int:
    """How many different products the first cells name."""
    return sum(catalogue.row_of(text) != UNKNOWN for text in {*names_in(cells[:_SAMPLE])})


def tells_apart(cells: Cells, keys: Ints) -> bool:
    """Whether some rows that share a key differ in these cells."""
    (texts, codes), keys = distinct(cells[:_SAMPLE]), keys[:_SAMPLE]
    return len(np.unique(keys * len(texts) + codes)) > len(np.unique(keys))
