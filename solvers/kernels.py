"""The compiled kernels, and how they are made ready: only those that are needed, on all cores.

Other processes compile into the cache on disk, from which this one then loads.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache
from importlib import import_module
from logging import getLogger
from threading import Thread
from time import perf_counter
from typing import Any

from lotcycle.solvers.threads import cores, reduced_gc_frequency

# An entry point, with arguments that have the right types and give it no work.
WarmUpCall = tuple[Any, tuple[Any, ...]]

COMPILING = "Compiling the searches for this kind of plan. That is done once, in under a minute."
_HELPER = f"import {__name__}; {__name__}.compile_for_parent()"


class Kernel(Enum):
    """Each names the function that gives its `WarmUpCall`s. The slowest to compile come first."""

    STAGES = "dated.stages.states.warm_up_calls"
    CLOCK_TIME = "dated.state_conversion.warm_up_calls_in_clock_time"
    WORKING_HOURS = "dated.state_conversion.warm_up_calls"
    VARYING_WHEEL = "varying_wheel.estimate.warm_up_calls"
    HOME_LINES = "homes.search.warm_up_calls"
    TICK_PRICES = "dated_bound.ticks.shortest_paths.warm_up_calls"
    BOUND = "dated_bound.products.shortest_path.warm_up_calls"

    @property
    def warm_up_calls(self) -> Sequence[WarmUpCall]:
        module, _, function = f"lotcycle.solvers.{self.value}".rpartition(".")
        calls: Sequence[WarmUpCall] = getattr(import_module(module), function)()
        return calls

    @property
    def is_ready(self) -> bool:
        return all(entry.is_ready(*arguments) for entry, arguments in self.warm_up_calls)


@cache  # so that it is said once, however many kernels are compiled
def say_compiling() -> None:
    getLogger("lotcycle").info(COMPILING)


def load(kernels: Collection[Kernel], on_compiling: Callable[[], None] = say_compiling) -> float:
    """Have these ready. Return the seconds that it took, if any had to be compiled."""
    started, missing = perf_counter(), _missing(kernels)
    if missing:
        on_compiling()
    _compile(missing, cores())
    _call_each([*kernels])
    return perf_counter() - started if missing else 0.0


def _compile(kernels: Sequence[Kernel], processes: int) -> None:
    """Helpers go from the second kernel on. This process does the first, then goes backward."""
    helpers = min(processes, len(kernels)) - 1
    with ExitStack() as stack:
        for number in range(helpers):
            stack.enter_context(compiling_in_subprocess(kernels[1 + number :: helpers]))
        _call_each([*kernels[:1], *reversed(kernels[1:])])


def _missing(kernels: Collection[Kernel]) -> list[Kernel]:
    return [kernel for kernel in Kernel if kernel in kernels and not kernel.is_ready]


@reduced_gc_frequency()
def _call_each(kernels: Sequence[Kernel]) -> None:
    for kernel in kernels:
        for entry, arguments in kernel.warm_up_calls:
            entry(*arguments)


@contextmanager
def compiling_in_subprocess(kernels: Sequence[Kernel], processes: int = 1) -> Iterator[None]:
    """So many other processes compile these, for as long as the block lasts."""
    arguments = [str(processes), *(kernel.name for kernel in kernels)]
    with ExitStack() as stack:
        with suppress(OSError):  # whoever needs a kernel then compiles it
            helper = subprocess.Popen(
                [sys.executable, "-P", "-c", _HELPER, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(helper)
            stack.callback(helper.kill)
        yield


def compile_for_parent() -> None:
    """The whole work of a helper process. It exits when its input closes, as its parent dies."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    Thread(target=end_with_parent, daemon=True).start()
    if hasattr(os, "nice"):  # whatever a user is waiting for comes first
        os.nice(5)
    kernels = [Kernel[name] for name in sys.argv[2:]]
    if all(entry.has_cache for entry, _ in kernels[0].warm_up_calls):
        _compile(_missing(kernels), int(sys.argv[1]))
