"""Fresh tables take the places of their own, and leave the others."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lotcycle.data.errors import figure, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.questions import Choice, Question
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets import schemas
from lotcycle.data.sheets.kinds import kind_of_sheet
from lotcycle.workspace.state import StoredTable
from lotcycle.workspace.tables import TablesRead

REPLACES, ADDS = "replaces", "adds"
# Two tables of one of these kinds would add up.
_SUMMED = (
    *(schemas.ORDERS, schemas.RECEIPTS, schemas.FIRM_ORDERS, schemas.FORECAST),
    *(schemas.PROMOTIONS, schemas.HISTORY, schemas.STOCK),
)
# A plant has one of each of these too. Of any other kind it may have several, with other columns.
_SINGLE = ("settings", "routes", schemas.BOM, schemas.SHIFTS, schemas.HOLIDAYS)
_PRODUCTS, _ALIKE = "products", 0.5  # the share of their headers or names that two tables have both

Read = Callable[[Sequence[StoredTable], Mapping[str, str]], TablesRead]


@dataclass
class Replacement:
    """Works out which of the `old` tables stay once the `fresh` ones have come.

    Attributes:
        kinds: of those fresh tables whose kind the planner has given.
        is_another_plant: the fresh product table has few of the products, so nothing old stays.
    """

    read: Read
    before: TablesRead
    old: list[StoredTable]
    fresh: list[StoredTable]
    answers: dict[str, str]
    kinds: Mapping[StoredTable, str]
    replaced: dict[StoredTable, list[StoredTable]] = field(default_factory=dict)  # by fresh table
    removed: list[StoredTable] = field(default_factory=list)
    is_another_plant: bool = False

    def settle(self) -> TablesRead:
        """A table's kind may show only once its rival has gone, so the tables are read in turns."""
        alone = self.read(self.fresh, {})
        self._replace_namesakes(alone)
        while True:
            trial = self.read(tables := [*self.old, *self.fresh], self.answers)
            ids = {
                trial.id_of(table): kind for table, kind in self.kinds.items() if table in tables
            }
            if self.answers != (answers := self.answers | ids | self._handed_on(trial)):
                self.answers = answers
            elif not self._replace_by_kind(trial):
                return trial

    def _replace(self, old: StoredTable, fresh: StoredTable) -> None:
        (self.old if old in self.old else self.fresh).remove(old)
        self.replaced.setdefault(fresh, []).append(old)

    def _replace_namesakes(self, alone: TablesRead) -> None:
        """And the product table, which is known by its names."""
        before = self.before
        for table in (table for table in self.fresh if table in alone.sheets):
            sheet, name = alone.sheets[table], alone.lasting_name_of(table)
            rivals = [
                old
                for old in sorted(self.old, key=lambda old: old.file_name != table.file_name)
                if old in before.sheets
                and before.lasting_name_of(old) == name
                and (_is_alike(sheet, before.sheets[old]) or not before.kind_of(old))
            ]
            products = [old for old in self.old if before.kind_of(old) == _PRODUCTS]
            if products and _looks_like(sheet) == _PRODUCTS and self._has_our_products(sheet):
                rivals = rivals or products
            elif {*rivals} & {*products} and not self._has_our_products(sheet):
                self._start_afresh()
                return
            for old in rivals[:1]:
                self._replace(old, table)
        # A workbook's new version also says which of its sheets are no more.
        workbooks = {table.file_name for table in self.fresh if table.sheet}
        renewed = {old.file for own in self.replaced.values() for old in own}
        self.removed = [
            old for old in self.old if old.file in renewed and old.file_name in workbooks
        ]
        self.old = [old for old in self.old if old not in self.removed]

    def _has_our_products(self, sheet: Sheet) -> bool:
        draft = self.before.draft
        if not (draft and draft.catalogue):
            return True
        rows = [row for row in sheet.head()[1:] if any(map(as_text, row))]
        known = sum(any(draft.is_product(as_text(cell)) for cell in row) for row in rows)
        return known >= _ALIKE * min(len(rows), len(draft.catalogue.names))

    def _start_afresh(self) -> None:
        self.old, self.answers, self.replaced, self.is_another_plant = [], {}, {}, True

    def _handed_on(self, trial: TablesRead) -> dict[str, str]:
        """The answers about each replaced table, under the id of the one that took its place."""
        return {
            key: answer
            for fresh, replaced in self.replaced.items()
            for old in replaced
            if (was := self.before.id_of(old)) and (now := trial.id_of(fresh))
            for own, answer in self.answers.items()
            if own.startswith(f"{was}/")
            and (key := now + own.removeprefix(was)) not in self.answers
        }

    def _replace_by_kind(self, trial: TablesRead) -> bool:
        """Return whether anything was replaced."""
        count = len(self.old) + len(self.fresh)
        for table in [*self.fresh]:
            if table not in self.fresh or not (kind := trial.kind_of(table)):
                continue
            rivals = [old for old in self.old if (self.before.kind_of(old) or "") == kind]
            if kind == _PRODUCTS and rivals and not self._has_our_products(trial.sheets[table]):
                self._start_afresh()
                return True
            likeness = {old: _likeness(trial.sheets[table], trial.sheets[old]) for old in rivals}
            best = max(rivals, key=likeness.__getitem__, default=None)
            is_only_one = kind in (*_SUMMED, *_SINGLE, _PRODUCTS)
            if best and table not in self.replaced and (is_only_one or likeness[best] == 1):
                self._replace(best, table)
            if kind in _SUMMED:
                self._replace_companions(table, trial)
        return len(self.old) + len(self.fresh) < count

    def _replace_companions(self, table: StoredTable, trial: TablesRead) -> None:
        """Those of its kind that came with it. A file of its own wins over a workbook's sheet."""
        if self._is_in_a_workbook(table, trial):
            return
        for other in [*self.fresh]:
            is_rival = other.file != table.file and trial.kind_of(other) == trial.kind_of(table)
            # Two that each had their own table before have been said to add up.
            were_added = other in self.replaced and table in self.replaced
            is_earlier = self.fresh.index(other) < self.fresh.index(table)
            if is_rival and (
                self._is_in_a_workbook(other, trial) or (is_earlier and not were_added)
            ):
                self._replace(other, table)

    @staticmethod
    def _is_in_a_workbook(table: StoredTable, trial: TablesRead) -> bool:
        return any(
            own.file == table.file and trial.kind_of(own) == _PRODUCTS for own in trial.sheets
        )

    def tables(self) -> tuple[StoredTable, ...]:
        """Each fresh one keeps those that it replaced, but not theirs."""
        fresh = []
        for table in self.fresh:
            replaced = self.replaced.get(table, [])
            is_in_doubt = any(own.added == table.added and not own.sheet for own in replaced)
            plain = tuple(own.but(replaced=(), is_in_doubt=False) for own in replaced)
            fresh.append(table.but(replaced=plain, is_in_doubt=is_in_doubt))
        return (*self.old, *fresh)

    def report(self, after: TablesRead) -> Iterator[str]:
        if self.is_another_plant:
            yield "These are another plant's products, so the workspace starts afresh."
        for table in self.fresh:
            if not (summary := after.summary_of(table)):
                continue
            kind = (after.kind_of(table) or "not read").replace("_", " ")
            text = f"{_label(table, after)} ({kind})"
            if not (replaced := self.replaced.get(table)):
                yield f"Added {text}."
                continue
            totals = [
                own.total for old in replaced if (own := self.before.summary_of(old)) and own.total
            ]
            moved = ""
            if totals and summary.total is not None:
                moved = (
                    f" Its total went from {figure(sum(totals), 8)} to {figure(summary.total, 8)}."
                )
            yield f"{text} replaces {listing(_label(old, self.before) for old in replaced)}.{moved}"
        for table in self.removed:
            yield f"{_label(table, self.before)} is no longer there."


def _label(table: StoredTable, read: TablesRead) -> str:
    name = read.name_of(table)
    is_a_sheet = name not in (table.file_name, table.file_name.rpartition(".")[0])
    return f"{table.file_name}, sheet {quote(name)}" if is_a_sheet else table.file_name


def _looks_like(sheet: Sheet) -> str | None:
    return kind_of_sheet(sheet, Options({}))


def _is_alike(one: Sheet, other: Sheet) -> bool:
    return _looks_like(one) == _looks_like(other) or _likeness(one, other) >= _ALIKE


def _likeness(one: Sheet, other: Sheet) -> float:
    """The share of their headers that both have."""
    own, others = map(_headers, (one, other))
    return len(own & others) / max(len(own | others), 1)


def _headers(sheet: Sheet) -> set[str]:
    """In the first of its fullest rows. Figures are left out, since periods move on."""
    rows = ([*filter(None, map(as_text, row))] for row in sheet.head()[:20])
    return {re.sub(r"\d+", "", text.casefold()) for text in max(rows, key=len, default=[])}


def adding_question(table: StoredTable, read: TablesRead) -> Question:
    """It can be answered for any table that has replaced another, whether it is open or not."""
    others = listing(own.file_name for own in table.replaced)
    choices = [
        Choice(REPLACES, f"Only {table.file_name} counts."),
        Choice(ADDS, f"{table.file_name} and {others} add up, and each is replaced by its own."),
    ]
    text = f"Does it replace {others}, or add to it? With {quote(REPLACES)}, as assumed: "
    where = f"{read.id_of(table)}/beside", read.name_of(table), None, None
    return Question(*where, text + choices[0].effect, REPLACES, choices)


def without_outdated(
    settings: Mapping[str, Any], on_sheet: Mapping[str, Any], was_on_sheet: Mapping[str, Any]
) -> dict[str, Any]:
    """The planner's settings, but for those that the settings sheet has changed since."""
    changed = {key for key in on_sheet.keys() & was_on_sheet if on_sheet[key] != was_on_sheet[key]}
    return {key: value for key, value in settings.items() if key not in changed - {"columns"}}
