"""Show and save plans. A writer's libraries are imported only when it is used."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from lotcycle.plans.details import Document
from lotcycle.plans.frames import Columns
from lotcycle.plans.saving import to_json
from lotcycle.reports.files import check_target, write_text
from lotcycle.reports.journal import JOURNAL_SUFFIXES, Exhibits, save_exhibits
from lotcycle.reports.sheets import write_csv, write_workbook
from lotcycle.solvers.threads import reduced_gc_frequency

__all__: list[str] = []

SUFFIXES = (".json", ".csv", ".xlsx", ".html")
STUDY_SUFFIXES = (*SUFFIXES, *JOURNAL_SUFFIXES)


@reduced_gc_frequency()
def save(
    path: str | os.PathLike[str],
    sources: Iterable[Path],
    document: Callable[[], Document],
    rows: Callable[[], Columns],
    sheets: Callable[[], dict[str, Columns]],
    page: Callable[[], str],
    exhibits: Callable[[], Exhibits] | None = None,
) -> None:
    """Write the one form that the path's suffix asks for."""
    target = check_target(path, STUDY_SUFFIXES if exhibits else SUFFIXES, *sources)
    match target.suffix.lower():
        case ".json":
            write_text(target, to_json(document()))
        case ".csv":
            write_csv(target, rows())
        case ".xlsx":
            write_workbook(target, sheets())
        case ".html":
            write_text(target, page())
        case _:
            assert exhibits
            save_exhibits(target, exhibits())
