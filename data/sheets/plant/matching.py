"""Settle what each column of a table means: by an answer, by its header, or else by its cells."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.products import Floats, Mask
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.moments import read_moments
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import answer_to, ask, slug, table_id
from lotcycle.data.sheets.catalogue import KNOWN_MEASURES, measure_of
from lotcycle.data.sheets.draft import Ambiguity, Draft
from lotcycle.data.sheets.numbers import UNSETTLED, choose_notation, parse_column
from lotcycle.data.sheets.plant.cell_types import cell_type
from lotcycle.data.sheets.plant.labels import distinct, passing
from lotcycle.data.sheets.plant.layout import PERIOD, Layout
from lotcycle.data.sheets.schemas import (
    HARMLESS,
    HELD_BACK,
    QUANTITY_WORDS,
    RECEIPTS,
    STOCK,
    CellType,
    Field,
    TableSchema,
)

_SAMPLE = 500  # rows, which are enough to see what a column holds
_SELDOM = 0.2  # of the rows
_MOST_CHOICES, _SUM = 6, "their sum"
_IN_STOCK_UNIT = re.compile(r"stock|base|basis|lager", re.IGNORECASE)
# The order in which a table's questions come.
WHICH_COLUMN, LIKELY_COLUMN, STATUS_VALUES, OTHER_COLUMN, OTHER_VALUES, WHICH_DATE = range(6)
_NEAR = 0.05  # of a quantity. A number that never comes to this much of it is no part of it.


def is_harmless(header: str, schema: TableSchema) -> bool:
    patterns = filter(None, (HARMLESS, schema.harmless))
    return bool(re.search("|".join(patterns), header_words(header)))


def _is_no_quantity(header: str) -> bool:
    words = rf"{HARMLESS}|\b(time|days?|weeks?|hours?|percent|pct|pallets?|cartons?)\b"
    return "%" in header or bool(re.search(words, header_words(header)))


def is_foreign(role: str | None, schema: TableSchema) -> bool:
    """Whether a header names an amount of another kind of table, which says nothing here."""
    if schema.name == STOCK:
        return role in ("open", "delivered", "made")
    return "open" in schema.roles and role in ("shipment_size", "leftover", "demand")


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
        for at, role in enumerate(self.roles):
            if at not in self.settled and is_foreign(role, self.schema):
                self.roles[at] = None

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
        return [
            CellType.AMOUNT if role == PERIOD else cell_type(cells[:_SAMPLE].tolist(), *known)
            for role, cells in zip(self.layout.roles, self.table.columns, strict=True)
        ]

    def matched(self) -> Layout:
        self._apply_answers()
        is_across = PERIOD in self.roles
        for field in self.schema.fields:
            if field.name in ("product", "line", "shifts"):
                self._assign_by_cells(field)
        # Where periods or products run across, every column of numbers is a quantity.
        if not is_across and ("product" in self.roles or "product" not in self.meanings):
            for field in (field for field in self.schema.fields if field.is_required):
                self._choose_column_for(field)
            self._ask_about_stops()
            self._ask_about_units()
            for at in range(len(self.headers)):
                self._ask_about_column(at)
        return replace(self.layout, roles=self.roles)

    def answered(self) -> Layout:
        """For a table whose reader chooses its columns itself."""
        self._apply_answers()
        return replace(self.layout, roles=self.roles)

    def _apply_answers(self) -> None:
        """Another week's answer gives way to whatever the caller says now."""
        ids = {at: self.column_id(at) for at in range(len(self.headers)) if self.draft.answers}
        answers = {at: answer_to(self.draft, own, self.meanings) for at, own in ids.items()}
        new = {at: own for at, own in answers.items() if ids[at] in self.draft.callers_answer_ids}
        for at, meaning in answers.items():
            is_replaced = at in self.settled or meaning in {*new.values()} - {IGNORE, "status"}
            if meaning and (at in new or not is_replaced):
                self._assign(at, meaning)
            elif meaning and at not in self.settled:
                self._assign(at, IGNORE)

    def _assign(self, at: int, meaning: str) -> None:
        """Give a column its meaning. Ignore any other that had it only from its header."""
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

    def _assign_by_cells(self, field: Field) -> None:
        """Give the field to the first unknown column that holds known names, or shifts."""
        if field.name not in self.roles and (found := self._unknown(field.cells)):
            self.roles[found[0]] = field.name

    def _candidates(self, field: Field) -> list[int]:
        """The columns that could be a field that the table needs, the likeliest first."""

        def ranked(columns: Iterable[int]) -> list[int]:
            return sorted(columns, key=lambda at: self._unlikeliness(at, field))

        by_header = [at for role in field.roles for at, its in enumerate(self.roles) if its == role]
        if self.settled.intersection(by_header):
            return []
        unknown = ranked(
            self._unknown(field.cells, *[CellType.FLAG] * (field.cells == CellType.AMOUNT))
        )
        likely = [at for at in unknown if not is_harmless(self.headers[at], self.schema)]
        if not by_header:
            return likely or unknown
        first, is_of_orders = by_header[0], "open" in self.meanings and field.name != "product"
        # A column with blanks is no rival to one that is known.
        likely = [at for at in likely if self._is_filled(at)[self._is_filled(first)].all()]
        hinted = [at for at in likely if _suggests(self.headers[at], field)]
        if field.name == "due" and self.roles[first] == "date":  # it does not say which date it is
            later = [at for at in hinted if self._is_all_past(first) and not self._is_all_past(at)]
            return [*later, first, *likely]
        arrivals = [at for at in by_header if self.roles[at] == "on_order_date"]
        twins = [at for at in by_header if is_of_orders and self.roles[at] == self.roles[first]]
        twins.sort(key=lambda at: "due" not in header_words(self.headers[at]).split())
        if self.schema.name == RECEIPTS and "ship" in self.headers[first].casefold():
            twins = [*arrivals, *twins]
        if field.name == "on_hand":
            hinted = [
                at for at in hinted if not re.search(HELD_BACK, header_words(self.headers[at]))
            ]
        rivals = [*(twins or [first]), *(hinted if field.name in ("due", "on_hand") else ())]
        return rivals if len({*rivals}) > 1 else []

    def _choose_column_for(self, field: Field) -> None:
        """If no header gives a field that the table needs, or several may."""
        ranked = [*dict.fromkeys(self._candidates(field))][:_MOST_CHOICES]
        if not ranked or (len(ranked) == 1 and self.roles[ranked[0]]):
            return
        headers, meaning = [self.headers[at] for at in ranked], field.name.replace("_", " ")
        may_be_summed = field.name == "on_hand" and len(headers) > 1  # a column for each warehouse
        rivals = listing(map(quote, headers), joint="or")
        ambiguity = Ambiguity(
            f"{table_id(self.draft, self.sheet)}/which-{slug(field.name)}",
            f"Which column is {quote(meaning)}, {field.about}: {rivals}?",
            headers[0],
            [*headers, *[_SUM] * may_be_summed],
            headers[0],
            rank=WHICH_DATE if field.name == "due" else WHICH_COLUMN,
        )
        chosen = ask(self.draft, self.sheet, ambiguity, [*self.headers, *ambiguity.choices])
        for at in [self.headers.index(chosen)] if chosen in self.headers else ranked:
            self._assign(at, field.name)

    def _is_filled(self, at: int) -> Mask:
        return passing(self.table.columns[at][:_SAMPLE], bool)

    def _unlikeliness(self, at: int, field: Field) -> tuple[bool, bool, bool, float]:
        header = self.headers[at]
        size = 0.0
        if field.cells == CellType.AMOUNT:
            numbers = self.numbers(at)
            # Of several quantities the largest is the whole. One that rises by 0 or 1 is a number.
            is_counter = len(numbers) > 1 and bool(np.all(np.isin(np.diff(numbers), (0, 1))))
            size = 0 if is_counter else -float(np.nansum(numbers))
        elif field.name == "due":
            size = -max(self._days(at), default=0)
        is_amount = field.cells == CellType.AMOUNT and re.search(
            QUANTITY_WORDS, header_words(header)
        )
        return not _suggests(header, field), not is_amount, is_harmless(header, self.schema), size

    def numbers(self, at: int, rows: int | None = _SAMPLE) -> Floats:
        """Of a column's first rows, as evidence. Faults are left for the reader to report."""
        cells, notation = self.table.columns[at][:rows], UNSETTLED
        with suppress(InputError):
            own = replace(self.table.with_empty_diagnostics(), columns=[cells[:_SAMPLE]])
            notation = choose_notation(own, [0], self.draft.options["decimal"])
        values = parse_column(cells, notation).values
        return np.where(np.abs(values) > LARGEST, np.nan, values).round(12)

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
            fields = self._meanings_of_number(at, fields)
        likely = [field.name for field in fields if _suggests(header, field) and field.is_asked]
        if [field.name for field in fields] == ["quantity"] and _IN_STOCK_UNIT.search(header):
            likely = ["quantity"]
        if "quantity" in self.meanings and kind != CellType.DATE and _is_no_quantity(header):
            likely = []
        if not fields or (not likely and is_harmless(header, self.schema)):
            return
        guesses = listing((f"{quote(field.name)} ({field.about})" for field in fields), joint="or")
        ambiguity = Ambiguity(
            self.column_id(at),
            f"What is {quote(header)}? It could be {guesses}.",
            likely[0] if likely else IGNORE,
            [IGNORE, *(field.name for field in fields)],
            header,
            rank=LIKELY_COLUMN if likely else OTHER_COLUMN,
        )
        if (meaning := ask(self.draft, self.sheet, ambiguity)) != IGNORE:
            self._assign(at, meaning)

    def _meanings_of_number(self, at: int, fields: Sequence[Field]) -> list[Field]:
        """The fields that it could be: any of `fields` if it is seldom above the table's quantity,
        and that quantity in another unit if it is a multiple of it.
        """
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
            is_part = shares.min() == 0 or shares.max() >= _NEAR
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

    def _ask_about_units(self) -> None:
        """An unknown column that holds units, if one product has several of them there."""
        if "unit" not in self.meanings or "unit" in self.roles or "product" not in self.roles:
            return
        products = distinct(self.table.columns[self.roles.index("product")][:_SAMPLE])[1]
        for at in self._unknown(CellType.TEXT):
            texts, codes = distinct(self.table.columns[at][:_SAMPLE])
            units = [measure_of(texts[code]) for code in codes]
            is_mixed = len({*zip(products, units, strict=True)}) > len({*products})
            if is_mixed and {*units} <= KNOWN_MEASURES:
                text = f"Is {quote(header := self.headers[at])} the unit of each row's quantity?"
                ambiguity = Ambiguity(self.column_id(at), text, IGNORE, [IGNORE, "unit"], header)
                self._assign(
                    at, ask(self.draft, self.sheet, replace(ambiguity, is_always_asked=True))
                )

    def _ask_about_stops(self) -> None:
        """Neither of a stop's two times can be read without the other."""
        dates = self._unknown(CellType.DATE)
        if "stop_start" not in self.meanings or len(dates) != 2 or "stop_start" in self.roles:
            return
        headers = [self.headers[at] for at in dates]
        text = f"Are {listing(map(quote, headers))} the start and the end of a stop?"
        ambiguity = Ambiguity(
            f"{self.column_id(dates[0])}/stops", text, "no", ["no", "yes"], headers[0]
        )
        is_stop = ask(self.draft, self.sheet, ambiguity) == "yes"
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
            ambiguity = Ambiguity(self.column_id(at), text, choices[0], choices, self.headers[at])
            self.roles[at] = ask(self.draft, self.sheet, ambiguity)
