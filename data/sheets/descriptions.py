"""The product table's columns for the floor: a description, a unit, and the units on a pallet."""

import re
from dataclasses import replace

import numpy as np

from lotcycle.data.model.plant import Description
from lotcycle.data.parsing.headers import IGNORE, recognise
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.layout import role_of

_DESCRIPTION = re.compile(r"(\w+ )?(desc|description|bezeichnung|name)|maktx|(material|short) text")


def descriptions_in(draft: Draft) -> tuple[dict[str, Description], list[str]]:
    """By product, and the headers that gave them. A column that has another use is left alone."""
    if not (draft.cells and draft.catalogue):
        return {}, []
    table, glossary = draft.cells, draft.options["columns"]
    names = draft.catalogue.names[: len(table.entry_numbers)]  # components come after those
    places: dict[str, int] = {}
    for at, (header, meaning, _) in enumerate(draft.columns):
        heading, role = glossary.heading(header), role_of(header, glossary)
        is_named = role == "product" and _DESCRIPTION.fullmatch(header_words(header))
        if is_named or heading == recognise("description"):
            role = "description"
        is_free = meaning is None or (meaning == IGNORE and heading and heading.name == role)
        if is_free and role in ("description", "unit", "pallet"):
            places.setdefault(role, at)

    pallets = np.full(len(names), np.nan)
    if "pallet" in places:
        notation = choose_notation(
            table.with_empty_diagnostics(), [places["pallet"]], draft.options["decimal"]
        )
        numbers = parse_column(table.columns[places["pallet"]], notation)
        if numbers.bad or np.any(numbers.values < 0):
            del places["pallet"]  # it may be the kind of pallet, and is warned of as ignored
        else:
            pallets = numbers.values
    for role, at in places.items():
        draft.columns[at] = draft.columns[at]._replace(meaning=role)
    texts, units = (
        [*map(as_text, table.columns[places[role]])] if role in places else [""] * len(names)
        for role in ("description", "unit")
    )
    measures = {row: each for row, (each, _) in draft.catalogue.measures.items() if each != "units"}
    found = {
        name: Description(text, unit or measures.get(row, ""), pallet if pallet > 0 else None)
        for row, (name, text, unit, pallet) in enumerate(
            zip(names, texts, units, pallets.tolist(), strict=True)
        )
    }
    for name, unit in draft.stages.units.items():
        if name not in names:
            found[name] = Description(unit=unit)
        elif name in draft.stages.materials or name not in draft.stages.bill:
            found[name] = replace(found[name], unit=unit or found[name].unit)
    described = {name: each for name, each in found.items() if name and each != Description()}
    return described, [*map(table.header, places.values())]
