"""What becomes of a plant's own columns where the paper's costs have no place for them."""

from dataclasses import replace

from lotcycle.data.errors import name_rows
from lotcycle.data.plant_columns import is_priced, safety_factor
from lotcycle.data.products import Products

_UNCERTAINTY = ("demand_sd", "service_level")


def under_costs(products: Products, costs: str) -> tuple[Products, str]:
    """The products and the cost model to plan with."""
    if costs == "physical" or not is_priced(products):  # only `physical` measures the mean stock
        return products, "physical"
    factor = safety_factor(products)
    if factor is None:
        return products, costs
    warning = (
        "The paper's costs have no term for uncertain demand, so the demand_sd of "
        f"{name_rows(products.names, factor > 0)} is left out of this plan and all its figures. "
        "Use --costs physical to hold safety stock for it."
    )
    kept = {name: each for name, each in products._stated.items() if name not in _UNCERTAINTY}
    return replace(products, _stated=kept, warnings=(*products.warnings, warning)), costs
