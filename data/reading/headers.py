"""Tell which known column a header names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from lotcycle.data.columns import READABLE, STANDS_FOR
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.reading.header_units import (
    EXAMPLES,
    PERIODS,
    Unit,
    is_unit,
    parse_unit,
    read_unit,
    words_of,
)
from lotcycle.data.reading.synonyms import (
    ALL_NAMES,
    FIRST_NAMES,
    IMPLIED_UNITS,
    LABEL_KEYS,
    QUALIFIERS,
    RATE_WORDS,
    key_of,
)
from lotcycle.data.spelling import column_option, option

BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
IGNORE = "ignore"
NAMINGS = ("product", "line")  # the columns that hold names, not numbers


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    rank: int = 0  # for a label, its place in `LABEL_KEYS` from 1; the lowest names the products
    is_new: bool = False  # the first release ignored this header
    is_given: bool = False  # by the option `columns`

    @property
    def meaning(self) -> str:
        return STANDS_FOR.get(self.name, self.name)

    def parsed_unit(self) -> Unit | None:
        return read_unit(self.unit, READABLE[self.name].kind) if self.name in READABLE else Unit()


@lru_cache(maxsize=4096)
def recognise(header: object) -> Heading | None:
    if not isinstance(header, str) or len(header) > 120:
        return None
    first = _first_heading(*_parts(header))
    if first and first.parsed_unit():
        return first
    new = _new_heading(*_parts(header))
    return replace(new, is_new=True) if new and (not first or new.parsed_unit()) else first


def _parts(header: str) -> tuple[list[str], list[str]]:
    """The words outside brackets, and the text in each pair of brackets."""
    header = re.sub(r"(\d)[.,](\d)(?=\d*[ _-]*h)", r"\1dot\2", header)  # a shift of 7.5 h
    words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", BRACKETS.sub(" ", header)))
    words, notes = (
        [re.sub(r"(?<=\d)dot(?=\d)", ".", text) for text in texts]
        for texts in (words, BRACKETS.findall(header))
    )
    return words, notes


def _label(key: str) -> Heading:
    return Heading("product", rank=LABEL_KEYS.index(key) + 1 if key in LABEL_KEYS else 0)


def _with_unit(name: str, rest: str, notes: list[str]) -> Heading:
    # "Demand (D)" repeats the name and states no unit. A small d may be a day.
    units = [note for note in notes if note == "d" or ALL_NAMES.get(key_of(note)) != name]
    heading = Heading(name, " ".join([rest, *units]).strip())
    if name == "production_rate" and not heading.parsed_unit() and read_unit(heading.unit, "pace"):
        per_unit = {"/", "per"} & {*words_of(heading.unit)}
        return replace(heading, name="time_per_unit") if per_unit else heading
    return heading


def _first_heading(words: list[str], notes: list[str]) -> Heading | None:
    """As the first release read it: a name, with a period before it or a unit after it."""
    if FIRST_NAMES.get(key := "".join(words)) == "product":
        return _label(key)
    if len(words) > 1 and words[0] in PERIODS - {"annually"}:
        notes.append(words.pop(0))
    for end in range(len(words), 0, -1):
        key, rest = "".join(words[:end]), " ".join(words[end:])
        name = FIRST_NAMES.get(key, "product")
        if key in ("setup", "changeover"):
            unit = parse_unit(" ".join([rest, *notes]), "duration")
            stated = (rest or notes) and is_unit(" ".join([rest, *notes]))
            name = "product" if not stated else "setup_time" if unit and unit.time else "setup_cost"
        if name != "product" and (not rest or (len(key) > 2 and is_unit(rest))):
            return _with_unit(name, rest, notes)
    return None


def _new_heading(words: list[str], notes: list[str]) -> Heading | None:
    """Any name, with qualifiers and periods anywhere, and with units in shorthand."""
    if (name := ALL_NAMES.get(key := "".join(words))) in NAMINGS:
        return _label(key) if name == "product" else Heading("line")
    notes += [word for word in words if word in PERIODS]
    qualified = not QUALIFIERS.isdisjoint(words)
    words = [word for word in words if word not in PERIODS | QUALIFIERS]
    if words[:1] == ["%"]:
        notes.append(words.pop(0))
    for end in range(len(words), -1, -1):
        key, rest = "".join(words[:end]), " ".join(words[end:])
        if key in RATE_WORDS and (heading := _bare_rate(key, rest, notes)):
            return heading
        name = ALL_NAMES.get(key, "product")
        # A symbol stands alone, and "average stock" is not the stock on hand.
        if name in NAMINGS or len(key) < 2 or (qualified and name in ("on_hand", "leftover")):
            continue
        heading = _with_unit(name, rest, notes)
        if not rest or heading.parsed_unit() or (len(key) > 2 and is_unit(rest)):
            return replace(heading, unit=heading.unit or IMPLIED_UNITS.get(key, ""))
    return None


def _bare_rate(word: str, rest: str, notes: list[str]) -> Heading | None:
    """A rate that is known by its unit: "Speed (kg/h)", "Units per shift" or "Seconds per unit"."""
    heading = _with_unit("production_rate", rest, notes)
    unit = heading.parsed_unit()
    if not unit or not unit.time:
        return None
    if heading.name == "production_rate" and len(words_of(heading.unit)) == 1:
        return heading if word and heading.unit in PERIODS else None  # not "Capacity (hr)"
    # With no word to go by, "units per week" is as likely the demand.
    brief = unit.time in ("hour", "minute", "second") and {"/", "per"} & {*rest.split()[1:]}
    return heading if word or brief else None


def unit_in(header: str, name: str) -> str:
    """The unit that a header of any wording states, if it is taken for the column `name`."""
    if name not in READABLE:
        return ""
    words, notes = _parts(header)
    kind = READABLE[name].kind
    notes = [
        note
        for note in notes
        if is_unit(note) or read_unit(note, kind) or re.search(r"[\d/]", note)
    ]
    notes += [word for word in words if word in PERIODS]
    endings = (" ".join(words[start:]) for start in range(len(words)) if len(words) > 1)
    ending = next(
        (each for each in endings if len(each) > 1 or each == "%" if read_unit(each, kind)), ""
    )
    return " ".join([ending, *notes]).strip()


def _loose(header: str) -> str:
    return " ".join(header.casefold().split())


def _stem(header: str) -> str:
    """Without a unit in brackets at its end, which may have come from a row of units."""
    return _loose(re.sub(rf"{BRACKETS.pattern}\s*$", "", header))


@dataclass(frozen=True)
class Glossary:
    """What headers mean in one table: as the user has said, and otherwise as they usually do."""

    given: Mapping[str, Heading] = field(default_factory=dict)
    with_new: bool = True

    @classmethod
    def of(cls, columns: object) -> "Glossary":
        """From the option `columns`."""
        if not isinstance(columns, Mapping):
            raise InputError(
                f"{option('columns')} is {quote(columns)}, but must give a name for each header, "
                f"as in {column_option('Qty', 'demand')}."
            )
        return cls({str(key).strip(): _given(str(key), str(name)) for key, name in columns.items()})

    def heading(self, header: object) -> Heading | None:
        if isinstance(header, str):
            for key in self.given:
                if (
                    _loose(key) in (_loose(header), _stem(header))
                    and self.given[key].name != IGNORE
                ):
                    return self.given[key]
        heading = recognise(header)
        return heading if heading and (self.with_new or not heading.is_new) else None

    def headings(self, headers: Sequence[str]) -> tuple[list[Heading | None], list[str]]:
        """Of a table's headers, and the given headers that it lacks."""
        headings, lacking = [*map(recognise, headers)], []
        for key, heading in self.given.items():
            places = (
                [at for at, header in enumerate(headers) if header == key]
                or [at for at, header in enumerate(headers) if _loose(header) == _loose(key)]
                or [at for at, header in enumerate(headers) if _stem(header) == _loose(key)]
            )
            lacking += [] if places else [key]
            for at in places:
                unit = heading.unit or unit_in(headers[at], heading.name)
                headings[at] = replace(heading, unit=unit)
        return headings, lacking

    def known_names(self, cells: Iterable[object]) -> frozenset[str]:
        texts = (
            cell
            for cell in cells
            if isinstance(cell, str) and (self.given or not cell[:1].isdigit())
        )
        return frozenset(heading.meaning for heading in map(self.heading, texts) if heading)

    def names_product(self, header: object) -> bool:
        return (heading := self.heading(header)) is not None and heading.name == "product"

    def names_amount(self, header: object) -> bool:
        return (heading := self.heading(header)) is not None and heading.name in READABLE

    def first_release(self) -> "Glossary":
        return replace(self, with_new=False)


USUAL = Glossary()


def _given(header: str, name: str) -> Heading:
    heading = Heading(IGNORE) if key_of(name) == IGNORE else recognise(name)
    if heading is None:
        choices = listing([*NAMINGS, *READABLE, IGNORE], joint="or")
        raise InputError(
            f"{column_option(header, name)}: {quote(name)} is no column. Give {choices}."
        )
    if not heading.parsed_unit():
        raise InputError(
            f"{column_option(header, name)}: the unit is not understood for {heading.name}. "
            f"Write it like {EXAMPLES[READABLE[heading.name].kind]}."
        )
    return Heading(heading.name, heading.unit, is_given=True)
