"""Fit the products' loads on the lines, before any setups. Costs play no part here."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lotcycle.data.model.products import Floats, Mask

_FULL = 1 - 1e-5  # a line must stay below 100%
_LEAST_SHARE = 1e-6  # less is the solver's tolerance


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
    shares, least_splits = _split(loads, _FULL, seconds / 2)
    if np.count_nonzero(shares) == loads.shape[1]:
        return shares, True
    # Since some must be split, the setups get at least half of the room that there could be.
    shares, _ = _split(loads, (1 + load) / 2, seconds / 2)
    return shares if shares.any() else even, least_splits > 0.5


def _split(loads: Floats, most: float, seconds: float) -> tuple[Floats, float]:
    """The shares, which are all 0 if none were found, and the model's bound."""
    from lotcycle.formulations.homes.model import fewest_splits
    from lotcycle.solvers.backends import run_highs

    model, shares = fewest_splits(loads, most), np.zeros(loads.shape)
    outcome = run_highs(model, max(seconds, 0.1), 0.01, {})
    for route in model.routes if outcome.found else ():
        shares[route] = model.share[route].value
    return _tidied(shares) if outcome.found else shares, outcome.bound


def _shared_out(loads: Floats) -> tuple[Floats, Any]:
    """The shares with the least load on the busiest line, and the solver's result."""
    lines, products = np.nonzero(np.isfinite(loads))
    count, (height, width) = len(lines), loads.shape
    routes, shares = np.arange(count), np.zeros(loads.shape)
    on_lines = sparse.coo_array((loads[lines, products], (lines, routes)), (height, count))
    result = linprog(
        np.append(np.zeros(count), 1),  # the last variable is that load
        sparse.hstack([on_lines, -np.ones((height, 1))]),
        np.zeros(height),
        sparse.coo_array((np.ones(count), (products, routes)), (width, count + 1)),
        np.ones(width),
    )
    shares[lines, products] = result.x[:count]
    return _tidied(shares), result


def _tidied(shares: Floats) -> Floats:
    shares = np.where(shares > _LEAST_SHARE, shares, 0)
    return np.asarray(shares / shares.sum(axis=0))
