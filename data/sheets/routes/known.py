"""Tell a line that a route may name from a slip of the keyboard."""

import re
from collections.abc import Collection

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import listing, quote
from lotcycle.data.options.checks import shifts_by_line
from lotcycle.data.parsing.text import key_of
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.plant.labels import TOTAL

# "Line 1" and "Line 2" are one keystroke apart, and so are "Line A" and "Line B".
_SERIAL = re.compile(r"[1-9]\d*[a-z]?|\b(?:[a-z]|[ivx]+)$")


def named_lines(draft: Draft) -> list[str]:
    """Those of the sheets of lines, and those that have shifts of their own."""
    on_sheets = (line for sheet in draft.routes.line_sheets for line in sheet.lines)
    with_shifts = shifts_by_line(option("shifts"), draft.options.given.get("shifts", ()))
    lines = (*on_sheets, *with_shifts)
    return [*dict.fromkeys(line for line in lines if line and not TOTAL.fullmatch(line))]


def why_unknown(line: str, is_likely: bool, known: Collection[str], listed_on: str) -> str | None:
    """Why a new line is refused, if it is.

    `listed_on` names the sheet that lists the plant's lines, if there is one.
    """
    near = next((each for each in known if _is_near(line, each)), None)
    if is_likely and not (listed_on or near):
        return None
    add = f"add it to {listed_on}" if listed_on else "name all the lines in a sheet of lines"
    choices = listing(map(quote, known), len(known) if len(known) > 12 else None)
    hint = f"It may be a slip for {quote(near)}" if near else f"The known lines are {choices}"
    return f"the line {quote(line)} is not known. {hint}. Correct it, or {add}"


def _is_near(one: str, other: str) -> bool:
    from rapidfuzz.distance import OSA

    serials = [_SERIAL.findall(name.casefold().replace("_", " ")) for name in (one, other)]
    return serials[0] == serials[1] and OSA.distance(key_of(one), key_of(other)) <= 1
