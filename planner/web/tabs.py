"""What the server keeps for each tab: the files that were dropped, and the jobs on them.

Every path here is made of random keys. What a user calls a file is only ever text.
"""

import shutil
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from lotcycle.web.jobs import Job, Workers
from lotcycle.web.plants import new_key, printable_name

MAX_TABS = 20
MAX_PLANS = 20  # of one tab, to go back to
GRACE = 15  # the seconds for which a tab that has left may still come back, as after a reload


class Tab:
    def __init__(self, folder: Path, workers: Workers) -> None:
        folder.mkdir()
        self.folder, self._workers, self._lock = folder, workers, threading.Lock()
        self.uploads: list[tuple[str, str]] = []  # each file's path, and the user's name for it
        self.jobs: dict[str, Job] = {}

    @property
    def title(self) -> str:
        """What downloads are named after."""
        return self.uploads[0][1] if len(self.uploads) == 1 else ""

    def store(self, name: str, content: IO[bytes]) -> None:
        path = self.folder / new_key()
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        self.uploads.append((str(path), printable_name(name)))

    def start(self, task: str, choices: dict[str, Any], shown: Path | None = None) -> str:
        """A job ends the earlier ones of its task, except the results that may be on show."""
        with self._lock:
            earlier = [key for key, job in self.jobs.items() if job.task == task]
            done = [key for key in earlier if self.jobs[key].status["state"] == "done"]
            kept = done[-MAX_PLANS if task == "plan" else -1 :]
            for key in earlier:
                if key not in kept and not (shown and shown.parent == self.jobs[key].folder):
                    self.jobs.pop(key).discard()
            key = new_key()
            order = {"uploads": self.uploads, "choices": choices, "shown": shown and str(shown)}
            self.jobs[key] = Job(task, self.folder / key, order)
            self._workers.run(self.jobs[key])
        return key

    def clear(self) -> None:
        with self._lock:
            for job in self.jobs.values():
                job.discard()
            shutil.rmtree(self.folder, ignore_errors=True)


class Tabs:
    """Beyond `MAX_TABS`, the one that has been idle the longest is cleared."""

    def __init__(self, folder: Path, workers: Workers) -> None:
        self._folder, self._workers, self._lock = folder, workers, threading.RLock()
        self._tabs: dict[str, Tab] = {}  # the last used comes last
        self._leaving: dict[str, threading.Timer] = {}

    def add(self, files: Sequence[tuple[str, IO[bytes]]]) -> str:
        key, tab = new_key(), Tab(self._folder / new_key(), self._workers)
        with self._lock:
            self._tabs[key] = tab
            if len(self._tabs) > MAX_TABS:
                self.remove(next(iter(self._tabs)))
        for name, content in files:
            tab.store(name, content)
        return key

    def find(self, key: str) -> Tab | None:
        with self._lock:
            if tab := self._tabs.pop(key, None):
                self._tabs[key] = tab
        return tab

    def leave(self, key: str) -> None:
        """A page cannot tell a reload from being closed, so its tab is kept for a moment."""
        with self._lock:
            if key in self._tabs and key not in self._leaving:
                timer = self._leaving[key] = threading.Timer(GRACE, self.remove, [key])
                timer.daemon = True
                timer.start()

    def come_back(self, key: str) -> Tab | None:
        with self._lock:
            if timer := self._leaving.pop(key, None):
                timer.cancel()
            return self.find(key)

    def remove(self, key: str) -> None:
        with self._lock:
            self._leaving.pop(key, None)
            if tab := self._tabs.pop(key, None):
                tab.clear()
