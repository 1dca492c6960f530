"""Work the columns that scale or limit another one, such as a price unit, into that column."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from lotcycle.data.diagnostics import Remedy, column_option
from lotcycle.data.model.products import Floats
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.text import words_of
from lotcycle.data.parsing.unit_words import MEASURE_WORDS
from lotcycle.data.sheets.column_matches import ColumnMatches, FoundColumn

_PER_BATCH = {"batch", "lot", "shot", "chargendauer", "chargenzeit"}


def drop_idle_modifiers(matching: ColumnMatches) -> None:
    """A modifier with nothing to act on is not read, and is warned of like any ignored column."""
    found, pace = matching.found, matching.available.get("production_rate")
    has_pace = pace is not None and pace.name == "time_per_unit"
    per = _time_is_for(pace) if pace and has_pace else None
    is_idle = {
        "price_unit": "unit_cost" not in found or found["unit_cost"].unit.scale != 1,
        "units_per_cycle": not has_pace or per == "unit",
        # Beside a time in seconds, a batch size is more likely today's lot.
        "batch_size": not (pace and has_pace)
        or "units_per_cycle" in found
        or per == "unit"
        or (per is None and pace.unit.time == "second"),
    }
    is_idle["batch_size"] &= not _batch_only_limits_lots(matching)
    for name, idle in is_idle.items():
        if idle and name in found and not found[name].heading.is_given:
            matching.unknown.append(found.pop(name).position)
    matching.unknown.sort()
    if "min_batch" in found and matching.available.keys().isdisjoint(("batch_size", "min_lot")):
        least = found.pop("min_batch")
        found["min_lot"] = replace(least, heading=replace(least.heading, name="min_lot"))
    has_size = not matching.available.keys().isdisjoint(("batch_size", "units_per_cycle"))
    if pace and per == "batch" and "production_rate" in found and not has_size:
        matching.table.fault(
            f"the column {pace.header} is the time for a batch, but no column gives its size. Add "
            f"batch_size, or give {column_option('HEADER', 'batch_size')}.",
            column=pace.position,
        )


def _batch_only_limits_lots(matching: ColumnMatches) -> bool:
    """Beside a rate that counts units. Under another name, the size may be only today's lot."""
    size, rate = (matching.available.get(name) for name in ("batch_size", "production_rate"))
    if not (size and rate and rate.name == "production_rate"):
        return False
    if size.heading.is_given:  # it multiplies only a rate that counts batches
        words = words_of(f"{rate.header} {rate.heading.unit}")
        return _PER_BATCH.isdisjoint(re.sub("e?s$", "", word) for word in words)
    return size.name in size.header.casefold() or "min_batch" in matching.available


def _time_is_for(pace: FoundColumn) -> Literal["unit", "batch"] | None:
    """None if the header does not say. The column's own name does not: it is for any pace."""
    words = {*words_of(pace.header.replace(pace.name, "")), *words_of(pace.heading.unit)}
    if words & _PER_BATCH or re.search(r"(/|per) ?cycle", pace.heading.unit):
        return "batch"
    return "unit" if words & {*MEASURE_WORDS.keys() - {"m", "t"}, "stückzeit"} else None


def apply_modifiers(columns: dict[str, Floats], matching: ColumnMatches) -> None:
    """`columns` are in the result's unit of time. The modifiers are taken out of them."""
    if (count := columns.pop("price_unit", None)) is not None:
        priced = "unit_cost" if "unit_cost" in columns else "holding_cost"
        columns[priced] = columns.get(priced, np.ones(1)) / count
    if (count := columns.pop("units_per_cycle", None)) is not None:
        columns["production_rate"] = columns["production_rate"] * count
    if "batch_size" in columns and not _batch_only_limits_lots(matching):
        columns["production_rate"] = columns["production_rate"] * columns["batch_size"]
    for name, target in (("cleanup_time", "setup_time"), ("cleanup_cost", "setup_cost")):
        if name in columns:
            columns[target] = columns.get(target, 0) + columns.pop(name)
    output = columns["production_rate"] * columns.get("efficiency", 1) * columns.get("yield", 1)
    for name, target, rate, tighter in (
        ("min_run_time", "min_lot", output, np.fmax),
        ("max_run_time", "max_lot", output, np.fmin),
        ("safety_time", "safety_stock", columns["demand"], np.fmax),
        ("max_cover", "max_stock", columns["demand"], np.fmin),
    ):
        if name in columns:
            quantity = columns.pop(name) * rate
            # A blank must not turn a safety stock that follows from demand_sd into a fixed 0.
            quantity = np.where((quantity == 0) & (name == "safety_time"), np.nan, quantity)
            columns[target] = tighter(quantity, columns.get(target, np.nan))


def warn_of_batches(matching: ColumnMatches) -> None:
    table, size = matching.table, matching.found.get("batch_size")
    pace = matching.available.get("production_rate")
    if size and pace and not size.heading.is_given and _time_is_for(pace) is None:
        if _batch_only_limits_lots(matching):
            return
        table.warn(
            "doubtful-column",
            f"{pace.header} was read as the time for one batch of {size.header}. If it is the time "
            "for one unit, give ",
            Remedy.column(table.headers[size.position], IGNORE),
            ".",
        )
