"""A campaign's report, for the terminal, a notebook, a page and a journal."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotcycle.data.errors import counted
from lotcycle.reports import terminal
from lotcycle.reports.charts import figures
from lotcycle.reports.charts.figures import Chart, axis, colour, layout
from lotcycle.reports.files import all_or_none, write_text
from lotcycle.reports.journal import JOURNAL_SUFFIXES, Exhibits, save_exhibits
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import percent, seconds
from lotcycle.reports.page import notebook_fragment, render
from lotcycle.reports.sections import Section
from lotcycle.reports.sheets import write_csv
from lotcycle.reports.wording import printable
from lotcycle.studies.campaigns import inference, statistics
from lotcycle.studies.campaigns.exhibits import (
    interval_listing,
    paired_listing,
    panels,
    profile_curves,
    rounded_share,
    shown,
)

_FACTORS = (1, 2, 10, 100, 1000)
_NEEDLESSLY_SHORT = "Its orders have a shortage, and another solver's have none."


class CampaignReport:
    def __init__(self, rows: list[dict[str, Any]], command: str) -> None:
        self.rows, self.command = rows, command
        self.frame = frame = statistics.with_gaps(rows)
        tables = counted(frame["instance"].nunique(), "table")
        proved = frame.loc[frame["has_optimum"], "instance"].nunique()
        solves, verb = counted(len(frame), "solve"), "has" if proved == 1 else "have"
        self.headline = f"{solves} of {tables}, of which {proved:,} {verb} a proven optimum."
        self.disagreements = [
            f"THE SOLVERS DISAGREE: on {_table(row)}, {row['solver']} has a plan below a bound."
            for _, row in frame[frame["contradicts"]].iterrows()
        ]
        self.warnings = [*self.disagreements, *_caveats(frame)]
        self.intervals, self.tests = inference.intervals(frame), inference.paired_tests(frame)
        whole = dict.fromkeys(["size", "seed", "evaluations", "nodes"], "Int64")
        self.results = frame[[*statistics.COLUMNS, *statistics.GAPS]].astype(whole)

    @cached_property
    def exhibits(self) -> Exhibits:
        tables = {}
        if not self.intervals.empty:
            tables[f"Each solver's gaps. {self.headline}"] = interval_listing(self.intervals)
        if not self.tests.empty:
            tables["Paired tests."] = paired_listing(self.tests)
        return Exhibits(tables, [*panels(self.frame)], self._seeds(), self.command)

    def _seeds(self) -> str:
        def listed(name: str) -> str:
            seeds = sorted({row[name] for row in self.rows if row.get(name) is not None})
            return f"{seeds[0]} to {seeds[-1]}" if seeds[1:] else "".join(map(str, seeds))

        searches = {
            str(row["options"].get("seed", 0)) for row in self.rows if row["problem"] == "orders"
        }
        uses = {"the tables": listed("seed"), "your solvers": listed("users_seed")}
        uses["the search"] = "".join(searches)
        return "; ".join(f"{own} for {use}" for use, own in uses.items() if own) or "none"

    def text(self) -> str:
        lines = terminal.sentences(self.headline, *self.warnings)
        for at, section in enumerate(_summaries(self.frame)):
            assert section.listing
            lines += ["", *[f"{section.title}:"] * (at > 0), *terminal.table(section.listing)]
        return "\n".join(lines)

    def fragment(self) -> str:
        listing = next(_summaries(self.frame)).listing
        assert listing
        return notebook_fragment([self.headline], listing, self.exhibits.panels, self.warnings)

    def save_all(self, folder: Path) -> None:
        with all_or_none():
            for name in ("results.csv", "report.html", "report.md", "table.tex"):
                self.save(folder / name)
            for panel, suffix in product(self.exhibits.panels, ("pdf", "svg")):
                save_exhibits(
                    folder / f"{panel.name}.{suffix}", replace(self.exhibits, panels=[panel])
                )

    def save(self, target: Path) -> None:
        if (suffix := target.suffix.lower()) in JOURNAL_SUFFIXES:
            return save_exhibits(target, self.exhibits)
        if suffix == ".csv":
            saved = self.results.astype(object).where(self.results.notna(), np.nan)
            return write_csv(target, {str(name): own.tolist() for name, own in saved.items()})
        machines = dict.fromkeys(row["machine"] for row in self.rows if "machine" in row)
        facts = [("Command", printable(self.command)), ("Seeds", self._seeds())]
        facts += [("Machine", machine) for machine in machines]
        inferred = (
            Section(caption.partition(".")[0], listing.note, listing=replace(listing, note=""))
            for caption, listing in self.exhibits.tables.items()
        )
        sections = [*_summaries(self.frame), *inferred, *_sections(self.frame)]
        title = f"Benchmark · {self.rows[0]['problem']}"
        if suffix == ".md":
            text = "\n".join(_markdown(title, [self.headline, *self.warnings], facts, sections))
        else:
            text = render(title, self.headline, sections, facts=facts, warnings=self.warnings)
        return write_text(target, text)


def _caveats(frame: pd.DataFrame) -> Iterator[str]:
    """What the summary's figures would not show by themselves."""
    if restated := int((frame.groupby("instance")["fingerprint"].nunique() > 1).sum()):
        yield (
            f"On {counted(restated, 'table')} the clock gave the solves different wheels to start "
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
        yield f"{counted(len(failed), 'solve')} failed. The first is {which}: {why}"


def _table(row: Any) -> str:
    generated = "" if pd.isna(row["seed"]) else f" of {row['size']:,.0f}, seed {row['seed']:.0f}"
    return printable(row["table"]) + generated


def _gap_columns(summary: pd.DataFrame) -> dict[str, list[str]]:
    titles = {"Mean gap": "mean_gap", "95% gap": "high_gap", "Worst gap": "worst_gap"}
    return {title: shown(summary[name], percent) for title, name in titles.items()}


def _summaries(frame: pd.DataFrame) -> Iterator[Section]:
    summary = statistics.by_solver(frame)
    columns = {
        "Solver": [*map(str, summary.index)],
        "Proved": shown(summary["proved"], rounded_share),
        "Exact": shown(summary["exact"], rounded_share),
        **_gap_columns(summary),
        "Median time": shown(summary["seconds"], seconds),
        "Failed": shown(summary["failed"], str),
    }
    text = (
        "A gap is to the optimum that some solver proved for the same table. Exact is the share of "
        "plans within the tolerance of that proof, and 95% is the 95th percentile. Times are of "
        "the solve alone."
    )
    yield Section("Solvers", text, listing=Listing(columns))
    if not (bounded := _only_bounded(frame)).empty:
        summary = statistics.by_solver(bounded, "gap_to_bound")
        columns = {"Solver": [*map(str, summary.index)], "Tables": shown(summary["gaps"], str)}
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
        columns |= {str(solver): shown(own, percent) for solver, own in worst.items()}
        yield Section(title, listing=Listing(columns))


def _sections(frame: pd.DataFrame) -> Iterator[Section]:
    solvers = [*dict.fromkeys(frame["solver"])]
    if statistics.time_ratios(frame):
        yield _profile(frame, solvers)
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


def _profile(frame: pd.DataFrame, solvers: list[str]) -> Section:
    ratios, curves = statistics.time_ratios(frame), profile_curves(frame)
    widest = max(factors[-1] for factors, _ in curves.values())
    data = [
        figures.line(solver, *curve, colour(solvers.index(solver)), shape="hv")
        for solver, curve in curves.items()
    ]
    x = axis("Time over the fastest (log scale)", type="log", dtick="D2" if widest < 100 else 1)
    y = axis("Tables solved exactly", tickformat=".0%", range=[-0.03, 1.03])
    columns = {"Solver": list(ratios)} | {
        f"Within {factor:,}×": [rounded_share(np.mean(own <= factor)) for own in ratios.values()]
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
    columns |= {str(solver): shown(own, seconds) for solver, own in times.items()}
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
