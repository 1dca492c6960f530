"""Every solver side by side, as a caller sees it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Unpack

from lotcycle import reports
from lotcycle.data.model.products import input_files
from lotcycle.data.options.declared import ReadOptions
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds import PROBLEMS, problem_from
from lotcycle.plan import Plan
from lotcycle.plans import frames
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.studies import comparison_report
from lotcycle.studies.comparison_details import ComparisonDetails

if TYPE_CHECKING:
    import pandas as pd


class Comparison:
    """`print` gives its summary.

    Attributes:
        optimum: the proven least cost, or None if no solver proved one in time.
        disagreements: each plan that costs less than another solver's bound. It should be empty.
        plans: by solver.
    """

    def __init__(self, details: ComparisonDetails) -> None:
        self._details = details
        self.optimum: float | None = details.optimum
        self.disagreements: list[str] = details.disagreements
        self.warnings: list[str] = [*map(str, details.best.warnings)]
        self.plans: dict[str, Plan] = {each.solver: Plan(each) for each in details.found}

    @property
    def table(self) -> pd.DataFrame:
        """One row a solver."""
        return frames.data_frame(self._details.by_solver())

    @property
    def rows(self) -> pd.DataFrame | None:
        """For `lot`, one row for each product and solver."""
        columns = self._details.by_row()
        return None if columns is None else frames.data_frame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return self._details.document()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx or .html file."""
        details = self._details
        reports.save(
            path,
            input_files(details.problem.products),
            details.document,
            lambda: details.by_row() or details.by_solver(),
            lambda: comparison_report.sheets(details),
            lambda: comparison_report.page(details),
        )

    def __repr__(self) -> str:
        return comparison_report.text(self._details)


def compare(
    table: TableInput,
    problem: TableInput = "cycle",
    *,
    costs: str | None = None,
    lots: str | None = None,
    cycle_time: str | float | None = None,
    basic_period: str | float | None = None,
    max_multiple: int | None = None,
    time_limit: float = DEFAULT_SECONDS,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Solve one table with every solver, each within `time_limit`.

    `problem` is "lot", "cycle" or "wheel". It may also come first, as on the command line. The
    keywords are those of that problem's planning function.
    """
    if isinstance(table, str) and table in PROBLEMS:
        table, problem = problem, table
    posed = problem_from(
        str(problem),
        table,
        reading,
        costs=costs,
        lots=lots,
        cycle_time=cycle_time,
        basic_period=basic_period,
        max_multiple=max_multiple,
    )
    return Comparison(ComparisonDetails.of(posed, time_limit))
