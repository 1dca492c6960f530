"""A campaign's tables and figures for a journal."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from lotcycle.reports.journal import Axis, Panel
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import NONE, percent, seconds
from lotcycle.studies.campaigns import inference, statistics


def shown(values: "pd.Series[float]", form: Callable[[float], str]) -> list[str]:
    return [NONE if pd.isna(value) else form(value) for value in values]


def rounded_share(value: float) -> str:
    """Never 100% or 0% unless it is."""
    return f"{value:.0%}" if value in (0, 1) else f"{np.clip(value, 0.001, 0.999):.1%}"


def interval_listing(summary: pd.DataFrame) -> Listing:
    def interval(name: str, form: Callable[[float], str]) -> list[str]:
        ends = zip(*(shown(summary[f"{name}_{end}"], form) for end in ("low", "high")), strict=True)
        return [NONE if low == NONE else f"{low} to {high}" for low, high in ends]

    columns = {
        "Solver": [*map(str, summary.index)],
        "Mean gap": shown(summary["mean_gap"], percent),
        "95% interval": interval("mean_gap", percent),
        "Exact": shown(summary["exact"], rounded_share),
        "Its interval": interval("exact", lambda share: f"{share:.0%}"),
        "Time": shown(summary["seconds"], seconds),
        "Failed": shown(summary["failed"], str),
    }
    note = (
        "A gap is to the proved optimum, or else to the best bound. The mean is of the solves that "
        f"did not fail, and its interval is a percentile bootstrap of {inference.RESAMPLES:,} "
        "resamples. Exact is the share of the tables with a proved optimum on which the solver "
        "reached it, with a Clopper-Pearson interval. Times are medians."
    )
    return Listing(columns, note)


def paired_listing(tests: pd.DataFrame) -> Listing:
    def p_value(value: float) -> str:
        return "<0.001" if value < 0.001 else f"{value:.3f}"

    columns = {
        "First": [*tests["first"]],
        "Second": [*tests["second"]],
        "Tables": shown(tests["tables"], str),
        "First better": shown(tests["first_better"], str),
        "Second better": shown(tests["second_better"], str),
        "p": shown(tests["p_value"], p_value),
        "Holm's p": shown(tests["p_holm"], p_value),
    }
    note = (
        "Wilcoxon's two-sided signed-rank test of the gaps, table by table, without ties. "
        f"A failure is worse than any gap. Holm's p allows for all {len(tests):,} comparisons."
    )
    return Listing(columns, note, ("Second",))


def profile_curves(frame: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each solver: factors of the fastest time, and the share of tables solved within each."""
    ratios = statistics.time_ratios(frame)
    widest = 2 * max((own[np.isfinite(own)].max(initial=1) for own in ratios.values()), default=1)
    factors = {name: np.unique([1, *own[np.isfinite(own)], widest]) for name, own in ratios.items()}
    return {
        name: (factors[name], np.searchsorted(own, factors[name], side="right") / len(own))
        for name, own in ratios.items()
    }


def panels(frame: pd.DataFrame) -> Iterator[Panel]:
    to = "optimum" if frame["has_optimum"].all() else "optimum, or else to the bound"
    gaps = inference.gaps_by_solver(frame)
    if any(map(len, gaps.values())):
        yield Panel(
            "gaps", "Gap on each table", "dots", gaps, Axis(f"Gap to the {to}", is_share=True)
        )
    if curves := profile_curves(frame):
        x, y = (
            Axis("Time over the fastest", is_log=True),
            Axis("Tables solved exactly", is_share=True),
        )
        yield Panel("profile", "Performance profile", "steps", curves, x, y)
    if not (times := statistics.median_times(frame)).empty:
        series = {str(solver): (times.index, own) for solver, own in times.items()}
        x, y = Axis("Products", is_log=True), Axis("Median seconds", is_log=True)
        yield Panel("times", "Time against size", "lines", series, x, y)
