"""Warnings that each front end words in its own way, and the names that messages give options."""

import shlex
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

from lotcycle.data.errors import listing

# Writes an option's keyword, and perhaps a value for it, as the user would give them.
OptionStyle = Callable[[str, str | None], str]
Note = tuple[str, str]  # a label and a sentence, which say how the input was read

_STYLE = ContextVar[OptionStyle | None]("option style", default=None)
_MOST_SUBJECTS = 60


def as_keyword(keyword: str, value: str | None) -> str:
    if keyword in ("columns", "answers") and value:
        header, _, name = value.rpartition("=")
        return f"{keyword}={ {header: name} }"
    if keyword == "vary" and value:
        name, _, factors = value.partition("=")
        return f"vary={{{name!r}: [{factors.replace(',', ', ')}]}}"
    return keyword if value is None else f'{keyword}="{value}"'


def as_flag(keyword: str, value: str | None) -> str:
    is_pairs = keyword in ("columns", "answers")  # each flag gives one pair
    flag = "--" + (keyword.removesuffix("s") if is_pairs else keyword).replace("_", "-")
    return flag if value is None else f"{flag} {shlex.quote(value)}"


@contextmanager
def option_style(style: OptionStyle) -> Iterator[None]:
    """A front end sets this around its calls. Python callers get keywords."""
    token = _STYLE.set(style)
    try:
        yield
    finally:
        _STYLE.reset(token)


def option(keyword: str, value: str | None = None) -> str:
    """An option's name for an error, in the current front end's style."""
    return (_STYLE.get() or as_keyword)(keyword, value)


def column_option(header: str, name: str) -> str:
    """The option that reads `header` as the column `name`."""
    return option("columns", f"{header}={name}")


@dataclass(frozen=True)
class Remedy:
    """An option that settles a warning."""

    keyword: str
    value: str | None = None

    @classmethod
    def column(cls, header: str, name: str) -> Self:
        return cls("columns", f"{header}={name}")


@dataclass(frozen=True)
class Subjects:
    """The columns or sheets that a warning lists. A later step may find a use for some of them."""

    labels: tuple[str, ...]

    def __str__(self) -> str:
        count = len(self.labels)
        return listing(self.labels, count if count > _MOST_SUBJECTS else None)


Part = str | Remedy | Subjects


class Diagnostic(str):
    """A warning. As a string it names flags, which is how plans hold it and save it.

    Attributes:
        code: its kind, such as "ignored-column".
        place: the file, sheet or line that it concerns, if it names one before its text.
        parts: the text, with the options that settle it kept apart.
    """

    code: str
    place: str
    parts: tuple[Part, ...]

    def __new__(cls, code: str, *parts: Part, place: str = "") -> Self:
        diagnostic = super().__new__(cls, _sentence(place, parts, as_flag))
        diagnostic.code, diagnostic.place, diagnostic.parts = code, place, parts
        return diagnostic

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, str]]:
        return (self.code, *self.parts), {"place": self.place}

    def at(self, place: str) -> "Diagnostic":
        """The same warning, inside a wider place."""
        places = ": ".join(filter(None, [place, self.place]))
        return Diagnostic(self.code, *self.parts, place=places)


def _sentence(place: str, parts: Iterable[Part], style: OptionStyle) -> str:
    texts = (
        style(part.keyword, part.value) if isinstance(part, Remedy) else str(part) for part in parts
    )
    return (f"{place}: " if place else "") + "".join(texts)


def worded(warning: str) -> str:
    """In the current front end's style, or else with flags. A saved warning stays as it is."""
    if isinstance(warning, Diagnostic):
        return _sentence(warning.place, warning.parts, _STYLE.get() or as_flag)
    return warning


def located(warning: str, place: str) -> Diagnostic:
    return (warning if isinstance(warning, Diagnostic) else Diagnostic("other", warning)).at(place)


def without(warnings: Iterable[str], code: str, labels: Collection[str]) -> Iterator[str]:
    """Take `labels` from the subjects of the warnings with this code. Drop any left with none."""
    for warning in warnings:
        if not (isinstance(warning, Diagnostic) and warning.code == code):
            yield warning
            continue
        parts = [
            Subjects(tuple(label for label in part.labels if label not in labels))
            if isinstance(part, Subjects)
            else part
            for part in warning.parts
        ]
        if Subjects(()) not in parts:
            yield Diagnostic(code, *parts, place=warning.place)
