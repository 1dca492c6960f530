"""The lots that each route can make, and the hours that a lot takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Products, column_or_default, hours

_ROUNDING = 1e-9  # of a batch
_MOST_ROUNDINGS = 4  # by turns to a multiple and to a least batch


@dataclass(frozen=True, eq=False)
class Batches:
    """In good units, with one entry a route.

    Batches that must all be full are only a `lot_multiple`. So `size` is 0 unless the route has a
    `min_batch`, which lets a run's last batch be smaller.
    """

    size: Floats
    least: Floats
    multiple: Floats
    rate: Floats  # for each working hour

    @classmethod
    def of(cls, products: Products) -> Self:
        size, least, good, multiple = (
            column_or_default(products, name)
            for name in ("batch_size", "min_batch", "yield", "lot_multiple")
        )
        rate = products.production_rate / hours(products)
        return cls(size * good * (least > 0), least * good, multiple, rate)

    def __getitem__(self, routes: Ints) -> "Batches":
        return Batches(*(column[routes] for column in vars(self).values()))

    @property
    def release_size(self) -> Floats:
        """Output that has to wait becomes usable in steps of this, or at 0 unit by unit."""
        return np.where(self.size > 0, self.size, self.multiple)

    def hours(self, lots: Floats) -> Floats:
        """A smaller batch takes as long as a full one."""
        counts = np.ceil(lots / np.where(self.size > 0, self.size, np.inf) - _ROUNDING)
        return np.asarray(np.where(self.size > 0, counts * self.size, lots) / self.rate)

    def lacking(self, lots: Floats) -> Floats:
        """By how much each lot's last batch is below the least."""
        size = np.where(self.size > 0, self.size, np.inf)
        last = lots - np.maximum(np.ceil(lots / size - _ROUNDING) - 1, 0) * self.size
        return np.asarray(np.maximum(self.least - last, 0))

    def least_from(self, lots: Floats) -> Floats:
        """The smallest lots that can be run, of at least these."""
        lots = np.maximum(lots, np.maximum(self.multiple, self.least))
        for _ in range(_MOST_ROUNDINGS):
            lots = self._in_multiples(lots + self.lacking(lots), np.ceil, -_ROUNDING)
        return lots

    def most_within(self, lots: Floats, hours: Floats) -> Floats:
        """The largest lots that can be run, of at most these and in at most so many hours."""
        size = np.where(self.size > 0, self.size, 1)
        in_time = np.maximum(hours * self.rate, 0)
        whole = np.floor(in_time / size + _ROUNDING) * size
        lots = np.minimum(lots, np.where(self.size > 0, whole, in_time))
        for _ in range(_MOST_ROUNDINGS):
            lots = self._in_multiples(lots, np.floor, _ROUNDING)
            is_lacking = self.lacking(np.where(lots < np.inf, lots, size)) > _ROUNDING * self.least
            lots = np.where(is_lacking, np.floor(lots / size) * size, lots)
        return lots

    def _in_multiples(self, lots: Floats, rounding: np.ufunc, slack: float) -> Floats:
        multiple = np.where(self.multiple > 0, self.multiple, 1)
        return np.where(self.multiple > 0, rounding(lots / multiple + slack) * multiple, lots)
