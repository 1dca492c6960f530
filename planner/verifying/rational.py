"""Fractions that stay short, and roots enclosed between two of them."""

from collections.abc import Iterable
from fractions import Fraction
from math import isqrt

_BITS = 100


def down(value: Fraction) -> Fraction:
    """At most `value`, and within 2⁻⁹⁹ of its size. Sums of these keep a short denominator."""
    top, bottom = value.numerator, value.denominator
    shift = max(_BITS - top.bit_length() + bottom.bit_length(), 0)
    return Fraction((top << shift) // bottom, 1 << shift)


def sum_down(values: Iterable[Fraction]) -> Fraction:
    return sum(map(down, values), Fraction())


def sum_up(values: Iterable[Fraction]) -> Fraction:
    return -sum_down(-value for value in values)


def root(value: Fraction) -> tuple[Fraction, Fraction]:
    """A fraction below the square root, and one above it."""
    if not value:
        return value, value
    top, bottom = isqrt(value.numerator * value.denominator << 2 * _BITS), value.denominator
    return Fraction(top, bottom << _BITS), Fraction(top + 1, bottom << _BITS)
