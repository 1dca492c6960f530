"""Split a plant's products into lines, each with the changeover rules that concern it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.products import Products, select
from lotcycle.data.reading.changeovers import with_priced_setups
from lotcycle.data.reading.changeovers.attributes import ABSENT, Match, attributes_of, match
from lotcycle.data.reading.changeovers.pairs import apply_rules, without_attributes
from lotcycle.data.reading.changeovers.rules import Rulebook, Rules

Lines = dict[str | None, Products]


def split_lines(
    table: Products, book: Rulebook, rate: float, combine: str
) -> tuple[Lines, list[str]]:
    """The lines in the table's order, and every warning. The lines themselves keep none."""
    lines: Lines = {}
    used: list[Match] = []
    warnings = [*book.warnings]
    shared = {*table.warnings, *book.warnings}  # these are no one line's
    sources = tuple(rules.source for rules in book.rules)
    for line, products in _by_line(table):
        matches = [each for rules in book.rules if (each := _concerning(rules, products, line))]
        used += matches
        prefix = "" if line is None else f"Line {quote(line)}: "
        try:
            if matches:
                own = replace(book, rules=[each.rules for each in matches])
                products = apply_rules(own, products, line, rate, combine)
            elif rate:
                products = with_priced_setups(products, rate)
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        if book.rules and not matches and not (products.setup_time + products.setup_cost).any():
            warnings.append(
                f"{prefix}No changeover rule concerns these products, and they have no setups of "
                "their own. Add rules, or setup_time."
            )
        warnings += [
            each if each in shared or each.startswith(sources) else prefix + each
            for each in products.warnings
        ]
        lines[line] = replace(products, warnings=())
    if table._origin.line is None:  # otherwise the rest may be for the lines that were not read
        warnings += _unused(book.rules, used, lines)
    table_wide = without_attributes(table, [each.attribute for each in used])
    return lines, list(dict.fromkeys([*table_wide, *warnings]))


def _by_line(table: Products) -> Iterator[tuple[str | None, Products]]:
    if table._lines is None:
        yield None, replace(table, warnings=())
        return
    rows: dict[str, list[int]] = {}
    for row, line in enumerate(table._lines):
        rows.setdefault(line, []).append(row)
    for line, its in rows.items():
        yield line, select(table, np.array(its))


def _concerning(rules: Rules, products: Products, line: str | None) -> Match | None:
    """The rules' match, if one of them leads from a product of the line to a product of it."""
    holds = np.ones(len(rules.before), dtype=bool)
    if line is not None and rules.lines is not None:
        holds = np.array([each.casefold() in ("", "*", line.casefold()) for each in rules.lines])
    if not holds.any():
        return None
    found = match(rules, attributes_of(products), products)
    present = found.attribute.coded(found.labels) != ABSENT
    return found if (holds & present[rules.before] & present[rules.after]).any() else None


def _unused(book: Sequence[Rules], used: Sequence[Match], lines: Lines) -> Iterator[str]:
    known = {"", "*", *(line.casefold() for line in lines if line)}
    for rules in book:
        named = () if rules.lines is None or None in lines else dict.fromkeys(rules.lines)
        if strangers := [quote(each) for each in named if each.casefold() not in known]:
            yield (
                f"{rules.source}: Left out, as no product is on their line: the rules for "
                f"{listing(strangers, len(strangers))}."
            )
        elif all(each.rules is not rules for each in used):
            by = f" by {quote(rules.by)}" if rules.by else ""
            yield f"{rules.source}: Left out, as none joins products of one line: the rules{by}."


def running_on(lines: Lines, names: Sequence[str], place: str) -> dict[str | None, str]:
    """The product that each line is set up for. `place` is where the names were given."""
    running: dict[str | None, str] = {}
    line_of = {name: line for line, products in lines.items() for name in products.names}
    origin = next(iter(lines.values()))._origin
    known = line_of.keys() | (() if origin.line is None else origin.names)
    for given in names:
        alike = [name for name in known if name.casefold() == given.casefold()]
        name = alike[0] if len(alike) == 1 else given
        if name not in known:
            raise InputError(
                f"{place} is {quote(given)}, but no product with a demand has that name. "
                f"Give one for each line, such as {quote(next(iter(line_of)))}."
            )
        if name not in line_of:
            continue  # its line is not being planned
        if running.setdefault(line := line_of[name], name) != name:
            raise InputError(
                f"{place} names {quote(running[line])} and {quote(name)}, which are on one line. "
                "Keep the one that the line is set up for."
            )
    return running
