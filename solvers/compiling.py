"""Compile a search's inner loop with Numba. Only modules that need it import this one.

Numba would optimise each function by itself and turn it into machine code, and then do the same
again inside each caller. Here only the entry points take those steps, which halves the time.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any, TypeVar, cast
from uuid import uuid4
from zlib import crc32

import numba
import numpy as np
from numba.core import caching, cgutils, codegen, compiler, event
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Function = TypeVar("Function", bound=Callable[..., Any])
Records = Any  # a NumPy array, mostly of records whose fields compiled code reads by name

# The compiled code allocates nothing. Without `_nrt`, each call would count references to every
# array that it is given, which takes longer than the work itself.
_OPTIONS: dict[str, Any] = {"nopython": True, "nogil": True, "_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_MAY_COMPILE = ContextVar("may_compile", default=True)


def record_dtype(floats: str = "", ints: str = "", flags: str = "") -> np.dtype[np.void]:
    """A type of record, from the names of its fields."""
    kinds = ((floats, np.float64), (ints, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def extended_dtype(
    base: np.dtype[np.void], floats: str = "", ints: str = "", flags: str = ""
) -> np.dtype[np.void]:
    """A type of record with more fields."""
    parts = base, record_dtype(floats, ints, flags)
    fields = [(name, part[name]) for part in parts for name in part.names or ()]
    return np.dtype(sorted(fields, key=lambda field: -field[1].itemsize), align=True)


def with_nested_fields(base: np.dtype[np.void], **parts: np.dtype[np.void]) -> np.dtype[np.void]:
    """A type of record with more fields, each of which is a record itself."""
    return np.dtype(
        [*parts.items(), *((name, base[name]) for name in base.names or ())], align=True
    )


def with_more_fields(table: Records, kind: np.dtype[np.void]) -> Records:
    """A copy as records of an `extended_dtype` type, with 0 in the new fields."""
    copy = np.zeros(len(table), kind)
    for name in table.dtype.names:
        copy[name] = table[name]
    return copy


def quick_copy(table: Records) -> Records:
    """NumPy's own would copy records a field at a time."""
    return table.view(np.uint8).copy().view(table.dtype)


def copy_record(source: Records, target: Records) -> None:
    """For compiled code. Numba's own assignment would copy a byte at a time."""
    for name in source.fields.dtype.names:
        target.fields[name] = source.fields[name]


@type_callable(copy_record)  # type: ignore[untyped-decorator]
def _type_of_copy_record(_context: Any) -> Any:
    return lambda source, target: numba.none


@lower_builtin(copy_record, numba.types.Record, numba.types.Record)  # type: ignore[untyped-decorator]
def _copy_record(context: Any, builder: Any, signature: Any, records: Any) -> Any:
    size = context.get_constant(numba.intp, signature.args[0].size)
    cgutils.raw_memcpy(builder, records[1], records[0], size, 1)
    return context.get_dummy_value()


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


def by_reference(state: Any) -> Any:
    """For an entry point: the same named tuple of arrays, as a pointer that is good until it ends.

    Otherwise each call passes seven words for each array, which is slow to compile and to run.
    """
    return state


@type_callable(by_reference)  # type: ignore[untyped-decorator]
def _type_of_by_reference(_context: Any) -> Any:
    return lambda state: _Reference(state)


@lower_builtin(by_reference, numba.types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _by_reference(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls. Each caller gets a copy of it."""
    return cast(Function, _InnerFunction(function, is_inlined=True))


def compiled_no_inline(function: Function) -> Function:
    """For a large function with several callers. Copies of it would be slow to compile."""
    return cast(Function, _InnerFunction(function, is_inlined=False))


def entry_point(function: Function) -> Function:
    """For a function that Python calls. It is kept on disk, with everything that it calls."""
    return cast(Function, EntryPoint(function))


@contextmanager
def without_compiling() -> Iterator[None]:
    """An entry point that is not compiled yet runs as plain Python, some hundred times slower."""
    token = _MAY_COMPILE.set(False)
    try:
        yield
    finally:
        _MAY_COMPILE.reset(token)


class _LibraryToLink(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Its code is never run where it stands. It is only linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LibraryToLink(self.state.targetctx.codegen(), "inner")
        self.state.flags.no_compile = True


class _InnerFunction(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        options = _OPTIONS | _INNER | {"forceinline": is_inlined}
        super().__init__(function, targetoptions=options, pipeline_class=_InnerCompiler)

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    def get_call_template(self, types: Any, named: Any) -> Any:
        """Numba would compile the function anew for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, types)), named)

    def add_overload(self, result: Any) -> None:
        """Callers look a function up by its machine code. This one has none, so it gets a key."""
        key = object()
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)


class EntryPoint(CPUDispatcher):  # type: ignore[misc]
    """Numba notices a change only in the function's own file, and none in its bounds checks.

    So the cached name has a digest of the whole folder, of any kernel that it is a part of, of this
    file and of that setting.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        folder = Path(function.__code__.co_filename).parent
        chain = [folder, *folder.parents[:2]]
        depth = next((at for at, part in enumerate(chain) if part.name == "kernel"), 0)
        files = sorted(file for part in chain[: depth + 1] for file in part.glob("*.py"))
        digest = crc32(b"".join(file.read_bytes() for file in (*files, Path(__file__))))
        is_checked = bool(vars(numba.config)["BOUNDSCHECK"])
        function.__qualname__ += f"_{digest:x}{'_checked' * is_checked}"
        super().__init__(function, targetoptions=_OPTIONS | {"no_cfunc_wrapper": True})
        with suppress(RuntimeError):  # no folder for a cache can be written
            self._cache = _ForgivingCache(function)  # where `cache=True` would put Numba's own

    def __call__(self, *arguments: Any) -> Any:
        if _MAY_COMPILE.get() or self.is_ready(*arguments):
            return super().__call__(*arguments)
        with np.errstate(all="ignore"):
            return self.py_func(*map(_for_plain_python, arguments))

    @property
    def has_cache(self) -> bool:
        return isinstance(self._cache, _ForgivingCache)

    def is_ready(self, *arguments: Any) -> bool:
        """Whether a call with such arguments needs no compiling."""
        signature = tuple(map(self.typeof_pyval, arguments))
        return signature in self.overloads or (
            self.has_cache and self._cache.holds(signature, self.targetctx)
        )

    def compile(self, signature: Any) -> Any:
        """If another process is compiling the same, wait for that and load its result."""
        with ExitStack() as stack:
            if self.has_cache and not self._cache.holds(signature, self.targetctx):
                from filelock import FileLock

                with suppress(OSError, NotImplementedError):  # some file systems have no locks
                    name = f"{self.py_func.__module__}.{self.py_func.__qualname__}"
                    file = f"{crc32(name.encode()):x}.lock"
                    stack.enter_context(FileLock(Path(self._cache.cache_path, file)))
            stack.enter_context(_holding_back_interrupts())
            return super().compile(signature)


class _PlainRecord:
    """A record whose fields plain Python reads and writes as compiled code does."""

    def __init__(self, fields: np.void) -> None:
        vars(self)["fields"] = fields

    def __getattr__(self, name: str) -> Any:
        found = self.fields[name]
        return _PlainRecord(found) if type(found) is np.void else found

    def __setattr__(self, name: str, value: Any) -> None:
        self.fields[name] = value


class _PlainRecords:
    def __init__(self, table: Records) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: Any) -> Any:
        found = self.table[index]
        return _PlainRecord(found) if type(found) is np.void else _PlainRecords(found)


def _for_plain_python(argument: Any) -> Any:
    if hasattr(argument, "_fields"):
        return argument._make(map(_for_plain_python, argument))
    is_table = isinstance(argument, np.ndarray) and argument.dtype.names
    return _PlainRecords(argument) if is_table else argument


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

    def holds(self, signature: Any, context: Any) -> bool:
        try:
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        except Exception:
            return False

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


class _InterruptHolder(event.Listener):  # type: ignore[misc]
    is_interrupted = False

    def note_interrupt(self, *_: object) -> None:
        self.is_interrupted = True

    def pass_on_interrupt(self, *_: object) -> None:
        if self.is_interrupted:
            raise KeyboardInterrupt

    on_start = pass_on_interrupt

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def _holding_back_interrupts() -> Iterator[None]:
    """LLVM's callbacks would swallow a Ctrl-C, so it waits until the next function begins."""
    holder = _InterruptHolder()
    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if holds_back := is_usual and current_thread() is main_thread():
        signal.signal(signal.SIGINT, holder.note_interrupt)
    try:
        with event.install_listener("numba:compile", holder):
            yield
    finally:
        if holds_back:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    holder.pass_on_interrupt()
