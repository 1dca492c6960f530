"""Summaries as plain text of 80 columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich.cells import cell_len, chop_cells

from lotcycle.reports import wording
from lotcycle.reports.listings import Listing
from lotcycle.reports.report import Fact, Report

WIDTH = 80
MOST_ROWS = 40


def wrap(text: str, lead: str = "") -> list[str]:
    """`lead` starts the first line, and the others hang under it. Wide letters count twice."""
    room, lines = WIDTH - cell_len(lead), [""]
    for word in wording.printable(text).split(" "):
        for piece in chop_cells(word, room) or [""]:
            if lines[-1] and cell_len(f"{lines[-1]} {piece}") > room:
                lines.append("")
            lines[-1] += f" {piece}" if lines[-1] else piece
    indent, lines = " " * cell_len(lead), [line.replace(wording.NO_BREAK, " ") for line in lines]
    return [(indent if number else lead) + line for number, line in enumerate(lines)]


def table(listing: Listing) -> Iterator[str]:
    """A name that is too long gets a line of its own, and last words wrap. Nothing is cut."""
    headers = list(listing.columns)
    wraps = headers[-1] in listing.words
    rows = [tuple(headers), *listing.rows]
    widths = [max(map(cell_len, cells)) for cells in zip(*rows, strict=True)]
    fixed = slice(1, -1 if wraps else None)
    if sum(width + 2 for width in widths[fixed]) > WIDTH - min(widths[0], 24):
        # Two-line headers leave more room for the names.
        halves = [header.rpartition(" ")[::2] for header in headers]
        rows[:1] = zip(*halves, strict=True)
        widths = [max(map(cell_len, cells)) for cells in zip(*rows, strict=True)]
    room = WIDTH - sum(width + 2 for width in widths[fixed])
    if room < 8 and len(headers) > 3:  # then the columns go into two tables
        half = len(headers) // 2 + 1
        for kept, note in ((headers[:half], ""), ([headers[0], *headers[half:]], listing.note)):
            yield from table(
                Listing({each: listing.columns[each] for each in kept}, note, listing.words)
            )
        return
    widths[0] = min(widths[0], room)
    for name, *cells in rows:
        if cell_len(name) > widths[0]:
            yield from wrap(name)
            name = ""
        line = name + " " * (widths[0] - cell_len(name))
        for header, cell, width in zip(headers[fixed], cells, widths[fixed], strict=False):
            line += "  " + (cell.ljust(width) if header in listing.words else cell.rjust(width))
        yield from wrap(cells[-1], line + "  ") if wraps else [line.rstrip()]
    if listing.note:
        yield from wrap(listing.note)


def paragraphs(*blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def sentences(*texts: str) -> list[str]:
    return [line for text in texts for line in wrap(text)]


def labelled(facts: Iterable[tuple[str, str]]) -> list[str]:
    return [line for label, text in facts for line in wrap(text, f"{label:9} ")]


def warning_count(warnings: Sequence[str], owner: str) -> Iterator[Fact]:
    if warnings:
        yield "Warnings", f"{len(warnings)}, on standard error or in {owner}.warnings"


def plan_text(report: Report[Any]) -> str:
    facts = [*report.facts(), *warning_count(report.plan.warnings, "plan")]
    return paragraphs(
        sentences(*report.opening()),
        *map(table, (report.product_listing(MOST_ROWS), *report.own_listings())),
        labelled(facts),
    )
