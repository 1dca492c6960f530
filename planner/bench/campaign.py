"""Run the cases that have no row yet, and write each row as soon as it is known."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lotcycle.bench import processes
from lotcycle.bench.cases import Case
from lotcycle.data.errors import InputError, check_positive

JOURNAL = "results.jsonl"

Row = dict[str, Any]


def run(
    cases: list[Case],
    folder: Path,
    jobs: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> list[Row]:
    """A row for each case, in their order. Rows of other campaigns stay in the journal."""
    check_positive("--jobs", jobs)
    if any(case.path and Path(case.path).parent == folder.resolve() for case in cases):
        raise InputError(f"{folder}: it holds the tables. Give --out another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        journal = (folder / JOURNAL).open("a+", encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Give --out a folder to write in.") from None
    with journal:
        journal.seek(0)
        written = journal.read()
        rows = _rows(written)
        if written and not written.endswith("\n"):  # the last campaign was cut off in mid-line
            journal.write("\n")
        waiting = [case for case in cases if case.key not in rows]
        progress(len(cases) - len(waiting), len(cases))
        with _executor(jobs, scheduler) as executor:
            futures = {executor.submit(processes.solve_apart, case): case for case in waiting}
            for done, future in enumerate(as_completed(futures), len(cases) - len(waiting) + 1):
                case, lost = futures[future], future.exception()
                outcome = {"status": "crashed", "message": repr(lost)} if lost else future.result()
                rows[case.key] = _identity(case) | outcome
                print(json.dumps(rows[case.key]), file=journal, flush=True)
                progress(done, len(cases))
    return [rows[case.key] for case in cases]


def _identity(case: Case) -> Row:
    names = ("key", "problem", "table", "size", "seed", "solver", "options")
    return {name: getattr(case, name) for name in names}


def _rows(journal: str) -> dict[str, Row]:
    rows = {}
    for line in journal.splitlines():
        with suppress(ValueError, TypeError, KeyError):  # a broken line's solve is run again
            row = json.loads(line)
            rows[row["key"]] = row
    return rows


@contextmanager
def _executor(jobs: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is not None:
        with _dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
        return
    # The threads only wait: each solve is in a process.
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        processes.stop_workers()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install lotcycle with its extra: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
