"""Every table must count a product in the same measure, since none is converted."""

from lotcycle.data.parsing.headers import BRACKETS, Glossary
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.unit_words import MEASURE_WORDS
from lotcycle.data.parsing.units import Unit, parse_unit


def header_unit(header: str, glossary: Glossary) -> Unit:
    """In brackets, or as the header's last word. "Qty" and "units" alone state no measure."""
    given = glossary.heading(header)
    texts = [given.unit] if given and given.is_given and given.unit else BRACKETS.findall(header)
    for text in texts:
        if unit := parse_unit(text, "quantity") or parse_unit(text, "rate"):
            return unit
    last = header_words(header).rpartition(" ")[2]
    measure = MEASURE_WORDS.get(last) if len(last) > 1 else None
    return Unit(measure=None if measure == "units" else measure)
