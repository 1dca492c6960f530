"""One of a plant's other tables while it is read: its rows' products, amounts, dates and units."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Part, column_option
from lotcycle.data.errors import InputError, errors_in, figure, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.parsing.moments import read_moments
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.labels import (
    count_known,
    distinct,
    passing,
    tells_apart,
    total_labels,
)
from lotcycle.data.sheets.plant.layout import AMOUNTS, Layout, layout_of, table_of
from lotcycle.data.sheets.plant.measures import check_measures, header_unit
from lotcycle.data.sheets.products.names import names_in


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

    @classmethod
    def of(cls, draft: Draft, sheet: Sheet, kind: str) -> Self:
        layout, place = layout_of(sheet, draft.options["columns"]), draft.source.place_of(sheet)
        numeric = layout.places(*AMOUNTS)
        if not layout.has("product", *AMOUNTS):  # the products may run across
            numeric = (
                layout.places(None)
                if layout.has("date") and kind in ("forecast", "history")
                else []
            )
        with errors_in(place):
            if sheet.refusal or not layout.row:
                raise sheet.refusal or InputError(f"no header of {kind} was found. Add one.")
            table = table_of(sheet, layout, numeric, draft.options["decimal"])
            table.raise_faults()
        draft.read_as[sheet.name] = kind
        draft.other_headers |= {*layout.headers}
        return cls(
            draft,
            layout,
            table,
            place,
            quote(sheet.name),
            np.ones(len(table.entry_numbers), dtype=bool),
        )

    @property
    def catalogue(self) -> Catalogue:
        if self.draft.catalogue is None:
            raise InputError(
                "its rows cannot be matched, as the product table has no names. "
                "Add a product column there."
            )
        return self.draft.catalogue

    def warn(self, code: str, *parts: Part) -> None:
        self.draft.warnings.append(Diagnostic(code, *parts, place=self.place))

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
        self.draft.warnings += [each.at(self.place) for each in table.warnings]
        table.warnings = []
        return values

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

    def check_units(self, rows: Ints, amounts: Sequence[int]) -> None:
        glossary, used = self.draft.options["columns"], np.unique(rows[self.keep]).tolist()
        for at in amounts[:1]:
            if measure := header_unit(self.table.headers[at], glossary).measure:
                place = f"{self.place}, column {self.table.header(at)}"
                check_measures(self.catalogue, dict.fromkeys(used, measure).items(), place)
        for at in self.layout.places("unit")[:1]:
            texts, codes = distinct(self.table.columns[at])
            pairs = np.unique(rows[self.keep] * len(texts) + codes[self.keep]).tolist()
            stated = [(pair // len(texts), texts[pair % len(texts)]) for pair in pairs]
            unchecked = {
                unit for row, unit in stated if unit and row not in self.catalogue.measures
            }
            check_measures(self.catalogue, stated, f"{self.place}, column {self.table.header(at)}")
            if len(unchecked) > 1:
                self.warn(
                    "assumed-measure",
                    f"It counts in {listing(map(quote, sorted(unchecked)))}. Each product's other "
                    "figures are taken to be in its unit here, as the product table states none.",
                )

    def moments(self, at: int, rows: Mask) -> dict[int, datetime]:
        """The dates in these rows of a column."""
        found = np.flatnonzero(rows & self.keep)
        texts, codes = distinct(self.table.columns[at][found])
        firsts = found[np.unique(codes, return_index=True)[1]]
        read = read_moments(texts, lambda code: self.table.place(firsts[code], at))
        return {row: read[code] for row, code in zip(found.tolist(), codes.tolist(), strict=True)}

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
        self.draft.notes.append(
            (label, f"{self.name}: {count}{details}. In all {figure(total, 8)}.")
        )
