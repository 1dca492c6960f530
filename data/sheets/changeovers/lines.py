"""Split a plant's products into lines, each with the changeover rules that concern it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import errors_in, listing, quote
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Products, select
from lotcycle.data.model.rules import Rulebook, Rules
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.changeovers.attributes import Match, attributes_of, match
from lotcycle.data.sheets.changeovers.pairs import (
    apply_rules,
    with_priced_setups,
    without_attributes,
)

ByLine = dict[str | None, Products]

_NO_SETUPS = Diagnostic(
    "no-setups",
    "No changeover rule concerns these products, and they have no setups of their own. Add rules, "
    "or setup_time.",
)


def split_lines(
    table: Products, book: Rulebook, options: Options
) -> tuple[ByLine, list[str], set[str]]:
    """Each line's products, every warning, and the headers of the columns that the rules go by.

    The lines are in the table's order, and keep no warnings of their own.
    """
    lines: ByLine = {}
    used: list[Match] = []
    warnings: list[str] = [*book.warnings]
    for line, products in _by_line(table):
        matches = [each for rules in book.rules if (each := _concerning(rules, products, line))]
        used += matches
        place = "" if line is None else f"Line {quote(line)}"
        with errors_in(place):
            if matches:
                own = replace(book, rules=[each.rules for each in matches])
                products = apply_rules(own, products, line, options)
            elif options["changeover_rate"]:
                products = with_priced_setups(products, options["changeover_rate"])
        if book.rules and not matches and not (products.setup_time + products.setup_cost).any():
            warnings.append(_NO_SETUPS.at(place))
        # A warning that has a place already is about a sheet of rules, not about one line.
        warnings += [
            each.at(place) if isinstance(each, Diagnostic) and not each.place else each
            for each in products.warnings
        ]
        lines[line] = replace(products, warnings=())
    if table.origin.line is None:  # otherwise the rest may be for the lines that were not read
        warnings += _unused(book.rules, used, lines)
    attributes = [each.attribute for each in used]
    warnings[:0] = without_attributes(table, attributes)
    return lines, list(dict.fromkeys(warnings)), {each.header for each in attributes if each.header}


def _by_line(table: Products) -> Iterator[tuple[str | None, Products]]:
    if table.lines is None:
        yield None, replace(table, warnings=())
        return
    rows: dict[str, list[int]] = {}
    for row, line in enumerate(table.lines):
        rows.setdefault(line, []).append(row)
    for line, its in rows.items():
        yield line, select(table, np.array(its))


def _concerning(rules: Rules, products: Products, line: str | None) -> Match | None:
    """The rules' match, if one of them leads from a product of the line to a product of it."""
    if not (holds := rules.holding_on(line)).any():
        return None
    found = match(rules, attributes_of(products), products)
    present = np.array([len(found.attribute.covered(label)) > 0 for label in found.labels])
    return found if (holds & present[rules.before] & present[rules.after]).any() else None


def _unused(book: Sequence[Rules], used: Sequence[Match], lines: ByLine) -> Iterator[str]:
    known = {"", "*", *(name_key(line) for line in lines if line)}
    for rules in book:
        named = () if rules.lines is None or None in lines else dict.fromkeys(rules.lines)
        if strangers := [quote(each) for each in named if name_key(each) not in known]:
            why = f"no product is on their line: the rules for {listing(strangers, len(strangers))}"
            yield Diagnostic("unused-rules", f"Left out, as {why}.", place=rules.source)
        elif all(each.rules is not rules for each in used):
            by = f" by {quote(rules.by)}" if rules.by else ""
            why = f"none joins products of one line: the rules{by}"
            yield Diagnostic("unused-rules", f"Left out, as {why}.", place=rules.source)
