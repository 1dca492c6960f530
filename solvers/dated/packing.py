"""Lay curves out as pieces, in which the compiled code finds any point in a constant time."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.state import CURVE, PIECE


def packed(curves: Sequence[Curve]) -> tuple[Records, Records]:
    parts = [*map(_pieces, curves)]
    table = np.zeros(len(curves), CURVE)
    counts = np.array([*map(len, parts)])
    table["last"] = np.cumsum(counts) - 1
    table["first"] = table["last"] - counts + 1
    table["cells_per_unit"] = counts / [part["x"][-1] - part["x"][0] for part in parts]
    pieces = np.concatenate(parts, dtype=PIECE)
    pieces["guess"] += table["first"].repeat(counts)
    return table, pieces


def _pieces(curve: Curve) -> Records:
    """A level piece at each end stands for everything beyond it."""
    x, y = curve.times, curve.values
    widths = np.diff(x)
    kept = np.flatnonzero(widths > 0)
    slopes = np.concatenate(([0], np.diff(y)[kept] / widths[kept], [0]))
    x, y = (
        np.concatenate(([first], each[kept], each[-1:]))
        for first, each in ((x[0] - 1, x), (y[0], y))
    )
    # A piece that only carries on the one before it is left out.
    jumps = np.abs(y[1:] - y[:-1] - slopes[:-1] * np.diff(x)) > 1e-12 * np.abs(y[1:])
    bends = np.append(True, jumps | (np.abs(np.diff(slopes)) > 1e-10 * slopes[1:]))
    bends[-1] = True
    x, y, slopes = x[bends], y[bends], slopes[bends]

    pieces, widths = np.zeros(len(x), PIECE), np.diff(x)
    pieces["x"], pieces["y"], pieces["slope"] = x, y, slopes
    pieces["area"][1:] = np.cumsum(widths * (y[:-1] + slopes[:-1] * widths / 2))
    cells = x[0] + (x[-1] - x[0]) / len(x) * (np.arange(len(x)) - 1e-6)
    pieces["guess"] = np.maximum(np.searchsorted(x, cells, "right") - 1, 0)
    return pieces
