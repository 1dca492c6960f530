"""Units as headers state them: `(h)`, `[units/month]`, `(EUR/unit/day)`."""

import re
import unicodedata
from dataclasses import dataclass

from lotcycle.data.columns import Kind
from lotcycle.data.units import CURRENCIES, TIME_UNITS, TIME_WORDS, by_spelling

_MEASURES = by_spelling(
    {
        "units": "unit units u pc pcs piece pieces ea each item items part parts qty stk stück",
        "kg": "kg kgs kilogram kilograms",
        "g": "g gram grams",
        "t": "t ton tons tonne tonnes mt",
        "lb": "lb lbs",
        "l": "l litre litres liter liters",
        "hl": "hl",
        "gal": "gal gallon gallons",
        "m": "m metre metres meter meters",
        "m2": "m2",
        "m3": "m3",
        "cases": "case cases cs",
        "boxes": "box boxes",
        "cartons": "carton cartons",
        "bottles": "bottle bottles",
        "packs": "pack packs",
        "bags": "bag bags",
        "rolls": "roll rolls",
        "pallets": "pallet pallets",
    }
)
_EVENTS = {"setup", "changeover", "run", "batch", "lot", "order", "shipment", "delivery", "cycle"}
_FILLERS = {"in", "of", "and", "finished", "material", "money", "currency", "working", "work"}
_ADJECTIVES = {"annual", "annually", "yearly", "monthly", "weekly", "daily", "hourly"}

EXAMPLES: dict[Kind, str] = {
    "rate": "(units/month) or (pcs/h)",
    "duration": "(h), (min) or (days)",
    "money": "(EUR) or ($/setup)",
    "holding": "(EUR/unit/year); a percentage belongs in holding_rate",
    "quantity": "(units) or (kg)",
    "ratio": "(units/kg): finished units from one raw unit",
    "price": "(EUR/unit)",
    "share": "(%/year)",
}


@dataclass(frozen=True)
class Unit:
    time: str | None = None
    currency: str | None = None
    measure: str | None = None
    percent: bool = False
    raw_measure: str | None = None  # of a conversion


def words_of(text: str) -> list[str]:
    """Lower-case words, with each slash, percent and currency sign as a word of its own."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"\bp\.\s?a\b\.?", "/year", text)
    return re.findall(r"[^\W_]+|[/%$€£¥₹]", text)


def is_unit(text: str) -> bool:
    return any(parse_unit(text, kind) for kind in EXAMPLES)


def parse_unit(text: str, kind: Kind) -> Unit | None:
    """The unit of a column of this kind, or None if it is not understood or does not fit."""
    above: list[str] = []
    below: list[str] = []
    side = above
    for word in words_of(text):
        if word in ("/", "per", "pro"):
            side = below
        elif word in _ADJECTIVES:
            below.append(word)
        elif word not in _FILLERS:
            side.append(word)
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
        measure = take(above, _MEASURES)
    if kind in ("money", "holding", "price"):
        currency = take(above, CURRENCIES)
    if kind in ("holding", "price"):
        # "Per unit" means per whatever the table counts in.
        generic = bool({"unit", "units", "u", "item"}.intersection(below))
        measure = None if (per := take(below, _MEASURES)) == "units" and generic else per
    if kind == "rate" and measure == "m" and not time:
        return None  # metres, or a month
    if kind == "ratio":
        raw = "raw" in words_of(text)
        raw_measure = take(below, _MEASURES)
        if raw_measure == "units" and measure != "units" and not raw:
            return None  # raw material per finished unit is the inverse
        measure, raw_measure = (
            None if each == "units" else each for each in (measure, raw_measure)
        )
    if kind == "share":
        percent = take(above, {"%": "%", "percent": "%", "pct": "%"})
    return None if above or below else Unit(time, currency, measure, bool(percent), raw_measure)
