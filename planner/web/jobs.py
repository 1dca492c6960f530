"""Run jobs in worker processes, so that one can crash or be stopped and the page goes on.

Threads would not do: none can be killed, and two solves in one process block each other. A worker
is used again after a job, since it takes seconds to load the solvers.
"""

import json
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

WORKER = (sys.executable, "-P", "-m", "lotcycle.web.worker")
AT_ONCE = 2  # solves, and as many readings beside them

Process = subprocess.Popen[str]


class Job:
    """Its state is "waiting" or "running", and at last "done", "failed" or "stopped"."""

    def __init__(self, task: str, folder: Path, order: Mapping[str, Any]) -> None:
        """`order` is what the worker is told."""
        folder.mkdir()
        self.task, self.folder = task, folder
        self.order = {**order, "task": task, "folder": str(folder)}
        self.status: dict[str, Any] = {"state": "waiting", "text": "Waiting for another job to end"}
        self.files: dict[str, Path] = {}
        self.ended = threading.Event()
        self._process: Process | None = None
        self._lock = threading.RLock()

    def run_in(self, process: Process) -> bool:
        """Whether the process is fit for another job."""
        with self._lock:
            if self.ended.is_set():
                return True
            self._process, self.status = process, {"state": "running", "text": "Starting"}
        assert process.stdout
        with suppress(OSError, ValueError):  # it has died, perhaps in the middle of a line
            print(json.dumps(self.order), file=process.stdin, flush=True)
            while not self.ended.is_set():
                self.update(json.loads(process.stdout.readline()))
            return bool(self.status["state"] != "stopped")
        self.fail("The work ended unexpectedly, perhaps for lack of memory. Try again.")
        return False

    def update(self, status: dict[str, Any]) -> None:
        with self._lock:
            if self.ended.is_set():
                return
            if status["state"] == "done":
                self.files = {path.name: path for path in self.folder.iterdir()}
            self.status = status
            if status["state"] != "running":
                self._process = None
                self.ended.set()

    def fail(self, error: str) -> None:
        self.update({"state": "failed", "error": error})

    def stop(self) -> None:
        with self._lock:
            if self._process:
                self._process.kill()
                self._process.wait()
            self.update({"state": "stopped"})

    def discard(self) -> None:
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)


class Workers:
    def __init__(self) -> None:
        # Apart, so that a table can be read while other tabs solve.
        self._solving, self._reading = ThreadPoolExecutor(AT_ONCE), ThreadPoolExecutor(AT_ONCE)
        self._lock, self._closed = threading.Lock(), False
        self._all: set[Process] = set()
        self._idle: list[Process] = []

    def __enter__(self) -> Self:
        self._idle.append(self._take())  # it loads while the user looks for a file
        return self

    def kill(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._all:
                process.kill()
                process.wait()

    def __exit__(self, *_: object) -> None:
        self.kill()
        for pool in (self._solving, self._reading):
            pool.shutdown(cancel_futures=True)
        for process in self._idle:
            self._close(process)

    def run(self, job: Job) -> None:
        is_quick = (
            job.task in ("read", "example", "judge", "export") or job.order.get("action") == "show"
        )
        try:
            (self._reading if is_quick else self._solving).submit(self._run, job)
        except RuntimeError:  # the server is ending
            job.stop()

    def _run(self, job: Job) -> None:
        try:
            process = self._take()
        except OSError as error:
            job.fail(f"The work could not be started ({error.strerror}). Close other programs.")
            return
        if job.run_in(process):
            self._idle.append(process)
        else:
            self._close(process)

    def _take(self) -> Process:
        with self._lock:
            if self._closed:
                raise ChildProcessError
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
                self._all.discard(process)
            # A session of its own, or on Windows a group, keeps Ctrl-C from the worker.
            process = Process(
                WORKER,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._all.add(process)
            return process

    def _close(self, process: Process) -> None:
        with self._lock:
            self._all.discard(process)
        process.kill()
        with suppress(OSError), process:  # closes its pipes and waits for it
            pass
