"""What a task is given: the user's files and choices, and a folder for what it makes."""

import json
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
from lotcycle.data.options.values import LastingSettings
from lotcycle.data.reading import read_settings
from lotcycle.data.sheets.changeovers.reader import RULE_CONTENT
from lotcycle.data.sheets.source import Source, open_path
from lotcycle.plant.replanning.previous import open_previous, settings_to_inherit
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
    def is_saved_plan(self) -> bool:
        """Or a saved comparison, which `load_plan` explains. Other JSON may be a product table."""
        try:
            document = json.loads(self.path.read_bytes())
        except (ValueError, RecursionError):
            return False
        return isinstance(document, dict) and "problem" in document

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
    shown: Path | None = None  # the saved plan that an edit or an export is of

    @cached_property
    def tables(self) -> list[Source | Upload]:
        return [each.opened for each in self.uploads if not each.is_saved_plan]

    @cached_property
    def previous(self) -> Upload | None:
        """A saved plan that comes with the tables is last week's."""
        saved = [each for each in self.uploads if each.is_saved_plan]
        if saved[1:]:
            raise InputError(f"{saved[0]} and {saved[1]} are both saved plans. Keep last week's.")
        return saved[0] if saved else None

    @cached_property
    def inherited(self) -> LastingSettings | None:
        return settings_to_inherit(open_previous(self.previous)) if self.previous else None

    @cached_property
    def own_settings(self) -> dict[str, Any]:
        """The workbooks' and the previous plan's. A fault is left for the reading to report."""
        with suppress(InputError):
            if books := [each for each in self.tables if isinstance(each, Source) or self.previous]:
                return read_settings(*books, inherit=self.inherited)
        return {}

    @cached_property
    def options(self) -> dict[str, Any]:
        """For `plan_plant`. Its only sources are uploads, so no text is ever taken for a path."""
        settings = form.options_from(self.choices.get("settings", {}))
        if corrected := self.choices.get("columns"):
            settings["columns"] = self.own_settings.get("columns", {}) | corrected
        if answers := self.choices.get("answers"):
            settings["answers"] = answers
        return settings | {"previous": self.previous}
