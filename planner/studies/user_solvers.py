"""A researcher's own solvers: how they are named, what they are given, and how they are run."""

import ctypes
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from math import inf, isclose
from pathlib import Path
from threading import Thread
from time import perf_counter
from types import ModuleType
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.schedule import Violation
from lotcycle.data.options.values import checked
from lotcycle.studies.standings import CRASHED, FALSE_COST, INFEASIBLE, OVERRAN, Result

SolverFunction = Callable[[Any], object]
Judge = Callable[[object], Result]

# A solver that watches the clock ends a little after its limit.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 0.25


@dataclass
class UserInstance:
    """What a user's solver is given. Each of `tables` and of `figures` is also an attribute.

    Attributes:
        products: a DataFrame, whose times are in `time_unit`.
        seed: for the solver's random numbers.
        time_limit: in seconds.
    """

    problem: str
    products: Any
    time_unit: str
    tables: Mapping[str, Any]
    figures: Mapping[str, Any]
    seed: int
    time_limit: float
    _price: Callable[[object], float] = field(repr=False)
    evaluations: int = 0

    def __getattr__(self, name: str) -> Any:
        known = {**vars(self).get("tables", {}), **vars(self).get("figures", {})}
        if name not in known:
            raise AttributeError(f"The instance has no {name}, but these: {', '.join(known)}.")
        return known[name]

    def cost(self, plan: object) -> float:
        """As lotcycle prices it. It is infinite for a plan that breaks a rule."""
        self.evaluations += 1
        return self._price(plan)


class Solvers(NamedTuple):
    built_in: list[str]  # those that are named. If none is, all of them run.
    users: dict[str, SolverFunction]


def solvers_in(given: object) -> Solvers:
    """Of a dict of functions by name, or of a list of functions, names and "module:function"."""
    items: Iterable[tuple[str | None, object]]
    if isinstance(given, Mapping):
        items = [(str(name), solver) for name, solver in given.items()]
    else:
        listed = given if isinstance(given, list | tuple) else [given] * (given is not None)
        items = [(None, solver) for entry in listed for solver in _split(entry)]
    solvers = Solvers([], {})
    for name, solver in items:
        if isinstance(solver, str) and ":" not in solver:
            solvers.built_in.append(solver)
            continue
        if isinstance(solver, str):
            label, _, place = solver.rpartition("=")
            name, solver = name or label or place.rpartition(":")[2], _imported(place)
        if not callable(solver):
            raise InputError(f"{option('solvers')} has {quote(solver)}, which is no function.")
        name = name or getattr(solver, "__name__", "user")
        if solvers.users.setdefault(name, solver) is not solver:
            raise InputError(
                f"Two of {option('solvers')} are called {quote(name)}. Name each, as in "
                "first=module:function, or in Python with a dict."
            )
    return solvers


def _split(entry: object) -> list[object]:
    if not isinstance(entry, str):
        return [entry]
    parts = (part.strip() for part in entry.split(","))
    return [name for part in parts for name in ([part] if ":" in part else part.split())]


def _imported(place: str) -> object:
    """A module is looked for in the current folder first. A file's path will do too."""
    module, _, function = place.rpartition(":")
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = Path(module).expanduser().resolve().parent, Path(module).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        return getattr(_module(module, folder / f"{module}.py"), function)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{option('solvers')}: {quote(place)} could not be loaded. {_described(error)} Give "
            "module:function, for a file module.py in this folder."
        ) from None


def _module(name: str, file: Path) -> ModuleType:
    """Two folders may each have a file of this name, and Python keeps only one module of it."""
    loaded = getattr(sys.modules.get(name), "__file__", None)
    if name not in sys.modules or not file.exists() or (loaded and Path(loaded) == file):
        return import_module(name)
    name = f"{name}_{crc32(bytes(file)):x}"
    spec = spec_from_file_location(name, file)
    assert spec and spec.loader  # noqa: PT018
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def users_seed(
    problem: str, solvers: Solvers, options: Mapping[str, Any]
) -> tuple[int | None, dict[str, Any]]:
    """Split off the option `seed`. Only orders take one, but any solver of a user's does."""
    seed = None if options.get("seed") is None else checked("seed", options["seed"])
    return seed, {**options, **({"seed": None} if solvers.users and problem != "orders" else {})}


def check_names(solvers: Solvers, own: Iterable[str]) -> None:
    if taken := solvers.users.keys() & {*own}:
        raise InputError(
            f"{quote(min(taken))} is one of lotcycle's solvers. Give yours another name."
        )


def _described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    ours = str(Path(__file__).parents[1]), "<frozen", *filter(None, [sys.prefix, sys.base_prefix])
    place = next((frame for frame in frames[::-1] if not frame.filename.startswith(ours)), None)
    where = f", in {Path(place.filename).name}, line {place.lineno}" if place else ""
    return f"It raised {type(error).__name__}{where}: {str(error).rstrip('.') or 'no message'}."


class _Stopped(BaseException):
    """Raised inside a solver whose time is up."""


def run(name: str, function: SolverFunction, instance: UserInstance, judge: Judge) -> Result:
    """Whatever the solver does, this returns: with our price of its plan, or with a reason."""
    outcomes: list[tuple[object, float]] = []

    def work() -> None:
        start = perf_counter()
        try:
            outcomes.append((function(instance), perf_counter() - start))
        except BaseException as error:
            outcomes.append((error, perf_counter() - start))

    limit = instance.time_limit
    patience = limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    (thread := Thread(target=work, daemon=True)).start()
    try:
        thread.join(None if patience == inf else patience)
    finally:
        if is_running := thread.is_alive():  # Python has no other way to end a thread
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Stopped))
    if is_running or outcomes[0][1] > patience:
        return Result(name, OVERRAN, message=f"It took more than the time limit of {limit:g} s.")
    (plan, seconds), evaluations = outcomes[0], instance.evaluations or None
    if isinstance(plan, BaseException):
        return Result(name, CRASHED, message=_described(plan))
    try:
        result = judge(plan)
    except InputError as error:
        return Result(name, INFEASIBLE, message=str(error))
    if result.cost is not None and (claim := _false_claim(plan, result.cost)) is not None:
        why = f"It says that its plan costs {claim:,.10g}, but it costs {result.cost:,.10g}."
        return Result(name, FALSE_COST, message=f"{why} Correct its cost, or return none.")
    return result.of_solver(name, seconds, evaluations)


def infeasible(name: str, violations: Sequence[Violation]) -> Result:
    more = f" In all, {len(violations):,} rules are broken." * (len(violations) > 1)
    return Result(name, INFEASIBLE, message=violations[0].message + more)


def _false_claim(plan: Any, cost: float) -> float | None:
    """A plan need not state its cost. If it does, that is the whole, or each row's part of it."""
    if isinstance(plan, list | tuple):
        stated = [row["cost"] for row in plan if "cost" in row]
    else:
        stated = plan["cost"] if hasattr(plan, "keys") and "cost" in plan.keys() else []  # noqa: SIM118
    try:
        figures = np.atleast_1d(np.asarray(stated, dtype=float))
    except (TypeError, ValueError):
        return float("nan")
    if not len(figures) or np.isnan(figures).all() or isclose(figures.sum(), cost, rel_tol=1e-6):
        return None
    is_repeated = bool(np.all(figures == figures[0]))
    if is_repeated and isclose(figures[0], cost, rel_tol=1e-6):
        return None
    return float(figures[0] if is_repeated else figures.sum())
