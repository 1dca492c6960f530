"""A sheet of rules that is named for a line holds on that line alone."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from lotcycle.data.diagnostics import Note
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import as_cells
from lotcycle.data.model.rules import Rules
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.sheets.changeovers.wording import words_in

_FILLER = re.compile(
    r"change(overs?)?|over|co|setups?|matrix|rules|transitions|times?|costs?|allowed|lines?"
    r"|machine|linie|for|on|of|in|and|from|to|rüst\w+|für|und|/"
)
# In these names the number only counts sheets or copies.
_UNNAMED = re.compile(r"(sheet|table|tabelle|blatt|feuil|hoja) ?\d+|.* \(\d+\)", re.IGNORECASE)
_MOST_WORDS = 30


def with_named_lines(
    book: Sequence[Rules], lines: Collection[str]
) -> tuple[list[Rules], list[Note]]:
    """The rules, with those of each such sheet given its line, and a note of which they are."""
    kept: list[Rules] = []
    said: dict[str, str] = {}
    numbered = _lines_by_number({each.titles[0] for each in book if each.lines is None}, lines)
    for rules in book:
        named = []
        if rules.lines is None and len(lines) > 1:
            named = _lines_named(rules.titles, lines) or numbered.get(rules.titles[0], [])
        count = len(rules.before)
        kept += [replace(rules, lines=as_cells([line] * count)) for line in named] or [rules]
        if named:
            said[rules.source] = f"{quote(rules.titles[0])} for {listing(map(quote, named))} alone"
    return kept, [("Rules", "; ".join(said.values()))] if said else []


def _lines_by_number(names: Collection[str], lines: Collection[str]) -> dict[str, list[str]]:
    """For sheets whose names differ only by a number, the one line whose name ends in each."""
    ending: dict[int, list[str]] = {}
    for line in lines:
        if number := re.search(r"\d+$", line):
            ending.setdefault(int(number[0]), []).append(line)
    series: dict[tuple[str, str], dict[str, list[str]]] = {}
    for name in (each for each in names if not _UNNAMED.fullmatch(each)):
        for number in re.finditer(r"\d+", name):
            rest = name[: number.start()].casefold(), name[number.end() :].casefold()
            series.setdefault(rest, {})[name] = ending.get(int(number[0]), [])
    return {
        name: its
        for sheets in series.values()
        if len(sheets) > 1 and all(len(each) == 1 for each in sheets.values())
        for name, its in sheets.items()
    }


def _lines_named(titles: Sequence[str], lines: Collection[str]) -> list[str]:
    """A sheet's name may say more, as "East colours" does. A title must say no more."""
    for place, title in enumerate(titles):
        words, named = words_in(title)[:_MOST_WORDS], list[str]()
        for line in sorted(lines, key=lambda line: (-len(line), line)):
            if (rest := _without(words, "".join(words_in(line)))) is not None:
                words, named = rest, [*named, line]
        is_plain = all(_FILLER.fullmatch(word) or word in TIME_WORDS for word in words)
        # "Table 1" is not about a line called 1.
        is_distinct = place == 0 and all(len(line) > 1 and not line.isdigit() for line in named)
        if named and (is_plain or is_distinct):
            return sorted(named)
    return []


def _without(words: list[str], key: str) -> list[str] | None:
    """The words less a run of them that spells `key`, if there is one."""
    for start, end in combinations(range(len(words) + 1), 2):
        if "".join(words[start:end]) == key:
            return words[:start] + words[end:]
    return None
