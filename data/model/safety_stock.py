"""Each product's safety stock: a fixed one, or one that follows from its demand's deviation."""

from statistics import NormalDist

import numpy as np

from lotcycle.data.model.products import Floats, Products, column_or_default


def fixed_safety_stock(products: Products) -> Floats:
    return np.nan_to_num(column_or_default(products, "safety_stock"))


def safety_factor(products: Products) -> Floats | None:
    """z·σ: a product with no fixed safety stock holds z·σ·√T. None if no product does."""
    if products.demand_sd is None:
        return None
    levels, places = np.unique(column_or_default(products, "service_level"), return_inverse=True)
    z = np.array([NormalDist().inv_cdf(level) for level in levels.tolist()])[places]
    unfixed = np.isnan(column_or_default(products, "safety_stock"))
    factor = z * column_or_default(products, "demand_sd") * unfixed
    return factor if factor.any() else None


def safety_stock(products: Products, cycle_times: Floats) -> Floats:
    """Each product's, if its longest time from one run to the next is in `cycle_times`."""
    factor, fixed = safety_factor(products), fixed_safety_stock(products)
    return fixed if factor is None else fixed + factor * np.sqrt(cycle_times)
