"""Settle which column of a table holds what, and which are missing."""

import re
from collections.abc import Mapping

from lotcycle.data.diagnostics import Part, Remedy, option
from lotcycle.data.errors import listing, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import READABLE, REQUIRED
from lotcycle.data.parsing.headers import IGNORE, Heading
from lotcycle.data.parsing.roles import ROLES
from lotcycle.data.parsing.synonyms import Confidence
from lotcycle.data.parsing.text import as_text, words_of
from lotcycle.data.parsing.units import EXAMPLES, Unit
from lotcycle.data.sheets.column_matches import PRICING, ColumnMatches, FoundColumn, is_filled
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.products.ignored import may_name_lines, warn_of_ignored
from lotcycle.data.sheets.products.missing import check_lookalikes, check_required
from lotcycle.data.sheets.products.modifiers import drop_idle_modifiers
from lotcycle.data.sheets.products.unit_columns import adopt_unit_columns, holds_units

_RATES = ("demand", "production_rate")
_INDEX = re.compile(r"|#|no\.?|nr\.?|index|row|x|level_\d+|unnamed: \d+|\.\.\.1", re.IGNORECASE)
_GOODS = (
    "products?|produ[ck]to?|produit|prodotto|produto|items?|parts?|sku|articles?|art[ií]culo|artikel"
    "|material|grade|recipe|formula|model|variant|style|fg|goods?|sorte|rezept(ur)?|teile?"
)
_NAMES = "name|code|id|no|nr|num(ber|mer)?|desc(ription)?|key|ref(erence)?|bezeichnung"
NAMING = re.compile(rf"((finished|id|c[oó]digo|nombre) )?({_GOODS})( ?({_NAMES}))?")
_UNNAMED = re.compile(r"|index|unnamed: \d+", re.IGNORECASE)


def match_columns(
    table: Table, context: Context, elsewhere: Mapping[str, FoundColumn] | None = None
) -> ColumnMatches:
    matching = ColumnMatches(table, context.strict, elsewhere=elsewhere or {})
    headings, lacking = context.glossary.headings(table.headers)
    for header in filter(lambda each: context.glossary.lacks(each, context.other_headers), lacking):
        headers = listing(map(quote, filter(None, table.headers)))
        table.fault(
            f"there is no column {quote(header)} to read as "
            f"{context.glossary.given[header].name}. The headers are {headers}."
        )
    rivals: dict[str, list[tuple[int, Heading]]] = {}
    for at, heading in enumerate(headings):
        if at in context.read_elsewhere:
            continue
        if heading and (heading.name == IGNORE or heading.name in ROLES):
            matching.ignored.append(at)
        elif not (heading and heading.is_given) and _is_index(table, at):
            continue
        elif heading is None or (not heading.is_given and holds_units(table, at)):
            matching.unknown += [at] if is_filled(table, at) else []
        elif heading.is_sure or is_filled(table, at) or heading.meaning in REQUIRED:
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
        found["product"] = FoundColumn(
            Heading("product"), unknown.pop(0), "", Unit()
        )  # a frame's index
    suspected = check_lookalikes(matching, context.required)
    if "product" not in found and (named := _naming_column(matching)) is not None:
        unknown.remove(named)
        heading = Heading("product", confidence=Confidence.LIKELY)
        found["product"] = FoundColumn(heading, named, table.header(named), Unit())
    drop_idle_modifiers(matching)
    adopt_unit_columns(matching)
    warn_of_ignored(matching, context)
    check_required(matching, context.required, {*rivals, *matching.available, *suspected})
    return matching


def _naming_column(matching: ColumnMatches) -> int | None:
    """With no known header for the names: one such as "Grade name", or a first column of texts."""
    table = matching.table
    for at in matching.unknown:
        if NAMING.fullmatch(" ".join(words_of(table.headers[at]))):
            return at
    if matching.unknown[:1] != [0] or not table.headers[0] or may_name_lines(table.headers[0]):
        return None
    texts = [text for cell in table.columns[0] if (text := as_text(cell))]
    is_text = not any(text[0].isdigit() for text in texts)
    return 0 if is_text and len(set(texts)) == len(texts) == len(table.columns[0]) else None


def _choose(
    matching: ColumnMatches, meaning: str, columns: list[tuple[int, Heading]], needed: bool
) -> None:
    """Of the columns with one meaning, the user's word comes first, and then the surest header."""
    table = matching.table

    def standing(heading: Heading) -> tuple[int, int]:
        return heading.confidence, heading.rank

    (at, heading), *others = sorted(columns, key=lambda pair: standing(pair[1]))
    trial, twins = table.with_empty_diagnostics(), []
    for other, rival in others:
        if rival.rank:
            matching.unknown += [other] if is_filled(table, other) else []
        elif standing(rival) != standing(heading):
            _pass_over(
                table,
                other,
                at,
                meaning,
                rival.name if meaning in _RATES and not heading.is_given else None,
            )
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
    column = FoundColumn(heading, at, table.header(at), unit or Unit())
    if trial.faults:
        matching.reject(
            trial, at, *twins, may_leave_out=matching.may_leave_out(column) and not needed
        )
    if not (trial.faults and column.is_dispensable):
        matching.found[meaning] = column


def _pass_over(
    table: Table, loser: int, winner: int, meaning: str, name: str | None = None
) -> None:
    """Given its `name`, the warning says how to read the loser instead."""
    parts: list[Part] = [
        f"Ignored, as {table.header(winner)} gives {meaning}: {table.header(loser)}."
    ]
    if name:
        remedy = Remedy.column(table.headers[loser], name)
        parts += [f" Either could be the {meaning}. To read the second, give ", remedy, "."]
    table.warn("rival-column", *parts)


def _keep_sure_pricing(
    table: Table, rivals: dict[str, list[tuple[int, Heading]]], context: Context
) -> None:
    """A sure header also wins where the two give the holding cost in different ways."""
    sure = {key: at for key, each in rivals.items() for at, heading in each if heading.is_sure}
    if "holding_cost" in sure:
        winner, losers = sure["holding_cost"], [*PRICING]
    elif "unit_cost" in sure and context.options["holding_rate"] is not None:
        winner, losers = sure["unit_cost"], ["holding_cost", "holding_rate"]
    elif sure.keys() >= {*PRICING}:
        winner, losers = sure["unit_cost"], ["holding_cost"]
    else:
        return
    for key in losers:
        for at, _ in () if key in sure else rivals.pop(key, ()):
            _pass_over(table, at, winner, "the holding cost")


def choose_holding_source(table: Table, found: dict[str, FoundColumn], context: Context) -> None:
    """Leave in `found` either holding_cost, or unit_cost with at most one rate."""
    rates = ["the holding_rate column"] if "holding_rate" in found else []
    if context.options["holding_rate"] is not None:
        rates.append(option("holding_rate"))
    if "holding_cost" in found and "unit_cost" in found and rates:
        table.fault(
            f"holding_cost, and unit_cost times {rates[0]}, both give the holding cost. Keep one."
        )
    elif "holding_cost" in found:
        if context.options["holding_rate"] is not None:
            table.fault(
                f"{option('holding_rate')} needs a unit_cost column in place of holding_cost."
            )
        for name in ("unit_cost", "holding_rate", "price_unit"):
            is_asked = name == "price_unit" and name in found and found[name].heading.is_given
            if not is_asked and (unused := found.pop(name, None)):
                table.warn("rival-column", f"Ignored, as holding_cost is given: {unused.header}.")
    elif "unit_cost" in found and not rates:
        table.fault(
            "there is no holding_cost column. Add one, or price unit_cost with a holding_rate "
            f"column or an option such as {option('holding_rate', '25%')}."
        )
    elif context.options["holding_rate"] is not None and "unit_cost" not in found:
        table.fault(f"{option('holding_rate')} needs a unit_cost column. Add one.")
    elif len(rates) > 1:
        table.fault(f"{listing(rates)} both give the holding rate. Keep one.")


def _is_index(table: Table, at: int) -> bool:
    """Whether this is a first column that only counts the rows."""
    if at > 0 or not _INDEX.fullmatch(table.headers[at]):
        return False
    cells = [text for text in map(as_text, table.columns[at][:1000]) if text]
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return cells in counts
