"""Compile a search's inner loop with Numba. Only modules that need it import this one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# The compiled code allocates nothing. Without `_nrt`, each call would count references to every
# array that it is given, which takes longer than the work itself.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls."""
    inner = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **inner)(function))


def entry_point(function: Function) -> Function:
    """For a function that Python calls. It is kept on disk, with everything that it calls.

    Numba notices a change only in the function's own file, and none in its bounds checks. So the
    cached name has a digest of the whole folder, and of that setting.
    """
    files = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    digest = crc32(b"".join(file.read_bytes() for file in files))
    function.__qualname__ += f"_{digest:x}{'_checked' * bool(vars(numba.config)['BOUNDSCHECK'])}"
    try:
        return cast(Function, numba.njit(**_OPTIONS, cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


class _Announcer(event.TimingListener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        super().__init__()
        self.announcements = [announce]

    def on_start(self, started: event.Event) -> None:
        while self.announcements:
            self.announcements.pop()()
        super().on_start(started)


@contextmanager
def watching_compiler(announce: Callable[[], None]) -> Iterator[Any]:
    """Call `announce` once if anything is compiled. What this gives has `done` and `duration`."""
    with event.install_listener("numba:compile", _Announcer(announce)) as timer:
        yield timer
