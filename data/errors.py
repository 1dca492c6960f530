"""The errors a caller expects, and the wording that messages share."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import numpy as np
from numpy.typing import NDArray


class InputError(ValueError):
    """The table or an option is wrong. The message names the place, the cause and the fix."""

    option: str | None = None  # the keyword of the option that was refused, if one was


class NoPlanError(Exception):
    """The table is valid, but there is no plan to return. The message says why."""


class NotFoundError(NoPlanError):
    """The search ended with no plan, and with no proof that there is none."""


class MachineError(OSError):
    """The disk, a process or the cluster failed. The input may well be right."""


class DiskError(MachineError, InputError):
    """The machine failed to write a file. Programs catch any failed save as an InputError."""


def quote(text: object) -> str:
    """A user's text inside a message: quoted, on one line, and of bounded length."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listing(items: Iterable[str], count: int | None = None, joint: str = "and") -> str:
    """'a, b and c'. Given `count`, the length of a long list, it stops after three."""
    shown = list(items if count is None else islice(items, 3))
    if count is not None and count > len(shown):
        shown.append(f"{count - len(shown):,} more")
    return f" {joint} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def name_rows(names: Sequence[str], chosen: NDArray[np.bool_]) -> str:
    """The first few names for which `chosen` holds, and how many more there are."""
    rows = np.flatnonzero(chosen)
    return listing((quote(names[int(row)]) for row in rows), len(rows))


def figure(value: float, digits: int = 4) -> str:
    """A number to read: thousands marks, and `digits` significant digits where it is small."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        allowed = listing(choices, joint="or")
        raise InputError(f"{option} is {quote(value)}, but must be {allowed}.")


def check_positive(option: str, value: object) -> float:
    number = isinstance(value, int | float | np.integer | np.floating)
    if not number or isinstance(value, bool) or not 0 < value < np.inf:  # type: ignore[operator]
        raise InputError(f"{option} is {quote(value)}, but must be a number above 0.")
    return float(value)  # type: ignore[arg-type]


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Start an error's message with its place, if there is one."""
    try:
        yield
    except InputError as error:
        placed = InputError(f"{place}: {error}" if place else str(error))
        placed.option = error.option
        raise placed from None
