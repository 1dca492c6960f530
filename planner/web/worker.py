"""A worker process. It takes a job a line, and answers with lines of progress and a result."""

import gc
import json
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any

from lotcycle.data.diagnostics import option_style
from lotcycle.data.errors import InputError, MachineError, NoPlanError
from lotcycle.plant import PlantProgress
from lotcycle.web import form
from lotcycle.web.actions import REQUESTS, Request
from lotcycle.web.tasks import TASKS
from lotcycle.web.work import Upload, Work


def main() -> None:
    # A solver may print, so the answers get a stream of their own.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def tell(**status: Any) -> None:
        print(json.dumps(status), file=answers, flush=True)

    gc.set_threshold(100_000)  # a plan makes many objects, and next to no garbage
    orders = SimpleQueue[str]()
    Thread(target=_listen, args=[orders], daemon=True).start()
    while True:
        _do(json.loads(orders.get()), tell)


def _listen(orders: SimpleQueue[str]) -> None:
    """Its input ends with the server, even one that is killed, and so does any job under way."""
    for line in sys.stdin:
        orders.put(line)
    os._exit(0)


def _result(
    order: dict[str, Any], progress: PlantProgress, announce_screens: Callable[[str], None]
) -> dict[str, Any]:
    if "workspace" in order:
        return REQUESTS[order["task"]](Request(order, progress, announce_screens))
    uploads = [Upload(Path(path), name) for path, name in order["uploads"]]
    shown = order["shown"] and Path(order["shown"])
    return TASKS[order["task"]](
        Work(uploads, order["choices"], Path(order["folder"]), progress, shown)
    )


def _do(order: dict[str, Any], tell: Callable[..., None]) -> None:
    status: dict[str, Any] = {"state": "running", "text": "Starting"}

    def progress(done: int, total: int, text: str) -> None:
        status.update(done=done, total=total, text=text)
        tell(**status)

    def announce_screens(name: str) -> None:
        status.update(screens=name)
        tell(**status)

    try:
        with option_style(form.as_field):
            result = _result(order, progress, announce_screens)
    except MachineError:
        tell(state="failed", error="A file could not be written. Check the disk's free space.")
    except (InputError, NoPlanError) as error:
        tell(state="failed", error=str(error), field=getattr(error, "option", None))
    except MemoryError:
        tell(state="failed", error="The memory ran out. Free some, or plan one line at a time.")
    except Exception:
        traceback.print_exc()
        fault = "This is a fault in lotcycle. Please report it, with what the terminal shows."
        tell(state="failed", error=fault)
    else:
        tell(state="done", result=result)


if __name__ == "__main__":
    main()
