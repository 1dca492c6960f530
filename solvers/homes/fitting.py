"""Fit the products' loads on the lines, before any setups. Costs play no part here."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lotcycle.data.model.products import Floats, Mask

_FULL = 1 - 1e-6  # a line must stay below 100%
_LEAST_SHARE = 2e-6  # less is the solver's tolerance


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """Only these lines can make these products. Shared out at best, each line has this load."""

    lines: Mask
    products: Mask
    load: float


@dataclass(frozen=True, eq=False)
class Fit:
    shares: Floats  # of each product's demand, with a row for each line
    bottlenecks: list[Bottleneck]
    is_proved: bool = True  # that no choice of whole products fits, if some are split


def fit(loads: Floats, seconds: float) -> Fit:
    """`loads` has a row for each line, and is infinite where there is no route."""
    loads, shares, bottlenecks = loads.copy(), np.zeros(loads.shape), list[Bottleneck]()
    while (left := np.isfinite(loads).any(axis=0)).any():
        even, result = _shared_out(loads[:, left])
        if result.fun < _FULL:
            shares[:, left], is_proved = _fewest_splits(loads[:, left], even, result.fun, seconds)
            return Fit(shares, bottlenecks, is_proved)
        # The lines whose hours have a price are the bottleneck. The rest are planned without them.
        lines = result.ineqlin.marginals[: len(loads)] < -1e-9
        products = left & ~np.isfinite(loads[~lines]).any(axis=0)
        shares[:, products] = _shared_out(loads[:, products])[0]
        bottlenecks.append(Bottleneck(lines, products, result.fun))
        loads[lines], loads[:, products] = np.inf, np.inf
    return Fit(shares, bottlenecks)


def _fewest_splits(loads: Floats, even: Floats, load: float, seconds: float) -> tuple[Floats, bool]:
    """`even` are the shares that give the busiest line the least `load`."""
    rounded = np.eye(len(loads))[:, even.argmax(axis=0)]
    if np.sum(loads, axis=1, where=rounded > 0).max() < _FULL:
        return rounded, True
    shares, result = _shared_out(loads, _FULL, seconds / 2)
    if np.count_nonzero(shares) == loads.shape[1]:
        return shares, True
    is_proved = (result.get("mip_dual_bound") or 0) > loads.shape[1] + 0.5
    # Since some must be split, the setups get at least half of the room that there could be.
    shares, _ = _shared_out(loads, (1 + load) / 2, seconds / 2)
    return shares if shares.any() else even, is_proved


def _shared_out(
    loads: Floats, most: float | None = None, seconds: float = np.inf
) -> tuple[Floats, Any]:
    """The shares with the least load on the busiest line, and the solver's result.

    Given the `most` that this load may be, the fewest routes come first. The variables are each
    route's share, whether it is used, and that load. With no solution every share is 0.
    """
    lines, products = np.nonzero(np.isfinite(loads))
    count, (height, width) = len(lines), loads.shape
    routes, each = np.arange(count), sparse.identity(count)
    on_lines = sparse.coo_array((loads[lines, products], (lines, routes)), (height, count))
    result = linprog(
        np.concatenate((np.zeros(count), np.full(count, most is not None), [0.5 if most else 1])),
        sparse.bmat([[on_lines, None, -np.ones((height, 1))], [each, -each, None]]),
        np.zeros(height + count),
        sparse.coo_array((np.ones(count), (products, routes)), (width, 2 * count + 1)),
        np.ones(width),
        bounds=[(0, None)] * 2 * count + [(0, most)],
        integrality=np.repeat([0, most is not None, 0], [count, count, 1]),
        options={"time_limit": max(seconds, 0.1), "mip_rel_gap": 0.02 / width},
    )
    shares = np.zeros(loads.shape)
    if result.x is not None:
        shares[lines, products] = np.where(result.x[:count] > _LEAST_SHARE, result.x[:count], 0)
        shares /= shares.sum(axis=0)
    return shares, result
