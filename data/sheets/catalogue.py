"""The product table's names, for the other tables to match, and what those tables say of each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.demand import Entry
from lotcycle.data.model.names import name_key
from lotcycle.data.model.plant import FirmOrder
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.parsing.text import key_of
from lotcycle.data.parsing.unit_words import MEASURE_WORDS

UNKNOWN = -1
_MEASURES = MEASURE_WORDS | {
    "cas": "cases",
    "st": "units",
    "pce": "units",
    "to": "t",
    "pal": "pallets",
}
KNOWN_MEASURES = {*_MEASURES.values()}


def measure_of(unit: str) -> str:
    """One word for all the ways to write a unit, with the codes that ERP systems use."""
    return _MEASURES.get(key_of(unit), key_of(unit))


@dataclass
class Catalogue:
    names: Sequence[str]  # one for each row of the product table, blank or not
    # What each row's product is counted in, and the place that first said so.
    measures: dict[int, tuple[str, str]] = field(default_factory=dict)

    @cached_property
    def _rows(self) -> tuple[dict[str, int], ...]:
        """By the name itself, by its key, and by that key with no leading zeros."""
        keys = [*map(name_key, self.names)]
        tables = []
        for forms in (self.names, keys, [key.lstrip("0") for key in keys]):
            counts = Counter(form for form, _ in {*zip(forms, self.names, strict=True)})
            tables.append(
                {form: row for row, form in enumerate(forms) if form and counts[form] == 1}
            )
        return tuple(tables)

    def row_of(self, name: str) -> int:
        """A looser match counts only where it is the one such match."""
        exact, by_key, by_code = self._rows
        if name in exact:
            return exact[name]
        key = name_key(name)
        return by_key.get(key, by_code.get(key.lstrip("0"), UNKNOWN))


class Series(NamedTuple):
    """Quantities by product and period. Days are counted as `date.toordinal` does."""

    edges: Ints  # of periods that follow one another
    quantities: Floats  # a row for each of the catalogue's
    given: Mask  # where the table had a figure
    place: str

    def totals(self, days: Ints) -> Floats:
        """Each product's quantity between each two days, with a period spread over its own."""
        sums = np.pad(self.quantities.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.diff([np.interp(days, self.edges, row) for row in sums])

    def days_given(self, days: Ints) -> Floats:
        """How many of the days between each two have a figure, for each product."""
        return self._replace(quantities=np.diff(self.edges).astype(float) * self.given).totals(days)


Entries = defaultdict[int, list[Entry]]  # by the catalogue's row


@dataclass
class DatedTables:
    forecast: Series | None = None
    promotions: Series | None = None
    history: Series | None = None  # in whole weeks, or months
    orders: Entries = field(default_factory=lambda: defaultdict(list))
    delivered: Entries = field(default_factory=lambda: defaultdict(list))  # of customer orders
    receipts: Entries = field(default_factory=lambda: defaultdict(list))
    batches: Entries = field(default_factory=lambda: defaultdict(list))
    firm_orders: list[FirmOrder] | None = None
    made: list[tuple[str, date | None, float]] = field(default_factory=list)  # of production orders
    on_hand: Floats | None = None
    # For a product whose demand is only the mean of these tables: `DatedDemand.steady_share`.
    steady_shares: dict[int, float] = field(default_factory=dict)

    def of_rows(self, rows: slice) -> "DatedTables":
        """For a table that has only these of the catalogue's rows."""
        forecast, promotions, history = (
            own and own._replace(quantities=own.quantities[rows], given=own.given[rows])
            for own in (self.forecast, self.promotions, self.history)
        )
        on_hand = None if self.on_hand is None else self.on_hand[rows]
        part = DatedTables(forecast, promotions, history, on_hand=on_hand)
        part.orders.update(
            (row - rows.start, own)
            for row, own in self.orders.items()
            if rows.start <= row < rows.stop
        )
        return part

    def take_back(self, part: "DatedTables", first_row: int) -> None:
        """What such a table has added by itself."""
        self.steady_shares |= {row + first_row: own for row, own in part.steady_shares.items()}
        for whole, own in ((self.receipts, part.receipts), (self.batches, part.batches)):
            for row, entries in own.items():
                whole[row + first_row] += entries
