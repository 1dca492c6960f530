"""Run the cases that have no row yet, and write each row as soon as it is known."""

import json
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from lotcycle.data.errors import InputError, MachineError, check_positive
from lotcycle.reports.files import write_error
from lotcycle.studies.campaigns import cluster, processes
from lotcycle.studies.campaigns.cases import Case
from lotcycle.studies.standings import CRASHED

JOURNAL = "results.jsonl"

Row = dict[str, Any]


def run(
    cases: list[Case],
    folder: Path,
    jobs: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
    tell: Callable[[str], None],
) -> list[Row]:
    """A row for each case, in their order. Rows of other campaigns stay in the journal."""
    check_positive("--jobs", jobs)
    if any(case.path and Path(case.path).parent == folder.resolve() for case in cases):
        raise InputError(f"{folder}: it holds the tables. Give --out another folder.")
    journal = folder / JOURNAL
    _append(journal, "")  # a folder that cannot be written is refused before any solve
    rows = _resume(journal)
    waiting = [case for case in cases if case.key not in rows]
    done, failures = len(cases) - len(waiting), []
    if done:
        tell(f"Resuming: {done:,} of {len(cases):,} solves are in {journal} already.")
    if others := len(rows) - done:
        tell(
            f"{journal} keeps {others:,} solves of another campaign, whose report will be replaced."
        )
    progress(done, len(cases))
    outcomes = (
        _outcomes(waiting, jobs)
        if scheduler is None
        else cluster.outcomes(waiting, scheduler, tell)
    )
    with closing(outcomes):
        for case, outcome in outcomes:
            if outcome["status"] == processes.FAILED:
                failures.append(outcome["message"])
                continue
            rows[case.key] = _identity(case) | outcome
            _append(journal, json.dumps(rows[case.key]) + "\n")
            done += 1
            progress(done, len(cases))
    if failures:
        raise MachineError(
            f"{len(failures):,} of {len(cases):,} solves could not be run. The first: "
            f"{failures[0]}. Mend that, and the same command resumes the campaign."
        )
    return [rows[case.key] for case in cases]


def _identity(case: Case) -> Row:
    names = ("key", "problem", "table", "size", "seed", "solver", "options", "users_seed")
    return {name: getattr(case, name) for name in names}


def _append(journal: Path, text: str) -> None:
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        with journal.open("a", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise write_error(journal, error, "Give --out a folder to write in.") from None


def _resume(journal: Path) -> dict[str, Row]:
    """The rows to keep. A crash is not one, since its cause may have been mended."""
    written = journal.read_text("utf-8", errors="replace") if journal.is_file() else ""
    if written and not written.endswith("\n"):  # the last campaign was cut off in mid-line
        _append(journal, "\n")
    rows = {}
    for line in written.splitlines():
        with suppress(ValueError, TypeError, KeyError):  # a broken line's solve is run again
            row = json.loads(line)
            if row["status"] != CRASHED:
                rows[row["key"]] = row
    return rows


def _outcomes(cases: list[Case], jobs: int) -> Generator[tuple[Case, Row], None, None]:
    """Each case with its outcome on this machine, as they end."""
    pool = ThreadPoolExecutor(jobs)  # the threads only wait: each solve is in a process
    try:
        futures = {pool.submit(processes.solve_apart, case): case for case in cases}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        processes.stop_workers()
