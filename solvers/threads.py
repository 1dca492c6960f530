"""Share work out among the cores. Compiled code and the LP solvers let other threads run."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from threading import Event
from typing import Any, TypeVar

from lotcycle.solvers.solution import CANCEL_EVENTS

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(
    work: Callable[[Item], Outcome],
    items: Iterable[Item],
    threads: int,
    on_waiting: Callable[[int], None] = lambda done: None,
) -> list[Outcome]:
    """Each item's outcome. They are begun in their order.

    After an error or Ctrl-C, every `Clock` of the work that is under way runs out at once.
    """
    cancelled = Event()

    def in_thread(item: Item) -> Outcome:
        CANCEL_EVENTS.set((*CANCEL_EVENTS.get(), cancelled))
        return work(item)

    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(copy_context().run, in_thread, item) for item in items]
            # An endless wait may miss Ctrl-C.
            while (state := wait(futures, 0.2, FIRST_EXCEPTION)).not_done:
                for future in state.done:
                    future.result()
                on_waiting(len(state.done))
        except BaseException:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]


def run_both(first: Callable[[], Item], second: Callable[[], Outcome]) -> tuple[Item, Outcome]:
    """What two calls return, which are made side by side."""
    outcomes: list[Any] = parallel_map(lambda call: call(), (first, second), 2)
    return outcomes[0], outcomes[1]


@contextmanager
def reduced_gc_frequency() -> Iterator[None]:
    """A large plant has millions of objects, and Python would look through them again and again.

    That takes a quarter of the time, during which no other thread of ours can run.
    """
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS) if usual[0] else 0, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def release_freed_memory() -> None:
    """The C library of Linux keeps what one thread has freed, where another cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
