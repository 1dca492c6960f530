"""Name the sheets of a workbook that nothing has read."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from lotcycle.data.errors import listing, quote
from lotcycle.data.products import Products
from lotcycle.data.spelling import as_flag


def with_unread(products: Products, sheets: Mapping[str, bool]) -> Products:
    """`sheets` says of each whether it looks like changeovers."""
    stale = _warnings(products._origin.unread)
    warnings = (*(each for each in products.warnings if each not in stale), *_warnings(sheets))
    return replace(products, warnings=warnings, _origin=replace(products._origin, unread=sheets))


def mark_read(products: Products, names: Collection[str]) -> Products:
    unread = products._origin.unread
    return with_unread(products, {name: unread[name] for name in unread if name not in names})


def _warnings(sheets: Mapping[str, bool]) -> list[str]:
    others = [quote(name) for name, has_rules in sheets.items() if not has_rules]
    return [
        f"The sheet {quote(name)} was not read, but looks like changeovers. To plan a cycle or a "
        f"wheel with it, give {as_flag('changeovers', name)}."
        for name, has_rules in sheets.items()
        if has_rules
    ] + ([f"Sheets not read: {listing(others)}."] if others else [])
