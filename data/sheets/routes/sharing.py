"""Give a product the same figures of its own on lines whose calendars differ."""

from dataclasses import replace

from lotcycle.data.model.products import Floats, Products, columns_of, with_columns
from lotcycle.data.sheets.changeovers.lines import ByLine

# A day or an hour in one of these is another share of the year in each calendar.
_TIMED = (
    *("demand", "demand_sd", "safety_stock", "max_stock", "shelf_life", "wait"),
    *("holding_cost", "raw_holding_cost", "shortage_cost"),
)


def with_shared_figures(lines: ByLine) -> ByLine:
    """A product takes them from the first of its lines."""
    firsts: dict[str, tuple[dict[str, Floats], int]] = {}
    for line, products in lines.items():
        columns, routes = columns_of(products), products.origin.routes
        for row, name in enumerate(products.names) if routes else ():
            if routes.get(name, (None,))[0] == line:
                firsts[name] = columns, row
    return {line: _sharing(each, firsts) if firsts else each for line, each in lines.items()}


def _sharing(products: Products, firsts: dict[str, tuple[dict[str, Floats], int]]) -> Products:
    columns = {key: each.copy() for key, each in columns_of(products).items() if key in _TIMED}
    for row, name in enumerate(products.names):
        first, at = firsts.get(name, ({}, 0))
        for key in columns.keys() & first.keys():
            columns[key][row] = first[key][at]
    limits = {key: columns.pop(key, values) for key, values in products.limits.items()}
    return with_columns(replace(products, limits=limits), **columns)
