"""The changeovers as a network that is small enough for the flow bound.

Only each product's easiest changeovers get a link of their own. The others pass through the hub of
the cluster that they leave, and are charged the least that any of them takes.
"""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.varying_wheel.canonical import Canonical

_ALL_UP_TO = 30  # products, whose changeovers all get a link
_NEIGHBOURS, _MOST_HUB_LINKS = 12, 3_000


@dataclass(frozen=True, eq=False)
class Links:
    """The nodes are the products, then each cluster's hub, and then one hub for the whole line."""

    clusters: Ints  # of each product
    origins: Ints
    ends: Ints
    time: Floats
    money: Floats

    @classmethod
    def of(cls, form: Canonical) -> Self:
        size = len(form.rows)
        allowed = np.isfinite(form.money) & ~np.eye(size, dtype=bool)
        money = np.where(np.isfinite(form.money), form.money, 0)
        effort = np.where(
            allowed, sum(each / (each.mean() or 1) for each in (form.time, money)), inf
        )
        clusters = _clusters(effort)
        count = clusters.max() + 1

        def from_hubs(table: Floats, pooled: Mask) -> Floats:
            least = np.full((count, size), inf)
            np.minimum.at(least, clusters, np.where(pooled, table, inf))
            return least

        # A link of its own gains nothing where the whole cluster takes the same.
        is_special = effort < -from_hubs(-effort, allowed)[clusters]
        is_near = _ranks(np.where(is_special, effort, inf), 0) < _NEIGHBOURS
        is_near |= _ranks(np.where(is_special, effort - effort.min(axis=0), inf), 1) < _NEIGHBOURS
        own = allowed if size <= _ALL_UP_TO else is_special & is_near
        # In the same way, a hub's dearer links pass through the hub of the whole line.
        hub_effort = from_hubs(effort, allowed & ~own)
        direct = _ranks(hub_effort, 0) < max(_MOST_HUB_LINKS // size, 3)
        direct = (direct | (np.arange(count)[:, None] == clusters)) & np.isfinite(hub_effort)
        far = np.isfinite(hub_effort) & ~direct

        def on_links(table: Floats) -> Floats:
            weights, hubs = np.full((size + count + 1,) * 2, inf), from_hubs(table, allowed & ~own)
            weights[:size, :size] = np.where(own, table, inf)
            weights[size:-1, :size], weights[-1, :size] = (
                np.where(direct, hubs, inf),
                np.where(far, hubs, inf).min(axis=0),
            )
            pooling = np.flatnonzero((allowed & ~own).any(axis=1))
            weights[pooling, size + clusters[pooling]] = weights[
                size + np.flatnonzero(far.any(axis=1)), -1
            ] = 0
            return weights

        time, money = on_links(form.time), on_links(money)
        origins, ends = np.nonzero(np.isfinite(time))
        return cls(clusters, origins, ends, time[origins, ends], money[origins, ends])


def _ranks(table: Floats, axis: int) -> Ints:
    return table.argsort(axis, kind="stable").argsort(axis)


def _clusters(effort: Floats) -> Ints:
    """Label the sets within which changeovers are far easier than between them."""
    both_ways = np.maximum(effort, effort.T) + 1  # SciPy takes a 0 for no link
    links = np.sort(csgraph.minimum_spanning_tree(np.where(both_ways < inf, both_ways, 0)).data)
    # Cut the tree at its widest step. If bans have already split it, keep every link.
    steps = np.diff(links, append=links[-1:] + (inf if len(links) < len(effort) - 1 else 0))
    easy = both_ways <= (links[steps.argmax()] if len(links) else 0)
    return np.asarray(csgraph.connected_components(csr_matrix(easy), directed=False)[1])
