"""Every solver side by side, as a caller sees it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from lotcycle import reports
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds.problems import PROBLEMS
from lotcycle.plan import Plan
from lotcycle.plans import frames
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.reports.journal import call_text
from lotcycle.studies import comparison_report
from lotcycle.studies.comparison_details import ComparisonDetails
from lotcycle.studies.instances import instance_of
from lotcycle.studies.user_solvers import solvers_in, users_seed

if TYPE_CHECKING:
    import pandas as pd


class _DefaultSeconds(float):
    """As opposed to the same limit given on purpose, which overrides a plant's own."""


SECONDS = _DefaultSeconds(DEFAULT_SECONDS)


class Comparison:
    """`print` gives its summary.

    Attributes:
        optimum: the proven least cost, or None if no solver proved one in time.
        bound: the highest that any solver proved, or None.
        disagreements: each plan that costs less than a solver's bound. It should be empty.
        plans: by solver, each a `Plan`, or for "orders" a `Plant`. It is empty for "homes".
    """

    def __init__(self, details: ComparisonDetails) -> None:
        self._details = details
        self.optimum: float | None = details.standings.optimum
        self.bound: float | None = details.standings.bound_on(details.best)
        self.disagreements: list[str] = details.disagreements
        self.warnings: list[str] = [*map(str, details.warnings)]
        self.plans: dict[str, Any] = {each.solver: Plan(each) for each in details.plans}
        for result in details.standings.results:
            if result.plant:
                from lotcycle.plant.plant import Plant

                self.plans[result.solver] = Plant(result.plant)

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
        """Write .json, .csv, .xlsx or .html, its table as .tex, or its figure as .pdf or .svg."""
        details = self._details
        reports.save(
            path,
            details.instance.files,
            details.document,
            lambda: details.by_row() or details.by_solver(),
            lambda: comparison_report.sheets(details),
            lambda: comparison_report.page(details),
            lambda: comparison_report.exhibits(details),
        )

    def __repr__(self) -> str:
        return comparison_report.text(self._details)

    def _repr_html_(self) -> str:
        return comparison_report.fragment(self._details)


def compare(
    table: TableInput,
    problem: TableInput = "cycle",
    *files: TableInput,
    costs: str | None = None,
    lots: str | None = None,
    cycle_time: str | float | None = None,
    basic_period: str | float | None = None,
    max_multiple: int | None = None,
    time_limit: float = SECONDS,
    solvers: object = None,
    **options: Any,
) -> Comparison:
    """Solve one table or plant with every solver, each within `time_limit`.

    `problem` is "lot", "cycle" or "wheel", with the keywords of its planning function. Or it is a
    plant's "homes" or "orders", with the files, keywords and time limit of `plan_plant`. It may
    also come first, as on the command line.

    `solvers` adds your own, as {"name": function}, or as a list of functions or of
    "module:function". If it names any of lotcycle's, only those run beside them.
    """
    if _is_problem(table) and not _is_problem(problem):
        table, problem = problem, table
    options |= {
        "costs": costs,
        "lots": lots,
        "cycle_time": cycle_time,
        "basic_period": basic_period,
        "max_multiple": max_multiple,
        "time_limit": None if time_limit is SECONDS else time_limit,
    }
    command = call_text("compare", table, problem, *files, solvers=solvers, **options)
    chosen = solvers_in(solvers)
    seed, options = users_seed(str(problem), chosen, options)
    instance = instance_of(str(problem), (table, *files), options)
    return Comparison(ComparisonDetails.of(instance, chosen, seed or 0, command))


def _is_problem(given: TableInput) -> bool:
    return isinstance(given, str) and given in PROBLEMS
