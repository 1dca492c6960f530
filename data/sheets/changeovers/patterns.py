"""The rules that are applied one at a time: those with a pattern, and those with a priority."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from lotcycle.data.errors import InputError
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.model.rules import ANY, Measure
from lotcycle.data.sheets.changeovers.attributes import Attribute, Match

STAR, PATTERN, NAMED = range(3)
Layer = dict[Measure, Floats]  # each measure by the codes of two values. NaN is no rule.


@dataclass(frozen=True)
class Rule:
    match: Match
    index: int
    level: tuple[int, int]  # what kind of label each end has

    @property
    def place(self) -> str:
        return f"{self.match.rules.source}, {self.match.rules.place(self.index)}"


def _levels(attribute: Attribute, match: Match) -> Ints:
    return np.array(
        [
            STAR if label == ANY else PATTERN if attribute.is_pattern(label) else NAMED
            for label in match.labels
        ]
    )


def _rules(match: Match, levels: Ints, chosen: Mask) -> Iterator[Rule]:
    before, after = levels[match.rules.before], levels[match.rules.after]
    for index in np.flatnonzero(chosen).tolist():
        yield Rule(match, index, (int(before[index]), int(after[index])))


def patterned_rules(attribute: Attribute, matches: Sequence[tuple[Match, Mask]]) -> Iterator[Rule]:
    for match, holds in matches:
        levels = _levels(attribute, match)
        ends = levels[match.rules.before], levels[match.rules.after]
        yield from _rules(match, levels, holds & ((ends[0] == PATTERN) | (ends[1] == PATTERN)))


def ranked_rules(attribute: Attribute, matches: Sequence[tuple[Match, Mask]]) -> list[Rule]:
    """In the order of their priorities, and then of their rows."""
    ranked = [
        (priorities[rule.index], rule)
        for match, holds in matches
        if (priorities := match.rules.priorities) is not None
        for rule in _rules(match, _levels(attribute, match), holds)
    ]
    return [rule for _, rule in sorted(ranked, key=lambda pair: pair[0])]


def layer_of(
    attribute: Attribute, rules: Sequence[Rule], measures: Sequence[Measure]
) -> tuple[Layer, Mask]:
    """What the first rule to match says of each pair, and whether that rule is a wildcard.

    Rules with no priority have no order, so those that match the same pair must agree.
    """
    shape = (attribute.any, attribute.any)
    layer: Layer = {measure: np.full(shape, np.nan) for measure in measures}
    layer["allowed"] = np.full(shape, np.nan)
    winner, covered = np.full(shape, -1), cache(attribute.covered)
    for number, rule in enumerate(rules):
        own = rule.match.rules
        before, after = (
            covered(rule.match.labels[end[rule.index]]) for end in (own.before, own.after)
        )
        cells = np.ix_(before, after)
        holds = (before[:, None] != after) | (rule.level == (NAMED, NAMED))
        said = {measure: values[rule.index] for measure, values in own.amounts.items()}
        is_ban = np.isinf([*said.values()]).any()
        said = {measure: value for measure, value in said.items() if np.isfinite(value)}
        said["allowed"] = np.inf if is_ban else 0.0
        for measure, value in said.items():
            earlier = layer[measure][cells]
            differs = holds & ~np.isnan(earlier) & ~np.isclose(earlier, value)
            if own.priorities is None and differs.any():
                rival = rules[winner[cells][differs][0]]
                raise InputError(
                    f"{rule.place} and {rival.place} match the same pair of products, and "
                    "disagree. Narrow one pattern, or give the list a priority column."
                )
            layer[measure][cells] = np.where(holds & np.isnan(earlier), value, earlier)
        winner[cells] = np.where(holds & (winner[cells] < 0), number, winner[cells])
    is_wild = np.array([rule.level != (NAMED, NAMED) for rule in rules])
    return layer, is_wild[winner]
