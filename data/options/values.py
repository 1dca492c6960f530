"""The options of one call, checked, with the defaults for the rest."""

import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from typing import Any, TypeVar

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, check_choice, quote
from lotcycle.data.options.checks import listed
from lotcycle.data.options.declared import Option, PlantOptions, ReadOptions
from lotcycle.data.parsing.numbers import leading_number

Function = TypeVar("Function", bound=Callable[..., Any])


def _declared(keywords: type) -> dict[str, Option]:
    return {key: hint.__metadata__[0] for key, hint in keywords.__annotations__.items()}


READ_OPTIONS, OPTIONS = _declared(ReadOptions), _declared(PlantOptions)


class Options(Mapping[str, Any]):
    """Each option's value to use. `given` has only those that were given, as they were given."""

    def __init__(self, given: Mapping[str, Any], known: Collection[str] = OPTIONS) -> None:
        if unknown := [key for key in given if key not in known]:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.given = {key: value for key, value in given.items() if value is not None}
        # An empty list of closed dates overrides a workbook's, but one of shifts says nothing.
        if not listed(self.given.get("shifts", ())):
            self.given.pop("shifts", None)
        self._values = {key: checked(key, value) for key, value in self.given.items()}

    def __getitem__(self, key: str) -> Any:
        return self._values.get(key, OPTIONS[key].default)

    def __iter__(self) -> Iterator[str]:
        return iter(OPTIONS)

    def __len__(self) -> int:
        return len(OPTIONS)


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Mark an error as this option's, so that the page can show it at the option's field."""
    try:
        yield
    except InputError as error:
        error.option = key
        raise


def checked(key: str, value: object) -> Any:
    """The value to use. This refuses one that is wrong whatever the table holds."""
    declared = OPTIONS[key]
    with blaming(key):
        if declared.parse:
            return declared.parse(option(key), value)
        check_choice(option(key), value, declared.choices)
    return value


def from_text(key: str, typed: str | Sequence[str]) -> object:
    """An option as it was typed in a flag or a field, as the value of its keyword."""
    entry = OPTIONS[key].entry
    with blaming(key):
        if entry == "number":
            return _number(option(key), str(typed))
        return pairs_in(key, listed(typed)) if entry == "pairs" else typed


def _number(name: str, text: str) -> float:
    if text.strip().casefold() in ("inf", "infinity"):
        return inf
    number, rest = leading_number(text) or (0, "none")
    if rest:
        raise InputError(f"{name} is {quote(text)}, but must be a number such as 12 or 7.5.")
    return int(number) if float(number).is_integer() else number


def pairs_in(key: str, texts: Iterable[str]) -> dict[str, str]:
    """Of the option `columns` or `answers`. A header may have "=" in it, and so may a choice."""
    found: dict[str, str] = {}
    example, values = ("Qty=demand", "names") if key == "columns" else ("ID=CHOICE", "choices")
    for text in texts:
        name, _, value = map(
            str.strip, text.rpartition("=") if key == "columns" else text.partition("=")
        )
        if not name or not value:
            raise InputError(f'{option(key)} is {quote(text)}, but must be like "{example}".')
        if found.setdefault(name, value) != value:
            raise InputError(f"{option(key)} gives {quote(name)} two {values}. Keep one.")
    return found


def documenting(keys: Iterable[str]) -> Callable[[Function], Function]:
    """Add these options' help to the end of a function's docstring."""

    def decorate(function: Function) -> Function:
        texts = (f"{key}: {OPTIONS[key].help}{' Or a list.' * _is_list(key)}" for key in keys)
        lines = [
            textwrap.fill(text, 100, initial_indent=" " * 8, subsequent_indent=" " * 12)
            for text in texts
        ]
        function.__doc__ = "\n".join([function.__doc__ or "", "    Keyword Args:", *lines])
        return function

    return decorate


def _is_list(key: str) -> bool:
    return OPTIONS[key].entry in ("list", "files")


@dataclass(frozen=True)
class LastingSettings:
    """What next Monday's plan takes over. The values are plain, as JSON holds them."""

    options: Mapping[str, Any] = field(default_factory=dict)
    on_sheet: Mapping[str, Any] = field(default_factory=dict)  # what the settings sheet said
    tables: Sequence[str] | None = None  # the kinds that were read, if that is known
