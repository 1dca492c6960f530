"""Words that every report shares."""

import re

from lotcycle.data.products import Products

NO_BREAK = "\N{NO-BREAK SPACE}"

# Control characters, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def per_time(products: Products) -> str:
    return "an hour" if products.time_unit == "hour" else f"a {products.time_unit}"
