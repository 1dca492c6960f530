"""Choose the sheet of products, and read it."""

from contextlib import suppress
from dataclasses import asdict, replace

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.model.products import Products, in_unit
from lotcycle.data.options.calendars import plant_calendar, stated_calendar
from lotcycle.data.options.declared import CHANGEOVERS
from lotcycle.data.options.values import OPTIONS, READ_OPTIONS, Options, blaming
from lotcycle.data.parsing.roles import usual_role
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.catalogue import Catalogue, measure_of
from lotcycle.data.sheets.column_matches import ColumnReading, FoundColumn
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.products.assembling import product_entries, products_of
from lotcycle.data.sheets.products.layout import find_header, product_sheet, product_table
from lotcycle.data.sheets.products.matching import match_columns
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.products.validate import check_rows
from lotcycle.data.sheets.routes.expanding import repeats_if_routed, route_entries
from lotcycle.data.sheets.routes.records import ROUTES
from lotcycle.data.sheets.routes.repeats import fold_repeats


def holds_products(sheet: Sheet, options: Options) -> bool:
    return find_header(sheet.head(), options["columns"]).names >= {"demand", "production_rate"}


def _read(draft: Draft) -> None:
    """The cells, and for a plant their names. Other tables add to them before they are checked."""
    if draft.products is not None:
        draft.products = _restated(draft.products, draft.options)
        draft.catalogue = Catalogue(draft.products.names)
        return
    draft.cells_place, draft.cells = _cells(draft, context_of(draft))
    if draft.whole_plant and "product" in (found := own_columns(draft)):
        names = names_in(draft.cells.columns[found["product"].position])
        draft.routes.repeats = fold_repeats(draft.cells, names, found, draft.options)
        for row in draft.routes.repeats:
            names[row] = ""  # so that the other tables find a product in its first row alone
        draft.catalogue = _catalogue(draft.cells, names, found)


PRODUCT_TABLE = TableKind("products", holds_products, _read, Stage.PRODUCTS)


def own_columns(draft: Draft) -> dict[str, FoundColumn]:
    """As the cells stand now. Their faults are left for `validated` to report."""
    assert draft.cells is not None
    return match_columns(draft.cells.with_empty_diagnostics(), context_of(draft)).found


def _catalogue(table: Table, names: list[str], found: dict[str, FoundColumn]) -> Catalogue:
    catalogue = Catalogue(names)
    counted = (found[key] for key in ("demand", "on_hand", "production_rate") if key in found)
    if stating := next((each for each in counted if each.unit.measure), None):
        stated = str(stating.unit.measure), f"the product table's {stating.header}"
        catalogue.measures = dict.fromkeys(range(len(catalogue.names)), stated)
    for at, header in enumerate(table.headers):
        if usual_role(header) == "unit":
            units = enumerate(map(as_text, table.columns[at]))
            own = {
                row: (measure_of(text), f"the product table's {quote(header)}")
                for row, text in units
                if text
            }
            catalogue.measures = own | catalogue.measures
    return catalogue


def validated(draft: Draft, context: Context) -> Products:
    assert draft.cells is not None
    with errors_in(draft.cells_place):
        matching = match_columns(draft.cells, context, draft.routes.columns)
        draft.columns = matching.readings()
        for at in draft.read_elsewhere:
            header = draft.cells.headers[at]
            given = context.glossary.heading(header)
            draft.columns[at] = ColumnReading(
                header, given.name if given else usual_role(header), ""
            )
        rows = check_rows(matching, context, repeats_if_routed(draft, matching))
    if rows.repeats is None:
        entries = product_entries(rows, context)
    else:
        entries = route_entries(draft, rows, context)
    products = products_of(rows, entries, context)
    origin = replace(products.origin, name=draft.source.name)
    return replace(products, source=draft.source.path, origin=origin)


def context_of(draft: Draft) -> Context:
    """A bundled table brings its own unit of time and its own year."""
    options, bundled = draft.options, draft.source.bundled
    calendar, column_unit = stated_calendar(options), options["time_unit"]
    if draft.whole_plant:
        calendar = plant_calendar(calendar, options["shifts"])
    if bundled:
        column_unit = bundled.time_unit
        calendar.setdefault("days_per_year", bundled.days_per_year)
    priced_elsewhere = draft.has("changeovers") or options["changeover_rate"]
    required = tuple(name for name in REQUIRED if name != "setup_cost" or not priced_elsewhere)
    return Context(
        options,
        Calendar(**calendar),
        column_unit,
        options["time_unit"] or column_unit or "year",
        ("demand", "production_rate") if draft.is_of_components else required,
        strict=draft.whole_plant,
        selling=options["selling_days"] and options["selling_days"].calendar(),
        other_headers=draft.other_headers,
        read_elsewhere=draft.read_elsewhere,
    )


def _cells(draft: Draft, context: Context) -> tuple[str, Table]:
    """The table, and its place for messages."""
    source = draft.source
    with errors_in(source.place):
        sheet = _chosen_sheet(draft, context)
    draft.read_as[sheet.name] = PRODUCT_TABLE.name
    draft.product_sheet = sheet if draft.whole_plant else None
    place = source.place_of(sheet) if draft.whole_plant and source.visible[1:] else source.place
    with errors_in(place):
        table = product_table(sheet, context.options["decimal"], context.glossary)
    if sheet.file_name:
        draft.source = replace(source, name=sheet.file_name)
    if not (
        source.is_workbook or draft.whole_plant
    ):  # a large file's bytes are not needed from here on
        draft.source = replace(source, sheets=[])
    return place, table


def likely_product_sheet(draft: Draft) -> Sheet | None:
    """A first look, before the other tables have said what it may lack. Faults are found later."""
    with suppress(InputError):
        return None if draft.products else _chosen_sheet(draft, context_of(draft))
    return None


def _chosen_sheet(draft: Draft, context: Context) -> Sheet:
    source, name = draft.source, draft.options["sheet"]
    if name is None and source.visible:
        return product_sheet(_candidates(draft) or _given_sheets(draft), context)
    with blaming("sheet"):
        if name is None:
            raise InputError(f"every sheet is hidden. Name the one to read with {option('sheet')}.")
        if not source.is_workbook:
            raise InputError(
                f"it is not a workbook, so it has no sheets. Leave out {option('sheet')}."
            )
        if (sheet := source.find(name)) is None:
            choices = source.sheet_choices()
            raise InputError(f"it has no sheet {quote(name)}. {option('sheet')} may be {choices}.")
    return sheet


def _given_sheets(draft: Draft) -> list[Sheet]:
    return [each for each in draft.source.visible if each.name not in draft.stages.derived_sheets]


def _candidates(draft: Draft) -> list[Sheet]:
    """A product table whose demand comes from a forecast may look just like a table of routes."""

    def of_kind(*kinds: str | None) -> list[Sheet]:
        return [each for each in _given_sheets(draft) if draft.kinds.get(each.name) in kinds]

    own = ("products", "product columns")
    glossary, likely = draft.options["columns"], of_kind(*own, ROUTES)
    leads = likely and draft.kinds[likely[0].name] == ROUTES and not draft.options[ROUTES]
    if leads and not any("demand" in find_header(each.head(), glossary).names for each in likely):
        return [likely[0], *of_kind(*own, None)]
    return of_kind(*own, None)


def _restated(products: Products, options: Options) -> Products:
    """Products that are read already can change their unit of time, and take changeovers once."""
    calendar, unit = asdict(products.calendar), options["time_unit"]
    with errors_in("These products have been read already"):
        plant_calendar(calendar, options["shifts"])
    still_open = {"time_unit", *(key for key, value in calendar.items() if options[key] == value)}
    if products.changeovers is None and not products.origin.changeover_rate:
        still_open |= {key for key, each in OPTIONS.items() if each.group == CHANGEOVERS}
        still_open |= {"decimal", "encoding"} if options["changeovers"] else set()
    if late := [key for key in options.given if key in READ_OPTIONS and key not in still_open]:
        raise InputError(
            f"These products have been read already. Give {listing(late)} to read_products "
            "with the table itself."
        )
    return products if unit in (None, products.time_unit) else in_unit(products, unit)
