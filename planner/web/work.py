"""What a task is given: the user's files and choices, and a folder for what it makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats import open_file
from lotcycle.data.reading.changeovers.sources import CHANGEOVERS, holds_changeovers
from lotcycle.data.reading.layout import find_header
from lotcycle.data.reading.plant import read_settings
from lotcycle.web import form


@dataclass(frozen=True)
class Upload:
    """A path that opens the stored file, and that prints as the user's name for it."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Work:
    uploads: Sequence[Upload]
    choices: dict[str, dict[str, str]]
    folder: Path
    progress: Callable[[int, int, str], None]

    @cached_property
    def table(self) -> Upload:
        """The file with the products. The others hold changeovers."""
        tables = [each for each in self.uploads if len(self.uploads) == 1 or not _only_rules(each)]
        if not tables:
            raise InputError("No file holds a product table. Drop one in with the changeovers.")
        if len(tables) > 1:
            raise InputError(
                f"{listing(map(quote, tables))} could each be the product table. Drop one, with "
                "any files of changeovers: lists with the headers from, to and time, or matrices."
            )
        return tables[0]

    @cached_property
    def own_settings(self) -> dict[str, Any]:
        """The workbook's. A fault in them is left for `read_plant` to report."""
        try:
            return read_settings(self.table)
        except InputError:
            return {}

    @cached_property
    def options(self) -> dict[str, Any]:
        """For `plan_plant`. Its only sources are uploads, so no text is ever taken for a path."""
        rules = [each for each in self.uploads if each is not self.table]
        corrected = self.choices.get("columns")
        columns = corrected and self.own_settings.get("columns", {}) | corrected
        given = {"columns": columns, "changeovers": rules}
        settings = form.options_from(self.choices.get("settings", {}))
        return settings | {key: value for key, value in given.items() if value}

    def reworded(self, message: str) -> str:
        """With the form's fields for flags, and the user's names for the stored files."""
        message = form.with_fields(message)
        for each in self.uploads:
            for stored in (each.path.resolve(), each.path, each.path.name):
                message = message.replace(str(stored), each.name)
        return message


def _only_rules(upload: Upload) -> bool:
    try:
        sheets = open_file(upload.path, CHANGEOVERS, None, None)
        has_products = any("demand" in find_header(sheet.head()).names for sheet in sheets)
        return not has_products and any(map(holds_changeovers, sheets))
    except InputError:
        return False
