"""Apply rules to the products of one line: a time, a cost or a ban for every pair."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from lotcycle.data.diagnostics import Diagnostic, Remedy, option, without, worded
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.changeovers import MOST_PRODUCTS, Changeovers
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats, Mask, Products
from lotcycle.data.model.rules import MEASURES, Measure, Rulebook, Rules
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.unit_words import SHARED_SIGNS
from lotcycle.data.sheets.changeovers.attributes import Attribute, Match, attributes_of, match
from lotcycle.data.sheets.changeovers.precedence import Verdict, verdict_of


def check_count(products: Products) -> None:
    if len(products) > MOST_PRODUCTS:
        raise InputError(
            f"The table has {len(products):,} products, and the limit with changeovers is "
            f"{MOST_PRODUCTS:,} on a line. Plan each line apart, or merge products that run "
            "together."
        )


def apply_rules(book: Rulebook, products: Products, line: str | None, options: Options) -> Products:
    """The products with their changeovers, and with the warnings that those bring."""
    check_count(products)
    rate, combine = options["changeover_rate"], options["combine"]
    matches = _matches(book, products, line)
    verdicts = [verdict_of(attribute, its) for attribute, its in matches.items()]
    allowed = np.ones((len(products), len(products)), dtype=bool)
    for verdict in verdicts:
        allowed &= ~verdict.banned
    np.fill_diagonal(allowed, True)

    to_hours = products.calendar.ratio(products.time_unit, "hour")
    own = {"time": products.setup_time * to_hours, "cost": products.setup_cost}
    hours, cost = amounts = [
        _combined(verdicts, measure, own[measure], products, combine) for measure in MEASURES
    ]
    left_out = [
        Diagnostic(
            "unknown-label",
            f"Left out, as not in {found.attribute}: {listing(map(quote, labels), len(labels))}.",
            place=found.rules.source,
        )
        for its in matches.values()
        for found, _ in its
        if (labels := found.strangers())
    ]
    if gaps := [
        _no_rule(measure, missing, products, list(matches))
        for measure, values in zip(MEASURES, amounts, strict=True)
        if (missing := np.isnan(values) & allowed).any()
    ]:
        # A misspelt label, or a sheet that was not read, may be the cause.
        raise_input_errors(
            [*gaps, *(f"Note: {worded(note)}" for note in (*left_out, *book.warnings))]
        )
    hours[~allowed] = cost[~allowed] = 0
    if rate or cost.any():
        check_priced(products)
    pairs = Changeovers(hours / to_hours, cost + rate * hours, allowed)
    for table in (pairs.time, pairs.cost, pairs.allowed):
        table.flags.writeable = False

    warnings = [*without_attributes(products, list(matches)), *book.warnings, *left_out]
    warnings += [each for attribute in matches for each in attribute.alike_warnings()]
    if len(products) > 1 and not hours.any() and (rate or not cost.any()):
        warnings.append(
            Diagnostic("no-setups", "No rule or setup_time gives a changeover any time.")
        )
    origin = replace(products.origin, changeover_rate=rate, rule_files=book.files)
    return replace(products, changeovers=pairs, warnings=tuple(warnings), origin=origin)


def _matches(
    book: Rulebook, products: Products, line: str | None
) -> dict[Attribute, list[tuple[Match, Mask]]]:
    """By attribute: the sheets' rules, and which of them hold on the line."""
    if line is None:
        _check_one_line(book.rules)
    _check_currency(book.rules, products)
    attributes = attributes_of(products)
    matches: dict[Attribute, list[tuple[Match, Mask]]] = {}
    faults = []
    for rules in book.rules:
        holds = rules.holding_on(line)
        try:
            if holds.any():
                found = match(rules, attributes, products)
                matches.setdefault(found.attribute, []).append((found, holds))
        except InputError as error:
            faults.append(str(error))
    raise_input_errors(faults)
    return matches


def _check_one_line(book: Sequence[Rules]) -> None:
    lined = [rules for rules in book if rules.lines is not None]
    names = {
        name_key(name): name
        for rules in lined
        for name in dict.fromkeys(np.asarray(rules.lines).tolist())
        if name not in ("", "*")
    }
    if len(names) > 1:
        raise InputError(
            f"{listing(dict.fromkeys(rules.source for rules in lined))}: the rules are for the "
            f"lines {listing(map(quote, names.values()), len(names))}, but one line is planned. "
            f"Keep the rules of that line, or choose it with {option('line')}."
        )


def _check_currency(book: Sequence[Rules], products: Products) -> None:
    places = dict.fromkeys(sorted(products.origin.currencies), "the table")
    for rules in book:
        places = dict.fromkeys(sorted(rules.currencies), rules.source) | places
    for currency in list(places):
        places.pop(SHARED_SIGNS.get(currency, ""), None)
    if len(places) > 1:
        (one, here), (other, there), *_ = places.items()
        raise InputError(
            f"{here}: it has costs in {one.upper()}, but {there} has some in {other.upper()}. "
            "Convert the costs to one currency."
        )


def _combined(
    verdicts: Sequence[Verdict], measure: Measure, own: Floats, products: Products, combine: str
) -> Floats:
    """The measure for every pair. NaN where a rule is needed and there is none."""
    giving = [verdict for verdict in verdicts if measure in verdict.amounts]
    values = np.full((len(own), len(own)), np.nan)
    for verdict in giving:
        amounts = verdict.amounts[measure]
        if combine == "sum":
            amounts = amounts + np.nan_to_num(values)
        np.fmax(values, amounts, out=values)
    for verdict in giving:
        if (named := verdict.overriding.get(measure)) is not None:
            np.copyto(values, named, where=np.isfinite(named))
    if not giving or f"setup_{measure}" in products.origin.columns or own.any():
        np.copyto(values, own, where=np.isnan(values))
    elif combine == "sum" and any(verdict.attribute.header for verdict in giving):
        codes = (
            verdict.attribute.codes
            for verdict in verdicts
            if verdict.attribute.header or verdict.has_wildcards
        )
        alike = reduce(np.logical_and, (each[:, None] == each for each in codes))
        values[alike & np.isnan(values)] = 0
    np.fill_diagonal(values, own)
    return values


def _no_rule(
    measure: Measure, missing: Mask, products: Products, attributes: Sequence[Attribute]
) -> str:
    count = int(missing.sum())
    before, after = divmod(int(missing.argmax()), len(products))
    values = [
        f"{each.header} {quote(each.value(before))} to {quote(each.value(after))}"
        for each in attributes
        if each.header
    ]
    return (
        f"No changeover rule gives the {measure} from {quote(products.names[before])} to "
        f"{quote(products.names[after])}"
        + (f" ({', '.join(values)})" if values else "")
        + (f", and {count:,} pairs in all have none" if count > 1 else "")
        + f". Add the rules, with 0 for a free changeover, or give the table a setup_{measure} "
        "column. A rule with * holds only where the value changes."
    )


def without_attributes(products: Products, used: Sequence[Attribute]) -> Iterator[str]:
    """The table's warnings, which no longer call a column ignored if the rules use it."""
    headers = {quote(each.header) for each in used if each.header}
    return without(products.warnings, "ignored-column", headers)


def check_priced(products: Products) -> None:
    """Money for setups can be weighed only against money for stock."""
    if not products.priced:
        raise InputError(
            "The changeovers cost money, but the table has no holding_cost to weigh it against. "
            f"Add that column, or leave out {option('changeover_rate')} and any changeover costs."
        )


def with_priced_setups(products: Products, rate: float) -> Products:
    """With no changeovers, the money for a setup's hours joins its cost."""
    check_priced(products)
    hours = products.setup_time * products.calendar.ratio(products.time_unit, "hour")
    cost = np.broadcast_to(products.setup_cost + rate * hours, len(products))
    warnings = products.warnings
    if not hours.any():
        why = " adds nothing, as no setup takes any time."
        warnings += (Diagnostic("unused-option", Remedy("changeover_rate"), why),)
    origin = replace(products.origin, changeover_rate=rate)
    return replace(products, setup_cost=cost, warnings=warnings, origin=origin)
