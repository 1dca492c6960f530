"""Settle which column of a table holds what, and which are missing."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from lotcycle.data.columns import COSTS, READABLE, REQUIRED, STANDS_FOR
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import Table, as_text, letters
from lotcycle.data.reading.header_units import EXAMPLES, Unit
from lotcycle.data.reading.headers import IGNORE, Heading, unit_in
from lotcycle.data.reading.lookalikes import resembles, resembles_new
from lotcycle.data.reading.settings import Settings
from lotcycle.data.spelling import as_flag, column_option, option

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
    def is_extra(self) -> bool:
        """Whether the first release would have planned the table without it."""
        return self.heading.is_new and self.heading.meaning not in (*REQUIRED, *_PRICING)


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
        self.table.warnings.append(
            f"Planned without {listing(map(self.table.header, positions))}: "
            f"{trial.faults[0].message}{more}"
        )


def match_columns(table: Table, settings: Settings) -> Matching:
    matching = Matching(table, settings.strict)
    headings, lacking = settings.glossary.headings(table.headers)
    for header in lacking:
        headers = listing(map(quote, filter(None, table.headers)))
        table.fault(
            f"there is no column {quote(header)} to read as "
            f"{settings.glossary.given[header].name}. The headers are {headers}."
        )
    rivals: dict[str, list[tuple[int, Heading]]] = {}
    for at, heading in enumerate(headings):
        if heading and heading.name == IGNORE:
            matching.ignored.append(at)
        elif not (heading and heading.is_given) and _is_index(table, at):
            continue
        elif heading is None:
            matching.unknown += [at] if _is_filled(table, at) else []
        elif not heading.is_new or _is_filled(table, at) or heading.meaning in REQUIRED:
            rivals.setdefault(heading.meaning, []).append((at, heading))
            if heading.is_new or heading.name == "line":
                matching.attributes.append(at)
    _keep_first_pricing(table, rivals, settings)
    for meaning, columns in rivals.items():
        _choose(matching, meaning, columns, needed=meaning == "line" and settings.line is not None)

    found, unknown = matching.found, matching.unknown
    unknown.sort()
    first = min((column.position for column in found.values()), default=0)
    leads = unknown and unknown[0] < first
    if "product" not in found and leads and _UNNAMED.fullmatch(table.headers[unknown[0]]):
        found["product"] = Found(Heading("product"), unknown.pop(0), "", Unit())  # a frame's index
    suspected = _check_lookalikes(matching, settings.required)
    if unknown:
        table.warnings.append(ignored_warning([column_label(table, at) for at in unknown]))
    _check_required(matching, settings.required, {*rivals, *found, *suspected})
    return matching


def _choose(
    matching: Matching, meaning: str, columns: list[tuple[int, Heading]], needed: bool
) -> None:
    """Of the columns with one meaning, the user's word comes first, and then an old header."""
    table = matching.table

    def standing(heading: Heading) -> tuple[bool, bool, int]:
        return not heading.is_given, heading.is_new, heading.rank

    (at, heading), *others = sorted(columns, key=lambda pair: standing(pair[1]))
    trial, twins = table.on_trial(), []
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
        matching.reject(trial, at, *twins, may_leave_out=column.is_extra and not needed)
    if not (trial.faults and column.is_extra):
        matching.found[meaning] = column


def _pass_over(table: Table, loser: int, winner: int, meaning: str) -> None:
    table.warnings.append(
        f"Ignored, as {table.header(winner)} gives {meaning}: {table.header(loser)}."
    )


def _keep_first_pricing(
    table: Table, rivals: dict[str, list[tuple[int, Heading]]], settings: Settings
) -> None:
    """An old header also wins where the two give the holding cost in different ways."""
    old = {key: at for key, each in rivals.items() for at, heading in each if not heading.is_new}
    if "holding_cost" in old:
        winner, losers = old["holding_cost"], [*_PRICING]
    elif "unit_cost" in old and settings.holding_rate is not None:
        winner, losers = old["unit_cost"], ["holding_cost", "holding_rate"]
    elif old.keys() >= {*_PRICING}:
        winner, losers = old["unit_cost"], ["holding_cost"]
    else:
        return
    for key in losers:
        for at, _ in () if key in old else rivals.pop(key, ()):
            _pass_over(table, at, winner, "the holding cost")


def _check_lookalikes(matching: Matching, required: Collection[str]) -> set[str]:
    """Return the columns that unknown headers were probably meant for."""
    table, suspected = matching.table, set()
    for at in list(matching.unknown):
        header = table.headers[at]
        name = old = resembles(header, matching.found)
        # Where setups may come from changeover rules, "setup type" is likely their attribute.
        if name and name.startswith("setup") and "setup_cost" not in required:
            name = name if _has_numbers(table, at) else None
        if not old and (name := resembles_new(header, matching.found)):
            name = name if name == "line" or _has_numbers(table, at) else None
        if not name:
            continue
        suspected.add(STANDS_FOR.get(name, name))
        matching.unknown.remove(at)
        matching.attributes.append(at)
        named = f"{name} ({unit})" if (unit := unit_in(header, name)) else name
        brackets = "" if unit or name == "line" else ", with any unit in brackets"
        refused = bool(old) or matching.strict or STANDS_FOR.get(name, name) in required
        flag = column_option(header, named) if refused else as_flag("columns", f"{header}={named}")
        trial = table.on_trial()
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
        table.warnings.append(
            "There is no setup_cost column, so a setup costs only its time. To price it, add one "
            "or give --changeover-rate."
        )
        if ordering:
            flag = as_flag("columns", f"{table.headers[ordering.position]}=setup_cost")
            table.warnings.append(_ordering_advice(ordering, flag))
    for name in missing:
        other = {
            "holding_cost": ", or unit_cost with a holding_rate",
            "production_rate": ", or a time per unit such as 'cycle time (s)'",
            "setup_cost": f", or give {option('changeovers')}",
        }
        message = f"there is no {name} column. Add one{other.get(name, '')}."
        if name == "setup_cost" and ordering:
            flag = column_option(table.headers[ordering.position], name)
            message += f" {_ordering_advice(ordering, flag)}"
        if matching.unknown and name == missing[-1]:
            seen = listing(column_label(table, at) for at in matching.unknown)
            message += f" Not known: {seen}. To use one, give {column_option('HEADER', name)}."
        table.fault(message)


def _ordering_advice(ordering: Found, flag: str) -> str:
    return (
        f"{ordering.header} was read as the raw order cost, order_cost. If it is the cost of a "
        f"run, give {flag}."
    )


def _is_filled(table: Table, at: int) -> bool:
    return any(map(as_text, table.columns[at]))


def _has_numbers(table: Table, at: int) -> bool:
    return any(as_text(cell)[:1].isdigit() for cell in table.columns[at])


def ignored_warning(labels: Sequence[str]) -> str:
    # The user may have meant any of them to count, so name them all, unless there are many.
    return f"Ignored, as not known: {listing(labels, len(labels) if len(labels) > 60 else None)}."


def column_label(table: Table, at: int) -> str:
    line = table.header_lines[at]
    where = f"row {line}" if table.axis == "column" else f"column {letters(line)}"
    return table.header(at) if table.headers[at] else f"{where}, which has no header"


def _is_index(table: Table, at: int) -> bool:
    """Whether this is a first column that only counts the rows."""
    if at > 0 or not _INDEX.fullmatch(table.headers[at]):
        return False
    cells = [text for text in map(as_text, table.columns[at][:1000]) if text]
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return cells in counts
