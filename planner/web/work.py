"""What a task is given: the user's files and choices, and a folder for what it makes."""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.workbooks import is_workbook
from lotcycle.data.options.values import Options
from lotcycle.data.reading import read_settings
from lotcycle.data.sheets.changeovers.reader import RULE_CONTENT
from lotcycle.data.sheets.kinds import kind_of_sheet
from lotcycle.data.sheets.products.layout import find_header
from lotcycle.data.sheets.source import Source, open_path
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

    @cached_property
    def opened(self) -> "Source | Upload":
        """A workbook is opened by the first job that needs it, and its cells are kept for the rest.

        A text file stays a path, since the options decide how it is split into cells.
        """
        if not is_workbook(self.path):
            return self
        kept = self.path.with_suffix(".cells")  # no upload has a suffix, so only we write these
        if kept.exists():
            return cast(Source, pickle.loads(kept.read_bytes()))
        source = open_path(self, RULE_CONTENT, None)
        draft = kept.with_suffix(f".{os.getpid()}")  # another job must never see half a file
        draft.write_bytes(pickle.dumps(source))
        draft.replace(kept)
        return source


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
        """The workbook's. A fault in them is left for the reading of the plant to report."""
        with suppress(InputError):
            if isinstance(source := self.table.opened, Source):
                return read_settings(source)
        return {}

    @cached_property
    def options(self) -> dict[str, Any]:
        """For `plan_plant`. Its only sources are uploads, so no text is ever taken for a path."""
        rules = [each.opened for each in self.uploads if each is not self.table]
        corrected = self.choices.get("columns")
        columns = corrected and self.own_settings.get("columns", {}) | corrected
        given = {"columns": columns, "changeovers": rules}
        settings = form.options_from(self.choices.get("settings", {}))
        return settings | {key: value for key, value in given.items() if value}


def _only_rules(upload: Upload) -> bool:
    try:
        opened = upload.opened
        source = opened if isinstance(opened, Source) else open_path(upload, RULE_CONTENT, None)
        kinds = {kind_of_sheet(sheet, Options({})) for sheet in source.visible}
        has_products = any("demand" in find_header(sheet.head()).names for sheet in source.visible)
    except InputError:
        return False
    return "changeovers" in kinds and not has_products
