"""Within one attribute: find the rule that wins for each pair of products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.formats.table import MAX_FAULTS, raise_together
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.rules import MEASURES, Measure
from lotcycle.data.sheets.changeovers.attributes import ABSENT, Attribute, Match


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
    grids = {
        measure: _grid(attribute, matches, measure)
        for measure in MEASURES
        if any(measure in match.rules.amounts for match, _ in matches)
    }
    changes = ~np.eye(count, dtype=bool)
    named, star = slice(count), slice(count, None)
    amounts = {measure: np.full((count, count), np.nan) for measure in grids}
    banned, has_wildcards = np.zeros((count, count), dtype=bool), False
    # From the least specific rules to the most, each overwriting the last.
    for level in ((star, star), (star, named), (named, star), (named, named)):
        wild = star in level
        stated = np.logical_or.reduce([~np.isnan(grid[level]) for grid in grids.values()])
        bans = np.logical_or.reduce([np.isinf(grid[level]) for grid in grids.values()])
        has_wildcards |= wild and bool(stated.any())
        holds = changes if wild else np.True_
        np.copyto(banned, bans, where=stated & holds)
        for measure, grid in grids.items():
            np.copyto(amounts[measure], grid[level], where=np.isfinite(grid[level]) & holds)

    # A measure counts as given even if its rules are for products that are not here.
    given = [
        measure
        for measure in grids
        if any(
            np.isfinite(match.rules.amounts[measure][holds]).any()
            for match, holds in matches
            if measure in match.rules.amounts
        )
    ]
    pairs = np.ix_(attribute.codes, attribute.codes)
    return Verdict(
        attribute,
        {measure: amounts[measure][pairs] for measure in given},
        {measure: grids[measure][pairs] for measure in given if attribute.header is None},
        banned[pairs],
        has_wildcards,
    )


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
    raise_together(faults)
