"""Every solver side by side, as a caller sees it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Unpack

from lotcycle import reports
from lotcycle.data.reading import ReadOptions, Source
from lotcycle.formulations.problems import PROBLEMS
from lotcycle.plan import Plan
from lotcycle.posing import pose_table
from lotcycle.reports.terminal import standings_text
from lotcycle.solving import DEFAULT_SECONDS
from lotcycle.standings import Standings, run_all

if TYPE_CHECKING:
    import pandas as pd


class Comparison:
    """`print` gives its summary.

    Attributes:
        optimum: the proven least cost, or None if no solver proved one in time.
        disagreements: each plan that costs less than another solver's bound. It should be empty.
        plans: by solver.
    """

    def __init__(self, standings: Standings) -> None:
        self._standings = standings
        self.optimum: float | None = standings.optimum
        self.disagreements: list[str] = standings.disagreements
        self.warnings: list[str] = list(standings.best.warnings)
        self.plans: dict[str, Plan] = {each.solver: Plan(each) for each in standings.found}

    @property
    def table(self) -> pd.DataFrame:
        """One row a solver."""
        import pandas as pd

        return pd.DataFrame(self._standings.by_solver())

    @property
    def rows(self) -> pd.DataFrame | None:
        """For `lot`, one row for each product and solver."""
        import pandas as pd

        columns = self._standings.by_row()
        return None if columns is None else pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return self._standings.document()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .xlsx or .html file."""
        reports.save_standings(self._standings, path)

    def __repr__(self) -> str:
        return standings_text(self._standings)


def compare(
    table: Source,
    problem: Source = "cycle",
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
    posed = pose_table(
        str(problem),
        table,
        reading,
        costs=costs,
        lots=lots,
        cycle_time=cycle_time,
        basic_period=basic_period,
        max_multiple=max_multiple,
    )
    return Comparison(run_all(posed, time_limit))
