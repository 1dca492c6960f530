"""What the reading of a sheet depends on, besides its cells."""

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

    @property
    def glossary(self) -> Glossary:
        return cast(Glossary, self.options["columns"])
