"""A user's solver as text, so that a worker on any machine can run it without its file."""

import inspect
import pickle
import sys
from base64 import b64decode, b64encode
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import cast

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
    texts = []
    while isinstance(function, partial):
        texts.append(repr((function.args, function.keywords)))
        function = function.func
    for source in (function, *_own_modules(function)):
        with suppress(OSError, TypeError):  # a notebook's module has no file
            texts.append(inspect.getsource(cast(ModuleType, source)))
    if inspect.isfunction(function):
        used = inspect.getclosurevars(function)
        settings = {**used.globals, **used.nonlocals, "": function.__defaults__}
        texts += [function.__qualname__, function.__code__.co_code.hex()]
        texts += [repr(own) for own in function.__code__.co_consts if not inspect.iscode(own)]
    else:
        settings = getattr(function, "__dict__", {})
    texts += [repr(own) for own in settings.values() if isinstance(own, int | float | str | tuple)]
    return sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]


def _own_modules(function: object) -> list[ModuleType]:
    """The function's module unless it is installed, and those beside it that it imports in turn."""
    found: dict[str, ModuleType] = {}
    waiting, folder = [getattr(function, "func", function)], None
    while waiting:
        module = inspect.getmodule(waiting.pop())
        file = Path(getattr(module, "__file__", None) or "")
        if module is None or file.suffix != ".py" or _INSTALLED.intersection(file.parts):
            continue
        folder, package = folder or file.parent, module.__name__.partition(".")[0]
        is_library = package == "lotcycle" or package in sys.stdlib_module_names
        if file.is_relative_to(folder) and not is_library and module.__name__ not in found:
            found[module.__name__] = module
            waiting += [
                own for own in vars(module).values() if inspect.ismodule(own) or callable(own)
            ]
    return [*found.values()]
