"""What a column's cells show, whatever its header says."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from lotcycle.data.errors import InputError
from lotcycle.data.parsing.moments import is_date, time_of_day
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.plant.labels import NO, YES
from lotcycle.data.sheets.schemas import CellType

_NUMBER = re.compile(r"-?(?!0\d)\d[\d.,'’\s]{0,14}|-?\d+\.\d+(e[-+]?\d+)?")  # 007 is a code
_MOST = 0.8  # of a column's cells, which decide its type

IsKnown = Callable[[str], object]


def cell_type(cells: Iterable[object], is_product: IsKnown, is_line: IsKnown) -> CellType | None:
    """None for a blank column."""
    if not (filled := [cell for cell in cells if as_text(cell)]):
        return None
    texts = [*map(as_text, filled)]

    # One odd cell, such as a unit under the header, does not change a short column's type.
    least = min(_MOST * len(filled), max(len(filled) - 1, 2))

    def mostly(test: Callable[..., object], values: Sequence[object] = texts) -> bool:
        return sum(bool(test(value)) for value in values) >= least

    is_number = mostly(_NUMBER.fullmatch)
    # A table may be mostly about other products. But a few numbers may be codes by chance.
    if mostly(is_product) or (not is_number and any(map(is_product, texts))):
        return CellType.PRODUCT
    if mostly(is_line) and not is_number:
        return CellType.LINE
    if {text.casefold() for text in texts} <= YES | NO:
        return CellType.FLAG
    if mostly(is_date, filled):
        return CellType.DATE
    if is_number:
        return CellType.AMOUNT
    if mostly(lambda cell: time_of_day(cell) is not None, filled):
        return CellType.CLOCK
    return CellType.SHIFTS if mostly(_is_shifts) else CellType.TEXT


def _is_shifts(text: str) -> bool:
    with suppress(InputError):
        return any(map(str.isdigit, text)) and bool(parse_shifts("shifts", [text]))
    return False
