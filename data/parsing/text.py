"""A cell as text, and text as words."""

import re
import unicodedata


class FormattedNumber(float):
    """A number that remembers how it was shown: as 25%, or as a code such as 007."""

    text: str

    def __new__(cls, value: float | str, text: str | None = None) -> "FormattedNumber":
        number = super().__new__(cls, value)
        number.text = text or str(value)
        return number


def as_text(cell: object) -> str:
    """A cell as a person typed it. A workbook holds the code 7 as 7.0."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, FormattedNumber):
        return cell.text
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)


def words_of(text: str) -> list[str]:
    """Lower-case words, with each slash, percent and currency sign as a word of its own."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"\bp\.\s?a\b\.?", "/year", text)
    return re.findall(r"[^\W_]+|[/%$€£¥₹]", text)


def key_of(text: str) -> str:
    return "".join(words_of(text))


def by_spelling(groups: dict[str, str]) -> dict[str, str]:
    """Turn {"kg": "kg kgs"} into {"kg": "kg", "kgs": "kg"}."""
    return {word: name for name, words in groups.items() for word in words.split()}
