"""How far a campaign's figures would hold on other tables of the same kinds."""

from itertools import combinations

import numpy as np
import pandas as pd

from lotcycle.data.model.products import Floats
from lotcycle.studies.standings import BOUND

LEVEL, RESAMPLES = 0.95, 10_000
_NOISE = 1e-6  # two gaps that are nearer than this are a tie


def _ranked(frame: pd.DataFrame) -> pd.DataFrame:
    """The solves that aim at a plan. `gap` is to the optimum, or where none is proved the bound."""
    gaps = frame["gap_to_optimum"].where(frame["has_optimum"], frame["gap_to_bound"])
    return frame.assign(gap=gaps.mask(frame["failed"]))[frame["status"] != BOUND]


def intervals(frame: pd.DataFrame) -> pd.DataFrame:
    """By solver: its mean gap and its share of exact plans, each with a confidence interval."""
    from scipy.stats import binomtest

    rows = {}
    for solver, own in _ranked(frame).groupby("solver", sort=False):
        gaps, exact = own["gap"].dropna().to_numpy(), own.loc[own["has_optimum"], "exact"]
        low, high = _bootstrap(gaps)
        share = binomtest(int(exact.sum()), len(exact)).proportion_ci(LEVEL) if len(exact) else None
        rows[solver] = {
            "tables": len(own),
            "failed": int(own["failed"].sum()),
            "mean_gap": gaps.mean() if len(gaps) else np.nan,
            "mean_gap_low": low,
            "mean_gap_high": high,
            "worst_gap": own["gap"].max(),
            "exact": exact.mean(),
            "exact_low": share.low if share else np.nan,
            "exact_high": share.high if share else np.nan,
            "seconds": own["seconds"].median(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("solver")


def _bootstrap(gaps: Floats) -> tuple[float, float]:
    """Gaps are mostly 0 with a few large ones, so no normal interval would fit them."""
    if len(gaps) < 2:
        return np.nan, np.nan
    random = np.random.default_rng(0)
    means = [random.choice(gaps, (100, len(gaps))).mean(axis=1) for _ in range(RESAMPLES // 100)]
    low, high = np.quantile(means, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return float(low), float(high)


def gaps_by_solver(frame: pd.DataFrame) -> dict[str, Floats]:
    groups = _ranked(frame).groupby("solver", sort=False)["gap"]
    return {str(solver): own.dropna().to_numpy() for solver, own in groups}


def paired_tests(frame: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's signed-rank test of each two solvers' gaps. A failure is worse than any gap."""
    from scipy.stats import wilcoxon

    ranked = _ranked(frame)
    scores = ranked["gap"].mask(ranked["failed"], 2 * np.nan_to_num(ranked["gap"].max()) + 1)
    by_solver = {
        str(solver): own.set_axis(ranked.loc[own.index, "statement"])
        for solver, own in scores.groupby(ranked["solver"], sort=False)
    }
    rows = []
    for first, second in combinations(by_solver, 2):
        differences = (by_solver[first] - by_solver[second]).dropna().to_numpy()
        unequal = differences[np.abs(differences) > _NOISE]
        p_value = float(wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
        counts = len(differences), int(np.sum(unequal < 0)), int(np.sum(unequal > 0))
        rows.append((first, second, *counts, p_value))
    headers = ["first", "second", "tables", "first_better", "second_better", "p_value"]
    tests = pd.DataFrame(rows, columns=headers)
    return tests.assign(p_holm=holm(tests["p_value"].to_numpy(float)))


def holm(p_values: Floats) -> Floats:
    """Adjusted, so that the chance of any false finding among them all is at most the level."""
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
