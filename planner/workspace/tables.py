"""Read a workspace's tables under its settings and answers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from lotcycle.data.errors import InputError, errors_in
from lotcycle.data.formats import open_bytes
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.questions import TableSummary
from lotcycle.data.options.values import OPTIONS, LastingSettings, Options
from lotcycle.data.reading import PlantReading, open_plant, plant_from_draft, read_settings
from lotcycle.data.sheets.ambiguities import lasting_name, table_id, table_name
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.files import any_content
from lotcycle.data.sheets.inheriting import plain_value
from lotcycle.data.sheets.source import Source
from lotcycle.workspace.state import StoredTable
from lotcycle.workspace.store import Store

# These are given as a previous plan's would be. One may then be about a header that has gone, and
# the shifts stand in place of the sheet's, and not beside them. And a name can only be that of a
# sheet, and never of a file to open.
_ONLY_INHERITED = ("columns", *(key for key, own in OPTIONS.items() if own.entry == "files"))
_INHERITED = ("shifts", *_ONLY_INHERITED)


@dataclass
class TablesRead:
    """How far a reading came. It has either the `reading` or the `refusal`."""

    reading: PlantReading | None = None
    refusal: InputError | None = None
    draft: Draft | None = None
    sheets: dict[StoredTable, Sheet] = field(default_factory=dict)
    on_sheet: dict[str, Any] = field(default_factory=dict)  # the settings sheet's options

    def kind_of(self, table: StoredTable) -> str | None:
        """What it was read as, or else what it looks like."""
        if not (self.draft and (sheet := self.sheets.get(table))):
            return None
        return self.draft.read_as.get(sheet.name) or self.draft.kinds.get(sheet.name)

    def name_of(self, table: StoredTable) -> str:
        sheet = self.sheets.get(table)
        return table_name(self.draft, sheet) if self.draft and sheet else table.file_name

    def lasting_name_of(self, table: StoredTable) -> str:
        return lasting_name(self.name_of(table)) or self.name_of(table)

    def id_of(self, table: StoredTable) -> str:
        """With which the ids of its questions begin."""
        sheet = self.sheets.get(table)
        return table_id(self.draft, sheet) if self.draft and sheet else ""

    def summary_of(self, table: StoredTable) -> TableSummary | None:
        return self._summaries.get(self.name_of(table))

    @cached_property
    def _summaries(self) -> dict[str, TableSummary]:
        return {own.table: own for own in self.draft.tables.values()} if self.draft else {}


def sheets_of(name: str, content: bytes, settings: Mapping[str, Any]) -> Sequence[Sheet]:
    options = Options({key: settings.get(key) for key in ("columns", "encoding")})
    with errors_in(name):
        return open_bytes(content, any_content(options["columns"]), options["encoding"])


def read_tables(
    store: Store,
    tables: Sequence[StoredTable],
    settings: Mapping[str, Any],
    answers: Mapping[str, str],
    new_answers: Mapping[str, str] | None = None,
) -> TablesRead:
    """Only the `new_answers` are refused if they do not fit. Any other is asked again."""
    result = TablesRead()
    try:
        if not tables:
            raise InputError("There are no tables yet. Add the plant's files.")
        sources = _sources(store, tables, settings)
        with suppress(InputError):  # the reading itself says what is wrong
            own = read_settings(*sources)
            result.on_sheet = {key: plain_value(key, value) for key, value in own.items()}
        inherited = {key: settings[key] for key in _INHERITED if key in settings}
        inherit = LastingSettings(inherited | {"answers": dict(answers)}, result.on_sheet, ())
        # A setting may wait for a start date, as one on a sheet may.
        has_start = settings.get("start") or result.on_sheet.get("start")
        given = {
            key: value
            for key, value in settings.items()
            if key not in _ONLY_INHERITED and (has_start or OPTIONS[key].needs != "start")
        }
        options = Options(given | {"answers": new_answers, "previous": True})
        result.draft = draft = open_plant(sources, options, inherit)
        result.sheets = dict(zip(tables, draft.source.sheets, strict=False))
        reading = plant_from_draft(draft)
        notes = tuple(note for note in reading.notes if note[0] != "Kept")
        result.reading = replace(reading, notes=notes, asked=reading.asked | {"start"})
    except InputError as error:
        result.refusal = error
    return result


def _sources(
    store: Store, tables: Sequence[StoredTable], settings: Mapping[str, Any]
) -> list[Source]:
    sources = []
    for (digest, name), own in groupby(tables, lambda table: (table.file, table.file_name)):
        sheets = sheets_of(name, store.content(digest), settings)
        sources.append(Source([sheets[table.sheet] for table in own], name, name))
    return sources
