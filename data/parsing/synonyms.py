"""The headers that each column goes by, and how sure each of them is."""

import tomllib
from enum import IntEnum
from importlib.resources import files
from typing import NamedTuple

from lotcycle.data.parsing.text import by_spelling, key_of


class Confidence(IntEnum):
    """How sure it is that a header means a column. Of two headers, the surer one is read."""

    GIVEN = 0  # by the option `columns`
    SURE = 1  # a fault in the column refuses the table
    # A fault refuses a plant. The one-line commands plan without the column, and warn.
    LIKELY = 2
    POSSIBLE = 3  # every command plans without a column that has a fault, and warns


class Meaning(NamedTuple):
    name: str
    confidence: Confidence
    rank: int = 0  # for a label, its place among the labels, from 1


# The unit of a field whose header states none.
IMPLIED_UNITS = {"mhdhb": "days", "ausss": "%", "lgrad": "%", "shzet": "days"} | by_spelling(
    {
        "per year": "jahresbedarf jahresmenge jahresabsatz",
        "per month": "monatsbedarf monatsmenge monatsabsatz",
        "per week": "wochenbedarf wochenmenge wochenabsatz",
        "per day": "tagesbedarf tagesmenge tagesleistung",
        "per hour": "stundenleistung",
        "days": "safetydays daysofsafetystock",
    }
)
# With a unit of time, a quantity is one of these: days of demand, or hours of running.
AS_TIMES = {
    "safety_stock": "safety_time",
    "max_stock": "max_cover",
    "min_lot": "min_run_time",
    "max_lot": "max_run_time",
}
# These name the production rate only by their unit: "Output per shift", "Run time (min/unit)".
RATE_WORDS = {"", "rate", "speed", "output", "capacity", "leistung", "runtime", "productiontime"}
# These may stand before a name without changing its meaning, as in "Avg weekly demand".
QUALIFIERS = {"avg", "average", "mean", "expected", "planned", "nominal", "target", "typical"}


def _meanings() -> dict[str, Meaning]:
    """A column's own name is as sure as the surest of its other headers."""
    meanings: dict[str, Meaning] = {}
    listed = tomllib.loads(files(__package__).joinpath("synonyms.toml").read_text("utf-8"))
    for name, lists in listed.items():
        for level, headers in lists.items():
            confidence = Confidence[level.upper()]
            for header in headers if name == "labels" else (name, f"{name}s", *headers):
                label = Meaning("product", confidence, rank=len(meanings) + 1)
                meaning = label if name == "labels" else Meaning(name, confidence)
                meanings.setdefault(key_of(header), meaning)
    return meanings


MEANINGS = _meanings()  # by each header's `key_of`
