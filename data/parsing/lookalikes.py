"""Guess the column that an unknown header was meant for."""

from collections.abc import Collection

from lotcycle.data.model.columns import STANDS_FOR
from lotcycle.data.parsing.headers import BRACKETS
from lotcycle.data.parsing.synonyms import MEANINGS, Confidence, Meaning
from lotcycle.data.parsing.text import key_of, words_of
from lotcycle.data.parsing.units import is_unit

# Real columns of ERP exports, which are not to be taken for a misspelling of a known one.
_INNOCENT = {"minstock", "minimumstock", "mininventory", "minimuminventory", "shipmentdate"}
_CUT_SHORT = dict.fromkeys(("setup", "changeover", "settime"), "setup_time") | {
    "rawholding": "raw_holding_cost",
    "shelf": "shelf_life",
}


def resembles(header: str, found: Collection[str]) -> Meaning | None:
    """The absent column that this header may have been meant for, if there is one."""
    words = words_of(BRACKETS.sub(" ", header))
    key = "".join(words)
    if not key or key in _INNOCENT:
        return None
    present = {"product", *found, *(("unit_cost", "holding_rate") * ("holding_cost" in found))}
    near = [
        (meaning.confidence, distance, known)
        for known, meaning in MEANINGS.items()
        if meaning.confidence < Confidence.POSSIBLE
        if (distance := _distance(words, known, meaning)) is not None
    ]
    for *_, known in sorted(near, key=lambda each: each[:2]):
        meaning = MEANINGS[known]
        if STANDS_FOR.get(meaning.name, meaning.name) not in present:
            return meaning
        if _slips(key, known) <= 2:
            return None  # it is nearest to a column that is present, so nothing is missed
    name = _CUT_SHORT.get(key)
    return Meaning(name, Confidence.SURE) if name and name not in found else None


def _distance(words: list[str], known: str, meaning: Meaning) -> int | None:
    """The typing slips between a header's first words and a known header, if they are few."""
    key, is_own = "".join(words), known == key_of(meaning.name)
    ends = range(1, len(words) + 1)
    if meaning.confidence == Confidence.SURE:
        if len(known) <= 4:
            return None
        # A one-word synonym such as "shipment" starts many headers that mean something else.
        may_go_on = is_own or len(known) > 10
        stems = ["".join(words[:end]) for end in ends if may_go_on]
        distance = min(_slips(stem, known) for stem in (key, *stems) if stem == key or stem[5:])
        is_near = distance <= (1 if len(known) < 8 else 2) or (is_own and known in key)
        return distance if is_near else None
    if len(known) <= 9 and not is_own:
        return None
    # Only a unit may follow a likely header. "link" is no slip for "line", but "lien" is.
    distances = [
        _slips(stem, known)
        for end in ends
        if (stem := "".join(words[:end]))[0] == known[0]
        if (len(known) > 4 or sorted(stem) == sorted(known)) and is_unit(" ".join(words[end:]))
    ]
    return min((each for each in distances if each <= (2 if len(known) > 9 else 1)), default=None)


def _slips(one: str, other: str) -> int:
    from rapidfuzz.distance import OSA

    return OSA.distance(one, other)
