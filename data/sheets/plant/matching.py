"""Settle what each column of a table means: by an answer, by its header, or else by its cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.moments import read_moments
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.asking import answer_to, ask, slug, table_id
from lotcycle.data.sheets.draft import Doubt, Draft
from lotcycle.data.sheets.numbers import UNSETTLED, parse_column
from lotcycle.data.sheets.plant.cell_types import cell_type
from lotcycle.data.sheets.plant.labels import distinct, passing
from lotcycle.data.sheets.plant.layout import PERIOD, Layout
from lotcycle.data.sheets.schemas import HARMLESS, CellType, Field, TableSchema

_SAMPLE = 500  # rows, which are enough to see what a column holds
_SELDOM = 0.2  # of the rows
_MOST_CHOICES, _SUM = 6, "their sum"
_IN_STOCK_UNIT = re.compile(r"stock|base|basis|lager", re.IGNORECASE)
_WEAK_ROLES = ("date",)  # a header that does not say which date it is
# The order in which a table's questions come.
WHICH_COLUMN, LIKELY_COLUMN, STATUS_VALUES, OTHER_COLUMN, OTHER_VALUES = range(5)


def is_harmless(header: str, schema: TableSchema) -> bool:
    patterns = filter(None, (HARMLESS, schema.harmless))
    return bool(re.search("|".join(patterns), header_words(header)))


def _is_no_quantity(header: str) -> bool:
    words = rf"{HARMLESS}|\b(time|days?|weeks?|hours?|percent|pct)\b"
    return "%" in header or bool(re.search(words, header_words(header)))


def _suggests(header: str, field: Field) -> bool:
    return bool(field.hint and re.search(field.hint, header_words(header)))


@dataclass
class ColumnMatcher:
    draft: Draft
    sheet: Sheet
    schema: TableSchema
    table: Table
    layout: Layout  # with the roles that the headers suggest

    def __post_init__(self) -> None:
        self.roles, self.headers = list(self.layout.roles), self.table.headers
        # Columns whose meaning the planner has given, or that is no longer in doubt.
        is_given = self.draft.options["columns"].is_given
        self.settled = {at for at, header in enumerate(self.headers) if is_given(header)}

    def column_id(self, at: int) -> str:
        ids = [slug(header) for header in self.headers[: at + 1]]
        repeat = f"-{ids.count(ids[at])}" * (ids.count(ids[at]) > 1)
        return f"{table_id(self.draft, self.sheet)}/{ids[at]}{repeat}"

    @property
    def meanings(self) -> list[str]:
        return [*(field.name for field in self.schema.fields), IGNORE]

    @cached_property
    def types(self) -> list[CellType | None]:
        known = self.draft.is_product, self.draft.is_line
        return [cell_type(cells[:_SAMPLE].tolist(), *known) for cells in self.table.columns]

    def matched(self) -> Layout:
        for at in range(len(self.headers)):
            if meaning := answer_to(self.draft, self.column_id(at), self.meanings):
                self._assign(at, meaning)
        is_across = PERIOD in self.roles
        for field in self.schema.fields:
            if field.name in ("product", "line", "shifts"):
                self._by_proof(field)
        # Where periods or products run across, every column of numbers is a quantity.
        if not is_across and ("product" in self.roles or "product" not in self.meanings):
            for field in (field for field in self.schema.fields if field.is_required):
                self._choose_column_for(field)
            self._ask_about_stops()
            for at in range(len(self.headers)):
                self._ask_about_column(at)
        return replace(self.layout, roles=self.roles)

    def _assign(self, at: int, meaning: str) -> None:
        """Any column that only its header gave the same meaning loses it."""
        field = next((field for field in self.schema.fields if field.name == meaning), None)
        for other, role in enumerate(self.roles):
            is_rival = (
                field and role in field.roles and (role == meaning or role not in self.meanings)
            )
            if is_rival and other not in self.settled and meaning != "status":
                self.roles[other] = IGNORE
                if meaning == "quantity" and self.roles[other + 1 : other + 2] == ["unit"]:
                    self.roles[other + 1] = IGNORE  # it was that quantity's unit
        self.roles[at] = meaning
        self.settled.add(at)

    def _unknown(self, *types: CellType) -> list[int]:
        return [
            at
            for at, role in enumerate(self.roles)
            if role is None and self.headers[at] and self.types[at] in types
        ]

    def _by_proof(self, field: Field) -> None:
        """Names that the product table has, or shifts that can be read, leave no doubt."""
        if field.name not in self.roles and (found := self._unknown(field.cells)):
            self.roles[found[0]] = field.name

    def _choose_column_for(self, field: Field) -> None:
        """If no header gives a field that the table needs, or none gives it clearly."""
        named = [at for role in field.roles for at, its in enumerate(self.roles) if its == role]
        is_weak = field.name == "due" and all(self.roles[at] in _WEAK_ROLES for at in named)
        if self.settled.intersection(named) or (named and not is_weak):
            return
        types = [field.cells, *[CellType.FLAG] * (field.cells == CellType.AMOUNT)]
        ranked = sorted(self._unknown(*types), key=lambda at: self._unlikeliness(at, field))
        if named:  # a column with blanks is no rival to one that is known
            ranked = [at for at in ranked if self._is_filled(at)[self._is_filled(named[0])].all()]
        likelier = [at for at in ranked if not is_harmless(self.headers[at], self.schema)]
        ranked = likelier if likelier or named else ranked
        if named and self._is_all_past(named[0]):  # an entry date, if another column is later
            ranked = [*(at for at in ranked if not self._is_all_past(at)), *named, *ranked]
        else:
            ranked = [*named, *ranked]
        if not (ranked := [*dict.fromkeys(ranked)][:_MOST_CHOICES]) or ranked == named[:1]:
            return
        headers, meaning = [self.headers[at] for at in ranked], field.name.replace("_", " ")
        is_by_place = field.name == "on_hand" and len(headers) > 1  # a column for each warehouse
        rivals = listing(map(quote, headers), joint="or")
        doubt = Doubt(
            f"{table_id(self.draft, self.sheet)}/which-{slug(field.name)}",
            f"Which column is {quote(meaning)}, {field.about}: {rivals}?",
            headers[0],
            [*headers, *[_SUM] * is_by_place],
            headers[0],
            rank=WHICH_COLUMN,
        )
        chosen = ask(self.draft, self.sheet, doubt, [*self.headers, *doubt.choices])
        for at in [self.headers.index(chosen)] if chosen in self.headers else ranked:
            self._assign(at, field.name)

    def _is_filled(self, at: int) -> Mask:
        return passing(self.table.columns[at][:_SAMPLE], bool)

    def _unlikeliness(self, at: int, field: Field) -> tuple[bool, bool, float]:
        header = self.headers[at]
        size = 0.0
        if field.cells == CellType.AMOUNT:
            numbers = self.numbers(at)
            # Of several quantities the largest is the whole. Order numbers only ever rise.
            is_counter = len(numbers) > 1 and bool(np.all(np.isin(np.diff(numbers), (0, 1))))
            size = 0 if is_counter else -float(np.nansum(numbers))
        elif field.name == "due":
            size = -max(self._days(at), default=0)
        return not _suggests(header, field), is_harmless(header, self.schema), size

    def numbers(self, at: int, rows: int | None = _SAMPLE) -> Floats:
        """Of a column's first rows, as evidence. Faults are left for the reader to report."""
        return parse_column(self.table.columns[at][:rows], UNSETTLED).values

    def _days(self, at: int) -> list[int]:
        cells = [cell for cell in self.table.columns[at][:_SAMPLE].tolist() if as_text(cell)]
        try:
            return [moment.toordinal() for moment in read_moments(cells, str)]
        except InputError:
            return []

    def _is_all_past(self, at: int) -> bool:
        start = self.draft.options["start"]
        return bool(start) and max(self._days(at), default=0) < start.toordinal()

    def _ask_about_column(self, at: int) -> None:
        """An unknown column, if its cells could be a field that no other column gives."""
        header, kind = self.headers[at], self.types[at]
        if self.roles[at] == "production_rate" and at not in self.settled:
            self._ask_about_rate(at)
        if self.roles[at] is not None or not header:
            return
        is_number = kind == CellType.FLAG and not np.isnan(self.numbers(at)).all()
        fields = [
            field
            for field in self.schema.fields
            if field.is_asked and {*field.roles}.isdisjoint(self.roles)
            if field.cells == kind or (is_number and field.cells == CellType.AMOUNT)
        ]
        if "quantity" in self.meanings and kind in (CellType.AMOUNT, CellType.FLAG):
            fields = self._as_second_quantity(at, fields)
        likely = [field.name for field in fields if _suggests(header, field) and field.is_asked]
        if [field.name for field in fields] == ["quantity"] and _IN_STOCK_UNIT.search(header):
            likely = ["quantity"]
        if "quantity" in self.meanings and kind != CellType.DATE and _is_no_quantity(header):
            likely = []
        if not fields or (not likely and is_harmless(header, self.schema)):
            return
        guesses = listing((f"{quote(field.name)} ({field.about})" for field in fields), joint="or")
        doubt = Doubt(
            self.column_id(at),
            f"What is {quote(header)}? It could be {guesses}.",
            likely[0] if likely else IGNORE,
            [IGNORE, *(field.name for field in fields)],
            header,
            rank=LIKELY_COLUMN if likely else OTHER_COLUMN,
        )
        if (meaning := ask(self.draft, self.sheet, doubt)) != IGNORE:
            self._assign(at, meaning)

    def _as_second_quantity(self, at: int, fields: Sequence[Field]) -> list[Field]:
        """A part of the first quantity is seldom above it. One in another unit is a multiple."""
        if "quantity" not in self.roles:
            return []
        first, second = (self.numbers(own) for own in (self.roles.index("quantity"), at))
        rows = first > 0
        shares = np.nan_to_num(second[rows]) / first[rows]
        others = [self.numbers(other) for other in self._unknown(CellType.AMOUNT) if other != at]
        is_factor = (second > 1).any() and any(np.allclose(first * second, own) for own in others)
        if is_factor or not shares.any():
            return []
        if np.mean(shares > 1) <= _SELDOM:
            # A priority is below the quantity too, but it is never 0 and never comes near.
            is_part = shares.min() == 0 or shares.max() >= 0.05
            is_finer = (np.nan_to_num(second) % 1).any() and not (np.nan_to_num(first) % 1).any()
            is_named = any(_suggests(self.headers[at], field) for field in fields)
            return list(fields) if is_named or (is_part and not is_finer) else []
        if "product" not in self.roles or self.roles.index("quantity") in self.settled:
            return []
        products = distinct(self.table.columns[self.roles.index("product")][:_SAMPLE])[1][rows]
        ratios = {*zip(products, shares.round(4), strict=True)}
        is_multiple = (
            any(np.allclose(first * own, second) for own in others)
            or (len(ratios) == len({*products}) < len(products) and first[rows].std() > 0)
            or _IN_STOCK_UNIT.search(self.headers[at])
        )
        is_quantity = is_multiple and len(ratios) == len({*products})
        return [field for field in self.schema.fields if field.name == "quantity" and is_quantity]

    def _ask_about_stops(self) -> None:
        """Neither of a stop's two times can be read without the other."""
        dates = self._unknown(CellType.DATE)
        if "stop_start" not in self.meanings or len(dates) != 2 or "stop_start" in self.roles:
            return
        headers = [self.headers[at] for at in dates]
        text = f"Are {listing(map(quote, headers))} the start and the end of a stop?"
        doubt = Doubt(f"{self.column_id(dates[0])}/stops", text, "no", ["no", "yes"], headers[0])
        is_stop = ask(self.draft, self.sheet, doubt) == "yes"
        for at, meaning in zip(dates, ("stop_start", "stop_end"), strict=True):
            self._assign(at, meaning if is_stop else IGNORE)

    def _ask_about_rate(self, at: int) -> None:
        heading = self.draft.options["columns"].heading(self.headers[at])
        if "production_rate" in self.meanings and not (
            heading and (heading.unit or heading.is_sure)
        ):
            text = (
                f"{quote(self.headers[at])} states no unit. Is it the line's rate, for products "
                "that have none of their own? If it counts machines, put that into the rates."
            )
            choices = ["production_rate", IGNORE]
            doubt = Doubt(self.column_id(at), text, choices[0], choices, self.headers[at])
            self.roles[at] = ask(self.draft, self.sheet, doubt)
