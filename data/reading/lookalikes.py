"""Guess the column that an unknown header was meant for."""

from collections.abc import Collection

from lotcycle.data.columns import STANDS_FOR
from lotcycle.data.reading.header_units import is_unit, words_of
from lotcycle.data.reading.headers import BRACKETS
from lotcycle.data.reading.synonyms import ALL_NAMES, FIRST_NAMES, key_of

# Real columns of ERP exports, which are not to be taken for a misspelling of a known one.
_INNOCENT = {"minstock", "minimumstock", "mininventory", "minimuminventory", "shipmentdate"}


def resembles(header: str, found: Collection[str]) -> str | None:
    """The absent column that this header may have been meant for."""
    from rapidfuzz.distance import OSA

    words = words_of(BRACKETS.sub(" ", header))
    key = "".join(words)
    if key in _INNOCENT:
        return None
    stems = {"".join(words[:end]) for end in range(1, len(words) + 1)}
    present = {"product", *found} | (
        {"unit_cost", "holding_rate"} if "holding_cost" in found else set()
    )
    distances = {
        known: min(OSA.distance(stem, known) for stem in stems if stem == key or len(stem) > 5)
        for known in FIRST_NAMES
        if len(known) > 4 and key
    }
    for known in sorted(distances, key=distances.__getitem__):
        name = FIRST_NAMES[known]
        # A one-word synonym such as "shipment" starts many headers that mean something else.
        own = known == name.replace("_", "")
        distance = distances[known] if own or len(known) > 10 else OSA.distance(key, known)
        if distance <= (1 if len(known) < 8 else 2) or (own and known in key):
            if name not in present:
                return name
            if OSA.distance(key, known) <= 2:
                return None  # it is nearest to a column that is present, so nothing is missed
    if key in ("setup", "changeover", "settime", "rawholding", "shelf"):
        name = {"rawholding": "raw_holding_cost", "shelf": "shelf_life"}.get(key, "setup_time")
        return None if name in found else name
    return None


def resembles_new(header: str, found: Collection[str]) -> str | None:
    """As `resembles`, for the names that the first release lacked. Only a typing slip counts."""
    from rapidfuzz.distance import OSA

    words = words_of(BRACKETS.sub(" ", header))
    ends = (end for end in range(1, len(words) + 1) if is_unit(" ".join(words[end:])))
    stems = ["".join(words[:end]) for end in ends]
    for known, name in ALL_NAMES.items():
        if known in FIRST_NAMES or name == "product" or STANDS_FOR.get(name, name) in found:
            continue
        if len(known) > 9 or known == key_of(name):
            most = 2 if len(known) > 9 else 1
            for stem in stems:
                # "link" and "lime" are no slips for "line", but "lien" is.
                alike = stem[0] == known[0] and (len(known) > 4 or sorted(stem) == sorted(known))
                if alike and OSA.distance(stem, known) <= most:
                    return name
    return None
