"""Solve a case in a worker process that can be killed.

A pool's own processes would not do: none can be stopped alone, and one crash breaks the pool.
"""

import json
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from queue import Empty, SimpleQueue
from typing import Any

from lotcycle.studies.campaigns.cases import Case
from lotcycle.studies.standings import CRASHED, OVERRAN

WORKER = (sys.executable, "-P", "-m", "lotcycle.studies.campaigns.worker")
READY_SECONDS = 600.0  # to start, and to compile a search on its first use
GRACE_SECONDS = 30.0  # beyond twice the time limit: to read or generate the table
FAILED = "machine failed"  # a status that says nothing of the solver, and so is never a row

# These come from outside, as when memory runs out. A solver's own crash gives another signal.
_KILLED = {-each for each in signal.Signals if each.name in ("SIGKILL", "SIGTERM", "SIGHUP")}

_idle: SimpleQueue[subprocess.Popen[str]] = SimpleQueue()
_started: set[subprocess.Popen[str]] = set()


def failure(cause: str) -> dict[str, Any]:
    return {"status": FAILED, "message": cause}


def solve_apart(case: Case) -> dict[str, Any]:
    """The case's row or a `failure`, whatever happens to its process."""
    try:
        process = _worker()
    except OSError as error:
        return failure(f"a worker process could not be started ({error.strerror})")
    patience = 2 * case.options["time_limit"] + GRACE_SECONDS
    overran = threading.Event()

    def stop() -> None:
        overran.set()
        process.kill()

    def next_line(seconds: float) -> str:
        assert process.stdout
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop)
        timer.daemon = True
        timer.start()
        line = process.stdout.readline()
        timer.cancel()
        return line

    with suppress(OSError):  # it has died, as the empty answer will show
        print(json.dumps(asdict(case)), file=process.stdin, flush=True)
    begun, answer = next_line(READY_SECONDS), next_line(patience)
    if answer.endswith("\n") and not overran.is_set():
        row = dict(json.loads(answer))
        if row["status"] == OVERRAN:  # a user's solver may still be running in it
            _close(process)
        else:
            _idle.put(process)
        return row
    with suppress(subprocess.TimeoutExpired):  # let it end by itself, to learn its own status
        process.wait(1)
    _close(process)
    if not begun:
        return failure(f"a worker process ended with status {process.returncode} before it began")
    if overran.is_set():
        return {"status": OVERRAN, "message": f"It was stopped after {patience:g} s."}
    if process.returncode in _KILLED:
        return failure("a worker process was killed, perhaps for lack of memory")
    return {"status": CRASHED, "message": f"Its process ended with status {process.returncode}."}


def _worker() -> subprocess.Popen[str]:
    with suppress(Empty):
        return _idle.get_nowait()
    # In a session of its own, so that Ctrl-C reaches only the campaign and is no crash.
    process = subprocess.Popen(
        WORKER,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    )
    _started.add(process)
    return process


def _close(process: subprocess.Popen[str]) -> None:
    _started.discard(process)
    process.kill()
    with suppress(OSError), process:  # closes its pipes and waits for it
        pass


def stop_workers() -> None:
    """A busy one is closed by the thread that waits for its answer."""
    for process in list(_started):
        process.kill()
    with suppress(Empty):
        while True:
            _close(_idle.get_nowait())
