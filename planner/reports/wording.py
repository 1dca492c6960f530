"""Words that every report shares."""

import re

from lotcycle.data.model.products import Products
from lotcycle.plans.money import money

NO_BREAK = "\N{NO-BREAK SPACE}"

# Control characters, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def per_time(products: Products) -> str:
    return "an hour" if products.time_unit == "hour" else f"a {products.time_unit}"


def measure(products: Products) -> str:
    """What a plan minimises. A table with no costs is planned for the least stock."""
    return "cost" if products.priced else "mean stock"


def measure_title(products: Products) -> str:
    """For a column, an axis or a tile."""
    return f"Cost {per_time(products)}" if products.priced else "Mean stock"


def measured(products: Products, amount: float) -> str:
    return f"{money(amount)} {per_time(products) if products.priced else 'units'}"


def costs_or_holds(products: Products) -> str:
    return "costs" if products.priced else "holds"
