"""A worker process. It takes a job a line, and answers with lines of progress and a result."""

import json
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import option_style
from lotcycle.data.errors import InputError, MachineError, NoPlanError
from lotcycle.web import form
from lotcycle.web.tasks import TASKS
from lotcycle.web.work import Upload, Work


def main() -> None:
    # A solver may print, so the answers get a stream of their own.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def tell(**status: Any) -> None:
        print(json.dumps(status), file=answers, flush=True)

    for line in sys.stdin:
        _do(json.loads(line), tell)


def _do(order: dict[str, Any], tell: Callable[..., None]) -> None:
    def progress(done: int, total: int, text: str) -> None:
        tell(state="running", done=done, total=total, text=text)

    uploads = [Upload(Path(path), name) for path, name in order["uploads"]]
    work = Work(
        uploads,
        order["choices"],
        Path(order["folder"]),
        progress,
        order["shown"] and Path(order["shown"]),
    )
    try:
        with option_style(form.as_field):
            result = TASKS[order["task"]](work)
    except MachineError:
        tell(state="failed", error="A file could not be written. Check the disk's free space.")
    except (InputError, NoPlanError) as error:
        tell(state="failed", error=str(error))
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
