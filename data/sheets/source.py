"""Open a file, a bundled table or a DataFrame, once, as named sheets of cells."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, TypeAlias

from lotcycle.data.errors import errors_in, listing, quote
from lotcycle.data.formats import open_file
from lotcycle.data.formats.sheets import Content, Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.tables import Bundled

if TYPE_CHECKING:
    import pandas as pd

    from lotcycle.data.model.products import Products


@dataclass(frozen=True)
class Source:
    sheets: Sequence[Sheet]
    place: str  # what messages call it
    name: str = ""  # the user's name for the file, without its folder
    path: Path | None = None
    bundled: Bundled | None = None
    other_paths: tuple[Path, ...] = ()  # of the files whose sheets have been added

    @property
    def is_workbook(self) -> bool:
        return any(sheet.name for sheet in self.sheets)

    @property
    def visible(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if not sheet.hidden]

    def find(self, name: str | int) -> Sheet | None:
        """A workbook's sheet, even a hidden one, by its name or by its position from 1."""
        wanted = str(name).strip()
        for sheet in sorted(self.sheets, key=lambda sheet: sheet.name != wanted):
            if sheet.name and name_key(sheet.name) == name_key(wanted):
                return sheet
        is_position = (
            self.is_workbook and wanted.isdecimal() and 0 < int(wanted) <= len(self.sheets)
        )
        return self.sheets[int(wanted) - 1] if is_position else None

    def sheet_choices(self) -> str:
        return listing((quote(sheet.name) for sheet in self.sheets), joint="or")

    def place_of(self, sheet: Sheet) -> str:
        if sheet.place:
            return sheet.place
        return f"{self.place}, sheet {quote(sheet.name)}" if sheet.name else self.place

    def with_sheets_of(self, other: "Source") -> "Source":
        """A text file's sheet is named after the file, and a name that is taken gets a number."""
        sheets = list(self.sheets)
        for sheet in other.sheets:
            added, stem = copy(sheet), sheet.name or PurePath(other.name or other.place).stem
            names = chain([stem], (f"{stem} ({number})" for number in count(2)))
            added.name = next(name for name in names if all(name != each.name for each in sheets))
            added.place, added.file_name = other.place_of(sheet), other.name
            sheets.append(added)
        paths = (*self.other_paths, *filter(None, [other.path]))
        return replace(self, sheets=sheets, other_paths=paths)


TableInput: TypeAlias = (
    "str | os.PathLike[str] | pd.DataFrame | Mapping[str, pd.DataFrame] | Products | Source"
)


def file_name(path: str | os.PathLike[str]) -> str:
    """A path may print as another name than the one that it opens, as the page's uploads do."""
    return PurePath(str(path)).name


def open_path(given: str | os.PathLike[str], content: Content, encoding: str | None) -> Source:
    """A FileNotFoundError is left to the caller, who knows what else the user may have meant."""
    path = Path(given).expanduser()
    with errors_in(str(given)):
        sheets = open_file(path, content, encoding)
    return Source(sheets, str(given), file_name(given), path.resolve())
