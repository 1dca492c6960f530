"""Within one attribute: find the rule that wins for each pair of products."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.formats.table import MAX_FAULTS, raise_input_errors
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.rules import MEASURES, Measure
from lotcycle.data.sheets.changeovers.attributes import ABSENT, Attribute, Match
from lotcycle.data.sheets.changeovers.patterns import (
    NAMED,
    PATTERN,
    STAR,
    Layer,
    layer_of,
    patterned_rules,
    ranked_rules,
)

# How closely a rule's two ends name the values, from the weakest rule to the strongest.
_LEVELS = sorted(product((STAR, PATTERN, NAMED), repeat=2), key=lambda ends: (sum(ends), ends[0]))


@dataclass(frozen=True)
class Verdict:
    """One attribute's say on each pair of products. An amount is NaN where it has no rule."""

    attribute: Attribute
    amounts: dict[Measure, Floats]  # only the measures that some rule gives
    overriding: dict[Measure, Floats]  # from the rules that name both products
    banned: Mask
    has_wildcards: bool


def verdict_of(attribute: Attribute, matches: Sequence[tuple[Match, Mask]]) -> Verdict:
    """Each match comes with which of its rules hold on this line."""
    count = attribute.any
    measures = list(dict.fromkeys(each for match, _ in matches for each in match.rules.amounts))
    amounts = {measure: np.full((count, count), np.nan) for measure in measures}
    overriding = {measure: np.full((count, count), np.nan) for measure in measures}
    banned, has_wildcards = np.zeros((count, count), dtype=bool), False
    for layer, wild in _layers(attribute, matches, measures):
        stated = np.logical_or.reduce([~np.isnan(values) for values in layer.values()])
        bans = np.logical_or.reduce([np.isinf(values) for values in layer.values()])
        has_wildcards |= bool((wild & stated).any())
        holds = ~(wild & np.eye(count, dtype=bool))  # a wildcard holds only where the value changes
        np.copyto(banned, bans, where=stated & holds)
        for measure in measures:
            given = np.isfinite(layer[measure]) & holds
            np.copyto(amounts[measure], layer[measure], where=given)
            if attribute.header is None:
                np.copyto(overriding[measure], np.where(wild, np.nan, layer[measure]), where=given)

    # A measure counts as given even if its rules are for products that are not here.
    kept = [
        measure
        for measure in MEASURES
        if any(
            np.isfinite(match.rules.amounts[measure][holds]).any()
            for match, holds in matches
            if measure in match.rules.amounts
        )
    ]
    pairs = np.ix_(attribute.codes, attribute.codes)
    return Verdict(
        attribute,
        {measure: amounts[measure][pairs] for measure in kept},
        {measure: overriding[measure][pairs] for measure in kept if attribute.header is None},
        banned[pairs],
        has_wildcards,
    )


def _layers(
    attribute: Attribute, matches: Sequence[tuple[Match, Mask]], measures: Sequence[Measure]
) -> Iterator[tuple[Layer, Mask]]:
    """From the weakest rules to the strongest. Each comes with where its rules are wildcards."""
    unranked = [each for each in matches if each[0].rules.priorities is None]
    grids = {measure: _grid(attribute, unranked, measure) for measure in measures}
    patterned = [*patterned_rules(attribute, unranked)]
    part = {STAR: slice(attribute.any, None), NAMED: slice(attribute.any)}
    for level in _LEVELS:
        if PATTERN not in level:
            before, after = (part[end] for end in level)
            layer = {measure: grid[before, after] for measure, grid in grids.items()}
            yield layer, np.array(STAR in level)
        elif rules := [rule for rule in patterned if rule.level == level]:
            yield layer_of(attribute, rules, measures)
    if ranked := ranked_rules(attribute, matches):
        yield layer_of(attribute, ranked, measures)


def _grid(attribute: Attribute, matches: Sequence[tuple[Match, Mask]], measure: Measure) -> Floats:
    """The rules by their two codes, so with a last row and column for *."""
    size = attribute.any + 1
    grid = np.full(size * size, np.nan)
    entered: list[tuple[Match, Ints, Ints]] = []
    for match, holds in matches:
        if (values := match.rules.amounts.get(measure)) is None:
            continue
        codes = attribute.coded(match.labels)
        before, after = codes[match.rules.before], codes[match.rules.after]
        used = holds & (before != ABSENT) & (after != ABSENT) & ~np.isnan(values)
        if attribute.header is None:
            used &= (before != after) | (before == attribute.any)  # not a product's own diagonal
        rules = np.flatnonzero(used)
        keys = before[rules] * size + after[rules]
        grid[keys] = values[rules]
        entered.append((match, rules, keys))
    _check_agreement(grid, entered, measure)
    return grid.reshape(size, size)


def _check_agreement(
    grid: Floats, entered: Sequence[tuple[Match, Ints, Ints]], measure: Measure
) -> None:
    """A rule that differs from its place in the grid was overwritten by an equal one."""

    def agrees(match: Match, rules: Ints, keys: Ints) -> Mask:
        return np.isclose(match.rules.amounts[measure][rules], grid[keys], rtol=1e-9, atol=0)

    faults = []
    kept = [agrees(*each) for each in entered]
    for (match, rules, keys), same in zip(entered, kept, strict=True):
        for rule, key in zip(rules[~same][:MAX_FAULTS], keys[~same], strict=False):
            rival = next(
                f"{other.rules.source}, {other.rules.place(at)}"
                for (other, its_rules, its_keys), won in zip(entered, kept, strict=True)
                for at in its_rules[won & (its_keys == key)]
            )
            own = match.rules
            before, after = (quote(match.labels[end[rule]]) for end in (own.before, own.after))
            faults.append(
                f"{own.source}: {own.place(rule)} gives the {measure} from {before} to {after}, "
                f"but {rival} gives another. Keep one."
            )
    raise_input_errors(faults)
