"""What a task is given: the user's files and choices, and a folder for what it makes."""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from lotcycle.data.errors import InputError
from lotcycle.data.formats.workbooks import is_workbook
from lotcycle.data.reading import read_settings
from lotcycle.data.sheets.changeovers.reader import RULE_CONTENT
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
    def tables(self) -> list[Source | Upload]:
        return [each.opened for each in self.uploads]

    @cached_property
    def own_settings(self) -> dict[str, Any]:
        """The workbooks'. A fault in them is left for the reading of the plant to report."""
        with suppress(InputError):
            if books := [each for each in self.tables if isinstance(each, Source)]:
                return read_settings(*books)
        return {}

    @cached_property
    def options(self) -> dict[str, Any]:
        """For `plan_plant`. Its only sources are uploads, so no text is ever taken for a path."""
        settings = form.options_from(self.choices.get("settings", {}))
        if corrected := self.choices.get("columns"):
            settings["columns"] = self.own_settings.get("columns", {}) | corrected
        return settings
