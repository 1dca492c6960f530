"""What a campaign's rows say about each solver."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from lotcycle.kinds import KINDS
from lotcycle.studies.standings import BOUND, NO_PLAN, REFUSED, Result, Standings

Row = dict[str, Any]

_NUMBERS = ["cost", "bound", "seconds", "evaluations", "nodes"]
COLUMNS = ["problem", "table", "size", "seed", "solver", "status", *_NUMBERS, "message"]
GAPS = ["gap_to_optimum", "gap_to_bound"]
_FAILURES = ("crashed", "overran", REFUSED, NO_PLAN)


def with_gaps(rows: list[Row]) -> pd.DataFrame:
    """Each solve, set against what the others proved of the same table."""
    keys = [(row["table"], row["seed"] is not None and row["size"], row["seed"]) for row in rows]
    instances = pd.factorize(pd.Series(keys))[0]
    statements: dict[tuple[int, str | None], list[int]] = {}
    for at, row in enumerate(rows):
        statements.setdefault((instances[at], row.get("fingerprint")), []).append(at)
    judged = {
        at: verdict
        for own in statements.values()
        for at, verdict in zip(own, _judged([rows[at] for at in own]), strict=True)
    }
    frame = pd.DataFrame([row | judged[at] for at, row in enumerate(rows)])
    frame = frame.reindex(columns=[*COLUMNS, "fingerprint", *judged[0]]).assign(instance=instances)
    frame = frame.astype(dict.fromkeys(["size", *_NUMBERS, *GAPS], float))
    frame["size"] = frame["size"].groupby(instances).transform("max")
    return frame


def _judged(rows: list[Row]) -> Iterator[Row]:
    """The rows are all of one statement of one table."""
    names = {each.name for each in fields(Result)}
    results = [Result(**{name: row[name] for name in names & row.keys()}) for row in rows]
    # Earlier releases wrote no tolerance, and had only the problems of one line.
    tolerances = [row["tolerance"] for row in rows if "tolerance" in row]
    tolerances += [kind.plan.tolerance for kind in KINDS if kind.problem.name == rows[0]["problem"]]
    standings = Standings(results, next(iter(tolerances), 0))
    for result in results:
        gap = standings.gap_to_optimum(result)
        yield {
            "gap_to_optimum": gap,
            "gap_to_bound": standings.gap_to_bound(result),
            "exact": gap is not None and gap <= standings.tolerance,
            "has_optimum": standings.optimum is not None,
            "failed": result.status in _FAILURES or standings.is_needlessly_short(result),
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
    known = frame[frame["exact"].groupby(frame["instance"]).transform("any")]
    times = known["seconds"].where(known["exact"])
    ratios = (times / times.groupby(known["instance"]).transform("min")).fillna(np.inf)
    groups = ratios.groupby(known["solver"], sort=False)
    return {str(solver): np.sort(own.to_numpy()) for solver, own in groups}


def median_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Sizes by solvers."""
    return frame.pivot_table("seconds", "size", "solver", "median", sort=False).sort_index()
