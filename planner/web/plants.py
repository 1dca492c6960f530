"""The plants that the server has. Each is a workspace file, with a queue of the page's requests.

Every path here is made of random keys, but for the one that the command was given.
"""

import re
import secrets
import shutil
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any

from lotcycle.web.jobs import Job, Workers

_MOST_JOBS = 40  # of one plant, whose files are kept
_LEAVING_THE_SEARCH_ALONE = ("show", "plan", "promise", "scenario")
_REVISION = slice(24, 28)  # in SQLite's header, the count of transactions


def new_key() -> str:
    return secrets.token_hex(16)


def printable_name(name: str) -> str:
    return "".join(filter(str.isprintable, name))[:200] or "file"


def revision_of(path: Path) -> str:
    """It changes with every step, whichever program takes it."""
    try:
        with path.open("rb") as file:
            return file.read(_REVISION.stop)[_REVISION].hex()
    except FileNotFoundError:
        return ""


class ServedPlant:
    """Changes take their turns in a queue. Requests that change nothing go past it."""

    def __init__(self, folder: Path, workers: Workers, path: Path | None, name: str) -> None:
        folder.mkdir()
        self.folder, self.name, self.is_temporary = folder, name, path is None
        self.path = path or folder / "workspace"
        self._workers, self._queue, self._lock = workers, ThreadPoolExecutor(1), threading.RLock()
        self._jobs = OrderedDict[str, Job]()
        self._waiting: list[Job] = []
        self._shown: dict[str, tuple[str, str | None]] = {}  # by scenario: a revision, and its job
        self._outcome: dict[str, Any] | None = None  # of the last change
        self._remedies: tuple[str, str, Job] | None = None  # with its scenario and revision

    def store(self, name: str, content: IO[bytes]) -> tuple[str, str]:
        with (path := self.folder / new_key()).open("wb") as file:
            shutil.copyfileobj(content, file)
        return str(path), printable_name(name)

    def _job(self, task: str, scenario: str, **order: Any) -> Job:
        plant = {"workspace": str(self.path), "name": self.name, "cache": str(self.folder)}
        with self._lock:
            key = new_key()
            job = Job(task, self.folder / key, plant | order | {"scenario": scenario})
            self._jobs[key] = job
            shown = {str(key).partition("-")[0] for _, key in self._shown.values()}
            shown |= {self._remedies[2].folder.name} if self._remedies else set()
            old = [
                key for key, own in self._jobs.items() if own.ended.is_set() and key not in shown
            ]
            for key in old[:-_MOST_JOBS]:
                self._jobs.pop(key).discard()
        return job

    def file(self, job: str, name: str) -> Path | None:
        """A request only picks among the files that the job has listed."""
        return own.files.get(name) if (own := self._jobs.get(job)) else None

    def screens(self, shown: str) -> Path | None:
        """`shown` is a job, and after a hyphen the name of any provisional screens of it."""
        key, _, name = shown.partition("-")
        job, is_ours = self._jobs.get(key), re.fullmatch(r"(provisional\d+)?", name)
        path = job.folder / f"{name or 'screens'}.json" if job and is_ours else None
        return path if path and path.exists() else None

    def change(
        self,
        action: str,
        scenario: str,
        fields: Mapping[str, str],
        uploads: Sequence[tuple[str, str]] = (),
    ) -> str:
        job = self._job("change", scenario, action=action, fields=fields, uploads=uploads)
        with self._lock:
            # The planner is waiting for this, and a search for remedies would take half the cores.
            if action != "show" and self._remedies and not self._remedies[2].ended.is_set():
                self._remedies[2].stop()
                self._remedies = None
            if action not in _LEAVING_THE_SEARCH_ALONE:
                for searching in [own for own in self._waiting if "screens" in own.status]:
                    searching.stop()  # the planner has acted on its provisional orders
            self._waiting.append(job)
            self._queue.submit(self._run_in_turn, job)
        return job.folder.name

    def _run_in_turn(self, job: Job) -> None:
        revision, order = revision_of(self.path), job.order
        self._workers.run(job)
        job.ended.wait()
        with self._lock:
            key, result = job.folder.name, job.status.get("result")
            if result or order["action"] == "show":  # one that fails must not be tried for ever
                self._shown[order["scenario"]] = (
                    (result["revision"], key) if result else (revision, None)
                )
            if order["action"] != "show" or not result:
                self._outcome = job.status | {"job": key, "action": order["action"]}
            self._waiting.remove(job)
        for path, _ in order["uploads"]:
            Path(path).unlink(missing_ok=True)

    def status(self, scenario: str) -> dict[str, Any]:
        """The screens are built again if the file has changed in any other way."""
        for job in self._waiting[:1]:
            job.ended.wait(0.3)  # the page asks again at once, and so learns of the end at once
        with self._lock:
            revision, shown = self._shown.get(scenario, (None, None))
            if not self._waiting and revision != revision_of(self.path):
                self.change("show", scenario, {})
            busy = next(
                (job.status | {"action": job.order["action"]} for job in self._waiting), None
            )
            for job in self._waiting[:1]:
                if (name := job.status.get("screens")) and job.order["scenario"] == scenario:
                    shown = f"{job.folder.name}-{name}"
                    self._shown[scenario] = "", shown
            return {"busy": busy, "shown": shown, "outcome": self._outcome}

    def stop(self) -> None:
        for job in reversed([*self._waiting]):
            job.stop()

    def ask(self, task: str, scenario: str, fields: Mapping[str, str]) -> Job:
        """Return the job once it has ended. Remedies are sought only once for each step."""
        with self._lock:
            wanted = scenario, revision_of(self.path)
            if task == "remedies" and self._remedies and self._remedies[:2] == wanted:
                job = self._remedies[2]
            else:
                self._workers.run(job := self._job(task, scenario, fields=fields))
                self._remedies = (*wanted, job) if task == "remedies" else self._remedies
        job.ended.wait()
        return job

    def close(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.stop()
        self._queue.shutdown(wait=False, cancel_futures=True)


class Plants:
    """`own` is the key of the plant in the file that the command was given, if any."""

    def __init__(self, folder: Path, workers: Workers, path: Path | None = None) -> None:
        self._folder, self._workers = folder, workers
        self._plants, self._owners = dict[str, ServedPlant](), dict[str, str]()
        self.own = "own" if path else None
        if path:
            self._plants["own"] = ServedPlant(folder / new_key(), workers, path, path.name)

    def add(self, owner: str, name: str, content: IO[bytes] | None = None) -> str:
        """`content` is a workspace that was kept as a file."""
        plant = ServedPlant(self._folder / new_key(), self._workers, None, printable_name(name))
        if content:
            Path(plant.store(name, content)[0]).replace(plant.path)
        self._plants[key := new_key()], self._owners[key] = plant, owner
        return key

    def find(self, key: str) -> ServedPlant | None:
        return self._plants.get(key)

    def of(self, owner: str | None) -> dict[str, ServedPlant]:
        """The last comes first."""
        return {
            key: self._plants[key] for key, own in [*self._owners.items()][::-1] if own == owner
        }

    def close(self) -> None:
        for plant in [*self._plants.values()]:
            plant.close()
