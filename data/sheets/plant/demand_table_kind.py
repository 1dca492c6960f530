"""Tell a forecast, a history and customer orders apart, by their names and their columns."""

import re
from collections.abc import Iterator
from datetime import date

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.columns import READABLE
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.periods import is_period, read_periods
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.plant.layout import PERIOD, Layout, layout_of
from lotcycle.data.sheets.plant.series import MEASURES, has_series
from lotcycle.data.sheets.schemas import FORECAST, HISTORY, ORDERS, PROMOTIONS, RECEIPTS, SCHEMAS

DOUBTFUL = "quantities by date"
_NAMES: dict[str | None, str] = {
    None: r"(production|work|firm|planned|process|raw) orders?"
    r"|(production|master) (plan|schedule)|\bmps\b|fertigung|capacity|prices?\b"
    r"|scrap|waste|ausschuss|\bbom\b|stückliste",
    **{kind: SCHEMAS[kind].called for kind in (RECEIPTS, FORECAST, HISTORY, ORDERS, PROMOTIONS)},
}
_SUPPLIER = r"supplier|vendor|lieferant"
_CUSTOMER = r"customer|client|kunde|sales orders?|(sold|ship) to party"
_SALES = r"sales|sold|shipments|absatz"


def dated_kind(sheet: Sheet, options: Options) -> str | None:
    layout = layout_of(sheet, options["columns"])
    is_list = (
        layout.has("product")
        and layout.has("quantity", "open", "on_order")
        and not layout.has(PERIOD)
    )
    has_dates = is_list and layout.has("due", "date", "on_order_date")
    if not (has_dates or has_series(layout)) or _is_about_stock(layout) or _is_of_products(layout):
        return None
    if named := _named_kinds(layout):
        overruled = _overruled(layout)
        kind = next((kind for kind in named if kind not in overruled), DOUBTFUL)
        if kind == DOUBTFUL:
            kind = overruled[named[0]][0]
        return kind if has_dates or kind not in (RECEIPTS, ORDERS) else DOUBTFUL
    if layout.has("line") and layout.has("start", "order"):  # orders for a line to make
        return None
    if has_dates and layout.has("due"):
        is_bought = _headed(layout, _SUPPLIER, None) and not layout.has("customer")
        return RECEIPTS if is_bought else ORDERS
    if has_dates and layout.has("on_order"):
        return RECEIPTS
    if not has_series(layout):
        return None
    return _by_content(layout, options["start"])


def _named_kinds(layout: Layout) -> list[str | None]:
    """Those that its name speaks of, the likeliest first. A customer's purchases are demand."""
    named = [kind for kind, name in _NAMES.items() if layout.is_called(name)]
    if RECEIPTS in named and layout.is_called(_CUSTOMER):
        return [kind for kind in (*named, ORDERS) if kind != RECEIPTS]
    return named


def _headed(layout: Layout, words: str, *roles: str | None) -> list[int]:
    return [
        at for at in layout.places(*roles) if re.search(words, header_words(layout.headers[at]))
    ]


def _customer_columns(layout: Layout) -> list[int]:
    return layout.places("customer") or _headed(layout, _CUSTOMER, None, "order")


def _overruled(layout: Layout) -> dict[str | None, tuple[str, int]]:
    """For each kind that the columns rule out: the kind that they show, and a column that does."""
    customers, suppliers = _customer_columns(layout), _headed(layout, _SUPPLIER, None)
    amounts, is_due = layout.places("quantity", "open", "on_order"), layout.has("due")
    is_for_a_line = layout.has("line", "start", "made")

    def measured_as(words: str) -> list[int]:
        return amounts if _headed(layout, words, "quantity") == amounts else []

    sold = [] if suppliers else customers
    bought = [] if customers or layout.has(PERIOD) else suppliers
    coming = layout.places("on_order") if layout.has("on_order_date") and not customers else []
    # The columns that are a sign, the kind that they show, and the kinds that they rule out.
    signs: list[tuple[list[int], str, list[str | None]]] = [
        (measured_as(_NAMES[FORECAST]), FORECAST, [HISTORY, ORDERS, RECEIPTS]),
        (measured_as("actual|sold|invoice"), HISTORY, [FORECAST, RECEIPTS]),
        (bought, RECEIPTS, [ORDERS, FORECAST] if is_due else [ORDERS]),
        (coming, RECEIPTS, [] if is_due else [ORDERS, FORECAST, HISTORY]),
        (sold, ORDERS, [RECEIPTS, None] if is_due and not is_for_a_line else [RECEIPTS]),
        (layout.places("order"), ORDERS, [FORECAST] if is_due else []),
    ]
    return {
        other: (kind, columns[0])
        for columns, kind, others in reversed(signs)
        for other in others
        if columns
    }


def misnamed_warnings(sheet: Sheet, read_as: str, options: Options) -> Iterator[Diagnostic]:
    """Say so if a table was read by its columns, against its name."""
    if read_as not in _NAMES:
        return
    layout = layout_of(sheet, options["columns"])
    named, overruled = _named_kinds(layout), _overruled(layout)
    if named and named[0] in overruled and (sign := overruled[named[0]])[0] == read_as:
        header = layout.headers[sign[1]]
        yield Diagnostic(
            "misnamed-table",
            f"The table {quote(sheet.name)} is read as {read_as.replace('_', ' ')}, whatever its "
            f"name says, as it has the column {quote(header)}. If that is wrong, rename the "
            "column.",
        )


def _is_about_stock(layout: Layout) -> bool:
    """A list of orders or a forecast may show each product's stock too, but only for reference."""
    if not layout.has("on_hand"):
        return False
    is_dated = layout.has("due") or (layout.has("date") and layout.has("customer"))
    is_orders = is_dated and layout.has("quantity", "open")
    is_forecast = layout.has(PERIOD) and layout.is_called(_NAMES[FORECAST])
    is_named = layout.is_called("stock|inventory|bestand") and not layout.is_called(_NAMES[ORDERS])
    is_named &= not (is_orders and layout.has("customer"))
    return is_named or layout.has("production_rate") or not (is_orders or is_forecast)


def _is_of_products(layout: Layout) -> bool:
    """One row a product, with what is on order among the product's other figures."""
    if not layout.has("on_order") or layout.has("due", "order", PERIOD):
        return False
    names = [as_text(cell) for at in layout.places("product")[:1] for cell in layout.cells(at)]
    figures = {*READABLE} - {"on_hand", "unit_cost"}  # a list of receipts may show these two
    return layout.has(*figures) and len({*names}) == len(names)


def _by_content(layout: Layout, start: date | None) -> str:
    headers = [*map(header_words, layout.headers)]
    labels = [str(cell) for at in layout.places("measure") for cell in layout.cells(at)]
    said = {kind for kind, words in MEASURES.items() if any(map(words.search, (*headers, *labels)))}
    if any("invoice" in header for header in headers):
        return HISTORY
    if len(said) == 1:
        return said.pop()
    if layout.has("order", "customer", "status"):
        return DOUBTFUL
    cells: list[object] = [layout.headers[at] for at in layout.places(PERIOD)] or [
        cell for at in layout.places("date")[:1] for cell in layout.cells(at) if is_period(cell)
    ]
    try:
        periods = read_periods(cells, str, otherwise="day")
    except InputError:
        return FORECAST if layout.is_called("demand") else DOUBTFUL
    if start and not periods.are_numbered and periods.ends.max(initial=0) > start.toordinal():
        return FORECAST
    if layout.is_called(_SALES):
        return HISTORY
    return FORECAST if layout.is_called("demand") else DOUBTFUL
