"""Warn of the columns that are not read. One that could change the plan gets its own warning."""

import re
from typing import NamedTuple

from lotcycle.data.diagnostics import Part, Remedy, Subjects
from lotcycle.data.formats.table import Table
from lotcycle.data.model.calendar import Calendar
from lotcycle.data.parsing.text import as_text, words_of
from lotcycle.data.sheets.column_matches import ColumnMatches, column_label
from lotcycle.data.sheets.context import Context


class _Suspicion(NamedTuple):
    pattern: str  # searched for in the header's words
    may_be: str
    column: str  # what to read it as, if that is right


_STOCK = "stock|inventory|inv|bestand"
_LEAST, _MOST = r"^min|minimum|mindest|moq|floor", r"\bmax|höchst|limit|ceiling|\bcap\b"
# The first that fits is used, so the narrower ones come first.
_SUSPICIONS = (
    _Suspicion(
        r"(price|cost|preis) ?(unit|einheit|bas[ei]s?|qty)|peinh|^per$",
        "the number of units that a price is for",
        "price_unit",
    ),
    _Suspicion(
        r"cavit|kavit|per (machine )?(cycle|shot|stroke)|lanes|heads",
        "the units made in one cycle, which multiply a rate that counts cycles",
        "units_per_cycle",
    ),
    _Suspicion(r"shelf|expir|\blife\b|haltbar", "a limit on the age of stock", "shelf_life"),
    _Suspicion(
        rf"({_LEAST}).*({_STOCK}|cover)|buffer|reorder|safety", "a floor on stock", "safety_stock"
    ),
    _Suspicion(
        rf"({_MOST}).*({_STOCK}|cover)|storage|silo|tank|warehouse", "a cap on stock", "max_stock"
    ),
    _Suspicion(rf"({_LEAST})(?!utes)", "a least lot", "min_lot"),
    _Suspicion(_MOST, "a largest lot", "max_lot"),
    _Suspicion(
        r"eff|util|uptime|availability|performance|downtime|oee|auslastung|verfügbarkeit",
        "a share of the line's speed that is reached, or lost",
        "efficiency",
    ),
    _Suspicion(
        r"yield|scrap|reject|waste|loss|shrink|defect|ausschuss|verlust",
        "a share of the output that is lost",
        "scrap",
    ),
    _Suspicion(
        r"speed|\brate\b|output|capacity|throughput|leistung|kapazität|\b[cupb]p[hm]\b",
        "the line's real rate",
        "production_rate",
    ),
    _Suspicion(
        r"time|duration|zeit|dauer|\b(h|hrs?|hours|min|mins|minutes)\b|set ?up|change ?over|clean",
        "a further time that each run takes, which adds to its setup",
        "cleanup_time",
    ),
    _Suspicion(
        r"batch|\blot\b|\brun\b|campaign|charge|losgr|multiple|round|increment",
        "a size that lots must be a multiple of",
        "lot_multiple",
    ),
    _Suspicion(
        r"pack|\bper (case|box|carton|pallet|bag|layer)|(case|box|carton|pallet) ?(size|qty|quant)"
        r"|factor|multiplier|faktor|gebinde|palette|\bvpe\b",
        "the size of a pack. All columns must count in one measure: convert any that count packs. "
        "It may also be a size that lots must be a multiple of",
        "lot_multiple",
    ),
    _Suspicion(rf"{_STOCK}|on ?hand|\bwip\b", "stock that is there at the start", "on_hand"),
    _Suspicion(r"demand|forecast|fcst|bedarf|volume|usage", "the real demand", "demand"),
)
# Numbers under these headers change no plan, whatever else the header says.
_HARMLESS_NUMBERS = re.compile(
    r"lead ?time|lieferzeit|date|datum|blocked|gesperrt|\b(id|no|nr|number|code|ean|gtin|upc)$"
)
_LINE_WORDS = re.compile(
    r"\bl[ií]n(e|ie|ea)s?\b|machine|maschine|m[aá]quina|work ?(cent|station)|\bcell\b|equipment"
    r"|asset|resource|anlage|\b(plant|site|werk|factory|area|press|filler|mixer|extruder|wc)\b"
)
_LINE_CODES = re.compile(r"(l|line|linie|m|mc|machine|wc|cell)\W?\d+[a-z]?", re.IGNORECASE)
# These group products by what they are, and not by where they are made.
_HARMLESS_GROUPS = re.compile(
    r"famil|group|grupp|categor|kategor|class|klasse|typ|kind|colou?r|farbe|shade|brand|marke|size"
    r"|allerg|flavo|format|pack|customer|kunde|supplier|vendor|lieferant|desc|note|comment|remark"
    r"|bemerk|status|abc|currency|country|market|planner|name|uom|unit|einheit|mein[sh]|week|month"
)
_PERIOD = re.compile(
    r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])(?:[a-z]{0,6})(\W*\d+)?"
    r"|\d{4}\W\d\d(\W\d\d.*)?|\d\d?\W\d{4}|(?P<week>(\d{4}\W?)?(w|wk|week|kw|cw)\W?\d\d?)"
    r"|(m|month|p|period)\W?\d\d?|(?P<quarter>q[1-4](\W*\d+)?)",
    re.IGNORECASE,
)
_SAMPLE = 1000  # rows, which are enough to judge a column by


def may_name_lines(header: str) -> bool:
    return bool(_LINE_WORDS.search(_wording(header)))


def warn_of_ignored(matching: ColumnMatches, context: Context) -> None:
    table = matching.table
    periods = [at for at in matching.unknown if _is_period(table, at)]
    if len(periods) > 1 and "demand" in matching.found:
        _warn_of_periods(matching, periods, context)
    else:
        periods = []
    quiet: list[str] = []
    for at in (at for at in matching.unknown if at not in periods):
        label = Subjects((column_label(table, at),))
        if ambiguity := _doubt(matching, at):
            may_be, name = ambiguity
            remedy = Remedy.column(table.headers[at], name)
            why = f" was ignored, but may be {may_be}. If so, give "
            table.warn("ignored-column", "The column ", label, why, remedy, ".")
        else:
            quiet += label.labels
    if quiet:
        table.warn("ignored-column", "Ignored, as not known: ", Subjects(tuple(quiet)), ".")


def _wording(header: str) -> str:
    return " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def _texts(table: Table, at: int) -> list[str]:
    return [text for text in map(as_text, table.columns[at][:_SAMPLE]) if text]


def _is_numeric(table: Table, at: int) -> bool:
    texts = _texts(table, at)
    return 2 * sum(bool(re.match(r"\W{0,2}\d", text)) for text in texts) > len(texts)


def _doubt(matching: ColumnMatches, at: int) -> tuple[str, str] | None:
    """What an ignored column may be, and the name to read it by."""
    table = matching.table
    wording, texts = _wording(table.headers[at]), _texts(table, at)
    if not wording:
        return None
    if _is_numeric(table, at) and not _HARMLESS_NUMBERS.search(wording):
        for each in _SUSPICIONS:
            if re.search(each.pattern, wording):
                return each.may_be, each.column
    groups = len(set(texts))
    if "line" not in matching.available and groups > 1:
        is_grouping = 2 * groups <= len(texts) and not _is_numeric(table, at)
        if (
            _LINE_WORDS.search(wording)
            or all(map(_LINE_CODES.fullmatch, texts))
            or (is_grouping and not _HARMLESS_GROUPS.search(wording))
        ):
            return "each product's line, where all are now planned on one", "line"
    if "product" not in matching.found and at == 0 and not _is_numeric(table, at):
        return "the products' names, where each row is now a product of its own", "product"
    return None


def _is_period(table: Table, at: int) -> bool:
    return bool(_PERIOD.fullmatch(table.headers[at])) and _is_numeric(table, at)


def _warn_of_periods(matching: ColumnMatches, periods: list[int], context: Context) -> None:
    """Beside columns for months or weeks, a demand with no unit of time is likely their total."""
    table, demand = matching.table, matching.found["demand"]
    labels = Subjects(tuple(table.header(at) for at in periods))
    parts: list[Part] = ["The columns ", labels, " were ignored, but may be demand by period."]
    kind = _PERIOD.fullmatch(table.headers[periods[0]])
    period = "week" if kind and kind["week"] else "quarter" if kind and kind["quarter"] else "month"
    unit = context.column_unit or "year"
    span = len(periods) * Calendar().ratio(period, unit)
    if not demand.unit.time and not demand.heading.is_given and abs(span - 1) > 0.03:
        name = f"demand (per {len(periods)} {period}s)"
        parts += [
            f" {demand.header} states no period, and was read per {unit}. If it is their total, "
            "give ",
            Remedy.column(table.headers[demand.position], name),
            ".",
        ]
    table.warn("ignored-column", *parts)
