"""Numbers to read, alone and in columns."""

from collections.abc import Collection, Iterable
from math import floor, log10

from lotcycle.data.errors import figure
from lotcycle.plans.money import money as money

NONE = "-"


def percent(share: float | None) -> str:
    """Rounding never shows a gap as 0 when it is not, unless it is mere floating-point error."""
    if share is None:
        return NONE
    if abs(share) < 1e-12:
        return "0%"
    if abs(share) < 1e-6:
        return "<0.0001%"
    return f"{share:.1%}" if abs(share) >= 0.01 else f"{100 * share:.2g}%"


def seconds(length: float | None) -> str:
    if length is None:
        return NONE
    return f"{figure(length * 1e3, 3)} ms" if length < 1 else f"{figure(length, 3)} s"


def decimals(values: Iterable[float | None], digits: int) -> int:
    """The decimal places that give the largest value `digits` digits. Whole numbers need none."""
    sizes = [abs(value) for value in values if value and value == value]
    if all(size == round(size) for size in sizes):
        return 0
    return max(digits - 1 - floor(log10(max(sizes))), 0)


def column(values: Iterable[float | None], digits: int = 4, least: int = 0) -> list[str]:
    """With the same decimal places throughout, except where a value would be lost."""
    values = list(values)
    places = max(decimals(values, digits), least)

    def shown(value: float | None) -> str:
        if value is None or value != value:
            return NONE
        lost = 0 < abs(value) < 10 ** (1 - places) and value != round(value, places)
        plain = not lost and abs(value) < 1e13 and places <= 8
        return f"{value:,.{places}f}" if plain else f"{value:.3g}"

    return [*map(shown, values)]


def money_column(values: Collection[float | None]) -> list[str]:
    return column(values, 6 if max(map(abs, filter(None, values)), default=0) < 100 else 0, least=2)
