"""Take whatever a workspace is given as a named file."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lotcycle.data.errors import InputError, errors_in
from lotcycle.data.example_plant import EXAMPLE_PLANTS, example_workbook
from lotcycle.data.formats.sizes import check_bytes
from lotcycle.data.sheets.source import file_name
from lotcycle.data.tables import BUNDLED, bundled_csv
from lotcycle.plans.saving import to_json
from lotcycle.plant.plant import Plant


class NamedFile(NamedTuple):
    name: str
    content: bytes

    # So that it prints as its name, where a path is expected in a message.
    def __str__(self) -> str:
        return self.name

    @property
    def is_saved_plan(self) -> bool:
        """Other JSON may be a table."""
        try:
            document = json.loads(self.content) if b'"problem"' in self.content else None
        except (ValueError, RecursionError):
            return False
        return isinstance(document, dict) and "problem" in document


def named_file(given: object, name: str) -> NamedFile:
    """`name` is for a DataFrame, which has none."""
    if isinstance(given, NamedFile):
        return given
    if isinstance(given, Plant):
        return NamedFile("The plant", to_json(given.to_dict()).encode())
    if isinstance(given, Mapping):
        return NamedFile(f"{', '.join(map(str, given))}.xlsx", _workbook(given))
    if not isinstance(given, str | os.PathLike):
        return NamedFile(f"{name}.xlsx", _workbook({"Sheet1": given}))
    path = Path(given).expanduser()
    if given in EXAMPLE_PLANTS and not path.is_file():
        return NamedFile(f"{given}.xlsx", example_workbook(str(given)))
    if given in BUNDLED and not path.is_file():
        return NamedFile(f"{given}.csv", bundled_csv(str(given)).encode())
    try:
        with errors_in(str(given)):
            check_bytes(path.stat().st_size, "the file")
        return NamedFile(file_name(given), path.read_bytes())
    except OSError as error:
        why = f"it cannot be read ({error.strerror})"
        raise InputError(f"{given}: {why}. Give a file's path.") from None


def _workbook(frames: Mapping[str, Any]) -> bytes:
    """A workbook keeps each cell's type, where a text file would have it guessed again."""
    import pandas as pd

    if not frames or not all(isinstance(frame, pd.DataFrame) for frame in frames.values()):
        raise InputError("A table must be a file's path, a DataFrame, or a dict of DataFrames.")
    packed, as_text = io.BytesIO(), {"strings_to_formulas": False, "strings_to_urls": False}
    try:
        with pd.ExcelWriter(packed, "xlsxwriter", engine_kwargs={"options": as_text}) as book:
            for name, frame in frames.items():
                has_labels = frame.index.name or not pd.api.types.is_integer_dtype(frame.index)
                frame.to_excel(book, sheet_name=str(name), index=bool(has_labels))
    except Exception as error:  # XlsxWriter's own errors have no narrower base that pandas shares
        raise InputError(f"The DataFrames cannot be kept: {error} Give them as files.") from None
    return packed.getvalue()
