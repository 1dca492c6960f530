"""A benchmark campaign, as a caller sees it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from lotcycle.reports.files import check_target
from lotcycle.reports.journal import JOURNAL_SUFFIXES, call_text
from lotcycle.studies.campaigns import campaign, cases
from lotcycle.studies.campaigns.report import CampaignReport

if TYPE_CHECKING:
    import pandas as pd


class Campaign:
    """`print` gives its summary.

    Attributes:
        table: a row for each solve.
        summary: a row for each solver, with 95% confidence intervals.
        tests: a row for each two solvers, with a paired test of their gaps.
        disagreements: each plan that costs less than a solver's bound. It should be empty.
    """

    def __init__(self, report: CampaignReport) -> None:
        self._report = report
        self.table: pd.DataFrame = report.results
        self.summary: pd.DataFrame = report.intervals.reset_index()
        self.tests: pd.DataFrame = report.tests
        self.disagreements: list[str] = report.disagreements

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as .html or .md, the solves as .csv, the tables as .tex, or the figures
        as .pdf or .svg.
        """
        self._report.save(check_target(path, (".html", ".md", ".csv", *JOURNAL_SUFFIXES)))

    def __repr__(self) -> str:
        return self._report.text()

    def _repr_html_(self) -> str:
        return self._report.fragment()


def bench(
    problem: str = "cycle",
    *,
    families: Iterable[str] | str | None = None,
    sizes: Iterable[int | str] | int | str | None = None,
    seeds: int = 3,
    solvers: object = None,
    tables: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Campaign:
    """Solve families × sizes × seeds × solvers. The options are those of `compare`.

    Args:
        seeds: how many tables of each family and size.
        solvers: as for `compare`.
        tables: a folder of your own, in place of generated ones.
        out: a folder for the results and the reports. The same call resumes from it.
        jobs: solves at once, each in a process.
        scheduler: the address of a Dask scheduler to run on.
        progress: is called with the solves that are done, and all of them.
    """
    grid: Any = {"families": _texts(families), "sizes": _texts(sizes), "seeds": seeds}
    command = call_text("bench", problem, **grid, solvers=solvers, tables=tables, **options)
    folder = None if tables is None else Path(tables).expanduser()
    wanted = cases.list_cases(problem, **grid, solvers=solvers, folder=folder, options=options)
    with TemporaryDirectory() if out is None else nullcontext(out) as place:
        told = progress or (lambda *_: None)
        rows = campaign.run(wanted, Path(place).expanduser(), jobs, scheduler, told, lambda _: None)
    report = CampaignReport(rows, command)
    if out is not None:
        report.save_all(Path(out).expanduser())
    return Campaign(report)


def _texts(given: Iterable[object] | object) -> list[str] | None:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return None if given is None else [*map(str, [given] if is_one else given)]  # type: ignore[call-overload]
