"""Lay curves out as straight pieces, in which a kernel finds any point in a constant time."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.products import Floats, Ints
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.state import CURVE, PIECE

_CURVES_AT_ONCE = 1_000  # one by one is slow, and all at once takes much memory


def packed_curves(curves: Iterable[Curve]) -> tuple[Records, Records]:
    """The curves, and their pieces."""
    remaining, chunks = iter(curves), []
    while chunk := [*islice(remaining, _CURVES_AT_ONCE)]:
        chunks.append(_pieces(chunk))
    counts = np.concatenate([counts for counts, _ in chunks])
    pieces = np.concatenate([pieces.view(np.uint8) for _, pieces in chunks]).view(PIECE)
    table = np.zeros(len(counts), CURVE)
    table["last_piece"] = last = np.cumsum(counts) - 1
    table["first_piece"] = first = last - counts + 1
    table["cells_per_unit"] = counts / (pieces["x"][last] - pieces["x"][first])
    pieces["guess"] += first.repeat(counts)
    return table, pieces


def _pieces(curves: Sequence[Curve]) -> tuple[Ints, Records]:
    """How many each curve has, and all of them in a row."""
    counts, x, y, slopes = _straight_stretches(curves)
    pieces, firsts = np.zeros(len(x), PIECE), np.cumsum(counts) - counts
    pieces["x"], pieces["y"], pieces["slope"] = x, y, slopes
    widths = np.diff(x)
    areas = widths * (y[:-1] + slopes[:-1] * widths / 2)
    for count in np.unique(counts).tolist():
        places = firsts[counts == count, None] + np.arange(count - 1)
        pieces["area"][places + 1] = np.cumsum(areas[places], axis=1)

    # A curve is looked up by cells of equal width. Each piece is the guess for the first cell that
    # starts in it, with a margin for rounding.
    first, count = firsts.repeat(counts), counts.repeat(counts)
    cells = np.ceil((x - x[first]) / (x[first + count - 1] - x[first]) * count + 1e-6)
    guesses, is_inside = first.copy(), cells < count
    np.maximum.at(guesses, (first + cells.astype(np.intp))[is_inside], np.flatnonzero(is_inside))
    pieces["guess"] = np.maximum.accumulate(guesses) - first
    return counts, pieces


def _straight_stretches(curves: Sequence[Curve]) -> tuple[Ints, Floats, Floats, Floats]:
    """How many each curve has, and where each begins, with its slope.

    A level one at each end stands for everything beyond it.
    """
    sizes = np.array([len(curve.times) for curve in curves])
    x, y = np.concatenate([[curve.times, curve.values] for curve in curves], axis=1, dtype=float)
    starts = np.cumsum(sizes) - sizes
    x, y = np.insert(x, starts, x[starts] - 1), np.insert(y, starts, y[starts])
    owners = np.arange(len(curves)).repeat(sizes + 1)
    is_last = np.append(np.diff(owners) > 0, True)
    is_end, widths = is_last | np.roll(is_last, 1), np.append(np.diff(x), 0)
    kept = is_end | (widths > 0)
    slopes = np.append(np.diff(y), 0) / np.where(kept & ~is_end, widths, np.inf)
    x, y, slopes, owners, is_end = (column[kept] for column in (x, y, slopes, owners, is_end))

    # One that only carries on the one before it is left out.
    jumps = np.abs(y[1:] - y[:-1] - slopes[:-1] * np.diff(x)) > 1e-12 * np.abs(y[1:])
    bends = is_end | np.append(True, jumps | (np.abs(np.diff(slopes)) > 1e-10 * slopes[1:]))
    return np.bincount(owners[bends]), x[bends], y[bends], slopes[bends]
