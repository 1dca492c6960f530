"""Name an option as the caller would write it: `costs="physical"`, or `--costs physical`."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Spelling = Callable[[str, str | None], str]


def as_keyword(keyword: str, value: str | None) -> str:
    return keyword if value is None else f'{keyword}="{value}"'


def as_flag(keyword: str, value: str | None) -> str:
    flag = "--column" if keyword == "columns" else "--" + keyword.replace("_", "-")
    return flag if value is None else f"{flag} {shlex.quote(value)}"


_SPELLING = ContextVar[Spelling]("spelling", default=as_keyword)


def option(keyword: str, value: str | None = None) -> str:
    """For errors. Warnings are saved with the plan, for any reader, so they always name flags."""
    return _SPELLING.get()(keyword, value)


def column_option(header: str, name: str) -> str:
    """The option that reads `header` as the column `name`."""
    if _SPELLING.get() is as_keyword:
        return f"columns={ {header: name} }"
    return option("columns", f"{header}={name}")


@contextmanager
def spelt(spelling: Spelling) -> Iterator[None]:
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)
