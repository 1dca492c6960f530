"""What a campaign's rows say about each solver."""

from typing import Any

import numpy as np
import pandas as pd

from lotcycle.kinds import KINDS
from lotcycle.plans.gaps import contradicts

_NUMBERS = ["cost", "bound", "seconds", "evaluations", "nodes"]
_COLUMNS = ["problem", "table", "size", "seed", "solver", "status", *_NUMBERS, "message"]
FAILURES = ("crashed", "overran", "refused", "no plan")


def with_gaps(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Each solve, set against what the others proved of the same table."""
    frame = pd.DataFrame(rows).reindex(columns=_COLUMNS).astype(dict.fromkeys(_NUMBERS, float))
    frame["instance"] = pd.factorize(
        pd.Series(
            [(row["table"], row["seed"] is not None and row["size"], row["seed"]) for row in rows]
        )
    )[0]
    tables = frame["instance"]
    frame["size"] = frame["size"].astype(float).groupby(tables).transform("max")
    optimum = frame["cost"].where(frame["status"] == "optimal").groupby(tables).transform("min")
    excess = (frame["cost"] - optimum).clip(lower=0)
    frame["gap_to_optimum"] = (excess / optimum.abs()).mask(excess == 0, 0.0)
    frame["exact"] = frame["gap_to_optimum"] <= next(
        kind.plan.tolerance for kind in KINDS if kind.problem.name == rows[0]["problem"]
    )
    highest = frame["bound"].groupby(tables).transform("max")
    frame["contradicts"] = contradicts(highest, frame["cost"])
    return frame


def by_solver(frame: pd.DataFrame) -> pd.DataFrame:
    """Gaps are over the tables with a proven optimum. Shares are of all the solver's solves."""
    marked = frame.assign(
        proved=frame["status"] == "optimal",
        failed=frame["status"].isin(FAILURES),
        exact=frame["exact"].astype(float).where(frame["gap_to_optimum"].notna()),
    )
    return marked.groupby("solver", sort=False).agg(
        solves=("status", "size"),
        proved=("proved", "mean"),
        exact=("exact", "mean"),
        mean_gap=("gap_to_optimum", "mean"),
        high_gap=("gap_to_optimum", lambda gaps: gaps.quantile(0.95)),
        worst_gap=("gap_to_optimum", "max"),
        seconds=("seconds", "median"),
        failed=("failed", "sum"),
    )


def time_ratios(frame: pd.DataFrame) -> dict[str, Any]:
    """For a Dolan-Moré profile: each solver's times over the fastest that reached the optimum.

    A solve that missed the optimum counts as infinitely slow.
    """
    known = frame[frame["exact"].groupby(frame["instance"]).transform("any")]
    times = known["seconds"].where(known["exact"])
    ratios = (times / times.groupby(known["instance"]).transform("min")).fillna(np.inf)
    groups = ratios.groupby(known["solver"], sort=False)
    return {str(solver): np.sort(own.to_numpy()) for solver, own in groups}


def median_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Sizes by solvers."""
    return frame.pivot_table("seconds", "size", "solver", "median", sort=False).sort_index()
