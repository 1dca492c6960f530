"""What a plant's own columns mean for each product, whether or not the table has them."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from lotcycle.data.columns import PLANT_COLUMNS
from lotcycle.data.products import Floats, Products


def plant_column(products: Products, name: str) -> Floats:
    default = np.asarray(PLANT_COLUMNS[name].default, dtype=float)
    return np.broadcast_to(products._stated.get(name, default), len(products))


def has_column(products: Products, name: str) -> bool:
    return name in products._stated


def goes_beyond_the_paper(products: Products) -> bool:
    """Whether the products have anything that the paper's table has no place for."""
    return bool(products._stated or products.changeovers or not products._priced)


def fixed_safety_stock(products: Products) -> Floats:
    return np.nan_to_num(plant_column(products, "safety_stock"))


def safety_factor(products: Products) -> Floats | None:
    """z·σ: a product with no fixed safety stock holds z·σ·√T. None if no product does."""
    if not has_column(products, "demand_sd"):
        return None
    levels, places = np.unique(plant_column(products, "service_level"), return_inverse=True)
    z = np.array([NormalDist().inv_cdf(level) for level in levels.tolist()])[places]
    unfixed = np.isnan(plant_column(products, "safety_stock"))
    factor = z * plant_column(products, "demand_sd") * unfixed
    return factor if factor.any() else None


def safety_stock(products: Products, cycle_times: Floats) -> Floats:
    """Each product's, if its longest time from one run to the next is in `cycle_times`."""
    factor, fixed = safety_factor(products), fixed_safety_stock(products)
    return fixed if factor is None else fixed + factor * np.sqrt(cycle_times)


def lines_of(products: Products) -> Sequence[str] | None:
    return products._lines


def reading_notes(products: Products) -> tuple[tuple[str, str], ...]:
    return products._notes


def is_priced(products: Products) -> bool:
    return products._priced
