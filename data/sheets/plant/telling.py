"""Tell a forecast, a history and customer orders apart, by their names and their columns."""

import re
from datetime import date

from lotcycle.data.errors import InputError
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.columns import READABLE
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.periods import is_period, read_periods
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.plant.layout import PERIOD, Layout, layout_of
from lotcycle.data.sheets.plant.series import MEASURES, has_series

FORECAST, HISTORY, ORDERS, RECEIPTS = "forecast", "history", "customer_orders", "receipts"
DOUBTFUL = "quantities by date"
_NAMES = {
    None: r"(production|work|firm|planned|process|raw) orders?"
    r"|(production|master) (plan|schedule)|\bmps\b|fertigung|capacity|prices?\b"
    r"|scrap|waste|ausschuss|\bbom\b|stückliste",
    RECEIPTS: r"purchase|receipts?|inbound|incoming|on order|bestellung",
    FORECAST: r"forecast|fcst|prognose|demand plan|sales plan|absatzplan|budget",
    HISTORY: r"histor|invoice|actuals?|past\b|rechnung",
    ORDERS: r"orders?\b|order ?book|backlog|customer|auftr[aä]g",
}
_SUPPLIER = r"supplier|vendor|lieferant"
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
    for kind, name in _NAMES.items():
        if layout.is_called(name):
            fits = has_dates if kind in (RECEIPTS, ORDERS) else True
            return kind if fits or kind is None else DOUBTFUL
    if layout.has("line") and layout.has("start", "order"):  # orders for a line to make
        return None
    if has_dates and layout.has("due"):
        is_bought = re.search(_SUPPLIER, " ".join(layout.headers), re.IGNORECASE)
        return RECEIPTS if is_bought and not layout.has("customer") else ORDERS
    if has_dates and layout.has("on_order"):
        return RECEIPTS
    if not has_series(layout):
        return None
    return _by_content(layout, options["start"])


def _is_about_stock(layout: Layout) -> bool:
    """A list of orders or a forecast may show each product's stock too, but only for reference."""
    if not layout.has("on_hand"):
        return False
    is_orders = layout.has("due") and layout.has("quantity", "open")
    is_forecast = layout.has(PERIOD) and layout.is_called(_NAMES[FORECAST])
    is_named = layout.is_called("stock|inventory|bestand") and not layout.is_called(_NAMES[ORDERS])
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
