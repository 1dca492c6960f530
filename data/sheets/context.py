"""What the reading of a sheet depends on, besides its cells."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import cast

from lotcycle.data.model.calendar import Calendar
from lotcycle.data.model.columns import REQUIRED
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.headers import Glossary


@dataclass(frozen=True)
class Context:
    options: Options
    calendar: Calendar
    column_unit: str | None = None  # of the columns that state none; None if the user did not say
    result_unit: str = "year"
    required: tuple[str, ...] = REQUIRED
    strict: bool = False  # refuse a likely column that cannot be read, and do not leave it out
    selling: Calendar | None = None  # of demand, where that is not drawn just as the line works
    other_headers: Collection[str] = ()  # of a plant's other tables, which `columns` may name too
    read_elsewhere: Collection[int] = ()  # the columns that another reader takes, or replaces

    @property
    def glossary(self) -> Glossary:
        return cast(Glossary, self.options["columns"])
