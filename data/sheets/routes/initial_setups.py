"""What each line is set up for at the start, from texts such as "Honey" or "Jars: Honey"."""

from collections.abc import Collection, Sequence

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.names import name_key
from lotcycle.data.sheets.changeovers.lines import ByLine


def running_on(
    lines: ByLine, texts: Sequence[str], place: str, warnings: list[str]
) -> dict[str | None, str]:
    """`place` is where the texts were given. A guess at a line is added to the `warnings`."""
    running: dict[str | None, str] = {}
    if not texts:
        return running
    line_of = {name: line for line, products in lines.items() for name in products.names}
    origin = next(iter(lines.values())).origin
    known = line_of.keys() | (() if origin.line is None else origin.labels[None])
    for text in texts:
        stated, name = _line_and_product(text, known)
        if name is None:
            raise InputError(
                f"{place} is {quote(text)}, but no product with a demand has that name. "
                f"Give one for each line, such as {quote(next(iter(line_of)))}."
            )
        line = line_of.get(name)
        if stated and None not in lines:
            if (line := _among(stated, origin.lines)) is None:
                choices = listing(map(quote, sorted(filter(None, origin.lines))), joint="or")
                raise InputError(
                    f"{place} names the line {quote(stated)}, but no product is on it. "
                    f"It may name {choices}."
                )
            if line in lines and name not in lines[line].names:
                raise InputError(
                    f"{place} is {quote(text)}, but {quote(line)} cannot make {quote(name)}. Add "
                    f"that route, or name a product such as {quote(lines[line].names[0])}."
                )
        elif name in origin.routes:
            line, other, *_ = origin.routes[name]
            why = f"{quote(name)} is taken to be running on {quote(line)}, the first of its lines."
            remedy = Remedy("running", f"{other}: {name}")
            warnings.append(Diagnostic("assumed-line", f"{why} For another, give ", remedy, "."))
        if line not in lines or name not in line_of:
            continue  # its line is not being planned
        if running.setdefault(line, name) != name:
            raise InputError(
                f"{place} names {quote(running[line])} and {quote(name)}, which are on one line. "
                "Keep the one that the line is set up for."
            )
    return running


def _line_and_product(text: str, products: Collection[str]) -> tuple[str, str | None]:
    """Either name may have a colon of its own, so each colon is tried."""
    for at in (-1, *(at for at, mark in enumerate(text) if mark == ":")):
        if (name := _among(text[at + 1 :].strip(), products)) is not None:
            return text[: max(at, 0)].strip(), name
    return "", None


def _among(given: str, names: Collection[str]) -> str | None:
    alike = [name for name in names if name_key(name) == name_key(given)]
    return alike[0] if len(alike) == 1 else given if given in names else None
