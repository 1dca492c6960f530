"""Read cells as hours, as money, or as bans."""

import re
from collections.abc import Iterable, Sequence
from math import inf, nan

import numpy as np

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.formats.table import Table
from lotcycle.data.model.columns import LARGEST
from lotcycle.data.model.products import Floats
from lotcycle.data.model.rules import Measure
from lotcycle.data.parsing.durations import CLOCK, UNCLEAR_CLOCK, hours_in
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.changeovers.wording import stated_in
from lotcycle.data.sheets.context import Context
from lotcycle.data.sheets.numbers import Notation, parse_column

BANS = {"no", "forbidden", "not allowed", "never", "banned", "nein", "verboten"}
_YES = {"yes", "y", "true", "ok", "allowed", "ja", "j", "erlaubt", "wahr", "✓", "✔"}
_NO = {*BANS, "n", "false", "falsch", "✗"}
_ALLOWS = re.compile(r"(?<!not )\b(allow|permit|possible|feasib|compatib|erlaubt|zulässig)", re.I)
_FORBIDS = re.compile(r"forbid|\bbann?(s|ed)?\b|not allowed|prohibit|verbot|incompatib", re.I)
_AMOUNT = re.compile(r"\W{0,3}\d[\d\W]*[a-z]{0,7}\W?", re.IGNORECASE)


def is_amount(cell: object) -> bool:
    """A quick guess, good enough to tell a body of amounts from labels."""
    text = as_text(cell)
    if not isinstance(cell, str):
        return bool(text)
    return text.casefold() in _YES | _NO or bool(_AMOUNT.fullmatch(text))


def are_permissions(cells: Iterable[object], titles: str) -> bool:
    """Whether the cells say yes and no. So do 1 and 0, under a title such as "allowed"."""
    texts = {as_text(cell).casefold() for cell in cells} - {"", "-", "x"}
    if texts & _YES and texts <= _YES | _NO:
        return True
    is_titled = _ALLOWS.search(titles) or _FORBIDS.search(titles)
    return "1" in texts and texts <= {"0", "1"} and bool(is_titled)


def permissions(table: Table, at: int, titles: str, skip: Sequence[int] = ()) -> Floats:
    """0 for yes, and infinity for no. In the rows to `skip`, a mark such as X is blank."""
    if _FORBIDS.search(titles):
        raise InputError(
            f"under {quote(titles.strip())}, a yes or a 1 could allow a pair or forbid it. Write "
            "'allowed' in the title instead, with no or 0 for each pair that is forbidden."
        )
    meanings = dict.fromkeys([*_YES, "1"], 0.0) | dict.fromkeys([*_NO, "0"], inf)
    texts = [as_text(cell).casefold() for cell in table.columns[at]]
    table.fault_each(
        (
            row
            for row, text in enumerate(texts)
            if text not in (*meanings, "", "-") and row not in skip
        ),
        lambda row: f"{table.place(row, at)}: {quote(texts[row])} is neither yes nor no.",
    )
    return np.array([meanings.get(text, nan) for text in texts])


class Amounts:
    """Reads the columns of one measure. `texts` may state it and its unit, the nearest first."""

    def __init__(self, table: Table, texts: Sequence[str], context: Context) -> None:
        self.table, self.context = table, context
        said = [(text, stated_in(text)) for text in texts]
        kind = next((min(each.kinds) for _, each in said if len(each.kinds) == 1), None)
        asked: str | None = context.options["changeover_unit"]
        self.measure: Measure = "cost" if (kind or asked) == "cost" else "time"
        self.unit = None if asked == "cost" else asked
        self.currencies: set[str] = set()
        self.lacks_unit, self.is_binary = False, True
        if self.measure == "cost":
            self.currencies.update(
                next((each.currencies for _, each in said if each.currencies), ())
            )
            if scaled := [text for text, each in said if each.scaled]:
                raise InputError(f"{quote(scaled[0])} counts in thousands. Give the costs in full.")
        elif timed := [(text, each.units) for text, each in said if each.units]:
            text, units = timed[0]
            if len(units) == 1:
                self.unit = min(units)
            elif self.unit not in units:
                raise InputError(
                    f"{quote(text)} speaks of {listing(f'{unit}s' for unit in sorted(units))}. "
                    f"Say which is the unit, as in {option('changeover_unit', min(units))}."
                )

    def column(self, at: int, notation: Notation, skip: Sequence[int] = ()) -> Floats:
        """NaN is no rule, and infinity a ban. In the rows to `skip`, a mark such as X is blank."""
        table, cells = self.table, self.table.columns[at]
        numbers = parse_column(cells, notation)
        values, bad = numbers.values.copy(), numbers.bad
        bad |= dict.fromkeys(np.flatnonzero(values < 0).tolist(), "is negative. Enter 0 or more")
        huge = np.flatnonzero((values > LARGEST) & (values < inf)).tolist()
        bad |= dict.fromkeys(huge, "is out of range. To forbid a pair, write 'no'")
        bad |= dict.fromkeys(numbers.percents, "is a percentage. Enter the amount itself")
        if self.measure == "cost":
            self.currencies.update(numbers.currencies)
        else:
            money = "is money, but a time is expected. Put 'cost' in the header or the title"
            bad |= dict.fromkeys(numbers.currencies.values(), money)
            if self.unit:
                values *= self.context.calendar.ratio(self.unit, "hour")
            else:
                self.is_binary &= bool(np.isin(values[np.isfinite(values)], (0, 1)).all())
                self.lacks_unit |= bool(((values > 0) & (values < inf)).any())
        for row in list(bad):
            text = as_text(cells[row]).casefold()
            if text in BANS:
                values[row] = inf
            elif (
                self.measure == "time"
                and (hours := hours_in(cells[row], self.unit, self.context.calendar)) is not None
            ):
                values[row] = hours
            elif row not in skip or not re.fullmatch(r"x+|\W+", text):
                bad[row] = self._advice(text, bad[row])
                continue
            del bad[row]
        table.fault_each(
            sorted(bad),
            lambda row: f"{table.place(row, at)}: {quote(as_text(cells[row]))} {bad[row]}.",
        )
        return values

    def check_unit(self, where: str) -> None:
        """Call this when all the columns are read: zeros, bans and clock times need no unit."""
        if self.lacks_unit and self.is_binary:
            self.table.fault(
                "the times have no unit, and are all 1 or 0. If 1 allows a pair and 0 forbids it, "
                f"write 'allowed' in {where}. Or state their unit there, as in 'time (h)'."
            )
        elif self.lacks_unit:
            self.table.fault(
                f"the times have no unit. State it in {where}, as in 'time (min)', or give "
                f"{option('changeover_unit', 'min')}. For money, write 'cost' in its place."
            )

    def _advice(self, text: str, usual: str) -> str:
        if self.measure == "time" and CLOCK.fullmatch(text):
            return UNCLEAR_CLOCK
        if usual.startswith("is not a number."):
            return "is not a number. Enter a plain one, or 'no' to forbid the pair"
        return usual
