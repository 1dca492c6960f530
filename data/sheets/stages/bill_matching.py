"""Match a bill's rows to the catalogue, in each component's own unit, and check its structure."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.stages import MOST_BILL_LEVELS, Stages
from lotcycle.data.options.values import blaming
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.sheets.ambiguities import answer_to, slug
from lotcycle.data.sheets.catalogue import measure_of
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.stages.records import BillRow

Bill = dict[str, dict[str, float]]

# Units of one kind, each as a multiple of the first.
_SIZES = (
    {"kg": 1, "g": 1e-3, "mg": 1e-6, "t": 1e3, "lb": 0.45359237, "oz": 0.028349523125},
    {"l": 1, "ml": 1e-3, "cl": 1e-2, "hl": 100, "m3": 1e3},
    {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3},
    {"units": 1, "dozen": 12, "dozens": 12, "doz": 12, "dz": 12, "pair": 2, "pairs": 2},
)


def unit_factor(unit: str, into: str) -> float | None:
    """How many of `into` one `unit` is. With either one unknown, they are taken to be the same."""
    unit, into = measure_of(unit), measure_of(into)
    if not (unit and into) or unit == into:
        return 1.0
    return next((own[unit] / own[into] for own in _SIZES if unit in own and into in own), None)


def matched_bill(draft: Draft, units: dict[str, str]) -> Bill:
    """`units` are those that other tables state, and gain those that only the bill does."""
    assert draft.catalogue
    catalogue, faults = draft.catalogue, []
    bill = defaultdict[str, dict[str, float]](dict)
    places: dict[tuple[str, str], str] = {}
    for row in draft.stages.bill_rows:
        product, component = (catalogue.names[catalogue.row_of(name)] for name in row[1:3])
        own = units[component] = units.get(component) or row.unit
        if (
            factor := _answered_factor(draft, row, component) or unit_factor(row.unit, own)
        ) is None:
            answer = option(
                "answers", f"{row.table_id}/units/{slug(row.unit)}/{slug(component)}=12"
            )
            faults.append(
                f"{row.place}: it takes {quote(component)} in {quote(row.unit)}, which does not "
                f"convert to its own unit, {quote(own)}. Use that, or say how many one "
                f"{quote(row.unit)} is, as in {answer}."
            )
        bill[product][component] = bill[product].get(component, 0) + row.quantity * (factor or 1)
        places.setdefault((product, component), row.place)
    raise_input_errors(faults)
    _check_structure(bill, places)
    return dict(bill)


def _answered_factor(draft: Draft, row: BillRow, component: str) -> float | None:
    if not (draft.answers and row.unit):
        return None
    general = f"{row.table_id}/units/{slug(row.unit)}"
    answer = answer_to(draft, f"{general}/{slug(component)}") or answer_to(draft, general)
    factor, rest = leading_number(answer or "") or (0, "")
    if answer and (rest or factor <= 0):
        with blaming("answers"):
            raise InputError(f"{quote(answer)} is no answer to {general}. Give a number above 0.")
    return factor or None


def _check_structure(bill: Bill, places: Mapping[tuple[str, str], str]) -> None:
    try:
        TopologicalSorter(bill).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        pairs = [*pairwise(loop)]
        chain = listing((f"{quote(one)} takes {quote(other)}" for one, other in pairs), len(pairs))
        raise InputError(
            f"{places[pairs[-1]]}: the bill has a loop: {chain}. Remove one of those rows."
        ) from None
    levels = Stages(bill).levels
    for (product, component), place in places.items():
        if levels[component] == MOST_BILL_LEVELS == levels[product] + 1:
            raise InputError(
                f"{place}: the bill has {max(levels.values()) + 1} levels, and the limit is "
                f"{MOST_BILL_LEVELS}. Join some steps, such as that of {quote(component)}."
            )


def without_phantoms(bill: Bill, phantoms: Collection[str]) -> Bill:
    """A phantom has a bill and no route. Its parents take its components in its place."""
    flat: Bill = {}
    for product in TopologicalSorter(bill).static_order():
        own = flat.setdefault(product, {})
        for component, quantity in bill.get(product, {}).items():
            for part, share in (
                flat[component] if component in phantoms else {component: 1}
            ).items():
                own[part] = own.get(part, 0) + quantity * share
    return {product: flat[product] for product in bill if product not in phantoms}
