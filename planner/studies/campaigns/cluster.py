"""Solve cases on a Dask cluster. Its workers need lotcycle, and its scheduler does not."""

import json
import logging
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import asdict
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from lotcycle.data.errors import InputError, MachineError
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

    # The scheduler unpickles every task. A nested function is pickled whole, not by its module's
    # name, and the case goes as text, so nothing makes the scheduler import lotcycle.
    def solve_case(text: str) -> dict[str, Any]:
        from lotcycle.studies.campaigns import cases, processes

        return processes.solve_apart(cases.Case(**json.loads(text)))

    with _connect(address) as client:
        ended: SimpleQueue[Any] = SimpleQueue()
        waiting = {}
        try:
            for case in cases:
                future = client.submit(solve_case, json.dumps(asdict(case)), pure=False)
                future.add_done_callback(ended.put)
                waiting[future.key] = case
            while waiting:
                future = _next_ended(ended, client, tell)
                error = future.exception()
                outcome = failure(f"on a Dask worker, {error!r}") if error else future.result()
                yield waiting.pop(future.key), outcome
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
