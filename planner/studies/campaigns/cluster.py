"""Solve cases on a Dask cluster. Its workers need lotcycle, and its scheduler does not."""

import logging
import pickle
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from lotcycle.data.errors import InputError, MachineError
from lotcycle.studies.campaigns import processes
from lotcycle.studies.campaigns.cases import Case
from lotcycle.studies.campaigns.processes import failure

ANSWER_SECONDS = 10.0  # for the scheduler to answer
WORKER_SECONDS = 60.0  # for a worker to join a cluster that has none
_POLL_SECONDS = 0.5

_RESUME = "The same command resumes the campaign."


def outcomes(
    cases: list[Case], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Case, dict[str, Any]], None, None]:
    """Each case with its outcome, as they end."""
    for at, outcome in results(_solve_case, cases, address, tell):
        is_error = isinstance(outcome, BaseException)
        yield cases[at], failure(f"on a Dask worker, {outcome!r}") if is_error else outcome


def _solve_case(case: Case) -> dict[str, Any]:
    return processes.solve_apart(case)


def results(
    function: Callable[[Any], Any],
    arguments: Sequence[Any],
    address: str,
    tell: Callable[[str], None],
) -> Generator[tuple[int, Any], None, None]:
    """For each argument, as it ends: its place, and what the function returned or raised."""

    # The scheduler unpickles every task. A nested function is pickled whole, not by its module's
    # name, and its work goes as bytes, so nothing makes the scheduler import lotcycle.
    def call(work: bytes) -> bytes:
        import pickle

        own_function, argument = pickle.loads(work)
        return pickle.dumps(own_function(argument))

    with _connect(address) as client:
        ended: SimpleQueue[Any] = SimpleQueue()
        waiting = {}
        try:
            for at, argument in enumerate(arguments):
                future = client.submit(call, pickle.dumps((function, argument)), pure=False)
                future.add_done_callback(ended.put)
                waiting[future.key] = at
            while waiting:
                future = _next_ended(ended, client, tell)
                yield waiting.pop(future.key), future.exception() or pickle.loads(future.result())
        except Exception as error:
            lost = isinstance(error, OSError | CancelledError) or client.status != "running"
            if isinstance(error, MachineError) or not lost:
                raise
            raise MachineError(
                f"--scheduler: the Dask scheduler at {address} was lost. Start it again. {_RESUME}"
            ) from None


def _next_ended(ended: SimpleQueue[Any], client: Any, tell: Callable[[str], None]) -> Any:
    give_up = None
    while True:
        with suppress(Empty):
            return ended.get(timeout=_POLL_SECONDS)
        if client.nthreads(callback_timeout=ANSWER_SECONDS):
            give_up = None
        elif give_up is None:
            tell(f"The Dask cluster has no workers. Waiting up to {WORKER_SECONDS:g} s for one.")
            give_up = monotonic() + WORKER_SECONDS
        elif monotonic() > give_up:
            raise MachineError(f"--scheduler: no worker joined the cluster. Start one. {_RESUME}")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install lotcycle with its extra: pip install '.[dask]'"
        ) from None
    # It would log a traceback for each call that a lost scheduler leaves unanswered.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=ANSWER_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        kind = MachineError if isinstance(error, OSError) else InputError
        raise kind(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
