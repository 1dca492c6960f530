"""Settle which column of a table holds what, and which are missing."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from lotcycle.data.diagnostics import Remedy, Subjects, as_flag, column_option, option
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import Table, letters
from lotcycle.data.model.columns import COSTS, READABLE, REQUIRED, STANDS_FOR
from lotcycle.data.parsing.headers import IGNORE, Heading, unit_in
from lotcycle.data.parsing.lookalikes import resembles
from lotcycle.data.parsing.synonyms import Confidence
from lotcycle.data.parsing.text import as_text
from lotcycle.data.parsing.units import EXAMPLES, Unit
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.draft import ColumnReading

_INDEX = re.compile(r"|#|no\.?|nr\.?|index|row|x|level_\d+|unnamed: \d+|\.\.\.1", re.IGNORECASE)
_UNNAMED = re.compile(r"|index|unnamed: \d+", re.IGNORECASE)
_PRICING = ("unit_cost", "holding_rate")
_MONEY = re.compile(r"cost|kosten|co[uû]t\b|[$€£¥₹]|\b(eur|usd|gbp)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    """A known column: its position in the table, and the unit that its header states."""

    heading: Heading
    position: int
    header: str  # in quotes, for messages
    unit: Unit

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def is_dispensable(self) -> bool:
        """Whether a table can be planned without it, should its cells not be readable."""
        return not self.heading.is_sure and self.heading.meaning not in (*REQUIRED, *_PRICING)


@dataclass
class Matching:
    """What has been made of a table's columns. Faults and warnings go to the table."""

    table: Table
    strict: bool
    found: dict[str, Found] = field(default_factory=dict)  # by meaning
    unknown: list[int] = field(default_factory=list)
    attributes: list[int] = field(default_factory=list)  # known, but open to changeover rules
    ignored: list[int] = field(default_factory=list)  # at the user's word
    priced: bool = True

    def reject(self, trial: Table, *positions: int, may_leave_out: bool = True) -> None:
        """Refuse the table for the faults of a trial, or else go on without these columns."""
        if self.strict or not may_leave_out:
            self.table.faults += trial.faults
            self.table.fault_count += trial.fault_count
            return
        more = f" There are {trial.fault_count:,} such faults." if trial.fault_count > 1 else ""
        self.table.warn(
            "unreadable-column",
            f"Planned without {listing(map(self.table.header, positions))}: "
            f"{trial.faults[0].message}{more}",
        )

    def readings(self) -> list[ColumnReading]:
        meanings = {each.position: (each.name, each.heading.unit) for each in self.found.values()}
        meanings |= dict.fromkeys(self.ignored, (IGNORE, ""))
        return [
            ColumnReading(header, *meanings.get(at, (None, "")))
            for at, header in enumerate(self.table.headers)
        ]


def match_columns(table: Table, context: Context) -> Matching:
    matching = Matching(table, context.strict)
    headings, lacking = context.glossary.headings(table.headers)
    for header in lacking:
        headers = listing(map(quote, filter(None, table.headers)))
        table.fault(
            f"there is no column {quote(header)} to read as "
            f"{context.glossary.given[header].name}. The headers are {headers}."
        )
    rivals: dict[str, list[tuple[int, Heading]]] = {}
    for at, heading in enumerate(headings):
        if heading and heading.name == IGNORE:
            matching.ignored.append(at)
        elif not (heading and heading.is_given) and _is_index(table, at):
            continue
        elif heading is None:
            matching.unknown += [at] if _is_filled(table, at) else []
        elif heading.is_sure or _is_filled(table, at) or heading.meaning in REQUIRED:
            rivals.setdefault(heading.meaning, []).append((at, heading))
            if not heading.is_sure or heading.name == "line":
                matching.attributes.append(at)
    _keep_sure_pricing(table, rivals, context)
    for meaning, columns in rivals.items():
        _choose(
            matching,
            meaning,
            columns,
            needed=meaning == "line" and context.options["line"] is not None,
        )

    found, unknown = matching.found, matching.unknown
    unknown.sort()
    first = min((column.position for column in found.values()), default=0)
    leads = unknown and unknown[0] < first
    if "product" not in found and leads and _UNNAMED.fullmatch(table.headers[unknown[0]]):
        found["product"] = Found(Heading("product"), unknown.pop(0), "", Unit())  # a frame's index
    suspected = _check_lookalikes(matching, context.required)
    if unknown:
        labels = Subjects(tuple(column_label(table, at) for at in unknown))
        table.warn("ignored-column", "Ignored, as not known: ", labels, ".")
    _check_required(matching, context.required, {*rivals, *found, *suspected})
    return matching


def _choose(
    matching: Matching, meaning: str, columns: list[tuple[int, Heading]], needed: bool
) -> None:
    """Of the columns with one meaning, the user's word comes first, and then the surest header."""
    table = matching.table

    def standing(heading: Heading) -> tuple[int, int]:
        return heading.confidence, heading.rank

    (at, heading), *others = sorted(columns, key=lambda pair: standing(pair[1]))
    trial, twins = table.with_empty_diagnostics(), []
    for other, rival in others:
        if rival.rank:
            matching.unknown += [other] if _is_filled(table, other) else []
        elif standing(rival) != standing(heading):
            _pass_over(table, other, at, meaning)
        else:
            twins.append(other)
            trial.fault(
                f"the columns {table.header(at)} and {table.header(other)} both mean {meaning}. "
                "Remove or rename one.",
                column=other,
            )
    if (unit := heading.parsed_unit()) is None:
        trial.fault(
            f"the unit of the column {table.header(at)} is not understood for {heading.name}. "
            f"Write it like {EXAMPLES[READABLE[heading.name].kind]}. If the values are in another "
            "unit, convert them too.",
            column=at,
        )
    column = Found(heading, at, table.header(at), unit or Unit())
    if trial.faults:
        matching.reject(trial, at, *twins, may_leave_out=column.is_dispensable and not needed)
    if not (trial.faults and column.is_dispensable):
        matching.found[meaning] = column


def _pass_over(table: Table, loser: int, winner: int, meaning: str) -> None:
    table.warn(
        "rival-column",
        f"Ignored, as {table.header(winner)} gives {meaning}: {table.header(loser)}.",
    )


def _keep_sure_pricing(
    table: Table, rivals: dict[str, list[tuple[int, Heading]]], context: Context
) -> None:
    """A sure header also wins where the two give the holding cost in different ways."""
    sure = {key: at for key, each in rivals.items() for at, heading in each if heading.is_sure}
    if "holding_cost" in sure:
        winner, losers = sure["holding_cost"], [*_PRICING]
    elif "unit_cost" in sure and context.options["holding_rate"] is not None:
        winner, losers = sure["unit_cost"], ["holding_cost", "holding_rate"]
    elif sure.keys() >= {*_PRICING}:
        winner, losers = sure["unit_cost"], ["holding_cost"]
    else:
        return
    for key in losers:
        for at, _ in () if key in sure else rivals.pop(key, ()):
            _pass_over(table, at, winner, "the holding cost")


def _check_lookalikes(matching: Matching, required: Collection[str]) -> set[str]:
    """Return the columns that unknown headers were probably meant for."""
    table, suspected = matching.table, set()
    for at in list(matching.unknown):
        header = table.headers[at]
        if not (meant := resembles(header, matching.found)):
            continue
        name, is_sure = meant.name, meant.confidence == Confidence.SURE
        # Where setups may come from changeover rules, "setup type" is likely their attribute.
        may_be_attribute = name.startswith("setup") and "setup_cost" not in required
        if (may_be_attribute or not is_sure) and name != "line" and not _has_numbers(table, at):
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


def _check_required(matching: Matching, required: Collection[str], present: set[str]) -> None:
    table, found = matching.table, matching.found
    missing = [name for name in required if name not in present]
    if "unit_cost" in found and "holding_cost" in missing:
        missing.remove("holding_cost")
    timed = "setup_time" in found or "setup_cost" not in required  # or changeovers give the times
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
            seen = listing(column_label(table, at) for at in matching.unknown)
            message += f" Not known: {seen}. To use one, give {column_option('HEADER', name)}."
        table.fault(message)


def _ordering_advice(ordering: Found) -> str:
    return (
        f"{ordering.header} was read as the raw order cost, order_cost. If it is the cost of a "
        "run, give "
    )


def _is_filled(table: Table, at: int) -> bool:
    return any(map(as_text, table.columns[at]))


def _has_numbers(table: Table, at: int) -> bool:
    return any(as_text(cell)[:1].isdigit() for cell in table.columns[at])


def column_label(table: Table, at: int) -> str:
    number = table.header_numbers[at]
    where = f"row {number}" if table.axis == "column" else f"column {letters(number)}"
    return table.header(at) if table.headers[at] else f"{where}, which has no header"


def _is_index(table: Table, at: int) -> bool:
    """Whether this is a first column that only counts the rows."""
    if at > 0 or not _INDEX.fullmatch(table.headers[at]):
        return False
    cells = [text for text in map(as_text, table.columns[at][:1000]) if text]
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return cells in counts
