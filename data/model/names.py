"""The one way in which names are compared: of products, lines, sheets and changeover labels."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from lotcycle.data.diagnostics import Diagnostic
from lotcycle.data.errors import listing, quote

_UNSEEN = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]+")
# A mark between two digits stays, since 1.5 L is not 15 L.
_PUNCTUATION = re.compile(r"(?<!\d)[-_.,:;/\\'’\"()‐-―]|[-_.,:;/\\'’\"()‐-―](?!\d)")
_MOST_COMPARED = 50_000  # beyond this the comparison would slow the reading down


def name_key(name: str) -> str:
    """Two names with one key are the same name: case, spaces and Unicode forms do not count."""
    return _UNSEEN.sub("", unicodedata.normalize("NFKC", name).casefold())


def alike_warnings(names: Collection[str], things: str) -> Iterator[Diagnostic]:
    """Warn of `names` that are kept apart, but differ only in punctuation or by `name_key`."""
    if len(names) > _MOST_COMPARED:
        return
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(_PUNCTUATION.sub("", name_key(name)), []).append(name)
    if alike := [group for key, group in groups.items() if key and len(group) > 1]:
        more = f" So do {len(alike) - 1:,} more." * (len(alike) > 1)
        yield Diagnostic(
            "alike-names",
            f"{listing(map(quote, alike[0]), len(alike[0]))} are planned as different {things}, "
            f"but look like one.{more} If they are one, spell them the same.",
        )
