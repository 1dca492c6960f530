"""Tell which column of the product table some rules speak of, and which products they name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.names import alike_warnings, name_key
from lotcycle.data.model.products import Ints, Products, columns_of
from lotcycle.data.model.rules import ANY, Rules
from lotcycle.data.parsing.headers import STANDARD_GLOSSARY, recognise
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.changeovers.wording import words_in

ABSENT = -1  # the code of a label that none of the products has


def _fits(value: str, pattern: str) -> bool:
    """Only * is special in a pattern, so brackets and question marks stand for themselves."""
    return fnmatchcase(name_key(value), re.sub(r"[?\[]", r"[\g<0>]", name_key(pattern)))


class Attribute:
    """A column's values. Those of the products at hand have codes from 0, and * has the next."""

    def __init__(self, header: str | None, own: Sequence[str], in_table: Iterable[str]) -> None:
        self.header = header  # None for the products' own names
        self._codes: dict[Any, int] = {value: at for at, value in enumerate(dict.fromkeys(own))}
        self.codes = np.array([self._codes[value] for value in own], dtype=np.intp)
        self.any = len(self._codes)
        self._in_table = in_table

    @cached_property
    def _known(self) -> set[str]:
        """With the values of other lines. Only a column that some rules are about needs them."""
        return {*self._codes, *self._in_table}

    @cached_property
    def _alike(self) -> dict[str, str | None]:
        """Case and spacing are forgiven, unless the table tells two values apart by them."""
        alike: dict[str, str | None] = {}
        for value in self._known:
            alike[name_key(value)] = None if name_key(value) in alike else value
        return {"(blank)": ""} | alike

    def __str__(self) -> str:
        return "the products' names" if self.header is None else f"the column {quote(self.header)}"

    def value(self, product: int) -> str:
        return str(list(self._codes)[int(self.codes[product])])

    def value_of(self, label: str) -> str | None:
        return label if label in self._known else self._alike.get(name_key(label))

    def is_pattern(self, label: str) -> bool:
        """A label such as *green, unless the table has that very value."""
        return ANY in label and label != ANY and self.value_of(label) is None

    def knows(self, label: str) -> bool:
        """Whether the label stands for a value in any row of the table."""
        if self.is_pattern(label):
            return any(_fits(value, label) for value in self._known)
        return self.value_of(label) is not None

    def found(self, labels: Iterable[str]) -> set[str]:
        return {label for label in labels if label not in ("", ANY) and self.knows(label)}

    def covered(self, label: str) -> Ints:
        """The codes of the values at hand that a label or a pattern stands for."""
        if label == ANY or self.is_pattern(label):
            codes = [code for value, code in self._codes.items() if _fits(value, label)]
        else:
            codes = [code for code in self.coded([label]).tolist() if code != ABSENT]
        return np.array(codes, dtype=np.intp)

    def alike_warnings(self) -> Iterator[Diagnostic]:
        if self.header is not None:
            yield from alike_warnings(self._codes, f"values of {quote(self.header)}")

    def coded(self, labels: Iterable[str]) -> Ints:
        values = (ANY if label == ANY else self.value_of(label) for label in labels)
        found = [self.any if each == ANY else self._codes.get(each, ABSENT) for each in values]
        return np.array(found, dtype=np.intp)


@dataclass(frozen=True)
class Match:
    rules: Rules
    attribute: Attribute
    labels: Sequence[str]

    def strangers(self) -> list[str]:
        """The labels that the table does not have."""
        labels = dict.fromkeys(self.labels)
        return [each for each in labels if each != ANY and not self.attribute.knows(each)]


def attributes_of(products: Products) -> list[Attribute]:
    """The names first, and then each column that holds none of the plan's own inputs."""
    labels = products.origin.labels
    return [Attribute(None, products.names, labels.get(None, ()))] + [
        Attribute(header, [*map(as_text, cells)], map(as_text, labels.get(header, ())))
        for header, cells in products.attributes.items()
    ]


def match(rules: Rules, attributes: list[Attribute], products: Products) -> Match:
    """If `by` names one of the plan's own inputs, that joins the `attributes`."""
    if rules.by:
        return Match(rules, _named(rules, attributes, products), rules.namings[0])
    options = [Match(rules, each, labels) for each in attributes for labels in rules.namings]
    counts = [len(each.attribute.found(each.labels)) for each in options]
    best = [each for each, count in zip(options, counts, strict=True) if count == max(counts)]
    if not max(counts) and (labels := best[0].strangers()):
        raise InputError(
            f"{rules.source}: its labels, {listing(map(quote, labels), len(labels))}, are neither "
            "products nor values of a column of the table. Spell them as the table does, or add "
            "the column."
        )
    hint = set(words_in(rules.hint))
    hinted = [
        each
        for each in (best if max(counts) else ())
        if set() < {*words_in(each.attribute.header or "")} <= hint
    ]
    chosen, *rivals = hinted or best
    if chosen.attribute.header is not None and (
        others := [
            str(each.attribute)
            for each in rivals
            if each.labels is chosen.labels and not _agree(each, chosen)
        ]
    ):
        raise InputError(
            f"{rules.source}: its labels are in {listing([str(chosen.attribute), *others])}. "
            "Name the one that is meant: in a 'by' column of a list, or in a matrix's corner."
        )
    _check_unmixed(chosen, attributes)
    return chosen


def _agree(one: Match, other: Match) -> bool:
    """Whether two columns give every product the same label, so that either will do."""
    first, second = one.attribute, other.attribute
    same_groups = np.array_equal(first.codes, second.codes)
    return same_groups and np.array_equal(first.coded(one.labels), second.coded(other.labels))


def _check_unmixed(chosen: Match, attributes: list[Attribute]) -> None:
    """Leaving out the labels of a second column would lose rules that were meant to count."""
    words = [label for label in chosen.strangers() if not label.isdigit()]  # those match by chance
    for other in attributes:
        if stray := sorted(other.found(words)):
            raise InputError(
                f"{chosen.rules.source}: it mixes labels of {chosen.attribute} with "
                f"{quote(stray[0])} of {other}. Give a list whose 'by' column names each rule's "
                "attribute."
            )


def _named(rules: Rules, attributes: list[Attribute], products: Products) -> Attribute:
    columns = attributes[1:]
    heading = recognise(rules.by)
    keys = [words_in(rules.by), words_in(heading.name if heading else rules.by)]
    for each in sorted(columns, key=lambda each: each.header != rules.by):
        if words_in(str(each.header)) in keys:
            return each
    if STANDARD_GLOSSARY.names_product(rules.by):
        return attributes[0]
    for each in columns if heading and heading.name == "line" else ():
        if STANDARD_GLOSSARY.known_names([each.header]) == {"line"}:
            return each
    if heading and heading.name in products.origin.columns & columns_of(products).keys():
        values = [*map(as_text, columns_of(products)[heading.name].tolist())]
        attributes.append(Attribute(heading.name, values, ()))
        return attributes[-1]
    choices = listing(["'product'", *(quote(each.header) for each in columns)], joint="or")
    raise InputError(
        f"{rules.source}: {rules.place(0)} is by {quote(rules.by)}, but the table has no such "
        f"column. Add it, or write {choices}."
    )
