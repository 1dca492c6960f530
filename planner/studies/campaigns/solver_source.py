"""A user's solver as text, so that a worker on any machine can run it without its file."""

import inspect
import pickle
import re
import sys
from base64 import b64decode, b64encode
from functools import partial
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import cloudpickle

from lotcycle.data.errors import InputError, quote
from lotcycle.studies.user_solvers import SolverFunction

_INSTALLED = {"site-packages", "dist-packages"}


def packed(name: str, function: SolverFunction) -> str:
    """The user's own modules go whole. A worker must have any library that they import."""
    modules = _own_modules(function)
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return b64encode(pickle.dumps((sys.path, cloudpickle.dumps(function)))).decode()
    except Exception as error:
        raise InputError(
            f"The solver {quote(name)} cannot be sent to a worker process ({error}). Open any file "
            "or connection inside the function."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpacked(text: str) -> SolverFunction:
    """On the same machine, it can also import whatever its caller could."""
    folders, function = pickle.loads(b64decode(text))
    sys.path += [folder for folder in folders if folder not in sys.path]
    return cast(SolverFunction, pickle.loads(function))


def code_digest(function: SolverFunction) -> str:
    """It changes with the solver's code and settings, so that no stale row is resumed."""
    files, sources = [Path(str(module.__file__)) for module in _own_modules(function)], {}
    for file in files:  # the list grows by the files beside them that they import, at any point
        if file not in sources and file.is_file():
            sources[file] = file.read_bytes()
            names = re.findall(rb"\b(?:import|from) +\.?(\w+)", sources[file])
            files += [file.with_name(f"{name.decode()}.py") for name in names]
    described = repr(_described(function, set())).encode()
    return sha256(b"".join([described, *sorted(sources.values())])).hexdigest()[:16]


def _described(value: Any, seen: set[int]) -> object:
    """All that a value holds. Unlike its pickle, this is the same in every process."""
    if isinstance(value, str | bytes | int | float | complex | range | None):
        return value
    module = inspect.getmodule(value if callable(value) or inspect.ismodule(value) else type(value))
    if inspect.ismodule(value) or id(value) in seen:
        return getattr(value, "__name__", type(value).__name__)
    parts: Any
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict | list | tuple):
        parts = [*value.items()] if isinstance(value, dict) else value
    elif isinstance(value, partial):
        parts = value.func, value.args, value.keywords
    elif inspect.ismethod(value):
        parts = value.__func__, value.__self__
    elif inspect.iscode(value):
        parts = value.co_code, value.co_consts, value.co_names
    elif hasattr(value, "tolist") or hasattr(value, "to_csv"):
        return value.tolist() if hasattr(value, "tolist") else value.to_csv()
    elif module and not _is_users(module):
        return getattr(value, "__qualname__", type(value).__name__)
    elif inspect.isfunction(value):
        used = inspect.getclosurevars(value)
        parts = (
            value.__code__,
            value.__defaults__,
            value.__kwdefaults__,
            dict(sorted({**used.globals, **used.nonlocals}.items())),
        )
    else:
        parts = [
            *getattr(value, "__dict__", {}).items(),
            *([] if inspect.isclass(value) else [type(value)]),
        ]
    return [_described(part, seen | {id(value)}) for part in parts]


def _is_users(module: ModuleType) -> bool:
    package, file = module.__name__.partition(".")[0], Path(getattr(module, "__file__", None) or "")
    is_library = package == "lotcycle" or package in sys.stdlib_module_names
    return not (is_library or _INSTALLED.intersection(file.parts))


def _own_modules(function: object) -> list[ModuleType]:
    """The function's module unless it is installed, and those beside it that it imports in turn."""
    found: dict[str, ModuleType] = {}
    waiting, folder = [getattr(function, "func", function)], None
    while waiting:
        module = inspect.getmodule(waiting.pop())
        file = Path(getattr(module, "__file__", None) or "")
        if module is None or file.suffix != ".py" or not _is_users(module):
            continue
        folder = folder or file.parent
        if file.is_relative_to(folder) and module.__name__ not in found:
            found[module.__name__] = module
            waiting += [
                own for own in vars(module).values() if inspect.ismodule(own) or callable(own)
            ]
    return [*found.values()]
