"""Summaries as plain text of 80 columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from rich.cells import cell_len, chop_cells

from lotcycle.data.errors import figure
from lotcycle.reports import listings, wording
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import count, money
from lotcycle.result import Result

if TYPE_CHECKING:
    from lotcycle.paper import Figure
    from lotcycle.standings import Standings

WIDTH = 80
_MOST_ROWS = 40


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


def _paragraphs(*blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def _lines(*sentences: str) -> list[str]:
    return [line for sentence in sentences for line in wrap(sentence)]


def plan_text(result: Result) -> str:
    facts = wording.facts(result)
    if result.warnings:
        facts.append(("Warnings", f"{len(result.warnings)}, on standard error or in plan.warnings"))
    wheel = result.solution.multiples is not None
    return _paragraphs(
        _lines(wording.decision(result), wording.cost_line(result), wording.proof(result)),
        table(listings.product_listing(result, _MOST_ROWS)),
        table(listings.period_listing(result, 12)) if wheel else (),
        (line for label, text in facts for line in wrap(text, label.ljust(10))),
    )


def standings_headline(standings: Standings) -> str:
    problem, best = standings.problem, standings.best
    cost = f"{money(best.cost)} {wording.per_time(problem.products)}"
    scope = f"for {count(len(problem.products), 'product')} under {wording.cost_model(problem)}"
    if standings.disagreements:
        return "THE SOLVERS DISAGREE, so no optimum is proved. Please report it with the table."
    if standings.optimum is None:
        return f"No solver proved the optimum in time. The best plan costs {cost} {scope}."
    return f"The proven optimum is {cost} {scope}."


def standings_text(standings: Standings) -> str:
    by_row = standings.problem.name == "lot" and len(standings.problem.products) > 1
    return _paragraphs(
        _lines(standings_headline(standings), *standings.disagreements),
        table(listings.solver_listing(standings)),
        _lines("Each solver's gap, row by row:") if by_row else (),
        table(listings.row_gap_listing(standings, _MOST_ROWS)) if by_row else (),
    )


def figures_text(figures: list[Figure]) -> str:
    blocks: list[Iterable[str]] = []
    for source in dict.fromkeys(each.source for each in figures):
        own = [each for each in figures if each.source == source]
        reasons = list(dict.fromkeys(each.reason for each in own if not each.agrees))
        columns = {
            source: [each.name for each in own],
            "Printed": [_printed(each.printed) for each in own],
            "Computed": [_printed(each.computed) for each in own],
            "": [
                "agrees" if each.agrees else f"differs [{reasons.index(each.reason) + 1}]"
                for each in own
            ],
        }
        blocks.append(table(Listing(columns, words=("",))))
        blocks.append([line for at, why in enumerate(reasons, 1) for line in wrap(why, f"[{at}] ")])
    agreed = sum(each.agrees for each in figures)
    return _paragraphs(*blocks, [f"{agreed} of the {len(figures)} printed figures agree."])


def _printed(value: float) -> str:
    return figure(value) if abs(value) < 10 or value == round(value) else f"{value:,.2f}"
