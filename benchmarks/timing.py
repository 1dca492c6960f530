"""What the parts of run.py share. A part yields a table's header, and then its rows."""

from collections.abc import Callable, Iterator
from statistics import median
from timeit import repeat

Rows = Iterator[list[object]]


def timed(action: Callable[[], object], times: int = 7) -> float:
    """The median, after one call that warms up."""
    return median(repeat(action, number=1, repeat=times + 1)[1:])


def shown(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
