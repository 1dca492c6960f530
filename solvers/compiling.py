"""Compile a search's inner loop with Numba. Only modules that need it import this one."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any, TypeVar, cast
from uuid import uuid4
from zlib import crc32

import numba
import numpy as np
from numba.core import caching, cgutils, event
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])
Records = Any  # a NumPy array, mostly of records whose fields compiled code reads by name

# The compiled code allocates nothing. Without `_nrt`, each call would count references to every
# array that it is given, which takes longer than the work itself.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def record(floats: str = "", ints: str = "", flags: str = "") -> np.dtype[np.void]:
    """A type of record, from the names of its fields."""
    kinds = ((floats, np.float64), (ints, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def extended(
    base: np.dtype[np.void], floats: str = "", ints: str = "", flags: str = ""
) -> np.dtype[np.void]:
    """A type of record with more fields."""
    parts = base, record(floats, ints, flags)
    fields = [(name, part[name]) for part in parts for name in part.names or ()]
    return np.dtype(sorted(fields, key=lambda field: -field[1].itemsize), align=True)


def with_parts(base: np.dtype[np.void], **parts: np.dtype[np.void]) -> np.dtype[np.void]:
    """A type of record with more fields, each of which is a record itself."""
    return np.dtype(
        [*parts.items(), *((name, base[name]) for name in base.names or ())], align=True
    )


def with_more_fields(table: Records, kind: np.dtype[np.void]) -> Records:
    """A copy as records of an `extended` type, with 0 in the new fields."""
    copy = np.zeros(len(table), kind)
    for name in table.dtype.names:
        copy[name] = table[name]
    return copy


@intrinsic  # type: ignore[untyped-decorator]
def copy_record(_context: Any, source: Any, target: Any) -> Any:
    """For compiled code. Numba's own assignment would copy a byte at a time."""

    def generate(context: Any, builder: Any, _signature: Any, records: Any) -> Any:
        size = context.get_constant(numba.intp, source.size)
        cgutils.raw_memcpy(builder, records[1], records[0], size, 1)
        return context.get_dummy_value()

    return numba.none(source, target), generate


class _Reference(numba.types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple, whose fields compiled code reads as usual."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference{crc32(target.name.encode()):x}")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(_context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(_context: Any, state: Any) -> Any:
    """For an entry point: the same named tuple of arrays, as a pointer that is good until it ends.

    Otherwise each call passes seven words for each array, which is slow to compile and to run.
    """

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(state)(state), generate


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls. Each caller gets a copy of it."""
    return _inner(function, is_inlined=True)


def compiled_once(function: Function) -> Function:
    """For a large function that is called seldom. Copies of it would be slow to compile."""
    return _inner(function, is_inlined=False)


def _inner(function: Function, is_inlined: bool) -> Function:
    """Left to itself, Numba would take `forceinline` from the caller, and compile the function anew
    for each constant that it is called with.
    """
    dispatcher = numba.njit(**_OPTIONS, **_INNER, forceinline=is_inlined)(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(
        tuple(map(numba.types.unliteral, types)), named
    )
    return cast(Function, dispatcher)


def entry_point(function: Function) -> Function:
    """For a function that Python calls. It is kept on disk, with everything that it calls.

    Numba notices a change only in the function's own file, and none in its bounds checks. So the
    cached name has a digest of the whole folder, of any kernel that it is a part of, and of that
    setting.
    """
    folder = Path(function.__code__.co_filename).parent
    chain = [folder, *folder.parents[:2]]
    folders = chain[: 1 + next((at for at, own in enumerate(chain) if own.name == "kernel"), 0)]
    files = sorted(file for part in folders for file in part.glob("*.py"))
    digest = crc32(b"".join(file.read_bytes() for file in files))
    function.__qualname__ += f"_{digest:x}{'_checked' * bool(vars(numba.config)['BOUNDSCHECK'])}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written
        dispatcher._cache = _ForgivingCache(function)  # where `cache=True` would put Numba's own
    return cast(Function, dispatcher)


def _ensure_writable(locator: Any) -> None:
    """Numba tries a temporary file, which on Windows is retried 2³¹ times if access is denied."""
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f"{uuid4().hex[:16]}.probe"
    probe.open("xb").close()
    probe.unlink()


class _QuicklyProbedCache(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(
        type(locator.__name__, (locator,), {"ensure_cache_path": _ensure_writable})
        for locator in caching.CompileResultCacheImpl._locator_classes
    )


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A failed load is a miss, and a failed save is ignored. A damaged file can raise anything."""

    _impl_class = _QuicklyProbedCache

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            self._forget()  # or a damaged index would fail every save too
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:
            self._forget()  # the index is written first, and may now name an older file

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


class _Watcher(event.TimingListener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        super().__init__()
        self.announcements, self.is_interrupted = [announce], False

    def on_start(self, started: event.Event) -> None:
        while self.announcements:
            self.announcements.pop()()
        super().on_start(started)
        self.pass_on_interrupt()

    def note_interrupt(self, *_: object) -> None:
        self.is_interrupted = True

    def pass_on_interrupt(self) -> None:
        if self.is_interrupted:
            raise KeyboardInterrupt


@contextmanager
def _watching_compiler(announce: Callable[[], None]) -> Iterator[Any]:
    """Call `announce` once if anything is compiled. What this gives has `done` and `duration`.

    LLVM's callbacks would swallow a Ctrl-C, so it is held back until the next function begins.
    """
    watcher = _Watcher(announce)
    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if holds_back := is_usual and current_thread() is main_thread():
        signal.signal(signal.SIGINT, watcher.note_interrupt)
    try:
        with event.install_listener("numba:compile", watcher):
            yield watcher
    finally:
        if holds_back:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    watcher.pass_on_interrupt()


def seconds_compiling(announce: Callable[[], None], *first_calls: Callable[[], object]) -> float:
    """Make each call, and return how long it took to compile what they need, if anything."""
    with _watching_compiler(announce) as timer:
        for call in first_calls:
            call()
    return float(timer.duration) if timer.done else 0.0
