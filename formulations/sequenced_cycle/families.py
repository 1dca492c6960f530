"""Merge interchangeable products, so that a proof does not try each of their permutations.

Products form a family if every changeover from one of them is the same as from any other. Then a
tour need only say, for each product, which family it follows. Those choices are a tour exactly when
each family is left as often as it has products, and the families are all linked: a walk along every
link once (an Euler circuit) then visits every product once.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lotcycle.data.model.products import Floats, Ints


@dataclass(frozen=True, eq=False)
class Families:
    family: Ints  # of each product
    group: Ints  # of each product. A group is of one family, and alike to change over to as well.
    before: Ints  # for a family and a group, a product of the family that is not the group's first

    @classmethod
    def of(cls, tables: Sequence[Floats]) -> Self:
        """Products that are alike in all of these square tables. The diagonal is passed over."""
        size = len(tables[0])
        family = _alike_rows(tables)
        members = [np.flatnonzero(family == each) for each in range(family.max() + 1)]
        first, last = (np.array([rows[at] for rows in members]) for at in (0, -1))
        everyone = np.arange(size)
        before = np.where(first[:, None] == everyone, last[:, None], first[:, None])
        columns = np.vstack([family, *(table[before, everyone] for table in tables)])
        _, firsts, group = np.unique(columns, axis=1, return_index=True, return_inverse=True)
        return cls(family, group.ravel(), before[:, firsts])

    @cached_property
    def firsts(self) -> Ints:
        """Each group's first product."""
        return np.unique(self.group, return_index=True)[1]

    def merged(self, table: Floats) -> Floats:
        """A square table, from each family (rows) to each group (columns)."""
        return table[self.before, self.firsts]

    def tour(self, families: Ints, groups: Ints) -> Ints:
        """The order in which a product of each of `groups` follows one of `families`."""
        waiting, links = defaultdict(list), defaultdict(list)
        for product in reversed(range(len(self.group))):
            waiting[self.group[product]].append(product)
        for family, group in zip(families.tolist(), groups.tolist(), strict=True):
            links[family].append(waiting[group].pop())
        # Hierholzer's walk: go on until stuck, and note the products while backing up.
        path, order = [links[0].pop()], []
        while path:
            if onward := links[self.family[path[-1]]]:
                path.append(onward.pop())
            else:
                order.append(path.pop())
        return np.array(order[::-1])


def _alike_rows(tables: Sequence[Floats]) -> Ints:
    """Label the rows so that two with one label agree in every column but their own two."""
    size = len(tables[0])
    # Checksums find the candidates at once. Each is then compared in full.
    keys = np.random.default_rng(0).integers(1 << 62, size=(len(tables), size), dtype=np.uint64)
    terms = np.zeros((size, size), dtype=np.uint64)
    for table, key in zip(tables, keys, strict=True):
        bits = np.ascontiguousarray(table + 0.0).view(np.uint64)
        terms += (bits ^ (bits >> np.uint64(32))) * key
    np.fill_diagonal(terms, 0)
    without = terms.sum(axis=1)[:, None] - terms
    candidates = without == without.T

    def alike(one: int, other: int) -> bool:
        differ = np.logical_or.reduce([table[one] != table[other] for table in tables])
        differ[[one, other]] = False
        return not differ.any()

    labels, count = np.full(size, -1), 0
    for row in range(size):
        if labels[row] < 0:
            members = [row]
            for other in np.flatnonzero(candidates[row] & (labels < 0)).tolist():
                # Between them, the first two members have an entry in every column.
                if other != row and all(alike(each, other) for each in members[:2]):
                    members.append(other)
            labels[members], count = count, count + 1
    return labels
