"""One of a plant's other tables while it is read: its rows' products, amounts, dates and units."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Part, Subjects, column_option, option
from lotcycle.data.errors import InputError, errors_in, figure, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table, as_cells
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.questions import ColumnSummary, TableSummary
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.moments import date_from_1904, read_moments
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import answer_to, ask, slug, table_id, table_name
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue, measure_of
from lotcycle.data.sheets.draft import Ambiguity, Draft
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.labels import (
    count_known,
    distinct,
    passing,
    tells_apart,
    total_labels,
)
from lotcycle.data.sheets.plant.layout import AMOUNTS, PERIOD, Layout, layout_of, table_of
from lotcycle.data.sheets.plant.matching import ColumnMatcher
from lotcycle.data.sheets.plant.measures import header_unit
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.schemas import FORECAST, HISTORY, SCHEMAS, CellType

_FIRST_VALUES, _MOST_COLUMNS = 4, 100  # that a table's summary shows
_ZONE = re.compile(r"(?<=\d:\d\d)(?::\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)$", re.IGNORECASE)
_AS_WRITTEN, _UNKNOWN_FACTOR = "as written", "unknown"


def _table(draft: Draft, sheet: Sheet, layout: Layout, kind: str) -> Table:
    """A copy of the cells, which are cut from the sheet only once for all the trials of answers."""
    numeric = layout.places(*AMOUNTS)
    if not layout.has("product", *AMOUNTS):  # the products may run across
        numeric = layout.places(None) if layout.has("date") and kind in (FORECAST, HISTORY) else []
    key = sheet.name, layout.row
    if key not in draft.table_cache:
        draft.table_cache[key] = table_of(sheet, layout, numeric, draft.options["decimal"])
    table, rows = draft.table_cache[key], slice(draft.trial_rows)
    columns, numbers = [cells[rows] for cells in table.columns], table.entry_numbers[rows]
    return replace(
        table,
        columns=columns,
        entry_numbers=numbers,
        warnings=[*table.warnings],
        faults=[*table.faults],
    )


def _offset(zone: str) -> timedelta:
    if not (found := re.fullmatch(r"(?:utc|z)?(?:([+-]\d\d?):?(\d\d)?)?", zone.casefold())):
        raise InputError(f"{quote(zone)} is no time zone. Write it as in UTC+01:00.")
    hours, minutes = found[1] or "0", int(found[2] or 0)
    return timedelta(hours=int(hours), minutes=-minutes if hours[0] == "-" else minutes)


def any_figure(amounts: Floats) -> Mask:
    """The rows that have a figure in some of these columns."""
    return np.asarray(~np.isnan(amounts).all(axis=0))


@dataclass
class RowReader:
    """`keep` marks the rows that still count. Errors do not name the sheet, but warnings do."""

    draft: Draft
    layout: Layout
    table: Table
    place: str
    name: str  # the same with no folder, for what is saved
    keep: Mask
    matcher: ColumnMatcher | None = None  # None for a table that has no schema

    @classmethod
    def of(
        cls,
        draft: Draft,
        sheet: Sheet,
        kind: str,
        layout: Layout | None = None,
        asks_for_columns: bool = True,
    ) -> Self:
        """`layout` is the sheet's, if its headers mean other things in this kind of table."""
        layout = layout or layout_of(sheet, draft.options["columns"])
        place, matcher = draft.source.place_of(sheet), None
        draft.read_as[sheet.name] = kind
        draft.other_headers |= {
            *layout.headers,
            *(f"{sheet.name}: {own}" for own in layout.headers),
        }
        with errors_in(place):
            if sheet.refusal or not layout.row:
                raise sheet.refusal or InputError(f"no header of {kind} was found. Add one.")
            table = _table(draft, sheet, layout, kind)
            table.raise_faults()
            if kind in SCHEMAS:
                matcher = ColumnMatcher(draft, sheet, SCHEMAS[kind], table, layout)
                layout = matcher.matched() if asks_for_columns else matcher.answered()
        keep = np.ones(len(table.entry_numbers), dtype=bool)
        reader = cls(draft, layout, table, place, quote(sheet.name), keep, matcher)
        if not any(as_text(cell) for cells in table.columns for cell in cells[:1000]):
            draft.empty_tables.add(sheet.name)
        reader.summarise(None, "")
        reader.pass_on_warnings()
        if matcher and sheet.counts_days_from_1904:
            dated = (field.roles for field in matcher.schema.fields if field.cells == CellType.DATE)
            for at in layout.places(*{role for roles in dated for role in roles}):
                table.columns[at] = as_cells(map(date_from_1904, table.columns[at]))
        if matcher and sheet.merged_ranges:
            reader._unmerge(sheet)
        return reader

    def ask(self, ambiguity: Ambiguity, allowed: Sequence[str] | None = None) -> str:
        """As `asking.ask`, for a doubt whose id lacks the table's."""
        if not self.matcher:
            return ambiguity.assumed
        sheet = self.matcher.sheet
        whole_id = f"{table_id(self.draft, sheet)}/{ambiguity.id}"
        return ask(self.draft, sheet, replace(ambiguity, id=whole_id), allowed)

    def pass_on_warnings(self) -> None:
        self.draft.warnings += [warning.at(self.place) for warning in self.table.warnings]
        self.table.warnings = []

    def _unmerge(self, sheet: Sheet) -> None:
        """A label in merged cells holds for each of its rows. A product's amount counts once."""
        table, shared = self.table, []
        table.columns = [cells.copy() for cells in table.columns]

        def is_amount(at: int) -> bool:
            return self.layout.roles[at] in AMOUNTS or self.draft.is_product(table.headers[at])

        def has_one_product(rows: slice, amounts: Sequence[int]) -> bool:
            if self.is_calendar or not self.layout.has("product"):
                return len(amounts) == 1
            return len({*table.columns[self.product_column][rows]} - {""}) == 1

        for (top, left), (bottom, right) in sheet.merged_ranges:
            rows = slice(*np.searchsorted(table.entry_numbers, [top + 1, bottom + 2]).tolist())
            if top < self.layout.row or left >= len(table.columns) or rows.start == rows.stop:
                continue
            value = table.columns[left][rows.start]
            amounts = [
                at for at in range(left, min(right + 1, len(table.columns))) if is_amount(at)
            ]
            if not is_amount(left):
                table.columns[left][rows] = value
            elif isinstance(value, float | int) and has_one_product(rows, amounts):
                shared.append((rows, [table.columns[at] for at in amounts], value, left))
        if not (
            shared := [own for own in shared if (own[0].stop - own[0].start) * len(own[1]) > 1]
        ):
            return
        text = "One amount stands in several merged cells. Is it for them together, or for each?"
        ambiguity = Ambiguity(
            "merged", text, "together", ["together", "each"], table.headers[shared[0][3]]
        )
        for rows, columns, value, _ in shared if self.ask(ambiguity) == "together" else ():
            for cells in columns:
                cells[rows] = value / len(columns) / (rows.stop - rows.start)

    def summarise(self, total: float | None, text: str) -> None:
        """Record what the table and each of its columns were taken for."""
        if not (matcher := self.matcher):
            return
        draft, sheet, fields = self.draft, matcher.sheet, matcher.schema.fields
        meanings = {role: field.name for field in fields for role in field.roles}
        meanings |= {field.name: field.name for field in fields}
        columns = [
            ColumnSummary(
                matcher.column_id(at),
                self.table.headers[at],
                meanings.get(role or "", IGNORE),
                [*map(as_text, self.table.columns[at][:_FIRST_VALUES])],
            )
            for at, role in enumerate(self.layout.roles[:_MOST_COLUMNS])
            if role != PERIOD and self.table.headers[at]
        ]
        if len(self.keep) == draft.trial_rows:
            text += f" That is from its first {draft.trial_rows:,} rows."
        names = table_id(draft, sheet), table_name(draft, sheet), matcher.schema.name
        draft.tables[sheet.name] = TableSummary(*names, (), total, text, columns, matcher.meanings)

    @property
    def catalogue(self) -> Catalogue:
        if self.draft.catalogue is None:
            raise InputError(
                "its rows cannot be matched, as the product table has no names. "
                "Add a product column there."
            )
        return self.draft.catalogue

    @property
    def is_calendar(self) -> bool:
        return bool(self.matcher and "product" not in self.matcher.meanings)

    def warn(self, code: str, *parts: Part) -> None:
        self.draft.warnings.append(Diagnostic(code, *parts, place=self.place))

    def warn_of_unread(self, places: Iterable[int]) -> None:
        if headers := tuple(map(self.table.header, places)):
            self.warn("ignored-column", "Columns not read: ", Subjects(headers), ".")

    def leave_out(self, rows: Mask, why: str) -> None:
        if (rows := rows & self.keep).any():
            found = np.flatnonzero(rows)
            places = listing(map(self.table.entry, found.tolist()), len(found))
            self.warn(
                "left-out-row",
                f"Left out {len(found):,} row{'s' * (len(found) > 1)}, {why}: {places}.",
            )
            self.keep &= ~rows

    def column(self, *roles: str) -> int:
        """The column with the first of these roles that any has. Two with that role are refused."""
        for role in roles:
            if len(places := self.layout.places(role)) == 1:
                return places[0]
            if places:
                fix = column_option(self.table.headers[places[-1]], "ignore")
                raise InputError(
                    f"{listing(map(self.table.header, places))} could each be the {role}. "
                    f"Set the others aside, as with {fix}."
                )
        headers = listing(map(quote, filter(None, self.table.headers[:12])))
        raise InputError(
            f"there is no {roles[0]} column. The headers are {headers}. Add one, or give "
            f"{column_option('HEADER', roles[0])}."
        )

    def where(self, at: int, test: Callable[[str], object]) -> Mask:
        """The rows whose text in this column passes."""
        return passing(self.table.columns[at], test)

    def amounts(self, places: Sequence[int]) -> Floats:
        """One row for each of these columns, with NaN for a blank. Totals no longer count."""
        table = self.table
        if not self.is_calendar:
            self._leave_out_totals(places)
        notation = choose_notation(table, list(places), self.draft.options["decimal"])
        values = np.empty((len(places), len(self.keep)))
        for own, at in zip(values, places, strict=True):
            numbers = parse_column(table.columns[at], notation)
            odd = dict.fromkeys(
                [*numbers.percents, *numbers.currencies.values()],
                "is not a quantity. Check the column",
            )
            odd |= dict.fromkeys(
                np.flatnonzero(np.abs(numbers.values) > LARGEST).tolist(),
                "is out of range. Correct it",
            )
            self.refuse(at, numbers.bad | odd)
            own[:] = (
                numbers.values * header_unit(table.headers[at], self.draft.options["columns"]).scale
            )
        table.raise_faults()
        self.pass_on_warnings()
        return (
            values * self.unit_factors(places[0])
            if self.layout.has("product") and places and not self.is_calendar
            else values
        )

    def refuse(self, at: int, faults: dict[int, str]) -> None:
        """Count a fault for each of these rows that is kept."""
        table = self.table

        def describe(row: int) -> str:
            text = as_text(table.columns[at][row])
            return f"{table.place(row, at)}: {quote(text) if text else 'the cell'} {faults[row]}."

        table.fault_each((row for row in faults if self.keep[row]), describe, at)

    def _leave_out_totals(self, amounts: Sequence[int]) -> None:
        """A row is a total if any of its labels says so, unless that is a product's name."""
        totals = np.zeros(len(self.keep), dtype=bool)
        # Among orders or invoices, Total is more likely to be a customer's name.
        is_list = self.layout.has("order", "due") or "invoice" in str(self.layout.headers).lower()
        for at, role in enumerate(self.layout.roles):
            if at in amounts or role == "order" or (role == "customer" and is_list):
                continue
            found = total_labels(self.table.columns[at], self.catalogue)
            if not found.any():
                continue
            # "All" in every row is only a label, and so is a description that ends in Total.
            is_description = role == "product" and at != self.product_column
            if not (found.all() or is_description):
                totals |= found
            elif self.layout.has("product"):
                totals |= found & (self.product_rows == UNKNOWN)
        self.leave_out(totals, "as totals")

    @cached_property
    def product_column(self) -> int:
        """Of the columns that could name the products, the one in which most names are known."""

        def known(at: int) -> int:
            return count_known(self.table.columns[at], self.catalogue)

        places = self.layout.places("product")
        glossary = self.draft.options["columns"]
        if given := [at for at in places if glossary.is_given(self.table.headers[at])]:
            return given[0]
        best = max(places, key=known, default=None)
        if best is None or not known(best):
            others = [
                at
                for at in self.layout.places(None)
                if self.table.columns[at].dtype == object and known(at)
            ]
            best = max(others, key=known, default=best)
        return self.column("product") if best is None else best

    @cached_property
    def product_rows(self) -> Ints:
        texts, codes = distinct(self.table.columns[self.product_column])
        return np.array([*map(self.catalogue.row_of, texts)], dtype=np.intp)[codes]

    def products(self, filled: Mask, amounts: Sequence[int]) -> Ints:
        """Each row's product. Rows that are not `filled`, or of no known product, are left out."""
        at, rows = self.product_column, self.product_rows
        self.keep &= filled
        if (blank := self.keep & self.where(at, lambda text: not text)).any():
            last = np.arange(len(blank)) == np.flatnonzero(self.keep)[-1]
            self.leave_out(blank & last, "as a total with no name")
            self.refuse(
                at, dict.fromkeys(np.flatnonzero(blank).tolist(), "is blank. Enter the product")
            )
            self.table.raise_faults()
        unknown = self.keep & (rows == UNKNOWN)
        self.report_unknown(names_in(self.table.columns[at][unknown]), "row", self.keep.sum())
        self.keep &= ~unknown
        self.check_units(rows, amounts)
        return rows

    def report_unknown(self, names: Sequence[str], thing: str, count: int) -> None:
        """`names` are those of the rows or columns, out of `count`, that match no product."""
        if not names:
            return
        different = dict.fromkeys(names)
        shown = listing(map(quote, different), len(different))
        if len(names) == count:
            own = quote(next(filter(None, self.catalogue.names), ""))
            raise InputError(
                f"none of its products, such as {shown}, is in the product table, which has {own}. "
                f"Use the same names, or give {column_option('HEADER', 'product')}."
            )
        self.warn(
            "unknown-product",
            f"Left out {len(names):,} {thing}{'s' * (len(names) > 1)}, as the product table "
            f"does not have {shown}.",
        )

    def _units(self, amount: int) -> tuple[list[str], Ints, int]:
        """The units that the rows count in, which of them each has, and the column that says so."""
        for at in self.layout.places("unit")[:1]:
            return *distinct(self.table.columns[at]), at
        measure = header_unit(self.table.headers[amount], self.draft.options["columns"]).measure
        return [measure or ""], np.zeros(len(self.keep), dtype=np.intp), amount

    def _factor(self, unit: str, product: int) -> float | None:
        """How many of the product's own unit the planner has said that this one holds."""
        is_its_own = self.catalogue.measures.get(product, (None,))[0] == measure_of(unit)
        if not (self.matcher and unit) or product == UNKNOWN or is_its_own:
            return None
        question_id = f"{table_id(self.draft, self.matcher.sheet)}/units/{slug(unit)}"
        answers = (
            answer_to(self.draft, own)
            for own in (f"{question_id}/{slug(self.catalogue.names[product])}", question_id)
        )
        if (answer := next(filter(None, answers), None)) in (None, _UNKNOWN_FACTOR):
            return None
        factor, rest = leading_number(str(answer)) or (0, "")
        if rest or not 0 < factor < LARGEST:
            with blaming("answers"):
                raise InputError(
                    f"{quote(answer)} is no answer to {question_id}. Give a number above 0."
                )
        return factor

    def unit_factors(self, amount: int) -> Floats | float:
        if not any("/units/" in question_id for question_id in self.draft.answers):
            return 1.0
        units, codes, _ = self._units(amount)
        pairs, places = np.unique(
            np.column_stack((codes, self.product_rows)), axis=0, return_inverse=True
        )
        return np.array([self._factor(units[unit], row) or 1.0 for unit, row in pairs.tolist()])[
            places.ravel()
        ]

    def check_units(self, rows: Ints, amounts: Sequence[int]) -> None:
        """Every table must count a product in one unit, unless the planner has given the factor."""
        if not (amounts or self.layout.has("unit")):
            return
        units, codes, at = self._units(amounts[0] if amounts else 0)
        pairs = np.unique(rows[self.keep] * len(units) + codes[self.keep]).tolist()
        stated = [(pair // len(units), units[pair % len(units)]) for pair in pairs]
        stated = [
            (row, unit) for row, unit in stated if measure_of(unit) and not self._factor(unit, row)
        ]
        unchecked = {unit for row, unit in stated if row not in self.catalogue.measures}
        measures = (
            self.catalogue.measures
            if self.draft.trial_rows is None
            else dict(self.catalogue.measures)
        )
        for row, unit in stated:
            place = f"{self.place}, column {self.table.header(at)}"
            known, source = measures.setdefault(row, (measure_of(unit), place))
            if known != measure_of(unit):
                name, other = quote(self.catalogue.names[row]), f"{quote(known)} in {source}"
                clash = f"{name} is counted in {quote(unit)} here, but in {other}."
                raise InputError(f"{clash} {self._doubt_and_remedy(at, unit, known, clash)}")
        if len(unchecked) > 1:
            self.warn(
                "assumed-measure",
                f"It counts in {listing(map(quote, sorted(unchecked)))}. Each product's other "
                "figures are taken to be in its unit here, as the product table states none.",
            )

    def _doubt_and_remedy(self, at: int, unit: str, known: str, clash: str) -> str:
        """Nothing can be assumed, so the table is refused. Return what to do about that."""
        remedy = "Convert one of them, so that all have one unit"
        if not self.matcher:
            return f"{remedy}."
        question_id = f"{table_id(self.draft, self.matcher.sheet)}/units/{slug(unit)}"
        text = f"{clash} How many {quote(known)} are one {quote(unit)}? Any number is an answer."
        choices, header = [_UNKNOWN_FACTOR, "1"], self.table.headers[at]
        ambiguity = Ambiguity(
            question_id, text, _UNKNOWN_FACTOR, choices, header, unit, is_always_asked=True
        )
        ask(self.draft, self.matcher.sheet, ambiguity, ())
        return (
            f"{remedy}, or say how many it holds, as in {option('answers', f'{question_id}=12')}."
        )

    def moments(self, at: int, rows: Mask) -> dict[int, datetime]:
        """The dates in these rows of a column."""
        found = np.flatnonzero(rows & self.keep)
        texts, codes = distinct(self.table.columns[at][found])
        firsts = found[np.unique(codes, return_index=True)[1]]
        read = read_moments(texts, lambda code: self.table.place(firsts[code], at))
        read = self._on_the_plants_clock(at, texts, read)
        return {row: read[code] for row, code in zip(found.tolist(), codes.tolist(), strict=True)}

    def _on_the_plants_clock(
        self, at: int, texts: Sequence[str], moments: list[datetime]
    ) -> list[datetime]:
        """A plant has no time zone, so it cannot be known what a time with one is there."""
        zones = [_ZONE.search(text) for text in texts]
        if not (self.matcher and any(zones)):
            return moments
        seen = dict.fromkeys("UTC" + zone[1].upper().strip("Z") for zone in zones if zone)
        header = self.table.headers[at]
        text = f"The times in {quote(header)} have time zones. Which zone is the plant's clock in?"
        choices = [_AS_WRITTEN, *dict.fromkeys([*seen, "UTC", "UTC+01:00"])]
        ambiguity = Ambiguity(
            f"{self.matcher.column_id(at)}/zone", text, _AS_WRITTEN, choices, header
        )
        if (answer := ask(self.draft, self.matcher.sheet, ambiguity, ())).casefold() == _AS_WRITTEN:
            return moments
        with blaming("answers"):
            own = _offset(answer)
        return [
            moment + own - _offset(zone[1]) if zone else moment
            for moment, zone in zip(moments, zones, strict=True)
        ]

    def summed_over(self, used: Iterable[int], keys: Ints) -> str:
        """For the read-back: which other columns tell apart the kept rows that have one key."""
        keys = keys[self.keep]
        if len(np.unique(keys)) == len(keys):
            return ""
        others = {*self.layout.places(None, "line", "customer")} - {*used, self.product_column}
        over = [
            self.table.header(at)
            for at in sorted(others)[:8]
            if tells_apart(self.table.columns[at][self.keep], keys)
        ]
        return f", summed over {listing(over) or 'rows that repeat'}"

    def read_back(self, label: str, products: int, details: str, total: float) -> None:
        """A planner checks this against the system that the table came from."""
        count = f"{products:,} product{'s' * (products != 1)}"
        text = f"{count}{details}. In all {figure(total, 8)}."
        self.draft.notes.append((label, f"{self.name}: {text}"))
        self.summarise(float(total), text)
