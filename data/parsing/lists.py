"""Cells that list several names, such as "East, West"."""

import re
from collections.abc import Callable, Collection

from lotcycle.data.model.names import name_key

_SEPARATOR = re.compile(r"[,;|\r\n]")
# These are as often part of one name, as in "Mix & Fill".
_JOINT = re.compile(r"[/+&]|\b(?:or|and)\b", re.IGNORECASE)


def names_listed(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """A doubtful mark splits a name only if every part is known."""
    names = []
    for name in _parts(_SEPARATOR, text):
        parts = _parts(_JOINT, name)
        names += parts if parts and all(map(is_known, parts)) else [name]
    return names


def lines_listed(
    cells: Collection[str], whole: Collection[str], known: Collection[str] = ()
) -> dict[str, list[str]]:
    """The lines in each cell. The names in `whole` are never split."""
    kept = {*map(name_key, whole)}
    parts = (part for cell in cells for part in _parts(_SEPARATOR, cell))
    keys = {*kept, *map(name_key, known), *map(name_key, parts)}
    return {
        cell: [cell]
        if name_key(cell) in kept
        else names_listed(cell, lambda name: name_key(name) in keys)
        for cell in cells
    }


def _parts(mark: re.Pattern[str], text: str) -> list[str]:
    return [part for each in mark.split(text) if (part := each.strip())]
