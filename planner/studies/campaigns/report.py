"""A campaign's report, in HTML, Markdown and CSV."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotcycle.reports import terminal
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import Chart, axis, colour, layout
from lotcycle.reports.files import write_text
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import NONE, count, percent, seconds
from lotcycle.reports.page import render
from lotcycle.reports.sections import Section
from lotcycle.reports.sheets import write_csv
from lotcycle.reports.wording import printable
from lotcycle.studies.campaigns import statistics

_FACTORS = (1, 2, 10, 100, 1000)
_NEEDLESSLY_SHORT = "Its orders have a shortage, and another solver's have none."


def write(rows: list[dict[str, Any]], folder: Path, command: str) -> tuple[str, bool]:
    """The summary for the terminal, and whether any solver contradicted another."""
    frame = statistics.with_gaps(rows)
    tables = count(frame["instance"].nunique(), "table")
    proved = frame.loc[frame["has_optimum"], "instance"].nunique()
    solves, verb = count(len(frame), "solve"), "has" if proved == 1 else "have"
    headline = f"{solves} of {tables}, of which {proved:,} {verb} a proven optimum."
    warnings = [
        f"THE SOLVERS DISAGREE: on {_table(row)}, {row['solver']} has a plan below a bound."
        for _, row in frame[frame["contradicts"]].iterrows()
    ]
    contradicted = bool(warnings)
    warnings += _caveats(frame)
    machines = dict.fromkeys(row["machine"] for row in rows if "machine" in row)
    facts = [("Command", printable(command)), *(("Machine", machine) for machine in machines)]
    summaries = list(_summaries(frame))
    sections = [*summaries, *_sections(frame)]

    saved = frame[[*statistics.COLUMNS, *statistics.GAPS]]
    whole = dict.fromkeys(["size", "seed", "evaluations", "nodes"], "Int64")
    saved = saved.astype(whole).astype(object).where(saved.notna(), np.nan)
    write_csv(folder / "results.csv", {str(name): each.tolist() for name, each in saved.items()})
    title = f"Benchmark · {rows[0]['problem']}"
    write_text(
        folder / "report.html", render(title, headline, sections, facts=facts, warnings=warnings)
    )
    write_text(
        folder / "report.md", "\n".join(_markdown(title, [headline, *warnings], facts, sections))
    )
    lines = [line for text in (headline, *warnings) for line in terminal.wrap(text)]
    for section in summaries:
        assert section.listing
        heading = [] if section is summaries[0] else [f"{section.title}:"]
        lines += ["", *heading, *terminal.table(section.listing)]
    return "\n".join(lines), contradicted


def _caveats(frame: pd.DataFrame) -> Iterator[str]:
    """What the summary's figures would not show by themselves."""
    if restated := int((frame.groupby("instance")["fingerprint"].nunique() > 1).sum()):
        yield (
            f"On {count(restated, 'table')} the clock gave the solves different wheels to start "
            "from, so they are not set against each other. Give a longer --time-limit."
        )
    tables = frame["instance"].nunique()
    for solver, own in frame.groupby("solver", sort=False)["instance"].nunique().items():
        if own < tables:
            yield f"{solver} applies to only {own:,} of the tables, and its figures are of those."
    if frame["cost"].notna().any() and frame["bound"].isna().all():
        yield "No solve gave a bound, so there are no gaps. Add a solver that gives one."
    if not (failed := frame[frame["failed"] & frame["message"].notna()]).empty:
        first = failed.iloc[0]
        why = printable(" ".join(first["message"].split()))
        which = f"{first['solver']} on {_table(first)}"
        yield f"{count(len(failed), 'solve')} failed. The first is {which}: {why}"


def _table(row: Any) -> str:
    generated = "" if pd.isna(row["seed"]) else f" of {row['size']:,.0f}, seed {row['seed']:.0f}"
    return printable(row["table"]) + generated


def _shown(values: Any, form: Any) -> list[str]:
    return [NONE if pd.isna(value) else form(value) for value in values]


def _share(value: float) -> str:
    """Never 100% or 0% unless it is."""
    return f"{value:.0%}" if value in (0, 1) else f"{np.clip(value, 0.001, 0.999):.1%}"


def _gap_columns(summary: pd.DataFrame) -> dict[str, list[str]]:
    titles = {"Mean gap": "mean_gap", "95% gap": "high_gap", "Worst gap": "worst_gap"}
    return {title: _shown(summary[name], percent) for title, name in titles.items()}


def _summaries(frame: pd.DataFrame) -> Iterator[Section]:
    summary = statistics.by_solver(frame)
    columns = {
        "Solver": [*map(str, summary.index)],
        "Proved": _shown(summary["proved"], _share),
        "Exact": _shown(summary["exact"], _share),
        **_gap_columns(summary),
        "Median time": _shown(summary["seconds"], seconds),
        "Failed": _shown(summary["failed"], str),
    }
    text = (
        "A gap is to the optimum that some solver proved for the same table. Exact is the share of "
        "plans within the tolerance of that proof, and 95% is the 95th percentile. Times are of "
        "the solve alone."
    )
    yield Section("Solvers", text, listing=Listing(columns))
    if not (bounded := _only_bounded(frame)).empty:
        summary = statistics.by_solver(bounded, "gap_to_bound")
        columns = {"Solver": [*map(str, summary.index)], "Tables": _shown(summary["gaps"], str)}
        text = (
            "A gap here is the share of a plan's cost that is above the highest bound. It is the "
            "most that a better plan could save, and much of it may be the bound's."
        )
        listing = Listing(columns | _gap_columns(summary))
        yield Section("Against the bound, where no optimum was proved", text, listing=listing)


def _only_bounded(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[~frame["has_optimum"] & frame["gap_to_bound"].notna()]


def _worst_gaps(frame: pd.DataFrame, gap: str, title: str) -> Iterator[Section]:
    if not (known := frame[frame[gap].notna()]).empty:
        worst = known.pivot_table(gap, "table", "solver", "max", sort=False)
        columns = {"Family or file": [*map(printable, worst.index)]}
        columns |= {str(solver): _shown(own, percent) for solver, own in worst.items()}
        yield Section(title, listing=Listing(columns))


def _sections(frame: pd.DataFrame) -> Iterator[Section]:
    solvers = [*dict.fromkeys(frame["solver"])]
    if ratios := statistics.time_ratios(frame):
        yield _profile(ratios, solvers)
    if not (times := statistics.median_times(frame)).empty:
        yield _times(times, solvers)
    yield from _worst_gaps(frame, "gap_to_optimum", "Worst gap by kind of table")
    title = "Worst gap to the bound by kind of table"
    yield from _worst_gaps(_only_bounded(frame), "gap_to_bound", title)
    if len(failed := frame[frame["failed"]].astype({"message": object})):
        columns = {
            "Table": [_table(row) for _, row in failed.iterrows()],
            "Solver": list(failed["solver"]),
            "Status": list(failed["status"]),
            "Message": [
                printable(" ".join(text.split()))
                for text in failed["message"].fillna(_NEEDLESSLY_SHORT)
            ],
        }
        yield Section("Solves that failed", listing=Listing(columns, words=tuple(columns)))


def _profile(ratios: dict[str, Any], solvers: list[str]) -> Section:
    widest = 2 * max(each[np.isfinite(each)].max(initial=1) for each in ratios.values())
    data = []
    for solver, own in ratios.items():
        factors = np.unique([1, *own[np.isfinite(own)], widest])
        shares = np.searchsorted(own, factors, side="right") / len(own)
        data.append(
            figures.line(solver, factors, shares, colour(solvers.index(solver)), shape="hv")
        )
    x = axis("Time over the fastest (log scale)", type="log", dtick="D2" if widest < 100 else 1)
    y = axis("Tables solved exactly", tickformat=".0%", range=[-0.03, 1.03])
    columns = {"Solver": list(ratios)} | {
        f"Within {factor:,}×": [_share(np.mean(own <= factor)) for own in ratios.values()]
        for factor in _FACTORS
    }
    text = (
        "The share of tables on which a solver reached the optimum, with or without proof, within "
        "a factor of the fastest solver that did."
    )
    chart = Chart("profile", data, layout(x, y, 360, showlegend=True))
    return Section("Performance profile", text, [chart], Listing(columns))


def _times(times: pd.DataFrame, solvers: list[str]) -> Section:
    data = [
        figures.line(str(solver), times.index, own, colour(solvers.index(str(solver))))
        | {"mode": "lines+markers"}
        for solver, own in times.items()
    ]
    ticks = {"tickvals": figures.numbers(times.index)} if len(times) <= 8 else {}
    x = axis("Products (log scale)", type="log", **ticks)
    y = axis("Median seconds (log scale)", type="log", dtick=1)
    columns = {"Products": [f"{size:,.0f}" for size in times.index]}
    columns |= {str(solver): _shown(own, seconds) for solver, own in times.items()}
    chart = Chart("sizes", data, layout(x, y, 360, showlegend=True))
    return Section("Time against size", "The median of each size.", [chart], Listing(columns))


def _markdown(
    title: str, opening: list[str], facts: list[tuple[str, str]], sections: list[Section]
) -> Iterator[str]:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text)

    def row(cells: Any) -> str:
        return "| " + " | ".join(map(plain, cells)) + " |"

    yield f"# {title}\n"
    yield from (f"{plain(text)}\n" for text in opening)
    yield from (f"- {label}: {plain(text)}" for label, text in facts)
    for section in sections:
        yield f"\n## {section.title}\n"
        if section.text:
            yield f"{section.text}\n"
        if listing := section.listing:
            yield row(listing.columns)
            sides = ["---" if name in listing.words else "---:" for name in listing.columns]
            yield row(["---", *sides[1:]])
            yield from map(row, listing.rows)
    yield ""
