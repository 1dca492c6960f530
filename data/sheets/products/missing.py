"""The columns that a table lacks, and the unknown headers that may have been meant for them."""

import re
from collections.abc import Collection

from lotcycle.data.diagnostics import Remedy, as_flag, column_option, option
from lotcycle.data.errors import listing
from lotcycle.data.model.columns import COSTS, STANDS_FOR
from lotcycle.data.parsing.headers import IGNORE, unit_in
from lotcycle.data.parsing.lookalikes import resembles
from lotcycle.data.parsing.synonyms import Confidence
from lotcycle.data.sheets.column_matches import (
    ColumnMatches,
    FoundColumn,
    column_label,
    has_numbers,
)


def check_lookalikes(matching: ColumnMatches, required: Collection[str]) -> set[str]:
    """Return the columns that unknown headers were probably meant for."""
    table, suspected = matching.table, set()
    for at in list(matching.unknown):
        header = table.headers[at]
        if not (meant := resembles(header, matching.available)):
            continue
        name, is_sure = meant.name, meant.confidence == Confidence.SURE
        # Where setups may come from changeover rules, "setup type" is likely their attribute.
        may_be_attribute = name.startswith("setup") and "setup_cost" not in required
        if (may_be_attribute or not is_sure) and name != "line" and not has_numbers(table, at):
            continue
        suspected.add(STANDS_FOR.get(name, name))
        matching.unknown.remove(at)
        matching.attributes.append(at)
        named = f"{name} ({unit})" if (unit := unit_in(header, name)) else name
        brackets = "" if unit or name == "line" else ", with any unit in brackets"
        refused = is_sure or matching.strict or STANDS_FOR.get(name, name) in required
        flag = column_option(header, named) if refused else as_flag("columns", f"{header}={named}")
        trial = table.with_empty_diagnostics()
        trial.fault(
            f"the column {table.header(at)} is not known, but looks like {name}. Name it "
            f"{named}{brackets}, or give {flag}. "
            f"If it is something else, remove it, or give it the name {IGNORE} there.",
            column=at,
        )
        matching.reject(trial, at, may_leave_out=not refused)
    return suspected


def check_required(matching: ColumnMatches, required: Collection[str], present: set[str]) -> None:
    table, found = matching.table, matching.available
    missing = [name for name in required if name not in present]
    if "unit_cost" in found and "holding_cost" in missing:
        missing.remove("holding_cost")
    timed = (
        bool(found.keys() & {"setup_time", "cleanup_time"}) or "setup_cost" not in required
    )  # or changeovers give the times
    money = any(_MONEY.search(table.headers[at]) for at in matching.unknown)
    ordering = found.get("order_cost")
    if timed and not money and present.isdisjoint(COSTS):
        matching.priced = False
        missing = [name for name in missing if name not in COSTS]
    elif timed and missing == ["setup_cost"]:
        missing = []
        table.warn(
            "no-setup-cost",
            "There is no setup_cost column, so a setup costs only its time. To price it, add one "
            "or give ",
            Remedy("changeover_rate"),
            ".",
        )
        if ordering:
            remedy = Remedy.column(table.headers[ordering.position], "setup_cost")
            table.warn("doubtful-column", _ordering_advice(ordering), remedy, ".")
    for name in missing:
        other = {
            "holding_cost": ", or unit_cost with a holding_rate",
            "production_rate": ", or a time per unit such as 'cycle time (s)'",
            "setup_cost": f", or give {option('changeovers')}",
        }
        message = f"there is no {name} column. Add one{other.get(name, '')}."
        if name == "setup_cost" and ordering:
            flag = column_option(table.headers[ordering.position], name)
            message += f" {_ordering_advice(ordering)}{flag}."
        if matching.unknown and name == missing[-1]:
            message += _unknown_advice(matching, missing)
        table.fault(message)


def _unknown_advice(matching: ColumnMatches, missing: list[str]) -> str:
    seen = listing(column_label(matching.table, at) for at in matching.unknown)
    advice = f" Not known: {seen}. To use one, give {column_option('HEADER', missing[0])}"
    if missing == ["holding_cost"]:  # a price read as a holding cost is several times too high
        return f"{advice}, or {column_option('HEADER', 'unit_cost')} if it is a price."
    return f"{advice}, or the like." if missing[1:] else f"{advice}."


def _ordering_advice(ordering: FoundColumn) -> str:
    return (
        f"{ordering.header} was read as the raw order cost, order_cost. If it is the cost of a "
        "run, give "
    )


_MONEY = re.compile(r"cost|kosten|co[uû]t\b|[$€£¥₹]|\b(eur|usd|gbp)\b", re.IGNORECASE)
