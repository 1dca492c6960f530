"""Numbers as people save them: either decimal mark, thousands marks, currency signs."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Self

from lotcycle.data.parsing.unit_words import CURRENCIES

_SIGNS = "|".join(map(re.escape, sorted(CURRENCIES, key=len, reverse=True)))
_CURRENCY = re.compile(rf"^-?(?:us|[rca])?(?P<lead>{_SIGNS})\.?|(?P<tail>{_SIGNS})\.?$")
OTHER_MARK = {".": ",", ",": "."}


def _grammar(decimal: str) -> re.Pattern[str]:
    # Thousands come in threes, or in India in twos before the last three, under one mark.
    group = rf"[{OTHER_MARK[decimal]} ']"
    whole = rf"[1-9]\d{{0,2}}(?P<g>{group})(?:\d{{3}}(?P=g))*\d{{3}}"
    lakhs = r"|[1-9]\d?(?:,\d{2})+,\d{3}" if decimal == "." else ""
    return re.compile(rf"[-+]?(?:{whole}{lakhs}|\d*)(?:[{decimal}]\d*)?(?:e[-+]?\d+)?")


_GRAMMARS = {mark: _grammar(mark) for mark in OTHER_MARK}


@dataclass(frozen=True)
class WrittenNumber:
    """A cell's text without its currency, percent sign or accountants' brackets."""

    text: str
    currency: str | None
    percent: bool

    @classmethod
    def of(cls, cell: str) -> Self:
        text = unicodedata.normalize("NFKC", cell).casefold()
        text = re.sub("[\u200b-\u200f\ufeff]", "", text).replace("−", "-").replace("’", "'").strip()
        text = re.sub(r"""^'|^="(.*)"$""", r"\1", text)  # two ways to force text in a spreadsheet
        text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)  # accountants' negatives
        currency = None
        if found := _CURRENCY.search(text):
            currency = CURRENCIES[found["lead"] or found["tail"]]
            sign = "-" if found["lead"] and text.startswith("-") else ""
            text = sign + (text[: found.start()] + text[found.end() :]).strip()
        return cls(text.removesuffix("%").strip(), currency, text.endswith("%"))

    def value(self, decimal: str) -> float | None:
        if not _GRAMMARS[decimal].fullmatch(self.text):
            return None
        try:
            value = float(re.sub(rf"[{OTHER_MARK[decimal]} ']", "", self.text).replace(",", "."))
        except ValueError:
            return None
        return value / 100 if self.percent else value


def decisive_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number under only one of the two."""
    if "." not in cell and "," not in cell:
        return None
    bare = WrittenNumber.of(cell)
    marks = [mark for mark in OTHER_MARK if bare.value(mark) is not None]
    return marks[0] if len(marks) == 1 else None


def leading_number(text: str, marks: str = ".") -> tuple[float, str] | None:
    """The number that a text starts with, and the rest, as for "4 weeks" or "2,5%".

    1.500 and 1,500 could each be two numbers. Such a one is read only if its mark is among the
    `marks`, and then as a decimal mark.
    """
    found = re.fullmatch(r"\s*([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(.*?)\s*", text, re.I | re.S)
    if not found:
        return None
    digits, rest = found.groups()
    mark = "," if "," in digits else "."
    decimal = decisive_mark(digits) or (mark if mark in marks or mark not in digits else None)
    value = WrittenNumber.of(digits).value(decimal) if decimal else None
    return None if value is None else (value, rest)
