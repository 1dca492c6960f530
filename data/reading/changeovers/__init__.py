"""From changeover rules, as plants keep them, to a time and a cost for every pair of products.

First the sheets become rules (sources, then lists or matrices, with wording and amounts). Then the
rules are applied to a line's products (pairs, with attributes and precedence).
"""

from dataclasses import replace

import numpy as np

from lotcycle.data.columns import LARGEST
from lotcycle.data.errors import InputError, quote
from lotcycle.data.products import Products
from lotcycle.data.spelling import option
from lotcycle.data.units import TIME_WORDS

__all__: list[str] = []

COMBINATIONS = ("longest", "sum")


def checked_unit(unit: object) -> str | None:
    """The option changeover_unit: a unit of time, or "cost"."""
    word = str(unit).strip().casefold()
    if unit is not None and word != "cost" and word not in TIME_WORDS:
        raise InputError(
            f"{option('changeover_unit')} is {quote(unit)}, but must be a unit of time, such as "
            "min or h, or cost for a matrix of money."
        )
    return None if unit is None else TIME_WORDS.get(word, word)


def checked_rate(rate: object) -> float:
    if rate is None:
        return 0
    if isinstance(rate, int | float | np.integer | np.floating) and not isinstance(rate, bool):  # noqa: SIM102
        if 0 <= float(rate) <= LARGEST:
            return float(rate)
    raise InputError(
        f"{option('changeover_rate')} is {quote(rate)}, but must be a number from 0 to "
        f"{LARGEST:g}: the money for an hour."
    )


def check_priced(products: Products) -> None:
    """Money for setups can be weighed only against money for stock."""
    if not products._priced:
        raise InputError(
            "The changeovers cost money, but the table has no holding_cost to weigh it against. "
            f"Add that column, or leave out {option('changeover_rate')} and any changeover costs."
        )


def with_priced_setups(products: Products, rate: float) -> Products:
    """With no changeovers, the money for a setup's hours joins its cost."""
    check_priced(products)
    hours = products.setup_time * products.calendar.ratio(products.time_unit, "hour")
    cost = np.broadcast_to(products.setup_cost + rate * hours, len(products))
    idle = () if hours.any() else ("--changeover-rate adds nothing, as no setup takes any time.",)
    origin = replace(products._origin, hours_priced=True)
    return replace(products, setup_cost=cost, warnings=products.warnings + idle, _origin=origin)
