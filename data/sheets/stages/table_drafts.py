"""Finish the product table of a plant with a bill, together with its tables of components.

Bought components leave those tables. Made ones get the mean demand that their parents give them, so
that each line has a wheel. Each table is then checked by itself, and the results are joined.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import ceil, isnan
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, without
from lotcycle.data.errors import InputError, counted, errors_in, figure, listing, quote
from lotcycle.data.formats.table import Cells, as_cells
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import COLUMNS, PLANT_COLUMNS, REQUIRED
from lotcycle.data.model.products import Floats, Products, column_or_default, columns_of, restated
from lotcycle.data.model.questions import TableSummary
from lotcycle.data.model.stages import Material, Stages
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.durations import hours_in
from lotcycle.data.parsing.roles import header_words, usual_role
from lotcycle.data.parsing.text import as_text, words_of
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.sheets.ambiguities import table_id, table_name
from lotcycle.data.sheets.catalogue import Catalogue, measure_of
from lotcycle.data.sheets.column_matches import FoundColumn, is_filled
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.numbers import choose_notation
from lotcycle.data.sheets.plant.derived_columns import put_weekly_demand, supply, weekly_demand
from lotcycle.data.sheets.products.lot_rules import COUNTED
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.products.questions import with_meanings
from lotcycle.data.sheets.products.reader import context_of, own_columns, validated
from lotcycle.data.sheets.products.values import check_values, in_result_unit, read_numbers
from lotcycle.data.sheets.routes.records import RouteTables
from lotcycle.data.sheets.stages.bill_matching import matched_bill, without_phantoms
from lotcycle.data.sheets.stages.components import COMPONENTS, LEAD_TIME
from lotcycle.data.sheets.stages.records import ComponentTable

_MOST_LEAD_DAYS = 1_000
_COSTS = ("holding_cost", "unit_cost", "setup_cost")


def finish_with_bill(draft: Draft) -> None:
    """Set the draft's `parts`, bill and materials. The cells are then ready to be checked."""
    assert draft.catalogue is not None
    assert draft.cells is not None
    stages, names, table_drafts = draft.stages, draft.catalogue.names, [*_table_drafts(draft)]
    stages.units = _stated_units(draft, table_drafts)
    bill = matched_bill(draft, stages.units)
    components = {name for own in bill.values() for name in own}
    made = {name for _, table_draft in table_drafts for name in _made(table_draft)}
    bought = {name: Material(name) for name in names if name in components - made}
    for _, table_draft in table_drafts:
        bought |= _take_out_bought(
            table_draft, made, components, is_main=table_draft is table_drafts[0][1]
        )
    for row, name in enumerate(names):
        if name in bought:
            bought[name] = _with_dated_tables(draft, row, bought[name])
            if measure_of(stages.units.get(name, "")) in COUNTED and not bought[name].lot_multiple:
                bought[name] = replace(bought[name], lot_multiple=1.0)
    phantoms = _phantoms(draft, bought, bill)
    bill = without_phantoms(bill, phantoms)

    own_demand = np.zeros(len(names))
    for rows, table_draft in table_drafts:
        supply(table_draft, own_columns(table_draft), context_of(table_draft))
        draft.dated.take_back(table_draft.dated, rows.start)
        own_demand[rows] = weekly_demand(
            table_draft, own_columns(table_draft), context_of(table_draft)
        )
    totals = dict(zip(names, np.nan_to_num(own_demand).clip(0).tolist(), strict=True))
    for product in Stages(bill).levels:
        for component, quantity in bill.get(product, {}).items():
            totals[component] += totals[product] * quantity
    total = np.array([totals[name] if name in components & made else 0 for name in names])
    for rows, table_draft in table_drafts:
        put_weekly_demand(
            table_draft,
            own_columns(table_draft),
            (total > 0)[rows] & ~(own_demand < 0)[rows],
            total[rows],
            context_of(table_draft),
        )
        _fill_blank_costs(table_draft, total[rows] > 0)
    stages.own_shares = {
        row: float(np.nan_to_num(own_demand[row]) / total[row])
        for row in np.flatnonzero(total).tolist()
    }
    stages.bill = {product: own for product, own in bill.items() if totals[product] > 0}
    drawn = {name for own in stages.bill.values() for name in own}
    stages.materials = {name: own for name, own in bought.items() if name in drawn}
    draft.table_drafts = [
        table_draft
        for rows, table_draft in table_drafts[1:]
        if (total + np.nan_to_num(own_demand))[rows].any()
    ]
    for table, (_, table_draft) in zip(stages.component_tables, table_drafts[1:], strict=True):
        assert table_draft.catalogue
        count = sum(name in bought for name in table.names)
        made_here = counted(sum(name in made for name in table.names), "component")
        text = f"{made_here} made, and {count:,} bought."
        naming = table_id(draft, table.sheet), table_name(draft, table.sheet)
        draft.tables[table.sheet.name] = TableSummary(
            *naming, COMPONENTS, (), len(table.names), text
        )


def _table_drafts(draft: Draft) -> Iterator[tuple[slice, Draft]]:
    """Each table as a draft, with its rows in the catalogue. The first shares the main cells."""
    assert draft.catalogue is not None
    assert draft.cells is not None
    rows = slice(0, len(draft.cells.entry_numbers))
    catalogue = Catalogue([*draft.catalogue.names[rows]], draft.catalogue.measures)
    yield rows, replace(draft, catalogue=catalogue, dated=draft.dated.of_rows(rows))
    for table in draft.stages.component_tables:
        rows = slice(table.first_row, table.first_row + len(table.names))
        yield (
            rows,
            replace(
                draft,
                options=_options_for(draft.options, table),
                cells=table.cells,
                cells_place=table.place,
                catalogue=Catalogue([*table.names]),
                dated=draft.dated.of_rows(rows),
                routes=RouteTables(),
                read_elsewhere=set(),
                other_headers={*draft.other_headers, *draft.cells.headers},
                is_of_components=True,
            ),
        )


def _options_for(options: Options, table: ComponentTable) -> Options:
    """A holding rate is for the tables that have a unit cost."""
    options = with_meanings(options, table.meanings)
    if "unit_cost" in options["columns"].known_names(table.cells.headers):
        return options
    return Options({key: own for key, own in options.given.items() if key != "holding_rate"})


def _stated_units(draft: Draft, table_drafts: Sequence[tuple[slice, Draft]]) -> dict[str, str]:
    """A column of units beats a header, which in the product table may be for products alone."""
    assert draft.catalogue
    units = {
        draft.catalogue.names[row]: measure
        for row, (measure, source) in draft.catalogue.measures.items()
        if "product table" not in source
    }
    for _, table_draft in table_drafts:
        assert table_draft.cells is not None
        assert table_draft.catalogue is not None
        stating = (
            own.unit.measure
            for own in own_columns(table_draft).values()
            if own.name in ("on_hand", "batch_size", "lot_multiple", "demand")
        )
        if (usual := next(filter(None, stating), "units")) != "units":
            units = dict.fromkeys(table_draft.catalogue.names, usual) | units
        for header, cells in zip(table_draft.cells.headers, table_draft.cells.columns, strict=True):
            if usual_role(header) == "unit":
                pairs = zip(table_draft.catalogue.names, names_in(cells), strict=True)
                units |= {name: unit for name, unit in pairs if unit}
    return units


def _made(table_draft: Draft) -> Iterator[str]:
    """Those with a route: a rate or a line of their own, or a row in a table of routes."""
    assert table_draft.cells is not None
    assert table_draft.catalogue is not None
    found, names = own_columns(table_draft), table_draft.catalogue.names
    for key in found.keys() & {"production_rate", "line"}:
        cells = table_draft.cells.columns[found[key].position]
        yield from (name for name, cell in zip(names, cells, strict=True) if as_text(cell))
    for source in (
        source for source in table_draft.routes.sources if not source.is_of_lines or source.mentions
    ):
        yield from (names[mention.product] for mention in source.mentions)


def _take_out_bought(
    table_draft: Draft, made: Collection[str], components: Collection[str], is_main: bool
) -> dict[str, Material]:
    """Their rows become blank. A table of components may also list parts that no bill has."""
    assert table_draft.cells is not None
    assert table_draft.catalogue is not None
    table, names, found = (
        table_draft.cells,
        [*table_draft.catalogue.names],
        own_columns(table_draft),
    )
    is_bought = np.array([name in components and name not in made for name in names], bool)
    places = (
        at
        for at, header in enumerate(table.headers)
        if re.fullmatch(LEAD_TIME, header_words(header))
    )
    lead_time = next(places, None)
    with errors_in(table_draft.cells_place):
        figures = _figures(table_draft, found, is_bought) if is_bought.any() else {}
        days = _lead_days(table_draft, lead_time, is_bought)
    is_working = lead_time is not None and bool(
        re.search(r"work|business|arbeits", table.headers[lead_time].casefold())
    )
    materials = {}
    for row in np.flatnonzero(is_bought).tolist():
        own: dict[str, Any] = {
            name: float(values[row]) for name, values in figures.items() if not isnan(values[row])
        }
        if own.pop("demand", 0):
            raise InputError(
                _sold_and_bought(f"{table_draft.cells_place}: {table.entry(row)}", names[row])
            )
        materials[names[row]] = Material(
            names[row], lead_days=days[row], counts_working_days=is_working, **own
        )
    if lead_time is not None:
        cells = table.columns[lead_time]
        if blank := [quote(name) for name in materials if not as_text(cells[names.index(name)])]:
            why = f"With no lead time, these are there at once: {listing(blank, len(blank))}."
            table_draft.warnings.append(Diagnostic("no-lead-time", why))
        table_draft.bill_headers.append(table.header(lead_time))
    is_gone = is_bought if is_main else np.array([name not in made for name in names], bool)
    table.columns = [_blanked(cells, is_gone) for cells in table.columns]
    if is_gone.any():  # a column may have been for the bought components alone
        table_draft.read_elsewhere |= {
            own.position
            for key, own in found.items()
            if key not in REQUIRED and key != "unit_cost" and not is_filled(table, own.position)
        }
    table_draft.catalogue = Catalogue(
        ["" if gone else name for name, gone in zip(names, is_gone, strict=True)],
        table_draft.catalogue.measures,
    )
    return materials


def _sold_and_bought(place: str, name: str) -> str:
    return (
        f"{place}: the component {quote(name)} has no route, so it is bought, but it has a demand "
        "of its own. Give it a line and a rate, or leave that demand out."
    )


def _blanked(cells: Cells, rows: np.ndarray) -> Cells:
    blank: Any = np.nan if cells.dtype.kind == "f" else None
    return np.where(rows, blank, cells) if rows.any() else cells


def _figures(
    table_draft: Draft, found: dict[str, FoundColumn], rows: np.ndarray
) -> dict[str, Floats]:
    """Under the names of a `Material`'s fields, with times in years."""
    assert table_draft.cells is not None
    assert table_draft.catalogue is not None
    table, context = (
        table_draft.cells.with_empty_diagnostics(),
        replace(context_of(table_draft), result_unit="year"),
    )
    wanted = (
        "demand",
        "on_hand",
        "min_lot",
        "lot_multiple",
        "safety_stock",
        "order_cost",
        "raw_holding_cost",
        "holding_rate",
        "price_unit",
        *_COSTS,
    )
    used = {key: found[key] for key in wanted if key in found}
    notation = choose_notation(
        table, [own.position for own in used.values()], table_draft.options["decimal"]
    )
    values = {}
    for key, column in used.items():
        read, numbers = read_numbers(table, column, notation, context)
        check_values(table, [*table_draft.catalogue.names], rows, read, numbers, may_be_blank=True)
        values[key] = in_result_unit(read, numbers.values, context)
    table.raise_faults()
    blank = np.full(len(rows), np.nan)
    share, period = table_draft.options["holding_rate"] or (np.nan, "year")
    rate = np.where(
        np.isnan(own := values.pop("holding_rate", blank)),
        share / context.calendar.ratio(period, "year"),
        own,
    )
    priced = (
        values.pop("unit_cost", blank)
        * rate
        / np.nan_to_num(values.pop("price_unit", blank), nan=1)
    )
    for name, others in (
        ("holding_cost", (values.pop("raw_holding_cost", blank), priced)),
        ("order_cost", (values.pop("setup_cost", blank),)),
    ):
        for other in others:
            values[name] = np.where(np.isnan(own := values.get(name, blank)), other, own)
    return values


def _lead_days(table_draft: Draft, at: int | None, rows: np.ndarray) -> list[int]:
    assert table_draft.cells is not None
    table, days = table_draft.cells, [0] * len(rows)
    if at is None:
        return days
    words = words_of(table.headers[at].casefold().replace("work", "work "))
    unit = next((TIME_WORDS[word] for word in words[::-1] if word in TIME_WORDS), None)
    for row in np.flatnonzero(rows).tolist():
        if text := as_text(table.columns[at][row]):
            hours = hours_in(
                f"{text} {unit}s" if unit and text[-1].isdigit() else text, unit, Calendar()
            )
            if hours is None or not 0 <= hours <= 24 * _MOST_LEAD_DAYS:
                raise InputError(
                    f"{table.place(row, at)}: {quote(text)} is no lead time of up to "
                    f"{_MOST_LEAD_DAYS:,} days. Give the header a unit, as in lead_time (days)."
                )
            days[row] = ceil(hours / 24 - 1e-9)
    return days


def _with_dated_tables(draft: Draft, row: int, material: Material) -> Material:
    dated, start = draft.dated, draft.options["start"]
    series = (dated.forecast, dated.promotions)
    if dated.orders.get(row) or any(own and own.quantities[row].any() for own in series):
        raise InputError(_sold_and_bought(draft.source.place, material.name))
    stock = np.nan if dated.on_hand is None else dated.on_hand[row]
    on_hand, batches = (
        material.on_hand if isnan(stock) else float(stock),
        dated.batches.get(row, []),
    )
    if start and batches:
        on_hand -= sum(batch.quantity for batch in batches if batch.when.date() <= start)
        why = f"The stock of {quote(material.name)}, which is bought, is taken never to expire "
        why += "once the plan has started."
        draft.warnings += [Diagnostic("bought-expiry", why)] * any(
            batch.when.date() > start for batch in batches
        )
    receipts = tuple(dated.receipts.get(row, ()))
    if overdue := sum(own.quantity for own in receipts if start and own.when.date() < start):
        what = f"{figure(overdue, 6)} of {quote(material.name)}"
        why = f"Purchases that are overdue are taken to arrive at the start: {what}."
        draft.warnings.append(Diagnostic("overdue", why))
    return replace(material, on_hand=max(on_hand, 0), receipts=receipts)


def _phantoms(draft: Draft, bought: dict[str, Material], bill: Collection[str]) -> list[str]:
    phantoms = [name for name in bought if name in bill]
    for name in phantoms:
        if (own := bought[name]).on_hand or own.receipts or own.lead_days:
            row = next(
                row
                for row in draft.stages.bill_rows
                if draft.catalogue
                and draft.catalogue.names[draft.catalogue.row_of(row.product)] == name
            )
            raise InputError(
                f"{row.place}: {quote(name)} has a bill and no route, so it is a phantom, but it "
                "has "
                "stock, purchases or a lead time. Give it a line and a rate, or remove its bill."
            )
    if phantoms:
        names = listing(map(quote, phantoms), len(phantoms))
        draft.notes.append(
            (
                "Phantoms",
                f"with a bill and no route, so their parents take their components: {names}",
            )
        )
    return phantoms


def _fill_blank_costs(table_draft: Draft, rows: np.ndarray) -> None:
    """A component with no cost of its own is still planned."""
    assert table_draft.cells is not None
    table, found = table_draft.cells, own_columns(table_draft)
    for at in (found[key].position for key in _COSTS if key in found):
        is_blank = rows & np.array([not as_text(cell) for cell in table.columns[at]], bool)
        table.columns[at] = np.where(is_blank, 0.0, table.columns[at])


def all_validated(draft: Draft, context: Context) -> Products:
    """The product table's products, and after them those of the tables of components."""
    tables = [validated(draft, context)]
    for table_draft in draft.table_drafts:
        assert table_draft.cells is not None
        own = replace(context_of(table_draft), calendar=context.calendar, selling=context.selling)
        products = validated(
            replace(table_draft, cells=table_draft.cells.with_empty_diagnostics()), own
        )
        if (products.lines is None) != (tables[0].lines is None):
            raise InputError(
                f"{table_draft.cells_place}: either it or the product table has no line "
                "column. Name the line of each product in both."
            )
        if tables[0].priced and own_columns(table_draft).keys().isdisjoint(
            ("holding_cost", "unit_cost")
        ):
            products = restated(
                products, columns_of(products) | {"holding_cost": np.zeros(len(products))}
            )
        placed = (
            text.at(table_draft.cells_place) if isinstance(text, Diagnostic) else text
            for text in products.warnings
            # Their demand comes from the bill, in their own units.
            if getattr(text, "code", "") != "assumed-measure"
        )
        tables.append(
            replace(
                products, warnings=tuple(without([*placed], "ignored-column", ["'Description'"]))
            )
        )
    return _joined(tables) if tables[1:] else tables[0]


def _joined(tables: Sequence[Products]) -> Products:
    first, stated = tables[0], [*map(columns_of, tables)]
    columns = {
        name: np.concatenate(
            [
                own.get(name, column_or_default(table, name))
                for table, own in zip(tables, stated, strict=True)
            ]
        )
        for name in (COLUMNS | PLANT_COLUMNS)
        if any(name in own for own in stated)
    }
    attributes = {
        header: np.concatenate(
            [own.attributes.get(header, as_cells([""] * len(own))) for own in tables]
        )
        for header in dict.fromkeys(header for own in tables for header in own.attributes)
    }
    origins = [own.origin for own in tables]
    origin = replace(
        first.origin,
        columns=frozenset().union(*(own.columns for own in origins)),
        lines=frozenset().union(*(own.lines for own in origins)),
        routes={name: lines for own in origins for name, lines in own.routes.items()},
        min_lives={name: life for own in origins for name, life in own.min_lives.items()},
        labels={
            key: [label for own in origins for label in own.labels.get(key, ())]
            for key in dict.fromkeys(key for own in origins for key in own.labels)
        },
    )
    return restated(
        replace(first, names=tuple(name for own in tables for name in own.names)),
        columns,
        lines=first.lines and tuple(line for own in tables for line in own.lines or ()),
        attributes=attributes,
        warnings=tuple(text for own in tables for text in own.warnings),
        origin=origin,
    )
