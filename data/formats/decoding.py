"""Find a text file's encoding."""

import codecs
import re

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Other code pages read as Western give runs of accented letters, or signs inside words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\W\d][¹³¿¥£¯¾¼½]+[^\W\d]|\ufffd")


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, Diagnostic | None]:
    """The text as UTF-8 with no byte-order mark, and a warning if its encoding was a guess."""
    if data.startswith(b"%PDF"):
        raise InputError("it is a PDF, not a table. Export the table itself as xlsx or CSV.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data[:2000])
    warning = None
    if encoding is not None:
        data = _decode(data, encoding).encode(errors="replace")
    elif not data.isascii() and b"\0" not in data[:2000]:
        try:
            data.decode()
        except UnicodeDecodeError:
            text, warning = _western(data)
            data = text.encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if data.endswith((b"\0", b"\x1a")):  # padding, or the end mark of DOS
        data = data.rstrip(b"\0\x1a")
    if b"\0" in data:
        raise InputError("it is not a table. Save it as CSV, xlsx, xls, ods or JSON records.")
    return data, warning


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            f"{option('encoding')} {quote(encoding)} is not known. Usual ones are utf-8, cp1252 "
            "and cp1250."
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"row {line} is not valid {encoding}. Save the file again as UTF-8, or give its true "
            f"encoding with {option('encoding')}."
        ) from None


def _western(data: bytes) -> tuple[str, Diagnostic]:
    text = data.decode("cp1252", errors="replace")
    odd = _NOT_WESTERN.search(text)
    mixed = re.search(r"Ã[\xa0-\xbf]", text)
    first = odd or mixed or re.search(r"[^\x00-\x7f]", text)
    assert first  # the data is not ASCII
    start = max(text.rfind(mark, 0, first.start()) for mark in ",;\t|\r\n") + 1
    sample = re.split(rb"[,;\t|\r\n]", data[start : first.start() + 40])[0]
    line = text.count("\n", 0, start) + 1

    def read_as(page: str) -> str:
        return quote(sample.decode(page, errors="replace"))

    if mixed:
        raise InputError(
            f"it mixes UTF-8 (row {line}) with another encoding. Save it again as UTF-8."
        )
    if odd:
        raise InputError(
            f"it is not UTF-8, and its code page is unclear: row {line} reads {read_as('cp1250')} "
            f"in cp1250, {read_as('cp1251')} in cp1251 and {read_as('cp932')} in cp932. Name the "
            f"right one, as in {option('encoding', 'cp1251')}, or save the file as UTF-8."
        )
    return text, Diagnostic(
        "guessed-encoding",
        f"The file is not UTF-8, and was read as Western European (cp1252). If {read_as('cp1252')} "
        f"in row {line} looks wrong, give its code page with ",
        Remedy("encoding"),
        ".",
    )
