"""Work batches, counted units and the life that customers need into a product's limits."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

import numpy as np

from lotcycle.data.errors import InputError, figure, name_rows, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.plant import Description
from lotcycle.data.model.products import (
    CLOCK_HOURS_PER_YEAR,
    Floats,
    Products,
    column_or_default,
    columns_of,
    restated,
)
from lotcycle.data.parsing.text import words_of
from lotcycle.data.parsing.unit_words import MEASURE_WORDS
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import Draft

COUNTED = ("units", "cases", "boxes", "cartons", "bottles", "packs", "bags", "rolls", "pallets")
_ANY_MEASURE = ("unit", "units", "u", "qty")  # in a header, these may stand for tonnes too
_MOST_COMMON_MULTIPLE = 10  # times the larger of two sizes


def settle_batches(names: Sequence[str], columns: dict[str, Floats]) -> None:
    """Batches that must all be full become the `lot_multiple`. A size of 1 is no batch."""
    if "batch_size" not in columns and "min_batch" not in columns:
        return
    size, least, good, multiples = (
        np.broadcast_to(columns.get(name, default), len(names)).astype(float)
        for name, default in (
            ("batch_size", 1),
            ("min_batch", 0),
            ("yield", 1),
            ("lot_multiple", 0),
        )
    )
    # A min_batch that is no part of a batch can only be about the whole run.
    is_min_lot = (least > 0) & ((size == 1) | (least > size))
    if is_min_lot.any():
        min_lots = least * np.where(size == 1, 1, good) * is_min_lot
        columns["min_lot"] = np.maximum(columns.get("min_lot", 0), min_lots)
    columns["min_batch"] = least = least * ((size != 1) & (least < size))
    for row in np.flatnonzero((size != 1) & (least == 0)).tolist():
        output = size[row] * good[row]
        if not (common := _common_multiple(output, multiples[row] or output)):
            raise InputError(
                f"{quote(names[row])} cannot be made in both whole batches and whole multiples: "
                f"its batch_size yields {figure(output, 6)}, and its lot_multiple is "
                f"{figure(multiples[row], 6)}. Remove one, or give a min_batch, so that the last "
                "batch may be smaller."
            )
        multiples[row] = common
    columns["lot_multiple"] = multiples


def _common_multiple(one: float, other: float) -> float | None:
    small, large = sorted((one, other))
    counts = (count * large / small for count in range(1, _MOST_COMMON_MULTIPLE + 1))
    fitting = (at for at, count in enumerate(counts, 1) if abs(count - round(count)) < 1e-9 * count)
    return large * times if (times := next(fitting, None)) else None


def settle_lives(
    table: Table, names: Sequence[str], columns: dict[str, Floats], context: Context
) -> dict[str, float]:
    """Take `min_life` off the shelf life. Return it by product, in clock hours."""
    least = np.broadcast_to(columns.pop("min_life", 0.0), len(names))
    life = columns.get("shelf_life", np.inf) - least
    if (is_too_short := life <= columns.get("wait", 0)).any():
        rules = ["min_life"] * bool(least[is_too_short].any())
        rules += ["wait"] * bool((columns.get("wait", 0) * is_too_short).any())
        raise InputError(
            f"The shelf_life of {name_rows(names, is_too_short)} is no longer than its "
            f"{' plus its '.join(rules)}, so no unit could ever be used. Correct one of them."
        )
    if "shelf_life" in columns:
        columns["shelf_life"] = life
    if (has_no_life := (least > 0) & (life == np.inf)).any():
        table.warn(
            "unused-column",
            f"There is no shelf_life for {name_rows(names, has_no_life)}, so the min_life counts "
            "only against the expiry dates of the stock on hand.",
        )
    hours = least / context.calendar.ratio("year", context.result_unit) * CLOCK_HOURS_PER_YEAR
    return {name: own for name, own in zip(names, hours.tolist(), strict=True) if own}


def counted_products(draft: Draft, descriptions: Mapping[str, Description]) -> set[str]:
    """Those whose unit, in its own column or in a header, is one such as pieces or cases."""
    in_headers = {
        word
        for _, meaning, unit in draft.columns
        if meaning in ("demand", "on_hand", "production_rate")
        for word in words_of(unit)
        if word not in _ANY_MEASURE
    }
    is_usual = any(MEASURE_WORDS.get(word) in COUNTED for word in in_headers)
    units = {name: own.unit.casefold().strip(" .") for name, own in descriptions.items()}
    return {
        name
        for name in (draft.products.names if draft.products else ())
        if (MEASURE_WORDS.get(unit) in COUNTED if (unit := units.get(name)) else is_usual)
    }


def in_whole_units(products: Products, counted: Collection[str]) -> Products:
    """The good share of a batch is rounded down, and any other multiple is made a whole one."""
    size, good, multiples = (
        column_or_default(products, name).copy() for name in ("batch_size", "yield", "lot_multiple")
    )
    is_counted = np.array([name in counted for name in products.names])
    is_whole = (multiples > 0) & np.isclose(multiples, multiples.round(), rtol=1e-12, atol=0)
    outputs = size * good
    is_rounded = is_counted & (size != 1) & (outputs >= 1) & ~np.isclose(outputs, outputs.round())
    if not np.any(is_rounded | (is_counted & ~is_whole)):
        return products
    kept_share = np.where(is_rounded, np.floor(outputs) / outputs, 1)
    is_full = is_rounded & (column_or_default(products, "min_batch") == 0)
    if (has_own_multiple := is_full & ~np.isclose(multiples, outputs)).any():
        raise InputError(
            f"A batch of {name_rows(products.names, has_own_multiple)} yields no whole number of "
            "units, so its lots cannot also keep a lot_multiple. Remove that, or give a yield that "
            "makes a whole number."
        )
    multiples *= np.where(is_full, kept_share, 1)
    for row in np.flatnonzero(is_counted).tolist():
        fraction = Fraction(multiples[row] or 1).limit_denominator(1_000)
        multiples[row] = fraction.numerator or 1
    yields = {"yield": good * kept_share} if is_rounded.any() else {}
    return restated(products, columns_of(products) | {"lot_multiple": multiples} | yields)
