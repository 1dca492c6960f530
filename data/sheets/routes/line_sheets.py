"""The columns of a sheet of lines that bear on routes: figures, hours, and lists of products."""

import re

from lotcycle.data.model.columns import ROUTE_COLUMNS
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import words_of
from lotcycle.data.sheets.plant.layout import Layout

_GOODS = "products|skus|items|parts|articles|materials|grades|produkte"
_PRODUCTS = re.compile(
    rf"((eligible|allowed|qualified|approved|possible) )?({_GOODS})( (made|allowed|eligible))?"
    r"|(product|sku|item) list|can (make|run)|makes"
)
_CALENDAR = {
    "hours_per_day": re.compile(
        r"((work|working|operating|available|run) )?(hours|hrs|h) (per|a|/) day|daily hours"
        r"|shift (hours|hrs)|stunden pro tag"
    ),
    "days_per_week": re.compile(r"((work|working) )?days (per|a|/) week|tage pro woche"),
}
_VARIABLE_COST = re.compile(r"variable costs?( per \w+)?")
_LABEL = re.compile(r"|name|description|notes?|comments?")


def is_variable_cost(header: str) -> bool:
    """Beside a line this is the cost of running. In a product table it may be the unit's value."""
    return bool(_VARIABLE_COST.fullmatch(header_words(header)))


def figure_columns(layout: Layout) -> list[int]:
    costs = [at for at in layout.places(None) if is_variable_cost(layout.headers[at])]
    return [*layout.places(*ROUTE_COLUMNS), *costs]


def calendar_columns(layout: Layout) -> dict[str, int]:
    """By the calendar's figure that each gives."""
    return {
        key: at
        for at in layout.places(None)
        for key, pattern in _CALENDAR.items()
        if pattern.fullmatch(" ".join(words_of(layout.headers[at])))
    }


def products_column(layout: Layout) -> int | None:
    """The column that lists each line's products. It stands after the line's name."""
    first = min(layout.places("line"), default=0)
    places = (at for at in layout.places("product", None) if at > first)
    return next(
        (at for at in places if _PRODUCTS.fullmatch(header_words(layout.headers[at]))), None
    )


def lists_lines(layout: Layout) -> bool:
    """Whether a sheet has one row for each line, with its figures, its hours or its products."""
    if not layout.has("line") or layout.has("quantity", "on_hand"):
        return False
    lines, products = layout.cells(layout.places("line")[0]), products_column(layout)
    if len({*lines}) < len(lines):
        return False
    if products is not None:
        return True
    known = {*figure_columns(layout), *calendar_columns(layout).values()}
    is_plain = all(
        at in known or layout.roles[at] == "line" or _LABEL.fullmatch(header_words(header))
        for at, header in enumerate(layout.headers)
    )
    is_named = layout.is_called(r"\b(lines|machines|linien)\b")
    has_no_products = all(
        _LABEL.fullmatch(header_words(layout.headers[at])) for at in layout.places("product")
    )
    return has_no_products and is_plain + is_named + bool(known) > 1
