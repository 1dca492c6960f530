"""Units as headers state them: `(h)`, `[units/month]`, `(EUR/unit/day)`."""

import re
from dataclasses import dataclass, replace
from typing import get_args

from lotcycle.data.model.calendar import TIME_UNITS
from lotcycle.data.model.columns import Kind
from lotcycle.data.parsing.text import by_spelling, words_of
from lotcycle.data.parsing.unit_words import CURRENCIES, MEASURE_WORDS, TIME_WORDS

_EVENTS = {"setup", "changeover", "run", "batch", "lot", "order", "shipment", "delivery", "cycle"}
_FILLERS = {"in", "of", "and", "finished", "material", "money", "currency", "working", "work"}
PLAIN_PERIODS = {"annual", "yearly", "monthly", "weekly", "daily", "hourly"}
PERIODS = {
    *PLAIN_PERIODS,
    *("annually", "quarterly", "yrly", "qtrly", "mthly", "mnthly", "wkly", "dly", "hrly"),
    *("jährlich", "monatlich", "wöchentlich", "täglich", "stündlich"),
}
# Cases, units, pieces or bottles, in an hour or a minute.
SPEED_WORDS = by_spelling({"per hour": "cph uph pph bph", "per minute": "cpm upm bpm"})
_SCALES = by_spelling(
    {
        "1000": "000 000s 1000s x1000 thousand thousands tsd tausend",
        "1000000": "million millions mio millionen",
    }
)

_PERCENT = {"%", "percent", "pct", "percentage", "prozent"}
_PLAIN_KINDS: tuple[Kind, ...] = tuple(kind for kind in get_args(Kind) if kind != "fraction")
_SHIFT = re.compile(
    r"(?:(\d+(?:[.,]\d+)?)[ _-]*(?:h|hrs?|hours?)[ _-]*)?(?:shift|schicht)\b"
    r"(?: *(?:of )?(\d+(?:[.,]\d+)?) *(?:h|hrs?|hours?)\b)?"
)
_CLOCK_FORMAT = re.compile(r"(hh? mm(?: ss)?)|mm? ss")
SHIFT_HOURS = 8.0

EXAMPLES: dict[Kind, str] = {
    "rate": "(units/month) or (pcs/h)",
    "duration": "(h), (min) or (days)",
    "money": "(EUR) or ($/setup)",
    "holding": "(EUR/unit/year); a percentage belongs in holding_rate",
    "quantity": "(units) or (kg)",
    "ratio": "(units/kg): finished units from one raw unit",
    "price": "(EUR/unit)",
    "share": "(%/year)",
    "fraction": "(%), or with no unit",
    "deviation": "(units/week)",
    "pace": "(s) or (min/unit)",
}


@dataclass(frozen=True)
class Unit:
    time: str | None = None
    currency: str | None = None
    measure: str | None = None
    percent: bool = False
    raw_measure: str | None = None  # of a conversion
    working: bool = False  # the header says "working days", or the like
    shift: float | None = None  # its hours, for a rate per shift; `time` is then the hour
    clock: bool = False  # the header says hh:mm or mm:ss, and `time` is the first of the two
    scale: float = 1  # 1000 for "'000 units", and 0.01 for "EUR per 100 kg"


def is_unit(text: str) -> bool:
    return any(parse_unit(text, kind) for kind in _PLAIN_KINDS)


def read_unit(text: str, kind: Kind) -> Unit | None:
    """As `parse_unit`, for every kind of column, and with the shorthand that plants use."""
    text = SPEED_WORDS.get(text.strip().casefold(), text) if kind == "rate" else text
    words = words_of(text)
    if kind == "fraction":
        percent = not _PERCENT.isdisjoint(words)
        return Unit(percent=percent) if {*words} <= {*_PERCENT, "in", "fraction"} else None
    if kind in ("duration", "pace") and (clock := _CLOCK_FORMAT.fullmatch(" ".join(words))):
        return Unit("hour" if clock[1] else "minute", clock=True)
    if kind == "pace":
        return _pace(words)
    if kind == "duration":
        unit = parse_unit(" ".join(word for word in words if word != "calendar"), kind)
        return unit and replace(unit, working="working" in words or "work" in words)
    if kind == "deviation":
        kind = "rate"
    if kind == "rate" and (shift := _SHIFT.search(text := text.casefold())):
        hours = float((shift[1] or shift[2] or "0").replace(",", ".")) or SHIFT_HOURS
        unit = parse_unit(_SHIFT.sub(" hour ", text), kind)
        return unit and replace(unit, shift=hours)
    unit = parse_unit(text, kind)
    # "kg_hr" and "wk" leave out the "per". But a lone "d" may be a symbol, "std" a deviation,
    # and "hours" a length of time.
    unclear = len(text) < 2 or words == ["std"] or text.endswith(("s", "S"))
    if not unit and kind in ("rate", "holding") and not unclear and {*words[-1:]} & {*TIME_WORDS}:
        return parse_unit(" ".join([*words[:-1], TIME_WORDS[words[-1]]]), kind)
    return unit


def _pace(words: list[str]) -> Unit | None:
    """A time for each unit: "s", "min/kg" or "hours per piece"."""
    words = [word for word in words if word not in _FILLERS]
    if {*words[:1]} & {"/", "per"}:  # "per kg (min)"
        words = words[-1:] + words[:-1]
    if not words:
        return Unit()
    first, *rest = words
    # A time for each batch or cycle becomes one for each unit when the table is read.
    rest = [word for word in rest if word not in ("/", "per", "pro", "batch", "cycle", "shot")]
    counted = parse_unit(" ".join(rest), "quantity")
    if first not in TIME_WORDS or first in PERIODS or not counted:
        return None
    measure = None if counted.measure == "units" else counted.measure
    return Unit(TIME_WORDS[first], measure=measure, scale=1 / counted.scale)


def _take_scale(words: list[str], any_count: bool) -> float:
    """Remove the words that give a count, as in "k units" or "100 kg", and return it.

    A lone "K" may be a symbol and a lone "1000" a figure, so those need a word beside them.
    """
    for at, word in enumerate(words):
        if word[0] in "kt" and word[1:] in ("eur", "usd", "gbp", "chf", "units", "pcs", "stk"):
            words[at] = word[1:]
            return 1000
        is_count = word.isdecimal() and (any_count or re.fullmatch("100+", word)) and int(word)
        if word in _SCALES or ((word == "k" or is_count) and (len(words) > 1 or any_count)):
            del words[at]
            return float(_SCALES.get(word, 1000 if word == "k" else word))
    return 1


def _afterthought(below: list[str], kind: Kind) -> list[str]:
    """Remove and return what follows a finished "per ...", as in "per week 000s".

    A count there is no divisor, as it is in "per 4 weeks" or "per 100 kg".
    """
    ends = {"rate": TIME_WORDS, "holding": MEASURE_WORDS, "price": MEASURE_WORDS}.get(kind, {})
    named = [at for at, word in enumerate(below) if word not in PERIODS]
    if not any(below[at] in ends for at in named):
        return []
    end = 1 + max(at for at in named if below[at] in ends or below[at] in TIME_WORDS)
    tail = below[end:]
    below[end:] = [word for word in tail if word in PERIODS]
    return [word for word in tail if word not in PERIODS]


def with_notes(words: str, notes: list[str], kind: Kind) -> str:
    """A header's unit, from its last words and its brackets.

    The brackets in "per setup (EUR)" hold what belongs before the "per".
    """
    after, before = (" ".join(parts).strip() for parts in ([words, *notes], [*notes, words]))
    is_turned = words.startswith(("per ", "pro ", "/")) and not read_unit(after, kind)
    return before if is_turned and read_unit(before, kind) else after


def parse_unit(text: str, kind: Kind) -> Unit | None:
    """The unit of a column of this kind, or None if it is not understood or does not fit."""
    above: list[str] = []
    below: list[str] = []
    side = above
    for word in words_of(re.sub(r"\b1[,.' ]000\b", "1000", text)):
        if word in ("/", "per", "pro"):
            side = below
        elif word in PERIODS:
            below.append(word)
        elif word not in _FILLERS:
            side.append(word)
    above += _afterthought(below, kind)
    scale = 1.0
    if kind in ("rate", "money", "quantity", "holding", "price"):
        scale = _take_scale(above, any_count=False)
    if kind in ("holding", "price") or (kind == "rate" and not TIME_WORDS.keys().isdisjoint(below)):
        scale /= _take_scale(below, any_count=True)
    if kind in ("rate", "holding", "share") and not below:
        # "demand_month" and "holding_cost_eur_unit_day" leave out the "per".
        lead = 1 if above and above[0] not in TIME_UNITS else 0
        if above[-1:] and above[-1] in TIME_UNITS:
            above, below = above[:lead], above[lead:]
    if kind in ("duration", "money", "quantity"):
        below = [word for word in below if word not in _EVENTS]
    if kind in ("holding", "ratio"):
        below = [word for word in below if word != "raw"]

    def take(words: list[str], known: dict[str, str]) -> str | None:
        found = next((word for word in words if word in known), None)
        if found is not None:
            # "Annual demand (units/year)" says it twice.
            words[:] = [word for word in words if known.get(word) != known[found]]
        return found and known[found]

    time = currency = measure = percent = raw_measure = None
    if kind == "duration":
        time = take(above, TIME_WORDS)
    if kind in ("rate", "holding", "share"):
        time = take(below, TIME_WORDS)
    if kind in ("rate", "quantity", "ratio"):
        measure = take(above, MEASURE_WORDS)
    if kind in ("money", "holding", "price"):
        currency = take(above, CURRENCIES)
    if kind in ("holding", "price"):
        # "Per unit" means per whatever the table counts in.
        generic = bool({"unit", "units", "u", "item"}.intersection(below))
        measure = None if (per := take(below, MEASURE_WORDS)) == "units" and generic else per
    if kind == "rate" and measure == "m" and not time:
        return None  # metres, or a month
    if kind == "ratio":
        raw = "raw" in words_of(text)
        raw_measure = take(below, MEASURE_WORDS)
        if raw_measure == "units" and measure != "units" and not raw:
            return None  # raw material per finished unit is the inverse
        measure, raw_measure = (
            None if each == "units" else each for each in (measure, raw_measure)
        )
    if kind == "share":
        percent = take(above, {"%": "%", "percent": "%", "pct": "%"})
    unit = Unit(time, currency, measure, bool(percent), raw_measure, scale=scale)
    return None if above or below else unit
