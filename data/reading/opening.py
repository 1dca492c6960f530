"""Open a source, and read the product table in it."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from lotcycle.data.errors import InputError, listing
from lotcycle.data.formats import open_file, open_frame
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import as_text
from lotcycle.data.formats.text import TextSheet
from lotcycle.data.products import Products
from lotcycle.data.reading.changeovers.sources import holds_changeovers
from lotcycle.data.reading.layout import product_content, product_sheet, product_table
from lotcycle.data.reading.settings import ReadOptions, glossary_of, settings_of
from lotcycle.data.reading.unread import with_unread
from lotcycle.data.reading.validate import validate
from lotcycle.data.tables import BUNDLED, bundled_csv

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


@dataclass(frozen=True)
class Opened:
    sheets: Sequence[Sheet]
    place: str  # what messages call it
    path: Path | None = None
    bundled: str | None = None


def open_table(table: TableSource, options: ReadOptions) -> Opened:
    """Of the options, only `sheet`, `encoding` and `columns` count."""
    glossary = glossary_of(options)
    content = product_content(glossary)
    if not isinstance(table, str | os.PathLike):
        with _faults_in("The table"):
            return Opened([open_frame(table, glossary.first_release().names_product)], "The table")
    if isinstance(table, str) and table in BUNDLED and not Path(table).is_file():
        return Opened([TextSheet(bundled_csv(table).encode(), content)], table, bundled=table)
    path = None if table == "-" else Path(table).expanduser()
    place = "Standard input" if path is None else str(table)
    with _faults_in(place):
        sheets = open_file(path, content, options.get("sheet"), options.get("encoding"))
    return Opened(sheets, place, path and path.resolve())


def read_table(
    table: "TableSource | Opened",
    options: ReadOptions,
    *,
    strict: bool = False,
    setup_cost_optional: bool = False,
    read_elsewhere: Collection[str] = (),
) -> Products:
    """The products, with none of the changeover options applied.

    `strict` refuses a column that the first release ignored, where it cannot be read. Otherwise
    it is left out. The sheets that are `read_elsewhere` are not reported as unread.
    """
    opened = table if isinstance(table, Opened) else open_table(table, options)
    settings = settings_of(options, opened.bundled, setup_cost_optional, strict)
    path = opened.path
    with _faults_in(opened.place):
        sheet = product_sheet(opened.sheets, settings)
        unread = {
            other.name: holds_changeovers(other)
            for other in opened.sheets
            if other is not sheet and other.name not in read_elsewhere
            if any(as_text(cell) for row in other.head() for cell in row)
        }
        cells = product_table(sheet, settings.decimal, settings.glossary)
        del opened, sheet  # a large file's bytes are not needed from here on
        products = validate(cells, settings)
    return with_unread(replace(products, source=path), unread)


@contextmanager
def _faults_in(place: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        fix = f"Give a file's path, or {listing(BUNDLED, joint='or')}."
        raise InputError(f"{place}: there is no such file. {fix}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
