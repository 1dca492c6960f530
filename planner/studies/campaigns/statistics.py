"""What a campaign's rows say about each solver."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from lotcycle.kinds import KINDS
from lotcycle.studies.standings import BOUND, FAILURES, Result, Standings

Row = dict[str, Any]

_NUMBERS = ["cost", "bound", "seconds", "evaluations", "nodes"]
COLUMNS = ["problem", "table", "size", "seed", "solver", "status", *_NUMBERS, "message"]
GAPS = ["gap_to_optimum", "gap_to_bound"]


def with_gaps(rows: list[Row]) -> pd.DataFrame:
    """Each solve, set against what the others proved of the same table."""
    tables = [_table_of(row) for row in rows]
    statements = [(*_table_of(row), row.get("fingerprint")) for row in rows]
    places: dict[object, list[int]] = {}
    for at, statement in enumerate(statements):
        places.setdefault(statement, []).append(at)
    judged = {
        at: verdict
        for own in places.values()
        for at, verdict in zip(own, _judged([rows[at] for at in own]), strict=True)
    }
    frame = pd.DataFrame([row | judged[at] for at, row in enumerate(rows)])
    frame = frame.reindex(columns=[*COLUMNS, "fingerprint", *judged[0]])
    frame = frame.astype(dict.fromkeys(["size", *_NUMBERS, *GAPS], float))
    frame["instance"], frame["statement"] = (
        pd.factorize(pd.Series(each))[0] for each in (tables, statements)
    )
    frame["size"] = frame["size"].groupby(frame["instance"]).transform("max")
    return frame


def _table_of(row: Row) -> tuple[object, ...]:
    """A file is known by its name alone, since a solve that crashed gives no size."""
    return (row["table"],) if row["seed"] is None else (row["table"], row["size"], row["seed"])


def _tolerance(rows: list[Row]) -> float:
    """Earlier releases wrote none, and had only the problems of one line."""
    of_the_kind = [kind.plan.tolerance for kind in KINDS if kind.problem.name == rows[0]["problem"]]
    return float(
        max(
            (row["tolerance"] for row in rows if "tolerance" in row),
            default=max(of_the_kind, default=0),
        )
    )


def _judged(rows: list[Row]) -> Iterator[Row]:
    """The rows are all of one statement of one table."""
    names = {each.name for each in fields(Result)}
    results = [Result(**{name: row[name] for name in names & row.keys()}) for row in rows]
    standings = Standings(results, _tolerance(rows))
    for result in results:
        gap = standings.gap_to_optimum(result)
        yield {
            "gap_to_optimum": gap,
            "gap_to_bound": standings.gap_to_bound(result),
            "exact": gap is not None and gap <= standings.tolerance,
            "has_optimum": standings.optimum is not None,
            "failed": result.status in FAILURES or standings.is_needlessly_short(result),
            "contradicts": any(one is result for one, _ in standings.disagreements),
        }


def by_solver(frame: pd.DataFrame, gap: str = "gap_to_optimum") -> pd.DataFrame:
    """Gaps are over the solves that have one. Shares are of all the solver's solves."""
    marked = frame.assign(
        proved=frame["status"] == "optimal",
        exact=frame["exact"].astype(float).where(frame["gap_to_optimum"].notna()),
    )
    return marked.groupby("solver", sort=False).agg(
        gaps=(gap, "count"),
        proved=("proved", "mean"),
        exact=("exact", "mean"),
        mean_gap=(gap, "mean"),
        high_gap=(gap, lambda gaps: gaps.quantile(0.95)),
        worst_gap=(gap, "max"),
        seconds=("seconds", "median"),
        failed=("failed", "sum"),
    )


def time_ratios(frame: pd.DataFrame) -> dict[str, Any]:
    """For a Dolan-Moré profile: each solver's times over the fastest that reached the optimum.

    A solve that missed the optimum counts as infinitely slow.
    """
    frame = frame[frame["status"] != BOUND]
    known = frame[frame["exact"].groupby(frame["statement"]).transform("any")]
    times = known["seconds"].where(known["exact"])
    ratios = (times / times.groupby(known["statement"]).transform("min")).fillna(np.inf)
    groups = ratios.groupby(known["solver"], sort=False)
    return {str(solver): np.sort(own.to_numpy()) for solver, own in groups}


def median_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Sizes by solvers."""
    return frame.pivot_table("seconds", "size", "solver", "median", sort=False).sort_index()
