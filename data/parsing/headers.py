"""Tell which known column a header names."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from lotcycle.data.diagnostics import column_option, option
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.columns import READABLE, STANDS_FOR
from lotcycle.data.parsing.roles import ROLES
from lotcycle.data.parsing.synonyms import (
    AS_TIMES,
    IMPLIED_UNITS,
    MEANINGS,
    QUALIFIERS,
    RATE_WORDS,
    Confidence,
    Meaning,
)
from lotcycle.data.parsing.text import key_of, words_of
from lotcycle.data.parsing.unit_words import TIME_WORDS
from lotcycle.data.parsing.units import (
    EXAMPLES,
    PERIODS,
    PLAIN_PERIODS,
    SPEED_WORDS,
    Unit,
    is_unit,
    parse_unit,
    read_unit,
    with_notes,
)

BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
IGNORE = "ignore"
NAMINGS = ("product", "line")  # the columns that hold names, not numbers


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    confidence: Confidence = Confidence.SURE
    rank: int = 0  # of a label such as "description"; the lowest names the products

    @property
    def is_sure(self) -> bool:
        return self.confidence <= Confidence.SURE

    @property
    def is_given(self) -> bool:
        return self.confidence == Confidence.GIVEN

    @property
    def meaning(self) -> str:
        return STANDS_FOR.get(self.name, self.name)

    def parsed_unit(self) -> Unit | None:
        return read_unit(self.unit, READABLE[self.name].kind) if self.name in READABLE else Unit()


@lru_cache(maxsize=4096)
def recognise(header: object) -> Heading | None:
    """The surest reading whose unit is understood, or else the surest with any unit."""
    if not isinstance(header, str) or len(header) > 120:
        return None
    words, notes = _parts(header)
    if words == ["line", "a"]:  # the name of a line, and not the Spanish "linea"
        return None
    if (whole := MEANINGS.get("".join(words))) and whole.name in NAMINGS:
        return Heading(whole.name, "", whole.confidence, whole.rank)
    readings = _readings(words, notes)
    return min(readings, key=lambda each: (not each.parsed_unit(), each.confidence), default=None)


def _readings(words: list[str], notes: list[str]) -> Iterator[Heading]:
    """Each way to split a header into a name and a unit, with the longest name first.

    A plain header is a name, perhaps with a period before it and a unit after it. A qualifier, a
    period in another place or a unit in shorthand makes the reading only likely.
    """
    named = [word for word in words if word not in PERIODS | QUALIFIERS]
    notes = notes + [word for word in words if word in PERIODS]
    if named[:1] == ["%"]:
        notes.append(named.pop(0))
    plain = words[1:] if PLAIN_PERIODS.intersection(words[:1]) else words
    for end in range(len(named), -1, -1):
        key, rest = "".join(named[:end]), " ".join(named[end:])
        if key in RATE_WORDS and (heading := _bare_rate(key, rest, notes)):
            yield replace(heading, confidence=Confidence.LIKELY)
        is_plain = plain[:end] == named[:end] and _may_follow(key, " ".join(plain[end:]))
        meaning = MEANINGS.get(key) or (is_plain and _bare_setup(key, " ".join([rest, *notes])))
        if not meaning or meaning.name in NAMINGS:
            continue
        heading = _with_unit(meaning.name, rest, notes)
        heading = _as_time(_with_implied_unit(heading, key), key)
        # A symbol stands alone, and "average stock" is not the stock on hand.
        is_average = meaning.name in ("on_hand", "leftover") and QUALIFIERS.intersection(words)
        if heading.name != meaning.name and heading.name in AS_TIMES.values():
            yield replace(heading, confidence=Confidence.POSSIBLE)
        elif is_plain and meaning.confidence == Confidence.SURE:
            yield heading
        elif len(key) > 1 and not is_average and (_may_follow(key, rest) or heading.parsed_unit()):
            yield replace(heading, confidence=max(meaning.confidence, Confidence.LIKELY))


def _with_implied_unit(heading: Heading, key: str) -> Heading:
    """A German compound such as "Wochenbedarf" keeps its period beside a stated "(kg)"."""
    implied, unit = IMPLIED_UNITS.get(key, ""), heading.parsed_unit()
    if not heading.unit or (implied.startswith("per") and unit and not unit.time):
        return replace(heading, unit=f"{heading.unit} {implied}".strip())
    return heading


def _as_time(heading: Heading, key: str) -> Heading:
    """A safety stock in days, or a least run in hours. A lot in days could be either of the two."""
    if heading.name not in AS_TIMES or heading.parsed_unit():
        return heading
    timed = replace(heading, name=AS_TIMES[heading.name])
    is_clear = "lot" not in heading.name or "run" in key or "campaign" in key
    return timed if is_clear and (unit := timed.parsed_unit()) and unit.time else heading


def _may_follow(key: str, rest: str) -> bool:
    """A unit needs no brackets after a name, but it does after a symbol."""
    return not rest or (len(key) > 2 and is_unit(rest))


def _bare_setup(key: str, unit: str) -> Meaning | None:
    """The unit tells "Setup (min)" from "Setup (EUR)"."""
    if key not in ("setup", "changeover") or not unit.strip() or not is_unit(unit):
        return None
    length = parse_unit(unit, "duration")
    return Meaning("setup_time" if length and length.time else "setup_cost", Confidence.SURE)


def _parts(header: str) -> tuple[list[str], list[str]]:
    """The words outside brackets, and the text in each pair of brackets."""
    header = re.sub(r"(\d)[.,](\d)(?=\d*[ _-]*h)", r"\1dot\2", header)  # a shift of 7.5 h
    words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", BRACKETS.sub(" ", header)))
    words, notes = (
        [re.sub(r"(?<=\d)dot(?=\d)", ".", text) for text in texts]
        for texts in (words, BRACKETS.findall(header))
    )
    return words, notes


def _name_of(key: str) -> str | None:
    return MEANINGS[key].name if key in MEANINGS else None


def _with_unit(name: str, rest: str, notes: list[str]) -> Heading:
    # "Demand (D)" repeats the name and states no unit. A small d may be a day.
    units = [note for note in notes if note == "d" or _name_of(key_of(note)) != name]
    heading = Heading(name, with_notes(rest, units, READABLE[name].kind))
    if name == "production_rate" and not heading.parsed_unit() and read_unit(heading.unit, "pace"):
        per_unit = {"/", "per"} & {*words_of(heading.unit)}
        return replace(heading, name="time_per_unit") if per_unit else heading
    return heading


def _bare_rate(word: str, rest: str, notes: list[str]) -> Heading | None:
    """A rate that is known by its unit: "Speed (kg/h)", "Units per shift" or "Seconds per unit"."""
    heading = _with_unit("production_rate", rest, notes)
    unit = heading.parsed_unit()
    if not unit or not unit.time:
        return None
    if heading.name == "production_rate" and len(words_of(heading.unit)) == 1:
        is_rate = heading.unit.casefold() in (*PERIODS, *SPEED_WORDS)
        return heading if word and is_rate else None  # not "Capacity (hr)"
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
    unit = with_notes(ending, notes, kind)
    if kind in ("rate", "deviation") and (known := read_unit(unit, kind)) and not known.time:
        # "Wk forecast" and "Month qty" have their period in front.
        periods = [word for word in words[:-1] if len(word) > 1 and word not in ("min", "std")]
        period = next((TIME_WORDS[word] for word in periods if word in TIME_WORDS), None)
        return f"{unit} per {period}".strip() if period and not re.search(r"\d", header) else unit
    return unit


def _loose(header: str) -> str:
    return " ".join(header.casefold().split())


def _stem(header: str) -> str:
    """Without a unit in brackets at its end, which may have come from a row of units."""
    return _loose(re.sub(rf"{BRACKETS.pattern}\s*$", "", header))


@dataclass(frozen=True)
class Glossary:
    """What headers mean in one table: as the user has said, and otherwise as they usually do."""

    given: Mapping[str, Heading] = field(default_factory=dict)
    only_sure: bool = False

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
        return heading if heading and (heading.is_sure or not self.only_sure) else None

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

    def lacks(self, key: str, headers: Iterable[str]) -> bool:
        """Whether none of these is the given header `key`."""
        return all(_loose(key) not in (_loose(header), _stem(header)) for header in headers)

    def is_given(self, header: str) -> bool:
        return not all(self.lacks(key, [header]) for key in self.given)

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

    def for_table(self, name: str) -> "Glossary":
        """A meaning that is given as "orders: Qty" holds for that header in that table alone."""
        pairs = ((key.partition(":"), heading) for key, heading in self.given.items())
        own = {
            header.strip(): heading
            for (table, _, header), heading in pairs
            if header and _loose(table) == _loose(name)
        }
        return replace(self, given={**self.given, **own}) if own else self

    def sure(self) -> "Glossary":
        """The same glossary, without the headers that are only likely."""
        return replace(self, only_sure=True)


STANDARD_GLOSSARY = Glossary()


def _given(header: str, name: str) -> Heading:
    if (role := "_".join(words_of(BRACKETS.sub("", name)))) in ROLES:
        return Heading(role, " ".join(BRACKETS.findall(name)), Confidence.GIVEN)
    heading = Heading(IGNORE) if key_of(name) == IGNORE else recognise(name)
    if heading is None:
        choices = listing([*NAMINGS, *READABLE, IGNORE], joint="or")
        raise InputError(
            f"{column_option(header, name)}: {quote(name)} is no column. Give {choices}. "
            f"A plant's other tables also have {listing(ROLES)}."
        )
    if not heading.parsed_unit():
        raise InputError(
            f"{column_option(header, name)}: the unit is not understood for {heading.name}. "
            f"Write it like {EXAMPLES[READABLE[heading.name].kind]}."
        )
    if key_of(name) == "description":  # it names the products only if nothing else does
        return heading
    return Heading(heading.name, heading.unit, Confidence.GIVEN)
