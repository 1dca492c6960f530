"""What headers and titles say: which column is which, and whether amounts are times or money."""

import re
from dataclasses import dataclass
from functools import lru_cache

from lotcycle.data.parsing.text import by_spelling, words_of
from lotcycle.data.parsing.unit_words import CURRENCIES, TIME_WORDS
from lotcycle.data.parsing.units import parse_unit

_ENDS = by_spelling(
    {
        "from": "from von previous prev predecessor preceding",
        "to": "to nach next successor following",
    }
)
_COLUMNS = by_spelling(
    {
        "by": "by attribute attributename characteristic merkmal",
        "line": "line lineid linename productionline machine resource workcenter workcentre linie",
        "amount": "value amount changeover changeovers setup",
        "allowed": "allowed permitted possible feasible erlaubt zulässig",
        "priority": "priority prio rank precedence priorität rang",
    }
)
_KINDS = by_spelling(
    {"time": "time times duration downtime dauer zeit rüstzeit rüstzeiten", "cost": "cost costs"}
) | dict.fromkeys(("kosten", "rüstkosten"), "cost")
# Outside brackets, "Week 12", "Line A" and "Std times" state no unit.
_PLAIN_UNITS = set(
    "h hr hrs hour hours stunden min mins minute minutes minuten sec secs seconds days".split()  # noqa: SIM905
)
_PLAIN_MONEY = {"$", "€", "£", "¥", "₹", "eur", "euro", "euros", "usd", "dollars", "gbp", "chf"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CLOCK_FORMAT = re.compile(r"\[?\bhh?\]?:mm(:ss)?\b", re.IGNORECASE)
_SCALED = re.compile(r"\b(thousands?|k ?(eur|usd|gbp)|teur)\b|\bk[€$£]|[€$£]k\b|['€$£]000", re.I)


@dataclass(frozen=True)
class StatedMeasure:
    """What a text says of some amounts."""

    kinds: frozenset[str]  # "time" and "cost"
    units: frozenset[str]  # of time
    currencies: frozenset[str]
    scaled: bool  # in thousands


def words_in(text: str) -> list[str]:
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def stated_in(text: str) -> StatedMeasure:
    text = _CLOCK_FORMAT.sub("h", text)
    notes = _BRACKETS.findall(text)
    units = {unit.time for note in notes if (unit := parse_unit(note, "duration"))} - {None}
    priced = [unit for note in notes if (unit := parse_unit(note, "money"))]
    money = {unit.currency for unit in priced} - {None}
    words = words_in(text)
    if words[:1] == ["min"] and words[1:2] not in ([], ["from"]):
        del words[0]  # it is short for "minimum"
    # "150 EUR" and "per hour" are remarks, not units.
    free = [
        word
        for last, word in zip(["", *words], words, strict=False)
        if last not in ("per", "/") and not last.isdigit()
    ]
    units = units or {TIME_WORDS[word] for word in free if word in _PLAIN_UNITS}
    money = money or {CURRENCIES[word] for word in free if word in _PLAIN_MONEY}
    kinds = {kind for kind, marks in (("time", units), ("cost", money)) if marks}
    return StatedMeasure(
        frozenset(kinds or (_KINDS[word] for word in words if word in _KINDS)),
        frozenset(map(str, units)),
        frozenset(map(str, money)),
        bool(_SCALED.search(text)) or any(each.scale != 1 for each in priced),
    )


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """A list's column: from, to, by, line, priority, allowed, time, cost or any amount."""
    words = words_in(_BRACKETS.sub(" ", _CLOCK_FORMAT.sub("h", header)))
    if not 0 < len(words) <= 5:
        return None
    ends = {_ENDS[word] for word in words if word in _ENDS}
    if len(ends) == 1 and _ENDS.keys() & {words[0], words[-1]}:
        # "Valid from" is a date.
        return None if {"valid", "effective", "date"} & set(words) else ends.pop()
    if len(kinds := stated_in(header).kinds) == 1:
        return min(kinds)
    return _COLUMNS.get("".join(words))


def with_unit_bracketed(header: str) -> str:
    """'setup_time_s' as 'setup time (s)': at the end of a header, any unit's word is one."""
    *name, last = words_in(header) or [""]
    is_unit = last in TIME_WORDS or last in CURRENCIES
    if name and is_unit and name[-1] not in ("per", "/") and not _BRACKETS.search(header):
        return f"{' '.join(name)} ({last})"
    return header


def has_strange_unit(header: str) -> bool:
    """Whether an amount's header has a unit such as (shifts) or EUR/h, which would be misread."""
    header = _CLOCK_FORMAT.sub("h", header)
    rate = re.search(r"(?:/|\bper\b).*", " ".join(words_in(header)))
    notes = [*_BRACKETS.findall(header), *([rate[0]] if rate else [])]
    return "shifts" in words_in(header) or not all(
        parse_unit(note, "duration") or parse_unit(note, "money") for note in notes
    )
