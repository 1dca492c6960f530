"""Settle each route's figures: its own, or else its line's, or else its product's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose, isnan

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, figure, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.columns import READABLE, ROUTE_COLUMNS
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.products.validate import CheckedRows
from lotcycle.data.sheets.products.values import with_defaults
from lotcycle.data.sheets.routes.gathering import GatheredRoutes, Route, RouteOccurrence
from lotcycle.data.sheets.routes.records import RouteSource

# A multiple is the product's, but a table of routes may be where it is kept.
FIGURES = (*ROUTE_COLUMNS, "lot_multiple")
_PER_CYCLE = ("units_per_cycle", "batch_size")


@dataclass(frozen=True)
class Figures:
    """What every source gives, with the product table among them."""

    rows: CheckedRows
    gathered: GatheredRoutes
    amounts: Mapping[RouteSource, Mapping[str, Floats]]

    def of(self, routes: list[Route], context: Context) -> dict[str, Floats]:
        """The columns of these routes, with no blanks."""
        self._check_cycles()
        table, names = self.rows.matching.table, [self.rows.names[each.product] for each in routes]
        levels, columns = self._levels(), {}
        for key in FIGURES:
            if not any(key in each for each in self.amounts.values()):
                continue
            stated = [self._stated(key, level) for level in levels]
            table.warnings += self._overrides(key, *stated[-2:])
            chosen = {route: each for level in stated for route, each in level.items()}
            values = np.full(len(routes), np.nan)
            if (own := self.amounts[self.gathered.own].get(key)) is not None:
                values = own[[each.product for each in routes]]
            for at, route in enumerate(routes):
                if route in chosen:
                    values[at] = self._value(key, chosen[route])
            if READABLE[key].default is None:
                self._refuse_blanks(key, [routes[at] for at in np.flatnonzero(np.isnan(values))])
            columns[key] = with_defaults(table, names, key, values, context)
        self._check_multiples(routes, columns)
        return columns

    def _levels(self) -> list[list[RouteOccurrence]]:
        """The rows that give figures, from the weakest to the strongest."""
        own, occurrences = self.gathered.own, self.gathered.occurrences
        on_line: dict[str, list[Route]] = {}
        for route in dict.fromkeys(each.route for each in occurrences):
            on_line.setdefault(route.line, []).append(route)
        on_line = {name_key(line): routes for line, routes in on_line.items()}
        of_lines = [
            RouteOccurrence(route, source, row, False)
            for source in self.amounts
            if source.is_of_lines
            for row, line in enumerate(source.labels)
            for route in on_line.get(name_key(line), ())
        ]
        return [
            [each for each in occurrences if each.source is own and each.is_listed],
            of_lines,
            [each for each in occurrences if each.source is own and not each.is_listed],
            [
                each
                for each in occurrences
                if each.source is not own and not each.source.is_of_lines
            ],
        ]

    def _value(self, key: str, occurrence: RouteOccurrence) -> float:
        column = self.amounts[occurrence.source].get(key)
        return np.nan if column is None else float(column[occurrence.row])

    def _stated(self, key: str, level: list[RouteOccurrence]) -> dict[Route, RouteOccurrence]:
        """The row that gives each route this figure. Two that disagree are refused."""
        stated: dict[Route, RouteOccurrence] = {}
        faults = {}
        for occurrence in level:
            if isnan(value := self._value(key, occurrence)):
                continue
            first = stated.setdefault(occurrence.route, occurrence)
            if not isclose(value, self._value(key, first)):
                faults[occurrence.source, occurrence.row] = self._given_twice(
                    key, first, occurrence
                )
        raise_input_errors([*faults.values()])
        return stated

    def _given_twice(self, key: str, first: RouteOccurrence, second: RouteOccurrence) -> str:
        def cell(occurrence: RouteOccurrence) -> str:
            matching = occurrence.source.matching
            return quote(
                as_text(matching.table.columns[matching.found[key].position][occurrence.row])
            )

        source, line = second.source, second.route.line
        table, other = source.matching.table, first.source.matching.table.entry(first.row)
        what = f"the line {quote(line)}" if source.is_of_lines else self._named(second.route)
        where = other if first.source.place == source.place else f"{first.source.place}, {other}"
        return (
            f"{source.place}: {table.place(second.row, source.matching.found[key].position)}: "
            f"{what} is given twice, with {cell(second)} here and {cell(first)} in {where}. "
            "Keep the one that is right."
        )

    def _named(self, route: Route) -> str:
        return f"{quote(self.rows.names[route.product])} on {quote(route.line)}"

    def _overrides(
        self, key: str, own: dict[Route, RouteOccurrence], others: dict[Route, RouteOccurrence]
    ) -> Iterator[Diagnostic]:
        if routes := [
            route
            for route, occurrence in others.items()
            if route in own
            and not isclose(self._value(key, occurrence), self._value(key, own[route]))
        ]:
            named = listing(map(self._named, routes), len(routes))
            why = f"Its {key} replaces the product table's for {named}."
            yield Diagnostic("rival-column", why, place=others[routes[0]].source.place)

    def _refuse_blanks(self, key: str, routes: list[Route]) -> None:
        firsts = (
            {each.route: each for each in reversed(self.gathered.occurrences)} if routes else {}
        )
        raise_input_errors(
            [
                f"{firsts[route].place}: {self._named(route)} has no {key}. Give one for the "
                "route, its line or its product."
                for route in routes
            ]
        )

    def _check_cycles(self) -> None:
        """With rates from two tables, it is not clear which of them count cycles or batches."""
        rated = {each.place: each for each, its in self.amounts.items() if "production_rate" in its}
        for source, its in self.amounts.items() if len(rated) > 1 else ():
            for key in (each for each in _PER_CYCLE if each in its):
                other = next(place for place in rated if place != source.place)
                raise InputError(
                    f"{source.place}: the column {source.matching.found[key].header} multiplies a "
                    f"rate of cycles or batches, but {other} gives rates too. Give all the rates "
                    "in one table, or give them in units and remove this column."
                )

    def _check_multiples(self, routes: list[Route], columns: dict[str, Floats]) -> None:
        key = "lot_multiple"
        places = {each.route: each for each in self.gathered.occurrences} if key in columns else {}
        firsts: dict[int, int] = {}
        faults = []
        for at, route in enumerate(routes) if key in columns else ():
            first = firsts.setdefault(route.product, at)
            if not isclose(size := columns[key][at], usual := columns[key][first]):
                faults.append(
                    f"{places[route].place}: {self._named(route)} has a {key} of {figure(size)}, "
                    f"but of {figure(usual)} on {quote(routes[first].line)}. A product's lots have "
                    "one multiple on all its lines. Give it one lot_multiple in the product table."
                )
        raise_input_errors(faults)
